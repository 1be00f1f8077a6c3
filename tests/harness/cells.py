"""The reference cells, and the voice call by which their capacity is published."""

from .messages import pb

VOICE_CAPACITY = 23  # The voice calls that cell_b() holds, as planners publish it.


def cell_a(id=2, **fields):
    """3.84 Mcps, K=16, SCH case 2 with k=0."""
    return pb.Cell(**{
        "id": id, "chip_rate": pb.CHIP_RATE_3_84_MCPS, "max_midambles": 16, "sch_case": 2,
        "carriers": [pb.Carrier(pattern="DUUUDDDDDDDDDDD")], **fields})


def cell_b(id=1, carriers=1, pattern="DUUUDDD", **fields):
    """1.28 Mcps, K=8, a PRACH on 8/8 of TS1. It holds 23 voice calls, or 71 on three carriers."""
    prach = pb.CommonChannel(type=pb.CHANNEL_TYPE_PRACH, slot=1, codes=[pb.Code(sf=8, index=8)])
    primary = pb.Carrier(pattern=pattern, common_channels=[prach])
    return pb.Cell(**{
        "id": id, "chip_rate": pb.CHIP_RATE_1_28_MCPS, "max_midambles": 8,
        "carriers": [primary] + [pb.Carrier(pattern=pattern)] * (carriers - 1), **fields})


def with_uarfcns(cell):
    """Gives each carrier the frequency that RRC and NBAP need, and returns the cell."""
    for number, carrier in enumerate(cell.carriers):
        carrier.uarfcn = 10054 + 8 * number
    return cell


def voice_demands():
    """AMR 12.2: one SF8 code up, two SF16 codes down."""
    return [pb.Demand(direction=pb.DIRECTION_UPLINK, codes=[pb.CodeDemand(sf=8)]),
            pb.Demand(direction=pb.DIRECTION_DOWNLINK, codes=[pb.CodeDemand(sf=16, count=2)])]


def voice(ue, cell=1, **fields):
    """The AllocateRequest of a voice call."""
    return pb.AllocateRequest(cell=cell, ue=ue, demands=voice_demands(), **fields)


def erlang_b(servers, load):
    """The share of calls that are blocked, when `load` Erlangs are offered to so many servers."""
    blocking = 1.0
    for count in range(1, servers + 1):
        blocking = load * blocking / (count + load * blocking)
    return blocking
