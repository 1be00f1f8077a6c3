"""A link that is handed over, repacked or replaced is otherwise the link that it was."""

import json

import pytest
from grpc import StatusCode

from harness import allocation, downlink, grant, pb, refused, take_lease, uplink, voice
from mirror import Mirror

LIFETIME = pb.Lifetime(duration_frames=60_000, start_frame=200, current_frame=150)


def ends(daemon):
    return {(link.cell, link.ue): link.ends_at_ms for link in daemon.links(return_ends=True)}


def test_a_ue_that_filled_a_slot_in_steps_does_not_arrive_as_sole_occupant(daemon):
    for _ in range(2):
        grant(daemon, allocation(7, downlink(8, slots=[4])))
    grant(daemon, allocation(8, downlink(16, slots=[5])))
    for ue, sole_occupant in ((7, False), (8, True)):
        daemon.ctl("handover", 1, ue, 2)
        (link,) = daemon.links(cells=[2], ues=[ue])
        assert [it.sole_occupant for it in link.channels] == [sole_occupant] * 16
        assert len({it.slot for it in link.channels}) == 1


@pytest.mark.parametrize("lifetime", [LIFETIME, pb.Lifetime(duration_frames=9, start_frame=0)])
def test_a_timed_link_that_is_handed_over_keeps_its_end(daemon, lifetime):
    grant(daemon, voice(7, lifetime=lifetime))
    end = ends(daemon)[1, 7]
    daemon.ctl("handover", 1, 7, 2)
    daemon.restart(kill=True)
    daemon.ctl("handover", 2, 7, 2, "--new-ue", 8, "--bearer", "64k")
    assert ends(daemon) == {(2, 8): end} and daemon.links()[0].lifetime == lifetime
    assert json.loads(daemon.ctl("link", "show", 2, 8, "--json").stdout)["endsAtMs"] == str(end)

    daemon.ctl("handover", 2, 8, 1, "--duration", 100_000)
    assert ends(daemon)[1, 8] > end


def test_a_link_is_released_at_the_end_that_it_is_given(daemon):
    stream = daemon.scheduler.Watch()
    mirror = Mirror().read(stream)
    assert not grant(daemon, voice(1, lifetime=LIFETIME)).ends_at_ms
    # The manual's sum for LIFETIME is 500 + 600,000 + 600 + 500 ms.
    granted_at = ends(daemon)[1, 1] - 601_600
    grant(daemon, voice(2, lifetime=LIFETIME, ends_at_ms=granted_at + 50))
    event = mirror.read_events(stream, 3)[-1]
    assert (event.released_ue, event.cause) == (2, pb.CAUSE_LIFETIME_ENDED)
    mirror.assert_equals(daemon)


@pytest.mark.parametrize("fields", [{"ends_at_ms": 1}, {"ends_at_ms": 1, "lifetime": {}},
                                    {"ends_at_ms": 1_800_000_000_000, "lifetime": LIFETIME}])
def test_an_end_needs_a_lifetime_that_reaches_it(daemon, fields):
    with refused(pb.RULE_INVALID_FIELD, StatusCode.INVALID_ARGUMENT) as refusal:
        grant(daemon, voice(1, **fields))
    assert refusal.message.startswith("ends_at_ms: ")


def test_a_repack_and_a_replace_change_only_the_codes(daemon):
    kept = {"lease": take_lease(daemon), "lifetime": LIFETIME,
            "capability": pb.UeCapability(max_uplink_codes=1)}
    for ue, index in ((1, 1), (2, 5)):
        grant(daemon, allocation(ue, uplink(8, index, slots=[2]), **kept))
    before = ends(daemon)

    proposal = daemon.scheduler.ProposeRepack(allocate=allocation(3, uplink(2, slots=[2])))
    assert proposal.moves
    daemon.scheduler.Batch(proposal.batch)
    grant(daemon, allocation(1, uplink(16), mode=pb.ALLOCATE_MODE_REPLACE))
    assert ends(daemon) == {**before, (1, 3): 0}
    for link in daemon.links(ues=[1, 2]):
        assert {name: getattr(link, name) for name in kept} == kept
