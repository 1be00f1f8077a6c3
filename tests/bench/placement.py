#!/usr/bin/python3
"""Measures blocking under each placement policy with `tddrmctl simulate`, and prints the tables of
the manual. None of these mixes or seeds was used to tune the placement. The figures do not depend
on the machine. TDDRM_BUILD_DIR names the build.
"""

import argparse
import csv
import json
import math
import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1]))

from bench import cell_model, loss_models  # noqa: E402
from harness import SOURCE_DIR, ctl, erlang_b  # noqa: E402

TARGET = 0.02
SEEDS = range(101, 106)
STUDENT_T = 2.776  # For 95%, with five seeds.
POLICIES = {"random": "random", "first-fit": "first fit", "ours": "tddrm",
            "repack": "tddrm, repacking", "bound": "bound"}

Cell = dict[str, Any]
Row = dict[str, str]


def low_rate_cell(pattern: str = "DUUUDDD", carriers: int = 1, scheme: str = "",
                  beacon_use: str = "") -> Cell:
    carrier: dict[str, Any] = {"pattern": pattern}
    if scheme:
        carrier["slots"] = [{"slot": slot, "scheme": scheme} for slot in range(len(pattern))]
    elif beacon_use:
        carrier["slots"] = [{"slot": 0, "use": beacon_use}]
    primary = {**carrier, "common_channels": [{"type": "prach", "slot": 1, "codes": ["8/8"]}]}
    return {"id": 1, "chip_rate": "1.28", "carriers": [primary] + [carrier] * (carriers - 1)}


CELL_B = low_rate_cell()
HSDPA_CARRIER = {"pattern": "DUUDDDD", "common_channels": [
    *({"type": "hs-pdsch", "slot": slot, "codes": [f"16/{n}" for n in range(1, 17)]}
      for slot in (3, 4, 5)),
    {"type": "hs-scch", "slot": 6, "codes": ["16/1", "16/2"]},
    {"type": "hs-sich", "slot": 1, "codes": ["16/13"]}]}
WIDE_CELL = {"id": 1, "chip_rate": "3.84", "max_midambles": 16, "sch_case": 2,
             "carriers": [{"pattern": "DUUUUUDDDDDDDDD"}]}


@dataclass
class Case:
    name: str
    cell: Cell
    mix: dict[str, int]
    # From each bearer's load, the blocking of the best policy that moves nobody, if it is known.
    best: Callable[[dict[str, float]], float] | None = None

    def run(self, *words: object) -> str:
        mix = ",".join(f"{bearer}={weight}" for bearer, weight in self.mix.items())
        return ctl("simulate", "-", "--mix", mix, *words,
                   input=json.dumps({"cells": [self.cell]}), timeout=None).stdout

    def simulate(self, policy: str, load: float, calls: int, seed: int) -> list[Row]:
        return list(csv.DictReader(self.run("--policy", policy, "--load", f"{load:.2f}", "--calls",
                                            calls, "--seed", seed, "--csv").splitlines()))

    def total(self, policy: str, load: float, calls: int, seed: int) -> Row:
        rows = self.simulate(policy, load, calls, seed)
        return next(row for row in rows if row["bearer"] == row["cause"] == "all")

    def blocking(self, policy: str, load: float, calls: int) -> float:
        return statistics.mean(float(self.total(policy, load, calls, seed)["blocking"])
                               for seed in SEEDS)

    def load_at_target(self, policy: str, calls: int) -> float:
        done = self.run("--policy", policy, "--blocking", TARGET, "--calls", calls, "--json")
        return round(json.loads(done)["loads"][0]["erlangs"], 2)

    def loads(self, load: float) -> dict[str, float]:
        return {bearer: load * weight / 100 for bearer, weight in self.mix.items()}

    def describe_mix(self) -> str:
        return ", ".join(f"{weight}% {bearer}" for bearer, weight in self.mix.items())


def uplink(halves: int, odd: int) -> Callable[[dict[str, float]], float]:
    return lambda loads: loss_models.best_uplink(halves, odd, list(loads.values()))


def downlink(beacon_last: bool) -> Callable[[dict[str, float]], float]:
    return lambda loads: loss_models.best_downlink(3, beacon_last, 5, 3, loads)


