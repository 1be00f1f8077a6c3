"""A carrier is known by its UARFCN: links and locks follow it through a plan."""

import itertools

import pytest

from harness import (allocation, codes_of, downlink, grant, grant_all, held, leases, pb, refused,
                     take_lease, uplink, voice)
from mirror import Mirror

A, B, C, D = 10088, 10096, 10104, 10112


def site(*uarfcns, id=1):
    """A cell on these carriers. 0 stands for one that has no UARFCN."""
    return pb.Cell(id=id, chip_rate=pb.CHIP_RATE_1_28_MCPS, max_midambles=8,
                   carriers=[{"uarfcn": uarfcn, "pattern": "DUUUDDD"} for uarfcn in uarfcns])


def call(daemon, ue, carrier, **fields):
    """A voice call that keeps out of slot 0, which has the beacon on a primary carrier."""
    request = voice(ue, carriers=[carrier], **fields)
    request.demands[1].slots.append(4)
    return grant(daemon, request)


def lock(daemon, carrier, slot=None):
    scope = pb.LOCK_SCOPE_CARRIER if slot is None else pb.LOCK_SCOPE_SLOT
    daemon.admin.SetLock(cell=1, locked=True, lock=pb.Lock(scope=scope, carrier=carrier, slot=slot))


def locks(daemon):
    """The carrier and the slot of each lock. A whole carrier's has None."""
    return {(it.carrier, it.slot if it.scope == pb.LOCK_SCOPE_SLOT else None)
            for it in daemon.scheduler.GetCell(cell=1).locks}


def carriers(daemon):
    """The carrier of each UE."""
    return {link.ue: link.channels[0].carrier for link in daemon.links()}


def test_a_carrier_goes_from_the_middle_with_its_lock(daemon):
    daemon.apply(site(A, B, C))
    lock(daemon, 1)
    before = call(daemon, 7, 2)
    assert not daemon.apply(site(A, C)).released
    for _ in range(2):
        (after,) = daemon.links()
        assert carriers(daemon) == {7: 1} and codes_of(after) == codes_of(before)
        assert not locks(daemon)
        daemon.restart(kill=True)


def test_links_and_locks_follow_every_order(daemon):
    daemon.apply(site(A, B, C))
    for number, uarfcn in enumerate((A, B, C)):
        call(daemon, uarfcn, number)
    lock(daemon, 1)
    lock(daemon, 2, slot=5)
    stream = daemon.scheduler.Watch()
    mirror = Mirror().read(stream)
    for order in [*itertools.permutations((A, B, C)), *itertools.permutations((A, B, C, D))]:
        daemon.apply(site(*order))
        assert carriers(daemon) == {uarfcn: order.index(uarfcn) for uarfcn in (A, B, C)}
        assert locks(daemon) == {(order.index(B), None), (order.index(C), 5)}
        mirror.catch_up(stream, daemon).assert_equals(daemon)
    assert not daemon.admin.Verify().violations


def test_watchers_get_the_settings_and_then_each_new_number(daemon):
    daemon.apply(site(A, B, C))
    links = [call(daemon, ue, carrier) for ue, carrier in ((1, 0), (2, 1), (3, 2))]
    grant(daemon, allocation(4, downlink(3, slots=[5], scheme=pb.MIDAMBLE_SCHEME_COMMON),
                             carriers=[2]))
    stream = daemon.scheduler.Watch()
    mirror = Mirror().read(stream)
    daemon.apply(site(A, C), force=True)
    mirror.catch_up(stream, daemon).assert_equals(daemon)
    assert [(it.cause, it.link.ue or it.released_ue) for it in mirror.events] == [
        (pb.CAUSE_FORCED, 2), (pb.CAUSE_PLAN, 0), (pb.CAUSE_RENUMBERED, 3),
        (pb.CAUSE_RENUMBERED, 4)]
    assert mirror.midambles[1, 1, 5]
    assert [it.revision for it in daemon.links()] == [
        links[0].revision, *(it.revision for it in mirror.events[2:])]
    with refused(pb.RULE_STALE_REVISION):
        daemon.scheduler.Release(cell=1, ue=3, if_revision=links[2].revision)
    status = daemon.scheduler.GetStatus()
    assert (status.grants, status.releases) == (4, 1)


