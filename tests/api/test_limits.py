"""Each stated limit, at its value and one above. The daemon runs under caps on its memory and its
processor time, so a refusal that came only after the work would kill it."""

import pytest

import harness
import wire
from harness import MIB, cell_a, cell_b, grant_all, pb, voice
from limits import EXHAUSTED, INVALID, grant_largest_link, over


@pytest.fixture
def capped(make_daemon):
    def start(memory=128 * MIB, **options):
        caps = ["--cpu=300"] if harness.sanitized() else ["--cpu=30", f"--data={memory}"]
        return make_daemon(wrapper=["prlimit", *caps], **options).start()
    return start


@pytest.fixture
def daemon(capped):
    return capped()


def one_code(period=1, **fields):
    return pb.Demand(direction=pb.DIRECTION_DOWNLINK, codes=[pb.CodeDemand(sf=16)],
                     frames=pb.FramePattern(period=period, length=1), any_offset=True, **fields)


def test_operations_in_a_batch(daemon):
    daemon.apply(*(cell_b(id) for id in range(64)))
    operations = [pb.Operation(allocate=voice(ue=1 + i, cell=i % 64)) for i in range(1025)]
    with over(daemon, 1024, "operations"):
        daemon.scheduler.Batch(operations=operations)
    outcomes = daemon.scheduler.Batch(operations=operations[:1024]).outcomes
    assert [outcome.allocated.link.ue for outcome in outcomes] == list(range(1, 1025))

    page = daemon.scheduler.ListLinks(page_size=1001)
    assert len(page.links) == 1000 and page.next_page_token
    released = daemon.admin.ForceRelease(cells=range(64))
    assert (released.released, len(released.released_links)) == (1024, 1000)


def test_a_full_batch_of_refusals_fits_a_stock_client(daemon):
    daemon.apply(cell_b(carriers=12))
    daemon.admin.SetLock(cell=1, locked=True)
    outcomes = daemon.scheduler.Batch(operations=[pb.Operation(allocate=voice(1))] * 1024).outcomes
    assert len(outcomes) == 1024 and all(outcome.refused.rule for outcome in outcomes)


def test_demands_in_a_request(daemon):
    daemon.apply(cell_a(1))
    with over(daemon, 32, "demands"):
        daemon.scheduler.Allocate(cell=1, ue=1, demands=[one_code()] * 33)
    with over(daemon, 32, "demands"):
        daemon.scheduler.GetCapacity(cell=1, demands=[one_code()] * 33)
    link = daemon.scheduler.Allocate(cell=1, ue=1, demands=[one_code()] * 32).link
    assert len(link.channels) == 32


def test_channels_in_a_link(daemon):
    daemon.apply(cell_a(1))
    assert len(grant_largest_link(daemon).channels) == 1024
    with over(daemon, 1024, "channels", EXHAUSTED):
        daemon.scheduler.Allocate(cell=1, ue=1, demands=[one_code(64)])


def test_codes_in_a_release(daemon):
    daemon.apply(cell_b())
    link = daemon.scheduler.Allocate(voice(1)).link
    first, *_, last = (pb.SlotCode(slot=it.slot, code=it.code) for it in link.channels)
    with over(daemon, 512, "codes"):
        daemon.scheduler.Release(cell=1, ue=1, codes=[first] * 512 + [last])
    assert daemon.scheduler.Release(cell=1, ue=1, codes=[first] * 511 + [last]).released == 2


def test_links_that_a_refusal_names(daemon):
    """The largest ids take the most room in the refusal's trailer."""
    top = 2**32 - 1
    daemon.apply(cell_a(top))
    for count, ues in ((200, range(top - 199, top + 1)), (201, [top - 200])):
        grant_all(daemon, [pb.AllocateRequest(cell=top, ue=ue, demands=[one_code(64)])
                           for ue in ues])
        with harness.refused(pb.RULE_CELL_IN_USE) as refusal:
            daemon.apply(cell_b(top))
        assert len({link.ue for link in refusal.links}) == len(refusal.links) == 200
        assert f"{count} live links" in refusal.message


