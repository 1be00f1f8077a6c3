"""Help, the manual and completion say what the program does."""

import json
import re
import shlex

import pytest

from ctl_helpers import PLANS, Running, commands, ctl_pb, flags_of, help_of, parse
from harness import SOURCE_DIR, ctl, pb, program, run

# The message that each command prints, as the manual has it.
MESSAGES = {
    "cell apply": pb.ApplyCellsResponse, "cell check": ctl_pb.PlanCheck,
    "cell list": pb.ListCellsResponse, "cell show": pb.GetCellResponse,
    "cell import": pb.ApplyCellsRequest,
    "cell export": pb.ApplyCellsRequest, "cell delete": pb.DeleteCellsResponse,
    "allocate": pb.AllocateResponse, "release": pb.ReleaseResponse, "handover": pb.BatchResponse,
    "batch": pb.BatchResponse, "link list": pb.ListLinksResponse, "link show": pb.Link,
    "capacity": ctl_pb.Capacities, "repack": ctl_pb.Repack, "layer1": pb.GetLayer1ViewResponse,
    "signal rrc": pb.EncodeLinkResponse, "signal nbap": pb.EncodeLinkResponse,
    "signal cell": pb.EncodeCellResponse, "signal hsdpa": pb.EncodeCellResponse,
    "watch": pb.WatchResponse, "lease create": pb.CreateLeaseResponse,
    "lease renew": pb.RenewLeaseResponse, "lease revoke": pb.RevokeLeaseResponse,
    "lease list": pb.ListLeasesResponse, "status": pb.GetStatusResponse,
    "verify": pb.VerifyResponse, "lock": pb.SetLockResponse, "unlock": pb.SetLockResponse,
    "force-release": pb.ForceReleaseResponse, "backup": ctl_pb.Backup,
    "lookup tree": ctl_pb.AssociationTree, "lookup common": ctl_pb.CommonMidambleTable,
    "lookup midamble": pb.GetMidambleResponse, "lookup paging": ctl_pb.PagingPosition,
    "lookup bearers": ctl_pb.Bearers, "simulate": ctl_pb.Simulation,
}


def examples_of(command):
    text = help_of(command).replace("\\\n", "")
    return [shlex.split(line) for line in re.findall(r"^  tddrmctl (.*)", text, re.M)]


class Bench:
    """The cells, files and lease that the examples speak of."""

    def __init__(self, daemon, folder):
        self.daemon, self.folder = daemon, folder
        # Cell 1 needs a frequency to be signalled.
        (folder / "plan.yaml").write_text((PLANS / "site.yaml").read_text().replace(
            "&primary", "&primary\n        uarfcn: 10054"))
        daemon.ctl("cell", "apply", folder / "plan.yaml")
        self.cells = [summary.cell for summary in daemon.scheduler.ListCells().cells]
        (folder / "cells.csv").write_text("Cell ID,Sector,UARFCN\n1,11,10054\n")
        (folder / "sector.yaml").write_text((SOURCE_DIR / "etc/sector.yaml").read_text())
        (folder / "link.yaml").write_text("rrc_transaction_id: 2")
        (folder / "calls.yaml").write_text(
            "operations: [{allocate: {cell: 1, ue: 8, demands: [{bearer: amr12.2}]}}]")

    def reset(self):
        self.daemon.admin.ApplyCells(prune=True, force=True)
        self.daemon.apply(*self.cells)
        self.daemon.scheduler.Allocate(cell=1, ue=7, demands=[
            pb.Demand(bearer="amr12.2", direction=pb.DIRECTION_UPLINK),
            pb.Demand(direction=pb.DIRECTION_DOWNLINK, slots=[4],
                      codes=[pb.CodeDemand(sf=16, index=1, count=2)])])
        self.daemon.admin.SetLock(cell=3, locked=True)
        self.lease = self.daemon.scheduler.CreateLease(ttl_ms=3_600_000).lease.id

    def run(self, words):
        """The output of an example, up to its first line if it would go on for ever."""
        words = [str(self.lease) if word == "42" else word for word in words]
        words = ["--socket", self.daemon.socket, *words]
        if ">" in words:
            return ctl(*words[:-2], text=False, cwd=self.folder).stdout
        if "--follow" not in words and not ("watch" in words and "--count" not in words):
            return ctl(*words, cwd=self.folder).stdout
        with Running(*words) as running:
            line = running.expect(r".+\n")[0]
            running.process.terminate()
            running.finish()
        return line


