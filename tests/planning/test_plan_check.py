"""What `cell check` and `cell apply` make of planners' notation, faults and doubtful plans."""

import json
import re
from pathlib import Path

import pytest

import harness
from harness import ctl

FILES = Path(__file__).parent / "files"


def plan(carrier="", cell="", pattern="DUUDDDD", frequency="uarfcn: 10088"):
    """A plan of one cell, in which the carrier's further keys begin on line 8."""
    return (f"cells:\n- id: 1\n  chip_rate: 1.28\n  {cell}\n  carriers:\n  - {frequency}\n"
            f"    pattern: {pattern}\n    {carrier}\n")


def check(text, *words, status=0):
    return ctl("cell", "check", "-", *words, input=text, status=status)


def lines_of(output):
    return [int(line) for line in re.findall(r"^[^<]*<stdin>:(\d+): ", output, re.MULTILINE)]


def test_slot_ratios_and_frequencies_are_stored_as_the_api_has_them(daemon):
    ratios = {
        "2:4": 2, "2U4D": 2, "4d2u": 2, "DSUUDDD": 2, "DSUUDDDD": 2, "(D)UUDDDD": 2, "2：4": 2,
        "2 UL : 4 DL": 2, "2上4下": 2, "1:5": 1, "3:3": 3, "DSUUUDD": 3, "4:2": 4, "6:0": 6,
    }
    cells = [{"id": number, "chip_rate": 1.28,
              "carriers": [{"pattern": ratio, "frequency_mhz": 2011.0 + number / 5}]}
             for number, ratio in enumerate(ratios)]
    daemon.ctl("cell", "apply", "-", "--strict", input=json.dumps({"cells": cells}))
    stored = [each.cell.carriers[0] for each in daemon.scheduler.ListCells().cells]
    assert [(carrier.uarfcn, carrier.pattern) for carrier in stored] == [
        (10055 + number, "D" + "U" * uplink + "D" * (6 - uplink))
        for number, uplink in enumerate(ratios.values())]


@pytest.mark.parametrize("ratio", ["2:5", "3:4", "0:6", "24", "UUDDDD", "DSUDUDD", "(D)UUDDD"])
def test_what_is_no_ratio_is_refused_with_an_example(ratio):
    assert "DUUDDDD" in check(plan(pattern=f'"{ratio}"'), status=3).stderr


@pytest.mark.parametrize("frequency, words", [
    ("uarfcn: 2011.0", "which is UARFCN 10055"),
    ("uarfcn: 2017.6 MHz", "which is UARFCN 10088"),
    ("uarfcn: 10088.4", "the nearest UARFCN is 10088"),
    ("frequency_mhz: 2017.5", "between UARFCN 10087 (2017.4 MHz) and 10088 (2017.6 MHz)"),
    ("frequency_mhz: 10088", "seems to be a UARFCN"),
])
def test_a_frequency_in_the_wrong_unit_is_refused(frequency, words):
    errors = check(plan(frequency=frequency), status=1).stderr
    assert lines_of(errors) == [6] and words in errors


def test_a_uarfcn_that_a_spreadsheet_gave_a_point_is_still_read():
    check(plan(frequency="uarfcn: 10088.0"), "--strict")


@pytest.mark.parametrize("text, ending", [
    ("site: Xihu\ncells: []", "known here: cells"),
    ("forc: true\ncells: []", "known here: cells"),
    (plan(cell="rnc_id: 7"), "RNC x 65536 + cell id"),
    (plan(cell="cpi: 7"), 'did you mean "cell_parameter"?'),
    (plan(cell="scrambling_code: 7"), 'did you mean "cell_parameter"?'),
    (plan().replace("1.28", "7.68"), '"7.68" is not one of 1.28, 3.84'),
    (plan(frequency="frequency: 2017.6"), 'did you mean "frequency_mhz"?'),
])
def test_hints_do_not_mislead(text, ending):
    assert check(text, status=1).stderr.endswith(ending + "\n")


