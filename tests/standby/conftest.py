import contextlib
import shutil

import pytest

from scheduler.library_driver import Library
from standby.cluster import Cluster
from standby.group import Group


@pytest.fixture(scope="session")
def etcd():
    if not (shutil.which("etcd") and shutil.which("etcdctl")):
        pytest.skip("this needs etcd-server and etcd-client")


@pytest.fixture(scope="module")
def cluster(etcd):
    with Cluster(relayed=True) as cluster:
        yield cluster


@pytest.fixture
def make_group(etcd):
    def show_logs(group):
        for node in group.nodes:
            print(f"The log of {node.name}:\n{node.log_file.read_text()[-6000:]}")

    with contextlib.ExitStack() as stack:
        def make(cluster):
            group = stack.enter_context(Group(cluster))
            stack.callback(show_logs, group)
            return group

        yield make


@pytest.fixture
def group(cluster, make_group):
    """It has no daemons yet, and an empty prefix."""
    for member in cluster.members:
        if not member.process:
            member.start()
    cluster.wait_until_whole()
    return make_group(cluster)


@pytest.fixture
def open_library():
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(contextlib.closing(Library(**options)))
