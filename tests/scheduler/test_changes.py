"""Allocate, Release and Batch, as tddrm.proto describes them."""

from grpc import StatusCode

from harness import (VOICE_CAPACITY, allocation, batch, cell_b, codes_of, downlink, fill_cells,
                     grant, held, pb, refused, release, uplink, voice)

CREATE, REPLACE = pb.ALLOCATE_MODE_CREATE, pb.ALLOCATE_MODE_REPLACE


def slot_code(slot, index):
    return pb.SlotCode(slot=slot, code=pb.Code(sf=16, index=index))


def test_modes(daemon):
    first = grant(daemon, allocation(7, downlink(index=3, slots=[4]), mode=CREATE))
    with refused(pb.RULE_LINK_EXISTS, StatusCode.ALREADY_EXISTS):
        grant(daemon, allocation(7, downlink(), mode=CREATE))

    added = grant(daemon, allocation(7, uplink(8, 2, slots=[2])))
    assert codes_of(added) == [(4, 16, 3), (2, 8, 2)]

    replaced = grant(daemon, allocation(7, downlink(2, slots=[4]), mode=REPLACE))
    assert len(replaced.channels) == 2 and (4, 16, 3) in codes_of(replaced)
    assert first.revision < added.revision < replaced.revision
    assert daemon.links() == [replaced]
    assert grant(daemon, voice(8, mode=REPLACE)).ue == 8


def test_cell_0_and_the_highest_numbers_are_ordinary(daemon):
    top = 2**32 - 1
    daemon.apply(cell_b(0), cell_b(top))
    for cell in (0, top):
        grant(daemon, voice(top, cell, request_id=2**64 - 1))
    daemon.restart(kill=True)
    assert held(daemon, page_size=1) == {(0, top), (top, top)}
    with refused(pb.RULE_INVALID_FIELD, StatusCode.INVALID_ARGUMENT):
        grant(daemon, voice(0))
    with refused(pb.RULE_NOT_FOUND, StatusCode.NOT_FOUND):
        grant(daemon, voice(1, cell=9))


def test_a_dry_run_answers_as_the_grant_would_and_changes_nothing(daemon):
    grant(daemon, voice(1))
    before = daemon.scheduler.GetCell(cell=1)
    planned = grant(daemon, voice(2, dry_run=True, request_id=5))
    grant(daemon, allocation(1, downlink(4), mode=REPLACE, dry_run=True))
    with refused(pb.RULE_LINK_EXISTS):
        grant(daemon, voice(1, mode=CREATE, dry_run=True))
    assert daemon.scheduler.GetCell(cell=1) == before
    assert grant(daemon, voice(2, request_id=5)).channels == planned.channels
    assert held(daemon) == {(1, 1), (1, 2)}


def test_a_failed_change_leaves_the_link_and_the_cell_intact(daemon):
    fill_cells(daemon, [1])
    before = daemon.scheduler.GetCell(cell=1), daemon.links()
    for mode in (REPLACE, pb.ALLOCATE_MODE_ADD):
        with refused(pb.RULE_NO_CAPACITY, StatusCode.RESOURCE_EXHAUSTED) as refusal:
            grant(daemon, allocation(5, downlink(), uplink(2), mode=mode))
        assert refusal.direction == pb.DIRECTION_UPLINK and refusal.slots
        assert (daemon.scheduler.GetCell(cell=1), daemon.links()) == before
    assert codes_of(grant(daemon, voice(5, mode=REPLACE))) == codes_of(before[1][4])


def test_release_of_codes_then_of_the_rest(daemon):
    link = grant(daemon, allocation(7, downlink(3, 1, slots=[4])))
    part = daemon.scheduler.Release(release(7, codes=[slot_code(4, 2), slot_code(4, 9)]))
    assert (part.released, codes_of(part.link)) == (1, [(4, 16, 1), (4, 16, 3)])
    assert part.link.revision > link.revision

    nothing = daemon.scheduler.Release(release(7, codes=[slot_code(4, 2)]))
    assert (nothing.released, nothing.link) == (0, part.link)

    rest = daemon.scheduler.Release(release(7, codes=[slot_code(4, 1), slot_code(4, 3)]))
    assert rest == pb.ReleaseResponse(released=2)
    assert daemon.scheduler.Release(release(7)) == pb.ReleaseResponse()
    assert daemon.links() == []


def test_a_release_never_frees_the_code_of_another_ue(daemon):
    link = grant(daemon, allocation(7, downlink(1, 1, slots=[4])))
    assert daemon.scheduler.Release(release(8, codes=[slot_code(4, 1)])).released == 0
    assert daemon.links() == [link]


def test_a_late_release_cannot_free_a_newer_link(daemon):
    old = grant(daemon, voice(7))
    daemon.scheduler.Release(release(7, if_revision=old.revision))
    for late in (lambda: daemon.scheduler.Release(release(7, if_revision=old.revision)),
                 lambda: grant(daemon, voice(7, if_revision=old.revision))):
        with refused(pb.RULE_STALE_REVISION, StatusCode.ABORTED):
            late()

    daemon.restart(kill=True)
    new = grant(daemon, voice(7))
    with refused(pb.RULE_STALE_REVISION):
        daemon.scheduler.Release(release(7, if_revision=old.revision))
    daemon.restart()
    newer = grant(daemon, allocation(7, downlink(), if_revision=new.revision))
    assert newer.revision > new.revision


