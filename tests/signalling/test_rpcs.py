"""EncodeLink, EncodeCell and Allocate's `signalling`, on the running daemon.

test_tshark.py judges the encoders on random grants. The same model judges the daemon's replies
here, from nothing but the API's messages.
"""

import csv
import re
import struct

import expected_nbap
import expected_rrc
import harness
import model
import pytest
import tshark
from expected_hsdpa import SCHEMES
from grpc import StatusCode
from harness import (allocation, batch, cell_b, downlink, grant, pb, refused, release, uplink,
                     voice, with_uarfcns)

ALL = {"rrc": True, "nbap_setup": True, "nbap_deletion": True}


def frames(period, offset, length):
    return pb.FramePattern(period=period, offset=offset, length=length)


def codes(*pairs):
    return [pb.CodeDemand(sf=sf, index=index) for sf, index in pairs]


# The cells and the links of tests/data/signalling-vectors.tsv. A link has its frame offset.
CELLS = {cell.id: cell for cell in [
    pb.Cell(id=1, chip_rate=pb.CHIP_RATE_1_28_MCPS, cell_parameter=19, carriers=[pb.Carrier(
        uarfcn=10054, pattern="DUUUDDD",
        slots=[{"slot": 6, "max_midambles": 16, "scheme": pb.MIDAMBLE_SCHEME_UE_SPECIFIC}])]),
    pb.Cell(id=2, chip_rate=pb.CHIP_RATE_3_84_MCPS, cell_parameter=4, max_midambles=16, sch_case=2,
            carriers=[pb.Carrier(
                uarfcn=9550, pattern="DUUUDDDDDDDDDDD",
                slots=[{"slot": 4, "max_midambles": 4}, {"slot": 5, "burst_type": 2}])]),
    with_uarfcns(cell_b(3, carriers=2, cell_parameter=8)),
    pb.Cell(id=4, chip_rate=pb.CHIP_RATE_3_84_MCPS, sch_slot=3,
            carriers=[pb.Carrier(uarfcn=9550, pattern="UUUDDDDDDDDDDDD")]),
    pb.Cell(id=5, chip_rate=pb.CHIP_RATE_3_84_MCPS,
            carriers=[pb.Carrier(uarfcn=9550, pattern="DUDDDDDDDDDDDDD")]),
]}
LINKS = {
    "128-voice": (0, allocation(1, uplink(8, 7, slots=[1]), downlink(2, 1, slots=[4]))),
    "128-secondary": (0, allocation(1, uplink(8, 1, slots=[1]), downlink(2, 1, slots=[0]), cell=3,
                                    carriers=[1])),
    "128-multi": (5, allocation(
        1,
        pb.Demand(direction=pb.DIRECTION_UPLINK, slots=[2, 3], slot_count=2,
                  codes=codes((2, 1), (8, 5)), tfci=pb.TFCI_USE_EVERY_SLOT),
        pb.Demand(direction=pb.DIRECTION_DOWNLINK, slots=[4], codes=codes((1, 1))),
        pb.Demand(direction=pb.DIRECTION_DOWNLINK, slots=[6], codes=codes((16, 9), (16, 3)),
                  beamforming=True, midamble=11, frames=frames(8, 2, 3)))),
    "384-voice": (0, allocation(1, uplink(8, 1, slots=[1]), downlink(2, 1, slots=[4]), cell=2)),
    "384-multi": (5, allocation(
        1, uplink(8, 3, slots=[2], burst_type=3, midamble=9, frames=frames(8, 1, 4)),
        downlink(2, 1, slots=[4], beamforming=True, midamble=7), downlink(4, 1, slots=[5]),
        pb.Demand(direction=pb.DIRECTION_DOWNLINK, slots=[9], codes=codes((1, 1))), cell=2)),
    "384-large": (0, allocation(1, downlink(16, 1, slots=range(2, 15), slot_count=13),
                                downlink(12, 5, slots=[0]), uplink(1, 1, slots=[1]), cell=5)),
}

# No number here is its default.
TFCS = [{"ctfc": 5, "reference": 2}, {"ctfc": 70, "gain_factor": 9, "reference": 1}]
CCTRCH = {"id": 4, "tfci_bits": 8, "puncturing_limit": 11, "ss_tpc_symbols": 2, "tpc_cctrch_id": 4,
          "rrc_target_sir": 33, "first_dpch_id": 100, "nbap_sir_target": -7, "tpc_step_db": 3,
          "tfcs": TFCS}
