"""Writes and syncs that fail, and disks that fill up."""

import concurrent.futures
import contextlib
import itertools
import os
import resource
import time
from pathlib import Path

import grpc
import pytest

import harness
from bench.servers import Tddrmd
from fault.actor import Actor
from fault.faults import CHECKPOINT, IO, Faults, is_serving, started_copy, wait_until_writable
from harness import pb

MARKER_CELL = 99

# The log is checkpointed at 4 MiB, and passes that by the size of one commit.
MAX_LOG_BYTES = 8 << 20


class Watcher:
    def __init__(self, daemon):
        self.daemon = daemon
        self.stream = daemon.scheduler.Watch(timeout=3600)
        self._names = map(str, itertools.count())

    def catch_up(self):
        """The events since the last time. A change of its own shows that no more are coming."""
        name = next(self._names)
        self.daemon.apply(harness.cell_b(MARKER_CELL, name=name))
        events = []
        for message in self.stream:
            events += [event for event in message.events if event.cell != MARKER_CELL]
            if any(event.cell == MARKER_CELL and event.settings.cell.name == name
                   for event in message.events):
                return events
        raise AssertionError("the watch ended")


def check_outage(daemon, actor):
    """While storage is out: it is said so, changes are refused, and reads go on."""
    assert daemon.scheduler.GetStatus().storage_error
    assert not is_serving(daemon)
    with harness.refused(code=grpc.StatusCode.UNAVAILABLE):
        daemon.apply(harness.cell_b(MARKER_CELL, name="refused"))
    assert not actor.judge(actor.observe(daemon.client))


def check_recovery(daemon, actor, state_dir=None):
    """Writes resume by themselves, and then memory and disk both lack the failed change."""
    wait_until_writable(daemon)
    assert is_serving(daemon)
    assert not actor.judge(actor.observe(daemon.client))
    with started_copy(daemon, state_dir) as other:
        assert not actor.judge(actor.observe(other.client))


def fail_one_step(faults, actor, watcher, kind, nth, lasting):
    """False: the step has fewer writes and syncs than that."""
    daemon = faults.daemon
    step = actor.prepare(daemon.client, kind)
    watcher.catch_up()
    with faults.failing(IO, nth, lasting) as trigger:
        try:
            actor.perform(daemon.client, step)
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.UNAVAILABLE and trigger.hits
        if actor.pending and lasting:
            check_outage(daemon, actor)
            with started_copy(daemon) as other:  # As if it died now: the change is whole or absent.
                actor.judge(actor.observe(other.client))
    wait_until_writable(daemon)
    if actor.pending:
        check_recovery(daemon, actor)
        assert step.gradual or not watcher.catch_up()
        actor.recover(daemon.client)
    return trigger.hits > 0


@pytest.mark.parametrize("kind, lasting", harness.scaled(
    [("handover", True), ("plan", False), ("preempt", False), ("reorder", True)],
    [(kind, lasting) for kind in Actor.LASTING_KINDS if kind != "bad_batch"
     for lasting in (False, True)]))
def test_each_write_and_sync_of_a_change(make_daemon, rng, kind, lasting):
    faults = Faults(daemon := make_daemon())
    actor, watcher = Actor(1, rng), Watcher(daemon.start())
    for _ in range(20):
        actor.perform(daemon.client, actor.step(rng.choice(["grant", "grant", "lease"])))
    nth = 1
    while fail_one_step(faults, actor, watcher, kind, nth, lasting):
        nth += 1
    print(f"{kind}: failed each of {nth - 1} writes and syncs")
    assert nth > 2
    actor.check(daemon.restart(kill=True).client)
    assert not daemon.admin.Verify().violations


