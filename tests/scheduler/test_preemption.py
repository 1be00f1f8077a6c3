"""Pre-emption as a change: what is stored, answered, undone and announced. Whom the radio picks is
judged in tests/unit/radio."""

import grpc
import pytest

from harness import (VOICE_CAPACITY, allocation, batch, cell_b, downlink, grant, grant_all, held,
                     leases, pb, refused, release, take_lease, uplink, voice, with_uarfcns)
from mirror import Mirror

URGENT = pb.Priority(level=1, preempt=True)
ORDINARY = pb.Priority(level=10, preemptable=True)
COMMON = {"slots": [5], "scheme": pb.MIDAMBLE_SCHEME_COMMON}


def victims(reply):
    assert all(it.cell == reply.link.cell for it in reply.preempted_links)
    return [it.ue for it in reply.preempted_links]


def crowd(daemon, **fields):
    """UEs 1 and 2, who may be pre-empted, and UE 3, who may not, fill slot 5."""
    return [grant(daemon, allocation(ue, downlink(count, index, **COMMON), priority=priority,
                                     **fields))
            for ue, count, index, priority in ((1, 7, 1, ORDINARY), (2, 7, 8, ORDINARY),
                                               (3, 2, 15, pb.Priority(level=14)))]


def urgent(**fields):
    """It needs codes of both UE 1 and UE 2."""
    return allocation(9, downlink(8, **COMMON), priority=URGENT, **fields)


@pytest.fixture
def unchanged(daemon):
    """Crowds slot 5, and afterwards requires that no client has seen any change."""
    crowd(daemon)
    before = daemon.links(), daemon.scheduler.GetCell(cell=1)
    stream = daemon.scheduler.Watch()
    mirror = Mirror().read(stream)
    yield
    assert (daemon.links(), daemon.scheduler.GetCell(cell=1)) == before
    daemon.admin.SetLock(cell=2, locked=True)
    assert [it.cause for it in mirror.catch_up(stream, daemon).events] == [pb.CAUSE_LOCK]
    assert not daemon.scheduler.GetStatus().releases and "pre-empted" not in daemon.log
    assert not daemon.admin.Verify().violations
    assert daemon.restart(kill=True).links() == before[0]


def test_an_urgent_call_gets_into_a_full_cell(make_daemon):
    daemon = make_daemon(config={"metrics_listen": "127.0.0.1:0"}).start()
    daemon.apply(cell_b())
    grant_all(daemon, [voice(ue, priority={"level": 14 if ue == 5 else 10, "preemptable": True})
                       for ue in range(1, VOICE_CAPACITY + 1)])
    with refused(pb.RULE_NO_CAPACITY):
        grant(daemon, voice(99, priority={"level": 1}))
    assert victims(daemon.scheduler.Allocate(voice(99, priority=URGENT))) == [5]
    assert daemon.metrics()['tddrm_releases_total{cause="preempted"}'] == 1
    assert "cell 1: UE 99 (priority 1) pre-empted UE 5 (priority 14)\n" in daemon.log

    before = daemon.links()
    assert len(before) == VOICE_CAPACITY and before[-1].priority == URGENT
    assert daemon.restart(kill=True).links() == before


def test_watchers_get_the_releases_and_the_grant_together(daemon):
    lease = take_lease(daemon)
    crowd(daemon, lease=lease)
    stream = daemon.scheduler.Watch()
    mirror = Mirror().read(stream)
    assert victims(daemon.scheduler.Allocate(urgent())) == [1, 2]
    mirror.read_events(stream, 1)
    assert [(it.cause, it.link.ue or it.released_ue) for it in mirror.events] == [
        (pb.CAUSE_PREEMPTED, 1), (pb.CAUSE_PREEMPTED, 2), (pb.CAUSE_ALLOCATE, 9)]
    mirror.assert_equals(daemon)
    assert leases(daemon)[lease].links == 1
    assert daemon.log.count("pre-empted") == 1 and "UE 1 (priority 10) and 1 more" in daemon.log


def test_a_dry_run_gives_the_answer_of_the_real_request(daemon):
    daemon.apply(with_uarfcns(cell_b(3, max_midambles=16)))
    crowd(daemon, cell=3)
    request = urgent(cell=3, signalling={"rrc": True}, dry_run=True)
    dry = daemon.scheduler.Allocate(request)
    request.dry_run = False
    real = daemon.scheduler.Allocate(request)
    real.link.revision = 0
    assert dry == real and victims(dry) == [1, 2]


def test_a_dry_run_ends_nobody(daemon, unchanged):
    assert victims(daemon.scheduler.Allocate(urgent(dry_run=True))) == [1, 2]


