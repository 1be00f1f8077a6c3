"""What a standby group promises, one fault at a time."""

import contextlib
import time

import grpc
import pytest

import harness
from fault.faults import ALLOCATION, IO, Faults, frozen, is_serving
from harness import pb
from standby.group import PATIENT, turned_away

UNAVAILABLE = grpc.StatusCode.UNAVAILABLE


def named_code(ue, **fields):
    """Only one UE can have it."""
    return harness.allocation(ue, harness.uplink(1, 1, slots=[2]), **fields)


def test_a_machine_is_lost_with_its_disk_and_its_member_of_etcd(group):
    a, b = group.start()
    request = named_code(1, request_id=7, lease=harness.take_lease(a))
    link = harness.grant(a, request)
    database_id = a.status().database_id
    leader = group.cluster.leader()
    a.kill()
    a.wipe()
    with leader.killed():
        b.wait_until_active()
        assert b.links() == [link] and b.status().database_id == database_id
        assert harness.grant(b, request) == link  # The retry is not carried out again.
        with harness.refused():
            harness.grant(b, named_code(2))
        assert harness.grant(b, harness.voice(2)).revision == link.revision + 1
        b.scheduler.RenewLease(lease=request.lease)


def test_a_clean_stop_hands_over_without_the_wait(group):
    a, b = group.start(takeover_ms=PATIENT)
    for ue, (old, new) in enumerate([(a, b), (b, a)], 1):
        harness.grant(old, harness.voice(ue))
        old.stop()
        harness.wait_until(new.is_active, timeout=PATIENT / 2000)
        assert len(new.links()) == ue
        old.start()


def test_a_deposed_daemon_answers_nothing_from_its_memory(group):
    """It is cut off, and too patient to notice. Without the fence it would grant the code a second
    time, and without the reads' wait it would show what is no longer so."""
    (a,) = group.start(1, takeover_ms=PATIENT)
    lease = harness.take_lease(a)
    harness.grant(a, harness.voice(5))
    with a.gate.closed():
        b = group.add().start().wait_until_active()
        link = harness.grant(b, named_code(1))
        b.scheduler.Release(cell=1, ue=5)
        b.scheduler.RevokeLease(lease=lease)
        reads = [a.scheduler.ListLinks.future(), a.scheduler.RenewLease.future(lease=lease),
                 a.scheduler.Allocate.future(named_code(3, dry_run=True)),
                 a.scheduler.GetCell.future(cell=9)]
        streams = [a.scheduler.Watch(), a.admin.Backup()]
        status = a.scheduler.GetStatus.future()
        harness.wait_until(lambda: a.metrics()["tddrm_requests_in_flight"] == 7, "all to wait", 10)
        grant = a.scheduler.Allocate.future(named_code(2))
        harness.wait_until(lambda: a.metrics()["tddrm_requests_in_flight"] == 8)

    assert [call.code() for call in (*reads, grant)] == [UNAVAILABLE] * 5
    assert [harness.error_of(next, stream).code() for stream in streams] == [UNAVAILABLE] * 2
    assert status.result().role == pb.ROLE_STANDBY
    assert turned_away(grant.exception()) is None  # It cannot know that nothing was done.
    assert "no longer the active one: b has taken over" in a.log
    assert b.links() == [link]
    group.assert_copies_are_identical()


def test_a_frozen_daemon_wakes_as_a_standby_and_ends_its_watches(group):
    a, b = group.start()
    watch = a.scheduler.Watch()
    assert next(watch).synced
    with frozen(a):
        link = harness.grant(b.wait_until_active(), named_code(1))
        late = a.scheduler.Allocate.future(named_code(2))
    assert late.code() == harness.error_of(next, watch).code() == UNAVAILABLE
    assert a.wait_until_level(link.revision).status().active_daemon == "b"
    b.stop()
    assert a.wait_until_active().links() == [link]


def test_a_lost_reply_is_no_failover_and_the_change_is_made_once(group):
    (a,) = group.start(1, takeover_ms=PATIENT)
    for ue in range(1, 4):
        a.scheduler.GetStatus()
        entry = group.head().entry
        with a.gate.closed(lambda _, is_request: not is_request and group.head().entry > entry):
            grant = a.scheduler.Allocate.future(harness.voice(ue))
            harness.wait_until(lambda: a.gate.holding)
            assert not grant.done()
            for relay in a.relays:
                relay.hang_up()
        assert grant.result().link.ue == ue and group.head().entry == entry + 1
    assert a.metrics()["tddrm_takeovers_total"] == 1


def test_an_append_that_arrives_after_its_daemon_gave_up_counts_once(group):
    (a,) = group.start(1)
    request = harness.voice(1, request_id=1)
    entry = group.head().entry
    with a.gate.closed(lambda _, is_request: not is_request and group.head().entry > entry):
        assert harness.error_of(harness.grant, a, request).code() == UNAVAILABLE
    (link,) = a.wait_until_active().links()
    assert harness.grant(a, request) == link


