"""The fields that tshark must find in a PhysicalChannelReconfiguration, in their order."""

import model

MODES = {"default": "defaultMidamble", "common": "commonMidamble",
         "UE-specific": "ueSpecificMidamble"}


def release(cell, grant):
    return 3 if not cell["low_chip_rate"] else 7 if grant["carrier"] else 4


def timeslot(cctrch, slot):
    first = slot.channels[0]
    yield "timeslotNumber", slot.number
    yield "tfci-Existence", slot.tfci
    if first.burst:
        yield "burstType", f"type{first.burst}"
        yield f"midambleConfigurationBurstType{2 if first.burst == 2 else '1and3'}", f"ms{first.k}"
    yield "midambleAllocationMode", MODES[first.scheme]
    if first.scheme == "UE-specific":
        yield "midambleShift", model.midamble_shift(first)
    if not first.burst:
        yield "midambleConfiguration", first.k // 2
        yield "modulation", "mod-QPSK"
        yield "ss-TPC-Symbols", ["zero", "one", "sixteenOverSF"][model.ss_tpc_symbols(cctrch, slot)]


def cctrch_fields(cctrch, form):
    given = cctrch.given
    period, _, length = cctrch.frames
    puncturing = 40 + 4 * given.get("puncturing_limit", 15)
    if cctrch.id:
        yield "tfcs-ID", cctrch.id + 1
    if cctrch.uplink:
        yield "ul-TargetSIR", given.get("rrc_target_sir", 20)
    if period > 1:
        yield "activationTime", cctrch.cfn
    yield "secondInterleavingMode", ("timeslotRelated" if given.get("timeslot_interleaving")
                                     else "frameRelated")
    if cctrch.slots[0].tfci:
        yield "tfci-Coding", f"tfci-bits-{given.get('tfci_bits', 16)}"
    yield "puncturingLimit", "pl1" if puncturing == 100 else f"pl0-{puncturing}"
    yield f"repetitionPeriod{period}", length if period > 1 else "NULL"
    if cctrch.uplink:
        yield "dynamicSFusage", given.get("dynamic_sf", False)
    for slot in cctrch.slots:
        yield from timeslot(cctrch, slot)
        codes = [(channel.sf, channel.index) for channel in slot.channels]
        if cctrch.uplink:
            name = "ul-TS-Channelisation-Code" if form == 7 else "UL-TS-ChannelisationCode"
            yield from ((name, f"cc{sf}-{index}") for sf, index in codes)
        else:
            yield from ((f"chCode{k}-SF16", (16, k) in codes) for k in range(16, 0, -1))


def removals(name, ids):
    if ids:
        yield name, len(ids)
        yield from (("TFCS-IdentityPlain", number + 1) for number in ids)


def primary_ccpch(cell, parameters):
    if cell["low_chip_rate"]:
        yield "tstd-Indicator", parameters.get("pccpch_tstd", False)
    else:
        yield "timeslotSync2" if cell["sch_case"] == 2 else "timeslot", cell["sch_slot"]
    yield "cellParametersID", cell["cell_parameter"]
    yield "sctd-Indicator", bool(cell["diversity"])


def reconfiguration(cell, grant):
    parameters = grant["parameters"]
    uplink, downlink = model.cctrchs_of(cell, grant)
    form = release(cell, grant)

    yield "message", "physicalChannelReconfiguration"
    yield "physicalChannelReconfiguration", "r3" if form == 3 else "later-than-r3"
    yield "rrc-TransactionIdentifier", parameters.get("rrc_transaction_id", 0)
    for later in range(4, form + 1):
        yield "criticalExtensions", f"r{form}" if later == form else "criticalExtensions"
    yield "rrc-StateIndicator", "cell-DCH"
    yield "uarfcn-Nt", cell["carriers"][0][0]
    if grant["carrier"]:
        yield "uarfcn-Nt", cell["carriers"][grant["carrier"]][0]

    if uplink:
        yield "ul-CCTrCHList", len(uplink)
    for cctrch in uplink:
        yield from cctrch_fields(cctrch, form)
    yield from removals("ul-CCTrCHListToRemove", parameters.get("remove_uplink"))

    yield from primary_ccpch(cell, parameters)
    if downlink:
        yield "dl-CCTrChListToEstablish", len(downlink)
    for cctrch in downlink:
        yield from cctrch_fields(cctrch, form)
        if len(uplink) > 1:
            yield "ul-CCTrChTPCList", 1
            if paired := model.paired_for_tpc(cctrch, uplink):
                yield "tfcs-ID", paired + 1
            yield "sharedChannelIndicator", False
    yield from removals("dl-CCTrChListToRemove", parameters.get("remove_downlink"))