LINK_NUMBERS = {
    "frame_offset": 21, "start_cfn": 250, "uplink": [CCTRCH],
    "downlink": [{**CCTRCH, "id": 6, "first_dpch_id": 200}], "rrc_transaction_id": 3,
    "remove_uplink": [1, 2], "remove_downlink": [7], "nbap_transaction_id": 300,
    "crnc_context_id": 0, "rl_id": 17, "c_id": 4000, "special_burst_scheduling": 200,
    "initial_dl_power": -30, "max_dl_power": -10, "min_dl_power": -90, "ul_sync_step": 5,
    "ul_sync_frequency": 7, "node_b_context_id": 900000}
CELL_NUMBERS = {
    "nbap_transaction_id": 0, "local_cell_id": 70000, "c_id": 4000,
    "configuration_generation_id": 9, "max_transmission_power": 430, "n_insync_ind": 3,
    "n_outsync_ind": 30, "t_rlfailure": 80, "pccpch_id": 11, "pccpch_power": -20, "dwpch_id": 12,
    "dwpch_power": -40, "sch_id": 13, "sch_power": -60}


@pytest.fixture
def daemon(daemon):
    daemon.apply(*CELLS.values())
    return daemon


def asking(request, dry_run=False, **parameters):
    """A copy of an AllocateRequest that asks for every encoding."""
    copy = pb.AllocateRequest(signalling={**ALL, "parameters": parameters}, dry_run=dry_run)
    copy.MergeFrom(request)
    return copy


def state(daemon):
    return daemon.scheduler.GetStatus().revision, daemon.links()


def fields_of(message_type, kind):
    return [field.name for field in message_type.DESCRIPTOR.fields
            if field.type == getattr(field, kind)]


def numbers_of(message_type):
    return {field.name: field for field in message_type.DESCRIPTOR.fields if field.containing_oneof}


def model_cell(cell, parameters=None):
    low_chip_rate = cell.chip_rate == pb.CHIP_RATE_1_28_MCPS
    return {"id": cell.id, "low_chip_rate": low_chip_rate, "cell_parameter": cell.cell_parameter,
            "sch_case": cell.sch_case, "sch_slot": cell.sch_slot, "parameters": parameters or {},
            "diversity": cell.beacon_diversity,
            "carriers": [(carrier.uarfcn, carrier.pattern) for carrier in cell.carriers]}


def model_grant(link, parameters):
    channels = [("DPCH", c.slot, c.code.sf, c.code.index, SCHEMES[c.scheme], c.midamble,
                 c.burst_type, c.max_midambles, (c.frames.period, c.frames.offset, c.frames.length),
                 c.tfci, None, None) for c in link.channels]
    priority = link.priority.level, link.priority.preempt, link.priority.preemptable
    return {"ue": link.ue, "carrier": link.channels[0].carrier, "channels": channels,
            "priority": priority, "parameters": parameters}


def link_cases(daemon, request, parameters):
    """Each message of a dry run: its dissector, its octets, and the fields that it must have."""
    reply = daemon.scheduler.Allocate(asking(request, dry_run=True, **parameters))
    cell, granted = model_cell(CELLS[request.cell]), model_grant(reply.link, parameters)
    signalling = reply.signalling
    return [("rrc.dl.dcch", signalling.rrc.message, expected_rrc.reconfiguration(cell, granted)),
            ("nbap", signalling.nbap_setup.message, expected_nbap.radio_link_setup(cell, granted)),
            ("nbap", signalling.nbap_deletion, expected_nbap.radio_link_deletion(granted))]


def cell_case(daemon, cell, parameters):
    return ("nbap", daemon.scheduler.EncodeCell(cell=cell.id, parameters=parameters).nbap_setup,
            expected_nbap.cell_setup(model_cell(cell, parameters)))


def expect_decoded(folder, cases):
    """The protocols are kept apart, since they use some of the same names for other fields."""
    for protocol in "rrc.dl.dcch", "nbap":
        pcap = folder / f"{protocol}.pcap"
        own = [case for case in cases if case[0] == protocol]
        tshark.write_pcap(pcap, [(protocol, octets) for _, octets, _ in own])
        tshark.expect_fields(pcap, [fields for _, _, fields in own])


