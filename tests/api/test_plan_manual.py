"""tddrm-plan(5) names every key, and its examples are plans."""

import re

import harness
import wire

MANUAL = (harness.SOURCE_DIR / "docs/man/tddrm-plan.5").read_text().replace("\\-", "-")


def test_every_key_is_described():
    keys = {path[-1].name for path in wire.paths(harness.pb.Cell.DESCRIPTOR)}
    assert [key for key in keys if not re.search(rf"\b{key}: ", MANUAL)] == []


def test_the_examples_apply(daemon):
    for example in re.findall(r"^\.EX\n(.*?)^\.EE", MANUAL, re.DOTALL | re.MULTILINE):
        daemon.ctl("cell", "apply", "-", input=example)
    assert [each.cell.id for each in daemon.scheduler.ListCells().cells] == [1, 11, 12]
