"""libtddrm, tddrmctl and stock gRPC across a failover, and what a daemon shows of its role."""

import json
import re
import socket

import grpc
import pytest

import harness
from fault.faults import frozen, is_serving
from harness import pb
from scheduler.library_driver import FAIL_FAST, LOCAL_ERROR, UNREACHABLE
from standby.group import PATIENT, turned_away

MANUAL = (harness.SOURCE_DIR / "docs/standby.md").read_text()


def test_each_daemon_shows_its_role(group):
    a, b = group.start(takeover_ms=PATIENT)
    revision = harness.grant(a, harness.voice(1)).revision
    status = b.wait_until_level(revision).status()
    assert (status.role, status.daemon, status.active_daemon) == (pb.ROLE_STANDBY, "b", "a")
    assert (status.cells, status.usage.links, status.database_id) == (1, 1, a.status().database_id)
    assert (a.status().role, a.status().active_daemon) == (pb.ROLE_ACTIVE, "a")
    assert is_serving(a) and not is_serving(b)
    assert [node.metrics()["tddrm_active"] for node in (a, b)] == [1, 0]
    assert re.search(r"Role +standby, as b\nState +following a\nLag +0 entries",
                     b.ctl("status").stdout)
    assert re.search(r"Role +active, as a\nState +serving\nDatabase", a.ctl("status").stdout)
    if a.notifications:
        assert "STATUS=Standing by: a is active" in b.notifications

    error = harness.error_of(harness.grant, b, harness.voice(2))
    assert error.code() == grpc.StatusCode.UNAVAILABLE and turned_away(error).active_daemon == "a"
    assert "the active one is a\nGive --server" in b.ctl("lease", "list", status=4).stderr


def test_a_standby_that_is_cut_off_shows_its_lag(group):
    a, b = group.start(takeover_ms=PATIENT)
    with b.gate.closed():
        harness.wait_until(lambda: b.status().storage_error and b.status().lag_ms > 2000)
        assert b.metrics()["tddrm_standby_lag_seconds"] > 2
    harness.wait_until(lambda: b.status().lag_ms < 1000 and not b.status().storage_error)


def test_tddrmctl_finds_the_active_daemon_and_shows_them_all(group):
    def ctl(*arguments, **options):
        return harness.ctl("--server", f"{b.address}, {a.address}", *arguments, **options)

    a, b = group.start()
    ctl("allocate", 1, 1, "--bearer", "amr12.2")
    assert re.search(rf"{b.address} +b +\S+ +standby .* following a\n{a.address} +a +\S+ +active",
                     ctl("status").stdout)
    a.kill()
    ctl("allocate", 1, 2, "--bearer", "amr12.2")
    first, second = json.loads(ctl("status", "--json", status=1).stdout)["daemons"]
    assert first["status"]["usage"]["links"] == "2" and "refused" in second["failure"]
    b.stop()
    assert ctl("link", "list", status=4).stderr.count("cannot connect to") == 2
    ctl("status", status=4)


def test_tddrmctl_notices_daemons_of_different_groups(group, make_daemon):
    (a,) = group.start(1)
    alone = make_daemon(["--listen", "127.0.0.1:0"]).start()
    shown = harness.ctl("--server", f"{a.address},{alone.tcp_address}", "status", status=1)
    assert "not all of one standby group" in shown.stderr


def test_what_a_standby_turned_away_is_not_in_doubt(group, open_library):
    a, b = group.start(takeover_ms=PATIENT)
    once = pb.CreateLeaseRequest()
    error = open_library(address=b.address, flags=FAIL_FAST).start(once).error()
    assert (error.kind, error.status) == (UNREACHABLE, "UNAVAILABLE")
    for mode in "block", "async":
        open_library(address=f"{b.address},{a.address}").start(once, mode).response()
    assert len(harness.leases(a)) == 2


def test_the_library_passes_over_addresses_that_are_dead_or_silent(group, open_library):
    (a,) = group.start(1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        addresses = f"127.0.0.1:{silent.getsockname()[1]},{group.cluster.host}:24009,{a.address}"
        open_library(address=addresses).start(harness.voice(1), timeout_ms=20_000).response()


@pytest.mark.parametrize("address, reason", [
    ("a:1,", "expected HOST:PORT"), ("a:1,b:0", "cannot be 0"), ("a:1,,b:1", "expected HOST:PORT"),
    (",".join(["a:1"] * 9), "8 addresses at most"), ("a:1," + "b" * 300 + ":1", "neither a name")])
def test_a_bad_list_of_addresses(open_library, address, reason):
    error = open_library(address=address).open_error
    assert error.kind == LOCAL_ERROR and reason in error.message
    assert reason in harness.ctl("--server", address, "status", status=2).stderr


def test_the_library_leaves_a_frozen_daemon_with_its_lease_and_its_watch(group, open_library):
    a, b = group.start()
    library = open_library(address=group.addresses)
    lease = library.start(pb.CreateLeaseRequest(ttl_ms=1000)).response().lease.id
    keeper, watch = library.keep_with_notices(lease), library.watch()
    assert keeper.next()[0] == "held"
    library.start(harness.voice(1, lease=lease)).response()
    with frozen(a):
        library.start(harness.voice(2, lease=lease)).response()
        assert [keeper.next()[0], keeper.next()[0]] == ["in-doubt", "held"]
        while not any(event.link.ue == 2 for event in getattr(watch.next()[1], "events", ())):
            continue
    assert harness.leases(b)[lease].links == 2


def test_the_manuals_settings_carry_grpcio_across_failovers(group, authority):
    manual = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.S)[1], manual)
    certificate, key = authority.issue("rnc1", "DNS:rnc1.example.net")
    tls = {"certificate": str(certificate), "key": str(key),
           "client_ca": str(authority.certificate)}
    a, b = group.start(config={"tls": tls})
    credentials = authority.credentials(*authority.issue("scheduler"))

    with manual["open_group"]([b.address, a.address], "rnc1.example.net", credentials) as channel:
        scheduler = harness.Stub(channel, pb.DESCRIPTOR.services_by_name["SchedulerService"])

        def grant(*ues):
            for ue in ues:
                manual["call"](scheduler.Allocate, harness.voice(ue, request_id=ue))

        grant(1, 2, 3, 4)
        assert not any("Allocate" in name for name in b.metrics())
        with frozen(a):
            grant(5, 6, 7, 8)
        a.wait_until_level()
        b.kill()
        grant(9, 10, 11, 12)
    harness.ctl("--server", f"{b.address},{a.address}", "--tls-ca", authority.certificate,
                "--tls-name", "rnc1.example.net", "--tls-cert", certificate, "--tls-key", key,
                "cell", "list")
    assert [len(link.channels) for link in a.links()] == [3] * 12


def test_the_demo(etcd):
    shown = harness.run(harness.SOURCE_DIR / "scripts/standby-demo.sh", timeout=3 * harness.TIMEOUT,
                        env={"TDDRM_BUILD_DIR": harness.BUILD_DIR}).stdout
    assert "No call was lost." in shown
