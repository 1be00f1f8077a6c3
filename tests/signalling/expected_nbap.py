"""The fields that tshark must find in each NBAP message, in their order. They include every IE's
name and criticality, which tshark does not check by itself."""

import model

MODES = {"default": "defaultMidamble", "common": "commonMidamble",
         "UE-specific": "ueSpecificMidamble"}
CTFC_SIZES = {"2": 4, "4": 16, "6": 64, "8": 256, "12": 4096, "16": 65536, "max": 1 << 24}
DEFAULT_TFCS = [{"ctfc": 0}, {"ctfc": 1, "gain_factor": 15, "reference": 0}]
SETUP = "-RL-SetupRqstTDD"
CELL_SETUP = "-Cell-SetupRqstTDD"

# The rows of TS 25.221 tables 8F and 8G, as the SF, the SS and TPC symbols, and the TFCI bits.
SLOT_FORMATS = {
    uplink: [(sf, symbols, bits) for sf in sfs for symbols in range(2 if sf == 16 else 3)
             for bits in (0, 4, 8, 16, 32)]
    for uplink, sfs in ((True, (16, 8, 4, 2, 1)), (False, (16, 1)))}


def ie(name, criticality, *fields):
    return [("id", f"id-{name}"), ("criticality", criticality), *fields]


def activity(flag):
    return "active" if flag else "inactive"


def header(procedure, mode, discriminator, parameters):
    transaction = parameters.get("nbap_transaction_id", 1)
    yield "procedureCode", f"id-{procedure}"
    yield "ddMode", mode
    yield "criticality", "reject"
    yield "messageDiscriminator", discriminator
    yield "shortTransActionId" if transaction < 128 else "longTransActionId", transaction


def crnc_context(grant):
    number = grant["parameters"].get("crnc_context_id", grant["ue"])
    return ie("CRNC-CommunicationContextID", "reject", ("CRNC-CommunicationContextID", number))


def midamble(channel):
    own = channel.scheme == "UE-specific"
    if channel.burst:
        yield "midambleShiftAndBurstType", f"type{channel.burst}"
        yield (f"midambleConfigurationBurstType{2 if channel.burst == 2 else '1And3'}",
               f"v{channel.k}")
        yield "midambleAllocationMode", MODES[channel.scheme]
        if own:
            yield "ueSpecificMidamble", model.midamble_shift(channel)
    else:
        yield "midambleAllocationMode", "uESpecificMidamble" if own else MODES[channel.scheme]
        if own:
            yield "midambleShift", model.midamble_shift(channel)
        yield "midambleConfigurationLCR", f"v{channel.k}"


def dpch_information(cctrch):
    period, _, length = cctrch.frames
    dpch_id = cctrch.first_dpch_id
    yield "repetitionPeriod", f"v{period}"
    yield "repetitionLength", length
    yield ("initialOffset", cctrch.cfn) if period > 1 else ("noinitialOffset", 0)
    for slot in cctrch.slots:
        low_chip_rate = not slot.channels[0].burst
        control = (model.ss_tpc_symbols(cctrch, slot),
                   cctrch.given.get("tfci_bits", 16) if slot.tfci else 0)
        yield "timeSlotLCR" if low_chip_rate else "timeSlot", slot.number
        yield from midamble(slot.channels[0])
        yield "tFCI-Presence", "present" if slot.tfci else "not-present"
        for channel in slot.channels:
            yield "dPCH-ID", dpch_id
            yield ("tDD-ChannelisationCode" if low_chip_rate else "tdd-ChannelisationCode",
                   f"chCode{channel.sf}div{channel.index}")
            if low_chip_rate:
                yield "modulation", "qPSK"
                yield "qPSK", SLOT_FORMATS[cctrch.uplink].index((channel.sf, *control))
            dpch_id += 1
            control = (0, 0)


