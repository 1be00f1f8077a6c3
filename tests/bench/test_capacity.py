"""The bound and the count of capacity, against a brute force that shares nothing with the radio."""

import json
import math
import random
from itertools import count

import pytest

from bench import cell_model, loss_models
from bench.cell_model import Demand, one_more
from bench.placement import CELL_B, HSDPA_CARRIER, low_rate_cell
from harness import ctl, erlang_b, pb

# The smallest come first, for the brute force's sake.
BEARERS = ["amr12.2", "amr12.2+bf", "64k", "64k+bf", "64/128k", "64/128k+bf", "64/384k", "384k-ul"]

CAPACITY_128K = {"id": 1, "chip_rate": "1.28", "carriers": [{
    "pattern": "DUUUDDD", "common_channels": [
        {"type": "prach", "slot": 1, "codes": ["8/8"]},
        {"type": "sccpch", "slot": 0, "codes": [f"16/{n}" for n in range(5, 11)]}]}]}


def random_carrier(rng, pattern, ks, first):
    slots, channels = [], []
    for slot, direction in enumerate(pattern):
        if first and slot == 0:
            slots.append({"slot": 0, "use": rng.choice(["normal", "last", "closed"])})
            continue
        settings = {"slot": slot, "max_midambles": rng.choice(ks)}
        if rng.random() < 0.25:
            settings["use"] = rng.choice(["last", "closed"])
        if rng.random() < 0.3:
            # Codes 16/1 and 16/9 are primaries at every K, and the second half is whole groups.
            kind, codes = rng.choice([("sccpch", [1]), ("hs-pdsch", range(9, 17))]
                                     if direction == "D" else [("prach", [9])])
            if len(pattern) == 7 or kind == "sccpch":
                channels.append({"type": kind, "slot": slot, "codes": [f"16/{n}" for n in codes]})
                settings["scheme"] = "default"
        elif direction == "D" and rng.random() < 0.5:
            settings["scheme"] = rng.choice(["default", "default", "common", "ue-specific"])
        slots.append(settings)
    pools = [slots[channel["slot"]] for channel in channels if channel["type"] == "hs-pdsch"]
    for settings in pools:
        settings["max_midambles"] = pools[0]["max_midambles"]
    return {"pattern": pattern, "slots": slots, "common_channels": channels}


def random_cell(rng, most_carriers):
    if rng.random() < 0.2:
        carrier = random_carrier(rng, "DUUUUDDDDDUUUUU", [4, 8, 16], True)
        for settings in carrier["slots"][10:]:
            settings["use"] = "closed"
        carrier["slots"][4] = {"slot": 4, "burst_type": 2, "max_midambles": rng.choice([3, 6])}
        return {"id": 1, "chip_rate": "3.84", "carriers": [carrier]}
    patterns = [("D" + "U" * rng.randint(2, 4)).ljust(7, "D")
                for _ in range(rng.randint(1, most_carriers))]
    return {"id": 1, "chip_rate": "1.28", "carriers": [
        random_carrier(rng, pattern, [2, 4, 6, 8, 8, 10, 12, 14, 16], n == 0)
        for n, pattern in enumerate(patterns)]}


def run_bound(cell, *words):
    done = ctl("simulate", "-", "--policy", "bound", "--json", *words,
               input=json.dumps({"cells": [cell]}))
    return json.loads(done.stdout)["rows"][0]


def replay(states, classes, load, calls):
    """Offers the calls of seed 1 to the model, as radio/simulate/traffic.c draws them for equal
    weights, and counts those that are blocked."""
    def splitmix():
        for step in count(1):
            value = (1 + step * 0x9e3779b97f4a7c15) % 2 ** 64
            value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9 % 2 ** 64
            value = (value ^ value >> 27) * 0x94d049bb133111eb % 2 ** 64
            yield (((value ^ value >> 31) >> 12) + 0.5) / 2 ** 52

    draws, now, blocked = splitmix(), 0.0, 0
    ends = [[] for _ in range(classes)]
    while calls:
        counted, kind = now >= 20, int(next(draws) * classes)
        now -= math.log(next(draws)) / load
        end = now - math.log(next(draws))
        ends = [[time for time in times if time > now] for times in ends]
        if one_more(tuple(map(len, ends)), kind) in states:
            ends[kind].append(end)
        else:
            blocked += counted
        calls -= counted
    return blocked


