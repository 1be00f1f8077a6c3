"""tddrmctl signal, allocate --signal and watch --pcap, judged by what tshark finds in the pcaps."""

import contextlib
import json
import os
import pty
import signal
import struct
import subprocess

import pytest

import tshark
from harness import (BUILD_DIR, SOURCE_DIR, TIMEOUT, cell_a, cell_b, clean_env, pb, program, run,
                     voice, wait_until)

# UE 7's call in cell 1, and the same in cell 2, which runs at 3.84 Mcps.
CALL = ["--ul", "8/3", "--slot", "2", "--dl", "16/5-6", "--slot", "5"]

# The fields that tell a message's kind, and whom it is for.
PROCEDURES = {"id-cellSetup": "cell", "id-radioLinkSetup": "setup",
              "id-radioLinkDeletion": "deletion",
              "id-physicalSharedChannelReconfiguration": "hsdpa"}
SUBJECTS = ("CRNC-CommunicationContextID", "C-ID")


def on_air(cell, uarfcn=10054):
    cell.carriers[0].uarfcn = uarfcn
    return cell


@pytest.fixture
def daemon(daemon):
    daemon.apply(on_air(cell_b(1)), on_air(cell_a(2), 9550), cell_b(3))
    for cell in (1, 2):
        daemon.ctl("allocate", cell, 7, *CALL)
    return daemon


def records(data):
    """The messages of a pcap, which must end with a whole one."""
    assert struct.unpack_from(">I16xI", data) == (0xa1b2c3d4, 252)
    messages, at = [], 24
    while at < len(data):
        size, name_size = struct.unpack_from(">8xI6xH", data, at)
        messages.append(data[at + 24 + name_size:at + 16 + size])
        at += 16 + size
    assert at == len(data)
    return messages


def decoded(pcap):
    assert not tshark.faults(pcap)
    return list(tshark.decode(pcap))


def values(fields, *names):
    return [value for name, value in fields if name in names]


def kind(fields):
    """Such as "cell 1", "setup 7" or "deletion 7". RRC does not name its UE."""
    if not (procedure := values(fields, "procedureCode")):
        assert values(fields, "message") == ["physicalChannelReconfiguration"]
        return "rrc"
    return f"{PROCEDURES[procedure[0]]} {values(fields, *SUBJECTS)[0]}"


def placement(fields):
    """The slots and codes of a link's message, in its order, in the words of the ASN.1."""
    return " ".join(values(fields, "timeslotNumber", "UL-TS-ChannelisationCode", "bitmap",
                           "timeSlot", "timeSlotLCR", "tdd-ChannelisationCode",
                           "tDD-ChannelisationCode"))


# Downlink code 16/k is the bit worth 2^(k-1).
RRC_PLACEMENT = "2 cc8-3 5 0030"
NBAP_PLACEMENT = "2 chCode8div3 5 chCode16div5 chCode16div6"


def test_each_pcap_has_the_printed_message_and_the_grant(daemon, tmp_path):
    commands = [("cell", 1), ("cell", 2), ("rrc", 1, 7), ("rrc", 2, 7), ("nbap", 1, 7),
                ("nbap", 2, 7), ("nbap", 1, 99, "--deletion"), ("hsdpa", 1)]
    pcap, files = tmp_path / "one.pcap", []
    for words in commands:
        pcap.write_bytes(b"longer than any of them" * 100)
        printed = daemon.ctl("signal", *words, "--pcap", pcap).stdout
        assert printed == daemon.ctl("signal", *words).stdout
        message = bytes.fromhex(printed.splitlines()[1])
        assert printed.splitlines()[0].endswith(f" {len(message)} octets:")
        assert records(pcap.read_bytes()) == [message]
        for name in ("-", "/dev/stdout"):
            piped = daemon.ctl("signal", *words, "--pcap", name, text=False).stdout
            assert records(piped) == [message]
        files.append(pcap.read_bytes())

    # tshark is slow to start, so it reads the records together, under their common header.
    assert len({file[:24] for file in files}) == 1
    pcap.write_bytes(files[0][:24] + b"".join(file[24:] for file in files))
    messages = decoded(pcap)
    assert list(map(kind, messages)) == ["cell 1", "cell 2", "rrc", "rrc", "setup 7", "setup 7",
                                         "deletion 99", "hsdpa 1"]
    assert list(map(placement, messages[2:6])) == 2 * [RRC_PLACEMENT] + 2 * [NBAP_PLACEMENT]


