#!/usr/bin/python3
"""Makes the fixture of a new database format, using every feature: make_fixture.py FOLDER.

Run it once, on the first release that writes the format. A released fixture is never made again,
since its point is to have been written by that release.
"""

import gzip
import json
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

from google.protobuf.json_format import MessageToDict  # noqa: E402

import harness  # noqa: E402
from fault.faults import query  # noqa: E402
from harness import pb  # noqa: E402

UP, DOWN = pb.DIRECTION_UPLINK, pb.DIRECTION_DOWNLINK
HALF_RATE = {"period": 2, "length": 1}
DAY_MS = 86_400_000


def cells(base: int) -> list:
    carriers = harness.cell_b(base, carriers=3, name="Zürich 三", cell_parameter=127,
                              beacon_diversity=True)
    carriers.carriers[1].uarfcn = 10055
    carriers.carriers[0].slots.add(slot=4, max_midambles=16, scheme=pb.MIDAMBLE_SCHEME_UE_SPECIFIC)
    for kind, index in ((pb.CHANNEL_TYPE_SCCPCH, 5), (pb.CHANNEL_TYPE_PICH, 7),
                        (pb.CHANNEL_TYPE_FPACH, 9)):
        carriers.carriers[0].common_channels.add(
            type=kind, slot=0, codes=[{"sf": 16, "index": index}], frames=HALF_RATE,
            power_offset_db=-3.5 * (kind == pb.CHANNEL_TYPE_SCCPCH))
    wide = harness.cell_a(base + 1, beacon_profile=pb.BEACON_PROFILE_BLOCK_STTD)
    wide.carriers[0].slots.add(slot=14, burst_type=2, max_midambles=6)
    wide.carriers[0].common_channels.add(type=pb.CHANNEL_TYPE_PRACH, slot=3,
                                         codes=[{"sf": 8, "index": 1}])
    single = harness.cell_a(base + 2, sch_case=1, sch_slot=5, max_midambles=4,
                            beacon_profile=pb.BEACON_PROFILE_SINGLE_MIDAMBLE)
    return [carriers, wide, single]


def hspa_cell(id: int, uarfcns: tuple) -> pb.Cell:
    """Each carrier has the same pools, and so a link can follow it to any number."""
    channels = [("HS_PDSCH", 3, 16, range(1, 17)), ("HS_PDSCH", 4, 16, range(1, 9)),
                ("HS_SCCH", 6, 16, (1, 2)), ("HS_SICH", 1, 16, (13,)), ("E_PUCH", 2, 2, (1,)),
                ("E_AGCH", 6, 16, (3, 4)), ("E_HICH", 6, 16, (5,)), ("PLCCH", 6, 16, (7,))]
    cell = pb.Cell(id=id, chip_rate=pb.CHIP_RATE_1_28_MCPS, max_midambles=8,
                   scheme=pb.MIDAMBLE_SCHEME_DEFAULT)
    for uarfcn in uarfcns:
        cell.carriers.add(
            uarfcn=uarfcn, pattern="DUUDDDD", scheme=pb.MIDAMBLE_SCHEME_DEFAULT,
            slots=[{"slot": 0, "use": pb.SLOT_USE_CLOSED}, {"slot": 5, "use": pb.SLOT_USE_NORMAL},
                   {"slot": 6, "use": pb.SLOT_USE_LAST}],
            common_channels=[{"type": f"CHANNEL_TYPE_{kind}", "slot": slot,
                              "codes": [{"sf": sf, "index": index} for index in indexes]}
                             for kind, slot, sf, indexes in channels])
    cell.carriers[0].common_channels.add(type=pb.CHANNEL_TYPE_MICH, slot=0,
                                         codes=[{"sf": 16, "index": 5}, {"sf": 16, "index": 6}])
    return cell


def demand(direction: int, sf: int, slot: int, count: int = 1, **fields: object) -> pb.Demand:
    codes = [{"sf": sf, "count": count}]
    return pb.Demand(direction=direction, codes=codes, slots=[slot], **fields)


def requests(base: int, lease: int) -> list:
    narrow, wide = base, base + 1
    signalled = demand(DOWN, 16, 9, 4, type=pb.CHANNEL_TYPE_PDSCH, midamble_signalling=True)
    links = [
        (narrow, {"demands": [{"bearer": "amr12.2"}], "carriers": [2], "lease": lease}),
        (narrow, {"demands": [demand(DOWN, 16, 4, 2, beamforming=True, midamble=11,
                                     scheme=pb.MIDAMBLE_SCHEME_UE_SPECIFIC)], "carriers": [0]}),
        (narrow, {"demands": [demand(DOWN, 16, 5, frames=HALF_RATE, any_offset=True)],
                  "lifetime": {"duration_frames": 10000, "start_frame": 0, "current_frame": 4095}}),
        (narrow, {"demands": [demand(DOWN, 16, 5, frames={"period": 64, "offset": 63, "length": 3},
                                     power_offset_db=-59.9, tfci=pb.TFCI_USE_NONE)],
                  "lifetime": {"duration_frames": 10000}}),
        (narrow, {"demands": [demand(UP, 2, 2, type=pb.CHANNEL_TYPE_PUSCH)], "capability": {
            "max_downlink_slots": 3, "max_uplink_slots": 2, "max_downlink_codes": 8,
            "max_uplink_codes": 1, "min_downlink_sf": 16, "min_uplink_sf": 2}}),
        (wide, {"demands": [demand(DOWN, 1, 4)]}),
        (wide, {"demands": [demand(DOWN, 16, 5, sole_occupant=True, power_offset_db=30)]}),
        (wide, {"demands": [demand(DOWN, 16, 6, 2, closed_loop_diversity=True)]}),
        (wide, {"demands": [demand(DOWN, 16, 14, burst_type=2), demand(UP, 4, 1, burst_type=3)]}),
        (wide, {"demands": [signalled]}),
        (wide, {"demands": [signalled]}),
        (wide, {"demands": [{"direction": DOWN, "codes": [{"sf": 16}], "slot_count": 2,
                             "slots": [10, 11], "tfci": pb.TFCI_USE_EVERY_SLOT}]}),
        (base + 2, {"demands": harness.voice_demands(), "lease": lease}),
    ]
    return [pb.AllocateRequest(cell=cell, ue=2**32 - 1 - number, request_id=2**64 - 1, **fields)
            for number, (cell, fields) in enumerate(links)]


