"""A cell's HSDPA in NBAP. The daemon encodes random cells, and tshark must give them back."""

import itertools
import random
import re

import grpc
import harness
import pytest
import tshark
from expected_hsdpa import SCHEMES, Hsdpa
from harness import cell_b, pb, refused, voice, with_uarfcns

CELLS = harness.scaled(100, 1500)
KS = {0: range(2, 17, 2), 1: (4, 8, 16), 2: (3, 6)}  # By burst type.
RANGES = {"nbap_transaction_id": (0, 32767), "c_id": (0, 65535), "sfn": (0, 4095),
          "configuration_generation_id": (0, 255), "total_power": (0, 500),
          "hs_scch_max_power": (-350, 150)}
HS_PDSCH, HS_SCCH, HS_SICH = (pb.CHANNEL_TYPE_HS_PDSCH, pb.CHANNEL_TYPE_HS_SCCH,
                              pb.CHANNEL_TYPE_HS_SICH)


def entry(channel_type, slot, indices):
    return pb.CommonChannel(type=channel_type, slot=slot,
                            codes=[pb.Code(sf=16, index=index) for index in indices])


def slots_in(carrier, direction):
    return [slot for slot, letter in enumerate(carrier.pattern) if letter == direction]


def random_carrier(rng, low_chip_rate, uarfcn):
    """Many slots of a direction are alike, since a 1.28 Mcps pool needs that."""
    uplink = rng.randint(1, 4)
    pattern = ("D" + "U" * uplink).ljust(7 if low_chip_rate else 15, "D")
    carrier = pb.Carrier(uarfcn=uarfcn, pattern=pattern)
    for slot, letter in enumerate(pattern):
        if slot < 2 or letter != pattern[slot - 1] or rng.random() < 0.3:
            burst = 0 if low_chip_rate else rng.choice((1, 1, 2))
            schemes = [s for s in SCHEMES if letter == "D" or s != pb.MIDAMBLE_SCHEME_COMMON]
            settings = {"burst_type": burst, "max_midambles": rng.choice(KS[burst]),
                        "scheme": rng.choice(schemes)}
        if slot == 0:
            settings = {"burst_type": 0 if low_chip_rate else 1, "max_midambles": 8,
                        "scheme": pb.MIDAMBLE_SCHEME_DEFAULT}
        carrier.slots.add(slot=slot, **settings)
    return carrier


def random_entries(rng, carrier, low_chip_rate):
    """Some codes of a pool, or an HS-SCCH and an HS-SICH. They need not be legal."""
    slot, first = rng.choice(slots_in(carrier, "D")), rng.choice(range(1, 17, 2))
    if rng.random() < 0.5:
        codes = rng.choice((range(1, 17), range(first, rng.randint(first, 16) + 1)))
        return [entry(HS_PDSCH, slot, rng.sample(codes, len(codes)))]
    codes = rng.sample((first, first + 1), 2) if low_chip_rate else [first]
    return [entry(HS_SCCH, slot, codes),
            entry(HS_SICH, rng.choice(slots_in(carrier, "U")), [rng.randint(1, 16)])]


def random_cell(rng, daemon):
    """It keeps each change that the daemon accepts. An entry goes anywhere in its carrier's list,
    so that the order of the plan is not that of slots or codes."""
    low_chip_rate = rng.random() < 0.7
    uarfcns = rng.sample(range(1, 16384), rng.choice((1, 2, 3, 12)) if low_chip_rate else 1)
    cell = pb.Cell(id=rng.randint(1, 65535),
                   chip_rate=pb.CHIP_RATE_1_28_MCPS if low_chip_rate else pb.CHIP_RATE_3_84_MCPS,
                   carriers=[random_carrier(rng, low_chip_rate, uarfcn) for uarfcn in uarfcns])
    for _ in range(rng.choice((0, 4, 16, 16, 24))):
        changed = pb.Cell()
        changed.CopyFrom(cell)
        carrier = rng.choice(changed.carriers)
        for new in random_entries(rng, carrier, low_chip_rate):
            carrier.common_channels.insert(rng.randint(0, len(carrier.common_channels)), new)
        try:
            daemon.apply(changed, dry_run=True)
            cell = changed
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.INVALID_ARGUMENT
    return cell


