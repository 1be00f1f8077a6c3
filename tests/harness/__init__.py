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

TDDRM_BUILD_DIR  the build to test; else build/, else the tddrmd and tddrmctl on PATH
TDDRM_PREFIX     test the programs installed under this prefix instead
TDDRM_SEED       the seed of every random test; else 1, or a new one with TDDRM_LONG
TDDRM_LONG=1     run the long forms: see scaled() and the `long` marker
"""

from .authority import Authority
from .cells import cell_a, cell_b, voice, voice_demands
from .client import Client, Stub, open_channel, refusal_of, refused
from .daemon import Daemon, StartError
from .messages import load_proto, pb
from .programs import BUILD_DIR, SOURCE_DIR, built, clean_env, ctl, install, program, run, sanitized
from .support import LONG, SEED, TIMEOUT, scaled, wait_until

__all__ = [
    "Authority", "BUILD_DIR", "Client", "Daemon", "LONG", "SEED", "SOURCE_DIR", "StartError",
    "Stub", "TIMEOUT", "built", "cell_a", "cell_b", "clean_env", "ctl", "install", "load_proto",
    "open_channel", "pb", "program", "refusal_of", "refused", "run", "sanitized", "scaled", "voice",
    "voice_demands", "wait_until",
]