FAULTS = """\
cells:
  - id: 1
    chip_rate: 7.68                                     # !
    colour: red                                         # !
    cell_parameter: 200                                 # ! cell_parameter
    max_midambles: 7                                    # ! max_midambles
    carriers:
      - uarfcn: 20000                                   # ! carriers[0].uarfcn
        pattern: "2:5"                                  # ! carriers[0].pattern
        slots:
          - {slot: 9}                                   # ! carriers[0].slots[0].slot
          - {slot: x}                                   # !
          - {slot: 4, max_midambles: 5}                 # ! carriers[0].slots[2].max_midambles
          - {slot: 4}                                   # ! carriers[0].slots[3].slot
        common_channels:
          - {type: prach, slot: 2, codes: 8/8}
          - {type: sccpch, slot: 0, codes: 8/1-8}       # ! carriers[0].common_channels[1].codes[0]
          - type: sccpch
            codes:
              - 16/5
              - 16/17                                   # ! carriers[0].common_channels[2].codes[1]
              - 16/6
              - 4/1                                     # ! carriers[0].common_channels[2].codes[3]
      - pattern: 2U4D
        common_channels:
          - {type: hs-scch, slot: 1, codes: 16/1-2}     # ! carriers[1].common_channels[0].slot
          - {type: hs-sich, slot: 1, codes: 16/13}
          - {type: sccpch, slot: 3, codes: 16/1}
          - {type: sccpch, slot: 3, codes: 16/1}        # ! carriers[1].common_channels[3].codes[0]
          - {type: pich, slot: 3, codes: 16/1}          # ! carriers[1].common_channels[4].codes[0]
      - pattern: 2U4D
        common_channels:
          - {type: prach, slot: 3, codes: 8/8}          # ! carriers[2].common_channels[0].slot
          - {type: hs-scch, slot: 3, codes: 16/1-2}     # ! carriers[2].common_channels[1].type
  - {id: 1, chip_rate: 1.28, carriers: {pattern: 2U4D}}   # !
  - {id: 3, chiprat: 1.28, carriers: {pattern: "3:3"}}  # !
  - harbour                                             # !
"""


def test_every_fault_is_reported_once_at_its_own_line():
    expected = [(number, line.partition("# !")[2].strip())
                for number, line in enumerate(FAULTS.splitlines(), 1) if "# !" in line]
    done = check(FAULTS, "--json", status=1)
    error = json.loads(done.stdout)["error"]
    assert lines_of(done.stderr) == [number for number, _ in expected]
    assert [fault["line"] for fault in error["faults"]] == lines_of(done.stderr)
    for fault, (_, field) in zip(error["faults"], expected):
        assert ("rule" in fault) == bool(field) and (not field or f": {field}" in fault["message"])
    assert error["message"] == error["faults"][0]["message"]


@pytest.mark.parametrize("count, ending", [(100, "0..127\n"), (101, "than these 100.\n")])
def test_faults_are_capped(count, ending):
    errors = check("cells:\n" + "".join(
        f"- {{id: {i}, chip_rate: 1.28, cell_parameter: 128, carriers: {{pattern: 2U4D}}}}\n"
        for i in range(count)), status=3).stderr
    assert lines_of(errors) == list(range(2, 102)) and errors.endswith(ending)


def test_a_fault_in_an_anchor_is_reported_once():
    text = ("x-a: &a {chip_rate: 1.28, colour: red, carriers: {pattern: 2U4D}}\n"
            "cells: [{<<: *a, id: 1}, {<<: *a, id: 2}]\n")
    assert lines_of(check(text, status=1).stderr) == [1]


def test_a_bad_item_of_a_list_of_values_has_its_own_line(tmp_path):
    settings = tmp_path / "tddrmd.yaml"
    settings.write_text("listen:\n  - 127.0.0.1:7001\n  - 127.0.0.1:none\n")
    assert "tddrmd.yaml:3: " in harness.tddrmd("--config", settings, "--check", status=None).stderr


def channels(*entries):
    return plan("common_channels:\n" + "".join(
        f"    - {{type: {kind}, slot: {slot}, codes: [{codes}]}}\n"
        for kind, slot, codes in entries))


CONTROL = ("hs-scch", 6, "16/1-2"), ("hs-sich", 1, "16/13")


def sample(name):
    return (FILES / name).read_text()


@pytest.mark.parametrize("text, line, words", [
    (sample("uarfcn-out-of-band.yaml"), 5, "217.6 MHz, which is in no TDD band"),
    (sample("carriers-overlap.yaml"), 6, "10089 overlaps carrier 0"),
    (sample("mixed-switching-point.yaml"), 6, "another switching point"),
    (sample("same-cpi.yaml"), 3, "cell 1, on line 2, has 12 on UARFCN 10088 too"),
    (sample("blank-cpi.yaml"), 4, "cell_parameter is blank"),
    (sample("slot-without-number.yaml"), 9, 'it has no "slot"'),
    (sample("gbk-name.yaml"), 2, '"医院" in GBK'),
    (plan(frequency="uarfcn: 2011"), 6, "2011 MHz is UARFCN 10055"),
    (plan(frequency="scheme: default"), 6, "has no uarfcn"),
    (plan(cell="beacon_diversity: true\n  beacon_profile: block-sttd"), 4, "only as SCTD"),
    (channels(("hs-pdsch", 3, "16/1-16")), 9, "no HS-SCCH"),
    (channels(("e-puch", 2, "1/1"), ("e-agch", 6, "16/1-2")), 9, "no E-HICH"),
    (channels(("e-puch", 2, "1/1"), ("e-hich", 6, "16/1")), 9, "no E-AGCH"),
    (channels(("hs-pdsch", 3, "16/1-4, 16/7-8"), *CONTROL), 9, "not one run"),
    (channels(("hs-pdsch", 3, "16/1-8"), ("hs-pdsch", 4, "16/1-6"), *CONTROL), 10, "other codes"),
    (channels(("hs-pdsch", 0, "16/9-16"), *CONTROL), 9, "in TS0"),
], ids=lambda value: value if isinstance(value, str) and "\n" not in value else "")
def test_what_is_surely_wrong_is_warned_of(text, line, words):
    done = check(text, "--json")
    [warning] = [it for it in json.loads(done.stdout)["warnings"] if words in it["message"]]
    assert warning["line"] == line and f"warning: {warning['message']}\n" in done.stderr
    assert "--strict" in check(text, "--strict", status=1).stderr


