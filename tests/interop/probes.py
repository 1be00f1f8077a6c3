"""Runs probe_server, whose methods probe.h lists."""

import json
import subprocess
import time
import types

import harness

ECHO, ADMIN, HOLD, FILL, BURN, FAIL, STREAM = (
    f"/probe.Probe/{name}" for name in "Echo Admin Hold Fill Burn Fail Stream".split())
HEALTH_CHECK = "/grpc.health.v1.Health/Check"
HEALTH_WATCH = "/grpc.health.v1.Health/Watch"
REFLECT = "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"


class Probe(harness.Daemon):
    def __init__(self, wrapper=(), **flags):
        super().__init__([f"--{name.replace('_', '-')}={value}" for name, value in flags.items()],
                         binary=harness.built("tests/interop/probe_server"), wrapper=wrapper,
                         popen={"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0})

    def order(self, line="count"):
        """Returns the counters."""
        self.process.stdin.write(f"{line}\n".encode())
        return types.SimpleNamespace(**json.loads(self.process.stdout.readline()))

    def wait_for(self, **expected):
        def reached():
            counters = self.order()
            return expected.items() <= vars(counters).items() and counters

        return harness.wait_until(reached, str(expected))

    def wait_for_rest(self):
        """Waits until nothing has changed for a while, and returns the counters."""
        seen = []

        def resting():
            seen.append(self.order())
            return seen[-6:] == seen[-1:] * 6 and seen[-1]

        return harness.wait_until(resting)

    def is_idle(self):
        """Whether it leaves the processor alone, which only watching for a while can tell."""
        before = self.cpu_seconds()
        time.sleep(0.25)
        return self.cpu_seconds() - before < 0.025

    def peaked_below(self, size):
        """Under AddressSanitizer the figure means nothing."""
        return b"__asan_init" in self.binary.read_bytes() or self.memory("VmHWM") < size

    def close(self):
        if self.process and self.process.poll() is None:
            self.order("release")
        super().close()

    @property
    def tls_address(self):
        return self.wait_for_log(r"TLS on (\S+)")[1]
