"""SetLocks, and the filters that pick links by their place and cells by their names."""

import itertools

import pytest

from harness import (allocation, cell_b, downlink, grant, held, pb, refused, uplink,
                     with_uarfcns)
from limits import over


def slot_lock(cell, carrier, slot, locked=True):
    return pb.SetLockRequest(cell=cell, locked=locked,
                             lock=pb.Lock(scope=pb.LOCK_SCOPE_SLOT, carrier=carrier, slot=slot))


def locks(daemon):
    return {(summary.cell.id, lock.carrier, lock.slot)
            for summary in daemon.scheduler.ListCells().cells for lock in summary.locks}


@pytest.fixture
def site(daemon):
    daemon.apply(*(with_uarfcns(cell_b(cell, carriers=3)) for cell in (1, 2)))
    return daemon


def test_locks_are_set_together_and_outlast_a_crash(site):
    wanted = [(cell, carrier, 3) for carrier in range(3) for cell in (2, 1)]
    site.admin.SetLock(slot_lock(*wanted[1]))
    watch = site.scheduler.Watch()
    assert next(watch).synced

    changed = site.admin.SetLocks(changes=[slot_lock(*it) for it in wanted]).changed
    assert changed == [True, False, True, True, True, True]
    assert [(it.cell, it.cause, len(it.settings.locks)) for it in next(watch).events] == [
        (1, pb.CAUSE_LOCK, 3), (2, pb.CAUSE_LOCK, 3)]
    assert "locked cell 2 carrier 0 slot 3, locked cell 2 carrier 1 slot 3, " in site.log
    watch.cancel()
    site.restart(kill=True)
    assert locks(site) == set(wanted)


def test_changes_take_effect_in_order(site):
    revision = site.scheduler.GetStatus().revision
    changes = [slot_lock(1, 0, 3), slot_lock(1, 0, 3), slot_lock(1, 0, 3, locked=False)]
    assert site.admin.SetLocks(changes=changes).changed == [True, False, True]
    assert not site.admin.SetLocks().changed
    assert not locks(site) and site.scheduler.GetStatus().revision == revision


@pytest.mark.parametrize("last, rule, words", [
    (slot_lock(9, 0, 3), pb.RULE_NOT_FOUND, "cell 9"),
    (slot_lock(2, 3, 3), pb.RULE_INVALID_FIELD, "cell 2: changes[2].lock.carrier: "),
])
def test_one_bad_change_undoes_all(site, last, rule, words):
    with refused(rule) as refusal:
        site.admin.SetLocks(changes=[slot_lock(1, 0, 3), slot_lock(2, 0, 3), last])
    assert words in refusal.message
    assert not locks(site) and site.scheduler.GetStatus().locked_cells == 0


def test_the_limits(daemon):
    daemon.apply(*(cell_b(cell) for cell in range(10000)))
    changes = [slot_lock(cell, 0, 3) for cell in range(10000)]
    with over(daemon, 10000, "changes"):
        daemon.admin.SetLocks(changes=changes + changes[:1])
    assert all(daemon.admin.SetLocks(changes=changes).changed)
    assert daemon.scheduler.GetStatus().locked_cells == 10000

    assert not daemon.scheduler.ListCells(names=["x"] * 10000).cells
    with over(daemon, 10000, "names"):
        daemon.scheduler.ListCells(names=["x"] * 10001)


def test_links_by_carrier_uarfcn_and_slot(site):
    """Cell 2 has the UARFCNs of cell 1 in the opposite order."""
    uarfcns = {1: [10054, 10062, 10070], 2: [10070, 10062, 10054]}
    other = cell_b(2, carriers=3)
    for carrier, uarfcn in zip(other.carriers, uarfcns[2]):
        carrier.uarfcn = uarfcn
    site.apply(other)
    places = dict(enumerate(itertools.product((1, 2), range(3), (1, 2), (4, 5)), 1))
    for ue, (cell, carrier, up, down) in places.items():
        grant(site, allocation(ue, uplink(8, slots=[up]), downlink(slots=[down]), cell=cell,
                               carriers=[carrier]))

    for carriers, frequencies, slots in itertools.product(
            ([], [0], [2, 1], [7]), ([], [10054], [10070, 10062]), ([], [2], [5, 1], [0])):
        assert held(site, carriers=carriers, uarfcns=frequencies, slots=slots) == {
            (cell, ue) for ue, (cell, carrier, up, down) in places.items()
            if (not carriers or carrier in carriers)
            and (not frequencies or uarfcns[cell][carrier] in frequencies)
            and (not slots or up in slots or down in slots)}


def test_cells_by_name(daemon):
    names = ["hill", "青石桥-1", "Hill", "", "hill", "hill-2"]
    daemon.apply(*(cell_b(cell, name=name) for cell, name in enumerate(names)))

    def found(**filters):
        return [summary.cell.id for summary in daemon.scheduler.ListCells(**filters).cells]

    assert found(names=["青石桥-1", "nowhere", "hill"]) == [0, 1, 4]
    assert found(names=["hill"], cells=[4, 5]) == [4]
    assert found(names=[""]) == [3]