def renumber_and_preempt(daemon: harness.Daemon, cell: int) -> pb.AllocateRequest:
    """Returns the request that pre-empted, whose victims are UEs 1 and 2**32 - 1."""
    daemon.apply(hspa_cell(cell, (10088, 10096, 10104)))
    for ue, level, slot in (1, 14, 5), (2**32 - 1, 2, 5), (2, 7, 4):
        daemon.scheduler.Allocate(cell=cell, ue=ue, demands=[demand(DOWN, 16, slot, 8)],
                                  carriers=[2], priority={"level": level, "preemptable": True})
    daemon.admin.SetLock(cell=cell, locked=True,
                         lock={"scope": pb.LOCK_SCOPE_SLOT, "carrier": 2, "slot": 6})
    daemon.apply(hspa_cell(cell, (10088, 10104)))
    urgent = pb.AllocateRequest(cell=cell, ue=3, demands=[demand(DOWN, 16, 5, 10)], carriers=[1],
                                priority={"level": 1, "preempt": True}, request_id=1)
    assert [it.ue for it in daemon.scheduler.Allocate(urgent).preempted_links] == [1, 2**32 - 1]
    return urgent


def populate(daemon: harness.Daemon, base: int) -> list:
    """Makes every kind of record, and returns requests whose ids are remembered."""
    daemon.apply(*cells(base), harness.cell_b(base + 3))
    lease, revoked = (daemon.scheduler.CreateLease(ttl_ms=DAY_MS, name=name).lease.id
                      for name in (f"scheduler {base}", "revoked"))
    made = requests(base, lease)
    for request in made:
        daemon.scheduler.Allocate(request)
    daemon.scheduler.Allocate(harness.voice(1, base + 3, lease=revoked))
    daemon.scheduler.RevokeLease(lease=revoked)
    daemon.admin.DeleteCells(cells=[base + 3])
    for cell, lock in ((base, {"scope": pb.LOCK_SCOPE_CARRIER, "carrier": 1}), (base + 2, {}),
                       (base, {"scope": pb.LOCK_SCOPE_SLOT, "carrier": 2, "slot": 6})):
        daemon.admin.SetLock(cell=cell, lock=lock, locked=True)
    return [*made, renumber_and_preempt(daemon, base + 4)]


def compact(daemon: harness.Daemon) -> None:
    """Enough changes for compaction to move the state from the journal to the tables."""
    daemon.apply(harness.cell_b(500))
    pair = [{"allocate": harness.voice(1, 500)}, {"release": {"cell": 500, "ue": 1}}]
    while True:
        for _ in range(10):
            daemon.scheduler.Batch(operations=pair * 500)
        daemon.stop()
        folded = query(daemon.database, "SELECT folded FROM meta")[0]
        daemon.start()
        if folded > 1:
            return


def contents(client: harness.Client) -> dict:
    """All that a database holds, as its clients see it."""
    status = client.scheduler.GetStatus()
    leases = client.scheduler.ListLeases().leases
    for lease in leases:
        lease.remaining_ms = 0
    lists = {"cells": client.scheduler.ListCells().cells, "links": client.links(), "leases": leases}
    return {"revision": status.revision, "database_id": status.database_id,
            **{name: [MessageToDict(item) for item in items] for name, items in lists.items()}}


def main(folder: Path) -> None:
    folder.mkdir()
    with harness.Daemon() as daemon:
        populate(daemon, 0)
        compact(daemon)
        repeats = populate(daemon, 2**32 - 5)
        expected = {**contents(daemon.client), "repeats": [MessageToDict(r) for r in repeats],
                    "victims": {f"{repeats[-1].cell} {repeats[-1].ue}": [1, 2**32 - 1]}}
        files = {"backup": harness.backup_of(daemon)}
        daemon.kill()
        files.update({path.name: path.read_bytes() for path in daemon.state_dir.iterdir()})
    for name, data in files.items():
        (folder / f"{name}.gz").write_bytes(gzip.compress(data, mtime=0))
    lines = [f'"{name}": ' + ("[\n" + ",\n".join(map(json.dumps, value)) + "]"
                              if isinstance(value, list) else json.dumps(value))
             for name, value in expected.items()]
    (folder / "expected.json").write_text("{" + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
