"""A killed daemon's log: damage in its middle is refused, and a torn end is not."""

import os

import pytest

import harness

HEADER, FRAME = 32, 24 + 4096
CALLS = 20


def kill_after_calls(daemon):
    harness.make_calls(daemon, CALLS)
    daemon.kill()
    return daemon.database.with_name("tddrm.db-wal")


def flip(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 4
    path.write_bytes(data)


@pytest.mark.parametrize("offset", [
    pytest.param(17, id="the header's salt"),
    pytest.param(HEADER + 8 * FRAME + 3, id="a page number"),
    pytest.param(HEADER + 8 * FRAME + 9, id="a frame's salt"),
    pytest.param(HEADER + 8 * FRAME + 18, id="a frame's checksum"),
    pytest.param(HEADER + 8 * FRAME + 3000, id="a page"),
])
def test_damage_before_later_commits_is_refused(daemon, offset):
    log = kill_after_calls(daemon)
    flip(log, offset)
    before = log.read_bytes(), daemon.database.read_bytes()
    error = daemon.start_error()
    assert "-wal file fails a checksum" in error.log and "--restore" in error.log
    assert (log.read_bytes(), daemon.database.read_bytes()) == before


@pytest.mark.parametrize("tear", [
    pytest.param(lambda log: flip(log, -100), id="spoilt"),
    pytest.param(lambda log: os.truncate(log, log.stat().st_size - 100), id="cut"),
])
def test_a_torn_last_commit_is_dropped(daemon, tear):
    tear(kill_after_calls(daemon))
    links = daemon.start().scheduler.ListLinks().links
    assert [link.ue for link in links] == list(range(1, CALLS))