def coding(cctrch):
    tfcs = cctrch.given.get("tfcs") or DEFAULT_TFCS
    largest = max(tfc.get("ctfc", 0) for tfc in tfcs)
    size = next(name for name, values in CTFC_SIZES.items() if largest < values)
    yield "cCTrCH-ID", cctrch.id
    for tfc in tfcs:
        yield f"ctfc{size}bit", tfc.get("ctfc", 0)
        if cctrch.uplink and "gain_factor" in tfc:
            yield "gainFactor", "tdd"
            yield "tdd", tfc["gain_factor"]
            if "reference" in tfc:
                yield "refTFCNumber", tfc["reference"]
        elif cctrch.uplink:
            yield "computedGainFactors", tfc.get("reference", 0)
    yield "tFCI-Coding", f"v{cctrch.given.get('tfci_bits', 16)}"
    yield "punctureLimit", cctrch.given.get("puncturing_limit", 15)


def cctrch_item(cell, grant, cctrch, uplink):
    way = "UL" if cctrch.uplink else "DL"
    step = f"step-size{cctrch.given.get('tpc_step_db', 1)}"
    yield from ie(f"{way}-CCTrCH-InformationItem{SETUP}", "notify", *coding(cctrch))
    if not cctrch.uplink:
        yield "tdd-TPC-DownlinkStepSize", step
        if uplink:
            yield "cCTrCH-ID", model.paired_for_tpc(cctrch, uplink)
    kind = "LCR-Information" if cell["low_chip_rate"] else "InformationList"
    yield from ie(f"{way}-DPCH-{kind}{SETUP}", "notify", *dpch_information(cctrch))
    if cell["low_chip_rate"] and cctrch.uplink:
        yield from ie("UL-SIRTarget", "reject", ("UL-SIR", cctrch.given.get("nbap_sir_target", 60)))
        yield from ie(f"TDD-TPC-UplinkStepSize-LCR{SETUP}", "reject",
                      ("TDD-TPC-UplinkStepSize-LCR", step))
    elif cell["low_chip_rate"]:
        yield "tstdIndicator", activity(grant["parameters"].get("dpch_tstd"))


def default_dch(grant, uplink, downlink):
    yield from ie("DCH-TDD-Information", "reject", ("dCH-ID", 31), ("ul-CCTrCH-ID", uplink.id),
                  ("dl-CCTrCH-ID", downlink.id))
    for cctrch in uplink, downlink:
        yield "tdd", ("timeSlot-related" if cctrch.given.get("timeslot_interleaving")
                      else "frame-related")
    level, preempt, preemptable = grant["priority"]
    yield "priorityLevel", level or 15
    yield "pre-emptionCapability", f"{'may' if preempt else 'shall-not'}-trigger-pre-emption"
    yield "pre-emptionVulnerability", "pre-emptable" if preemptable else "not-pre-emptable"


def radio_link_setup(cell, grant):
    get = grant["parameters"].get
    uplink, downlink = model.cctrchs_of(cell, grant)
    yield from header("radioLinkSetup", "tdd", "common", grant["parameters"])
    yield from crnc_context(grant)
    for way, cctrchs in ("UL", uplink), ("DL", downlink):
        if cctrchs:
            yield from ie(f"{way}-CCTrCH-InformationList{SETUP}", "notify")
        for cctrch in cctrchs:
            yield from cctrch_item(cell, grant, cctrch, uplink)
    if len(uplink) == len(downlink) == 1:
        yield from default_dch(grant, *uplink, *downlink)
    yield from ie(f"RL-Information{SETUP}", "reject", ("rL-ID", get("rl_id", 0)),
                  ("c-ID", get("c_id", cell["id"])), ("frameOffset", get("frame_offset", 0)),
                  ("specialBurstScheduling", get("special_burst_scheduling", 8)),
                  ("initialDL-transmissionPower", get("initial_dl_power", 0)),
                  ("maximumDL-power", get("max_dl_power", 150)),
                  ("minimumDL-power", get("min_dl_power", -350)))
    if cell["low_chip_rate"]:
        yield from ie("UL-Synchronisation-Parameters-LCR", "reject",
                      ("uL-Synchronisation-StepSize", get("ul_sync_step", 1)),
                      ("uL-Synchronisation-Frequency", get("ul_sync_frequency", 1)))
    if len(cell["carriers"]) > 1:
        yield from ie("UARFCNforNt", "reject")  # Its value has a test of its own.


