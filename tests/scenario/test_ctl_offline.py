"""Look-ups and simulations, which need no daemon."""

import csv
import struct

import pytest

from ctl_helpers import PLANS, Running, ctl_pb, parse
from harness import ctl, erlang_b, pb


def test_a_midamble_is_the_same_in_every_format(daemon):
    words = ("lookup", "midamble", 0, 8, 8)
    as_text = [complex(chip) for chip in ctl(*words).stdout.split()]
    floats = ctl(*words, "--format", "cf32", text=False).stdout
    message = parse(ctl(*words, "--json").stdout, pb.GetMidambleResponse)
    assert len(as_text) == 144 and as_text[:8] == [1j, 1, -1j, 1, -1j, 1, -1j, -1]
    assert [complex(*pair) for pair in struct.iter_unpack("<ff", floats)] == as_text
    assert list(map(complex, message.real, message.imaginary)) == as_text
    assert daemon.scheduler.GetMidamble(cell_parameter=0, max_midambles=8, midamble=8) == message


def simulate(*words, **options):
    return ctl("simulate", PLANS / "b.yaml", *words, **options).stdout


def test_voice_agrees_with_erlang_b():
    rows = parse(simulate("--load", 22, "--calls", 40000, "--json"), ctl_pb.Simulation).rows
    total = next(row for row in rows if row.bearer == row.cause == "all")
    assert total.offered == 40000 and total.low < total.blocking < total.high
    # Twice the 95% interval, which a fair sample hardly ever misses.
    assert abs(total.blocking - erlang_b(23, 22)) < total.high - total.low < 0.025


def test_the_table_csv_and_json_agree():
    words = ("--load", "6:7:0.5", "--mix", "amr12.2=3,64k+bf", "--policy", "ours,first-fit",
             "--calls", 500)
    rows = parse(simulate(*words, "--json"), ctl_pb.Simulation).rows
    text = simulate(*words, "--csv")
    lines = list(csv.DictReader(text.splitlines()))
    assert len(rows) == len(lines) == 3 * 2 * 3 * 6
    for row, line in zip(rows, lines):
        for name, value in line.items():
            expected = getattr(row, name)
            assert value == expected or float(value) == pytest.approx(expected, rel=1e-5)
    assert {row.erlangs for row in rows} == {6, 6.5, 7}
    assert {row.bearer for row in rows} == {"all", "amr12.2", "64k+bf"}

    table = simulate(*words)
    assert max(map(len, table.splitlines())) <= 80
    assert all(f" {100 * row.blocking:.2f}% " in table for row in rows if row.blocked)
    assert simulate(*words, "--csv", "--seed", 1) == text != simulate(*words, "--csv", "--seed", 2)


def test_a_long_run_shows_its_progress():
    with Running("simulate", PLANS / "b.yaml", "--load", 20, "--calls", 4_000_000_000) as running:
        running.expect(r"\d+% after \d+ s: run 1 of 1, ours at 20 Erlangs\n")
