"""libtddrm when nothing comes back: a relay has stopped forwarding, or the daemon is frozen."""

import time

import pytest

from fault.faults import frozen
from harness import grant, held, leases, pb, scaled, take_lease, voice, wait_until
from library_driver import OUTCOME_UNKNOWN, REFUSED, UNREACHABLE

TTL_MS = 2000
STATUS = pb.GetStatusRequest()


def begin_watch(library):
    watch = library.watch()
    assert [watch.next()[0] for _ in range(2)] == ["snapshot", "events"]
    return watch


def wait_for_renewal(daemon, lease, relay, connections, tick=lambda: None):
    """Waits for one after the relay has had so many connections. KeyError: the lease has ended."""
    readings = [leases(daemon)[lease].remaining_ms]

    def has_risen():
        tick()
        readings.append(leases(daemon)[lease].remaining_ms)
        return readings[-1] > readings[-2] and relay.connections >= connections

    wait_until(has_risen)


@pytest.mark.parametrize("stalled_redials", [0, 1])
def test_a_lease_outlives_a_silent_connection(daemon, relay, open_library, stalled_redials):
    library = open_library(address=relay.address)
    lease = take_lease(daemon, TTL_MS * (1 + stalled_redials))
    keeper = library.keep(lease)
    library.start(voice(1, lease=lease)).response()
    relay.stall_new = stalled_redials
    relay.stall()
    wait_for_renewal(daemon, lease, relay, 2 + stalled_redials)
    assert held(daemon) == {(1, 1)} and keeper.callbacks.empty()


def test_a_busy_watch_does_not_hide_that_renewals_are_lost(daemon, relay, open_library):
    library = open_library(address=relay.address)
    lease = take_lease(daemon, TTL_MS)
    library.keep(lease)
    begin_watch(library)
    relay.stall(replies_too=False)

    def make_events():
        grant(daemon, voice(1))
        daemon.scheduler.Release(cell=1, ue=1)

    wait_for_renewal(daemon, lease, relay, 2, make_events)


def test_calls_and_watches_leave_a_silent_connection(daemon, relay, open_library):
    """Three clients share one wait for the pings."""
    watching, blocking, hasty = (open_library(address=relay.address) for _ in range(3))
    watch = begin_watch(watching)
    for library in (blocking, hasty):
        library.start(STATUS, "block").response()
    relay.stall()

    unrepeatable = watching.start(pb.CreateLeaseRequest(), timeout_ms=2**32 - 1)
    retried = blocking.start(voice(1), "block")
    wait_until(lambda: isinstance(hasty.start(STATUS, "block", timeout_ms=500).next()[1],
                                  pb.GetStatusResponse), "a call with a short deadline to succeed")
    link = retried.response().link
    assert daemon.links() == [link] and len(link.channels) == 3

    what, error = watch.next()
    assert what == "interrupted" and "does not answer pings" in error.message
    while not (events := watch.response().events):
        pass
    assert events[0].link == link
    assert unrepeatable.error()[:2] == (OUTCOME_UNKNOWN, "UNAVAILABLE") and not leases(daemon)


def test_a_client_that_is_cut_off_is_in_doubt_before_its_codes_are_free(daemon, relay,
                                                                        open_library):
    library = open_library(address=relay.address)
    lease = take_lease(daemon, TTL_MS)
    grant(daemon, voice(1, lease=lease))
    keeper = library.keep_with_notices(lease)
    assert keeper.next()[0] == "held"
    relay.stall_new = 1000
    relay.stall()

    wait_until(lambda: not held(daemon), "the lease to expire")
    library.suspend(0)  # What the library had to say by now has been read.
    what, error = keeper.callbacks.get_nowait()
    assert (what, error.kind) == ("in-doubt", UNREACHABLE)

    relay.stall_new = 0
    relay.hang_up()
    what, error = keeper.next()
    assert (what, *error[:3]) == ("lost", REFUSED, "NOT_FOUND", pb.RULE_NOT_FOUND)


def test_a_frozen_daemon_puts_a_lease_in_doubt_and_disturbs_nothing(daemon, open_library):
    library = open_library(socket=daemon.socket, timeout_ms=120_000)
    lease = take_lease(daemon, TTL_MS)
    grant(daemon, voice(1, lease=lease))
    silent_keeper, keeper = library.keep(lease), library.keep_with_notices(lease)
    watch = begin_watch(library)
    assert keeper.next()[0] == "held"

    with frozen(daemon):
        unrepeatable = library.start(pb.CreateLeaseRequest())
        assert keeper.next()[0] == "in-doubt"
        time.sleep(scaled(0, 60))
    assert keeper.next()[0] == "held"
    assert unrepeatable.response().lease.id
    assert held(daemon) == {(1, 1)}
    assert silent_keeper.callbacks.empty() and watch.callbacks.empty()
