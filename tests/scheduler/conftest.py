import contextlib

import pytest

from fake_servers import Proxy, Relay
from harness import cell_b
from library_driver import Library


@pytest.fixture
def daemon(daemon):
    """Here it has cells 1 and 2, each an empty cell B."""
    daemon.apply(cell_b(1), cell_b(2))
    return daemon


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack.callback


@pytest.fixture
def open_library(cleanup):
    def make(**options):
        library = Library(**options)
        cleanup(library.close)
        return library
    return make


@pytest.fixture
def proxy(daemon):
    proxy = Proxy(daemon.folder / "proxy", daemon.socket)
    yield proxy
    proxy.stop_listening()
    proxy.hang_up()


@pytest.fixture
def relay(daemon):
    with contextlib.closing(Relay(daemon.target)) as relay:
        yield relay


@pytest.fixture
def library(proxy, open_library):
    """A client of the daemon, through the proxy."""
    return open_library(socket=proxy.path)
