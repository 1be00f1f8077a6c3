"""Requests that the tests here share."""

import contextlib
import threading

from harness import cell_b, pb, voice

CAPACITY = 23  # Voice calls in cell B, as planners publish it.


def downlink(count=1, index=0, **fields):
    return pb.Demand(direction=pb.DIRECTION_DOWNLINK,
                     codes=[pb.CodeDemand(sf=16, count=count, index=index)], **fields)


def uplink(sf, index=0, **fields):
    return pb.Demand(direction=pb.DIRECTION_UPLINK, codes=[pb.CodeDemand(sf=sf, index=index)],
                     **fields)


def ask(ue, *demands, cell=1, **fields):
    return pb.AllocateRequest(cell=cell, ue=ue, demands=demands, **fields)


def free(ue, cell=1, **fields):
    return pb.ReleaseRequest(cell=cell, ue=ue, **fields)


def batch(*requests, atomic=False):
    return pb.BatchRequest(atomic=atomic, operations=[
        pb.Operation(allocate=it) if isinstance(it, pb.AllocateRequest) else
        pb.Operation(release=it) for it in requests])


def grant(daemon, request):
    return daemon.scheduler.Allocate(request).link


def take_lease(daemon, ttl_ms=600_000):
    return daemon.scheduler.CreateLease(ttl_ms=ttl_ms).lease.id


def leases(daemon):
    return {lease.id: lease for lease in daemon.scheduler.ListLeases().leases}


def held(daemon, **filters):
    return {(link.cell, link.ue) for link in daemon.links(**filters)}


def places(link):
    return [(it.slot, it.code.sf, it.code.index) for it in link.channels]


def populate(daemon, cells, calls=CAPACITY, **fields):
    """Makes each of these cells a cell B with UEs 1 to `calls`."""
    daemon.apply(*(cell_b(cell) for cell in cells))
    requests = [voice(ue, cell, **fields) for cell in cells for ue in range(1, calls + 1)]
    for start in range(0, len(requests), 1000):
        daemon.scheduler.Batch(batch(*requests[start:start + 1000], atomic=True))


@contextlib.contextmanager
def renewed_lease(daemon, ttl_ms):
    """A lease that lives to the end of the block, and starts its last time to live there."""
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
