"""Fixtures for every test that runs the programs. harness/__init__.py shows their use."""

import contextlib
import random

import pytest

import harness


@pytest.fixture
def make_daemon():
    """Makes daemons that are not yet started, from harness.Daemon's arguments, and closes them."""
    def finish(daemon):
        print(f"tddrmd's log:\n{daemon.log[-4000:]}")
        daemon.close()

    with contextlib.ExitStack() as stack:
        def make(*arguments, **options):
            daemon = harness.Daemon(*arguments, **options)
            stack.callback(finish, daemon)
            return daemon

        yield make


@pytest.fixture
def daemon(make_daemon):
    """A running daemon with no cells. The test fails unless it stops cleanly afterwards."""
    return make_daemon().start()


@pytest.fixture(scope="session")
def authority(tmp_path_factory):
    """A certificate authority."""
    return harness.Authority(tmp_path_factory.mktemp("authority"))


@pytest.fixture
def seed():
    """pytest shows the line if the test fails."""
    print(f"repeat with TDDRM_SEED={harness.SEED}")
    return harness.SEED


@pytest.fixture
def rng(seed):
    return random.Random(seed)


def pytest_collection_modifyitems(config, items):
    if not harness.LONG:
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]