def test_tshark_gives_back_each_grant_and_each_parameter(daemon, tmp_path):
    """A flag is set alone, so that it cannot pass for another."""
    assert set(TFCS[1]) == set(numbers_of(pb.TfcParameters))
    assert set(CCTRCH) >= set(numbers_of(pb.CctrchParameters))
    assert set(LINK_NUMBERS) >= set(numbers_of(pb.LinkParameters))
    assert set(CELL_NUMBERS) == set(numbers_of(pb.CellParameters))
    variants = [LINK_NUMBERS]
    variants += [{flag: True} for flag in fields_of(pb.LinkParameters, "TYPE_BOOL")]
    variants += [{way: [{flag: True}]} for flag in fields_of(pb.CctrchParameters, "TYPE_BOOL")
                 for way in ("uplink", "downlink")]
    cell_variants = [{}, CELL_NUMBERS]
    cell_variants += [{flag: True} for flag in fields_of(pb.CellParameters, "TYPE_BOOL")]

    cases = []
    for _, request in LINKS.values():
        cases += link_cases(daemon, request, {})
    for cell, carrier, priority in ((1, 0, {"level": 1, "preempt": True}), (2, 0, None),
                                    (3, 1, {"level": 14, "preemptable": True})):
        request = allocation(7, uplink(4, frames=frames(16, 3, 4)), downlink(2), cell=cell,
                             carriers=[carrier], priority=priority)
        for parameters in variants:
            cases += link_cases(daemon, request, parameters)
        cases += [cell_case(daemon, CELLS[cell], parameters) for parameters in cell_variants]
    expect_decoded(tmp_path, cases)


def test_the_dch_information_is_sent_as_it_is(daemon):
    octets = bytes(range(1, 41))
    reply = daemon.scheduler.Allocate(asking(voice(1), dch_information=octets))
    assert struct.pack(">HBB", 57, 0, len(octets)) + octets in reply.signalling.nbap_setup.message


@pytest.mark.parametrize("macro, message_type", [
    ("TFC", pb.TfcParameters), ("CCTRCH", pb.CctrchParameters), ("LINK", pb.LinkParameters),
    ("CELL", pb.CellParameters), ("HSDPA", pb.HsdpaParameters)])
def test_the_api_has_the_numbers_of_the_encoder_and_no_others(macro, message_type):
    source = (harness.SOURCE_DIR / "signalling/parameters.c").read_text()
    signed = {name: int(least) < 0
              for name, least in re.findall(rf"{{{macro}\((\w+)\), +(-?\d+),", source)}
    assert signed == {name: field.type == field.TYPE_SINT32
                      for name, field in numbers_of(message_type).items()}
    assert all(len(oneof.fields) == 1 for oneof in message_type.DESCRIPTOR.oneofs)


def test_every_vector_comes_out_octet_for_octet(daemon):
    with open(harness.SOURCE_DIR / "tests/data/signalling-vectors.tsv") as file:
        rows = list(csv.DictReader((line for line in file if line[0] != "#"), delimiter="\t"))
    octets = {f"cell{cell}.cell-setup": daemon.scheduler.EncodeCell(cell=cell).nbap_setup
              for cell in CELLS}
    bits = {}
    for name, (frame_offset, request) in LINKS.items():
        signalling = daemon.scheduler.Allocate(
            asking(request, dry_run=True, frame_offset=frame_offset)).signalling
        octets |= {f"{name}.rrc": signalling.rrc.message, "rl-deletion": signalling.nbap_deletion,
                   f"{name}.rl-setup": signalling.nbap_setup.message}
        elements = {"ul": signalling.rrc.ul_dpch_info, "dl": signalling.rrc.dl_information_per_rl}
        for way, element in elements.items():
            octets[f"{name}.ie-{way}"], bits[f"{name}.ie-{way}"] = element.octets, element.bits
    assert {name: value.hex() for name, value in octets.items()} == {
        row["name"]: row["hex"] for row in rows}
    assert bits == {row["name"]: int(row["bits"]) for row in rows if ".ie-" in row["name"]}
    assert daemon.links() == []


def grouping(cctrchs):
    return [(it.id, (it.frames.period, it.frames.offset, it.frames.length), it.activation_cfn,
             [(slot.slot, [(code.sf, code.index) for code in slot.codes], slot.tfci, slot.tpc)
              for slot in it.slots]) for it in cctrchs]


