"""The servers that the benchmark compares, each on a socket and in a folder of its own."""

import contextlib
import itertools
import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Dict, List, Optional, Sequence

import harness

Figures = Dict[str, float]

LOADGEN = "tests/bench/loadgen"


class Server:
    """What the load generator can be aimed at. The model of its state lives in its folder."""

    protocol = ""

    def __init__(self, folder: Path, socket: Path, cells: int) -> None:
        self.folder = folder
        self.socket = socket
        self.cells = cells
        self._seeds = itertools.count(1)

    def loadgen_command(self, command: str, **options: object) -> List[str]:
        """Each option is a flag of loadgen; True stands for one without a value."""
        words = [str(harness.built(LOADGEN)), command, str(self.socket)]
        defaults = {"protocol": self.protocol, "model": self.folder / "model", "cells": self.cells,
                    "seed": next(self._seeds)}
        for name, value in {**defaults, **options}.items():
            flag = "--" + name.replace("_", "-")
            if value is not False:
                words.append(flag if value is True else f"{flag}={value}")
        return words

    def loadgen(self, command: str, **options: object) -> Figures:
        done = harness.run(*self.loadgen_command(command, **options), timeout=600)
        return json.loads(done.stdout)

    def fill(self) -> None:
        self.loadgen("fill", connections=2, in_flight=1, batch=min(self.cells, 1024))


class Tddrmd(Server):
    """Wraps a running daemon."""

    protocol = "tddrm"

    def __init__(self, daemon: harness.Daemon, cells: int) -> None:
        super().__init__(daemon.folder, daemon.socket, cells)
        self.daemon = daemon

    def restart(self) -> float:
        """SIGKILL. Returns the seconds from the new start to readiness."""
        self.daemon.kill()
        start = time.monotonic()
        self.daemon.start(wait=False)
        while " is ready" not in self.daemon.log:  # harness.wait_until is too coarse to time.
            if self.daemon.process.poll() is not None:
                raise harness.StartError(self.daemon.wait(), self.daemon.log)
            time.sleep(0.001)
        return time.monotonic() - start

    def verify(self) -> int:
        """Returns how many links came back from a SIGKILL; it fails unless they are the model's."""
        self.restart()
        return int(self.loadgen("verify")["links"])


class Peer(Server):
    """A general store, started in its folder."""

    def start(self, command: Sequence[str], ready: bytes, stack: contextlib.ExitStack) -> None:
        log_file = self.folder / "log"
        with log_file.open("wb") as log:
            process = subprocess.Popen(command, cwd=self.folder, stdin=subprocess.DEVNULL,
                                       stdout=log, stderr=log)
        stack.callback(process.wait)
        stack.callback(process.kill)

        def is_ready() -> bool:
            if process.poll() is not None:
                raise RuntimeError(f"{self.protocol} exited:\n{log_file.read_text()}")
            return ready in log_file.read_bytes().lower()

        harness.wait_until(is_ready, f"{self.protocol} to be ready")


class Etcd(Peer):
    protocol = "etcd"

    # etcd wants a socket's name to look like a host and a port.
    SOCKET = "localhost:1"
    COMMAND = ["etcd", "--data-dir=data",
               f"--listen-client-urls=unix://{SOCKET}", f"--advertise-client-urls=unix://{SOCKET}",
               "--listen-peer-urls=unix://localhost:2",
               "--initial-advertise-peer-urls=unix://localhost:2",
               "--initial-cluster=default=unix://localhost:2", "--enable-grpc-gateway=false"]
    READY = b"ready to serve client requests"

    def fill(self) -> None:
        self.loadgen("fill")


class Redis(Peer):
    protocol = "redis"

    SOCKET = "sock"
    COMMAND = ["redis-server", "--port", "0", "--unixsocket", SOCKET, "--save", "",
               "--appendonly", "yes", "--appendfsync", "always"]
    READY = b"ready to accept connections"


class Site(contextlib.ExitStack):
    """Starts servers on one disk. On leaving it verifies each tddrmd, then removes everything."""

    def __init__(self, parent: Path, sync_ms: int = 0, quota: int = 0) -> None:
        super().__init__()
        self.parent = parent
        slowsync = [str(harness.built("tests/bench/slowsync")), str(sync_ms), str(quota)]
        self.wrapper = slowsync if sync_ms or quota else []
        self.daemons: list = []  # Each has a verify().

    def tddrmd(self, cells: int, filled: bool = True) -> Tddrmd:
        daemon = harness.Daemon(parent=self.parent, wrapper=self.wrapper)
        server = Tddrmd(self.enter_context(daemon), cells)
        self.daemons.append(server)
        if filled:
            server.loadgen("plan")
            server.fill()
        return server

    def peer(self, kind: type, cells: int) -> Server:
        folder = self._folder()
        server = kind(folder, folder / kind.SOCKET, cells)
        server.start(self.wrapper + kind.COMMAND, kind.READY, self)
        harness.wait_until(server.socket.exists, "its socket")
        server.fill()
        return server

    def sync_alone(self, milliseconds: int) -> Figures:
        done = harness.run(*self.wrapper, harness.built(LOADGEN), "sync", self._folder() / "file",
                           f"--milliseconds={milliseconds}")
        return json.loads(done.stdout)

    def _folder(self) -> Path:
        folder = tempfile.TemporaryDirectory(prefix="tddrm-", dir=self.parent)
        return Path(self.enter_context(folder))


def missing_peer() -> Optional[str]:
    return next((it for it in ("etcd", "etcdctl", "redis-server") if not shutil.which(it)), None)
