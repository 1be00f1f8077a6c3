"""The benchmark's measures. Each prints its figures and its verdict as soon as it has them."""

import contextlib
import dataclasses
import json
import statistics
import subprocess
import time
from pathlib import Path
from typing import Callable, ContextManager, Dict, Iterator, List, Tuple

import harness
from bench.servers import Etcd, Figures, Redis, Server, Site, Tddrmd
from bench.standby_group import StandbyGroup

SUB_FRAME_MS = 5
SLOW_SYNC_MS = 5
QUOTA = 2000  # Syncs a second.
ENCODING_US = 5

UNARY = {"connections": 4, "in_flight": 64}
BATCH = {"connections": 4, "in_flight": 1, "batch": 64}
SERIAL = {"connections": 1, "in_flight": 1}
PACED = {"connections": 4, "in_flight": 64, "rate": 10_000}


def processor_ticks() -> Tuple[int, int]:
    """Those that a virtual machine's host kept from it, and all. They decide the tails."""
    ticks = [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]
    return ticks[7], sum(ticks)


@dataclasses.dataclass
class Bench:
    folder: Path
    cells: int = 3000
    rounds: int = 5
    milliseconds: int = 2000  # Of one server in one round.
    sync_ms: int = 0
    quota: int = 0
    missed: List[str] = dataclasses.field(default_factory=list)

    @contextlib.contextmanager
    def site(self, title: str) -> Iterator[Site]:
        print(f"\n{title}" + (f", each sync {self.sync_ms} ms slower" if self.sync_ms else "")
              + (f", with a quota of {self.quota:,} syncs a second" if self.quota else ""))
        with Site(self.folder, self.sync_ms, self.quota) as site:
            before = processor_ticks()
            yield site
            stolen, total = (now - then for now, then in zip(processor_ticks(), before))
            print(f"  taken by the hypervisor: {stolen / max(total, 1):.0%} of processor time")
            links = sum(server.verify() for server in site.daemons)
            print(f"  verified after SIGKILL: {links:,} links")

    def churn(self, server: Server, **options: object) -> Figures:
        """Each change has a request id, as from libtddrm, unless the options say otherwise."""
        return server.loadgen("churn", milliseconds=self.milliseconds,
                              **{"request_ids": True, **options})

    def interleave(self, runs: Dict[str, Callable[[], Figures]]) -> Dict[str, List[Figures]]:
        """Each round runs each once, and starts one further along."""
        names = list(runs)
        results: Dict[str, List[Figures]] = {name: [] for name in names}
        for number in range(self.rounds):
            first = number % len(names)
            for name in names[first:] + names[:first]:
                results[name].append(runs[name]())
        return results

    def judge(self, what: str, value: float, sign: str, target: float, unit: str = "x") -> None:
        line = f"  => {what}: {value:,.2f} {unit}"
        if not self.sync_ms:  # The targets are for the disk as it is.
            met = value >= target if sign == ">=" else value <= target
            line += f" (target {sign} {target:g}): {'met' if met else 'MISSED'}"
            self.missed += [] if met else [what]
        print(line)


def show(results: Dict[str, List[Figures]], key: str, unit: str, digits: int) -> Dict[str, float]:
    """Prints each one's median and range, and returns the medians."""
    medians = {}
    for name, rounds in results.items():
        values = [figures[key] for figures in rounds]
        medians[name] = statistics.median(values)
        refusals = sum(figures.get("refusals", 0) for figures in rounds)
        print(f"  {name:<28}{medians[name]:>12,.{digits}f} {unit:<16}"
              f"({min(values):,.{digits}f} to {max(values):,.{digits}f})"
              + (f", not counting {refusals:,} refusals" if refusals else ""))
    return medians


def throughput(bench: Bench, title: str, kind: type, shape: dict, target: float) -> None:
    with bench.site(title) as site:
        plain, with_ids = site.tddrmd(bench.cells), site.tddrmd(bench.cells)
        peer = site.peer(kind, bench.cells)
        rates = show(bench.interleave({
            "tddrmd": lambda: bench.churn(with_ids, **shape),
            "tddrmd without request ids": lambda: bench.churn(plain, request_ids=False, **shape),
            peer.protocol: lambda: bench.churn(peer, **shape),
        }), "per_second", "a second", 0)
        bench.judge(f"tddrmd / {peer.protocol}", rates["tddrmd"] / rates[peer.protocol], ">=",
                    target)


def unary(bench: Bench) -> None:
    throughput(bench, "Durable unary calls, 4 connections x 64 in flight", Etcd, UNARY, 8)


def batch(bench: Bench) -> None:
    throughput(bench, "Durable operations in batches of 64, 4 connections", Redis, BATCH, 1.5)