def test_the_ies_are_those_of_the_api(daemon):
    for cell, suffix in ((1, "-r4"), (2, "")):
        rrc = daemon.scheduler.EncodeLink(cell=cell, ue=7, signalling={"rrc": True}).signalling.rrc
        printed = daemon.ctl("signal", "rrc", cell, 7).stdout
        for name, ie in (("UL-DPCH-Info", rrc.ul_dpch_info),
                         ("DL-InformationPerRL", rrc.dl_information_per_rl)):
            assert f"IE {name}{suffix}, {ie.bits} bits:\n  {ie.octets.hex()}\n" in printed


def apply_carriers(daemon, *carriers):
    """Gives cell 4 these carriers, each a UARFCN and the text of its common channels."""
    items = (f"{{uarfcn: {uarfcn}, pattern: DUUDDDD, common_channels: [{channels}]}}"
             for uarfcn, channels in carriers)
    daemon.ctl("cell", "apply", "-",
               input=f"cells: [{{id: 4, chip_rate: 1.28, carriers: [{', '.join(items)}]}}]")


POOL = "{type: hs-pdsch, slot: 3, codes: 16/1-16}"
SMALL_POOL = "{type: hs-pdsch, slot: 3, codes: 16/1-8}"
PAIR = "{type: hs-scch, slot: 6, codes: 16/1-2}, {type: hs-sich, slot: 1, codes: 16/13}"


def test_signal_hsdpa_says_what_the_message_does(daemon):
    def summary(cell, *words, **options):
        printed = daemon.ctl("signal", "hsdpa", cell, *words, **options).stdout
        return [" ".join(line.split()) for line in printed.splitlines()[2:]]

    apply_carriers(daemon, (10054, ""), (10062, f"{POOL}, {PAIR}"))
    pool = "HS-PDSCH carrier 1 TS3 16/1-16"
    pair = "HS-SCCH 0 carrier 1 TS6 16/1-2 HS-SICH TS1 16/13"
    assert summary(4) == [pool, f"{pair} added"]
    assert summary(4, "--pools-only") == [pool]
    assert summary(4, "--parameters", "-", input="existing_hs_scch_ids: [0, 5]") == [
        pool, f"{pair} modified", "HS-SCCH 5 is deleted."]
    assert summary(1) == ["The cell has no HS-PDSCH pool, so the message deletes the Node B's."]


def test_parameters_reach_the_messages(daemon, tmp_path):
    (tmp_path / "link.yaml").write_text("crnc_context_id: 1234\ninitial_dl_power: -60\n")
    link = daemon.ctl("signal", "nbap", 1, 7, "--parameters", tmp_path / "link.yaml", "--pcap", "-",
                      text=False).stdout
    cell = daemon.ctl("signal", "cell", 1, "--parameters", "-", "--pcap", "-", text=False,
                      input=b'{"cId": 0}').stdout
    (tmp_path / "both.pcap").write_bytes(link + cell[24:])
    messages = decoded(tmp_path / "both.pcap")
    assert list(map(kind, messages)) == ["setup 1234", "cell 0"]
    assert values(messages[0], "initialDL-transmissionPower") == ["-60"]


def test_a_file_gives_octets_in_hex_or_base64(daemon):
    for text in ("dch_information: hex:00A1fe7f33", '{"dchInformation": "AKH+fzM="}'):
        printed = daemon.ctl("signal", "nbap", 1, 7, "--parameters", "-", input=text).stdout
        assert "0500a1fe7f33" in printed  # An open type begins with its length.


@pytest.mark.parametrize("words, text, status, error", [
    ("signal rrc 1 7", "rl_id: 1\nframe_ofset: 1", 1, 'p.yaml:2: unknown key "frame_ofset"'),
    ("signal rrc 1 7", "rl_id: 1\nframe_offset: 256", 3, "p.yaml:2: frame_offset: "),
    ("signal nbap 1 7", "uplink:\n- id: 1\n  tfcs:\n  - ctfc: 0\n  - gain_factor: 16", 3,
     "p.yaml:5: uplink[0].tfcs[1].gain_factor: "),
    ("signal nbap 1 7", "\ndch_information: 00a1ff02", 1, "p.yaml:2: dch_information: write"),
    ("signal nbap 1 7", "dch_information: hex:0", 1, "p.yaml:1: dch_information: write octets"),
    ("signal cell 1", "\n\nn_insync_ind: 0", 3, "p.yaml:3: n_insync_ind: "),
    ("signal hsdpa 1", "sfn: 1\nexisting_hs_scch_ids:\n- 3\n- 3", 3,
     "p.yaml:4: existing_hs_scch_ids[1]: "),
    ("allocate 1 8 --dl SF16 --signal", "\nrl_id: 32", 3, "p.yaml:2: rl_id: "),
    ("allocate 1 8 --dl SF16", "", 2, "--parameters needs --signal"),
])
def test_a_bad_parameter_is_named_with_its_line(daemon, tmp_path, words, text, status, error):
    (tmp_path / "p.yaml").write_text(text)
    done = daemon.ctl(*words.split(), "--parameters", "p.yaml", "--json", cwd=tmp_path,
                      status=status)
    assert error in done.stderr and error in json.loads(done.stdout)["error"]["message"]
    assert [link.ue for link in daemon.links()] == [7, 7]