def test_revisions_never_repeat(daemon):
    seen = []
    for kill in (True, False, True):
        seen.append(grant(daemon, voice(1)).revision)
        daemon.admin.DeleteCells(cells=[1], force=True)
        seen.append(daemon.scheduler.GetStatus().revision)
        daemon.restart(kill=kill)
        daemon.apply(cell_b())
    assert seen == sorted(set(seen))


def test_a_batch_runs_in_order_and_goes_on_after_a_refusal(daemon):
    outcomes = daemon.scheduler.Batch(batch(
        voice(1), voice(1, mode=CREATE), voice(2, cell=9), release(1), voice(1, mode=CREATE),
        voice(3, dry_run=True))).outcomes
    assert [it.WhichOneof("kind") for it in outcomes] == [
        "allocated", "refused", "refused", "released", "allocated", "allocated"]
    assert [it.refused.rule for it in outcomes[1:3]] == [pb.RULE_LINK_EXISTS, pb.RULE_NOT_FOUND]
    assert outcomes[3].released.released == 3
    assert daemon.links() == [outcomes[4].allocated.link]
    assert not daemon.scheduler.Batch().outcomes


def test_a_handover_is_whole_or_not_at_all(daemon):
    fill_cells(daemon, [2])
    link = grant(daemon, voice(99))
    handover = batch(release(99, if_revision=link.revision, request_id=1),
                     voice(99, cell=2, mode=CREATE, request_id=2), atomic=True)
    before = daemon.links(), daemon.scheduler.GetCell(cell=1).slots
    with refused(pb.RULE_NO_CAPACITY, StatusCode.RESOURCE_EXHAUSTED) as refusal:
        daemon.scheduler.Batch(handover)
    assert refusal.operation == 2
    assert (daemon.links(), daemon.scheduler.GetCell(cell=1).slots) == before

    # The undone release must not have been remembered.
    daemon.scheduler.Release(release(1, cell=2))
    done = daemon.scheduler.Batch(handover)
    daemon.restart(kill=True)
    assert daemon.scheduler.Batch(handover) == done
    assert held(daemon, ues=[99]) == {(2, 99)}
    assert len(held(daemon)) == VOICE_CAPACITY


def test_an_atomic_batch_undoes_several_changes_of_one_link(daemon):
    link = grant(daemon, voice(1))
    with refused(pb.RULE_NOT_FOUND) as refusal:
        daemon.scheduler.Batch(batch(allocation(1, downlink()), release(1), voice(1), voice(2),
                                     allocation(1, downlink(5), mode=REPLACE), voice(1, cell=9),
                                     atomic=True))
    assert refusal.operation == 6
    assert daemon.links() == [link]
    assert daemon.restart(kill=True).links() == [link]


def fragment_the_uplink(daemon):
    """Leaves half of every uplink slot free, and no SF2 code."""
    return [grant(daemon, allocation(10 * slot + index, uplink(8, index, slots=[slot])))
            for slot in (1, 2, 3) for index in (1, 5)]


def test_a_proposed_repack_applies(daemon):
    fragment_the_uplink(daemon)
    wanted = allocation(99, uplink(2))
    with refused(pb.RULE_NO_CAPACITY) as refusal:
        grant(daemon, wanted)
    assert refusal.shortage == pb.SHORTAGE_FRAGMENTED

    before = daemon.links()
    proposal = daemon.scheduler.ProposeRepack(allocate=wanted)
    assert len(proposal.moves) == 1 and proposal.batch.atomic
    assert daemon.links() == before

    daemon.scheduler.Batch(proposal.batch)
    (move,) = proposal.moves
    after = {link.ue: codes_of(link) for link in daemon.links()}
    assert [sf for _, sf, _ in after.pop(99)] == [2]
    assert after == {**{link.ue: codes_of(link) for link in before},
                     move.after.ue: codes_of(move.after)}
    assert not daemon.admin.Verify().violations
    assert not daemon.scheduler.ProposeRepack(allocate=allocation(98, downlink())).moves


def test_a_proposed_repack_is_fenced(daemon):
    fragment_the_uplink(daemon)
    proposal = daemon.scheduler.ProposeRepack(allocate=allocation(99, uplink(2)))
    grant(daemon, allocation(proposal.moves[0].before.ue, downlink()))
    before = daemon.links()
    with refused(pb.RULE_STALE_REVISION, StatusCode.ABORTED):
        daemon.scheduler.Batch(proposal.batch)
    assert daemon.links() == before


def test_64_racing_clients_get_exactly_the_capacity(daemon):
    clients = [daemon.connect() for _ in range(64)]
    for client in clients:
        client.scheduler.GetStatus()
    calls = [client.scheduler.Allocate.future(voice(ue)) for ue, client in enumerate(clients, 1)]
    links = [call.result().link for call in calls if not call.exception()]
    assert len(links) == VOICE_CAPACITY
    assert {call.code() for call in calls} == {StatusCode.OK, StatusCode.RESOURCE_EXHAUSTED}

    sf16_codes = [(slot, code) for link in links for slot, sf, index in codes_of(link)
                  for code in range((index - 1) * 16 // sf, index * 16 // sf)]
    assert len(sf16_codes) == len(set(sf16_codes)) == 4 * VOICE_CAPACITY
    daemon.restart(kill=True)
    assert [codes_of(it) for it in daemon.links()] == [codes_of(it) for it in links]
