"""The test build of tddrmd, whose storage and memory fail or stall on request.

See control.h and vfs.c."""

import contextlib
import ctypes
import mmap
import os
import shutil
import signal
import sqlite3
import struct

import harness

(IO, CHECKPOINT, POWER, CHECKPOINT_POWER, ALLOCATION,
 STALL, CHECKPOINT_STALL, BACKUP_STALL, LOOP_STALL) = KINDS = range(9)

_SECTOR = struct.Struct("qq512s")


class _Trigger(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int64)
                for name in ("countdown", "lasting", "hits", "holding", "on_main_thread")]


class Faults:
    """Makes a harness.Daemon that has not started run the test build."""

    def __init__(self, daemon, synchronous=None):
        self.daemon = daemon
        self.folder = daemon.folder / "faults"
        self.folder.mkdir()
        layout = _Trigger * len(KINDS)
        with (self.folder / "control").open("w+b") as control:
            control.truncate(ctypes.sizeof(layout))
            self._triggers = layout.from_buffer(mmap.mmap(control.fileno(), 0))
        daemon.binary = harness.built("tests/fault/tddrmd")
        daemon.env["TDDRM_FAULT_DIR"] = self.folder
        if synchronous:
            daemon.env["TDDRM_FAULT_SYNCHRONOUS"] = synchronous

    @contextlib.contextmanager
    def failing(self, kind, nth=1, lasting=False):
        """Yields the trigger, whose `hits` counts the failures."""
        trigger = self._triggers[kind]
        trigger.hits, trigger.lasting = 0, lasting
        trigger.countdown = nth
        try:
            yield trigger
        finally:
            trigger.countdown = 0

    @contextlib.contextmanager
    def stalling(self, kind=STALL, nth=1, lasting=False):
        """The stall lasts until the block ends. Yields the trigger, as `failing` does."""
        self._triggers[kind].holding = True
        try:
            with self.failing(kind, nth, lasting) as trigger:
                yield trigger
        finally:
            self._triggers[kind].holding = False

    def lose_power(self, rng, chance=None):
        """With the daemon dead: loses all that was not synced, or some sectors of it, which both
        tears writes and reorders them. Returns how many sectors were at stake."""
        chance = chance or rng.choice([1, 1, 0.5, 0.05])
        return sum(_undo(undo, self.daemon.state_dir / undo.name, chance, rng)
                   for undo in self.folder.glob("tddrm.db*"))


def _undo(undo, path, chance, rng):
    record = undo.read_bytes()
    undo.unlink()
    sectors, sizes = {}, []
    whole = len(record) - len(record) % _SECTOR.size
    for offset, size, data in _SECTOR.iter_unpack(record[:whole]):
        sectors.setdefault(offset, []).append(data)
        sizes.append(size)
    if not sectors:
        return 0

    def earlier(states):
        return states[0] if chance == 1 else rng.choice(states)

    with path.open("r+b", buffering=0) as file:
        size = earlier(sizes) if rng.random() < chance else path.stat().st_size
        for offset, states in sectors.items():
            if rng.random() < chance:
                os.pwrite(file.fileno(), earlier(states), offset)
        file.truncate(size)
    return len(sectors)


def is_serving(daemon):
    check = daemon.client.channel.unary_unary("/grpc.health.v1.Health/Check")
    return {b"\x08\x01": True, b"\x08\x02": False}[check(b"", timeout=harness.TIMEOUT)]


def wait_until_writable(daemon):
    harness.wait_until(lambda: not daemon.scheduler.GetStatus().storage_error, "writes to resume")


@contextlib.contextmanager
def started_copy(daemon, state_dir=None):
    """Another daemon, started on a copy of what is in this one's files now."""
    other = harness.Daemon()
    try:
        with frozen(daemon):
            shutil.copytree(state_dir or daemon.state_dir, other.state_dir)
        yield other.start()
    finally:
        other.close()


@contextlib.contextmanager
def frozen(daemon):
    daemon.process.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, daemon.pid, os.WSTOPPED)
    try:
        yield
    finally:
        daemon.process.send_signal(signal.SIGCONT)


def query(database, sql):
    """The first row of a statement on a database that no daemon has open."""
    with contextlib.closing(sqlite3.connect(database, isolation_level=None)) as connection:
        return connection.execute(sql).fetchone()
