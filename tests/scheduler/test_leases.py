"""Links that go by themselves: with their lease, or at the end of their lifetime.

Only lower bounds of time are asserted, as a loaded machine can make anything late."""

import glob
import resource
import time

import pytest
from grpc import StatusCode

from harness import (VOICE_CAPACITY, allocation, downlink, fill_cells, grant, held, leases, pb,
                     refused, release, renewed_lease, sanitized, take_lease, voice, wait_until)
from mirror import Mirror

TTL_MS = 700


def test_a_lease_from_creation_to_revocation(daemon):
    lease = daemon.scheduler.CreateLease(name="rnc µ1").lease
    assert (lease.name, lease.ttl_ms, lease.links) == ("rnc µ1", 10_000, 0)
    assert 0 < lease.remaining_ms <= 10_000
    for request in (voice(1, lease=lease.id), voice(1, cell=2, lease=lease.id), voice(2)):
        assert grant(daemon, request).lease == request.lease
    assert grant(daemon, allocation(1, downlink(), mode=pb.ALLOCATE_MODE_REPLACE)).lease == lease.id

    daemon.restart(kill=True)
    renewed = daemon.scheduler.RenewLease(lease=lease.id).lease
    assert (renewed.id, renewed.name, renewed.links) == (lease.id, lease.name, 2)
    assert daemon.scheduler.RevokeLease(lease=lease.id).released == 2
    assert held(daemon) == {(1, 2)}

    daemon.restart(kill=True)
    assert daemon.scheduler.RevokeLease(lease=lease.id).released == 0
    for use in (lambda: daemon.scheduler.RenewLease(lease=lease.id),
                lambda: grant(daemon, voice(3, lease=lease.id))):
        with refused(pb.RULE_NOT_FOUND, StatusCode.NOT_FOUND):
            use()
    assert take_lease(daemon) != lease.id


def test_the_range_of_the_time_to_live(daemon):
    for ttl in (100, 86_400_000):
        assert daemon.scheduler.CreateLease(ttl_ms=ttl).lease.ttl_ms == ttl
    for ttl in (99, 86_400_001):
        with refused(pb.RULE_INVALID_FIELD) as refusal:
            take_lease(daemon, ttl)
        assert "ttl_ms" in refusal.message


def test_a_link_on_another_lease_is_taken_over_only_with_its_revision(daemon):
    old, new = take_lease(daemon), take_lease(daemon)
    link = grant(daemon, voice(1, lease=old))
    grant(daemon, voice(2))
    for change in (lambda: grant(daemon, allocation(1, downlink(), lease=new)),
                   lambda: daemon.scheduler.Release(release(1, lease=new)),
                   lambda: daemon.scheduler.Release(release(2, lease=new))):
        with refused(pb.RULE_OTHER_LEASE, StatusCode.FAILED_PRECONDITION):
            change()
    assert daemon.scheduler.Release(release(3, lease=new)).released == 0

    taken = grant(daemon, voice(1, lease=new, if_revision=link.revision,
                                mode=pb.ALLOCATE_MODE_REPLACE))
    assert taken.lease == new
    assert {id: it.links for id, it in leases(daemon).items()} == {old: 0, new: 1}
    with refused(pb.RULE_OTHER_LEASE):
        daemon.scheduler.Release(release(1, lease=old))
    assert daemon.scheduler.RevokeLease(lease=old).released == 0
    assert daemon.scheduler.Release(release(1, lease=new)).released == 3


def test_a_lease_that_is_not_renewed_takes_its_links_and_no_others(daemon):
    cells = range(10, 20)
    kept = take_lease(daemon)
    grant(daemon, voice(1))
    grant(daemon, voice(2, lease=kept))
    with renewed_lease(daemon, TTL_MS) as lease:
        fill_cells(daemon, cells, lease=lease)
        stream = daemon.scheduler.Watch()
        mirror = Mirror().read(stream)
        last_renewal = time.monotonic()

    mirror.take(next(stream))
    assert time.monotonic() - last_renewal >= TTL_MS / 1000
    with refused(pb.RULE_NOT_FOUND):
        daemon.scheduler.RenewLease(lease=lease)

    mirror.read_events(stream, len(cells) * VOICE_CAPACITY - len(mirror.events))
    assert {event.cause for event in mirror.events} == {pb.CAUSE_LEASE_EXPIRED}
    assert held(daemon) == {(1, 1), (1, 2)}
    wait_until(lambda: list(leases(daemon)) == [kept], "the lease to go")


def test_other_calls_are_served_between_the_steps_of_an_expiry(daemon):
    cells = range(10, 210)

    def seen_half_done():
        """On a loaded machine we may sleep through all the steps, and must then try again."""
        with renewed_lease(daemon, TTL_MS) as lease:
            fill_cells(daemon, cells, lease=lease)
        while (left := daemon.scheduler.GetStatus().usage.links) == len(cells) * VOICE_CAPACITY:
            pass
        return left > 0

    wait_until(seen_half_done)


def test_an_expiry_that_cannot_be_written_is_tried_again(daemon):
    unlimited = resource.RLIM_INFINITY
    with renewed_lease(daemon, TTL_MS) as lease:
        grant(daemon, voice(1, lease=lease))
        resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (0, unlimited))
    wait_until(lambda: daemon.scheduler.GetStatus().storage_error, "the expiry to fail")
    assert held(daemon) == {(1, 1)}
    resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    wait_until(lambda: not daemon.links(), "the link to go")


