"""/metrics."""

import contextlib
import os
import re
import shutil
import socket
import urllib.parse

import grpc
import pytest

import harness
from harness import pb

ALLOCATE = 'method="/tddrm.v1.SchedulerService/Allocate"'


@pytest.fixture
def daemon(make_daemon):
    return make_daemon(config={"metrics_listen": "127.0.0.1:0"}).start()


@pytest.fixture
def busy(daemon):
    """Cell B was filled, refused two calls and lost one; it has a lease, a lock and a watcher."""
    daemon.apply(harness.cell_b())
    daemon.scheduler.CreateLease(ttl_ms=3_600_000)
    for ue in range(1, 24):
        daemon.scheduler.Allocate(harness.voice(ue))
    with harness.refused(pb.RULE_NO_CAPACITY):
        daemon.scheduler.Allocate(harness.voice(24))
    with harness.refused(pb.RULE_NOT_FOUND):
        daemon.scheduler.Allocate(harness.voice(24, cell=9))
    daemon.scheduler.Release(cell=1, ue=1)
    daemon.admin.SetLock(cell=1, locked=True)
    watch = daemon.scheduler.Watch()
    next(watch)
    yield daemon
    watch.cancel()


def connect_to_metrics(daemon):
    url = urllib.parse.urlsplit(daemon.metrics_url)
    return socket.create_connection((url.hostname, url.port), timeout=harness.TIMEOUT)


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_promtool_accepts_them(busy):
    harness.run("promtool", "check", "metrics", input=busy.http()[1])


def test_they_tell_what_happened(busy):
    expected = {
        "tddrm_cells": 1, "tddrm_locked_cells": 1, "tddrm_links": 22, "tddrm_leases": 1,
        "tddrm_watchers": 1, "tddrm_grants_total": 23, "tddrm_storage_ok": 1,
        "tddrm_connections": 1,
        'tddrm_releases_total{cause="release"}': 1,
        'tddrm_refusals_total{rule="no-capacity"}': 1,
        'tddrm_refusals_total{rule="not-found"}': 1,
        'tddrm_refusals_total{rule="group-owner"}': 0,
        'tddrm_refusals_total{rule="not-signallable"}': 0,
        # 22 calls and the PRACH, each on an SF8 code, in three slots.
        'tddrm_codes_used{direction="uplink"}': 46,
        'tddrm_codes_capacity{direction="uplink"}': 48,
        'tddrm_codes_capacity{direction="downlink"}': 64,
        f'tddrm_requests_total{{{ALLOCATE},code="OK"}}': 23,
        f'tddrm_requests_total{{{ALLOCATE},code="RESOURCE_EXHAUSTED"}}': 1,
        f"tddrm_request_duration_seconds_count{{{ALLOCATE}}}": 25,
        f'tddrm_request_duration_seconds_bucket{{{ALLOCATE},le="+Inf"}}': 25,
    }
    metrics = busy.metrics()
    assert {name: metrics.get(name) for name in expected} == expected
    assert metrics["tddrm_commit_duration_seconds_count"] >= 27
    assert 0 < metrics["tddrm_commit_duration_seconds_sum"] < harness.TIMEOUT
    assert metrics["process_resident_memory_bytes"] == pytest.approx(busy.memory(), rel=0.25)


def test_the_buckets_agree_with_the_sum(busy):
    metrics = busy.metrics()
    name = "tddrm_commit_duration_seconds"
    least = most = below = previous = 0
    for sample, count in metrics.items():
        if found := re.fullmatch(name + r'_bucket\{le="(.*)"\}', sample):
            bound = float(found[1])
            assert bound > previous and count >= below
            if count > below:
                least, most = least + (count - below) * previous, most + (count - below) * bound
            below, previous = count, bound
    assert least <= metrics[f"{name}_sum"] <= most


def test_the_manual_lists_each(busy):
    manual = (harness.SOURCE_DIR / "docs/operating.md").read_text()
    names = re.findall(r"^# TYPE (\S+)", busy.http()[1], re.M)
    assert len(names) > 20 and [name for name in names if f"`{name}" not in manual] == []


def test_clients_cannot_make_up_labels(daemon):
    def use(number):
        daemon.apply(harness.cell_b(number, name=f"cell {number}"))
        daemon.scheduler.CreateLease(name=f"lease {number}")
        with harness.refused(code=grpc.StatusCode.UNIMPLEMENTED):
            daemon.client.channel.unary_unary(f'/made.Up/"{number}')(b"")
        return set(daemon.metrics())

    first = use(1)
    assert all(use(number) == first for number in range(2, 10))


def test_a_refused_reload_shows(daemon):
    settings = daemon.config_file.read_text()
    for text, success in ("soket: x", 0), (settings, 1):
        daemon.reload(text)
        assert daemon.metrics()["tddrm_config_last_reload_successful"] == success


def test_they_are_off_unless_asked_for(make_daemon):
    daemon = make_daemon().start()
    held = {os.readlink(fd.path) for fd in os.scandir(f"/proc/{daemon.pid}/fd")}
    with open("/proc/net/tcp") as table:
        assert not held & {f"socket:[{line.split()[9]}]" for line in table}


def test_nothing_else_is_served(daemon):
    assert daemon.http("/")[0] == 404
    assert daemon.http("/metrics", "POST")[0] in (405, 501)
    assert daemon.http("/metrics?x=1")[0] == 200
    for request in b"\0\xff\r\n\r\n", b"GET /metrics HTTP/1.1\r\nX: " + b"x" * 9000:
        with connect_to_metrics(daemon) as connection:
            connection.sendall(request)
            assert re.match(rb"HTTP/1.\d 4", connection.recv(100))


def test_idle_connections_cannot_pile_up(daemon):
    usual = daemon.descriptors()
    with contextlib.ExitStack() as stack:
        for _ in range(200):
            stack.enter_context(connect_to_metrics(daemon))
            assert daemon.descriptors() <= usual + 65
        assert daemon.metrics()["process_open_fds"] <= usual + 65
        assert daemon.scheduler.GetStatus().cells == 0


def test_ordinary_scrapes_never_cost_a_scraper_its_connection(daemon):
    with connect_to_metrics(daemon) as kept:
        for _ in range(100):
            daemon.http()
        kept.sendall(b"GET /metrics HTTP/1.1\r\n\r\n")
        assert kept.recv(100).startswith(b"HTTP/1.1 200")


def test_scraping_resumes_after_descriptors_ran_out(make_daemon):
    daemon = make_daemon(config={"metrics_listen": "127.0.0.1:0"},
                         wrapper=["prlimit", "--nofile=32"]).start()
    with contextlib.ExitStack() as stack:
        first, *_ = [stack.enter_context(connect_to_metrics(daemon)) for _ in range(40)]
        assert first.recv(1) == b""
    assert daemon.metrics()["process_max_fds"] == 32
