"""What a grant means, in plain Python that shares nothing with the radio or the encoders."""

import itertools
from collections import namedtuple

# As random_grants prints it. The last two say whether layer 1 was told that it has TFCI and TPC.
Channel = namedtuple("Channel", "type slot sf index scheme midamble burst k frames tfci"
                                " layer1_tfci layer1_tpc")
Slot = namedtuple("Slot", "number channels tfci tpc")
Cctrch = namedtuple("Cctrch", "uplink id frames cfn first_dpch_id slots given")

TFCI_NONE, TFCI_EVERY_SLOT = 1, 3


def channels_of(grant):
    for *start, (period, offset, length), tfci, layer1_tfci, layer1_tpc in grant["channels"]:
        frames = (1, 0, 1) if length == period else (period, offset, length)
        yield Channel(*start, frames, tfci, layer1_tfci, layer1_tpc)


def is_uplink(cell, grant, channel):
    return cell["carriers"][grant["carrier"]][1][channel.slot] == "U"


def slots_of(channels, has_tpc):
    uses_tfci = any(channel.tfci != TFCI_NONE for channel in channels)
    numbers = sorted({channel.slot for channel in channels})
    for number in numbers:
        here = sorted((c for c in channels if c.slot == number), key=lambda c: (c.sf, c.index))
        control = number == numbers[0] or any(c.tfci == TFCI_EVERY_SLOT for c in here)
        yield Slot(number, here, control and uses_tfci, control and has_tpc)


def first_cfn(frames, parameters):
    """Counts from the start CFN until the pattern begins, which it does by SFN."""
    period, offset, _ = frames
    for cfn in itertools.count(parameters.get("start_cfn", 0)):
        if (cfn + parameters.get("frame_offset", 0)) % period == offset:
            return cfn % 256


def cctrchs_of(cell, grant):
    """The uplink's CCTrCHs, and the downlink's."""
    parameters = grant["parameters"]
    lists = {"uplink": [], "downlink": []}
    dpch_id = 0
    for name, cctrchs in lists.items():
        uplink = name == "uplink"
        channels = [c for c in channels_of(grant) if is_uplink(cell, grant, c) == uplink]
        for position, frames in enumerate(sorted({c.frames for c in channels})):
            given = parameters[name][position] if name in parameters else {}
            own = [c for c in channels if c.frames == frames]
            dpch_id = given.get("first_dpch_id", dpch_id)
            slots = list(slots_of(own, uplink or bool(cell["low_chip_rate"])))
            cctrchs.append(Cctrch(uplink, given.get("id", position), frames,
                                  first_cfn(frames, parameters), dpch_id, slots, given))
            dpch_id += len(own)
    return lists["uplink"], lists["downlink"]


def is_signallable(cell, grant, max_cctrchs, max_dpchs):
    channels = list(channels_of(grant))
    bursts = {(c.slot, c.frames, c.burst) for c in channels}
    patterns = [{c.frames for c in channels if is_uplink(cell, grant, c) == uplink}
                for uplink in (True, False)]
    return (all(c.type == "DPCH" for c in channels) and len(channels) <= max_dpchs
            and len(bursts) == len({burst[:2] for burst in bursts})
            and max(map(len, patterns)) <= max_cctrchs)


def midamble_shift(channel):
    """At 3.84 Mcps, K=4 has only the odd midambles."""
    return (channel.midamble - 1) // (2 if channel.burst in (1, 3) and channel.k == 4 else 1)


def ss_tpc_symbols(cctrch, slot):
    if not slot.tpc:
        return 0
    return 1 if slot.channels[0].sf == 16 else cctrch.given.get("ss_tpc_symbols", 1)


def paired_for_tpc(cctrch, uplink):
    return cctrch.given.get("tpc_cctrch_id", uplink[0].id)
