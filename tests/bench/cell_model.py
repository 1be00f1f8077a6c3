"""Which sets of calls fit a cell, by brute force. It shares nothing with the radio: the rules are
taken from docs/radio.md, and the code groups from the table in tests/data.

It knows continuous channels only, and plans whose codes are written one by one, as in ["8/8"].
"""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product
from operator import add
from pathlib import Path
from typing import Any

Code = tuple[int, int]
Counts = tuple[int, ...]


@dataclass(frozen=True)
class Demand:
    sfs: tuple[int, ...] = ()  # The codes in each slot.
    slots: int = 0
    beamformed: bool = False


def bearer(name: str) -> dict[str, Demand]:
    """The table of bearers in docs/radio.md, by direction."""
    name, beamformed, _ = name.partition("+bf")
    up, up_slots, down, down_slots = {
        "amr12.2": ((8,), 1, 2, 1), "64k": ((2,), 1, 8, 1), "64/128k": ((2,), 1, 8, 2),
        "64/384k": ((2,), 1, 16, 3), "384k-ul": ((2, 8), 4, 0, 0)}[name]
    return {"U": Demand(up, up_slots), "D": Demand((16,) * down, down_slots, bool(beamformed))}


@cache
def default_midambles(rate: str, burst: str, k: int) -> dict[Code, tuple[int, bool]]:
    """Each code's midamble, or 0 if it has none, and whether the code is a secondary."""
    with (Path(__file__).parents[1] / "data/default-midambles.tsv").open() as table:
        return {(int(row["sf"]), int(row["index"])):
                (int(row["midamble"]) if row["midamble"].isdigit() else 0, row["secondary"] == "1")
                for row in csv.DictReader(table, delimiter="\t")
                if (row["mcps"], row["K"]) == (rate, str(k)) and burst in row["burst"]}


def under(codes: Any) -> frozenset[int]:
    return frozenset(n for sf, index in codes
                     for n in range((index - 1) * 16 // sf, index * 16 // sf))


@dataclass(frozen=True)
class Slot:
    direction: str
    table: tuple[str, str, int]
    scheme: str  # Empty if the first call selects it.
    own: tuple[Code, ...]  # The cell's own codes.
    reserved: frozenset[int]  # Midambles.


@cache
def default_choices(slot: Slot, sfs: tuple[int, ...]) -> set[tuple[frozenset, frozenset]]:
    """The SF16 codes and the midambles of each legal choice in a slot with no UE."""
    table = default_midambles(*slot.table)
    closed = {0, *slot.reserved, *(table[code][0] for code in slot.own)}
    free = [code for code, (midamble, _) in table.items()
            if code[0] in sfs and midamble not in closed and not under([code]) & under(slot.own)]
    # In the downlink a group is lost as a whole, so its midamble says all.
    return {(under(codes) if slot.direction == "U" else frozenset(),
             frozenset(table[code][0] for code in codes))
            for codes in combinations(free, len(sfs))
            if sorted(sf for sf, _ in codes) == sorted(sfs)
            and all((sf, index - 1) in codes for sf, index in codes if table[sf, index][1])
            and len(under(codes)) == sum(16 // sf for sf in sfs)}


@cache
def default_holds(slot: Slot, demands: tuple[Demand, ...], sf16: frozenset = frozenset(),
                  midambles: frozenset = frozenset()) -> bool:
    return not demands or any(
        default_holds(slot, demands[1:], sf16 | codes, midambles | groups)
        for codes, groups in default_choices(slot, demands[0].sfs)
        if not codes & sf16 and not groups & midambles)


@cache
def slot_holds(slot: Slot, demands: tuple[Demand, ...]) -> bool:
    units = [sum(16 // sf for sf in demand.sfs) for demand in demands]
    beamformed = [demand.beamformed for demand in demands]
    if sum(units) > 16 - len(under(slot.own)):
        return False
    if slot.direction == "D" and 16 in units:
        return not slot.reserved
    if slot.scheme == "default" or slot.direction == "U":
        return default_holds(slot, demands)
    common = not any(beamformed) or (len(demands) == 1 and not slot.own)
    specific = all(beamformed) and len(demands) <= slot.table[2]
    return {"common": common, "ue-specific": specific, "": common or specific}[slot.scheme]


def read_slots(cell: dict[str, Any], number: int) -> Iterator[Slot]:
    carrier, rate = cell["carriers"][number], cell["chip_rate"]
    for position, direction in enumerate(carrier["pattern"]):
        given = next((s for s in carrier.get("slots", []) if s["slot"] == position), {})
        own = tuple((int(code.split("/")[0]), int(code.split("/")[1]))
                    for channel in carrier.get("common_channels", [])
                    if channel["slot"] == position for code in channel["codes"])
        k = given.get("max_midambles", cell.get("max_midambles", 8))
        scheme = given.get("scheme", cell.get("scheme", "default" if own else ""))
        burst = "-" if rate == "1.28" else str(given.get("burst_type", 1))
        reserved: frozenset[int] = frozenset()
        if number == position == 0:
            k, scheme, reserved = 8, "default", frozenset({1, 2})
        if given.get("use") != "closed":
            yield Slot(direction, (rate, burst, k), scheme, own, reserved)


def one_more(counts: Counts, position: int, change: int = 1) -> Counts:
    return (*counts[:position], counts[position] + change, *counts[position + 1:])


def direction_fits(slots: list[Slot], demands: list[Demand]) -> Callable[[Counts], bool]:
    """Gives a test of whether so many calls with each demand fit these slots."""
    @cache
    def has_room(kind: int, held: Counts, position: int) -> bool:
        counts = one_more(held, position)
        return slot_holds(slots[kind], tuple(
            demands[n] for n in reversed(range(len(counts))) for _ in range(counts[n])))

    @cache
    def fill(state: tuple[tuple[int, Counts], ...], calls: Counts) -> bool:
        """Tries one call in every set of slots. The state has each slot's kind and calls."""
        if not any(calls):
            return True
        last = max(n for n, count in enumerate(calls) if count)
        wanted = demands[last].slots
        with_room = [n for n, slot in enumerate(state) if wanted and has_room(*slot, last)]
        return any(fill(after, one_more(calls, last, -1)) for after in {
            tuple(sorted((kind, one_more(held, last, n in chosen))
                         for n, (kind, held) in enumerate(state)))
            for chosen in combinations(with_room, wanted)})

    empty = tuple(sorted((slots.index(slot), (0,) * len(demands)) for slot in slots))
    return lambda calls: fill(empty, calls)


def carrier_states(slots: list[Slot], classes: list[dict[str, Demand]]) -> set[Counts]:
    tests = [direction_fits([slot for slot in slots if slot.direction == direction],
                            [demands[direction] for demands in classes]) for direction in "UD"]
    found = newest = {(0,) * len(classes)}
    while newest:
        larger = {one_more(calls, n) for calls in newest for n in range(len(classes))}
        newest = {calls for calls in larger if all(test(calls) for test in tests)}
        found = found | newest
    return found


def states(cell: dict[str, Any], classes: list[dict[str, Demand]]) -> set[Counts]:
    """Every set of calls that fits the cell. It is quickest with the smallest class first."""
    found = {(0,) * len(classes)}
    for number in range(len(cell["carriers"])):
        here = carrier_states(list(read_slots(cell, number)), classes)
        found = {tuple(map(add, a, b)) for a, b in product(found, here)}
    return found
