"""A plan grows or shrinks a pool, or closes a slot, in a cell that has live links."""

import pytest

from harness import allocation, cell_b, downlink, grant, held, pb, refused
from mirror import Mirror


def cell(pool=4, closed=()):
    """Cell B, with an HS-PDSCH pool on the first so many codes of slot 5."""
    cell = cell_b(scheme=pb.MIDAMBLE_SCHEME_DEFAULT)
    carrier = cell.carriers[0]
    for kind, slot, indexes in ((pb.CHANNEL_TYPE_HS_PDSCH, 5, range(1, pool + 1)),
                                (pb.CHANNEL_TYPE_HS_SCCH, 6, (1, 2)),
                                (pb.CHANNEL_TYPE_HS_SICH, 1, (13,))):
        carrier.common_channels.add(type=kind, slot=slot,
                                    codes=[{"sf": 16, "index": index} for index in indexes])
    for slot in closed:
        carrier.slots.add(slot=slot, use=pb.SLOT_USE_CLOSED)
    return cell


def pair(ue, slot, index):
    return allocation(ue, downlink(2, index, slots=[slot]))


@pytest.fixture
def links(daemon):
    """UE 1 has 16/9-10 of slot 5, and UE 2 is in slot 4. A watcher must keep up throughout."""
    daemon.apply(cell())
    stream = daemon.scheduler.Watch()
    mirror = Mirror().read(stream)
    yield [grant(daemon, pair(1, 5, 9)), grant(daemon, pair(2, 4, 1))]
    mirror.catch_up(stream, daemon).assert_equals(daemon)
    mirror.assert_equals(daemon.restart(kill=True))
    assert not daemon.admin.Verify().violations


def test_a_pool_grows_into_free_codes_and_gives_them_back(daemon, links):
    daemon.apply(cell(pool=8))
    assert daemon.links() == links and daemon.scheduler.GetCell(cell=1).pools[0].units == 8
    with refused():
        grant(daemon, pair(3, 5, 3))
    daemon.apply(cell(pool=2))
    assert daemon.links() == links
    grant(daemon, pair(3, 5, 3))


@pytest.mark.parametrize("plan, reason", [
    (cell(pool=10), "HS-PDSCH"), (cell(closed=[5]), "closes the slot")], ids=["pool", "closed"])
def test_only_force_takes_a_live_links_codes(daemon, links, plan, reason):
    with refused(pb.RULE_CELL_IN_USE) as refusal:
        daemon.apply(plan)
    assert reason in refusal.message and [it.ue for it in refusal.links] == [1]
    assert daemon.links() == links
    daemon.apply(plan, force=True)
    assert held(daemon) == {(1, 2)}


def test_an_empty_slot_is_closed_and_opened(daemon, links):
    daemon.apply(cell(closed=[6]))
    with refused(pb.RULE_SLOT_CLOSED):
        grant(daemon, pair(3, 6, 5))
    daemon.apply(cell())
    assert daemon.links() == links
    grant(daemon, pair(3, 6, 5))