def test_links_in_a_cell(daemon):
    daemon.apply(cell_a(1))
    requests = [pb.AllocateRequest(cell=1, ue=ue, demands=[one_code(64)]) for ue in range(1, 4098)]
    grant_all(daemon, requests[:4096])
    with over(daemon, 4096, "links", EXHAUSTED):
        daemon.scheduler.Allocate(requests[4096])
    assert sum(len(slot.channels) for slot in daemon.scheduler.GetCell(cell=1).slots) >= 4096
    assert daemon.admin.Verify() == pb.VerifyResponse(cells=1, links=4096)


def test_carriers_and_common_channels(daemon):
    def with_channels(count):
        return cell_a(carriers=[pb.Carrier(pattern="DUUUDDDDDDDDDDD", common_channels=[
            pb.CommonChannel(type=pb.CHANNEL_TYPE_SCCPCH, slot=4, codes=[pb.Code(sf=16, index=1)],
                             frames=pb.FramePattern(period=64, offset=i % 64, length=1))
            for i in range(count)])])

    with over(daemon, 12, "carriers"):
        daemon.apply(cell_b(carriers=13))
    with over(daemon, 64, "common_channels"):
        daemon.apply(with_channels(65))
    assert daemon.apply(cell_b(carriers=12), with_channels(64)).created == [1, 2]


def test_names_are_counted_in_bytes(daemon):
    name = "é" * 64
    with over(daemon, 128, "name"):
        daemon.apply(cell_b(name=name + "x"))
    with over(daemon, 128, "name"):
        daemon.scheduler.CreateLease(name=name + "x")
    assert daemon.apply(cell_b(name=name)).created == [1]
    assert daemon.scheduler.CreateLease(name=name).lease.name == name


def test_a_lease_s_time_to_live(daemon):
    for outside, inside in ((86400001, 86400000), (99, 100)):
        with over(daemon, inside, "ttl_ms"):
            daemon.scheduler.CreateLease(ttl_ms=outside)
        assert daemon.scheduler.CreateLease(ttl_ms=inside).lease.ttl_ms == inside


FILTERS = [("ListLinks", "cells"), ("ListLinks", "ues"), ("ListLinks", "leases"),
           ("ListCells", "cells"), ("Watch", "cells"), ("Verify", "cells"),
           ("ForceRelease", "cells"), ("ForceRelease", "ues"), ("ForceRelease", "leases"),
           ("ListLinks", "carriers"), ("ListLinks", "uarfcns"), ("ListLinks", "slots")]


def test_items_in_a_filter(daemon):
    daemon.apply(cell_b())
    for rpc, field in FILTERS:
        number = wire.METHODS[rpc].input_type.fields_by_name[field].number
        assert wire.send(daemon.client, rpc, wire.encode(number, b"\1" * 10000)) is None
        with over(daemon, 10000, field):
            raise wire.send(daemon.client, rpc, wire.encode(number, b"\1" * 10001))


def test_watchers(daemon):
    watches = [daemon.scheduler.Watch() for _ in range(256)]
    assert all(next(watch).synced for watch in watches)
    with over(daemon, 256, "watch", EXHAUSTED):
        next(daemon.scheduler.Watch())

    watches.pop().cancel()
    harness.wait_until(lambda: daemon.scheduler.GetStatus().watchers == 255, "a free place")
    watches.append(daemon.scheduler.Watch())
    assert next(watches[-1]).synced
    daemon.apply(cell_b(7))
    for watch in watches:
        assert next(watch).events[0].cell == 7
        watch.cancel()


def test_leases(daemon):
    for _ in range(20):
        calls = [daemon.scheduler.CreateLease.future(ttl_ms=86400000) for _ in range(500)]
        last = [call.result() for call in calls][-1].lease.id
    assert daemon.scheduler.GetStatus().leases == 10000
    with over(daemon, 10000, "leases", EXHAUSTED):
        daemon.scheduler.CreateLease()
    daemon.scheduler.RevokeLease(lease=last)
    assert daemon.scheduler.CreateLease().lease.id > 10000


