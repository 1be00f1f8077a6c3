"""How the server ends a connection: at a stop, at its limit, and when the peer has gone silent."""

import concurrent.futures
import socket
import ssl
import threading

import grpc
import pytest

import harness
from harness.http2 import ACK, NO_ERROR, PING, data_frames, dial, frame, grpc_message
from probes import ECHO, HOLD, STREAM

NOTICE = (2**31 - 1, NO_ERROR, b"")
TOO_MANY = (0, 11, b"too many connections")

# Passes a socket as systemd does.
ACTIVATE = 'exec 3<&0 </dev/null; LISTEN_PID=$$ LISTEN_FDS=1 exec "$@"'


@pytest.fixture
def secure(authority, scheduler_files):
    """Makes the TLS handshake on a connected socket."""
    context = ssl.create_default_context(cafile=authority.certificate)
    context.set_alpn_protocols(["h2"])
    context.load_cert_chain(*scheduler_files)
    return lambda plain: context.wrap_socket(plain, server_hostname="localhost")


def test_a_stop_gives_notice_and_leaves_out_the_calls_that_have_not_run(probe, raw):
    client = raw(probe.target)
    held = client.start(HOLD, b"ran")
    client.send(client.headers(ECHO))
    unfinished = client.last_stream
    probe.wait_for(handled=1, calls=2)
    probe.process.terminate()
    assert client.read_until(lambda: client.pings)
    assert client.goaways[0] == NOTICE

    client.send(data_frames(unfinished, grpc_message(b"")) + client.request(ECHO)
                + frame(PING, ACK, payload=client.pings[0]))
    assert client.sync()
    assert probe.order("release").handled == 1
    client.read_to_end()
    assert client.goaways == [NOTICE, (held, NO_ERROR, b"")]
    assert list(client.replies) == [held] and client.replies[held].messages == [b"ran"]
    client.close()
    assert probe.wait() == 0


def test_a_stop_tells_a_client_that_has_only_just_connected(probe, raw):
    client = raw(probe.target, greet=False)
    probe.wait_for(connections=1)
    probe.stop()
    client.read_to_end()
    assert client.goaways == [NOTICE, (0, NO_ERROR, b"")]


@pytest.mark.skipif("#define HAVE_LIBSYSTEMD" not in harness.built("build-config.h").read_text(),
                    reason="built without libsystemd")
def test_a_busy_client_does_not_notice_restarts_behind_a_held_socket(make_daemon):
    daemon = make_daemon(wrapper=["sh", "-c", ACTIVATE, "sh"])
    done, answers, errors = threading.Event(), [], []

    def call_until_done(scheduler):
        while not done.is_set():
            try:
                answers.append(scheduler.GetStatus().version)
            except grpc.RpcError as error:
                errors.append(error.details())

    with socket.create_server(str(daemon.socket), family=socket.AF_UNIX) as held, \
            concurrent.futures.ThreadPoolExecutor() as pool:
        daemon.popen["stdin"] = held
        caller = pool.submit(call_until_done, daemon.start().connect().scheduler)
        try:
            for _ in range(harness.scaled(40, 400)):
                answers.clear()
                harness.wait_until(lambda: len(answers) > 5, "answers from this run")
                daemon.restart()
        finally:
            done.set()
        caller.result()
    assert errors == []


@pytest.mark.parametrize("kind", ["unix", "tcp", "tls"])
def test_a_client_beyond_the_limit_is_told_why(make_probe, raw, tls_files, secure, authority,
                                               scheduler_files, kind):
    probe = make_probe(max_connections=1, **tls_files)
    assert raw(probe.target).call(ECHO).ended
    target = {"unix": probe.target, "tcp": probe.tcp_address, "tls": probe.tls_address}[kind]
    extra = raw(secure(dial(target)) if kind == "tls" else target)
    extra.start(ECHO)
    assert extra.read_until(lambda: extra.goaway) == TOO_MANY
    counters = probe.order()
    assert (counters.refused, counters.connections, counters.handled) == (1, 1, 1)

    credentials = authority.credentials(*scheduler_files) if kind == "tls" else None
    call = probe.connect(target, credentials=credentials).channel.unary_unary(ECHO)
    error = harness.error_of(call, b"", timeout=harness.TIMEOUT)
    assert error.code() == grpc.StatusCode.UNAVAILABLE


@pytest.mark.parametrize("kind", ["unix", "tcp", "tls"])
def test_tddrmctl_shows_that_the_limit_is_reached(make_daemon, authority, scheduler_files, kind):
    daemon = make_daemon(config={"listen": "127.0.0.1:0", "limits": {"max_connections": 1},
                                 **({"tls": authority.settings()} if kind == "tls" else {})})
    daemon.start().scheduler.GetStatus()
    options = ["--socket", daemon.socket] if kind == "unix" else ["--server", daemon.tcp_address]
    if kind == "tls":
        options += ["--tls-ca", authority.certificate, "--tls-cert", scheduler_files[0],
                    "--tls-key", scheduler_files[1]]
    assert "too many connections" in harness.ctl(*options, "status", status=4).stderr


def test_clients_that_wait_to_be_turned_away_cannot_pile_up(make_probe, raw, tls_files):
    probe = make_probe(max_connections=1, **tls_files)
    good = raw(probe.target)
    assert good.call(ECHO).ended
    usual = probe.descriptors()
    for _ in range(100):
        raw(probe.tls_address, greet=False)
    assert probe.wait_for(refused=100).accepted == 1
    assert probe.descriptors() <= usual + 8
    hurried = raw(probe.target)
    assert hurried.read_until(lambda: hurried.goaway) == TOO_MANY
    good.close()
    probe.wait_for(connections=0)
    assert raw(probe.target).call(ECHO).ended


def test_a_stream_ends_when_its_peer_takes_nothing_more(make_probe, raw):
    """Loopback loses no packet, but the same timeout covers a window that stays shut."""
    probe = make_probe(dead_peer_ms=200)
    idle, silent = raw(probe.tcp_address), raw(probe.tcp_address)
    assert idle.call(ECHO).ended
    silent.start(STREAM, b"4000000000 1000 0")
    probe.wait_for(handled=2)
    probe.wait_for(streams=0, connections=1)
    assert idle.call(ECHO).ended


@pytest.mark.long
def test_the_metrics_server_closes_a_silent_connection(make_daemon):
    daemon = make_daemon(config={"metrics_listen": "127.0.0.1:0"}).start()
    with dial(daemon.metrics_url.split("/")[2]) as silent:
        silent.sendall(b"GET /met")
        assert silent.recv(100) == b""
