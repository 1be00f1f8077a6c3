"""Watch, read with stock grpcio."""

import grpc
import pytest
from grpc import StatusCode

from churn import Churn
from harness import (TIMEOUT, VOICE_CAPACITY, allocation, batch, cell_a, cell_b, downlink,
                     fill_cells, grant, pb, refused, release, scaled, take_lease, voice)
from mirror import Mirror

EVERY_FRAME = 2**64 - 1

# The reader takes no more from the daemon than it is asked for.
SMALL_WINDOW = {"grpc.http2.bdp_probe": 0, "grpc.http2.lookahead_bytes": 16384}


def watch(client, **fields):
    stream = client.scheduler.Watch(**fields)
    return stream, Mirror().read(stream)


def resume(daemon, mirror, **fields):
    stream = daemon.scheduler.Watch(after_revision=mirror.revision, database_id=mirror.database_id,
                                    **fields)
    first = next(stream)
    assert first.synced
    mirror.take(first)
    return stream


def summary(events):
    return [(it.cause, it.cell, it.WhichOneof("kind")) for it in events]


def test_an_empty_daemon_has_an_empty_snapshot(make_daemon):
    daemon = make_daemon().start()
    stream, mirror = watch(daemon)
    assert not mirror.settings
    assert mirror.database_id == daemon.scheduler.GetStatus().database_id
    daemon.apply(cell_b())
    assert summary(mirror.read_events(stream, 1)) == [(pb.CAUSE_PLAN, 1, "settings")]


def test_each_change_comes_with_its_cause(daemon):
    lease = take_lease(daemon)
    stream, mirror = watch(daemon)

    def expect(*events):
        assert summary(mirror.read_events(stream, len(events))) == [
            (cause, 1, kind) for cause, kind in events]
        mirror.assert_equals(daemon)

    link = grant(daemon, voice(1, lease=lease))
    expect((pb.CAUSE_ALLOCATE, "link"))
    assert (mirror.events[0].link, mirror.events[0].revision) == (link, link.revision)
    last = link.channels[-1]
    daemon.scheduler.Release(release(1, codes=[pb.SlotCode(slot=last.slot, code=last.code)]))
    expect((pb.CAUSE_RELEASE, "link"))
    daemon.scheduler.RevokeLease(lease=lease)
    expect((pb.CAUSE_LEASE_REVOKED, "released_ue"))

    daemon.scheduler.Batch(
        batch(voice(1), voice(2), allocation(3, downlink(slots=[4])), release(2)))
    expect(*3 * [(pb.CAUSE_ALLOCATE, "link")], (pb.CAUSE_RELEASE, "released_ue"))
    daemon.admin.ForceRelease(ues=[1])
    expect((pb.CAUSE_FORCED, "released_ue"))
    daemon.admin.SetLock(cell=1, lock=pb.Lock(scope=pb.LOCK_SCOPE_SLOT, slot=6), locked=True)
    expect((pb.CAUSE_LOCK, "settings"))
    daemon.apply(cell_b(name="renamed"))
    expect((pb.CAUSE_PLAN, "settings"))
    daemon.apply(cell_b(pattern="DUUUUDD"), force=True)
    expect((pb.CAUSE_FORCED, "released_ue"), (pb.CAUSE_PLAN, "settings"))

    grant(daemon, voice(4))
    expect((pb.CAUSE_ALLOCATE, "link"))
    daemon.admin.DeleteCells(cells=[1], force=True)
    expect((pb.CAUSE_FORCED, "released_ue"), (pb.CAUSE_PLAN, "cell_deleted"))


def test_what_changes_nothing_makes_no_event(daemon):
    grant(daemon, voice(1, request_id=1))
    stream, mirror = watch(daemon)
    daemon.scheduler.Batch(batch(voice(1, request_id=1), voice(2, dry_run=True), release(3),
                                 voice(1, mode=pb.ALLOCATE_MODE_CREATE)))
    with refused(pb.RULE_NOT_FOUND):
        daemon.scheduler.Batch(batch(release(1), voice(4), voice(4, cell=9), atomic=True))
    daemon.apply(cell_b())
    daemon.admin.SetLock(cell=1, locked=False)
    grant(daemon, voice(5))
    assert [event.link.ue for event in mirror.read_events(stream, 1)] == [5]


def test_a_filter_may_name_a_cell_that_is_yet_to_come(daemon):
    fill_cells(daemon, [1, 2], 1)
    stream, mirror = watch(daemon, cells=[3, 2])
    assert (list(mirror.settings), list(mirror.links)) == ([2], [(2, 1)])
    fill_cells(daemon, [1, 3, 4], 2)
    grant(daemon, voice(9, cell=2))
    assert [event.cell for event in mirror.read_events(stream, 4)] == [3, 3, 3, 2]


