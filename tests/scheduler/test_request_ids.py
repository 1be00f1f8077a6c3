"""A request that is sent again changes nothing."""

import time

import pytest
from grpc import StatusCode

from harness import (allocation, batch, cell_b, downlink, grant, held, pb, refusal_of, refused,
                     release, take_lease, voice, wait_until)


@pytest.fixture(params=["running", "killed", "stopped"])
def interlude(request, daemon):
    """What happens to the daemon between a request and its repeat."""
    return lambda: request.param == "running" or daemon.restart(kill=request.param == "killed")


def test_a_repeat_gets_the_first_answer(daemon, interlude):
    fence = grant(daemon, allocation(2, downlink(index=9, slots=[5]), downlink(slots=[6]))).revision
    grant(daemon, allocation(3, downlink(slots=[6])))
    part = [pb.SlotCode(slot=5, code=pb.Code(sf=16, index=9))]
    requests = [("Release", release(3, request_id=1)),
                ("Release", release(2, codes=part, if_revision=fence, request_id=1)),
                ("Allocate", allocation(1, downlink(slots=[4]), request_id=1)),
                ("Allocate", voice(1, cell=2, mode=pb.ALLOCATE_MODE_CREATE, request_id=1))]

    def send_all():
        answers = [getattr(daemon.scheduler, method)(request) for method, request in requests]
        return answers, daemon.links(), daemon.scheduler.GetCell(cell=1).slots

    first = send_all()
    assert [answer.released for answer in first[0][:2]] == [1, 1]
    interlude()
    assert send_all() == first


def test_a_repeat_after_a_later_change_is_stale(daemon, interlude):
    lease = take_lease(daemon)
    grants = [voice(1, request_id=1), voice(2, request_id=1), voice(3, request_id=1),
              voice(4, request_id=1, lease=lease), voice(5, cell=2, request_id=1)]
    for request in grants + [voice(6)]:
        grant(daemon, request)
    releases = [release(6, request_id=1), release(7, request_id=1)]
    assert [daemon.scheduler.Release(it).released for it in releases] == [3, 0]

    daemon.scheduler.Batch(batch(allocation(1, downlink()), release(2), release(3), voice(3),
                                 voice(6), voice(7), atomic=True))
    daemon.scheduler.RevokeLease(lease=lease)
    daemon.admin.DeleteCells(cells=[2], force=True)
    before = daemon.links()
    interlude()

    for request in grants:
        with refused(pb.RULE_STALE_REVISION, StatusCode.ABORTED):
            grant(daemon, request)
    for request in releases:
        with refused(pb.RULE_STALE_REVISION, StatusCode.ABORTED):
            daemon.scheduler.Release(request)
    daemon.apply(cell_b(2))
    with refused(pb.RULE_STALE_REVISION):
        grant(daemon, grants[-1])
    assert daemon.links() == before


def test_the_same_id_with_other_arguments_is_refused(daemon, interlude):
    link = grant(daemon, voice(1, request_id=9))
    interlude()
    for other in (allocation(1, downlink(), request_id=9), voice(1, request_id=9, carriers=[0]),
                  voice(1, request_id=9, mode=pb.ALLOCATE_MODE_REPLACE)):
        with refused(pb.RULE_REQUEST_ID_REUSED, StatusCode.INVALID_ARGUMENT):
            grant(daemon, other)
    with refused(pb.RULE_REQUEST_ID_REUSED):
        daemon.scheduler.Release(release(1, request_id=9))
    assert daemon.links() == [link]


def test_the_id_is_checked_before_a_lock(daemon):
    link = grant(daemon, voice(1, request_id=9))
    daemon.admin.SetLock(cell=1, locked=True)
    assert grant(daemon, voice(1, request_id=9)) == link


def test_a_refusal_is_not_remembered(daemon):
    with refused(pb.RULE_NOT_FOUND):
        grant(daemon, voice(1, cell=3, request_id=9))
    daemon.apply(cell_b(3))
    assert grant(daemon, voice(1, cell=3, request_id=9)).cell == 3


def test_repeats_that_race_the_first_commit_grant_once(daemon):
    request = voice(1, request_id=9)
    calls = [daemon.scheduler.Allocate.future(request) for _ in range(50)]
    outcomes = daemon.scheduler.Batch(batch(request, request)).outcomes
    (link,) = daemon.links()
    assert len(link.channels) == 3
    assert all(call.result().link == link for call in calls)
    assert [it.allocated.link for it in outcomes] == [link, link]


def test_at_the_limit_new_ids_are_refused_and_none_is_forgotten(make_daemon):
    daemon = make_daemon(config={"limits": {"max_request_ids": 1000}}).start()
    daemon.apply(cell_b())
    first = grant(daemon, voice(1, request_id=1))
    daemon.scheduler.Batch(batch(*(release(2, request_id=n) for n in range(1, 1000)), atomic=True))
    for _ in range(2):
        with refused(pb.RULE_LIMIT, StatusCode.RESOURCE_EXHAUSTED) as refusal:
            grant(daemon, voice(3, request_id=1))
        assert "max_request_ids" in refusal.message
        assert grant(daemon, voice(1, request_id=1)) == first
        daemon.restart(kill=True)
    grant(daemon, voice(4))
    assert held(daemon) == {(1, 1), (1, 4)}


def test_a_release_is_not_refused_at_the_limit_and_takes_effect_once(make_daemon):
    daemon = make_daemon(config={"limits": {"max_request_ids": 1}}).start()
    daemon.apply(cell_b())
    grant(daemon, voice(1, request_id=1))
    grant(daemon, voice(2))
    assert daemon.scheduler.Release(release(1, request_id=2)).released
    daemon.scheduler.Batch(batch(release(2, request_id=3), atomic=True))
    assert held(daemon) == set()

    grant(daemon, voice(1))
    daemon.restart(kill=True)
    with refused(pb.RULE_STALE_REVISION):
        daemon.scheduler.Release(release(1, request_id=2))
    assert held(daemon) == {(1, 1)}


@pytest.mark.long
def test_an_id_is_kept_for_the_promised_time_and_then_makes_room(make_daemon):
    daemon = make_daemon(config={"limits": {"max_request_ids": 1000}}).start()
    daemon.apply(cell_b())
    promised = daemon.scheduler.GetStatus().request_window_ms / 1000
    start = time.monotonic()
    daemon.scheduler.Batch(batch(*(release(2, request_id=n) for n in range(1, 1001)), atomic=True))
    daemon.restart(kill=True)

    def has_room():
        error = daemon.scheduler.Allocate.future(voice(1, request_id=1)).exception()
        assert not error or refusal_of(error).rule == pb.RULE_LIMIT
        return not error

    wait_until(has_room, timeout=3 * promised)
    assert time.monotonic() - start >= promised >= 30
