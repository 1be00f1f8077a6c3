"""Builds common requests, and makes common calls. Where a function takes a `daemon`, a Client will
do as well."""

import contextlib
import threading

from .cells import VOICE_CAPACITY, cell_b, voice
from .messages import pb


def downlink(count=1, index=0, **fields):
    """A demand for `count` SF16 codes from 16/index on, or for any if `index` is 0."""
    return pb.Demand(direction=pb.DIRECTION_DOWNLINK,
                     codes=[pb.CodeDemand(sf=16, count=count, index=index)], **fields)


def uplink(sf, index=0, **fields):
    """A demand for the code sf/index, or for any of that SF if `index` is 0."""
    return pb.Demand(direction=pb.DIRECTION_UPLINK, codes=[pb.CodeDemand(sf=sf, index=index)],
                     **fields)


def allocation(ue, *demands, cell=1, **fields):
    return pb.AllocateRequest(cell=cell, ue=ue, demands=demands, **fields)


def release(ue, cell=1, **fields):
    return pb.ReleaseRequest(cell=cell, ue=ue, **fields)


def batch(*requests, atomic=False):
    """The BatchRequest of these AllocateRequests and ReleaseRequests."""
    return pb.BatchRequest(atomic=atomic, operations=[
        pb.Operation(allocate=it) if isinstance(it, pb.AllocateRequest) else
        pb.Operation(release=it) for it in requests])


def grant(daemon, request):
    """Returns the link."""
    return daemon.scheduler.Allocate(request).link


def grant_all(daemon, requests):
    """Grants any number of requests, in batches of the largest size that the API allows."""
    for start in range(0, len(requests), 1024):
        daemon.scheduler.Batch(batch(*requests[start:start + 1024], atomic=True))


def fill_cells(daemon, cells, calls=VOICE_CAPACITY, **fields):
    """Makes each of these cells a cell_b(), with voice calls for UEs 1 to `calls`."""
    daemon.apply(*(cell_b(cell) for cell in cells))
    grant_all(daemon, [voice(ue, cell, **fields) for cell in cells for ue in range(1, calls + 1)])


def make_calls(daemon, calls=2):
    """The same for cell 1 alone, with a request and so a commit for each call."""
    daemon.apply(cell_b())
    for ue in range(1, calls + 1):
        grant(daemon, voice(ue))


def held(daemon, **filters):
    """The (cell, UE) of each link that matches the filters of ListLinks."""
    return {(link.cell, link.ue) for link in daemon.links(**filters)}


def codes_of(link):
    """The (slot, SF, index) of each channel."""
    return [(it.slot, it.code.sf, it.code.index) for it in link.channels]


def comparable(link):
    """A copy without its common midambles, which change when other UEs come and go."""
    copy = pb.Link()
    copy.CopyFrom(link)
    for channel in copy.channels:
        if channel.scheme == pb.MIDAMBLE_SCHEME_COMMON:
            channel.midamble = 0
    return copy


def backup_of(daemon):
    return b"".join(piece.data for piece in daemon.admin.Backup())


def take_lease(daemon, ttl_ms=600_000):
    """Returns its id."""
    return daemon.scheduler.CreateLease(ttl_ms=ttl_ms).lease.id


def leases(daemon):
    """The leases, by id."""
    return {lease.id: lease for lease in daemon.scheduler.ListLeases().leases}


@contextlib.contextmanager
def renewed_lease(daemon, ttl_ms):
    """A lease that is renewed throughout the block, and for the last time at its end."""
    lease = take_lease(daemon, ttl_ms)
    done = threading.Event()

    def renew():
        while not done.wait(ttl_ms / 10_000):
            daemon.scheduler.RenewLease(lease=lease)

    renewer = threading.Thread(target=renew)
    renewer.start()
    try:
        yield lease
    finally:
        done.set()
        renewer.join()
    daemon.scheduler.RenewLease(lease=lease)
