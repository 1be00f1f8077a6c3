"""The limits on watches and backups whose readers are slow."""

import contextlib

import grpc
import pytest

import harness
from harness import MIB, allocation, batch, cell_a, pb, refused
from harness.http2 import WIDE_WINDOW, WINDOW_UPDATE, RawClient, number_frame
from limits import EXHAUSTED, grant_largest_link, over, whole_slot

WATCH = "/tddrm.v1.SchedulerService/Watch"
BATCH = "/tddrm.v1.SchedulerService/Batch"
BACKUP = "/tddrm.v1.AdminService/Backup"


@pytest.fixture
def slow(daemon):
    """A client that takes no byte of a reply until read_on lets it."""
    with contextlib.closing(RawClient(daemon.target, window=0)) as client:
        yield client


def start_stream(client, path, request):
    """Returns once the daemon has something to send on it."""
    stream = client.start(path, request.SerializeToString())
    assert client.read_until(lambda: client.replies[stream].header_frames)
    return stream


def read_on(client, stream):
    client.send(number_frame(WINDOW_UPDATE, stream, WIDE_WINDOW))
    return client.reply(stream)


def watchers(daemon):
    return daemon.scheduler.GetStatus().watchers


def test_backups_in_progress(daemon, slow):
    # A small backup would be queued whole, and so be over at once.
    daemon.apply(*(cell_a(id, name="x" * 128) for id in range(3000)))
    first = start_stream(slow, BACKUP, pb.BackupRequest())
    with over(daemon, "another", "backup", EXHAUSTED):
        harness.backup_of(daemon)
    assert read_on(slow, first).code == grpc.StatusCode.OK
    assert harness.backup_of(daemon).startswith(b"SQLite format 3")


def test_events_by_which_a_watch_may_fall_behind(daemon, slow):
    def change(times):
        """Each change makes an event with the whole link. Returns the room that they take in the
        ring: what a WatchResponse needs for them, and 16 bytes for each."""
        # Decoding so many channels would take most of the test's time, so they stay bytes.
        daemon.client.channel.unary_unary(BATCH)(
            batch(*[swap] * times, atomic=True).SerializeToString(), timeout=harness.TIMEOUT)
        rest = pb.WatchResponse(revision=daemon.scheduler.GetStatus().revision)
        return len(next(prompt)) - rest.ByteSize() + 16 * times

    def resume():
        watch = daemon.scheduler.Watch(cells=[2], after_revision=revision)
        with contextlib.ExitStack() as stack:
            stack.callback(watch.cancel)
            return next(watch)

    daemon.apply(cell_a(1))
    swap = allocation(1, *whole_slot(4, range(32)), mode=pb.ALLOCATE_MODE_REPLACE)
    prompt = daemon.client.channel.unary_stream(WATCH)(b"")
    assert pb.WatchResponse.FromString(next(prompt)).synced
    stalled = start_stream(slow, WATCH, pb.WatchRequest())

    # The events of one batch go in one message, and this one fills the slow stream's queue.
    change(10)
    revision = daemon.scheduler.GetStatus().revision
    room = 32 * MIB
    while room > MIB:
        room -= change(40)
    while room >= (size := change(1)) * 2:
        room -= size
    assert 0 <= room - size < size
    assert watchers(daemon) == 2 and resume().synced

    change(1)
    with refused(code=grpc.StatusCode.OUT_OF_RANGE):
        resume()
    reply = read_on(slow, stalled)
    assert reply.code == EXHAUSTED and "too far behind" in reply.details
    prompt.cancel()


@pytest.mark.long
@pytest.mark.parametrize("readers, limit", [(1, 64 * MIB), (8, 256 * MIB)])
def test_memory_for_snapshots(daemon, slow, readers, limit):
    """A snapshot copies each cell that changes before its reader has come to it. The readers stop
    at cell 0, whose copy stays in memory too. This is exact to one cell, and
    tests/unit/limits/service.c to one byte."""
    def snapshot_bytes(cell):
        watch, size = daemon.scheduler.Watch(cells=[cell]), 0
        for response in watch:
            size += pb.WatchResponse(events=response.events).ByteSize()
            if response.synced:
                watch.cancel()
                return size

    cells = range(limit // readers // (250 << 10))
    daemon.apply(*map(cell_a, cells))
    for cell in cells:
        for slot in (4, 5, 6, 7, 9, 10, 11, 12, 13, 14):
            grant_largest_link(daemon, cell, ue=slot, slot=slot)
    sizes = [snapshot_bytes(cell) for cell in cells]
    harness.wait_until(lambda: watchers(daemon) == 0, "the watches to end")

    streams = [start_stream(slow, WATCH, pb.WatchRequest()) for _ in range(readers)]
    cell = 1
    while readers * sum(sizes[:cell + 1]) <= limit:
        daemon.admin.SetLock(cell=cell, locked=True)
        cell += 1
    assert watchers(daemon) == readers

    daemon.admin.SetLock(cell=cell, locked=True)
    harness.wait_until(lambda: watchers(daemon) == readers - 1, "one watch to end")
    for stream in streams:
        slow.send(number_frame(WINDOW_UPDATE, stream, MIB))
    assert slow.read_until(lambda: any(slow.replies[it].code == EXHAUSTED for it in streams))
