"""Runs the built or installed programs for tests and benchmarks. It does not need pytest.

    def test_a_second_call(daemon):                 # A fixture of conftest.py: a running tddrmd.
        daemon.apply(cell_b())
        daemon.scheduler.Allocate(voice(ue=1))      # A request message,
        daemon.scheduler.Release(cell=1, ue=1)      # or its fields.
        daemon.restart(kill=True)
        with refused(pb.RULE_NOT_FOUND, grpc.StatusCode.NOT_FOUND) as refusal:
            daemon.scheduler.GetCell(cell=9)
        assert "cell 9" in refusal.message
        assert daemon.ctl("cell", "list").stdout

What more than one folder of tests needs belongs here:

daemon.py     starts, stops and inspects a tddrmd
programs.py   finds and runs the programs
client.py     is a gRPC client, and reads refusals from its errors
calls.py      builds common requests, and makes common calls
cells.py      has the two reference cells, and the voice call
authority.py  issues certificates
http2.py      speaks HTTP/2 frame by frame; import it as harness.http2

These environment variables choose what is tested, and how:

TDDRM_BUILD_DIR  the build to test; else build/, else the tddrmd and tddrmctl on PATH
TDDRM_PREFIX     test the programs installed under this prefix instead
TDDRM_SEED       the seed of every random test; else 1, or a new one with TDDRM_LONG
TDDRM_LONG=1     run the long forms: see scaled() and the `long` marker
"""

from .authority import Authority
from .calls import (allocation, backup_of, batch, codes_of, comparable, downlink, fill_cells, grant,
                    grant_all, held, leases, make_calls, release, renewed_lease, take_lease, uplink)
from .cells import VOICE_CAPACITY, cell_a, cell_b, erlang_b, voice, voice_demands, with_uarfcns
from .client import Client, Stub, error_of, open_channel, refusal_of, refused, rich_status
from .daemon import Daemon, StartError
from .messages import load_proto, pb
from .programs import (BUILD_DIR, SOURCE_DIR, built, clean_env, ctl, install, program, run,
                       sanitized, tddrmd)
from .support import LONG, MIB, SEED, TIMEOUT, scaled, wait_until

__all__ = [
    "Authority", "BUILD_DIR", "Client", "Daemon", "LONG", "MIB", "SEED", "SOURCE_DIR", "StartError",
    "Stub", "TIMEOUT", "VOICE_CAPACITY", "allocation", "backup_of", "batch", "built", "cell_a",
    "cell_b", "clean_env", "codes_of", "comparable", "ctl", "downlink", "erlang_b", "error_of",
    "fill_cells", "grant", "grant_all", "held", "install", "leases", "load_proto", "make_calls",
    "open_channel", "pb", "program", "refusal_of", "refused", "release", "renewed_lease",
    "rich_status", "run", "sanitized", "scaled", "take_lease", "tddrmd", "uplink", "voice",
    "voice_demands", "wait_until", "with_uarfcns",
]
