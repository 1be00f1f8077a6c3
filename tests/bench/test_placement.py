"""The simulator against exact models, and the placement against its peers. Seeds are fixed, and a
seed gives every policy the same calls."""

import json
import math

import pytest

from bench import loss_models
from bench.placement import CELL_B, Case, low_rate_cell
from harness import ctl, erlang_b

SEED = 7
MIXED = Case("B", CELL_B, {"amr12.2": 50, "64k": 50})


def assert_agrees(row, exact):
    # The whole width of the 95% interval, so that a change of seed would not fail it.
    width = float(row["high"]) - float(row["low"])
    assert abs(float(row["blocking"]) - exact) < width < exact / 5


def blocked(case, policy, load, calls):
    return int(case.total(policy, load, calls, SEED)["blocked"])


def test_erlang_b_is_the_published_table():
    assert erlang_b(23, 15.761) == pytest.approx(0.02, abs=1e-4)
    servers = {(n,) for n in range(24)}
    assert loss_models.product_form(servers, [15.761]) == pytest.approx(0.02, abs=1e-4)
    assert loss_models.best_uplink(5, 3, [15.761, 0]) == pytest.approx(0.02, abs=1e-4)
    assert loss_models.best_downlink(3, True, 5, 3, {"64k": 1.657}) == pytest.approx(0.02, abs=1e-4)


@pytest.mark.parametrize("policy", ["ours", "first-fit", "random", "bound"])
def test_voice_alone_is_erlang_b_for_23_servers(policy):
    row = Case("B", CELL_B, {"amr12.2": 1}).total(policy, 22, 40000, SEED)
    assert_agrees(row, erlang_b(23, 22))


def test_placement_is_as_good_as_any_can_be():
    assert_agrees(MIXED.total("ours", 6, 60000, SEED), loss_models.best_uplink(5, 3, [3, 3], 1e-3))


def test_placement_closes_half_the_gap_and_repacking_the_rest():
    random, first_fit, ours, repack, bound = (
        blocked(MIXED, policy, 3.7, 40000)
        for policy in ("random", "first-fit", "ours", "repack", "bound"))
    assert random > first_fit > ours > bound
    assert first_fit - ours > (first_fit - bound) / 2
    assert repack == bound


def test_first_fit_takes_the_beacon_slot_last():
    # A voice call in TS4 shuts out 64/384k, which one in TS0 does not.
    def large_blocked(use):
        case = Case("B", low_rate_cell(beacon_use=use), {"amr12.2": 99, "64/384k": 1})
        return float(next(row["blocking"] for row in case.simulate("first-fit", 1, 20000, SEED)
                          if row["bearer"] == "64/384k"))

    assert large_blocked("last") == pytest.approx(1 - math.exp(-1), abs=0.1)
    assert large_blocked("normal") < 0.05


def test_the_bound_splits_calls_among_carriers():
    # Two carriers hold 7 of these: the downlink has 7 and 8 halves, and a call takes 2 on one.
    case = Case("B", low_rate_cell(carriers=2), {"64/128k": 1})
    assert_agrees(case.total("bound", 7, 30000, SEED), erlang_b(7, 7))
    case.mix = {"amr12.2": 50, "64k": 25, "64/128k": 25}
    assert blocked(case, "bound", 14, 6000) <= 1.02 * blocked(case, "repack", 14, 6000)


def simulate(cell, *words, **options):
    return ctl("simulate", "-", *words, input=json.dumps({"cells": [cell]}), **options)


@pytest.mark.parametrize("bearer, servers, share, written", [
    ("amr12.2", 23, 0.02, "2%"), ("64k", 5, 0.05, "0.05"), ("64/384k", 1, 0.5, "50%")])
def test_the_load_for_a_blocking_is_that_of_erlang_b(bearer, servers, share, written):
    words = (CELL_B, "--blocking", written, "--mix", bearer, "--calls", 20000, "--json")
    answer = json.loads(simulate(*words).stdout)
    [load] = answer["loads"]
    width = load["high"] - load["low"]
    assert load["blocking"] == share and 0 < width < load["erlangs"] / 8
    assert erlang_b(servers, load["erlangs"] - width) < share
    assert erlang_b(servers, load["erlangs"] + width) > share
    assert answer["rows"][0]["erlangs"] == load["erlangs"]
    assert answer["rows"][0]["blocking"] == pytest.approx(share, rel=0.05)
    assert json.loads(simulate(*words).stdout) == answer


@pytest.mark.parametrize("words, status, message", [
    ("--blocking 2", 2, "written like 2% or 0.02"),
    ("--blocking 2%x", 2, "is not like 2%"),
    ("--blocking 2% --load 3", 2, "not both"),
    ("--blocking 1% --calls 1000", 2, "at least 5000"),
    ("--blocking 2% --mix 64k,384k-ul --calls 2500", 3, "384k-ul does not fit in cell 1"),
    ("--load 1 --ul SF8", 2, "goes after --define NAME"),
    ("--load 1 --define a", 2, "a needs demands"),
    ("--load 1 --define 64K --ul SF8", 2, "is taken"),
    ("--load 1 --define a,b --ul SF8", 2, "letters, digits"),
    ("--load 1 --define a --ul SF8 --mix 64k", 2, "a is not in --mix"),
    ("--load 1 --define a --dl SF8", 2, "bearer a: "),
])
def test_a_study_that_cannot_be_made_says_why(words, status, message):
    assert message in simulate(CELL_B, *words.split(), status=status).stderr