def test_allocate_prints_both_messages_or_grants_nothing(daemon):
    printed = daemon.ctl("allocate", 1, 8, "--bearer", "amr12.2", "--signal").stdout
    for protocol in ("rrc", "nbap"):
        assert set(daemon.ctl("signal", protocol, 1, 8).stdout.splitlines()) < set(
            printed.splitlines())
    refused = daemon.ctl("allocate", 3, 8, "--bearer", "amr12.2", "--signal", status=3).stderr
    assert "refused (not-signallable)" in refused and "uarfcn" in refused
    assert not daemon.links(cells=[3])


def test_a_refusal_leaves_the_file_alone(daemon, tmp_path):
    old, new = tmp_path / "old.pcap", tmp_path / "new.pcap"
    old.write_text("earlier")
    for words in (("rrc", 1, 8), ("cell", 3), ("nbap", 1, 7, "--if-revision", 1)):
        for pcap in (old, new, "-"):
            assert not daemon.ctl("signal", *words, "--pcap", pcap, status=3).stdout
    daemon.ctl("watch", "--after", 1, "--pcap", old, status=2)
    daemon.ctl("watch", "--socket", tmp_path / "none", "--pcap", old, status=4)
    assert old.read_text() == "earlier" and not new.exists()


@pytest.mark.parametrize("words", [("signal", "cell", 1), ("watch", 1, "--count", 0)])
def test_where_a_pcap_cannot_go(daemon, tmp_path, words):
    def error(pcap, status, *more, **options):
        return daemon.ctl(*words, "--pcap", pcap, *more, status=status, **options).stderr

    assert "No space left" in error("/dev/full", 1)
    assert "No such file" in error(tmp_path / "none/a.pcap", 1)
    assert "cannot share standard output" in error("-", 2, "--json")
    (database,) = daemon.state_dir.glob("*.db")
    assert "database that is in use" in error(database, 1)
    master, terminal = pty.openpty()
    with open(master), open(terminal):
        assert "not written to a terminal" in error("-", 2, stdout=terminal)
        assert "not written to a terminal" in error(os.ttyname(terminal), 2)


def test_a_failed_write_leaves_whole_records(daemon, tmp_path):
    pcap = tmp_path / "watch.pcap"
    whole = daemon.ctl("watch", 1, "--count", 0, "--pcap", "-", text=False).stdout
    limit = len(whole) - 1
    done = daemon.ctl("watch", 1, "--count", 0, "--pcap", pcap, status=1,
                      wrapper=["prlimit", f"--fsize={limit}"])
    assert "File too large" in done.stderr
    assert records(pcap.read_bytes()) == records(whole)[:-1]


@contextlib.contextmanager
def watching(daemon, *words):
    command = [program("tddrmctl"), "--socket", daemon.socket, "watch", *words]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          env=clean_env()) as process:
        try:
            yield process
        finally:
            process.kill()


class Recording:
    """A pcap that a watch writes, and the kinds of message that it must have so far."""

    def __init__(self, folder):
        self.pcap, self.expected = folder / "watch.pcap", []

    def has_all(self):
        with contextlib.suppress(FileNotFoundError, AssertionError, struct.error):
            return len(records(self.pcap.read_bytes())) >= len(self.expected)
        return False

    def expect(self, *kinds):
        """Waits for the records, so each must be in the file while the watch still runs."""
        self.expected.extend(kinds)
        wait_until(self.has_all, f"{self.expected} in the pcap")

    def messages(self):
        messages = decoded(self.pcap)
        assert list(map(kind, messages)) == self.expected
        return messages


