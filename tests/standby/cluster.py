"""A real etcd of three members, on a loopback address of its own."""

import contextlib
import itertools
import json
import random
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import grpc

import harness
from standby.relay import Gate, Relay

etcd_pb = harness.load_proto("etcd")

# As docs/standby.md advises.
FLAGS = ["--pre-vote", "--election-timeout=500", "--heartbeat-interval=50", "--snapshot-count=1000"]


class Member:
    """Its ports are below those that the kernel hands out, so they stay free while it is down."""

    SOCKET = "localhost:1"  # etcd wants a socket's name to look like a host and a port.

    def __init__(self, cluster, number):
        self.name = f"m{number}"
        self.folder = cluster.folder / self.name
        self.folder.mkdir()
        self.address = f"{cluster.host}:{23790 + number}"
        self.peer_address = f"{cluster.host}:{23800 + number}"
        self.peer_listener = f"{cluster.host}:{(23810 if cluster.relayed else 23800) + number}"
        self.gate = Gate()  # Before its peer port.
        self.process = None
        self._cluster = cluster

    def start(self):
        cluster = self._cluster
        url = f"{'https' if cluster.tls else 'http'}://{self.address}"
        peers = ",".join(f"{it.name}=http://{it.peer_address}" for it in cluster.members)
        command = ["etcd", f"--name={self.name}", "--data-dir=data", "--enable-grpc-gateway=false",
                   f"--listen-client-urls={url},unix://{self.SOCKET}",
                   f"--advertise-client-urls={url}",
                   f"--listen-peer-urls=http://{self.peer_listener}",
                   f"--initial-advertise-peer-urls=http://{self.peer_address}",
                   f"--initial-cluster={peers}", *FLAGS, *cluster.flags]
        (self.folder / self.SOCKET).unlink(missing_ok=True)
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(command, cwd=self.folder, stdin=subprocess.DEVNULL,
                                            stdout=log, stderr=log, env={"PATH": cluster.path})

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        self.process = None

    @contextlib.contextmanager
    def killed(self):
        self.kill()
        yield
        self.start()

    @contextlib.contextmanager
    def frozen(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    @contextlib.contextmanager
    def isolated(self):
        """From the other members, but not from its clients. A peer's requests name their sender."""
        mine = self.peer_address.encode()
        with contextlib.ExitStack() as stack:
            for member in self._cluster.members:
                stack.enter_context(member.gate.closed(
                    lambda greeting, _, to=member: to is self or mine in greeting))
            yield


class Cluster(contextlib.ExitStack):
    """relayed    the members reach each other through relays, so that one can be isolated
    authority  clients need a certificate of this harness.Authority
    flags      more for each member; they may be changed between runs
    """

    def __init__(self, parent="/tmp", relayed=False, authority=None, flags=()):
        super().__init__()
        self.host = "127.%d.%d.%d" % tuple(random.SystemRandom().sample(range(1, 255), 3))
        self.folder = Path(self.enter_context(
            tempfile.TemporaryDirectory(prefix="tddrm-", dir=parent)))
        self.relayed, self.tls, self.flags = relayed, bool(authority), list(flags)
        self.path = str(Path(shutil.which("etcd")).parent)
        if authority:
            certificate, key = authority.issue("etcd", f"IP:{self.host}")
            self.flags += [f"--cert-file={certificate}", f"--key-file={key}", "--client-cert-auth",
                           f"--trusted-ca-file={authority.certificate}"]
        self.members = [Member(self, number) for number in range(3)]
        self._prefixes = itertools.count(1)

    def __enter__(self):
        try:
            for member in self.members:
                if self.relayed:
                    self.callback(Relay(member.peer_listener, member.gate,
                                        member.peer_address).close)
                self.callback(member.kill)
                member.start()
            self.wait_until_whole()
        except BaseException:
            self.close()
            raise
        return self

    def new_prefix(self):
        return f"/tddrm/{next(self._prefixes)}/"

    def ctl(self, *arguments, member=None, **options):
        """Runs etcdctl on a member's Unix socket."""
        return harness.run("etcdctl", f"--endpoints=unix://{Member.SOCKET}", *arguments,
                           cwd=(member or self.members[0]).folder, env={"ETCDCTL_API": "3"},
                           **options)

    def status(self, member):
        return json.loads(self.ctl("endpoint", "status", "-w", "json", member=member).stdout)[0][
            "Status"]

    def leader(self):
        def find():
            return next((member for member in self.members if (status := self.status(member)).get(
                "leader") == status["header"]["member_id"]), None)
        return harness.wait_until(find, "etcd to have a leader")

    def txn(self, *operations, member=None, timeout=harness.TIMEOUT):
        folder = (member or self.members[0]).folder
        with harness.open_channel(f"unix:{folder / Member.SOCKET}",
                                  options={"grpc.max_receive_message_length": -1}) as channel:
            call = channel.unary_unary("/etcdserverpb.KV/Txn", etcd_pb.TxnRequest.SerializeToString,
                                       etcd_pb.TxnResponse.FromString)
            return call(etcd_pb.TxnRequest(success=operations), timeout=timeout,
                        wait_for_ready=True)

    def wait_until_whole(self):
        def answers(member):
            with contextlib.suppress(grpc.RpcError):
                return self.txn({"range": {"key": b"any"}}, member=member, timeout=1)

        for member in self.members:
            harness.wait_until(lambda: answers(member), f"{member.name} to answer")

    def get(self, prefix):
        """The values of the keys that begin so, by the rest of their names."""
        keys = {"key": prefix.encode(), "range_end": prefix.encode() + b"\xff"}
        return {it.key.decode()[len(prefix):]: it.value
                for it in self.txn({"range": keys}).results[0].range.kvs}

    def put(self, key, value):
        self.txn({"put": {"key": key.encode(), "value": value}})