def cells_with(parameters):
    return "cells:\n" + "".join(
        f"- {{id: {70000 + i}, chip_rate: 1.28, cell_parameter: {parameter}, "
        f"carriers: {{uarfcn: 10088, pattern: 2U4D}}}}\n" for i, parameter in enumerate(parameters))


@pytest.mark.parametrize("text", [
    *(path.read_text() for path in sorted(harness.SOURCE_DIR.glob("etc/*.yaml"))
      if "\ncells:" in path.read_text()),
    plan("\n  - {uarfcn: 10095, pattern: DUUDDDD}"),
    plan(cell="name: Zürich Москва Ελλάδα"),
    plan(cell="name: Cité-Süd"),
    plan(cell="sch_case: null"),
    channels(("hs-pdsch", 3, "16/1-4"), ("hs-pdsch", 3, "16/5-8"), ("hs-pdsch", 4, "16/1-8"),
             *CONTROL),
    cells_with([*range(128), *range(128)]),
], ids=lambda _: "")
def test_sound_plans_have_no_warning(text):
    assert check(text, "--strict").stderr == ""


def test_neighbours_in_a_large_plan_may_not_share_a_parameter():
    assert lines_of(check(cells_with([*range(50), 49, 0])).stderr) == [52]


def test_apply_warns_and_with_strict_changes_nothing(daemon):
    path = FILES / "carriers-overlap.yaml"
    error = json.loads(daemon.ctl("cell", "apply", path, "--strict", "--json", status=1).stdout)
    assert not daemon.scheduler.ListCells().cells
    result = json.loads(daemon.ctl("cell", "apply", path, "--json").stdout)
    assert result["created"] == [1] and result["warnings"] == error["error"]["warnings"]


@pytest.mark.parametrize("encoding, name", [("gbk", "医院-1"), ("utf-8", "ҽԺ-1")])
def test_the_encoding_can_be_named(daemon, encoding, name):
    done = daemon.ctl("cell", "apply", FILES / "gbk-name.yaml", "--encoding", encoding)
    assert "GBK" not in done.stderr and daemon.scheduler.GetCell(cell=1).cell.name == name


def test_a_wrong_encoding_is_refused(tmp_path):
    path = tmp_path / "plan.yaml"
    path.write_bytes(plan(cell="name: Café").encode("cp1252"))
    assert re.search(r":4: .*--encoding", ctl("cell", "check", path, status=1).stderr)
    assert ":4: " in ctl("cell", "check", path, "--encoding", "gbk", status=1).stderr
    ctl("cell", "check", path, "--encoding", "klingon", status=2)
    ctl("cell", "check", path, "--encoding", "windows-1252", "--strict")


def test_the_diff_and_the_export_show_uses_schemes_and_pools(daemon):
    daemon.ctl("cell", "apply", "-", input=plan())
    grown = channels(("hs-pdsch", 3, "16/1-16"), *CONTROL) + (
        "    scheme: common\n    slots: {slot: 0, use: closed}\n  scheme: default\n")
    shown = ["scheme: default", "scheme: common", "- {slot: 0, use: closed}",
             "- {type: hs-pdsch, slot: 3, codes: [16/1-16]}"]
    added = re.findall(r"^\+ +(.*)", daemon.ctl("cell", "apply", "-", input=grown).stdout, re.M)
    exported = daemon.ctl("cell", "export").stdout
    assert set(shown) <= set(added) & {line.strip() for line in exported.splitlines()}
    for text in exported, daemon.ctl("cell", "export", "--json").stdout:
        assert "1 unchanged" in daemon.ctl("cell", "apply", "-", "--strict", input=text).stdout
