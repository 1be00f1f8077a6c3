"""Exact blocking in cell B, from models that share nothing with the simulator.

The uplink of cell B has five halves of a slot that hold four voice calls or one 64k call each, and
a sixth, with the PRACH, that holds three voice calls. With these two bearers the downlink has room
for whatever the uplink has. Time is in mean holding times.
"""

from itertools import combinations_with_replacement
from math import factorial

VOICE_CALLS = 23
HALVES = 5
VOICE_IN_HALF = 4
DATA = VOICE_IN_HALF + 1  # As a half's state: it has a 64k call.


def free_movement(load: float, voice_share: float) -> float:
    """With calls moved at will, only their numbers matter, and the states have product form."""
    voice, data = load * voice_share, load * (1 - voice_share)
    weights = {(v, d): voice ** v / factorial(v) * data ** d / factorial(d)
               for d in range(HALVES + 1) for v in range(VOICE_CALLS - VOICE_IN_HALF * d + 1)}
    lost = sum(weight * (voice * ((v + 1, d) not in weights) + data * ((v, d + 1) not in weights))
               for (v, d), weight in weights.items())
    return lost / load / sum(weights.values())


def best_placement(load: float, voice_share: float, tolerance: float = 1e-5) -> float:
    """The least blocking of any policy that moves nobody and refuses no call that fits.

    This is value iteration over how full each half is. In a state, the PRACH's half comes first.
    """
    states = [(first, *rest) for first in range(VOICE_IN_HALF)
              for rest in combinations_with_replacement(range(DATA + 1), HALVES)]
    number = {state: n for n, state in enumerate(states)}

    def changed(state: tuple[int, ...], half: int, value: int) -> int:
        first, *rest = (*state[:half], value, *state[half + 1:])
        return number[(first, *sorted(rest))]

    ends = [[(1, changed(s, h, 0)) if n == DATA else (n, changed(s, h, n - 1))
             for h, n in enumerate(s) if n] for s in states]
    voice_to = [{changed(s, h, n + 1) for h, n in enumerate(s) if n < VOICE_IN_HALF - (h == 0)}
                for s in states]
    data_to = [{changed(s, 1, DATA)} if s[1] == 0 else set() for s in states]
    values = [0.0] * len(states)

    def arrival(n: int, places: set[int]) -> float:
        return min(values[place] for place in places) - values[n] if places else 1

    while True:
        rates = [load * voice_share * arrival(n, voice_to[n])
                 + load * (1 - voice_share) * arrival(n, data_to[n])
                 + sum(rate * (values[to] - values[n]) for rate, to in ends[n])
                 for n in range(len(states))]
        if max(rates) - min(rates) < tolerance * load:
            return min(rates) / load
        values = [value + rate / (load + VOICE_CALLS) for value, rate in zip(values, rates)]