def model_grouping(cctrchs):
    return [(it.id, *((it.frames, it.cfn) if it.frames[0] > 1 else ((0, 0, 0), 0)),
             [(slot.number, [(c.sf, c.index) for c in slot.channels], slot.tfci, slot.tpc)
              for slot in it.slots]) for it in cctrchs]


def test_the_grouping_is_the_models_and_layer_1_agrees(daemon):
    parameters = {"frame_offset": 5, "start_cfn": 100}
    for _, request in LINKS.values():
        reply = daemon.scheduler.Allocate(asking(request, **parameters))
        rrc, setup = reply.signalling.rrc, reply.signalling.nbap_setup
        cell, granted = model_cell(CELLS[request.cell]), model_grant(reply.link, parameters)
        assert rrc.release == expected_rrc.release(cell, granted)
        for way, expected in zip(("uplink", "downlink"), model.cctrchs_of(cell, granted)):
            assert grouping(getattr(rrc, way)) == model_grouping(expected)
            assert grouping(getattr(setup, way)) == model_grouping(expected)
            for cctrch, its_model in zip(getattr(setup, way), expected):
                assert cctrch.first_dpch_id == its_model.first_dpch_id
                assert cctrch.dpch_information and cctrch.dpch_information in setup.message

        for cctrch in (*rrc.uplink, *rrc.downlink):
            for slot in cctrch.slots:
                view = daemon.scheduler.GetLayer1View(
                    cell=request.cell, carrier=granted["carrier"], slot=slot.slot,
                    frame=cctrch.activation_cfn + parameters["frame_offset"])
                own = [it for it in view.channels if it.channel.ue == request.ue]
                assert len(own) == len(slot.codes)
                for field, is_sent in ("tfci_code", slot.tfci), ("tpc_code", slot.tpc):
                    assert ([it.channel.code for it in own if it.HasField(field)]
                            == [slot.codes[0]] * is_sent)
        daemon.scheduler.Release(release(request.ue, request.cell))


def test_allocate_gives_what_encode_link_does_for_the_whole_link(daemon):
    grant(daemon, allocation(1, downlink()))
    request = asking(allocation(1, uplink(8)), **LINK_NUMBERS)
    tried = daemon.scheduler.Allocate(asking(allocation(1, uplink(8)), True, **LINK_NUMBERS))
    granted = daemon.scheduler.Allocate(request)
    assert len(granted.signalling.rrc.uplink) == len(granted.signalling.rrc.downlink) == 1
    assert tried.signalling == granted.signalling
    encoded = daemon.restart().scheduler.EncodeLink(cell=1, ue=1, signalling=request.signalling)
    assert (encoded.link, encoded.signalling) == (granted.link, granted.signalling)


def test_only_what_is_asked_for_is_given(daemon):
    assert not daemon.scheduler.Allocate(allocation(1, downlink())).HasField("signalling")
    for flag in ALL:
        signalling = daemon.scheduler.EncodeLink(cell=1, ue=1, signalling={flag: True}).signalling
        assert [field.name for field, _ in signalling.ListFields()] == [flag]
        assert not signalling.rrc.HasField("ul_dpch_info")
    for nothing in None, {}:
        with refused(pb.RULE_INVALID_FIELD) as refusal:
            daemon.scheduler.EncodeLink(cell=1, ue=1, signalling=nothing)
        assert refusal.message.startswith("signalling: ")


def test_encode_link_is_fenced_and_only_a_deletion_outlives_the_link(daemon):
    granted = daemon.scheduler.Allocate(asking(voice(1)))
    revision = granted.link.revision
    encoded = daemon.scheduler.EncodeLink(cell=1, ue=1, signalling=ALL, if_revision=revision)
    assert encoded.link == granted.link
    with refused(pb.RULE_STALE_REVISION, StatusCode.ABORTED):
        daemon.scheduler.EncodeLink(cell=1, ue=1, signalling=ALL, if_revision=revision + 1)

    daemon.scheduler.Release(release(1))
    for flag in "rrc", "nbap_setup":
        with refused(pb.RULE_NOT_FOUND, StatusCode.NOT_FOUND):
            daemon.scheduler.EncodeLink(cell=1, ue=1, signalling={flag: True})
    deletion = daemon.scheduler.EncodeLink(cell=1, ue=1, signalling={"nbap_deletion": True})
    assert not deletion.HasField("link")
    assert deletion.signalling.nbap_deletion == granted.signalling.nbap_deletion


