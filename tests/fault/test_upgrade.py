"""Each released format's database and backup open, with all that they held. If this fails, fix
the daemon, never the fixture."""

import gzip
import json
from pathlib import Path

import pytest
from google.protobuf.json_format import MessageToDict, ParseDict

import harness
from fault.faults import query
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


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_a_killed_daemons_database(make_daemon, fixture):
    expected = json.loads((fixture / "expected.json").read_text())
    repeats = expected.pop("repeats")
    daemon = make_daemon()
    for name in "tddrm.db", "tddrm.db-wal":
        unpack(fixture, name, daemon.state_dir)
    check(daemon.start(), expected)

    links = {(link.get("cell", 0), link["ue"]): link for link in expected["links"]}
    for repeat in repeats:
        link = daemon.scheduler.Allocate(ParseDict(repeat, pb.AllocateRequest())).link
        assert MessageToDict(link)["revision"] == links[link.cell, link.ue]["revision"]
    check(daemon.restart(), expected)
    assert daemon.scheduler.Allocate(harness.voice(1, cell=1)).link.revision > expected["revision"]


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_a_backup(make_daemon, fixture):
    expected = json.loads((fixture / "expected.json").read_text())
    for link in expected["links"]:
        del link["revision"]  # A restore gives new ones.
    daemon = make_daemon()
    harness.run(*daemon.command(), "--restore", unpack(fixture, "backup", daemon.folder))
    check(daemon.start(), {name: expected[name] for name in ("cells", "links", "leases")})