def test_without_a_quorum_all_is_refused_and_nothing_is_lost(group):
    a, b = group.start()
    link = harness.grant(a, named_code(1))
    with group.cluster.members[1].killed(), group.cluster.members[2].frozen():
        assert harness.error_of(harness.grant, a, harness.voice(2)).code() == UNAVAILABLE
        for node in a, b:
            harness.wait_until(lambda: "no quorum" in node.status().storage_error)
            error = harness.error_of(node.scheduler.ListLinks)
            assert "no quorum" in error.details() and turned_away(error) == pb.NotActive()
            assert not is_serving(node) and node.metrics()["tddrm_storage_ok"] == 0
            assert "cannot take over: etcd" in node.ctl("status", status=1).stdout
    assert link in group.active().links()


def test_a_stall_of_etcd_does_not_run_a_lease_down(group):
    (a,) = group.start(1, takeover_ms=PATIENT)
    with harness.renewed_lease(a, 1000) as lease, a.gate.closed():
        harness.wait_until(lambda: not is_serving(a))
        time.sleep(1)
    assert lease in harness.leases(a)


def test_a_standby_is_not_misled_by_a_member_that_is_cut_off(group):
    a, b = group.start(takeover_ms=PATIENT)
    b.stop()
    with group.cluster.members[0].isolated():
        b.set(takeover_ms=1500).start()
        harness.grant(a, harness.voice(1))
        revision = harness.grant(a, harness.voice(2)).revision
        harness.wait_until(lambda: b.status().revision == revision)
        assert len(group.active().links()) == 2


@pytest.mark.parametrize("in_pieces", [False, True])
def test_a_half_sent_plan_is_absent(group, in_pieces):
    """Its cells are written ahead in small commits, of 700 KB in all. They are locked, so the swap
    writes them again, in one commit of three pieces."""
    def plan(name):
        return [harness.cell_b(cell, name=name * 120) for cell in range(1, 4001)]

    def names(node):
        return {node.scheduler.GetCell(cell=cell).cell.name[0] for cell in (1, 2000, 4000)}

    (a,) = group.start(1, takeover_ms=PATIENT)
    a.apply(*plan("o"))
    for first in range(1, 4001, 1000):
        a.admin.SetLocks(changes=[{"cell": first + n, "locked": True} for n in range(1000)])
    a.restart().wait_until_active()
    with a.gate.closed(None, budget=300_000):
        applying = a.admin.ApplyCells.future(cells=plan("n"))
        harness.wait_until(lambda: a.gate.holding)
        while in_pieces and group.log_entries()[-1] <= group.head().entry:
            a.gate.set(budget=100_000)
            harness.wait_until(lambda: a.gate.holding)
        a.kill()
        b = group.add().start().wait_until_active()
    assert applying.code() == UNAVAILABLE and names(b) == {"o"}
    assert group.log_entries()[-1] == group.head().entry
    b.apply(*plan("n"))
    group.assert_copies_are_identical()
    assert names(a.set(takeover_ms=750).start().wait_until_active()) == {"n"}


def test_a_daemon_that_cannot_write_its_copy_hands_over(group):
    a, b = group.start(takeover_ms=PATIENT)
    b.stop()
    faults = Faults(b)
    b.start()
    a.restart()
    b.wait_until_active()
    with faults.failing(IO, lasting=True):
        link = harness.grant(b, harness.voice(1))
        assert a.wait_until_active().links() == [link]
        harness.wait_until(lambda: b.status().storage_error)
        assert "no longer the active one: cannot write" in b.log
    b.wait_until_level(link.revision)


def test_a_daemon_whose_files_are_deleted_fetches_them_again(group):
    (a,) = group.start(1)
    link = harness.grant(a, harness.voice(1))
    for path in list(a.state_dir.iterdir()):
        with contextlib.suppress(FileNotFoundError):
            path.unlink()
    a.wait_for_log("is a new copy of the journal")
    assert a.wait_until_active().links() == [link]


def test_a_daemon_that_runs_out_of_memory_loses_nothing(group, rng):
    """One allocation fails during each grant, on any of its threads."""
    a = group.add(relayed=False)
    a.offline("--standby-init")
    faults = Faults(a)
    a.start().wait_until_active().apply(harness.cell_b())

    def succeeds(call):
        if a.process.poll() is not None:
            assert a.wait() == 1 and "memory" in a.log, a.log
            a.start()
        with contextlib.suppress(grpc.RpcError):
            return call()

    for number in range(1, harness.scaled(10, 500)):
        request = named_code(number, request_id=1)
        with faults.failing(ALLOCATION, rng.randint(1, 80)):
            link = harness.wait_until(lambda: succeeds(lambda: harness.grant(a, request)))
        assert harness.wait_until(lambda: succeeds(a.links)) == [link]
        harness.wait_until(lambda: succeeds(lambda: a.scheduler.Release(cell=1, ue=number,
                                                                        request_id=2)))