def with_hsdpa(cell: Cell, carriers: int) -> Cell:
    return {**cell, "carriers": cell["carriers"] + [HSDPA_CARRIER] * carriers}


WITH_384K = {"amr12.2": 75, "64k": 12, "64/128k": 10, "64/384k": 3}
CASES = [
    Case("B", CELL_B, {"amr12.2": 90, "64k": 10}, uplink(5, 3)),
    Case("B", CELL_B, {"amr12.2": 60, "64k": 40}, uplink(5, 3)),
    Case("B", CELL_B, {"amr12.2": 50, "64k": 35, "64/128k": 15}, downlink(True)),
    Case("B", CELL_B, WITH_384K, downlink(True)),
    Case("B, TS0 normal", low_rate_cell(beacon_use="normal"), WITH_384K, downlink(False)),
    Case("B, DUUDDDD", low_rate_cell("DUUDDDD"), {"amr12.2": 65, "64k": 20, "64/128k": 15}),
    Case("B, 2 carriers", low_rate_cell(carriers=2), {"amr12.2": 60, "64k": 30, "64/128k": 10}),
    Case("B, 3 carriers", low_rate_cell(carriers=3), WITH_384K),
    Case("HSDPA, 2 carriers", with_hsdpa(low_rate_cell("DUUDDDD"), 1),
         {"amr12.2": 85, "64k": 10, "64/128k": 5}),
    Case("HSDPA, 4 carriers", with_hsdpa(low_rate_cell("DUUDDDD", 2), 2), WITH_384K),
    Case("3.84, 5 U", WIDE_CELL, {"amr12.2": 65, "64k": 25, "64/128k": 10}),
]
PLOTTED = {1: [3 + step / 2 for step in range(8)], 6: [8 + step for step in range(8)]}
BEAMFORMED_MIXES = [
    {"amr12.2": 50, "amr12.2+bf": 50},
    {"amr12.2": 35, "amr12.2+bf": 35, "64k": 15, "64k+bf": 15},
    {"amr12.2": 40, "amr12.2+bf": 40, "64/128k": 10, "64/128k+bf": 10},
]


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def percent(share: float) -> str:
    return f"{100 * share:.2f}%"


def gap_closed(start: list[float], reached: list[float], bound: list[float]) -> str:
    """A ratio of differences between runs that saw the same calls, with its 95% interval."""
    gains = [a - b for a, b in zip(start, reached)]
    gaps = [a - b for a, b in zip(start, bound)]
    gap = statistics.mean(gaps)
    if gap <= STUDENT_T * statistics.stdev(gaps) / math.sqrt(len(gaps)):
        return "no gap"
    share = statistics.mean(gains) / gap
    spread = statistics.stdev(gain - share * whole for gain, whole in zip(gains, gaps))
    return f"{100 * share:.0f}% ± {100 * STUDENT_T * spread / math.sqrt(len(gaps)) / gap:.0f}"


def study_voice(calls: int) -> None:
    print_heading("Voice alone in cell B", "Erlangs", "Erlang B, 23 servers", "Simulated",
                  "95% interval")
    for load in (14, 16, 20):
        row = Case("B", CELL_B, {"amr12.2": 1}).total("ours", load, calls * len(SEEDS), SEEDS[0])
        print_row(load, percent(erlang_b(23, load)),
                  percent(float(row["blocking"])),
                  f"{percent(float(row['low']))} to {percent(float(row['high']))}")


def best_runs(case: Case, load: float, bound: list[float]) -> list[float]:
    """What the best policy that moves nobody would block of each run's calls. Its exact ratio to
    the bound is applied to the bound's runs, which takes out the luck of their seeds."""
    assert case.best
    loads = case.loads(load)
    states = cell_model.states(case.cell, [cell_model.bearer(name) for name in loads])
    ratio = case.best(loads) / loss_models.product_form(states, list(loads.values()))
    return [ratio * blocking for blocking in bound]


