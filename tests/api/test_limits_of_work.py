"""The limits on what one call may cost: searches, repacking, and a batch's work and reply."""

import harness
from harness import allocation, batch, cell_a, cell_b, downlink, grant, pb, refused, release, uplink
from limits import EXHAUSTED, grant_largest_link, over


def whole_slots(count, slots):
    """One direction's longest search, if the slots are many and yet too few."""
    return allocation(1, *[downlink(16, slots=slots)] * count)


def test_a_search_stops_at_its_limit_of_work(daemon):
    daemon.apply(cell_a(1))
    with refused(pb.RULE_NO_CAPACITY) as refusal:
        grant(daemon, whole_slots(4, [4, 5, 6]))
    assert not refusal.search_bounded

    ten = [4, 5, 6, 7, 9, 10, 11, 12, 13, 14]
    with refused(pb.RULE_NO_CAPACITY) as refusal:
        grant(daemon, whole_slots(11, ten))
    assert refusal.search_bounded
    assert len(grant(daemon, whole_slots(10, ten)).channels) == 160


def test_work_for_a_batch(daemon):
    """A search in one direction has 32,000 units, and stops just beyond them. So 39 such searches
    are within a batch's 1,280,000, and 40 are not."""
    daemon.apply(cell_a(1))
    voice, hopeless = harness.voice(2), whole_slots(12, [])
    with over(daemon, "operations[40]", "split the batch", EXHAUSTED):
        daemon.scheduler.Batch(batch(voice, *[hopeless] * 40))
    granted, *others = daemon.scheduler.Batch(batch(voice, *[hopeless] * 39)).outcomes
    assert granted.allocated.link.ue == 2
    assert [outcome.refused.search_bounded for outcome in others] == [True] * 39


def test_moves_in_a_proposal(daemon):
    def propose(ues, max_moves):
        """Each UE has the same code in frames of its own, and all are in the way of UE 99."""
        daemon.apply(cell_b(ues))
        harness.grant_all(daemon, [allocation(ue, uplink(
            16, 1, slots=[2], frames=pb.FramePattern(period=32, offset=ue, length=1)), cell=ues)
            for ue in range(1, ues + 1)])
        return daemon.scheduler.ProposeRepack(
            allocate=allocation(99, uplink(16, 1, slots=[2]), cell=ues), max_moves=max_moves)

    proposal = propose(16, max_moves=16)
    assert len(proposal.moves) == 16
    assert daemon.scheduler.Batch(proposal.batch).outcomes[-1].allocated.link.ue == 99
    with refused():
        propose(17, max_moves=16)
    with over(daemon, 16, "max_moves"):
        daemon.scheduler.ProposeRepack(allocate=harness.voice(100, cell=16), max_moves=17)


def echo(ue):
    """A Release of a code that the UE does not hold. Its outcome is the whole link."""
    return release(ue, codes=[pb.SlotCode(slot=1, code=pb.Code(sf=16, index=1))])


def test_bytes_in_the_reply_to_a_batch(daemon):
    def size_of(*operations):
        return daemon.scheduler.Batch(batch(*operations)).ByteSize()

    daemon.apply(cell_a(1))
    grant_largest_link(daemon)
    grant(daemon, allocation(2, downlink(16, slots=[5])))

    # The refusal that names a missing cell grows by one byte with each digit. The rest of the reply
    # is filled with ever smaller outcomes, of which the last leave less than ten bytes.
    operations = [release(1, cell=2)]
    room = 4_000_000 - size_of(*operations)
    for filler in (echo(1), echo(2), release(3)):
        count, room = divmod(room, size_of(filler))
        operations += [filler] * count
    assert size_of(release(1, cell=2 * 10**room), *operations[1:]) == 4_000_000
    with over(daemon, 4_000_000, "split the batch", EXHAUSTED):
        size_of(release(1, cell=20 * 10**room), *operations[1:])


def test_a_reply_that_its_last_operation_enlarges_is_held_to_the_limit(daemon):
    """While UE 2 shares its slots in some frames, the other UE's channels have no one midamble to
    show. Releasing UE 2 gives them one, in all the earlier outcomes too."""
    daemon.apply(cell_a(1))
    slots, ue = [4, 5, 6, 7, 9, 10, 11, 12, 13, 14], 2**32 - 1
    common = {"slots": slots, "slot_count": len(slots), "scheme": pb.MIDAMBLE_SCHEME_COMMON}
    grant(daemon, allocation(ue, downlink(15, power_offset_db=-1, **common)))
    grant(daemon, allocation(2, downlink(frames=pb.FramePattern(period=2, length=1), **common)))
    count = 3_999_900 // daemon.scheduler.Batch(batch(echo(ue))).ByteSize()
    with over(daemon, 4_000_000, "split the batch", EXHAUSTED):
        daemon.scheduler.Batch(batch(*[echo(ue)] * count, release(2)))
