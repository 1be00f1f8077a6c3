"""Files in proto3's JSON form, as protobuf itself writes them with enums by number."""

import pytest
from google.protobuf.json_format import MessageToJson

from harness import batch, cell_a, cell_b, ctl, pb, voice


def by_number(message):
    return MessageToJson(message, use_integers_for_enums=True)


def test_a_plan_and_a_batch(daemon):
    cells = [cell_b(1), cell_a(2)]
    daemon.ctl("cell", "apply", "-", input=by_number(pb.ApplyCellsRequest(cells=cells)))
    assert list(daemon.apply(*cells).unchanged) == [1, 2]

    calls = by_number(batch(voice(7, mode=pb.ALLOCATE_MODE_CREATE)))
    daemon.ctl("batch", "-", input=calls)
    assert [it.direction for it in daemon.links()[0].channels] == [
        pb.DIRECTION_UPLINK, pb.DIRECTION_DOWNLINK, pb.DIRECTION_DOWNLINK]
    assert "link-exists" in daemon.ctl("batch", "-", input=calls, status=3).stdout


@pytest.mark.parametrize("rate", ["3", "4", "128", "-1", "1.3", "4.0", "4294967297", '""'])
def test_any_other_number_is_refused_with_its_line(rate):
    plan = f"cells:\n- id: 1\n  chip_rate: {rate}\n  carriers: [{{pattern: DUUUDDD}}]\n"
    error = ctl("cell", "check", "-", input=plan, status=1).stderr
    assert ":3: chip_rate: " in error and "is not one of 1.28, 3.84" in error