def test_failures_among_concurrent_changes(make_daemon, rng):
    """Changes decided on top of a commit that then fails must be undone with it."""
    def act(actor, client, steps):
        for _ in range(steps):
            try:
                actor.perform(client, actor.step(actor.rng.choice(Actor.LASTING_KINDS)))
            except grpc.RpcError as error:
                assert error.code() == grpc.StatusCode.UNAVAILABLE
                assert not actor.judge(actor.observe(client))
                return

    faults = Faults(daemon := make_daemon())
    client = daemon.start().client
    actors = [Actor(1 + 3 * n, type(rng)(rng.random())) for n in range(8)]
    with concurrent.futures.ThreadPoolExecutor(len(actors)) as threads:
        for _ in range(harness.scaled(2, 200)):
            with faults.failing(IO, rng.randint(1, 150), rng.random() < 0.5) as trigger:
                list(threads.map(lambda actor: act(actor, client, 100), actors))
            assert trigger.hits
            wait_until_writable(daemon)
            for actor in actors:
                actor.recover(client)
    daemon.restart(kill=True)
    for actor in actors:
        actor.check(daemon.client)
    assert not daemon.admin.Verify().violations


def busy_server(daemon, cells=200):
    server = Tddrmd(daemon, cells)
    server.loadgen("plan")
    server.fill()
    return server


def churn_until(server, condition):
    """An outage stops the generator, whose model then learns what became of its last calls."""
    def done():
        command = server.loadgen_command("churn", operations=5000, batch=16, connections=1,
                                         in_flight=1)
        run = harness.run(*command, status=None)
        assert run.returncode == 0 or "status 14" in run.stderr, run.stderr
        if run.returncode:
            server.loadgen("verify")
        return condition()

    harness.wait_until(done)


@pytest.mark.parametrize("lasting", [False, True])
def test_each_write_and_sync_of_a_checkpoint(make_daemon, rng, lasting):
    faults = Faults(daemon := make_daemon())
    server = busy_server(daemon.start())
    for nth in harness.scaled([rng.randint(1, 100)], range(1, 151)):
        with faults.failing(CHECKPOINT, nth, lasting) as trigger:
            churn_until(server, lambda: trigger.hits)
        wait_until_writable(daemon)
        if nth % 2:  # Else it carries on from the failed checkpoint, and a later round tells.
            daemon.kill()
            faults.lose_power(rng)
            daemon.start()
        server.loadgen("verify")
    server.verify()


@pytest.mark.long
def test_a_log_that_cannot_be_checkpointed_does_not_grow_for_ever(make_daemon):
    faults = Faults(daemon := make_daemon())
    server = busy_server(daemon.start())
    with faults.failing(CHECKPOINT, lasting=True):
        plan = server.loadgen_command("plan", cells=20_000)
        while harness.run(*plan, status=None).returncode == 0:
            assert log_size(daemon) < 8 * MAX_LOG_BYTES
        assert not is_serving(daemon)
    wait_until_writable(daemon)
    server.verify()


@pytest.mark.parametrize("lasting", [False, True])
def test_each_write_and_sync_of_a_start_and_a_stop(make_daemon, rng, lasting):
    faults = Faults(daemon := make_daemon())
    actor = Actor(1, rng)
    daemon.start()
    for nth in range(1, 1000, harness.scaled(3, 1)):
        actor.perform(daemon.client, actor.prepare(daemon.client, "handover"))
        daemon.kill()
        with faults.failing(IO, nth, lasting) as trigger:
            try:
                daemon.start().process.terminate()
                assert daemon.wait() in (0, 1)
            except harness.StartError as error:
                assert error.status > 0 and "I/O error" in error.log
        faults.lose_power(rng)
        actor.check(daemon.start().client)
        if not trigger.hits:
            break
    assert 1 < nth < 990


def test_each_write_of_a_backup(make_daemon, rng):
    faults = Faults(daemon := make_daemon())
    actor = Actor(1, rng)
    actor.perform(daemon.start().client, actor.step())
    for nth in itertools.count(1):
        with faults.failing(IO, nth) as trigger:
            try:
                pieces = list(daemon.admin.Backup())
                break
            except grpc.RpcError as error:
                assert trigger.hits and "I/O error" in error.details()
        actor.perform(daemon.client, actor.step("grant"))
    assert nth > 1 and sum(len(piece.data) for piece in pieces) == pieces[0].size
    assert not [name for name in os.listdir(daemon.state_dir) if "backup" in name]


