#!/usr/bin/python3
"""Measures tddrmd beside etcd and Redis, in interleaved rounds, and prints medians and ratios.

The work is voice calls arriving and leaving at random over cells that are 70% full. The servers
share one disk, listen on Unix sockets, and sync before they answer. Each tddrmd ends with a SIGKILL
and a comparison of its links with the load generator's. TDDRM_BUILD_DIR names the build.
"""

import argparse
import os
import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

import harness  # noqa: E402
from bench.rows import NEED_PEERS, ROWS, Bench  # noqa: E402
from bench.servers import missing_peer  # noqa: E402


def file_system(folder: Path) -> str:
    return harness.run("df", "--output=fstype", folder).stdout.split()[-1]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)}; default: all")
    parser.add_argument("--quick", action="store_true", help="one round of half the length")
    parser.add_argument("--rounds", type=int, help="default: 5")
    parser.add_argument("--milliseconds", type=int, help="of a server in a round; default: 2000")
    parser.add_argument("--cells", type=int, default=3000, help="default: 3000")
    parser.add_argument("--dir", type=Path, default=Path("/var/tmp"),
                        help="a folder on the disk to measure; default: /var/tmp")
    arguments = parser.parse_args()
    arguments.rows = arguments.rows or list(ROWS)
    if unknown := [row for row in arguments.rows if row not in ROWS]:
        parser.error(f"no row is called {unknown[0]}; there are {', '.join(ROWS)}")
    if not arguments.dir.is_dir():
        parser.error(f"{arguments.dir} is not a folder")
    if NEED_PEERS.intersection(arguments.rows):
        if missing := missing_peer():
            parser.error(f"{missing} is not installed (etcd-server, etcd-client, redis-server)")
        if file_system(arguments.dir) in ("tmpfs", "ramfs"):
            parser.error(f"{arguments.dir} is in memory, where a sync does nothing; give --dir")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    sys.stdout.reconfigure(line_buffering=True)
    bench = Bench(arguments.dir.resolve(), arguments.cells,
                  arguments.rounds or (1 if arguments.quick else 5),
                  arguments.milliseconds or (1000 if arguments.quick else 2000))
    print(f"{bench.cells:,} cells; median and range of {bench.rounds} rounds; "
          f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}; "
          f"{file_system(bench.folder)} at {bench.folder}")
    start = time.monotonic()
    for row in arguments.rows:
        ROWS[row](bench)
    print(f"\nDone in {time.monotonic() - start:.0f} s. Targets missed: "
          + ("; ".join(bench.missed) or "none"))


if __name__ == "__main__":
    main()
