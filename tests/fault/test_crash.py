"""SIGKILL and loss of power, at random moments under mixed load."""

import collections
import concurrent.futures
import contextlib
import random
import subprocess
import time

import grpc
import pytest

import harness
from bench.servers import Tddrmd
from fault.actor import Actor, WrongState
from fault.faults import CHECKPOINT_POWER, POWER, Faults, query

VOICE_CELLS = 200


class Trial:
    """Four actors, and the load generator on other cells: it makes the commits large and keeps
    compaction and the log's checkpoints going. Its model is checked as well."""

    def __init__(self, daemon, rng):
        self.daemon = daemon.start()
        self.rng = rng
        self.actors = [Actor(1000 + 3 * n, random.Random(rng.random())) for n in range(4)]
        self.voice = Tddrmd(daemon, VOICE_CELLS)
        self.voice.loadgen("plan")
        self.voice.fill()

    @contextlib.contextmanager
    def load(self):
        """The daemon must die within the block."""
        shape = self.rng.choice([{"batch": 64, "in_flight": 2}, {"in_flight": 16}])
        command = self.voice.loadgen_command("churn", milliseconds=60_000, connections=2, **shape)
        client = self.daemon.client
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as generator, \
                concurrent.futures.ThreadPoolExecutor() as threads:
            acts = [threads.submit(self._act, actor, client) for actor in self.actors]
            try:
                yield
            finally:
                if self.daemon.process:
                    self.daemon.kill()
            for act in acts:
                act.result()
            assert "status" not in generator.communicate()[1]

    @staticmethod
    def _act(actor, client):
        try:
            while True:
                actor.perform(client, actor.step())
                if actor.rng.random() < 0.05:
                    actor.check(client)
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.UNAVAILABLE, error

    def recover(self):
        self.daemon.start()
        for actor in self.actors:
            actor.recover(self.daemon.client)
        self.voice.loadgen("verify")  # It runs the checker too, on every cell.

    def interrupt_recovery(self):
        self.daemon.start(wait=False)
        time.sleep(self.rng.uniform(0, 0.03))
        self.daemon.kill()

    def finish(self):
        """What was to expire does so in the end. Returns how often each thing happened."""
        def all_expired():
            for actor in self.actors:
                actor.check(self.daemon.client)
            return not any(actor.expiring for actor in self.actors)

        harness.wait_until(all_expired)
        counts = sum((actor.counts for actor in self.actors), collections.Counter())
        counts["revision"] = self.daemon.scheduler.GetStatus().revision
        self.daemon.stop()
        counts["compacted entries"] = query(self.daemon.database, "SELECT folded - 1 FROM meta")[0]
        return counts


def test_sigkill(make_daemon, rng):
    trial = Trial(make_daemon(), rng)
    kills = harness.scaled(6, 1000)
    for _ in range(kills):
        with trial.load():
            time.sleep(rng.uniform(0, 0.2))
        if rng.random() < 0.2:
            trial.interrupt_recovery()
        trial.recover()
    counts = trial.finish()
    print(f"{kills} kills under load: {dict(counts)}")
    if harness.LONG:
        assert all(counts[kind] for kind in Actor.KINDS.keys() - {"bad_batch"})
        assert counts["expired"] and counts["compacted entries"]
        assert counts["unanswered, whole"] and counts["unanswered, absent"]


def cut_power(trial, faults):
    """In place of a write or sync: any, or a checkpoint's. Returns the sectors at stake."""
    rng, daemon = trial.rng, trial.daemon
    kind, nth = rng.choice([(POWER, rng.randint(1, 2000)), (CHECKPOINT_POWER, rng.randint(1, 150))])
    with faults.failing(kind, nth) as trigger, trial.load():
        harness.wait_until(lambda: daemon.process.poll() is not None, "the power to fail")
    assert trigger.hits == 1, daemon.log

    # A crash, and then a loss of power before the next run has synced what it found.
    if rng.random() < 0.2:
        trial.recover()
        daemon.kill()
    return faults.lose_power(rng)


def test_power_loss(make_daemon, rng):
    faults = Faults(make_daemon())
    trial = Trial(faults.daemon, rng)
    cuts, sectors = harness.scaled(4, 300), 0
    for _ in range(cuts):
        sectors += cut_power(trial, faults)
        trial.recover()
    print(f"{cuts} losses of power, {sectors} unsynced sectors: {dict(trial.finish())}")
    assert sectors


@pytest.mark.parametrize("synchronous", ["OFF", "NORMAL"])
def test_power_loss_is_noticed_without_syncing(make_daemon, rng, synchronous):
    faults = Faults(make_daemon(), synchronous)
    trial = Trial(faults.daemon, rng)
    with pytest.raises(AssertionError) as failure:
        for _ in range(20):
            cut_power(trial, faults)
            trial.recover()
    assert (failure.type in (WrongState, harness.StartError)
            or "the model" in str(failure.value)), failure.value


def test_power_loss_at_each_write_of_the_first_start(make_daemon, rng):
    for nth in range(1, 1000):
        faults = Faults(daemon := make_daemon())
        with faults.failing(POWER, nth) as trigger, contextlib.suppress(harness.StartError):
            daemon.start().kill()
        faults.lose_power(rng)
        daemon.start().apply(harness.cell_b())
        daemon.stop()
        if not trigger.hits:
            break
    assert 1 < nth < 999


def test_what_a_start_finds_is_synced_before_it_is_shown(make_daemon, rng):
    """A crash leaves a commit written and not synced. A repeat is told of it; then power fails."""
    faults = Faults(daemon := make_daemon())
    daemon.start().apply(harness.cell_b())
    for nth in range(1, 20):
        request = harness.voice(ue=nth, request_id=1)
        with faults.failing(POWER, nth), contextlib.suppress(grpc.RpcError):
            daemon.scheduler.Allocate(request)
            break
        daemon.wait()
        daemon.start().scheduler.Allocate(request)
        daemon.kill()
        faults.lose_power(rng, chance=1)
        assert len(daemon.start().links()) == nth
    assert 2 < nth < 19
