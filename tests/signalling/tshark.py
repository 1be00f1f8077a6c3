"""Decodes a pcap with Wireshark's tshark, whose dissectors are compiled from 3GPP's ASN.1."""

import re
import struct

import harness

# A line of the decoded tree. A picture of the field's bits may come before its name, and the index
# of an enumeration or a choice after its value.
_FIELD = re.compile(r"(?:[01. ]+(?:= )?)?([A-Za-z][\w-]*): (\S+)")


def _tshark(pcap, *options):
    """The folder of the pcap is its home, so that it runs with no settings."""
    env = {"HOME": pcap.parent, "WIRESHARK_CONFIG_DIR": pcap.parent}
    return harness.run("tshark", "-n", "-r", pcap, *options, env=env,
                       timeout=10 * harness.TIMEOUT).stdout


def faults(pcap):
    """A line for each message that is malformed, or that tshark has any remark on."""
    return _tshark(pcap, "-Y", "_ws.malformed || _ws.expert").splitlines()


def decode(pcap):
    """Yields each message's fields in order, as pairs of name and value, both text. A list's value
    is its length, and a choice's is its alternative."""
    for frame in re.split(r"^Frame \d+:", _tshark(pcap, "-V"), flags=re.MULTILINE)[1:]:
        lines = map(str.lstrip, frame.splitlines())
        fields = [field.groups() for field in map(_FIELD.match, lines) if field]
        # tshark 4.0 does not decode the UARFCN that ends a set-up, but another version may.
        yield fields[:-1] if fields[-1][0] == "UARFCN" else fields


def expect_fields(pcap, expectations):
    """Each message must be sound, and have the fields of its expectation. A field that any of them
    names must be in each message exactly where its own expectation has it."""
    wanted = [[(name, str(value)) for name, value in fields] for fields in expectations]
    names = {name for fields in wanted for name, _ in fields}
    decoded = list(decode(pcap))
    assert faults(pcap) == []
    assert len(decoded) == len(wanted)
    for number, (expected, fields) in enumerate(zip(wanted, decoded), 1):
        found = [field for field in fields if field[0] in names]
        assert found == expected, f"frame {number} of {pcap}: {found} is not {expected}"


def write_pcap(path, messages):
    """Each message is a dissector's name and octets. Link type 252 has the name in tag 12."""
    data = struct.pack(">IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 252)
    for dissector, octets in messages:
        name = dissector.encode() + bytes(-len(dissector) % 4)
        record = struct.pack(">HH", 12, len(name)) + name + bytes(4) + octets
        data += struct.pack(">IIII", 0, 0, len(record), len(record)) + record
    path.write_bytes(data)
