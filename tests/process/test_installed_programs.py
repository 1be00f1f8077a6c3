"""What `make install` gives an operator, used away from the sources and the build."""

import re
import shutil
import tempfile
from pathlib import Path

import grpc
import pytest

import harness
from harness import pb


@pytest.fixture(scope="module")
def installed():
    """Finds the one installed file that matches a pattern."""
    def find(pattern):
        (path,) = Path(root).rglob(pattern)
        return path

    with tempfile.TemporaryDirectory(prefix="tddrm-", dir="/tmp") as root:
        harness.install(root)
        find.root = Path(root)
        yield find


@pytest.fixture
def daemon(installed, make_daemon):
    daemon = make_daemon(binary=installed("sbin/tddrmd"), popen={"cwd": "/"})
    shutil.copy(installed("share/tddrm/tddrmd.yaml"), daemon.config_file)
    return daemon.start()


@pytest.fixture
def tddrmctl(installed, daemon):
    env = {"LD_LIBRARY_PATH": installed("libtddrm.so").parent, "TDDRM_SOCKET": daemon.socket}
    return lambda *words: harness.run(installed("bin/tddrmctl"), *words, env=env, cwd="/").stdout


def test_cell_b_admits_23_calls_explains_the_24th_and_survives_sigkill(installed, daemon, tddrmctl):
    tddrmctl("cell", "apply", installed("cell-b.yaml"))
    granted = [daemon.scheduler.Allocate(harness.voice(ue)).link for ue in range(1, 24)]

    def explain_the_24th():
        with harness.refused(pb.RULE_NO_CAPACITY, grpc.StatusCode.RESOURCE_EXHAUSTED) as refusal:
            daemon.scheduler.Allocate(harness.voice(24))
        assert (refusal.direction, refusal.shortage) == (pb.DIRECTION_UPLINK, pb.SHORTAGE_FULL)
        assert {1, 2, 3} <= {slot.slot for slot in refusal.slots if slot.message}
        assert "cell 1" in refusal.message and "SF8" in refusal.message

    def codes(links):
        return {link.ue: (link.revision, [(each.slot, each.code) for each in link.channels])
                for link in links}

    explain_the_24th()
    daemon.restart(kill=True)
    assert codes(daemon.links()) == codes(granted)
    explain_the_24th()
    tddrmctl("verify")


def test_the_example_plans_apply(installed, daemon, tddrmctl):
    for rate in "1.28", "3.84":
        tddrmctl("cell", "apply", installed(f"cell-{rate}.yaml"))
    assert [each.cell.chip_rate for each in daemon.scheduler.ListCells().cells] == [
        pb.CHIP_RATE_1_28_MCPS, pb.CHIP_RATE_3_84_MCPS]


def test_the_unit_names_files_that_were_installed(installed):
    if not list(installed.root.rglob("tddrmd.socket")):
        pytest.skip("built without libsystemd")
    unit = installed("tddrmd.service").read_text()
    program, settings = re.search(r"^ExecStart=(\S+) --config (\S+)$", unit, re.M).groups()
    harness.run(f"{installed.root}{program}", "--config", f"{installed.root}{settings}", "--check")


def test_installing_again_keeps_the_operators_settings(installed):
    (settings,) = set(installed.root.rglob("tddrmd.yaml")) - {installed("share/tddrm/tddrmd.yaml")}
    settings.write_text("log_level: debug\n")
    harness.install(installed.root)
    assert settings.read_text() == "log_level: debug\n"
