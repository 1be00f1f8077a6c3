"""The benchmark works, and its verification can fail. Nothing here judges speed."""

import sys

import pytest

import harness
from bench.servers import Site, Tddrmd


@pytest.fixture
def server(daemon):
    server = Tddrmd(daemon, cells=60)
    server.loadgen("plan")
    server.fill()
    return server


def test_the_rows_that_need_no_peer():
    output = harness.run(sys.executable, harness.SOURCE_DIR / "tests/bench/run.py", "scale",
                         "memory", "startup", "stalls", "encode", "--rounds=1",
                         "--milliseconds=30", "--cells=60", "--dir=/tmp",
                         timeout=5 * harness.TIMEOUT).stdout
    assert output.count("verified after SIGKILL") == 4
    assert "RadioLinkSetupRequestTDD" in output and "the slowest encoding" in output


@pytest.mark.parametrize("shape", [{}, {"batch": 64, "in_flight": 1}], ids=["unary", "batch"])
def test_the_daemon_counts_what_the_generator_does(server, shape):
    before = server.daemon.scheduler.GetStatus()
    assert before.usage.links == 60 * 23 * 70 // 100
    figures = server.loadgen("churn", operations=2000, request_ids=True, **shape)
    after = server.daemon.scheduler.GetStatus()
    assert figures["arrivals"] + figures["departures"] == 2000
    assert after.grants - before.grants == figures["arrivals"]
    assert after.releases - before.releases == figures["departures"]
    assert server.verify() == after.usage.links


def test_verification_sees_a_lost_link_and_a_stray_one(server):
    link = server.daemon.links()[0]
    server.daemon.scheduler.Release(cell=link.cell, ue=link.ue)
    with pytest.raises(AssertionError, match="holds 965 links and the model 966"):
        server.verify()
    server.daemon.scheduler.Allocate(harness.voice(cell=link.cell, ue=9999))
    with pytest.raises(AssertionError, match="holds UE 9999, which the model does not"):
        server.verify()


@pytest.fixture
def slowsync():
    if harness.run(harness.built("tests/bench/slowsync"), 0, 0, "true", status=None).returncode:
        pytest.skip("this kernel has no seccomp notifications")


def test_a_slow_disk_delays_a_sync(slowsync, tmp_path):
    with Site(tmp_path, sync_ms=20) as site:
        assert site.sync_alone(0)["p50_ms"] > 19


def test_a_quota_holds_back_the_syncs_beyond_it(slowsync, tmp_path):
    """It allows one in each 100 ms, so the first may be quick and the second may be soon after."""
    with Site(tmp_path, quota=10) as site:
        assert site.sync_alone(450)["p50_ms"] > 50
