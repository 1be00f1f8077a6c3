"""Allocations that fail: a call gets an error or the daemon exits, and no state is wrong.

Each attempt is the first call of a new process, since a warm daemon reuses nearly all its memory.
"""

import contextlib
import itertools

import grpc
import pytest

import harness
from fault.actor import Actor
from fault.faults import ALLOCATION, Faults, wait_until_writable
from harness import pb

# What a caller may be told. A deadline is not among them: that would be a call left hanging.
# ABORTED is a bad batch's own refusal, whose details there was no memory for.
ERRORS = {grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.RESOURCE_EXHAUSTED, grpc.StatusCode.INTERNAL,
          grpc.StatusCode.ABORTED}


@pytest.fixture
def faults(make_daemon):
    faults = Faults(make_daemon())
    faults.daemon.start()
    return faults


@pytest.fixture
def actor(faults, rng):
    actor = Actor(1, rng)
    for kind in ["plan", "lease"] + 6 * ["grant"]:
        actor.perform(faults.daemon.client, actor.step(kind))
    return actor


def settle(daemon):
    """Returns a new connection to a daemon that takes changes, restarted if it chose to exit."""
    def connected():
        if daemon.process.poll() is not None:
            assert daemon.wait() > 0 and "memory" in daemon.log, daemon.log
            daemon.start()
        with contextlib.suppress(grpc.RpcError):
            return daemon.scheduler.GetStatus()

    harness.wait_until(connected)
    wait_until_writable(daemon)
    return daemon.client


@contextlib.contextmanager
def short_of_memory(faults, nth, lasting):
    with faults.failing(ALLOCATION, nth, lasting) as trigger:
        try:
            yield trigger
        except grpc.RpcError as error:
            assert trigger.hits and error.code() in ERRORS, f"allocation {nth}: {error}"


def check_disk(daemon, actor):
    """The stop is a clean one, so that a sanitizer reports what the failures leaked."""
    actor.check(daemon.restart().client)
    assert not daemon.admin.Verify().violations


@pytest.mark.parametrize("kind, lasting", harness.scaled(
    [("handover", False), ("grant", True)],
    list(itertools.product(Actor.LASTING_KINDS, (False, True)))))
def test_each_allocation_of_a_change(faults, actor, kind, lasting):
    daemon = faults.daemon
    for nth in itertools.count(1):
        step = actor.prepare(daemon.client, kind)
        watch = daemon.restart().scheduler.Watch()  # With a watcher, there are events to allocate.
        next(watch)
        with short_of_memory(faults, nth, lasting) as trigger:
            actor.perform(daemon.client, step)
        watch.cancel()
        actor.recover(settle(daemon))  # The next attempt's shows what reached the disk.
        if not trigger.hits:
            break
    print(f"{kind}: failed each of {nth - 1} allocations")
    assert nth > 1
    check_disk(daemon, actor)


def snapshot(client):
    events = []
    for message in (watch := client.scheduler.Watch()):
        events += message.events
        if message.synced:
            watch.cancel()
            return events
    raise AssertionError("a watch ended with no error")


def explanation(client):
    everything = pb.Demand(direction=pb.DIRECTION_UPLINK, codes=[pb.CodeDemand(sf=1)], slot_count=3)
    return client.scheduler.Batch(operations=[{"allocate": {
        "cell": 1, "ue": 9999, "demands": [everything]}}]).outcomes[0].refused.rule


def backup_is_whole(client):
    pieces = list(client.admin.Backup())
    return sum(len(piece.data) for piece in pieces) == pieces[0].size


def encodings(client):
    """The parameters and the encodings are so large that the arena has to grow for them."""
    tfcs = [{"ctfc": ctfc} for ctfc in range(1024)]
    return client.scheduler.Allocate(harness.voice(9999, dry_run=True, signalling={
        **SIGNALLING, "parameters": {"uplink": [{"tfcs": tfcs}], "downlink": [{"tfcs": tfcs}]}}))


SIGNALLING = {"rrc": True, "nbap_setup": True, "nbap_deletion": True}
READS = {
    "links": lambda client: client.links(),
    "snapshot": snapshot,
    "cell": lambda client: client.scheduler.GetCell(cell=1).slots,
    "cells": lambda client: client.scheduler.ListCells(),
    "leases": lambda client: [lease.id for lease in client.scheduler.ListLeases().leases],
    "capacity": lambda client: client.scheduler.GetCapacity(cell=1,
                                                            demands=harness.voice_demands()),
    "layer1": lambda client: client.scheduler.GetLayer1View(cell=1, slot=0),
    "midamble": lambda client: client.scheduler.GetMidamble(max_midambles=8, midamble=1),
    "repack": lambda client: client.scheduler.ProposeRepack(allocate=harness.voice(9999)),
    "dry_run": lambda client: client.scheduler.Allocate(harness.voice(9999, dry_run=True)),
    "encodings": encodings,
    "encoded_repack": lambda client: client.scheduler.ProposeRepack(
        allocate=harness.voice(9999, signalling=SIGNALLING)),
    "encode_link": lambda client: client.scheduler.EncodeLink(
        cell=1, ue=9999, signalling={"nbap_deletion": True}),
    "encode_cell": lambda client: client.scheduler.EncodeCell(cell=1),
    "explanation": explanation,
    "verify": lambda client: client.admin.Verify(),
    "backup": backup_is_whole,
}


@pytest.mark.parametrize("name, lasting", harness.scaled(
    [("snapshot", False)], list(itertools.product(READS, (False, True)))))
def test_each_allocation_of_a_connection_and_a_read(faults, actor, name, lasting):
    """An answer, if there is one, is the right one: never a shorter list."""
    daemon = faults.daemon
    expected = READS[name](daemon.client)
    for nth in itertools.count(1):
        with harness.Client(daemon.restart().target) as client, \
                short_of_memory(faults, nth, lasting) as trigger:
            assert READS[name](client) == expected, f"allocation {nth}"
        settle(daemon)
        if not trigger.hits:
            break
    print(f"{name}: failed each of {nth - 1} allocations")
    assert nth > 1
    check_disk(daemon, actor)