def test_a_common_midamble_that_another_ue_changes_is_reported(daemon):
    """At K=8, n codes are signalled by m(n) (TS 25.221, the common midamble's annex)."""
    grant(daemon, allocation(1, downlink(3, slots=[4])))
    stream, mirror = watch(daemon)
    assert mirror.midambles[1, 0, 4] == [pb.CommonMidamble(frames=EVERY_FRAME, midamble=3)]

    even_frames = pb.FramePattern(period=2, offset=0, length=1)
    even = EVERY_FRAME // 3
    for request, expected in [
        (allocation(2, downlink(2, slots=[4])), {EVERY_FRAME: 5}),
        (allocation(3, downlink(slots=[4], frames=even_frames)), {even: 6, even << 1: 5}),
        (release(3), {EVERY_FRAME: 5}), (release(2), {EVERY_FRAME: 3}), (release(1), {}),
    ]:
        daemon.scheduler.Batch(batch(request, atomic=True))
        (event,) = mirror.read_events(stream, 1)
        assert [(it.slot, {common.frames: common.midamble for common in it.common_midambles})
                for it in event.slots] == [(4, expected)]


def test_a_snapshot_is_of_one_revision_though_cells_change_while_it_is_read(daemon, rng):
    cells = range(1, 101)
    fill_cells(daemon, cells)
    _, reference = watch(daemon)
    stream = daemon.connect(options=SMALL_WINDOW).scheduler.Watch()
    mirror = Mirror()
    mirror.take(next(stream))
    assert not mirror.synced

    churn = Churn(daemon, rng, cells)
    while not mirror.synced:
        churn.run(10)
        mirror.take(next(stream))
    assert mirror.revision == reference.revision and not mirror.events
    assert (mirror.links, mirror.settings) == (reference.links, reference.settings)
    mirror.catch_up(stream, daemon).assert_equals(daemon)


def test_a_resumed_watch_misses_and_repeats_nothing(daemon, rng):
    churn = Churn(daemon, rng, [1, 2])
    unbroken_stream, unbroken = watch(daemon)
    stream, mirror = watch(daemon)
    for _ in range(5):
        churn.run(10)
        mirror.take(next(stream))
        stream.cancel()
        churn.run(10)
        stream = resume(daemon, mirror)
    mirror.catch_up(stream, daemon)
    assert mirror.events == unbroken.catch_up(unbroken_stream, daemon).events


def test_a_watch_of_a_quiet_cell_resumes_after_a_clean_restart(daemon):
    stream, mirror = watch(daemon, cells=[2])
    grant(daemon, voice(1))
    daemon.restart()
    with refused(code=StatusCode.UNAVAILABLE):
        mirror.read(stream, 2**64)
    stream = resume(daemon, mirror, cells=[2])
    grant(daemon, voice(1, cell=2))
    assert summary(mirror.read_events(stream, 1)) == [(pb.CAUSE_ALLOCATE, 2, "link")]


def test_the_events_of_a_batch_come_together(daemon):
    stream, _ = watch(daemon)
    daemon.scheduler.Batch(batch(*500 * [voice(1), release(1)], atomic=True))
    assert len(next(stream).events) == 1000


def test_a_watch_that_cannot_resume_is_told_so(daemon):
    _, old = watch(daemon)
    grant(daemon, voice(1))
    _, current = watch(daemon)
    daemon.restart(kill=True)
    for revision, database in [(old.revision, old.database_id), (current.revision + 10**6, 0),
                               (current.revision, current.database_id ^ 1)]:
        with refused(code=StatusCode.OUT_OF_RANGE):
            next(daemon.scheduler.Watch(after_revision=revision, database_id=database))

    stream = resume(daemon, current)
    grant(daemon, voice(2))
    current.catch_up(stream, daemon).assert_equals(daemon)


def flood(daemon):
    """Makes some 40 MB of events: small changes of a large link, each of which carries it whole."""
    daemon.apply(cell_a(9))
    link = grant(daemon, allocation(1, downlink(15, slot_count=9, power_offset_db=-3), cell=9))
    code = pb.SlotCode(slot=8, code=pb.Code(sf=16, index=9))
    changes = batch(*250 * [allocation(1, downlink(1, 9, slots=[8]), cell=9),
                            release(1, 9, codes=[code])])
    send = daemon.client.channel.unary_unary(daemon.scheduler.Batch.path)
    for _ in range(40_000_000 // (len(changes.operations) * link.ByteSize()) + 1):
        send(changes.SerializeToString(), timeout=TIMEOUT)


def test_a_slow_reader_gets_an_error_and_never_a_gap(daemon):
    stream, mirror = watch(daemon.connect(options=SMALL_WINDOW))
    flood(daemon)
    with pytest.raises(grpc.RpcError) as error:
        mirror.catch_up(stream, daemon)
    assert error.value.code() == StatusCode.RESOURCE_EXHAUSTED
    revisions = [event.revision for event in mirror.events]
    assert revisions == list(range(revisions[0], revisions[0] + len(revisions)))
    with refused(code=StatusCode.OUT_OF_RANGE):
        resume(daemon, mirror)
    watch(daemon)[1].assert_equals(daemon)


def test_a_mirror_equals_the_daemon_after_churn_and_restarts(daemon, rng):
    fill_cells(daemon, [1, 2, 3], VOICE_CAPACITY // 2)
    churn = Churn(daemon, rng, [1, 2, 3])
    stream, mirror = watch(daemon)
    for number in range(scaled(4, 100)):
        churn.run(scaled(60, 300))
        mirror.catch_up(stream, daemon).assert_equals(daemon)
        daemon.restart(kill=number % 2 == 0)
        mirror.assert_equals(daemon)
        stream = resume(daemon, mirror)
    assert len(mirror.events) > 100
    assert not daemon.admin.Verify().violations
