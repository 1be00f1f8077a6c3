"""Delay as a fault: a sync that stalls on either thread, and a frozen process.

A stall here lasts until the test ends it. Where the daemon must merely sit one out, that is a few
times the time to live in the quick form, and a minute in the long one."""

import concurrent.futures
import contextlib
import signal
import threading
import time
from pathlib import Path

import grpc
import pytest

import harness
from fault.actor import Actor
from fault.faults import (BACKUP_STALL, CHECKPOINT_STALL, IO, LOOP_STALL, STALL, Faults, frozen,
                          is_serving, wait_until_writable)
from harness import (allocation, batch, downlink, fill_cells, grant, held, leases, pb,
                     renewed_lease, take_lease, voice, wait_until)

STALL_SECONDS = harness.scaled(1.3, 60)
TTL_MS = 400
THREADS = ["main", "writer"]
MANY = 1_000_000


@pytest.fixture
def faults(make_daemon):
    faults = Faults(make_daemon(config={"metrics_listen": "127.0.0.1:0"}))
    faults.daemon.start().apply(*(harness.cell_b(cell) for cell in (1, 2, 3)))
    return faults


@contextlib.contextmanager
def stalled(faults, thread, *requests, wait=True):
    """Stalls the commit of a batch on one thread, and yields the future of its reply.

    The main thread commits only a small change, and only if the last commit was quick. So this
    tries until the stall is where it is wanted, with a filler in cell 3 that it takes back."""
    daemon = faults.daemon
    filler = [voice(ue, cell=3) for ue in range(1, 2 if thread == "main" else 21)]
    for _ in range(100):
        with faults.stalling() as trigger:
            trigger.on_main_thread = -1
            first = daemon.scheduler.Batch.future(batch(*filler, *requests), timeout=600)
            wait_until(lambda: trigger.on_main_thread >= 0, "the stall")
            if trigger.on_main_thread == (thread == "main"):
                yield first
                break
        first.result()
        daemon.scheduler.Batch(batch(*(harness.release(it.ue, it.cell)
                                       for it in [*filler, *requests])))
    else:
        pytest.skip("this disk is too slow for the main thread ever to commit")
    if wait:
        first.result()


def sit_out(daemon):
    """Lets the stall go on until it is overdue, and for STALL_SECONDS in all."""
    end = time.monotonic() + STALL_SECONDS
    wait_until(lambda: not is_serving(daemon), "NOT_SERVING")
    time.sleep(max(0, end - time.monotonic()))


@pytest.mark.parametrize("thread", THREADS)
def test_a_stalled_sync_is_reported_and_holds_up_no_renewal(faults, thread):
    daemon = faults.daemon
    lease = take_lease(daemon)
    grant(daemon, voice(1, lease=lease))
    with stalled(faults, thread, voice(2, lease=lease)) as reply:
        sit_out(daemon)
        assert daemon.metrics()["tddrm_storage_ok"] == 0
        assert "STATUS=Waiting for the disk: a commit is overdue" in daemon.notifications

        assert "waiting for the disk: a commit is overdue" in daemon.ctl("status", status=1).stdout

        # The second link is not on disk, so nothing may show it.
        assert daemon.scheduler.GetStatus().usage.links == daemon.metrics()["tddrm_links"] == 1
        assert daemon.scheduler.RenewLease(lease=lease).lease.links == 1
        read = daemon.scheduler.ListLinks.future(cells=[1])
        assert not reply.done() and not read.done()
    assert len(read.result().links) == 2
    wait_until(lambda: is_serving(daemon), "SERVING")
    assert daemon.metrics()["tddrm_storage_ok"] == 1
    assert daemon.scheduler.RenewLease(lease=lease).lease.links == 2


@pytest.mark.parametrize("thread", THREADS)
def test_a_stalled_sync_ends_no_lease_whose_owner_it_blocks(faults, thread):
    """The owner sends nothing during the stall, as if it were waiting for its own grant."""
    daemon = faults.daemon
    with contextlib.ExitStack() as stall:
        with renewed_lease(daemon, TTL_MS) as lease:
            grant(daemon, voice(1, lease=lease))
            stall.enter_context(stalled(faults, thread))
        time.sleep(STALL_SECONDS)
    assert daemon.scheduler.RenewLease(lease=lease).lease.links == 1


@pytest.mark.parametrize("delay", [*THREADS, "frozen"])
def test_a_delay_does_not_shorten_a_lease(faults, delay):
    daemon = faults.daemon
    lease = take_lease(daemon, 600_000)
    began = time.monotonic()
    daemon.scheduler.RenewLease(lease=lease)
    with frozen(daemon) if delay == "frozen" else stalled(faults, delay):
        delayed = time.monotonic()
        time.sleep(0.6)
        delay_seconds = time.monotonic() - delayed
    remaining_ms = leases(daemon)[lease].remaining_ms
    running_ms = 1000 * (time.monotonic() - began - delay_seconds)
    assert 600_000 - running_ms - 5 <= remaining_ms <= 600_000


