"""libtddrm and the real daemon, with a proxy between them that loses replies."""

import pytest

from churn import Churn
from harness import (allocation, backup_of, batch, cell_b, downlink, fill_cells, grant, held,
                     leases, pb, release, run, scaled, take_lease, voice, wait_until, with_uarfcns)
from library_driver import FAIL_FAST, OUTCOME_UNKNOWN, REFUSED, UNREACHABLE
from mirror import Mirror

STATUS = pb.GetStatusRequest()

both_ways = pytest.mark.parametrize("mode", ["block", "async"])


@both_ways
def test_a_grant_and_a_refusal(daemon, library, mode):
    assert [library.start(voice(1), mode).response().link] == daemon.links()
    error = library.start(voice(1, mode=pb.ALLOCATE_MODE_CREATE), mode).error()
    assert error[:3] == (REFUSED, "ALREADY_EXISTS", pb.RULE_LINK_EXISTS)
    assert "UE 1" in error.message


@both_ways
def test_a_lost_reply_does_not_allocate_twice(daemon, proxy, library, mode):
    proxy.cuts = 3
    link = library.start(voice(1), mode).response().link
    assert daemon.links() == [link] and len(link.channels) == 3
    assert len(proxy.requests) == 4 and len(set(proxy.requests)) == 1

    proxy.cuts, proxy.on_cut = 1, lambda: daemon.restart(kill=True)
    assert library.start(release(1), mode).response().released == 3


@both_ways
def test_a_lost_reply_does_not_lose_the_encodings(daemon, proxy, library, mode):
    daemon.apply(with_uarfcns(cell_b()))
    wanted = {"rrc": True, "nbap_setup": True, "parameters": {"frame_offset": 3, "rl_id": 0}}
    proxy.cuts = 1
    granted = library.start(voice(1, signalling=wanted), mode).response()
    encoded = library.start(pb.EncodeLinkRequest(cell=1, ue=1, signalling=wanted), mode).response()
    assert encoded == daemon.scheduler.EncodeLink(cell=1, ue=1, signalling=wanted)
    assert (granted.link, granted.signalling) == (encoded.link, encoded.signalling)


def test_ids_are_added_only_where_they_lack(daemon, proxy, library):
    operations = [voice(1), voice(2), release(3), voice(4, request_id=77), voice(5, dry_run=True)]
    proxy.cuts = 1
    library.start(batch(*operations)).response()
    sent = [getattr(it, it.WhichOneof("kind"))
            for it in pb.BatchRequest.FromString(proxy.requests[-1]).operations]
    assert len({0, *(it.request_id for it in sent[:3])}) == 4
    for request in sent[:3]:
        request.request_id = 0
    assert sent == operations
    assert [len(link.channels) for link in daemon.links()] == [3, 3, 3]

    library.start(voice(1)).response()
    assert len(daemon.links()[0].channels) == 6


def test_which_requests_are_sent_again(daemon, proxy, library):
    lease = take_lease(daemon)
    daemon.apply(with_uarfcns(cell_b()))
    again = [STATUS, pb.ListLinksRequest(), pb.GetCellRequest(cell=1), pb.VerifyRequest(),
             pb.EncodeLinkRequest(cell=1, ue=1, signalling={"nbap_deletion": True}),
             pb.EncodeCellRequest(cell=1),
             pb.RenewLeaseRequest(lease=lease), pb.RevokeLeaseRequest(lease=lease),
             pb.DeleteCellsRequest(cells=[2], dry_run=True), voice(1, dry_run=True),
             pb.BatchRequest(operations=batch(voice(1), release(1)).operations, dry_run=True),
             batch(release(1), voice(1, cell=2), atomic=True)]
    once = [pb.CreateLeaseRequest(), pb.ApplyCellsRequest(cells=[cell_b(3)]),
            pb.DeleteCellsRequest(cells=[3]), pb.SetLockRequest(cell=2, locked=True),
            pb.SetLocksRequest(changes=[{"cell": 2}]),
            pb.ForceReleaseRequest(ues=[1]), batch(voice(1), release(1))]
    for request in again + once:
        proxy.cuts, proxy.requests = 1, []
        call = library.start(request)
        if request in again:
            call.response()
        else:
            assert call.error().kind == OUTCOME_UNKNOWN
        assert len(proxy.requests) == (2 if request in again else 1), request