def test_a_recording(daemon, tmp_path):
    recording = Recording(tmp_path)
    expect = recording.expect

    with watching(daemon, 1, 3, 4, "--pcap", recording.pcap) as watch:
        expect("cell 1", "setup 7", "rrc")

        # This link is gone before any watcher can hear of it.
        daemon.scheduler.Batch(operations=[{"allocate": voice(8)},
                                           {"release": {"cell": 1, "ue": 8}}])
        expect("setup 8", "rrc", "deletion 8")

        # None of these changes a message.
        lease = daemon.scheduler.CreateLease(ttl_ms=3_600_000).lease.id
        daemon.ctl("allocate", 1, 7, *CALL, "--mode", "replace", "--lease", lease)
        daemon.ctl("lock", 1, "--slot", 6)
        daemon.apply(on_air(cell_b(1, name="renamed")))

        # Cell 3 has no UARFCN, and this UE is no context id.
        daemon.scheduler.Allocate(voice(5, cell=3))
        daemon.scheduler.Release(cell=3, ue=5)
        daemon.scheduler.Allocate(voice(2_000_000))
        daemon.scheduler.Release(cell=1, ue=2_000_000)
        expect("rrc")

        daemon.ctl("allocate", 1, 7, "--dl", "16/1", "--slot", 4)
        expect("deletion 7", "setup 7", "rrc")
        changed = len(recording.expected) - 2

        wider = on_air(cell_b(1))
        wider.carriers.add(pattern="DUUUDDD", uarfcn=10062)
        daemon.apply(wider)
        expect("deletion 7", "cell 1", "setup 7", "rrc")

        daemon.apply(on_air(cell_b(4)))
        daemon.scheduler.Allocate(voice(9, cell=4))
        daemon.apply(on_air(cell_b(4), 10070), force=True)
        expect("cell 4", "setup 9", "rrc", "deletion 9", "cell 4")
        daemon.scheduler.Allocate(voice(10, cell=4))
        daemon.admin.DeleteCells(cells=[4], force=True)
        expect("setup 10", "rrc", "deletion 10")

        # No watch resumes on a restored database.
        daemon.ctl("backup", tmp_path / "backup")
        daemon.stop()
        run(*daemon.command(), "--restore", tmp_path / "backup")
        daemon.start()
        expect("deletion 7", "cell 1", "setup 7", "rrc")

        watch.send_signal(signal.SIGINT)
        printed, errors = (text.decode() for text in watch.communicate(timeout=TIMEOUT))
        assert watch.returncode == 0, errors

    messages = recording.messages()
    assert list(map(placement, messages[1:3])) == [NBAP_PLACEMENT, RRC_PLACEMENT]
    assert list(map(placement, messages[changed:changed + 2])) == [
        "2 chCode8div3 4 chCode16div1 5 chCode16div5 chCode16div6", "2 cc8-3 4 0001 5 0030"]
    assert "UE 8: gone" in printed
    for line in ("lacks the set-up of cell 3: ", "lacks the NBAP and RRC of UE 5 in cell 3: ",
                 "lacks the NBAP of UE 2000000 in cell 1: ", "could not resume"):
        assert line in errors


def link_messages(daemon, cell, ue):
    encoded = daemon.scheduler.EncodeLink(cell=cell, ue=ue, signalling=(
        pb.SignallingRequest(rrc=True, nbap_setup=True))).signalling
    return [encoded.nbap_setup.message, encoded.rrc.message]


def test_a_recording_follows_links_to_their_carriers_new_numbers(daemon, tmp_path):
    recording = Recording(tmp_path)
    apply_carriers(daemon, (10054, ""), (10062, ""), (10070, ""), (10078, ""))
    for carrier in 2, 3:
        daemon.scheduler.Allocate(voice(carrier, cell=4, carriers=[carrier]))
    links = link_messages(daemon, 4, 2) + link_messages(daemon, 4, 3)
    with watching(daemon, 4, "--pcap", recording.pcap):
        recording.expect("cell 4", "setup 2", "rrc", "setup 3", "rrc")
        apply_carriers(daemon, (10054, ""), (10070, ""), (10078, ""))
        daemon.scheduler.Release(cell=4, ue=3)
        recording.expect("deletion 2", "deletion 3", "cell 4", "setup 2", "rrc", "setup 3", "rrc",
                         "deletion 3")
    recording.messages()
    assert records(recording.pcap.read_bytes())[-5:-1] == links


def test_a_recording_has_a_link_as_it_last_was(daemon, tmp_path):
    """At first cell 3 cannot be signalled, so neither form of the link has messages to compare."""
    recording = Recording(tmp_path)
    cell = on_air(cell_b(3, beacon_profile=pb.BEACON_PROFILE_BLOCK_STTD, beacon_diversity=True))
    daemon.apply(cell)
    with watching(daemon, 1, 3, "--pcap", recording.pcap):
        recording.expect("cell 1", "setup 7", "rrc")
        daemon.scheduler.Allocate(voice(5, cell=3))
        daemon.ctl("allocate", 3, 5, *CALL, "--mode", "replace")
        cell.beacon_diversity = False
        daemon.apply(cell)
        recording.expect("cell 3", "setup 5", "rrc")
    assert placement(recording.messages()[-2]) == NBAP_PLACEMENT