def study_policies(calls: int) -> None:
    repacking = []
    print_heading("Blocking where the bound blocks 2%", "Cell", "Mix", "Erlangs", "Random",
                  "First fit", "tddrm", "Best without moves", "Bound", "Gap closed")
    for case in CASES:
        load = case.load_at_target("bound", calls)
        rows = {policy: [case.total(policy, load, calls, seed) for seed in SEEDS]
                for policy in POLICIES}
        runs = {policy: [float(row["blocking"]) for row in rows[policy]] for policy in POLICIES}
        mean = {policy: statistics.mean(runs[policy]) for policy in POLICIES}
        goal = best_runs(case, load, runs["bound"]) if case.best else runs["bound"]
        moves, repacks = (sum(int(row[key]) for row in rows["repack"])
                          for key in ("moves", "repacks"))
        print_row(case.name, case.describe_mix(), load,
                  *(percent(mean[policy]) for policy in ("random", "first-fit", "ours")),
                  percent(statistics.mean(goal)) if case.best else "", percent(mean["bound"]),
                  gap_closed(runs["first-fit"], runs["ours"], goal))
        repacking.append((case.name, case.describe_mix(), percent(mean["repack"]),
                          f"{mean['repack'] / mean['bound']:.3f}",
                          f"{moves / max(repacks, 1):.2f}"))

    print_heading("With repacking", "Cell", "Mix", "Blocking", "Ratio to the bound",
                  "Moves a repack")
    for cells in repacking:
        print_row(*cells)


def study_schemes(calls: int) -> None:
    print_heading("Schemes in cell B, where the all-default cell blocks 2%", "Mix", "Erlangs",
                  "All default", "Automatic")
    for mix in BEAMFORMED_MIXES:
        cases = Case("B", low_rate_cell(scheme="default"), mix), Case("B", CELL_B, mix)
        load = cases[0].load_at_target("ours", calls)
        print_row(cases[0].describe_mix(), load,
                  *(percent(case.blocking("ours", load, calls)) for case in cases))


def draw_case(axes: Any, case: Case, loads: list[float], calls: int) -> None:
    styles = {"random": ("#999999", "-", "v"), "first-fit": ("#d55e00", "-", "s"),
              "ours": ("#0072b2", "-", "o"), "repack": ("#009e73", "", "o"),
              "bound": ("#000000", "--", "")}
    for policy, (colour, line, marker) in styles.items():
        blocking = [100 * float(case.total(policy, load, calls, SEEDS[0])["blocking"])
                    for load in loads]
        axes.plot(loads, blocking, color=colour, linestyle=line, marker=marker, markersize=4,
                  linewidth=1.2, label=POLICIES[policy])
    axes.set_title(f"Cell {case.name}: {case.describe_mix()}", fontsize=10)
    axes.set(xlabel="Offered load (Erlangs)", yscale="log")
    axes.set_yticks([0.2, 0.5, 1, 2, 5, 10], ["0.2", "0.5", "1", "2", "5", "10"])
    axes.grid(color="#e5e5e5")


def draw(path: Path, calls: int) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = figure.subplots(1, len(PLOTTED), sharey=True)
    for axes, (position, loads) in zip(panels, PLOTTED.items()):
        draw_case(axes, CASES[position], loads, calls)
    panels[0].set_ylabel("Calls blocked (%)")
    panels[0].legend(loc="lower right", frameon=False)
    # With no date and fixed ids, the same figures give the same file.
    with rc_context({"svg.hashsalt": "tddrm", "svg.fonttype": "none"}):
        figure.savefig(path, format="svg", metadata={"Date": None, "Creator": None})
    print(f"\nDrew {path}")


def main() -> None:
    parts: dict[str, Callable[[int], None]] = {
        "voice": study_voice, "policies": study_policies, "schemes": study_schemes,
        "plot": lambda calls: draw(arguments.plot, calls)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"{', '.join(parts)}; default: all")
    parser.add_argument("--calls", type=int, default=100000, help="in a run; default: 100000")
    parser.add_argument("--plot", type=Path, default=SOURCE_DIR / "docs/blocking.svg",
                        help="the SVG file to write; default: docs/blocking.svg")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in parts]:
        parser.error(f"no part is called {unknown[0]}; there are {', '.join(parts)}")
    if arguments.calls < 10000:
        parser.error("--calls must be at least 10000")
    for part in arguments.parts or parts:
        parts[part](arguments.calls)


if __name__ == "__main__":
    main()
