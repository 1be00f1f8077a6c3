"""Exact blocking, from models that share nothing with the simulator. Time is in mean holding times."""

from itertools import combinations_with_replacement
from math import factorial, prod

from bench.cell_model import Counts, one_more

VOICE_IN_HALF = 4
DATA = VOICE_IN_HALF + 1  # As the state of half an uplink slot: it has a 64k call.


def product_form(states: set[Counts], loads: list[float]) -> float:
    """With calls moved at will, only their numbers matter, and the states have product form."""
    weights = {calls: prod(load ** n / factorial(n) for load, n in zip(loads, calls))
               for calls in states}
    lost = sum(weight * load for calls, weight in weights.items()
               for n, load in enumerate(loads) if one_more(calls, n) not in states)
    return lost / sum(loads) / sum(weights.values())


def best_placement(halves: int, odd: int, load: float, voice_share: float,
                   tolerance: float = 1e-5) -> float:
    """The least blocking of voice and 64k by any policy that moves nobody and refuses no call that
    fits, where the downlink has room for whatever the uplink has.

    The uplink has so many halves of a slot, which hold four voice calls or one 64k call each. The
    halves with the cell's own channels hold `odd` voice calls in all; in cell B there are five
    halves and three such calls. This is value iteration over how full each is, the odd ones first.
    """
    states = [(first, *rest) for first in range(odd + 1)
              for rest in combinations_with_replacement(range(DATA + 1), halves)]
    number = {state: n for n, state in enumerate(states)}

    def changed(state: Counts, half: int, value: int) -> int:
        first, *rest = (*state[:half], value, *state[half + 1:])
        return number[(first, *sorted(rest))]

    ends = [[(1, changed(s, h, 0)) if h and n == DATA else (n, changed(s, h, n - 1))
             for h, n in enumerate(s) if n] for s in states]
    voice_to = [{changed(s, h, n + 1) for h, n in enumerate(s) if n < (VOICE_IN_HALF if h else odd)}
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
        step = 1 / (load + odd + VOICE_IN_HALF * halves)
        values = [value + rate * step for value, rate in zip(values, rates)]