NOT_SIGNALLABLE = {
    "RRC allows 8": allocation(1, *(downlink(frames=frames(16, n, 1)) for n in range(9))),
    "PDSCH": allocation(1, downlink(type=pb.CHANNEL_TYPE_PDSCH)),
    "crnc_context_id": voice(2**20 - 1),
    "no uarfcn": voice(1, cell=9),
}


def test_a_link_that_cannot_be_signalled_is_refused_whole_or_granted_without(daemon):
    daemon.apply(cell_b(9))
    for limit, request in NOT_SIGNALLABLE.items():
        grant(daemon, allocation(1, uplink(16)))
        before, wanted = state(daemon), asking(request)
        for call, message in (
                (daemon.scheduler.Allocate, wanted),
                (daemon.scheduler.Allocate, asking(request, dry_run=True)),
                (daemon.scheduler.Batch, batch(voice(2), wanted, atomic=True)),
                (daemon.scheduler.ProposeRepack, pb.ProposeRepackRequest(allocate=wanted))):
            with refused(pb.RULE_NOT_SIGNALLABLE, StatusCode.FAILED_PRECONDITION) as refusal:
                call(message)
            assert limit in refusal.message and state(daemon) == before

        grant(daemon, request)
        with refused(pb.RULE_NOT_SIGNALLABLE):
            daemon.scheduler.EncodeLink(cell=request.cell, ue=request.ue, signalling=ALL)
        daemon.admin.ForceRelease(cells=[1, 9])
    with refused(pb.RULE_NOT_SIGNALLABLE, StatusCode.FAILED_PRECONDITION):
        daemon.scheduler.EncodeCell(cell=9)
    assert daemon.scheduler.GetStatus().refusals == 5 * len(NOT_SIGNALLABLE) + 1
    assert not daemon.admin.Verify().violations


def test_a_bad_parameter_is_named_and_nothing_is_granted(daemon):
    """One that would be bad for any link comes before the radio's refusal."""
    too_large = allocation(1, uplink(1, slot_count=3), cell=3, carriers=[0])
    before = state(daemon)
    for path, request in (
            ("rl_id", asking(too_large, rl_id=32)),
            ("uplink", asking(too_large, uplink=[{}] * 17)),
            ("downlink[0].tfcs", asking(too_large, downlink=[{"tfcs": [{}] * 1025}])),
            ("remove_uplink", asking(too_large, remove_uplink=[0] * 9)),
            ("uplink", asking(voice(1), uplink=[{}, {}])),
            ("downlink[0].tpc_cctrch_id", asking(voice(1), downlink=[{"tpc_cctrch_id": 1}]))):
        with refused(pb.RULE_INVALID_FIELD, StatusCode.INVALID_ARGUMENT) as refusal:
            daemon.scheduler.Allocate(request)
        assert refusal.message.startswith(f"signalling.parameters.{path}: ")
    assert state(daemon) == before


def test_a_retry_gets_the_encodings_again(daemon):
    parameters = {"dch_information": b"\1\0\2", "max_dl_power": -1}
    request = voice(1, request_id=5)
    first = daemon.scheduler.Allocate(asking(request, **parameters))
    assert daemon.restart(kill=True).scheduler.Allocate(asking(request, **parameters)) == first
    for change in {"dch_information": b"\1\0\3"}, {"max_dl_power": 1}, {"rl_id": 0}:
        with refused(pb.RULE_REQUEST_ID_REUSED):
            daemon.scheduler.Allocate(asking(request, **parameters | change))
    with refused(pb.RULE_REQUEST_ID_REUSED):
        daemon.scheduler.Allocate(request)
    assert daemon.links() == [first.link]


def test_a_retry_that_can_no_longer_be_encoded_says_that_it_took_effect(daemon):
    daemon.apply(with_uarfcns(cell_b(9)))
    request = asking(voice(1, cell=9, request_id=5))
    link = grant(daemon, request)
    grown = with_uarfcns(cell_b(9))
    grown.carriers.add(pattern="DUUUDDD")
    daemon.apply(grown)
    with refused(pb.RULE_STALE_REVISION) as refusal:
        daemon.scheduler.Allocate(request)
    assert "took effect" in refusal.message and "no uarfcn" in refusal.message
    assert daemon.links() == [link]


