"""A standby group of daemons, each of which reaches etcd through relays of its own."""

import contextlib
import shutil
import sqlite3

import grpc

import harness
from harness import pb
from standby.relay import Gate, Relay

standby_pb = harness.load_proto("standby")

# For a daemon that must not stand down or take over by itself, however busy the machine is.
PATIENT = 60_000


class Node(harness.Daemon):
    """gate  closes the way to etcd
    port  is fixed, so that clients find it again after a restart
    """

    def __init__(self, group, number, relayed=True, config=None, parent="/tmp", **standby):
        super().__init__(parent=parent)
        self.name = "abcdefgh"[number]
        self.gate = Gate()
        members = [member.address for member in group.cluster.members]
        self.relays = [Relay(member, self.gate) for member in members] if relayed else []
        self.address = f"{group.cluster.host}:{24000 + number}"
        self.settings = {"listen": [self.address], "metrics_listen": "127.0.0.1:0",
                         **(config or {})}
        self.standby = {"etcd": [it.address for it in self.relays] or members,
                        "prefix": group.prefix, "name": self.name}
        self.set(**standby)

    def set(self, **standby):
        self.standby.update(standby)
        self.configure({**self.settings, "standby": self.standby})
        return self

    def alone(self):
        self.configure(self.settings)
        return self

    def offline(self, *arguments, **options):
        """Runs tddrmd to its end, on this daemon's settings and folder."""
        return harness.run(*self.command(), *arguments, **options)

    def status(self, timeout=harness.TIMEOUT):
        return self.scheduler.GetStatus(timeout=timeout, wait_for_ready=True)

    def is_active(self):
        with contextlib.suppress(grpc.RpcError):
            return self.process and self.status(timeout=0.5).role == pb.ROLE_ACTIVE

    def wait_until_active(self):
        harness.wait_until(self.is_active, f"{self.name} to be active")
        return self

    def wait_until_level(self, revision=1):
        """For a standby."""
        def is_level():
            status = self.status()
            return status.active_daemon and status.revision >= revision and not status.lag_entries
        harness.wait_until(is_level, f"{self.name} to catch up")
        return self

    def wipe(self):
        shutil.rmtree(self.state_dir)
        return self

    def dump(self):
        with contextlib.closing(sqlite3.connect(self.database)) as database:
            return {table: database.execute(f"SELECT * FROM {table}").fetchall()
                    for table in ("meta", "cells", "leases", "journal")}

    def close(self):
        self.gate.set()
        try:
            super().close()
        finally:
            for relay in self.relays:
                relay.close()


class Group(contextlib.ExitStack):
    def __init__(self, cluster):
        super().__init__()
        self.cluster = cluster
        self.prefix = cluster.new_prefix()
        self.nodes = []

    def add(self, **options):
        """A daemon that has not been started. It takes Node's options, and keys of `standby`."""
        self.nodes.append(Node(self, len(self.nodes), **options))
        self.callback(self.nodes[-1].close)
        return self.nodes[-1]

    def start(self, count=2, **options):
        """Returns the daemons, of which the first is active. Cell 1 is a cell B."""
        nodes = [self.add(**options) for _ in range(count)]
        nodes[0].offline("--standby-init")
        nodes[0].start().wait_until_active().apply(harness.cell_b())
        return [nodes[0]] + [node.start().wait_until_level() for node in nodes[1:]]

    @property
    def addresses(self):
        return ",".join(node.address for node in self.nodes)

    def active(self, but=None):
        return harness.wait_until(
            lambda: next((it for it in self.nodes if it is not but and it.is_active()), None),
            "a daemon to be active")

    def head(self):
        return standby_pb.Head.FromString(self.cluster.get(f"{self.prefix}head")[""])

    def log_entries(self):
        """The last entry of the commit of each piece in etcd."""
        return [int(key.split("/")[0], 16) for key in self.cluster.get(f"{self.prefix}log/")]

    def assert_copies_are_identical(self):
        """It stops the daemons. With the active one killed, none writes while they catch up."""
        active = self.active()
        for node in self.nodes:
            if node is not active and node.process:
                node.stop()
        self.active().kill()
        for node in self.nodes:
            node.set(takeover_ms=PATIENT).start().wait_until_level()
        for node in self.nodes:
            node.wait_until_level().stop()
        first, *others = (node.dump() for node in self.nodes)
        assert first["journal"][-1][0] == self.head().entry
        assert all(other == first for other in others)


def turned_away(error):
    """The NotActive of a grpc.RpcError, or None."""
    status = harness.rich_status(error)
    return next((pb.NotActive.FromString(it.value) for it in (status.details if status else ())
                 if it.type_url == "type.googleapis.com/tddrm.v1.NotActive"), None)