@pytest.fixture
def bench(daemon, tmp_path):
    return Bench(daemon, tmp_path)


def test_every_example_runs(bench):
    for command in ["", *MESSAGES]:
        bench.reset()
        assert examples_of(command), command
        for words in examples_of(command):
            assert bench.run(words), words


def test_every_command_prints_canonical_json(bench):
    assert set(commands()) == {*MESSAGES, "restore"}
    for command, message_type in MESSAGES.items():
        bench.reset()
        if command == "unlock":
            bench.daemon.admin.SetLock(cell=1, locked=True)
        if command == "lease revoke":
            bench.daemon.scheduler.Allocate(cell=1, ue=9, lease=bench.lease,
                                            demands=[pb.Demand(bearer="amr12.2")])
        words = examples_of(command)[0]
        words = words[:words.index(">")] if ">" in words else words
        output = bench.run([*words, "--json"])
        if command == "cell apply":
            result = json.loads(output)
            warnings = json.dumps({"warnings": result.pop("warnings")})
            assert parse(warnings, ctl_pb.PlanCheck).warnings
            output = json.dumps(result)
        assert parse(output, message_type).ListFields(), command


def test_help_fits_80_columns():
    for command in ["", "cell", "signal", *commands()]:
        assert max(map(len, help_of(command).splitlines())) <= 80, command


def test_ways_to_ask_for_help():
    assert ctl("help", "cell", "show").stdout == help_of("cell show")
    assert ctl("allocate", "1", "-h").stdout == help_of("allocate")
    assert "cell export" in ctl("cell", status=2).stderr
    assert ctl(status=2).stderr == help_of()


def test_version():
    version = re.search(r"AC_INIT\(\[tddrm\], \[(.*?)\]", (SOURCE_DIR / "configure.ac").read_text())
    assert ctl("--version").stdout == f"tddrmctl {version[1]}\n"
    assert parse(ctl("--version", "--json").stdout, ctl_pb.Version).version == version[1]


def manual_sections():
    """The flags that head a paragraph in each section and subsection of the manual."""
    roff = (SOURCE_DIR / "docs/man/tddrmctl.1").read_text().replace("\\-", "-")
    parts = re.split(r"^\.S[HS] (.*)\n", roff, flags=re.M)
    return {title.split(" \\f")[0]: set(re.findall(r'^\.T[PQ]\n\.B\w? "?(--[a-z-]+)', body, re.M))
            for title, body in zip(parts[1::2], parts[2::2])}


def test_the_manual_has_every_command_and_flag_and_no_other():
    manual = manual_sections()
    assert {title for title in manual if title.islower()} == set(commands())
    assert manual["OPTIONS"] == flags_of()
    assert manual["DEMANDS"] <= flags_of("allocate")
    for command in commands():
        shared = manual["DEMANDS"] & flags_of(command) if "--bearer" in flags_of(command) else set()
        assert manual[command] | shared == flags_of(command), command


@pytest.mark.parametrize("line, offers", [
    ("l", "layer1 lease link lock lookup"),
    ("--socket cell lease re", "renew revoke"),
    ("cell apply plan.yaml --p", "--prune"),
    ("allocate 1 7 --scheme ''", "common default ue-specific"),
    ("allocate 1 7 --scheme =", "common default ue-specific"),
    ("allocate 1 7 --scheme = c", "common"),
    ("cell apply ''", "FILES"),
    ("status --tls-ca ''", "FILES"),
    ("cell show ''", ""),
    ("signal ''", "cell hsdpa nbap rrc"),
    ("signal nbap 1 7 --p", "--parameters --pcap"),
    ("signal rrc 1 7 --parameters ''", "FILES"),
    ("watch --pcap ''", "FILES"),
])
def test_completion(line, offers):
    script = f"""
        . "$0"
        compopt() {{ echo FILES; }}
        COMP_WORDS=("$1" {line}) COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
        _tddrmctl "$1"
        echo "${{COMPREPLY[@]}}"
    """
    done = run("bash", "-c", script, SOURCE_DIR / "etc/tddrmctl.bash", program("tddrmctl"))
    assert done.stdout.split() == offers.split()