def check_bound(cell, mix):
    states = cell_model.states(cell, [cell_model.bearer(name) for name in mix])
    load = 1 + max(map(sum, states)) / 2
    words = ("--mix", ",".join(mix), "--load", load, "--calls")
    row = run_bound(cell, *words, 20000)
    exact = loss_models.product_form(states, [load / len(mix)] * len(mix))
    assert not row.get("estimate")
    assert abs(row.get("blocking", 0) - exact) < row["high"] - row.get("low", 0) < 0.04
    # Statistics would hide one wrong answer, so the very same calls must be blocked too.
    blocked = int(run_bound(cell, *words, 3000).get("blocked", 0))
    assert blocked == replay(states, len(mix), load, 3000)


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_is_exact_in_random_cells(seed):
    rng = random.Random(seed)
    check_bound(random_cell(rng, 3), sorted(rng.sample(BEARERS, 3), key=BEARERS.index))


@pytest.mark.parametrize("cell", [
    CELL_B, CAPACITY_128K, low_rate_cell(carriers=3),
    {**CELL_B, "carriers": [*CELL_B["carriers"], HSDPA_CARRIER]}])
def test_the_bound_is_exact_in_usual_cells(cell):
    check_bound(cell, ["amr12.2", "64k", "64/128k", "64/384k"])


def test_three_128k_bearers_are_three_servers():
    row = run_bound(CAPACITY_128K, "--mix", "64/128k", "--load", 1, "--calls", 40000)
    assert erlang_b(3, 1) == pytest.approx(0.0625)
    assert row["low"] < 0.0625 < row["high"]


def test_a_bound_with_frame_patterns_is_called_an_estimate():
    words = ("simulate", "-", "--load", 44, "--calls", 20000, "--policy", "ours,bound",
             "--define", "half", "--frames", 2, "--ul", "SF8", "--dl", "2xSF16")
    plan = json.dumps({"cells": [CELL_B]})
    rows = json.loads(ctl(*words, "--json", input=plan).stdout)["rows"]
    for row in rows:
        assert row.get("estimate", False) == (row["policy"] == "bound")
        if row["cause"] == "all":
            assert abs(row["blocking"] - erlang_b(2 * 23, 44)) < row["high"] - row["low"]
    table = ctl(*words, input=plan).stdout
    assert "bound*" in table and "only an estimate" in table
    assert "only an estimate" in ctl(*words, "--csv", input=plan).stderr


def test_a_defined_bearer_is_the_same_as_the_named_one():
    own = run_bound(CELL_B, "--load", 3, "--calls", 2000, "--mix", "amr12.2,web=2",
                    "--define", "web", "--ul", "SF2", "--dl", "8xSF16", "--slot-count", 2)
    assert own == run_bound(CELL_B, "--load", 3, "--calls", 2000, "--mix", "amr12.2,64/128k=2")
    assert own["blocking"] > 0


UPLINK_SFS = [(16,), (8,), (4,), (2,), (16, 16), (8, 8), (4, 4), (8, 16), (4, 16), (4, 8), (2, 8),
              (2, 16), (2, 4)]


def most_ues(cell, direction, demand):
    """n UEs fit a carrier if its slots have n places for each slot that a UE wants."""
    total = 0
    for number in range(len(cell["carriers"])):
        rooms = [next(n for n in count() if not cell_model.slot_holds(slot, (demand,) * (n + 1)))
                 for slot in cell_model.read_slots(cell, number) if slot.direction == direction]
        total += max(n for n in range(sum(rooms) + 1)
                     if sum(min(room, n) for room in rooms) >= n * demand.slots)
    return total


@pytest.mark.parametrize("seed", range(8))
def test_capacity_is_the_most_that_fit(daemon, seed):
    rng = random.Random(1000 + seed)
    cell = random_cell(rng, 2)
    daemon.ctl("cell", "apply", "-", input=json.dumps({"cells": [cell]}))
    demands = [*(("U", Demand(sfs, slots)) for sfs in UPLINK_SFS for slots in (1, 2, 3)),
               *(("D", Demand((16,) * codes, slots, rng.random() < 0.3))
                 for codes in (1, 2, 3, 4, 5, 6, 8, 12) for slots in (1, 2, 3))]
    for direction, demand in demands:
        # Frames that never meet are as good as further cells.
        period, length = rng.choice([(1, 1), (1, 1), (2, 1), (8, 2)])
        asked = pb.Demand(
            direction=pb.DIRECTION_UPLINK if direction == "U" else pb.DIRECTION_DOWNLINK,
            codes=[{"sf": sf} for sf in demand.sfs], slot_count=demand.slots,
            beamforming=demand.beamformed, frames={"period": period, "length": length},
            any_offset=True)
        answer = daemon.scheduler.GetCapacity(cell=1, demands=[asked])
        assert answer.links == period // length * most_ues(cell, direction, demand), asked