def test_an_expiry_that_fails_is_tried_again(make_daemon):
    faults = Faults(daemon := make_daemon())
    daemon.start().apply(harness.cell_b())
    watcher = Watcher(daemon)
    daemon.scheduler.Allocate(harness.voice(1))
    lease = daemon.scheduler.CreateLease(ttl_ms=1000).lease.id
    daemon.scheduler.Batch(atomic=True, operations=[
        pb.Operation(allocate=harness.voice(2, lease=lease)),
        pb.Operation(allocate=harness.voice(3, lifetime=pb.Lifetime(duration_frames=100)))])
    with faults.failing(IO, lasting=True):
        time.sleep(1.2)  # Both are overdue, and nothing shows that they are.
        harness.wait_until(lambda: not is_serving(daemon), "the expiry to fail")
        assert [link.ue for link in daemon.links()] == [1, 2, 3]
    harness.wait_until(lambda: len(daemon.links()) == 1, "the expiry")
    released = [(event.released_ue, event.cause) for event in watcher.catch_up()
                if event.HasField("released_ue")]
    assert sorted(released) == [(2, pb.CAUSE_LEASE_EXPIRED), (3, pb.CAUSE_LIFETIME_ENDED)]
    assert [link.ue for link in daemon.restart(kill=True).links()] == [1]
    assert not daemon.scheduler.ListLeases().leases


def run_into_the_limit(daemon, actor):
    with pytest.raises(grpc.RpcError) as failure:
        for _ in range(10_000):
            actor.perform(daemon.client, actor.step(actor.rng.choice(["plan", "grant", "release"])))
    assert failure.value.code() == grpc.StatusCode.UNAVAILABLE
    assert not actor.judge(actor.observe(daemon.client))
    return failure.value.details()


def test_a_full_disk(make_daemon, rng):
    """The shipped daemon on a small file system, in a mount namespace of its own."""
    daemon = make_daemon()
    daemon.state_dir.mkdir()
    daemon.wrapper = ["unshare", "--map-root-user", "--mount", "sh", "-c",
                      'mount -t tmpfs -o size=2m,mode=700 none "$0" && exec "$@"', daemon.state_dir]
    if harness.run(*daemon.wrapper, "true", status=None).returncode:
        pytest.skip("this user may not mount a file system in a namespace")
    actor = Actor(1, rng)
    actor.perform(daemon.start().client, actor.step())
    state_dir = Path(f"/proc/{daemon.pid}/root{daemon.state_dir}")
    with contextlib.suppress(OSError):
        (state_dir / "ballast").write_bytes(bytes(2 << 20))
    assert "full" in run_into_the_limit(daemon, actor)
    while is_serving(daemon):  # The daemon's probe is small, and may have found room.
        run_into_the_limit(daemon, actor)
    (state_dir / "ballast").unlink()
    check_recovery(daemon, actor, state_dir)
    actor.recover(daemon.client)
    assert actor.perform(daemon.client, actor.step("plan"))


def test_a_limit_on_the_size_of_files(daemon, rng):
    actor = Actor(1, rng)
    limits = resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (100_000, limits[1]))
    run_into_the_limit(daemon, actor)
    resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, limits)
    check_recovery(daemon, actor)


def log_size(daemon):
    return Path(f"{daemon.database}-wal").stat().st_size


def test_the_log_stays_bounded_under_churn_and_during_backups(daemon):
    """Backups follow one another, and then the reader of one stalls."""
    server = busy_server(daemon, cells=1000)
    largest = 0

    def churn_beside(activity):
        nonlocal largest
        with concurrent.futures.ThreadPoolExecutor() as threads:
            churn = threads.submit(server.loadgen, "churn", batch=16, in_flight=1,
                                   operations=harness.scaled(80_000, 1_500_000))
            while not churn.done():
                activity()
                largest = max(largest, log_size(daemon))
            churn.result()

    churn_beside(lambda: server.loadgen("backup"))
    stalled = daemon.connect(options={"grpc.http2.bdp_probe": 0}).admin.Backup(timeout=3600)
    next(stalled)
    churn_beside(lambda: time.sleep(0.01))
    stalled.cancel()
    print(f"the log reached {largest} bytes")
    assert 0 < largest <= MAX_LOG_BYTES