def radio_link_deletion(grant):
    get = grant["parameters"].get
    yield from header("radioLinkDeletion", "common", "dedicated", grant["parameters"])
    yield from ie("NodeB-CommunicationContextID", "reject",
                  ("NodeB-CommunicationContextID", get("node_b_context_id", 77)))
    yield from crnc_context(grant)
    yield from ie("RL-informationList-RL-DeletionRqst", "notify")
    yield from ie("RL-informationItem-RL-DeletionRqst", "notify", ("rL-ID", get("rl_id", 0)))


def timeslots(name, pattern):
    for number, letter in enumerate(pattern):
        yield name, number
        yield "timeSlotStatus", "active"
        yield "timeSlotDirection", "ul" if letter == "U" else "dl"


def cell_channels(cell):
    get = cell["parameters"].get
    (_, pattern), *secondaries = cell["carriers"]
    pccpch = [("commonPhysicalChannelID", get("pccpch_id", 1)), ("repetitionPeriod", "v1"),
              ("repetitionLength", 1), ("pCCPCH-Power", get("pccpch_power", 300)),
              ("sCTD-Indicator", activity(cell["diversity"]))]
    if not cell["low_chip_rate"]:
        yield from ie(f"SCH-Information{CELL_SETUP}", "reject",
                      ("commonPhysicalChannelID", get("sch_id", 0)))
        yield from ie(f"SyncCaseIndicatorItem{CELL_SETUP}-PSCH", "reject",
                      ("sCH-TimeSlot" if cell["sch_case"] == 2 else "timeSlot", cell["sch_slot"]))
        yield "sCH-Power", get("sch_power", 0)
        yield "tSTD-Indicator", activity(get("sch_tstd"))
        yield from ie(f"PCCPCH-Information{CELL_SETUP}", "reject", *pccpch)
        yield from ie(f"TimeSlotConfigurationList{CELL_SETUP}", "reject",
                      *timeslots("timeSlot", pattern))
        return
    yield from ie(f"TimeSlotConfigurationList-LCR{CELL_SETUP}", "reject",
                  *timeslots("timeSlotLCR", pattern))
    yield from ie(f"PCCPCH-LCR-Information{CELL_SETUP}", "reject", *pccpch,
                  ("tSTD-Indicator", activity(get("pccpch_tstd"))))
    yield from ie(f"DwPCH-LCR-Information{CELL_SETUP}", "reject",
                  ("commonPhysicalChannelId", get("dwpch_id", 0)),
                  ("tSTD-Indicator", activity(get("dwpch_tstd"))),
                  ("dwPCH-Power", get("dwpch_power", 300)))
    if secondaries:
        yield from ie(f"Cell-Frequency-List-LCR-MulFreq{CELL_SETUP}", "reject")
    for uarfcn, pattern in secondaries:
        yield "uARFCN", uarfcn
        yield from timeslots("timeSlotLCR", pattern)


def cell_setup(cell):
    get = cell["parameters"].get

    def plain(name, value, type_name=None):
        return ie(name, "reject", (type_name or name, value))

    yield from header("cellSetup", "tdd", "common", cell["parameters"])
    yield from plain("Local-Cell-ID", get("local_cell_id", cell["id"]))
    yield from plain("C-ID", get("c_id", cell["id"]))
    yield from plain("ConfigurationGenerationID", get("configuration_generation_id", 1))
    yield from plain("UARFCNforNt", cell["carriers"][0][0], "UARFCN")
    yield from plain("CellParameterID", cell["cell_parameter"])
    yield from plain("MaximumTransmissionPower", get("max_transmission_power", 400))
    yield from plain("TransmissionDiversityApplied", get("closed_loop_diversity", False))
    yield from plain("SyncCase", cell["sch_case"] or 1)
    yield from ie("Synchronisation-Configuration-Cell-SetupRqst", "reject",
                  ("n-INSYNC-IND", get("n_insync_ind", 1)),
                  ("n-OUTSYNC-IND", get("n_outsync_ind", 20)),
                  ("t-RLFAILURE", get("t_rlfailure", 50)))
    for channel in "DPCH", "PUSCH", "PRACH":
        yield from plain(f"{channel}Constant", 0, "ConstantValue")
    yield from plain("TimingAdvanceApplied", "yes" if get("timing_advance") else "no")
    yield from cell_channels(cell)
