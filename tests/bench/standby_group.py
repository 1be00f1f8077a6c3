"""A standby group for the benchmark, and the faults whose outages it times."""

import contextlib
import itertools
import time
from pathlib import Path
from typing import Callable, ContextManager, Iterator

import harness
from bench.servers import Etcd, Server, Tddrmd
from fault.faults import frozen
from standby.cluster import Cluster, Member
from standby.group import Group


class StandbyGroup(contextlib.ExitStack):
    """Two daemons and three members on one disk. The daemons and the Puts that they are compared
    with both go to etcd's leader."""

    def __init__(self, parent: Path, cells: int) -> None:
        super().__init__()
        self._parent, self._cells = parent, cells
        self._ues = itertools.count(1)

    def __enter__(self) -> "StandbyGroup":
        with contextlib.ExitStack() as stack:
            self._cluster = stack.enter_context(Cluster(self._parent))
            leader = self._cluster.leader()
            self._cluster.members.sort(key=lambda member: member is not leader)
            self._group = stack.enter_context(Group(self._cluster))
            first, _ = self._group.start(relayed=False, parent=self._parent)
            self._voice = Tddrmd(first, self._cells)
            self._voice.loadgen("plan")
            self._voice.fill()
            first.apply(harness.cell_b(self._cells + 1, carriers=3))
            self.etcd = Etcd(leader.folder, leader.folder / Member.SOCKET, self._cells)
            self.etcd.fill()
            self.push(stack.pop_all())
        return self

    def active(self) -> Server:
        self._voice.socket = self._group.active().socket
        return self._voice

    @contextlib.contextmanager
    def killed(self) -> Iterator[None]:
        self._victim.kill()
        yield
        self._victim.start()

    @contextlib.contextmanager
    def killed_with_leader(self) -> Iterator[None]:
        with self._leader.killed(), self.killed():
            yield

    def frozen(self) -> ContextManager[None]:
        """Like a machine that has lost its power, it does not even refuse connections."""
        return frozen(self._victim)

    @contextlib.contextmanager
    def stopped(self) -> Iterator[None]:
        self._victim.process.terminate()
        self._victim.wait_for_log("stopping")
        yield
        self._victim.wait()
        self._victim.start()

    def time_to_next_grant(self, fault: Callable[[], ContextManager[None]]) -> float:
        """In seconds, for a tddrmctl that starts just after the active daemon's fault."""
        self._victim, self._leader = self._group.active(), self._cluster.leader()
        cell, ue = self._cells + 1, next(self._ues)
        start = time.monotonic()
        with fault():
            harness.ctl("--server", self._group.addresses, "allocate", cell, ue, "--dl", "1xSF16")
            seconds = time.monotonic() - start
        self._cluster.wait_until_whole()
        self._victim.wait_until_level()
        self._group.active().scheduler.Release(cell=cell, ue=ue)
        return seconds

    def verify(self) -> int:
        """As Tddrmd.verify, on the daemon that takes over."""
        self._group.active().kill()
        return int(self.active().loadgen("verify")["links"])