def test_an_outage_longer_than_the_time_to_live_leaves_time_to_renew(daemon):
    with renewed_lease(daemon, TTL_MS) as lease:
        grant(daemon, voice(1, lease=lease))
    daemon.kill()
    time.sleep(1.2 * TTL_MS / 1000)  # The outage.
    for _ in range(8):
        start = time.monotonic()
        remaining = leases(daemon.start())[lease].remaining_ms
        assert remaining + 1000 * (time.monotonic() - start) >= TTL_MS + 1000
        assert daemon.scheduler.RenewLease(lease=lease).lease.links == 1
        daemon.kill()


@pytest.mark.parametrize("kill", [True, False])
def test_restarts_do_not_keep_a_dead_lease_alive(daemon, kill):
    with renewed_lease(daemon, TTL_MS) as lease:
        grant(daemon, voice(1, lease=lease))
    for _ in range(8):
        daemon.restart(kill=kill)
    # All of the grace, 2.7 s, is spent at half a second a start.
    assert all(it.remaining_ms == 0 for it in leases(daemon).values())
    wait_until(lambda: not daemon.links(), "the link to go")


def test_the_wall_clock_does_not_matter(make_daemon):
    preload = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
    if not preload or sanitized():
        pytest.skip("needs libfaketime, and a daemon without AddressSanitizer")
    daemon = make_daemon()
    clock = daemon.folder / "clock"

    def set_clock(offset):
        (daemon.folder / "next").write_text(offset)
        (daemon.folder / "next").replace(clock)

    set_clock("+0")
    daemon.env = {"LD_PRELOAD": preload[0], "FAKETIME_TIMESTAMP_FILE": clock,
                  "FAKETIME_NO_CACHE": 1, "FAKETIME_DONT_FAKE_MONOTONIC": 1}
    lasting = take_lease(daemon.start())
    fill_cells(daemon, [1], 1, lease=lasting, request_id=1, lifetime={"duration_frames": 60_000})
    (link,) = daemon.links()

    set_clock("+400d")
    assert leases(daemon)[lasting].remaining_ms > 500_000
    assert leases(daemon.restart())[lasting].remaining_ms > 500_000
    assert int(daemon.log[:4]) > time.gmtime().tm_year, "the daemon did not see the jump"
    assert grant(daemon, voice(1, lease=lasting, request_id=1,
                               lifetime={"duration_frames": 60_000})) == link

    take_lease(daemon, 100)
    set_clock("-400d")
    wait_until(lambda: list(leases(daemon)) == [lasting], "the short lease to expire")
    assert daemon.links() == [link]


def test_a_timed_link_goes_no_sooner_than_it_can_have_ended(daemon):
    lifetimes = {1: pb.Lifetime(duration_frames=10),
                 2: pb.Lifetime(duration_frames=10, start_frame=120, current_frame=100),
                 3: pb.Lifetime(duration_frames=10, start_frame=15, current_frame=4071),
                 4: pb.Lifetime(duration_frames=1, start_frame=0),  # Up to 40.96 s away.
                 5: pb.Lifetime(duration_frames=1, start_frame=99, current_frame=100)}
    least_seconds = {1: 0.6, 2: 0.8, 3: 1.0}  # With the guard of half a second.
    stream = daemon.scheduler.Watch()
    mirror = Mirror().read(stream)
    start = time.monotonic()
    for ue, lifetime in lifetimes.items():
        assert grant(daemon, voice(ue, lifetime=lifetime)).lifetime == lifetime

    while least_seconds:
        for event in mirror.read_events(stream, 1):
            if event.released_ue:
                assert event.cause == pb.CAUSE_LIFETIME_ENDED
                assert time.monotonic() - start >= least_seconds.pop(event.released_ue)
    assert held(daemon) == {(1, 4), (1, 5)}


def test_a_change_keeps_a_lifetime_unless_it_gives_another(daemon):
    short = pb.Lifetime(duration_frames=10)
    start = time.monotonic()
    daemon.scheduler.Batch(operations=[pb.Operation(allocate=it) for it in (
        voice(1, lifetime=short), allocation(1, downlink(), lifetime=pb.Lifetime()),
        voice(2, lifetime=short),
        allocation(2, downlink(), lifetime=pb.Lifetime(duration_frames=10**6)),
        voice(3, lifetime=short),
        allocation(3, downlink(), mode=pb.ALLOCATE_MODE_REPLACE))], atomic=True)
    daemon.restart(kill=True)
    wait_until(lambda: (1, 3) not in held(daemon), "UE 3's link to end")
    assert time.monotonic() - start >= 0.6
    assert held(daemon) == {(1, 1), (1, 2)}


def test_the_end_of_a_released_link_spares_its_successor(daemon):
    short = pb.Lifetime(duration_frames=5)
    daemon.scheduler.Batch(operations=[
        pb.Operation(allocate=voice(1, lifetime=short)), pb.Operation(release=release(1)),
        pb.Operation(allocate=voice(1)), pb.Operation(allocate=voice(2, lifetime=short))])
    wait_until(lambda: (1, 2) not in held(daemon), "UE 2's link to end")
    assert held(daemon) == {(1, 1)}