def random_parameters(rng, cell):
    parameters = {name: rng.choice((least, most, rng.randint(least, most)))
                  for name, (least, most) in RANGES.items() if rng.random() < 0.5}
    types = [[channel.type for channel in carrier.common_channels] for carrier in cell.carriers]
    count = sum(listed.count(HS_SCCH) for listed in types)
    all_ids = range(256 if cell.chip_rate == pb.CHIP_RATE_1_28_MCPS else 32)
    ids = range(count)
    if rng.random() < 0.5:
        ids = parameters["hs_scch_ids"] = rng.sample(all_ids, count)
    if rng.random() < 0.6:
        existing = set(rng.sample(ids, rng.randint(0, count)))
        existing.update(rng.sample(all_ids, rng.randint(0, 3)))
        parameters["existing_hs_scch_ids"] = rng.sample(sorted(existing), len(existing))
        parameters["remove_pool_carriers"] = [number for number, listed in enumerate(types)
                                              if HS_PDSCH not in listed and rng.random() < 0.5]
    parameters["pools_only"] = rng.random() < 0.15
    return parameters


def crowded_cell(pairs):
    """Each of its carriers has up to 24 HS-SCCHs, and a pool in TS6."""
    cell = pb.Cell(id=9, chip_rate=pb.CHIP_RATE_1_28_MCPS)
    for number in range(12):
        carrier = cell.carriers.add(uarfcn=10000 + 8 * number, pattern="DUUDDDD", slots=[
            {"slot": slot, "max_midambles": 16 if slot else 8, "scheme": pb.MIDAMBLE_SCHEME_DEFAULT}
            for slot in range(7)], common_channels=[entry(HS_PDSCH, 6, range(1, 17))])
        for n in range(min(24, pairs - 24 * number)):
            carrier.common_channels.extend([
                entry(HS_SCCH, 3 + n // 8, (1 + n % 8 * 2, 2 + n % 8 * 2)),
                entry(HS_SICH, 1 + n // 16, [1 + n % 16])])
    return cell


def encode(daemon, cell, parameters):
    """The daemon's reply, and the model of what it must be."""
    daemon.apply(cell, prune=True)
    reply = daemon.scheduler.EncodeCell(cell=cell.id, hsdpa_parameters=parameters)
    return reply.hsdpa, Hsdpa(daemon.scheduler.GetCell(cell=cell.id), parameters)


def place_of(message):
    return message.carrier, message.slot, [code.index for code in message.codes]


def expect_decoded(folder, cases):
    tshark.write_pcap(folder / "hsdpa.pcap", [("nbap", reply.message) for reply, _ in cases])
    tshark.expect_fields(folder / "hsdpa.pcap", [expected.fields() for _, expected in cases])
    for reply, expected in cases:
        # tshark 4.0 does not decode the value of an extension that is a UARFCN.
        found = re.findall(rb"\x01\x18\x40\x03\x00(..)", reply.message, re.DOTALL)
        assert [int.from_bytes(value, "big") for value in found] == expected.uarfcn_extensions()

        assert list(map(place_of, reply.hs_pdschs)) == [place[:3] for place in expected.pool_slots]
        assert [(item.id, item.modified, place_of(item.hs_scch), place_of(item.hs_sich))
                for item in reply.hs_scchs] == [
            (pair.id, pair in expected.modified, pair.hs_scch[:3], pair.hs_sich[:3])
            for pair in expected.pairs]
        assert reply.deleted_hs_scch_ids == expected.deleted


def kinds_of(expected):
    for place in expected.pool_slots:
        yield "HS-PDSCH", expected.low_chip_rate, place.scheme
        yield "burst", place.burst
    for action, pairs in ("add", expected.added), ("modify", expected.modified):
        for pair in pairs:
            yield action, expected.low_chip_rate, pair.id >= 32
            yield "HS-SCCH", expected.low_chip_rate, pair.hs_scch.scheme
            yield "HS-SICH", expected.low_chip_rate, pair.hs_sich.scheme
    for position, carrier in enumerate(expected.pool_carriers):
        removed = carrier in expected.parameters.get("remove_pool_carriers", [])
        yield "secondary", carrier > 0, position > 0, removed


def every_kind():
    flags = False, True
    yield from itertools.product(("HS-PDSCH", "HS-SCCH"), flags, SCHEMES.values())
    yield from itertools.product(["HS-SICH"], flags, ("default", "UE-specific"))
    yield from (("burst", burst) for burst in KS)
    for rate_and_id in (False, False), (True, False), (True, True):
        yield from ((action, *rate_and_id) for action in ("add", "modify"))
    for carrier_and_position in (False, False), (True, False), (True, True):
        yield from (("secondary", *carrier_and_position, removed) for removed in flags)


def test_tshark_gives_back_each_random_cell(daemon, seed, tmp_path):
    """It goes on past its number of cells until it has had every kind of channel."""
    rng, cases, missing = random.Random(seed), [], set(every_kind())
    while len(cases) < CELLS or missing:
        assert len(cases) < 20 * CELLS, f"no cell had {missing}"
        cell = random_cell(rng, daemon)
        cases.append(encode(daemon, cell, random_parameters(rng, cell)))
        missing -= set(kinds_of(cases[-1][1]))
    expect_decoded(tmp_path, cases)


def test_the_extension_lists_take_what_is_past_32(daemon, tmp_path):
    cases = []
    for count in 32, 33, 256:
        ids = {"existing_hs_scch_ids": range(count)}
        cases += [encode(daemon, crowded_cell(count), {}), encode(daemon, crowded_cell(count), ids),
                  encode(daemon, crowded_cell(0), ids)]
    cases.append(encode(daemon, crowded_cell(120), {"existing_hs_scch_ids": range(80, 160)}))
    expect_decoded(tmp_path, cases)


def test_what_nbap_cannot_express_is_refused(daemon):
    for cell, limit in ((crowded_cell(257), "more than 256 HS-SCCHs"), (cell_b(1), "no uarfcn"),
                        (with_uarfcns(cell_b(65536)), "c_id, which ends at 65535")):
        daemon.apply(cell)
        with refused(pb.RULE_NOT_SIGNALLABLE) as refusal:
            daemon.scheduler.EncodeCell(cell=cell.id, hsdpa_parameters={})
        assert limit in refusal.message
    encode_cell = daemon.scheduler.EncodeCell
    assert len(encode_cell(cell=9, hsdpa_parameters={"pools_only": True}).hsdpa.hs_pdschs) == 12
    assert encode_cell(cell=65536, hsdpa_parameters={"c_id": 1}).hsdpa.message


def test_a_bad_parameter_is_named(daemon):
    assert set(RANGES) == {field.name for field in pb.HsdpaParameters.DESCRIPTOR.fields
                           if field.containing_oneof}
    daemon.apply(crowded_cell(2), with_uarfcns(harness.cell_a(2)))
    cases = [(9, {name: value}, f"{name}: {value} is not in {least}..{most}")
             for name, (least, most) in RANGES.items()
             for value in ([least - 1, most + 1] if least else [most + 1])]
    cases += [(9, {"hs_scch_ids": [4]}, "hs_scch_ids: 1 given"),
              (9, {"hs_scch_ids": [4, 4]}, "hs_scch_ids[1]: 4 is listed twice"),
              (9, {"hs_scch_ids": [4, 256]}, "hs_scch_ids[1]: 256 is not in 0..255"),
              (2, {"existing_hs_scch_ids": [32]}, "existing_hs_scch_ids[0]: 32 is not in 0..31"),
              (9, {"existing_hs_scch_ids": range(100_000)}, "existing_hs_scch_ids: "),
              (9, {"remove_pool_carriers": [12]}, "remove_pool_carriers[0]: 12 is not in 0..11"),
              (9, {"remove_pool_carriers": [3]}, "remove_pool_carriers[0]: carrier 3 still has")]
    for cell, parameters, text in cases:
        with refused(pb.RULE_INVALID_FIELD) as refusal:
            daemon.scheduler.EncodeCell(cell=cell, hsdpa_parameters=parameters)
        assert f"hsdpa_parameters.{text}" in refusal.message


@pytest.mark.parametrize("asked, given", [
    ([], ["nbap_setup"]), (["parameters"], ["nbap_setup"]), (["hsdpa_parameters"], ["hsdpa"]),
    (["parameters", "hsdpa_parameters"], ["nbap_setup", "hsdpa"])])
def test_only_what_is_asked_for_is_given(daemon, asked, given):
    daemon.apply(crowded_cell(1))
    reply = daemon.scheduler.EncodeCell(cell=9, **{name: {} for name in asked})
    assert [field.name for field, _ in reply.ListFields()] == given


def test_links_do_not_change_the_message(daemon):
    before, _ = encode(daemon, crowded_cell(1), {})
    daemon.scheduler.Allocate(voice(1, cell=9, carriers=[0]))
    assert daemon.scheduler.EncodeCell(cell=9, hsdpa_parameters={}).hsdpa == before