def test_a_retry_that_finds_the_link_changed_does_not_claim_that_nothing_happened(
        daemon, proxy, library):
    proxy.cuts, proxy.on_cut = 1, lambda: grant(daemon, allocation(1, downlink()))
    assert library.start(voice(1)).error()[:3] == (OUTCOME_UNKNOWN, "ABORTED",
                                                   pb.RULE_STALE_REVISION)
    proxy.cuts, proxy.on_cut = 1, lambda: None
    assert library.start(voice(1, cell=9)).error()[:3] == (REFUSED, "NOT_FOUND", pb.RULE_NOT_FOUND)


@pytest.mark.parametrize("asleep_seconds, retried", [(10, True), (20, False)])
def test_no_retry_leaves_after_20_seconds_though_the_machine_slept(
        proxy, library, asleep_seconds, retried):
    proxy.cut_and_vanish()
    call = library.start(voice(1), timeout_ms=2**32 - 1)
    proxy.wait_for_cut()
    library.suspend(asleep_seconds)
    proxy.listen()
    assert call.response() if retried else call.error().kind == OUTCOME_UNKNOWN
    assert len(proxy.requests) == 1 + retried


def test_a_request_that_never_left_may_wait_longer(proxy, library):
    proxy.stop_listening()
    call = library.start(voice(1), timeout_ms=2**32 - 1)
    library.suspend(3600)
    proxy.listen()
    assert call.response().link.ue == 1


def test_failing_fast_still_tells_a_lost_reply_from_a_missing_daemon(proxy, open_library):
    library = open_library(socket=proxy.path, flags=FAIL_FAST)
    proxy.cuts = 1
    assert library.start(voice(1), "block").response()
    proxy.cut_and_vanish()
    assert library.start(voice(2), "block").error().kind == OUTCOME_UNKNOWN
    assert library.start(voice(3), "block").error().kind == UNREACHABLE
    proxy.listen()
    assert library.start(voice(3), "block").response()


def test_a_blocking_call_notices_that_its_idle_connection_has_closed(daemon, open_library):
    library = open_library(socket=daemon.socket, flags=FAIL_FAST)
    for kill in (True, False):
        assert library.start(pb.CreateLeaseRequest(), "block").response().lease.id
        daemon.restart(kill=kill)
    assert library.start(pb.CreateLeaseRequest(), "block").response().lease.id


def test_pipelined_calls_keep_their_order_beyond_the_stream_limit(make_daemon, open_library):
    daemon = make_daemon(config={"limits": {"max_streams": 16}}).start()
    daemon.apply(cell_b())
    library = open_library(socket=daemon.socket)
    pairs = [(library.start(voice(1, mode=pb.ALLOCATE_MODE_CREATE)), library.start(release(1)))
             for _ in range(300)]
    for granted, released in pairs:
        assert granted.response().link and released.response().released == 3


def test_pipelined_calls_are_each_made_once_through_crashes(daemon, open_library):
    cells = range(1, 41)
    daemon.apply(*(cell_b(cell) for cell in cells))
    library = open_library(socket=daemon.socket)
    calls = []
    for ue in range(1, 21):
        calls += [library.start(voice(ue, cell)) for cell in cells]
        if ue % 5 == 0:
            daemon.restart(kill=ue % 10 == 0)
    assert all(len(call.response().link.channels) == 3 for call in calls)
    assert [len(link.channels) for link in daemon.links()] == [3] * len(calls)


def test_messages_larger_than_the_windows(daemon, library):
    plan = [cell_b(cell, name="n" * 100) for cell in range(10, 2010)]
    assert len(library.start(pb.ApplyCellsRequest(cells=plan)).response().created) == 2000
    assert len(library.start(pb.ListCellsRequest(page_size=1000)).response().cells) == 1000

    oversized = pb.CreateLeaseRequest(name="n" * (1 << 20))
    assert library.start(oversized).error()[:2] == (REFUSED, "RESOURCE_EXHAUSTED")
    assert library.start(STATUS).response().cells == 2002


@pytest.mark.parametrize("then", ["again", "block"])
def test_a_callback_may_start_a_call(daemon, library, then):
    call = library.start(allocation(1, downlink()), then=then)
    assert {len(call.response().link.channels) for _ in range(2)} == {1, 2}