def test_a_recording_deletes_a_link_that_is_preempted(daemon, tmp_path):
    recording = Recording(tmp_path)
    words = "--ul", "1/1", "--slot", 3, "--dl", "SF16"
    daemon.ctl("allocate", 1, 8, *words, "--priority", 14, "--preemptable")
    with watching(daemon, 1, "--pcap", recording.pcap):
        recording.expect("cell 1", "setup 7", "rrc", "setup 8", "rrc")
        daemon.ctl("allocate", 1, 9, *words, "--priority", 2, "--preempt")
        recording.expect("deletion 8", "setup 9", "rrc")
    priorities = [values(fields, "priorityLevel") for fields in recording.messages()]
    assert sum(priorities, []) == ["15", "14", "2"]


def test_a_recording_takes_the_node_b_through_each_change_of_hsdpa(daemon, tmp_path):
    recording, expected = Recording(tmp_path), []

    def expect(**parameters):
        reply = daemon.scheduler.EncodeCell(cell=4, hsdpa_parameters=parameters)
        expected.append(reply.hsdpa.message)
        recording.expect("hsdpa 4")

    apply_carriers(daemon, (10054, POOL), (10062, f"{POOL}, {PAIR}"))
    with watching(daemon, 4, "--pcap", recording.pcap):
        recording.expect("cell 4")
        expect()
        apply_carriers(daemon, (10054, SMALL_POOL), (10062, f"{POOL}, {PAIR}"))
        expect(existing_hs_scch_ids=[0])
        apply_carriers(daemon, (10054, f"{SMALL_POOL}, {{type: fpach, slot: 6, codes: 16/1}}"),
                       (10062, f"{POOL}, {PAIR}"))
        apply_carriers(daemon, (10054, SMALL_POOL), (10062, ""))
        expect(existing_hs_scch_ids=[0], remove_pool_carriers=[1])
    recording.messages()
    assert records(recording.pcap.read_bytes())[1:] == expected


def test_a_recording_has_the_daemons_own_encodings(daemon):
    """The watch rebuilds each link from its event, so these differ in all that an event tells."""
    cell = on_air(cell_b(4, carriers=2))
    cell.carriers[1].uarfcn = 10062
    daemon.apply(cell)
    for words in ("2 8 --dl 1/1 --slot 9 --ul SF4 --burst-type 3 --tfci none",
                  "2 9 --dl SF16 --slot-count 2 --tfci every-slot --scheme default",
                  "4 8 --carrier 1 --ul SF8 --frames 8:3:2 --dl SF16 --scheme ue-specific "
                  "--midamble 5 --beamforming"):
        daemon.ctl("allocate", *words.split())
    expected = []
    for cell in (2, 4):
        expected.append(daemon.scheduler.EncodeCell(cell=cell).nbap_setup)
        for link in daemon.links(cells=[cell]):
            expected += link_messages(daemon, cell, link.ue)
    piped = daemon.ctl("watch", 2, 4, "--count", 0, "--pcap", "-", text=False).stdout
    assert records(piped) == expected


def test_a_recording_ends_when_its_reader_leaves(daemon):
    with watching(daemon, 4, "--pcap", "-") as watch:
        assert records(watch.stdout.read(24)) == []
        watch.stdout.close()
        daemon.apply(on_air(cell_b(4)))
        assert watch.wait(TIMEOUT) == 0
        assert not watch.stderr.read()


def test_the_demo_shows_rrc_and_leaves_its_pcap(tmp_path):
    """It runs in a tree of links, so that it writes nothing among the sources."""
    (tmp_path / "build").mkdir()
    (tmp_path / "scripts").mkdir()
    for name in ("etc", "scripts/common.sh", "scripts/demo.sh"):
        (tmp_path / name).symlink_to(SOURCE_DIR / name)
    for name in ("client", "daemon"):
        (tmp_path / "build" / name).symlink_to(BUILD_DIR / name)
    printed = run(tmp_path / "scripts/demo.sh").stdout
    pcap = tmp_path / "build/call.pcap"
    (message,) = records(pcap.read_bytes())
    assert str(pcap) in printed and f"  {message.hex()}\n" in printed
    assert list(map(kind, decoded(pcap))) == ["rrc"]
