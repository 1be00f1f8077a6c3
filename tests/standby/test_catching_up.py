"""A standby gets its copy from the log alone, and the log stays bounded."""

import pytest

import harness
from bench.servers import Tddrmd
from standby.group import PATIENT, standby_pb

BATCHES = {"connections": 2, "in_flight": 2, "batch": 64}


@pytest.fixture
def voice(group):
    """The load generator, aimed at a, which is the only daemon. Its calls have no request ids."""
    voice = Tddrmd(group.start(1, relayed=False, takeover_ms=PATIENT)[0], 200)
    voice.loadgen("plan")
    voice.fill()
    return voice


def churn_until(voice, condition):
    harness.wait_until(lambda: voice.loadgen("churn", milliseconds=200, **BATCHES) and condition())


def hand_over(voice, standby):
    """The standby must then hold just what the load generator was told."""
    voice.daemon.stop()
    voice.socket = standby.wait_until_active().socket
    voice.loadgen("verify")


def add_standby(group):
    return group.add(relayed=False, takeover_ms=PATIENT)


def test_a_standby_that_was_briefly_away_reads_only_what_it_missed(group, voice):
    b = add_standby(group).start().wait_until_level()
    b.stop()
    voice.daemon.apply(harness.cell_b(999))
    b.start().wait_until_level(voice.daemon.status().revision)
    assert "new copy" not in b.log
    hand_over(voice, b)


def test_one_whose_next_entry_was_trimmed_fetches_a_new_copy(group, voice):
    b = add_standby(group).start().wait_until_level()
    b.stop()
    entry = group.head().entry
    churn_until(voice, lambda: group.log_entries()[0] > entry + 100)
    b.start().wait_until_level(voice.daemon.status().revision)
    assert "etcd no longer has the entry" in b.log
    hand_over(voice, b)
    group.assert_copies_are_identical()


def test_a_new_one_catches_up_while_the_log_is_being_trimmed(group, voice):
    churn_until(voice, lambda: group.log_entries()[0] > 100)
    b = group.add(takeover_ms=PATIENT)
    with b.gate.closed(lambda _, is_request: is_request and has_first_page(b)):
        b.start()
        harness.wait_until(lambda: b.gate.holding)
        entry = group.head().entry
        churn_until(voice, lambda: group.log_entries()[0] > entry)
    b.wait_until_level(voice.daemon.status().revision)
    assert "cannot follow" in b.log
    hand_over(voice, b)
    assert sorted(path.name for path in b.state_dir.iterdir()) == [
        "tddrm.db", "tddrm.db-wal", "tddrm.db.standby"]


def has_first_page(node):
    wal = node.state_dir / "tddrm.db.rebuilding-wal"
    return wal.exists() and wal.stat().st_size > 0


def test_a_damaged_copy_is_set_aside_and_fetched_again(group, voice):
    b = add_standby(group).start().wait_until_level()
    b.stop()
    damaged = b.database.read_bytes()[:5000]
    b.database.write_bytes(damaged)
    b.start().wait_for_log("is a new copy")
    assert (b.state_dir / "tddrm.db.damaged").read_bytes() == damaged
    hand_over(voice, b)


@pytest.mark.parametrize("field, value, reason", [
    ("crc", 1, "in etcd is damaged"), ("format", 2, "a newer tddrmd wrote the key")])
def test_a_piece_that_cannot_be_trusted_is_not_followed(group, field, value, reason):
    (a,) = group.start(1)
    key, packed = list(group.cluster.get(group.prefix + "log/").items())[-1]
    piece = standby_pb.Piece.FromString(packed)
    setattr(piece, field, value)
    group.cluster.put(f"{group.prefix}log/{key}", piece.SerializeToString())
    b = group.add().start()
    a.stop()
    harness.wait_until(lambda: reason in b.status().storage_error)
    assert key in b.status().storage_error and not b.database.exists()


def test_etcds_size_stays_bounded(group, voice):
    """A change takes over 30 bytes, so untrimmed they would not fit in either bound."""
    def is_compacted():
        return "compacted" in group.cluster.ctl("get", f"--rev={revision}", "x", status=None).stderr

    member = group.cluster.members[0]
    before = group.cluster.status(member)
    revision = before["header"]["revision"]
    while voice.daemon.status().revision < harness.scaled(150_000, 3_000_000):
        voice.loadgen("churn", milliseconds=500, **BATCHES)
    churn_until(voice, is_compacted)
    assert sum(map(len, group.cluster.get(group.prefix).values())) < 3 * harness.MIB
    if harness.LONG:
        grown = group.cluster.status(member)["dbSize"] - before["dbSize"]
        print(f"etcd's file grew by {grown / harness.MIB:.0f} MiB")
        assert grown < 32 * harness.MIB


def test_a_backup_has_every_change_that_was_acknowledged(group, make_daemon, tmp_path):
    (a,) = group.start(1)
    harness.grant(a, harness.voice(1))
    (tmp_path / "backup").write_bytes(harness.backup_of(a))
    alone = make_daemon()
    harness.run(*alone.command(), "--restore", tmp_path / "backup")
    assert harness.held(alone.start()) == {(1, 1)}