@pytest.mark.parametrize("mode, request_", [("async", STATUS), ("watch", pb.WatchRequest()),
                                            ("stream", pb.BackupRequest())])
@pytest.mark.parametrize("then", ["cancel", "close"])
def test_a_callback_may_cancel_its_call_or_close_the_client(daemon, open_library, mode, request_,
                                                            then):
    library = open_library(socket=daemon.socket)
    library.keep(take_lease(daemon))
    bystander = library.watch()
    assert [bystander.next()[0] for _ in range(2)] == ["snapshot", "events"]
    call = library.start(request_, mode, then=then)
    call.next()
    wait_until(lambda: daemon.scheduler.GetStatus().watchers == (then == "cancel"), "the watchers")
    library.suspend(0)
    assert call.callbacks.empty() and bystander.callbacks.empty()


def test_a_backup_comes_whole(daemon, library):
    fill_cells(daemon, range(1, 20))
    call = library.start(pb.BackupRequest(), "stream")
    pieces = [piece for _, piece in iter(call.next, ("end", pb.BackupResponse()))]
    data = b"".join(piece.data for piece in pieces)
    assert data.startswith(b"SQLite format 3\0") and len(data) == pieces[0].size


def test_a_kept_lease_outlives_its_ttl_and_a_restart_and_reports_its_loss(daemon, proxy, library):
    lease = take_lease(daemon, 900)
    keeper = library.keep(lease)
    grant(daemon, voice(1, lease=lease))
    wait_until(lambda: len(proxy.requests) >= 5, "five renewals")
    daemon.restart(kill=True)
    wait_until(lambda: leases(daemon)[lease].remaining_ms <= 900, "the end of the grace")
    assert held(daemon) == {(1, 1)} and keeper.callbacks.empty()

    daemon.scheduler.RevokeLease(lease=lease)
    assert keeper.error()[:3] == (REFUSED, "NOT_FOUND", pb.RULE_NOT_FOUND)


def follow(call, mirror, daemon):
    """Brings the mirror up to date, and returns the notices on the way, bar those of events."""
    notices = []
    revision = daemon.scheduler.GetStatus().revision
    while not mirror.synced or mirror.revision < revision:
        what, value = call.next()
        if what == "events":
            mirror.take(value)
        else:
            notices.append(what)
        if what == "snapshot":
            mirror.clear()
    mirror.assert_equals(daemon)
    return notices


def test_a_watch_resumes_where_it_can_and_else_begins_a_snapshot(daemon, proxy, library, rng):
    churn, mirror, call = Churn(daemon, rng, [1, 2]), Mirror(), library.watch()
    assert follow(call, mirror, daemon) == ["snapshot"]
    for _ in range(scaled(1, 20)):
        proxy.stop_listening()
        proxy.hang_up()
        churn.run(30)
        proxy.listen()
        assert follow(call, mirror, daemon) == ["interrupted"]

        proxy.stop_listening()
        proxy.hang_up()
        churn.run(30)
        daemon.restart(kill=True)
        proxy.listen()
        assert follow(call, mirror, daemon) == ["interrupted", "interrupted", "snapshot"]


def test_a_watch_is_not_resumed_on_a_restored_database(daemon, library):
    backup = daemon.folder / "backup"
    backup.write_bytes(backup_of(daemon))
    lost_lease = grant(daemon, voice(1, lease=take_lease(daemon))).lease
    mirror, call = Mirror(), library.watch()
    follow(call, mirror, daemon)
    daemon.stop()
    run(*daemon.command(), "--restore", backup)
    assert follow(call, mirror, daemon.start())[-1] == "snapshot"
    assert not mirror.links and take_lease(daemon) > lost_lease


def test_the_environment_names_the_socket(daemon, open_library):
    library = open_library(env={"TDDRM_SOCKET": daemon.socket})
    assert library.start(STATUS).response().cells == 2


def test_tcp(make_daemon, open_library):
    daemon = make_daemon(["--listen", "127.0.0.1:0"]).start()
    library = open_library(address=daemon.tcp_address.replace("127.0.0.1", "localhost"))
    assert library.start(STATUS).response().database_id
    assert library.start(pb.VerifyRequest()).error()[:3] == (REFUSED, "PERMISSION_DENIED", 0)
