"""Random cells and grants, with random parameters, are encoded, and tshark must give them back.

random_grants makes thousands of grants in a moment, but tshark is slower. So it decodes a sample,
and every grant that has something which no earlier one had.
"""

import json

import expected_nbap
import expected_rrc
import harness
import model
import pytest
import tshark

CELLS = harness.scaled(1600, 10000)
SAMPLE_ONE_IN = harness.scaled(50, 10)
RULE_NOT_SIGNALLABLE = 9

PERIODS = (2, 4, 8, 16, 32, 64)
KS = {0: range(2, 17, 2), 1: (4, 8, 16), 2: (3, 6), 3: (4, 8, 16)}  # By burst type.


def every_kind():
    for burst, ks in KS.items():
        for k in ks:
            for secondary in (False, True) if burst == 0 else (False,):
                for scheme in "default", "UE-specific":
                    yield "uplink", secondary, burst, k, scheme
                for scheme in ("default", "common", "UE-specific") if burst != 3 else ():
                    yield "downlink", secondary, burst, k, scheme
    yield "length", 1, 1
    yield from (("length", period, n) for period in PERIODS for n in range(1, period))
    yield "offset", 1, 0
    yield from (("offset", period, n) for period in PERIODS for n in range(period))
    for release in 3, 4, 7:
        for way, sfs in ("uplink", (1, 2, 4, 8, 16)), ("downlink", (1, 16)):
            yield from ((way, release, "SF", sf) for sf in sfs)
            for feature in "CCTrCHs", "slots", "codes", "TFCI", "later TFCI", "removals":
                yield from ((way, release, feature, has) for has in (False, True))
            yield way, release, "absent"


def kinds_of(cell, grant):
    release = expected_rrc.release(cell, grant)
    for way, cctrchs in zip(("uplink", "downlink"), model.cctrchs_of(cell, grant)):
        yield (way, release, "CCTrCHs", len(cctrchs) > 1) if cctrchs else (way, release, "absent")
        yield way, release, "removals", bool(grant["parameters"].get(f"remove_{way}"))
        for cctrch in cctrchs:
            period, offset, length = cctrch.frames
            yield "length", period, length
            yield "offset", period, offset
            yield way, release, "slots", len(cctrch.slots) > 1
            for position, slot in enumerate(cctrch.slots):
                first = slot.channels[0]
                yield way, release, "later TFCI" if position else "TFCI", slot.tfci
                yield way, release, "codes", len(slot.channels) > 1
                yield way, release, "SF", first.sf
                yield way, grant["carrier"] > 0, first.burst, first.k, first.scheme


def is_encoded(grant):
    return "record" in grant["rrc"] and "record" in grant["setup"]


class Run:
    """`grants` has pairs of cell and grant: the sample, and all that were refused."""

    def __init__(self):
        print(f"repeat with TDDRM_SEED={harness.SEED}")
        program = harness.built("tests/signalling/random_grants")
        lines = harness.run(program, harness.SEED, CELLS).stdout.splitlines()
        self.header = json.loads(lines[0])["header"]
        self.grants, self.kinds = [], set()
        for number, item in enumerate(map(json.loads, lines[1:])):
            if "carriers" in item:
                cell = item
                continue
            kinds = set(kinds_of(cell, item)) if is_encoded(item) else None
            if kinds is None or not kinds <= self.kinds or number % SAMPLE_ONE_IN == 0:
                self.grants.append((cell, item))
                self.kinds |= kinds or set()

    def having(self, message):
        return [(cell, grant) for cell, grant in self.grants if "record" in grant[message]]

    def pcap(self, folder, records):
        path = folder / "messages.pcap"
        path.write_bytes(bytes.fromhex(self.header + "".join(records)))
        return path


@pytest.fixture(scope="module")
def run():
    return Run()


def expect_decoded(run, folder, cases):
    """Each case is a message, and the fields that it must have."""
    assert len(cases) > 100
    tshark.expect_fields(run.pcap(folder, [message["record"] for message, _ in cases]),
                         [fields for _, fields in cases])


def test_the_run_has_every_kind_of_grant(run, seed):
    assert run.kinds == set(every_kind())


def test_tshark_gives_back_each_grant_from_rrc(run, seed, tmp_path):
    expect_decoded(run, tmp_path, [(grant["rrc"], expected_rrc.reconfiguration(cell, grant))
                                   for cell, grant in run.having("rrc")])


def test_tshark_gives_back_each_grant_and_cell_from_nbap(run, seed, tmp_path):
    cases = []
    for number, (cell, grant) in enumerate(run.having("setup")):
        cases.append((grant["setup"], expected_nbap.radio_link_setup(cell, grant)))
        if number % 4 == 0:
            cases.append((grant["deletion"], expected_nbap.radio_link_deletion(grant)))
            cases.append((cell["cell_setup"], expected_nbap.cell_setup(cell)))
    expect_decoded(run, tmp_path, cases)


def test_a_set_up_ends_with_the_carrier_if_the_cell_has_several(run, seed):
    for cell, grant in run.having("setup"):
        if len(cell["carriers"]) > 1:
            uarfcn = cell["carriers"][grant["carrier"]][0]
            assert grant["setup"]["message"]["octets"].endswith(f"{280:04x}000300{uarfcn:04x}")


def test_tshark_notices_a_message_that_is_damaged(run, seed, tmp_path):
    message = run.having("setup")[0][1]["setup"]
    octets = message["message"]["octets"]
    damaged = message["record"].replace(octets, octets[:-40] + "ff" * 20)
    assert len(tshark.faults(run.pcap(tmp_path, [message["record"], damaged]))) == 1


def test_only_what_a_protocol_cannot_express_is_refused(run, seed):
    refusals = 0
    for cell, grant in run.grants:
        for name, limits in ("rrc", (8, 1024)), ("setup", (16, 240)):
            rule = None if model.is_signallable(cell, grant, *limits) else RULE_NOT_SIGNALLABLE
            assert grant[name].get("rule") == rule, grant
            refusals += bool(rule)
    assert refusals > 100


def test_layer_1_has_tfci_and_tpc_where_the_messages_put_them(run, seed):
    for cell, grant in run.having("setup"):
        uplink, downlink = model.cctrchs_of(cell, grant)
        for slot in (slot for cctrch in uplink + downlink for slot in cctrch.slots):
            first, *others = [(c.layer1_tfci, c.layer1_tpc) for c in slot.channels]
            assert first == (slot.tfci, slot.tpc) and set(others) <= {(0, 0)}, grant


def bits_of(encoding):
    return "".join(f"{octet:08b}" for octet in bytes.fromhex(encoding["octets"]))[:encoding["bits"]]


def test_the_ies_and_the_grouping_are_those_of_the_messages(run, seed):
    for cell, grant in run.having("rrc"):
        rrc = grant["rrc"]
        assert rrc["release"] == expected_rrc.release(cell, grant)
        assert bits_of(rrc["ul_dpch_info"]) in bits_of(rrc["message"])
        assert bits_of(rrc["message"]).endswith(bits_of(rrc["dl_information_per_rl"]))
    for cell, grant in run.having("setup"):
        setup = grant["setup"]
        for way, cctrchs in zip(("uplink", "downlink"), model.cctrchs_of(cell, grant)):
            assert ([(item["id"], item["activation_cfn"], item["first_dpch_id"])
                     for item in setup[way]] == [(c.id, c.cfn, c.first_dpch_id) for c in cctrchs])
            for item in setup[way]:
                octets = item["dpch_information"]["octets"]
                assert f"{len(octets) // 2 % 256:02x}{octets}" in setup["message"]["octets"]
