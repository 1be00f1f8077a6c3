"""Exact blocking, from models that share nothing with the simulator.

Time is in mean holding times.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations, permutations
from math import factorial, prod
from typing import Any

from bench.cell_model import Counts, bearer, one_more

VOICE_IN_HALF = 4
DATA = VOICE_IN_HALF + 1  # As the state of half an uplink slot: it has a 64k call.


def product_form(states: set[Counts], loads: list[float]) -> float:
    """With calls moved at will, only their numbers matter, and the states have product form."""
    weights = {calls: prod(load ** n / factorial(n) for load, n in zip(loads, calls))
               for calls in states}
    lost = sum(weight * load for calls, weight in weights.items()
               for n, load in enumerate(loads) if one_more(calls, n) not in states)
    return lost / sum(loads) / sum(weights.values())


def least_blocking(empty: Any, ends: Callable, places: Callable, loads: list[float],
                   tolerance: float) -> float:
    """The least blocking of any policy that moves nobody and refuses no call that fits, by value
    iteration. ends(state) gives the rate and the outcome of each way for a call to end, and
    places(state, n) gives the states that a call of class n can lead to."""
    states, number = [empty], {empty: 0}

    def numbered(state: Any) -> int:
        if state not in number:
            number[state] = len(states)
            states.append(state)
        return number[state]

    # The list of states grows as it is walked.
    moves = [([(rate, numbered(to)) for rate, to in ends(state)],
              [(load, {numbered(to) for to in places(state, n)}) for n, load in enumerate(loads)])
             for state in states]
    leaving = [sum(rate for rate, _ in ending) + sum(loads) for ending, _ in moves]
    values = [0.0] * len(states)

    def cost_rate(n: int) -> float:
        ending, arriving = moves[n]
        return (sum([rate * values[to] for rate, to in ending]) - leaving[n] * values[n]
                + sum([load * (min([values[to] for to in choices]) if choices else values[n] + 1)
                       for load, choices in arriving]))

    # Whatever the values, the least cost lies between the lowest and the highest of these rates.
    while True:
        rates = [cost_rate(n) for n in range(len(states))]
        if max(rates) - min(rates) < tolerance * sum(loads):
            return min(rates) / sum(loads)
        for _ in range(4):
            for n in range(len(states)):
                values[n] += 0.9 * (cost_rate(n) - rates[0]) / leaving[n]


def best_uplink(halves: int, odd: int, loads: list[float], tolerance: float = 2e-5) -> float:
    """For voice and 64k, where the downlink has room for whatever the uplink has.

    The uplink has so many halves of a slot, which hold four voice calls or one 64k call each. Those
    with the cell's own channels hold `odd` voice calls in all. A state is how full each half is,
    with the odd calls first.
    """
    def changed(state: Counts, half: int, value: int) -> Counts:
        first, *rest = (*state[:half], value, *state[half + 1:])
        return first, *sorted(rest)

    def ends(state: Counts) -> list[tuple[int, Counts]]:
        return [(1, changed(state, h, 0)) if h and n == DATA else (n, changed(state, h, n - 1))
                for h, n in enumerate(state) if n]

    def places(state: Counts, is_data: int) -> list[Counts]:
        if is_data:
            return [changed(state, 1, DATA)] if state[1] == 0 else []
        return [changed(state, h, n + 1) for h, n in enumerate(state)
                if n < (VOICE_IN_HALF if h else odd)]

    return least_blocking((0,) * (halves + 1), ends, places, loads, tolerance)


def best_downlink(slots: int, beacon_last: bool, halves: int, odd: int, loads: dict[str, float],
                  tolerance: float = 2e-5) -> float:
    """For one 1.28 Mcps carrier with K=8, whose downlink has the beacon slot and so many others.

    The uplink, which is as in best_uplink, is taken never to fragment, so the figure is a little
    too low. A state is a sorted list of calls, and a call is its number of codes and its slots.
    """
    demands = [bearer(name)["D"] for name in loads]
    renamings = [(0, *others) for others in permutations(range(1, slots + 1))]

    @cache
    def canonical(calls: tuple) -> tuple:
        return min(tuple(sorted((codes, tuple(sorted(names[slot] for slot in where)))
                                for codes, where in calls)) for names in renamings)

    def ends(calls: tuple) -> list[tuple[int, tuple]]:
        return [(calls.count(call), canonical(calls[:n] + calls[n + 1:]))
                for n, call in enumerate(calls) if calls.index(call) == n]

    def places(calls: tuple, kind: int) -> list[tuple]:
        size = len(demands[kind].sfs)
        uplink = sum(1 if codes == 2 else VOICE_IN_HALF for codes, _ in (*calls, (size, ())))
        with_room = [slot for slot in range(slots + 1) if (16 if slot else 12) >= size + sum(
            codes for codes, where in calls if slot in where)]
        choices = list(combinations(with_room, demands[kind].slots))
        if beacon_last:
            choices = [where for where in choices if 0 not in where] or choices
        return [canonical(tuple(sorted((*calls, (size, where))))) for where in choices
                if uplink <= VOICE_IN_HALF * halves + odd]

    return least_blocking((), ends, places, list(loads.values()), tolerance)
