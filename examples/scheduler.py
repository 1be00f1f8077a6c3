#!/usr/bin/python3
"""A small scheduler for one cell, on stock grpcio. Calls arrive, move up to 64 kbit/s, and end.

    protos=$(pkg-config --variable=protodir tddrm)
    protoc -I"$protos" --python_out=. --pyi_out=. tddrm.proto status.proto
    PYTHONPATH=. /usr/bin/python3 scheduler.py unix:/run/tddrm/tddrmd.sock CELL FIRST_UE

It has the habits of scheduler.c: a lease, a table that only a watch writes, and a revision on each
change. It also does what libtddrm would do for it: safe retries, renewals, and resuming the watch.
"""

import argparse
import random
import secrets
import signal
import sys
import threading
import time
from typing import Callable, Optional, TypeVar

import grpc
from google.protobuf.message import Message

import status_pb2
import tddrm_pb2 as pb

SERVICE = "/tddrm.v1.SchedulerService/"
UES = 30
TICK_S = 0.02
LEASE_MS = 2000
CERTAIN_S = 0.9 * LEASE_MS / 1000  # The last tenth of a lease is the time to go off air.
RETRY_S = 20  # The daemon remembers a request_id for 30 s.
PAUSE_S = 0.1

VOICE = [pb.Demand(bearer="amr12.2")]
VOICE_CHANNELS = 3
DATA = [pb.Demand(direction=pb.DIRECTION_UPLINK, codes=[pb.CodeDemand(sf=2)]),
        pb.Demand(direction=pb.DIRECTION_DOWNLINK, codes=[pb.CodeDemand(sf=16, count=8)])]

Response = TypeVar("Response", bound=Message)


def say(line: str) -> None:
    """In one write, so that the threads' lines do not mix."""
    sys.stdout.write(line + "\n")
    sys.stdout.flush()


def now() -> float:
    """A clock that counts a suspend, as the retry limit must."""
    return time.clock_gettime(time.CLOCK_BOOTTIME)


def new_request_id() -> int:
    return 1 + secrets.randbelow(2**64 - 1)


def refusal_of(error: grpc.RpcError) -> Optional[pb.Refusal]:
    trailer = dict(error.trailing_metadata() or ()).get("grpc-status-details-bin", b"")
    for detail in status_pb2.Status.FromString(trailer).details:
        if detail.type_url == "type.googleapis.com/tddrm.v1.Refusal":
            return pb.Refusal.FromString(detail.value)
    return None