def test_a_frozen_daemon_ends_no_lease(faults):
    daemon = faults.daemon
    with renewed_lease(daemon, TTL_MS) as lease:
        grant(daemon, voice(1, lease=lease))
    with frozen(daemon):
        renewal = daemon.scheduler.RenewLease.future(lease=lease, timeout=600)
        time.sleep(STALL_SECONDS)
    assert renewal.result().lease.links == 1


def test_a_dead_lease_ends_although_the_disk_is_always_slow(faults):
    daemon = faults.daemon
    with renewed_lease(daemon, TTL_MS) as lease:
        grant(daemon, voice(1, lease=lease))
    for ue in range(1, 100):
        with faults.stalling() as trigger:
            reply = daemon.scheduler.Batch.future(batch(voice(ue, cell=2), harness.release(ue, 2)))
            wait_until(lambda: trigger.hits)
            time.sleep(0.25)
        reply.result()
        if not held(daemon):
            return
    pytest.fail("the lease is still there")


@pytest.mark.parametrize("thread", THREADS)
def test_a_timed_link_runs_from_its_answer(faults, thread):
    daemon = faults.daemon
    with stalled(faults, thread, voice(1, lifetime=pb.Lifetime(duration_frames=30))):
        time.sleep(STALL_SECONDS)
        answered = time.monotonic()
    wait_until(lambda: not held(daemon, cells=[1]), "the link to end")
    assert time.monotonic() - answered >= 0.3


@pytest.mark.parametrize("thread", THREADS)
def test_the_watchdog_is_fed_through_a_stall(make_daemon, thread):
    faults = Faults(daemon := make_daemon(env={"WATCHDOG_USEC": 60_000}))
    daemon.start().apply(harness.cell_b(3))
    with stalled(faults, thread):
        fed = daemon.notifications.count("WATCHDOG=1")
        wait_until(lambda: daemon.notifications.count("WATCHDOG=1") >= fed + 10, "the watchdog")


def test_the_unit_s_watchdog_outlasts_a_freeze_of_a_minute():
    """The daemon feeds it three times a period, so a freeze may begin a third of the way in."""
    unit = (harness.SOURCE_DIR / "systemd/tddrmd.service.in").read_text().splitlines()
    [seconds] = [int(line.split("=")[1]) for line in unit if line.startswith("WatchdogSec=")]
    assert seconds * 2 / 3 > 60


@pytest.mark.parametrize("thread", THREADS)
def test_a_stop_during_a_stall_answers_and_keeps_the_change(faults, thread):
    daemon = faults.daemon
    with stalled(faults, thread, voice(1)):
        wait_until(lambda: not is_serving(daemon), "NOT_SERVING")
        daemon.process.send_signal(signal.SIGTERM)
        daemon.wait_for_log("stopping on SIGTERM")
    assert daemon.wait() == 0
    assert held(daemon.start(), cells=[1]) == {(1, 1)}


def test_a_stalled_checkpoint_is_a_stall_too(faults):
    daemon = faults.daemon
    churn = batch(*[voice(1, cell=2), harness.release(1, cell=2)] * 500)
    with faults.stalling(CHECKPOINT_STALL) as trigger:
        with renewed_lease(daemon, TTL_MS) as lease:
            grant(daemon, voice(1, lease=lease))
            while not trigger.hits:
                reply = daemon.scheduler.Batch.future(churn)
                wait_until(lambda: reply.done() or trigger.hits)
            reply = daemon.scheduler.Batch.future(churn, timeout=600)
        sit_out(daemon)
    reply.result()
    assert daemon.scheduler.RenewLease(lease=lease).lease.links == 1
    wait_until(lambda: is_serving(daemon), "SERVING")


def test_stalls_and_freezes_among_concurrent_changes(faults, rng):
    daemon = faults.daemon
    actors = [Actor(11 + 3 * n, type(rng)(rng.random())) for n in range(4)]
    done = threading.Event()

    def act(actor):
        while not done.is_set():
            actor.perform(daemon.client, actor.step(actor.rng.choice(Actor.LASTING_KINDS)))

    with concurrent.futures.ThreadPoolExecutor(len(actors)) as threads, \
            renewed_lease(daemon, TTL_MS) as lease:
        grant(daemon, voice(1, lease=lease))
        running = [threads.submit(act, actor) for actor in actors]
        try:
            for _ in range(harness.scaled(5, 300)):
                with rng.choice([frozen(daemon), faults.stalling(STALL, rng.randint(1, 20))]):
                    time.sleep(rng.uniform(0.01, 0.6))
                time.sleep(rng.uniform(0, 0.05))
        finally:
            done.set()
        for future in running:
            future.result()
    assert (1, 1) in held(daemon)
    daemon.restart(kill=True)
    for actor in actors:
        actor.check(daemon.client)
    assert not daemon.admin.Verify().violations


@contextlib.contextmanager
def storage_failing(faults):
    daemon = faults.daemon
    with faults.failing(IO, lasting=True):
        with harness.refused(code=grpc.StatusCode.UNAVAILABLE):
            grant(daemon, voice(9))
        yield


