"""Databases and backups that must not be used: refused with the way out, and left untouched."""

import contextlib
import os
import random
import shutil
import sqlite3
import zlib
from pathlib import Path

import pytest

import harness
from fault.actor import Actor
from fault.faults import query

PAGE = 4096


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A folder with a stopped daemon's files, a killed one's and a backup; and their model."""
    folder = tmp_path_factory.mktemp("sound")
    actor = Actor(1, random.Random(1))
    with harness.Daemon() as daemon:
        for kind in ["plan", "lease"] + 60 * ["grant", "handover"]:
            actor.perform(daemon.client, actor.step(kind))
        (folder / "backup").write_bytes(harness.backup_of(daemon))
        daemon.kill()
        shutil.copytree(daemon.state_dir, folder / "killed")
        daemon.start().stop()
        shutil.copytree(daemon.state_dir, folder / "stopped")
    return folder, actor


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def sql(statement):
    return lambda path: query(path, statement)


def overwrite(offset, data):
    def damage(path):
        with path.open("r+b") as file:
            file.seek(offset)
            file.write(data)
    return damage


def another_programs(path):
    path.unlink()
    query(path, "CREATE TABLE cells (name TEXT)")


def flip_a_bit_of_a_record(path):
    path.write_bytes(path.read_bytes().replace(b"plan 1", b"plan 0"))


def swap_slot_directions(path):
    """Downlinks are left in uplink slots, under sound checksums: only the rules can tell."""
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        for table in "cells", "journal":
            for id, records in db.execute(f"SELECT id, records FROM {table}").fetchall():
                records = records.replace(b"DUUUDDD", b"DUUUUUU")
                db.execute(f"UPDATE {table} SET crc = ?, records = ? WHERE id = ?",
                           (zlib.crc32(records, id), records, id))


# What is done to the file, and a word of the reason that must be given.
DAMAGE = {
    "empty": (lambda path: os.truncate(path, 0), "damaged"),
    "cut in its header": (lambda path: os.truncate(path, 50), "damaged"),
    "cut to one page": (lambda path: os.truncate(path, PAGE), "damaged"),
    "cut by a page": (lambda path: os.truncate(path, path.stat().st_size - PAGE), "damaged"),
    "cut within a page": (lambda path: os.truncate(path, path.stat().st_size - 100), "damaged"),
    "a page of zeros": (overwrite(5 * PAGE, bytes(PAGE)), "damaged"),
    "a later write version": (overwrite(18, b"\x06"), "read-only"),
    "a flipped bit": (flip_a_bit_of_a_record, "checksum"),
    "a lost table": (sql("DROP TABLE leases"), "damaged"),
    "a lost entry": (sql("DELETE FROM journal WHERE id = 30"), "damaged"),
    "a lost journal": (sql("DELETE FROM journal"), "damaged"),
    "a wrong compaction mark": (sql("UPDATE meta SET folded = 50"), "damaged"),
    "text": (lambda path: path.write_text("cells:\n  - id: 1\n" * 100), "not an SQLite file"),
    "another program's": (another_programs, "another program"),
    "newer": (sql("PRAGMA user_version = 1000"), "format 1000"),
    "against the rules": (swap_slot_directions, "slot"),
}


def check_refused(daemon, reason):
    before = contents(daemon.state_dir)
    check_refusal(daemon, daemon.start_error(), before, reason)


def check_refusal(daemon, error, before, reason=""):
    assert error.status > 0
    assert str(daemon.database) in error.log and reason in error.log
    assert any(way_out in error.log for way_out in ("--restore", "--state-dir", "newer")), error.log
    assert contents(daemon.state_dir) == before


@pytest.mark.parametrize("name", DAMAGE)
def test_a_database_and_a_backup(make_daemon, sound, name):
    damage, reason = DAMAGE[name]
    daemon = make_daemon()
    shutil.copytree(sound[0] / "stopped", daemon.state_dir)
    backup = Path(shutil.copy(sound[0] / "backup", daemon.folder))
    damage(backup)
    before = backup.read_bytes(), contents(daemon.state_dir)
    restore = harness.run(*daemon.command(), "--restore", backup, status=1)
    assert reason in restore.stderr and str(backup) in restore.stderr
    assert (backup.read_bytes(), contents(daemon.state_dir)) == before

    damage(daemon.database)
    check_refused(daemon, reason)


def test_the_way_out_works(make_daemon, sound):
    folder, actor = sound
    daemon = make_daemon()
    shutil.copytree(folder / "killed", daemon.state_dir)
    overwrite(0, bytes(PAGE))(daemon.database)
    check_refused(daemon, "")
    damaged = daemon.database.read_bytes()
    harness.run(*daemon.command(), "--restore", folder / "backup")
    assert damaged in contents(daemon.state_dir).values()
    restored = actor.observe(daemon.start().client)
    assert restored.keys() == actor.held.keys()
    assert all(link.channels == actor.held[key].channels and link.revision > actor.revision
               for key, link in restored.items() if key[0] == "link")


def test_a_newer_database_keeps_its_log(make_daemon, sound):
    """Its daemon was killed, so that the new format's number is in the log alone."""
    daemon = make_daemon()
    newer = Path(shutil.copytree(sound[0] / "stopped", daemon.folder / "newer"))
    with contextlib.closing(sqlite3.connect(newer / "tddrm.db", isolation_level=None)) as db:
        db.executescript("PRAGMA locking_mode = EXCLUSIVE; PRAGMA user_version = 1000")
        shutil.copytree(newer, daemon.state_dir)
    assert (daemon.state_dir / "tddrm.db-wal").stat().st_size
    check_refused(daemon, "format 1000")


def test_a_log_without_its_database(make_daemon, sound):
    daemon = make_daemon()
    shutil.copytree(sound[0] / "killed", daemon.state_dir)
    daemon.database.unlink()
    check_refused(daemon, "")


def test_any_changed_byte_is_refused_or_harmless(make_daemon, sound, rng):
    folder, actor = sound
    daemon = make_daemon()
    original = (folder / "stopped/tddrm.db").read_bytes()
    used = [offset for offset, byte in enumerate(original) if byte]
    structure = [offset for offset in used if offset < 2 * PAGE or offset % PAGE < 100]
    refused, trials = 0, harness.scaled(20, 3000)
    for _ in range(trials):
        offset, data = rng.choice(rng.choice([used, structure])), bytearray(original)
        data[offset] ^= 1 << rng.randrange(8)
        shutil.rmtree(daemon.state_dir, ignore_errors=True)
        shutil.copytree(folder / "stopped", daemon.state_dir)
        daemon.database.write_bytes(data)
        before = contents(daemon.state_dir)
        try:
            assert actor.observe(daemon.start().client) == actor.held, f"byte {offset}"
            daemon.apply(harness.cell_b(99))
            daemon.stop()
        except harness.StartError as error:
            check_refusal(daemon, error, before)
            refused += 1
    print(f"{trials} flipped bits: {refused} refused, the rest harmless")
    assert refused


def test_a_restore_that_was_cut_short_is_not_an_empty_daemon(make_daemon, sound):
    """The old database was set aside, and the new one is not yet in its place."""
    folder, actor = sound
    daemon = make_daemon()
    daemon.state_dir.mkdir()
    shutil.copy(folder / "backup", daemon.state_dir / "tddrm.db.restoring")
    check_refused(daemon, "a restore was cut short")
    harness.run(*daemon.command(), "--restore", folder / "backup")
    assert actor.observe(daemon.start().client).keys() == actor.held.keys()