def test_remembered_request_ids(capped):
    daemon = capped(config={"limits": {"max_request_ids": 3}})
    daemon.apply(cell_b())
    links = [daemon.scheduler.Allocate(voice(ue, request_id=ue)).link for ue in (1, 2, 3)]
    with over(daemon, 3, "max_request_ids", EXHAUSTED):
        daemon.scheduler.Allocate(voice(4, request_id=4))
    assert daemon.scheduler.Allocate(voice(1, request_id=1)).link.revision == links[0].revision


def plan_bytes(ids):
    """Faster than building as many messages."""
    rest = cell_b(0).SerializeToString()
    return b"".join(wire.encode(1, wire.encode(1, id) + rest) for id in ids)


def test_cells(capped):
    daemon = capped(memory=512 * MIB)
    with over(daemon, 100000, "cells"):
        raise wire.send(daemon.client, "ApplyCells", plan_bytes(range(100001)))
    assert wire.send(daemon.client, "ApplyCells", plan_bytes(range(100000))) is None
    with over(daemon, 100000, "cells", EXHAUSTED):
        daemon.apply(cell_b(100000))
    with over(daemon, 100000, "cells"):
        daemon.admin.DeleteCells(cells=range(100001))

    assert daemon.apply(cell_b(5, name="changed at the limit")).updated == [5]
    assert len(daemon.admin.DeleteCells(cells=range(100000)).deleted) == 100000
    assert daemon.apply(cell_b(100000)).created == [100000]


def test_bytes_in_a_plan(daemon):
    def padded(size):
        """Of the values of a field that comes many times, the last counts."""
        names = wire.encode(2, b"x" * 126) * 510
        plan = b"".join(wire.encode(1, names + cell_b(id).SerializeToString()) for id in range(256))
        left = size - len(plan)
        return plan + b"\x10\x80\0" * (left % 2) + b"\x10\0" * (left // 2 - left % 2)

    assert len(padded(16 * MIB + 1)) == len(padded(16 * MIB)) + 1 == 16 * MIB + 1
    with over(daemon, 16 * MIB, "bytes", EXHAUSTED):
        raise wire.send(daemon.client, "ApplyCells", padded(16 * MIB + 1))
    assert wire.send(daemon.client, "ApplyCells", padded(16 * MIB)) is None
    assert daemon.scheduler.GetStatus().cells == 256


def test_two_bytes_cannot_stand_for_a_message_without_end(daemon):
    daemon.apply(cell_b())
    floods = {
        "Allocate": b"\x08\1\x10\1" + b"\x1a\0" * (MIB // 2 - 8),
        "Batch": b"\x0a\2\x0a\0" * (MIB // 4),
        "ApplyCells": wire.encode(1, b"\x52\0" * (8 * MIB - 8)),
        "DeleteCells": wire.encode(1, b"\1" * (16 * MIB - 8)),
        "ForceRelease": wire.encode(3, b"\1" * (16 * MIB - 8)),
    }
    for rpc, data in floods.items():
        assert wire.send(daemon.client, rpc, data).code() == INVALID, rpc
    assert wire.send(daemon.client, "ApplyCells", b"\x0a\0" * 8 * MIB).code() == INVALID
    assert daemon.scheduler.Allocate(voice(ue=1)).link.channels


def test_a_plan_of_ten_thousand_cells(daemon, tmp_path):
    plan = tmp_path / "plan.yaml"
    plan.write_text("cells:\n" + "".join(f"""\
  - id: {id}
    name: site {id // 3} sector {id % 3}
    chip_rate: 1.28
    cell_parameter: {id % 128}
    carriers:
      - pattern: DUUUDDD
        common_channels:
          - {{type: prach, slot: 1, codes: [8/8]}}
      - pattern: DUUUDDD
      - pattern: DUUUDDD
""" for id in range(10000)))
    daemon.ctl("cell", "apply", plan)
    daemon.restart(kill=True)
    assert daemon.ctl("cell", "export").stdout.endswith(plan.read_text())
    assert daemon.scheduler.GetCapacity(cell=9999, demands=harness.voice_demands()).links == 71
