"""The one reply to a change that can be too large for a gRPC client with its default settings."""

import grpc

from harness import MIB, cell_b, pb, refused


def test_a_plan_whose_reply_is_too_large_can_be_refused_instead(daemon, open_library):
    cells = 20_000
    plan = pb.ApplyCellsRequest(cells=[cell_b(carriers=6, name="n" * 128)] * cells)
    for number, cell in enumerate(plan.cells):
        cell.id = number
    daemon.admin.ApplyCells(plan)
    prune = pb.ApplyCellsRequest(prune=True, return_previous=True, limit_response_size=True)
    with refused(pb.RULE_LIMIT, grpc.StatusCode.RESOURCE_EXHAUSTED):
        daemon.admin.ApplyCells(prune)
    assert daemon.scheduler.GetStatus().cells == cells
    assert daemon.apply(cell_b(), return_previous=True, limit_response_size=True).previous

    prune.limit_response_size = False
    response = open_library(socket=daemon.socket).start(prune).response()
    assert len(response.previous) == cells and response.ByteSize() > 4 * MIB