class Daemon:
    def __init__(self, target: str) -> None:
        self.channel = grpc.insecure_channel(target, [
            # gRPC's own back-off grows to two minutes, far beyond a lease's grace after a restart.
            ("grpc.initial_reconnect_backoff_ms", 100),
            ("grpc.max_reconnect_backoff_ms", 1000),
            # Pings find a connection that has gone silent, in time to renew the lease on another.
            ("grpc.keepalive_time_ms", LEASE_MS // 8),
            ("grpc.keepalive_timeout_ms", LEASE_MS // 4),
            ("grpc.http2.ping_timeout_ms", LEASE_MS // 4),
            ("grpc.http2.max_pings_without_data", 0),
        ])

    def call_once(self, method: str, request: Message, response: type[Response],
                  timeout: float) -> Response:
        invoke = self.channel.unary_unary(SERVICE + method)
        return response.FromString(
            invoke(request.SerializeToString(), timeout=timeout, wait_for_ready=True))

    def call(self, method: str, request: Message, response: type[Response],
             timeout: float = RETRY_S) -> Response:
        """For requests that are safe to repeat."""
        deadline = now() + min(timeout, RETRY_S)
        while True:
            try:
                return self.call_once(method, request, response, deadline - now())
            except grpc.RpcError as error:
                if error.code() != grpc.StatusCode.UNAVAILABLE:
                    raise
                time.sleep(PAUSE_S)
                if now() >= deadline:
                    raise


class Scheduler:
    def __init__(self, daemon: Daemon, cell: int, first_ue: int) -> None:
        self.daemon = daemon
        self.cell = cell
        self.ues = range(first_ue, first_ue + UES)
        self.links: dict[int, pb.Link] = {}
        self.on_air = False
        self.synced = False
        self.stopping = False
        self.failure = ""
        request = pb.CreateLeaseRequest(ttl_ms=LEASE_MS, name="scheduler.py")
        self.lease = daemon.call_once("CreateLease", request, pb.CreateLeaseResponse, 10).lease.id
        say(f"lease {self.lease}")

    def set_on_air(self, on_air: bool) -> None:
        """Off air, the codes may be another UE's, so layer 1 must not send on them."""
        if on_air != self.on_air:
            say("on air" if on_air else "off air: the lease was not renewed in time")
        self.on_air = on_air

    def keep_lease(self) -> None:
        """A renewal counts from when it was sent. If none is answered, the lease may be gone, or
        the daemon may only be down, so this goes off air and keeps trying."""
        certain_until = 0.0
        while not self.stopping:
            sent = now()
            try:
                self.daemon.call_once("RenewLease", pb.RenewLeaseRequest(lease=self.lease),
                                      pb.RenewLeaseResponse,
                                      certain_until - sent if self.on_air else RETRY_S)
                certain_until = sent + CERTAIN_S
                pause = max(0.0, sent + LEASE_MS / 3000 - now())
            except grpc.RpcError as error:
                if error.code() == grpc.StatusCode.NOT_FOUND:
                    raise
                pause = PAUSE_S
            self.set_on_air(now() + pause < certain_until)
            time.sleep(pause)

    def apply(self, event: pb.Event) -> None:
        if event.HasField("link") and event.link.lease == self.lease:
            self.links[event.link.ue] = event.link
        elif event.WhichOneof("kind") in ("link", "released_ue"):
            self.links.pop(event.link.ue or event.released_ue, None)
        # Layer 1 must hear of these, whoever's link caused them.
        for slot in event.slots:
            for common in slot.common_midambles:
                say(f"TS{slot.slot}: common midamble m({common.midamble})")

    def follow(self, request: pb.WatchRequest) -> None:
        """Reads one stream, and keeps `request` at the point to resume from."""
        if not request.after_revision:
            self.links.clear()
        watch = self.daemon.channel.unary_stream(SERVICE + "Watch")
        for packed in watch(request.SerializeToString(), wait_for_ready=True):
            response = pb.WatchResponse.FromString(packed)
            for event in response.events:
                self.apply(event)
            request.after_revision = response.revision or request.after_revision
            if response.synced:
                request.database_id = response.database_id
                self.synced = True
                say(f"in step at revision {response.revision}")

    def keep_watching(self) -> None:
        request = pb.WatchRequest(cells=[self.cell])
        while not self.stopping:
            try:
                self.follow(request)
            except grpc.RpcError as error:
                self.synced = False
                if error.code() in (grpc.StatusCode.OUT_OF_RANGE,
                                    grpc.StatusCode.RESOURCE_EXHAUSTED):
                    request = pb.WatchRequest(cells=[self.cell])
                elif error.code() != grpc.StatusCode.UNAVAILABLE:
                    raise
                say(f"out of step: {error.details()}")
                time.sleep(PAUSE_S)

    def allocate(self, ue: int, demands: list[pb.Demand], revision: int) -> None:
        mode = pb.ALLOCATE_MODE_REPLACE if revision else pb.ALLOCATE_MODE_CREATE
        request = pb.AllocateRequest(cell=self.cell, ue=ue, demands=demands, mode=mode,
                                     lease=self.lease, if_revision=revision,
                                     request_id=new_request_id())
        self.daemon.call("Allocate", request, pb.AllocateResponse)

    def release(self, link: pb.Link) -> None:
        request = pb.ReleaseRequest(cell=self.cell, ue=link.ue, if_revision=link.revision,
                                    request_id=new_request_id())
        self.daemon.call("Release", request, pb.ReleaseResponse)

    def step(self, ue: int) -> None:
        link = self.links.get(ue)
        try:
            if not link:
                action = "admit"
                self.allocate(ue, VOICE, 0)
            elif len(link.channels) == VOICE_CHANNELS and random.randrange(3) == 0:
                action = "reconfigure"  # If there is no room, the UE keeps its voice call.
                self.allocate(ue, DATA, link.revision)
            else:
                action = "release"
                self.release(link)
            say(f"UE {ue}: {action}: done")
        except grpc.RpcError as error:
            refusal = refusal_of(error)
            outcome = f"refused ({pb.Rule.Name(refusal.rule)})" if refusal else "no answer"
            say(f"UE {ue}: {action}: {outcome}: {error.details()}")

    def stop(self, *_: object) -> None:
        self.stopping = True

    def run_in_background(self, task: Callable[[], None]) -> None:
        try:
            task()
        except grpc.RpcError as error:
            if not self.stopping:
                self.failure = error.details()
                self.stop()

    def run(self) -> None:
        """Until a signal comes, or the lease is lost."""
        signal.signal(signal.SIGINT, self.stop)
        signal.signal(signal.SIGTERM, self.stop)
        for task in (self.keep_lease, self.keep_watching):
            threading.Thread(target=self.run_in_background, args=[task], daemon=True).start()
        while not self.stopping:
            if self.on_air and self.synced:
                self.step(random.choice(self.ues))
            time.sleep(TICK_S)
        self.daemon.call("RevokeLease", pb.RevokeLeaseRequest(lease=self.lease),
                         pb.RevokeLeaseResponse, LEASE_MS / 1000)


def main() -> None:
    parser = argparse.ArgumentParser(description="Admit, reconfigure and release random calls.")
    parser.add_argument("target", help="unix:PATH or HOST:PORT")
    parser.add_argument("cell", type=int)
    parser.add_argument("first_ue", type=int)
    arguments = parser.parse_args()

    try:
        scheduler = Scheduler(Daemon(arguments.target), arguments.cell, arguments.first_ue)
        scheduler.run()
    except grpc.RpcError as error:
        sys.exit(f"scheduler: {error.details()}")
    if scheduler.failure:
        sys.exit(f"scheduler: {scheduler.failure}")


if __name__ == "__main__":
    main()