def test_a_renumbered_link_keeps_its_lease_and_its_end(daemon):
    daemon.apply(site(A, B))
    lease = take_lease(daemon)
    call(daemon, 1, 1, lease=lease, capability={"max_uplink_codes": 1})
    call(daemon, 2, 1, lifetime={"duration_frames": 100_000})
    before = daemon.links(return_ends=True)
    daemon.apply(site(B, A))
    for old, new in zip(before, daemon.links(return_ends=True), strict=True):
        old.revision = new.revision
        for channel in old.channels:
            channel.carrier = 0
        assert new == old
    assert leases(daemon)[lease].links == 1
    assert daemon.scheduler.RevokeLease(lease=lease).released == 1

    stream = daemon.scheduler.Watch()
    mirror = Mirror().read(stream)
    call(daemon, 3, 1, lifetime={"duration_frames": 1})
    daemon.apply(site(A, B))
    while not mirror.events or (1, 3) in mirror.links:
        mirror.take(next(stream))
    assert held(daemon) == {(1, 2)}


def test_links_that_change_while_a_large_plan_is_carried_over(daemon, rng):
    """Such a plan takes many steps, and a cell that changes in between has to be done again."""
    cells = range(1, 601)
    daemon.apply(*(site(A, B, id=cell) for cell in cells))
    lease = take_lease(daemon)
    grant_all(daemon, [allocation(ue, uplink(16), cell=cell, carriers=[1], lease=lease)
                       for cell in cells for ue in range(1, 11)])
    sizes = dict.fromkeys(held(daemon), 1)
    for order in (B, A), (A, B), (B, A):
        plan = daemon.admin.ApplyCells.future(cells=[site(*order, id=cell) for cell in cells])
        for _ in range(50):
            if plan.done():
                break
            chosen = rng.sample(sorted(key for key in sizes if sizes[key] == 1), 20)
            grant_all(daemon, [allocation(ue, downlink(), cell=cell) for cell, ue in chosen])
            sizes.update(dict.fromkeys(chosen, 2))
        assert not plan.result().released
        assert {(it.cell, it.ue): (len(it.channels), it.channels[0].carrier)
                for it in daemon.links()} == {key: (sizes[key], order.index(B)) for key in sizes}
    assert daemon.restart(kill=True).scheduler.RevokeLease(lease=lease).released == len(sizes)


def test_a_dry_run_and_a_refusal_renumber_nothing(daemon):
    daemon.apply(site(A, B, C))
    before = [call(daemon, 1, 1), call(daemon, 2, 2)]
    assert not daemon.apply(site(C, B, A), dry_run=True).released
    with refused(pb.RULE_CELL_IN_USE) as refusal:
        daemon.apply(site(A, C))
    assert f"carrier 1, on UARFCN {B}, goes" in refusal.message
    with refused(pb.RULE_FRAME_STRUCTURE):
        daemon.apply(site(A, C, C))
    assert [(it.revision, it.channels[0].carrier) for it in daemon.links()] == [
        (it.revision, it.channels[0].carrier) for it in before]


def test_a_carrier_that_becomes_the_primary_gains_the_beacon(daemon):
    daemon.apply(site(A, B))
    grant(daemon, allocation(1, downlink(index=1, slots=[0]), carriers=[1]))
    grant(daemon, allocation(2, downlink(index=5, slots=[0]), carriers=[0]))
    call(daemon, 3, 1)
    with refused(pb.RULE_CELL_IN_USE) as refusal:
        daemon.apply(site(B, A))
    assert [it.ue for it in refusal.links] == [1]  # The P-CCPCH needs 16/1.
    daemon.apply(site(B, A), force=True)
    assert carriers(daemon) == {2: 1, 3: 0}
    assert not daemon.admin.Verify().violations


@pytest.mark.parametrize("before, after, link_stays, lock_stays", [
    ((0, 0, 0), (0, 0), True, True),
    ((A, 0, C), (C, 0, A), True, True),
    ((A, 0), (A, B), False, True),
    ((A, B), (A, 0), False, True),
    ((A, B), (A, C), False, False),
    ((A, 0, C), (A, C), False, False),
])
def test_what_becomes_of_carrier_1(daemon, before, after, link_stays, lock_stays):
    """Only where a UARFCN is missing does the number count."""
    daemon.apply(site(*before))
    call(daemon, 1, 1)
    lock(daemon, 1)
    daemon.apply(site(*after), force=True)
    assert carriers(daemon) == ({1: 1} if link_stays else {})
    assert locks(daemon) == ({(1, None)} if lock_stays else set())
