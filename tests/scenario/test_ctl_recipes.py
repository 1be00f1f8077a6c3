"""The manual's recipes and the example plans work as they stand."""

import re

import pytest

from ctl_helpers import PLANS
from harness import SOURCE_DIR, codes_of, grant_all, held, pb, program, run, voice, voice_demands

CELLS = (1, 2, 3)


def recipe(title):
    manual = (SOURCE_DIR / "docs/operating.md").read_text()
    return re.search(rf"^#+ {title}\n.*?^```sh\n(.*?)^```", manual, re.M | re.S)[1]


def test_moving_a_switching_point(daemon, tmp_path):
    """Each carrier has a call in each uplink slot. Each time that the recipe sleeps, one call in
    slot 3 is handed over to its own cell, and a new call tries to get into that slot."""
    daemon.ctl("cell", "apply", PLANS / "sectors.yaml")
    calls = []
    for cell in CELLS:
        for ue in range(1, 10):
            calls.append(voice(ue, cell, carriers=[ue % 3]))
            calls[-1].demands[0].slots.append((ue + 2) // 3)
    grant_all(daemon, calls)
    settled = [link for link in daemon.links() if link.ue <= 6]

    script = """
        set -e
        tddrmctl() { "$0" "$@"; }
        sleep() {
            set -- $(tddrmctl link list --slot 3 --limit 1 | tail -1)
            tddrmctl handover $1 $2 $1
            if tddrmctl allocate $1 99 --ul SF16 --slot 3; then exit 1; fi
        }
    """ + recipe("Moving a switching point")
    done = run("bash", "-c", script, program("tddrmctl"), cwd=tmp_path,
               env={"TDDRM_SOCKET": daemon.socket})

    assert done.stdout.count("Handed UE") == 9
    assert held(daemon) == {(call.cell, call.ue) for call in calls}
    assert [(link.revision, codes_of(link)) for link in daemon.links() if link.ue <= 6] == [
        (link.revision, codes_of(link)) for link in settled]
    for cell in CELLS:
        state = daemon.scheduler.GetCell(cell=cell)
        assert not state.locks
        assert [slot.direction for slot in state.slots if slot.slot == 3] == [
            pb.DIRECTION_DOWNLINK] * 3


@pytest.mark.parametrize("name", re.findall(r"etc/(\S+)", re.search(
    r"dist_plans_DATA = (.*)", (SOURCE_DIR / "etc/local.am").read_text())[1]))
def test_every_example_plan_can_be_signalled(daemon, name):
    """That goes for each cell, and for each voice call that it has room for."""
    daemon.ctl("cell", "apply", SOURCE_DIR / "etc" / name)
    cells = [summary.cell.id for summary in daemon.scheduler.ListCells().cells]
    assert cells
    for cell in cells:
        assert daemon.scheduler.EncodeCell(cell=cell).nbap_setup
        room = daemon.scheduler.GetCapacity(cell=cell, demands=voice_demands()).links
        assert room > 0
        grant_all(daemon, [voice(ue, cell, signalling={"rrc": True, "nbap_setup": True})
                           for ue in range(1, room + 1)])
