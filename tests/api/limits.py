"""What the tests of limits share."""

import contextlib

import grpc

from harness import downlink, pb, refused

INVALID = grpc.StatusCode.INVALID_ARGUMENT
EXHAUSTED = grpc.StatusCode.RESOURCE_EXHAUSTED


@contextlib.contextmanager
def over(daemon, limit, field, code=INVALID):
    """The block is refused with the limit and what it is of, and changes nothing."""
    before = daemon.scheduler.GetStatus().revision
    with refused(code=code) as refusal:
        yield
    assert str(limit) in refusal.message and field in refusal.message, refusal.message
    assert daemon.scheduler.GetStatus().revision == before


def whole_slot(slot, frames):
    """Demands for all the codes of a downlink slot, with one for each of these frames of 64."""
    return [downlink(16, 1, slots=[slot], frames=pb.FramePattern(period=64, offset=frame, length=1))
            for frame in frames]


def grant_largest_link(daemon, cell=1, ue=1, slot=4):
    """Returns the link, which has 1,024 channels."""
    daemon.scheduler.Allocate(cell=cell, ue=ue, demands=whole_slot(slot, range(32)))
    return daemon.scheduler.Allocate(cell=cell, ue=ue, demands=whole_slot(slot, range(32, 64))).link