@pytest.mark.parametrize("ending", ["recovery, then a stop", "recovery, then a kill", "a kill"])
def test_a_renewal_counts_although_it_could_not_be_stored(faults, ending):
    """The lease is renewed for longer than the grace period that the restart gave it."""
    daemon = faults.daemon
    with renewed_lease(daemon, TTL_MS) as lease:
        grant(daemon, voice(1, lease=lease))
    daemon.restart()
    with storage_failing(faults):
        end = time.monotonic() + (TTL_MS + 2000) / 1000
        while time.monotonic() < end:
            daemon.scheduler.RenewLease(lease=lease)
            time.sleep(TTL_MS / 10_000)
        if ending == "a kill":
            daemon.kill()
    if ending != "a kill":
        wait_until_writable(daemon)
        (daemon.kill if ending.endswith("kill") else daemon.stop)()
    start = time.monotonic()
    remaining_ms = leases(daemon.start())[lease].remaining_ms
    assert remaining_ms + 1000 * (time.monotonic() - start) >= TTL_MS
    assert held(daemon) == {(1, 1)}


def test_the_first_renewal_after_a_start_waits_until_it_is_stored(faults):
    """It earns the lease a new extension, which a kill just after the answer must not take away."""
    daemon = faults.daemon
    lease = take_lease(daemon)
    daemon.restart()
    with faults.stalling():
        renewal = daemon.scheduler.RenewLease.future(lease=lease)
        wait_until(lambda: not is_serving(daemon), "NOT_SERVING")
        assert not renewal.done()
    assert renewal.result().lease.id == lease


def test_a_renewal_that_a_restart_would_lose_is_not_acknowledged(faults):
    """Each start takes 500 ms from the grace period of 2 s and a time to live, leaving 300 ms."""
    daemon = faults.daemon
    lease = take_lease(daemon, 5300)
    for _ in range(15):
        daemon.restart(kill=True)
    with storage_failing(faults):
        with harness.refused(code=grpc.StatusCode.UNAVAILABLE):
            daemon.scheduler.RenewLease(lease=lease)
    wait_until_writable(daemon)
    daemon.scheduler.RenewLease(lease=lease)
    assert leases(daemon.restart(kill=True))[lease].remaining_ms > 2000


def test_a_stop_abandons_a_backup(faults):
    """There is something to commit at the stop, since a timed link makes it store the clock."""
    daemon = faults.daemon
    fill_cells(daemon, range(10, 2010))
    grant(daemon, voice(1, lifetime=pb.Lifetime(duration_frames=100_000)))
    pages = len(harness.backup_of(daemon)) // 4096
    with faults.stalling(BACKUP_STALL) as trigger:
        stream = daemon.admin.Backup()
        wait_until(lambda: trigger.hits, "the copy to begin")
        daemon.process.send_signal(signal.SIGTERM)
        daemon.wait_for_log("stopping on SIGTERM")
        stat = Path(f"/proc/{daemon.pid}/stat")
        wait_until(lambda: stat.read_text().split()[2] == "S", "the stop to wait for the writer")

        trigger.countdown = MANY  # From here on it only counts the writes.
        trigger.holding = False
        assert daemon.wait() == 0
        assert MANY - trigger.countdown < pages / 2
    with harness.refused(code=grpc.StatusCode.UNAVAILABLE):
        list(stream)


def test_a_slow_commit_is_not_averaged_with_its_neighbours(faults):
    """The loop is held up too, so that it hears of a slow commit and a quick one together."""
    daemon = faults.daemon
    lease = take_lease(daemon)

    def commits_over_half_a_second():
        metrics = daemon.metrics()
        return (metrics["tddrm_commit_duration_seconds_count"]
                - metrics['tddrm_commit_duration_seconds_bucket{le="0.5"}'])

    with contextlib.ExitStack() as loop_stall:
        with stalled(faults, "writer", wait=False):
            before = commits_over_half_a_second()
            quick = daemon.scheduler.Allocate.future(voice(1))
            daemon.scheduler.RenewLease(lease=lease)  # By its answer, the grant is queued.
            loop = loop_stall.enter_context(faults.stalling(LOOP_STALL))
            daemon.connect().scheduler.GetStatus.future()
            wait_until(lambda: loop.hits, "the loop to stall")
            time.sleep(0.55)
        time.sleep(0.1)
    quick.result()
    assert commits_over_half_a_second() > before


def test_refusals_in_a_batch_count_only_if_it_is_answered(faults):
    daemon = faults.daemon
    mixed = batch(allocation(1, downlink(), cell=77), voice(2))
    with faults.failing(IO), harness.refused(code=grpc.StatusCode.UNAVAILABLE):
        daemon.scheduler.Batch(mixed)
    wait_until_writable(daemon)
    assert daemon.scheduler.GetStatus().refusals == 0
    daemon.scheduler.Batch(mixed)
    assert daemon.scheduler.GetStatus().refusals == 1