def test_a_retry_names_the_same_victims_and_ends_no_more(daemon):
    crowd(daemon)
    first = daemon.scheduler.Allocate(urgent(request_id=7))
    grant(daemon, voice(1, priority=ORDINARY, request_id=7))
    for _ in range(2):
        again = daemon.scheduler.Allocate(urgent(request_id=7))
        in_batch = daemon.scheduler.Batch(batch(urgent(request_id=7))).outcomes[0].allocated
        assert victims(first) == victims(again) == victims(in_batch) == [1, 2]
        assert not victims(daemon.scheduler.Allocate(voice(1, priority=ORDINARY, request_id=7)))
        assert held(daemon) == {(1, 1), (1, 3), (1, 9)}
        daemon.restart(kill=True)


@pytest.mark.parametrize("fields, rule", [
    ({"lease": 77}, pb.RULE_NOT_FOUND),
    ({"if_revision": 1}, pb.RULE_STALE_REVISION),
    ({"lifetime": {"start_frame": 1}}, pb.RULE_INVALID_FIELD),
    ({"signalling": {"nbap_setup": True, "rrc": True}}, pb.RULE_NOT_SIGNALLABLE),
])
def test_nobody_is_ended_if_a_later_check_refuses(daemon, unchanged, fields, rule):
    with refused(rule):
        daemon.scheduler.Allocate(urgent(**fields))


def test_nobody_is_ended_if_the_request_id_cannot_be_remembered(daemon, unchanged):
    daemon.reload({"limits": {"max_request_ids": 1}})
    daemon.scheduler.Release(release(50, request_id=1))
    with refused(pb.RULE_LIMIT):
        daemon.scheduler.Allocate(urgent(request_id=2))
    reply = daemon.scheduler.Batch(batch(urgent(request_id=2)))
    assert reply.outcomes[0].refused.rule == pb.RULE_LIMIT


def test_an_atomic_batch_takes_its_pre_emption_back(daemon, unchanged):
    with refused(pb.RULE_NOT_FOUND):
        daemon.scheduler.Batch(batch(urgent(request_id=1), voice(1, cell=99), atomic=True))


def test_an_outcome_keeps_its_victims_when_a_later_operation_changes_its_midamble(daemon):
    crowd(daemon)
    alone = daemon.scheduler.Allocate(urgent(dry_run=True)).link
    reply = daemon.scheduler.Batch(batch(urgent(), release(3))).outcomes[0].allocated
    assert victims(reply) == [1, 2] and [reply.link] == daemon.links()
    assert reply.link.channels[0].midamble != alone.channels[0].midamble


def test_only_a_requests_own_flag_pre_empts(daemon):
    crowd(daemon)
    grant(daemon, allocation(9, uplink(8), priority=URGENT))
    with refused():
        grant(daemon, allocation(9, downlink(8, **COMMON)))
    assert len(held(daemon)) == 4


def test_a_repacking_ends_nobody_and_keeps_priorities(daemon):
    both = pb.Priority(level=5, preempt=True, preemptable=True)
    for ue, slot in enumerate((1, 2, 3), 1):
        grant(daemon, allocation(ue, uplink(8, 1, slots=[slot]), priority=both))
    proposal = daemon.scheduler.ProposeRepack(allocate=allocation(9, uplink(1), priority=URGENT))
    assert len(proposal.batch.operations) > 1
    assert not any(it.allocate.priority.preempt for it in proposal.batch.operations[:-1])
    assert not any(victims(it.allocated) for it in daemon.scheduler.Batch(proposal.batch).outcomes)
    assert [it.priority for it in daemon.links()] == [both, both, both, URGENT]


def test_an_operator_turns_pre_emption_off_and_on(daemon):
    crowd(daemon)
    daemon.reload({"preemption": False})
    for _ in range(2):
        with refused() as refusal:
            grant(daemon, urgent())
        assert refusal.message.endswith("; pre-emption is off in the daemon's settings")
        daemon.restart()
    with refused(code=grpc.StatusCode.INVALID_ARGUMENT) as invalid:
        grant(daemon, allocation(9, uplink(3), priority=URGENT))
    with refused() as plain:
        grant(daemon, allocation(9, downlink(8, **COMMON)))
    assert "pre-emption" not in invalid.message + plain.message
    assert grant(daemon, voice(8, priority=URGENT)).priority == URGENT

    daemon.reload({})
    first = daemon.scheduler.Allocate(urgent(request_id=1))
    daemon.reload({"preemption": False})
    assert victims(first) == victims(daemon.scheduler.Allocate(urgent(request_id=1))) == [1, 2]
