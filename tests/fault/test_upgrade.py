"""Each released format's database and backup open, with all that they held. If this fails, fix
the daemon, never the fixture."""

import contextlib
import gzip
import itertools
import json
import shutil
from pathlib import Path

import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

import harness
from fault.faults import IO, POWER, Faults, query
from fault.make_fixture import contents
from harness import pb

FIXTURES = sorted(Path(__file__).parent.glob("format[0-9]*"))


def unpack(fixture, name, folder):
    folder.mkdir(mode=0o700, exist_ok=True)
    (folder / name).write_bytes(gzip.decompress((fixture / f"{name}.gz").read_bytes()))
    return folder / name


def known_part(value, expected):
    """Leaves out the fields that later versions add."""
    if isinstance(expected, dict) and isinstance(value, dict):
        return {key: known_part(value.get(key), expected[key]) for key in expected}
    if isinstance(expected, list) and isinstance(value, list) and len(value) == len(expected):
        return list(map(known_part, value, expected))
    return value


def check(daemon, expected):
    assert known_part(contents(daemon.client), expected) == expected
    assert not daemon.admin.Verify().violations


def test_the_current_format_has_a_fixture(daemon):
    daemon.stop()
    (format,) = query(daemon.database, "PRAGMA user_version")
    assert {path.name for path in FIXTURES} == {f"format{n + 1}" for n in range(format)}


def check_with_request_ids(daemon, fixture):
    """Returns what the fixture holds."""
    expected = json.loads((fixture / "expected.json").read_text())
    repeats, victims = expected.pop("repeats"), expected.pop("victims", {})
    check(daemon, expected)

    links = {(link.get("cell", 0), link["ue"]): link for link in expected["links"]}
    for repeat in repeats:
        reply = daemon.scheduler.Allocate(ParseDict(repeat, pb.AllocateRequest()))
        link = reply.link
        assert MessageToDict(link)["revision"] == links[link.cell, link.ue]["revision"]
        assert [it.ue for it in reply.preempted_links] == victims.get(f"{link.cell} {link.ue}", [])
    return expected


def unpack_database(fixture, daemon):
    shutil.rmtree(daemon.state_dir, ignore_errors=True)
    for name in "tddrm.db", "tddrm.db-wal":
        unpack(fixture, name, daemon.state_dir)


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_a_killed_daemons_database(make_daemon, fixture):
    unpack_database(fixture, daemon := make_daemon())
    expected = check_with_request_ids(daemon.start(), fixture)
    assert ("was upgraded from format" in daemon.log) == (fixture != FIXTURES[-1])
    check_with_request_ids(daemon.restart(), fixture)
    assert "upgraded" not in daemon.log
    assert daemon.scheduler.Allocate(harness.voice(1, cell=1)).link.revision > expected["revision"]


@pytest.mark.parametrize("fault", ["kill", "power", "error"])
@pytest.mark.parametrize("fixture", FIXTURES[:-1], ids=lambda path: path.name)
def test_each_write_and_sync_of_an_upgrade(make_daemon, rng, fixture, fault):
    faults = Faults(daemon := make_daemon())
    formats = set()
    for nth in itertools.count(1, 1 if fault == "kill" else harness.scaled(3, 1)):
        unpack_database(fixture, daemon)
        with faults.failing(IO if fault == "error" else POWER, nth) as trigger, \
                contextlib.suppress(harness.StartError):
            daemon.start().process.kill()
            daemon.wait()
        if fault == "power":
            faults.lose_power(rng)
        check_with_request_ids(daemon.start(), fixture)
        formats.add("old" if "was upgraded" in daemon.log else "new")
        daemon.stop()
        assert query(daemon.database, "PRAGMA user_version") == (len(FIXTURES),)
        faults.lose_power(rng)  # This forgets the writes, all of which the stop has synced.
        if not trigger.hits:
            break
    print(f"{fault} at each of {nth - 1} writes and syncs")
    assert formats == {"old", "new"}


@pytest.mark.parametrize("fixture", FIXTURES[:-1], ids=lambda path: path.name)
def test_an_old_database_that_is_refused_is_not_upgraded(make_daemon, fixture):
    unpack_database(fixture, daemon := make_daemon())
    query(daemon.database, "DELETE FROM cells WHERE id = 1")
    before = daemon.database.read_bytes()
    assert "is damaged" in daemon.start_error().log
    assert [path.read_bytes() for path in daemon.state_dir.iterdir()] == [before]


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_a_backup(make_daemon, fixture):
    expected = json.loads((fixture / "expected.json").read_text())
    for link in expected["links"]:
        del link["revision"]  # A restore gives new ones.
    daemon = make_daemon()
    harness.run(*daemon.command(), "--restore", unpack(fixture, "backup", daemon.folder))
    check(daemon.start(), {name: expected[name] for name in ("cells", "links", "leases")})
