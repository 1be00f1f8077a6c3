"""What the daemon makes of records that a later version has added to. db/record.h has the rules."""

import contextlib
import sqlite3
import zlib

import pytest

import harness
from harness import pb

CELL, LINK_GONE, TAGGED, END = 2, 5, 0x40, 0
PLAN_BEGUN, PLANNED_CELL, PLAN_APPLIED = 9, 10, 11


def release_of_ue_1(*tagged):
    """A record in which each number is below 128, and so takes one byte."""
    return bytes([LINK_GONE | TAGGED, 1, 1, *tagged])


def unlocked_cell_1(config):
    return bytes([CELL, 1, 0, 0, 0, len(config)]) + config


@pytest.fixture
def append(daemon):
    """Stops a daemon whose cell 1 has two calls, and puts records after its last change."""
    harness.make_calls(daemon, 2)
    daemon.stop()

    def append(more):
        with contextlib.closing(sqlite3.connect(daemon.database)) as db, db:
            id, records = db.execute("SELECT max(id), records FROM journal").fetchone()
            db.execute("UPDATE journal SET crc = ?, records = ? WHERE id = ?",
                       (zlib.crc32(records + more, id), records + more, id))
    return append


def test_a_field_with_an_even_tag_is_passed_over(daemon, append):
    totals = bytes([1, 9, 0, 0, 1, 1, 0])  # Revision 9, with one cell and one link.
    append(release_of_ue_1(100, 3, 0, 0xff, 0x7f, 5, 102, 0, END) + totals)
    assert harness.held(daemon.start()) == {(1, 2)}
    assert daemon.scheduler.GetStatus().revision == 9


def test_cells_that_were_written_ahead_count_from_the_record_that_applies_them(daemon, append):
    def planned(name):
        return bytes([PLANNED_CELL]) + unlocked_cell_1(
            harness.cell_b(name=name).SerializeToString())[1:]

    append(bytes([PLAN_BEGUN]) + planned("applied") + bytes([PLAN_APPLIED, PLAN_BEGUN])
           + planned("unfinished"))
    assert daemon.start().scheduler.GetCell(cell=1).cell.name == "applied"


CONFIG = harness.cell_b().SerializeToString()


@pytest.mark.parametrize("records, reason", [
    (release_of_ue_1(100, 0, 101, 1, 7, END), "newer tddrmd: a record has the field 101"),
    (bytes([63, 1, 2, 3]), "newer tddrmd: it has a record of type 63"),
    (unlocked_cell_1(CONFIG + b"\xf8\x07\x01"), "does not know (unknown field 127 of Cell)"),
    (unlocked_cell_1(CONFIG + pb.Cell(beacon_profile=99).SerializeToString()),
     "newer tddrmd: cell 1 has a setting that this version does not know (beacon_profile: 99"),
    (release_of_ue_1(), "is damaged"),
    (release_of_ue_1(100, 3, 0), "is damaged"),
    (bytes([0]), "is damaged"),
    (unlocked_cell_1(CONFIG[:-1]), "is damaged"),
], ids=["odd tag", "type", "cell's field", "cell's value", "no end", "cut field", "type 0",
        "cut cell"])
def test_anything_else_is_refused_and_left_untouched(daemon, append, records, reason):
    append(records)
    before = daemon.database.read_bytes()
    assert reason in daemon.start_error().log
    assert daemon.database.read_bytes() == before
