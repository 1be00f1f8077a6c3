"""Fixtures of the gRPC server's tests."""

import contextlib

import pytest

from harness.http2 import RawClient
from probes import Probe


@pytest.fixture
def make_probe():
    with contextlib.ExitStack() as stack:
        yield lambda **flags: stack.enter_context(Probe(**flags))


@pytest.fixture
def probe(make_probe):
    return make_probe()


@pytest.fixture
def raw(make_probe, make_daemon):
    """Makes RawClients. They close before the servers stop, which would wait for them."""
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(
            contextlib.closing(RawClient(*arguments, **options)))


@pytest.fixture(scope="session")
def tls_files(authority):
    """As tddrmd.yaml and the probe's flags name them."""
    return {key: path for key, path in authority.settings().items() if key != "administrators"}


@pytest.fixture(scope="session")
def scheduler_files(authority):
    return authority.issue("scheduler")
