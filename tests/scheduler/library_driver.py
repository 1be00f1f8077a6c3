"""The Python end of driver.c."""

import collections
import itertools
import queue
import subprocess
import tempfile
import threading

from harness import TIMEOUT, built, clean_env, pb
from harness.programs import check_sanitizers

REFUSED, UNREACHABLE, OUTCOME_UNKNOWN, LOCAL_ERROR = 1, 2, 3, 4
FAIL_FAST = 1

Error = collections.namedtuple("Error", "kind status rule message")


class Call:
    """The callbacks of one call, as (what, response or Error)."""

    def __init__(self, tag, response_type):
        self.tag = tag
        self.response_type = response_type
        self.callbacks = queue.Queue()

    def add(self, what, words):
        data = bytes.fromhex(words[-1][1:])
        if len(words) > 1:
            value = Error(int(words[0]), words[1], int(words[2]), data.decode())
        else:
            value = self.response_type.FromString(data) if self.response_type else None
        self.callbacks.put((what, value))

    def next(self):
        what, value = self.callbacks.get(timeout=TIMEOUT)
        assert what != "exit", "the driver has ended"
        return what, value

    def response(self):
        _, value = self.next()
        assert not isinstance(value, Error), value
        return value

    def error(self):
        _, value = self.next()
        assert isinstance(value, Error), value
        return value


class Library:
    """One struct tddrm in a process of its own. `options` are those of struct tddrm_options."""

    def __init__(self, binary=None, env=None, **options):
        self._stderr = tempfile.TemporaryFile()
        self._tags = itertools.count(1)
        self._calls = {0: Call(0, None)}
        self.process = subprocess.Popen(
            [binary or built("tests/scheduler/driver"),
             *(f"{name}={value}" for name, value in {"timeout_ms": 1000 * TIMEOUT,
                                                     **options}.items())],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._stderr, text=True,
            env=clean_env(env))
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        _, self.open_error = self._calls[0].next()

    def _read(self):
        for line in self.process.stdout:
            tag, what, *words = line.split()
            self._calls[int(tag)].add(what, words)
        for call in list(self._calls.values()):
            call.callbacks.put(("exit", None))

    def _send(self, command, response_type, *words):
        call = Call(next(self._tags), response_type)
        self._calls[call.tag] = call
        print(command, call.tag, *words, file=self.process.stdin, flush=True)
        return call

    def start(self, request, mode="async", timeout_ms=0, then="-"):
        """The method is the one that the request is named after."""
        method = request.DESCRIPTOR.name.removesuffix("Request")
        return self._send(mode, getattr(pb, f"{method}Response"), method, timeout_ms, then,
                          "x" + request.SerializeToString().hex())

    def watch(self, then="-", **fields):
        return self.start(pb.WatchRequest(**fields), "watch", then=then)

    def keep(self, lease):
        return self._send("keep", None, lease)

    def keep_with_notices(self, lease):
        return self._send("notices", None, lease)

    def close_in_child(self):
        self._send("fork", None).next()

    def cancel(self, call):
        print("cancel", call.tag, file=self.process.stdin, flush=True)
        while call.next()[0] != "cancelled":
            pass

    def suspend(self, seconds):
        """As if the machine had slept. It also shows that earlier commands have been read."""
        self._send("suspend", None, seconds).next()

    def close(self):
        """The library must have neither printed nor died, of SIGPIPE for one."""
        self.process.stdin.close()
        try:
            status = self.process.wait(TIMEOUT)
        finally:
            self.process.kill()
        self._reader.join()
        self.process.stdout.close()
        with self._stderr:
            self._stderr.seek(0)
            printed = self._stderr.read()
        check_sanitizers(printed)
        assert (status, printed) == (0, b"")
