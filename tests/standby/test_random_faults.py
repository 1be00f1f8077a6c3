"""The crash tests' actors, a load generator and libtddrm, through one fault after another."""

import collections
import concurrent.futures
import contextlib
import itertools
import random
import subprocess
import threading
import time

import grpc

import harness
from bench.servers import Tddrmd
from fault.actor import Actor
from fault.faults import frozen
from harness import pb
from scheduler.mirror import Mirror

VOICE_CELLS = 200
LIBRARY_CELL = 900
FAILURES = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED)


class Trial:
    """Each actor knows what it was told, so every read that any daemon answers is judged."""

    def __init__(self, group, rng, open_library):
        self.group, self.cluster, self.rng = group, group.cluster, rng
        self.actors = [Actor(1000 + 3 * n, random.Random(rng.random())) for n in range(3)]
        self.done = threading.Event()
        self.counts = collections.Counter()
        first = group.start(3)[0]
        self.voice = Tddrmd(first, VOICE_CELLS)
        self.voice.loadgen("plan")
        self.voice.fill()
        first.apply(harness.cell_b(LIBRARY_CELL))

        self.library = open_library(address=group.addresses)
        self.lease = self.library.start(pb.CreateLeaseRequest(ttl_ms=2000)).response().lease.id
        self.keeper = self.library.keep(self.lease)
        self.watch = self.library.watch(cells=[LIBRARY_CELL])
        self.link = self.move = None
        self._ues = itertools.count(1)

    def act(self, actor):
        """It keeps to one daemon until that fails it, and then tries any."""
        clients = [node.connect() for node in self.group.nodes]
        while not self.done.is_set():
            client = actor.rng.choice(clients)
            try:
                actor.recover(client)
                while not self.done.is_set() and actor.rng.random() > 0.05:
                    actor.perform(client, actor.step())
            except grpc.RpcError as error:
                assert error.code() in FAILURES, error
                time.sleep(0.02)

    def begin_move(self):
        """The library is never told of a fault, and its batch must take effect just once."""
        requests = [harness.voice(next(self._ues), LIBRARY_CELL, lease=self.lease,
                                  mode=pb.ALLOCATE_MODE_CREATE)]
        if self.link:
            requests.append(harness.release(self.link.ue, LIBRARY_CELL,
                                            if_revision=self.link.revision))
        self.move = self.library.start(harness.batch(*requests, atomic=True))

    def finish_move(self):
        self.link = self.move.response().outcomes[0].allocated.link
        self.move = None

    def taken_over_from(self, old):
        """Waits for that, and sees that the library has followed."""
        self.group.active(but=old)
        self.finish_move()
        self.begin_move()
        self.finish_move()
        self.counts["failovers"] += 1

    def kill(self, active):
        active.kill()
        self.taken_over_from(active)
        active.start()

    def stop(self, active):
        active.stop()
        self.taken_over_from(active)
        active.start()

    def lose_machine(self, active):
        with self.rng.choice([self.cluster.leader(), *self.cluster.members]).killed():
            active.kill()
            self.taken_over_from(active.wipe())
        active.start()

    def freeze(self, active):
        client = active.client
        client.scheduler.GetStatus()
        with frozen(active):
            self.taken_over_from(active)
            stale = client.scheduler.ListLinks.future(cells=[LIBRARY_CELL])
        assert stale.code() in FAILURES or [it.ue for it in stale.result().links] == [self.link.ue]

    def partition(self, active):
        with active.gate.closed():
            self.taken_over_from(active)

    def lose_replies(self, active):
        with active.gate.replies_held():
            time.sleep(self.rng.uniform(0, 2))
            for relay in active.relays:
                relay.hang_up()

    def disturb_member(self, active):
        member = self.rng.choice([self.cluster.leader(), *self.cluster.members])
        with self.rng.choice([member.killed, member.frozen, member.isolated])():
            time.sleep(self.rng.uniform(0, 2))

    def lose_quorum(self, active):
        first, second = self.rng.sample(self.cluster.members, 2)
        with first.killed(), self.rng.choice([second.killed, second.frozen])():
            harness.wait_until(lambda: active.status().role == pb.ROLE_STANDBY)

    def wipe_standby(self, active):
        standby = self.rng.choice([node for node in self.group.nodes if node is not active])
        standby.kill()
        standby.wipe().start()

    FAULTS = [kill, stop, lose_machine, freeze, partition, lose_replies, disturb_member,
              lose_quorum, wipe_standby]

    def suffer(self, fault):
        active = self.group.active()
        shape = self.rng.choice([{"batch": 64, "in_flight": 2}, {"in_flight": 16}])
        self.voice.socket = active.socket
        command = self.voice.loadgen_command("churn", milliseconds=400, connections=2, **shape)
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
            time.sleep(self.rng.uniform(0, 0.3))
            self.begin_move()
            fault(self, active)
        if self.move:
            self.finish_move()
        self.counts[fault.__name__] += 1

    def verify_voice(self):
        self.voice.socket = self.group.active().socket
        done = harness.run(*self.voice.loadgen_command("verify"), status=None)
        assert done.returncode == 0 or "status 14" in done.stderr, done.stderr
        return done.returncode == 0

    def check_library(self):
        mirror = Mirror()
        while not mirror.synced or mirror.revision < self.link.revision:
            what, value = self.watch.next()
            if what == "snapshot":
                mirror.clear()
            elif what == "events":
                mirror.take(value)
        assert mirror.links == {(LIBRARY_CELL, self.link.ue): harness.comparable(self.link)}
        assert self.keeper.callbacks.empty()


def test_failovers(group, rng, open_library):
    trial = Trial(group, rng, open_library)
    faults = rng.sample(Trial.FAULTS, len(Trial.FAULTS))
    with concurrent.futures.ThreadPoolExecutor() as threads, contextlib.ExitStack() as stack:
        stack.callback(trial.done.set)
        acts = [threads.submit(trial.act, actor) for actor in trial.actors]
        while faults or trial.counts["failovers"] < harness.scaled(0, 200):
            trial.suffer(faults.pop() if faults else rng.choice(Trial.FAULTS))
            group.cluster.wait_until_whole()
            harness.wait_until(trial.verify_voice)
            assert not [act.result() for act in acts if act.done()]
    for act, actor in zip(acts, trial.actors):
        act.result()
        actor.recover(group.active().client)
    trial.check_library()

    counts = sum((actor.counts for actor in trial.actors), trial.counts)
    counts["revision"] = group.active().status().revision
    counts["first entry in etcd"] = group.log_entries()[0]
    print(dict(counts))
    assert counts["grant"] and counts["handover"]
    if harness.LONG:
        assert all(counts[kind] for kind in Actor.KINDS.keys() - {"bad_batch"})
        assert counts["unanswered, whole"] and counts["unanswered, absent"]
        assert counts["first entry in etcd"] > 2
    group.assert_copies_are_identical()