def latency(bench: Bench) -> None:
    bench = dataclasses.replace(bench, milliseconds=bench.milliseconds // 2)
    with bench.site("One call at a time, median latency") as site:
        ours, etcd = site.tddrmd(bench.cells), site.peer(Etcd, bench.cells)
        medians = show(bench.interleave({
            "tddrmd": lambda: bench.churn(ours, **SERIAL),
            "etcd": lambda: bench.churn(etcd, **SERIAL),
            "fdatasync alone": lambda: site.sync_alone(bench.milliseconds // 4),
        }), "p50_ms", "ms", 3)
        bench.judge("median latency / etcd's", medians["tddrmd"] / medians["etcd"], "<=", 0.45)


def tail(bench: Bench) -> None:
    # Long enough for every round to hold checkpoints.
    bench = dataclasses.replace(bench, milliseconds=bench.milliseconds * 2)
    with bench.site("Latency at 10,000 calls a second, from when each was due") as site:
        ours, etcd = site.tddrmd(bench.cells), site.peer(Etcd, bench.cells)
        results = bench.interleave({"tddrmd": lambda: bench.churn(ours, **PACED),
                                    "etcd": lambda: bench.churn(etcd, **PACED)})
        show(results, "p50_ms", "ms median", 3)
        p99 = show(results, "p99_ms", "ms p99", 3)
        results["fdatasync alone"] = [site.sync_alone(bench.milliseconds // 2)
                                      for _ in range(bench.rounds)]
        show(results, "max_ms", "ms at most", 3)
        bench.judge("p99 / etcd's", p99["tddrmd"] / p99["etcd"], "<=", 0.15)
        bench.judge("p99 against the sub-frame", p99["tddrmd"], "<=", SUB_FRAME_MS, "ms")


def quota(bench: Bench) -> None:
    tail(dataclasses.replace(bench, quota=QUOTA, rounds=min(bench.rounds, 3)))


def cost(bench: Bench, server: Tddrmd) -> Figures:
    before = server.daemon.cpu_seconds()
    figures = bench.churn(server, **UNARY)
    calls = figures["arrivals"] + figures["departures"]
    return {**figures, "cpu_us": (server.daemon.cpu_seconds() - before) * 1e6 / calls}


def scale(bench: Bench) -> None:
    with bench.site("Cost of a unary call at ten times the cells") as site:
        small, large = site.tddrmd(bench.cells), site.tddrmd(10 * bench.cells)
        results = bench.interleave({f"{small.cells:,} cells": lambda: cost(bench, small),
                                    f"{large.cells:,} cells": lambda: cost(bench, large)})
        small_rate, large_rate = show(results, "per_second", "a second", 0).values()
        small_cpu, large_cpu = show(results, "cpu_us", "us of CPU", 2).values()
        bench.judge("time per call, large / small", small_rate / large_rate, "<=", 1.5)
        bench.judge("CPU per call, large / small", large_cpu / small_cpu, "<=", 1.5)


def memory(bench: Bench) -> None:
    with bench.site("Resident memory") as site:
        server = site.tddrmd(10 * bench.cells, filled=False)
        server.loadgen("ping")
        idle = server.daemon.memory()
        server.loadgen("plan")
        planned = server.daemon.memory()
        server.restart()
        empty = server.daemon.memory()
        server.fill()
        links = bench.churn(server, request_ids=False, **BATCH)["links"]
        busy = server.daemon.memory()
        server.restart()
        loaded = server.daemon.memory()
        bench.churn(server, request_ids=False, **BATCH)
        without_ids = server.daemon.memory()
        churned = bench.churn(server, **BATCH)
        ids = churned["arrivals"] + churned["departures"]
        with_ids = server.daemon.memory()
        print(f"  {server.cells:,} cells, {links:,} links")
        bench.judge("idle", idle / 2**20, "<=", 10, "MiB")
        bench.judge("a cell, as applied", (planned - idle) / server.cells, "<=", 2048, "bytes")
        bench.judge("a cell, after a restart", (empty - idle) / server.cells, "<=", 2048, "bytes")
        bench.judge("a link, after churn", (busy - empty) / links, "<=", 400, "bytes")
        bench.judge("a link, after a restart", (loaded - empty) / links, "<=", 400, "bytes")
        bench.judge("a request id", (with_ids - without_ids) / ids, "<=", 64, "bytes")


def startup(bench: Bench) -> None:
    with bench.site("Start-up after SIGKILL at ten times the links") as site:
        runs = {}
        for server in site.tddrmd(bench.cells), site.tddrmd(10 * bench.cells):
            links = bench.churn(server, request_ids=False, **BATCH)["links"]
            runs[f"{links:,} links"] = lambda server=server: {"ms": 1000 * server.restart()}
        small, large = show(bench.interleave(runs), "ms", "ms", 0).values()
        bench.judge("start-up, large / small", large / small, "<=", 12)


def beside(bench: Bench, server: Tddrmd, job: str, **options: object) -> Figures:
    """The paced load, while another process repeats a job without a pause."""
    command = server.loadgen_command(job, milliseconds=bench.milliseconds + 100, **options)
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        time.sleep(0.05)
        figures = bench.churn(server, **PACED)
        output = process.communicate()[0]
    if process.returncode:
        raise RuntimeError(f"{command} exited with {process.returncode}")
    return {**figures, "job_ms": json.loads(output)["p50_ms"]}


def stalls(bench: Bench) -> None:
    bench = dataclasses.replace(bench, rounds=min(bench.rounds, 3))
    plan_cells = bench.cells * 10 // 3
    with bench.site("Latency at 10,000 calls a second while a long job repeats") as site:
        # The plan has a daemon of its own, since it adds cells.
        server, planned = site.tddrmd(bench.cells), site.tddrmd(bench.cells)
        results = bench.interleave({
            "no job": lambda: bench.churn(server, **PACED),
            "listing": lambda: beside(bench, server, "list"),
            "backup": lambda: beside(bench, server, "backup"),
            "a watcher's snapshot": lambda: beside(bench, server, "watch"),
            f"a plan of {plan_cells:,} cells": lambda: beside(bench, planned, "plan",
                                                              cells=plan_cells),
        })
        p99 = show(results, "p99_ms", "ms p99", 3)
        del results["no job"]
        show(results, "job_ms", "ms for the job", 0)
        for name in results:
            bench.judge(f"p99 during {name} / with no job", p99[name] / p99["no job"], "<=", 2)


def encode(bench: Bench) -> None:
    print("\nEncoding one RRC or NBAP message, median time")
    repeats = bench.milliseconds  # Of each message in each of the program's runs.
    output = harness.run(harness.built("tests/bench/encode"), repeats).stdout
    results = [json.loads(line) for line in output.splitlines()]
    for result in results:
        print("  {subject:<24}{message:<32}{us:>8.2f} us {octets:>6,} octets".format(**result))
    bench.judge("the slowest encoding", max(result["us"] for result in results), "<=",
                ENCODING_US, "us")


def standby(bench: Bench) -> None:
    with bench.site("A standby group of two daemons, on an etcd of three members") as site:
        group = site.enter_context(StandbyGroup(bench.folder, bench.cells))
        site.daemons.append(group)
        rates = show(bench.interleave({
            "tddrmd": lambda: bench.churn(group.active(), **UNARY),
            "etcd": lambda: bench.churn(group.etcd, **UNARY),
        }), "per_second", "a second", 0)
        bench.judge("replicated calls / Puts", rates["tddrmd"] / rates["etcd"], ">=", 2)
        medians = show(bench.interleave({
            "tddrmd, one call at a time": lambda: bench.churn(group.active(), **SERIAL),
            "etcd, one Put at a time": lambda: bench.churn(group.etcd, **SERIAL),
        }), "p50_ms", "ms median", 3)
        ours, puts = medians.values()
        bench.judge("a lone replicated call / a Put", ours / puts, "<=", 1.5)
        paced = bench.interleave({
            "tddrmd, 10,000 a second": lambda: bench.churn(group.active(), **PACED)})
        show(paced, "p50_ms", "ms median", 3)
        show(paced, "p99_ms", "ms p99", 3)

        def outage(fault: Callable[[], ContextManager[None]]) -> Figures:
            bench.churn(group.active(), **PACED)  # So that there are request ids to load.
            return {"seconds": group.time_to_next_grant(fault)}

        seconds = show(bench.interleave({
            "SIGKILL": lambda: outage(group.killed),
            "SIGKILL, with etcd's leader": lambda: outage(group.killed_with_leader),
            "SIGSTOP": lambda: outage(group.frozen),
            "SIGTERM": lambda: outage(group.stopped),
        }), "seconds", "s to a grant", 2)
        for fault, taken in seconds.items():
            bench.judge(f"next grant after {fault}", taken, "<=", 1 if fault == "SIGTERM" else 3,
                        "s")


def slow(bench: Bench) -> None:
    bench = dataclasses.replace(bench, sync_ms=SLOW_SYNC_MS, rounds=min(bench.rounds, 3),
                                milliseconds=bench.milliseconds * 3 // 4)
    for row in unary, batch, latency:
        row(bench)


ROWS = {row.__name__: row
        for row in (unary, batch, latency, tail, quota, scale, memory, startup, stalls, encode,
                    standby, slow)}
NEED_PEERS = {"unary", "batch", "latency", "tail", "quota", "standby", "slow"}