def test_a_batch_keeps_each_encoding_when_common_midambles_change(daemon):
    def common(ue):
        return allocation(ue, downlink(slots=[4], scheme=pb.MIDAMBLE_SCHEME_COMMON))

    alone = daemon.scheduler.Allocate(asking(common(1), dry_run=True))
    requests = [asking(common(1)), common(2), asking(common(2**20)), asking(common(3), rl_id=9),
                common(4)]
    outcomes = daemon.scheduler.Batch(batch(*requests)).outcomes
    assert outcomes[2].refused.rule == pb.RULE_NOT_SIGNALLABLE
    assert [it.allocated.link for it in outcomes if it.HasField("allocated")] == daemon.links()
    assert outcomes[0].allocated.link.channels[0].midamble != alone.link.channels[0].midamble
    assert [it.allocated.HasField("signalling") for it in outcomes] == [1, 0, 0, 1, 0]
    for n in 0, 3:
        assert outcomes[n].allocated.signalling == daemon.scheduler.EncodeLink(
            cell=1, ue=requests[n].ue, signalling=requests[n].signalling).signalling


def test_encodings_count_towards_the_size_of_a_batchs_reply(daemon):
    request = pb.AllocateRequest(request_id=5)  # Its repeats are retries, which take no search.
    request.MergeFrom(LINKS["384-large"][1])
    with refused(pb.RULE_LIMIT) as refusal:
        daemon.scheduler.Batch(batch(*[asking(request)] * 500))
    assert "the reply would be over" in refusal.message and daemon.links() == []
    assert len(daemon.scheduler.Batch(batch(*[request] * 500)).outcomes) == 500


def test_encodings_count_towards_the_work_of_a_batch_even_if_they_fail(daemon):
    grant(daemon, LINKS["384-large"][1])
    request = allocation(1, downlink(slots=[0]), cell=5)
    daemon.scheduler.Release(release(1, 5, codes=[{"slot": 0, "code": {"sf": 16, "index": 16}}]))
    with refused(pb.RULE_LIMIT) as refusal:
        daemon.scheduler.Batch(batch(*[asking(request, uplink=[{}, {}])] * 700))
    assert "too long" in refusal.message
    outcomes = daemon.scheduler.Batch(batch(*[request] * 700)).outcomes
    assert outcomes[0].HasField("allocated")


def test_a_proposed_repack_keeps_the_request_for_encodings(daemon):
    for slot in 1, 2, 3:
        for index in 1, 5:
            grant(daemon, allocation(10 * slot + index, uplink(8, index, slots=[slot])))
    with refused(pb.RULE_NOT_SIGNALLABLE):
        daemon.scheduler.ProposeRepack(allocate=asking(allocation(2**20, uplink(2))))
    proposal = daemon.scheduler.ProposeRepack(allocate=asking(allocation(99, uplink(2))))
    move, wanted = daemon.scheduler.Batch(proposal.batch).outcomes
    assert not move.allocated.HasField("signalling")
    assert (wanted.allocated.signalling
            == daemon.scheduler.EncodeLink(cell=1, ue=99, signalling=ALL).signalling)


def test_the_example_cells_can_be_signalled(daemon, tmp_path):
    plans = sorted((harness.SOURCE_DIR / "etc").glob("cell-*.yaml"))
    messages = []
    for plan in plans:
        daemon.apply(prune=True, force=True)
        daemon.ctl("cell", "apply", plan)
        for cell in (summary.cell for summary in daemon.scheduler.ListCells().cells):
            messages.append(("nbap", daemon.scheduler.EncodeCell(cell=cell.id).nbap_setup))
            messages.append(("nbap", daemon.scheduler.EncodeCell(
                cell=cell.id, hsdpa_parameters={}).hsdpa.message))
            for carrier in range(len(cell.carriers)):
                signalling = daemon.scheduler.Allocate(
                    asking(voice(1 + carrier, cell.id, carriers=[carrier]))).signalling
                messages += [("rrc.dl.dcch", signalling.rrc.message),
                             ("nbap", signalling.nbap_setup.message)]
    assert len(messages) >= 3 * len(plans) > 0
    tshark.write_pcap(tmp_path / "examples.pcap", messages)
    assert tshark.faults(tmp_path / "examples.pcap") == []
