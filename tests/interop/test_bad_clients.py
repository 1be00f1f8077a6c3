"""Whatever one client does, others are served, memory is bounded, and nothing spins."""

import contextlib
import gzip
import resource
import socket

import pytest
from grpc import StatusCode

import harness
from harness import MIB, error_of
from harness.http2 import (ACK, CANCEL, DATA, MAX_CONCURRENT_STREAMS, PING, REFUSED_STREAM,
                           RST_STREAM, RawClient, SETTINGS, WIDE_WINDOW, data_frames, frame,
                           greeting, grpc_message, number_frame, request_fields)
from probes import ADMIN, ECHO, FAIL, FILL, HEALTH_CHECK, HEALTH_WATCH, HOLD, REFLECT, STREAM


def is_served(client):
    return client.call(ECHO, b"served").messages == [b"served"]


def cancelled_call(client, path):
    """Returns once the call has been handled, and sends the reset."""
    stream = client.start(path)
    assert client.call(ECHO).ended
    client.send(number_frame(RST_STREAM, stream, CANCEL))


def send_until_blocked(client, make_data, rounds):
    """Whether the server stopped reading."""
    client.socket.settimeout(0.2)
    try:
        for _ in range(rounds):
            assert client.send(make_data())
    except TimeoutError:
        return True
    return False


@pytest.mark.parametrize("window", [0, WIDE_WINDOW], ids=["no window", "full socket"])
def test_one_that_never_reads_its_replies(probe, raw, window):
    deaf = raw(probe.target, window=window)
    deaf.start(STREAM, b"4000000000 1000 0")
    deaf.send(b"".join(deaf.request(FILL, b"%d" % MIB) for _ in range(1000)))
    probe.wait_for(calls=1001)
    assert probe.wait_for_rest().buffer_bytes < 8 * MIB
    assert is_served(raw(probe.target))
    assert probe.is_idle()
    deaf.close()
    probe.wait_for(calls=0, streams=0, connections=1)


def test_one_that_reads_late_loses_nothing(probe, raw):
    late = raw(probe.target)
    streams = [late.start(FILL, b"%d" % MIB) for _ in range(20)]
    assert probe.wait_for_rest().handled < 20
    assert all(late.reply(stream).messages == [b"x" * MIB] for stream in streams)


@pytest.mark.parametrize("flood", ["pings", "settings", "refused calls"])
def test_one_that_floods_and_never_reads(probe, raw, flood):
    deaf = raw(probe.target)
    deaf.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 8192)
    make_data = {
        "pings": lambda: frame(PING, payload=bytes(8)) * 1000,
        "settings": lambda: frame(SETTINGS) * 1000,
        "refused calls": lambda: b"".join(deaf.request("/no/such") for _ in range(500)),
    }[flood]
    assert send_until_blocked(deaf, make_data, 1000)
    assert probe.order().buffer_bytes < 4 * MIB
    assert is_served(raw(probe.target))


def test_many_that_never_read_share_one_limit(make_probe, raw):
    probe = make_probe(max_buffer_bytes=16 * MIB)
    good = raw(probe.target)
    assert is_served(good)
    for _ in range(30):
        deaf = raw(probe.target, window=0)
        deaf.send(b"".join(deaf.request(FILL, b"%d" % MIB) for _ in range(8)))
        assert is_served(good)
    counters = probe.wait_for_rest()
    assert counters.buffer_bytes <= 16 * MIB
    assert 25 <= counters.dropped < 30
    assert probe.peaked_below(48 * MIB)
    assert "it holds the most" in probe.log


def test_calls_held_for_a_vanished_client_count_but_cost_nobody_a_connection(make_probe, raw):
    probe = make_probe(max_buffer_bytes=7 * MIB // 2)
    good, greedy = raw(probe.target), raw(probe.target)
    for _ in range(2):
        greedy.start(HOLD, bytes(MIB))
    probe.wait_for(dropped=1, handled=2)
    assert "buffers are over their limit" in good.call(ECHO).details
    probe.order("release")
    assert is_served(good)


def test_one_that_sends_a_byte_at_a_time(probe, raw):
    good, slow = raw(probe.target), raw(probe.target, greet=False)
    for byte in greeting() + slow.request(ECHO, b"at last"):
        slow.send(bytes([byte]))
        assert is_served(good)
    assert slow.reply(1).messages == [b"at last"]


def test_a_claimed_size_costs_nothing_until_it_is_sent(probe, raw):
    slow = raw(probe.target)
    for _ in range(500):
        slow.send(slow.headers(ADMIN) + data_frames(slow.last_stream, b"\0\1\0\0\0a", end=False))
    assert probe.wait_for(calls=500).buffer_bytes < MIB
    assert probe.is_idle()


def test_one_that_never_finishes_its_handshake(make_probe, raw, tls_files):
    probe = make_probe(handshake_ms=300, **tls_files)
    good = raw(probe.target)
    silent = [raw(at, greet=False) for at in (probe.target, probe.tcp_address, probe.tls_address)]
    silent[0].send(greeting()[:20])
    for client in silent:
        client.read_to_end()
    assert probe.order().dropped == 3
    assert "handshake took too long" in probe.log
    assert is_served(good)


def test_one_that_vanishes_at_any_byte(probe, raw):
    script = RawClient(None, greet=False)
    data = greeting() + script.request(HOLD, b"held") + script.request(STREAM, b"1000 1000 0")
    for size in range(len(data) + 1):
        with contextlib.closing(RawClient(probe.target, greet=False)) as client:
            client.send(data[:size])
    probe.wait_for(accepted=len(data) + 1)
    assert is_served(raw(probe.target))
    counters = probe.wait_for_rest()
    assert counters.cancelled == counters.handled - 1 > 0
    probe.order("release")
    probe.wait_for(connections=1, calls=0, streams=0)
    assert probe.order().dropped == 0


def test_one_that_cancels_2000_calls_keeps_its_connection(probe, raw):
    client = raw(probe.target)
    for _ in range(4):
        client.send(b"".join(client.request(HEALTH_WATCH) for _ in range(500)))
        assert is_served(client)
        client.send(b"".join(number_frame(RST_STREAM, client.last_stream - 2 * (i + 1), CANCEL)
                             for i in range(500)))
    assert is_served(client)
    assert probe.wait_for(calls=0, CANCELLED=2000).buffer_bytes < MIB


def test_one_whose_calls_expire_on_their_way_keeps_its_connection(probe, raw):
    """nghttp2 1.67 counts each DATA frame for a closed stream as a glitch."""
    client = raw(probe.target)
    client.send(b"".join(client.headers(ECHO, {"grpc-timeout": "1n"}) for _ in range(500)))
    assert client.read_until(lambda: all(client.replies[stream].reset is not None
                                         for stream in range(1, 1000, 2)))
    client.send(b"".join(frame(DATA, 0, stream, b"late") for stream in range(1, 1000, 2)) * 30)
    assert is_served(client)


def test_one_that_starts_far_too_many_calls_at_first_keeps_its_connection(make_probe, raw):
    """It has not yet read the limit on streams. nghttp2 counts each refusal as a glitch."""
    probe = make_probe(max_streams=1)
    client = raw(probe.target)
    held = client.start(HOLD, b"held")
    for _ in range(24):
        client.send(b"".join(client.request(ECHO) for _ in range(500)))
        assert client.sync()
    probe.order("release")
    assert client.reply(held).messages == [b"held"]


def test_cancelled_calls_count_while_they_are_held(make_probe, raw):
    probe = make_probe(max_streams=4)
    client = raw(probe.target)
    for _ in range(3):
        cancelled_call(client, HOLD)
    assert is_served(client)
    cancelled_call(client, HOLD)
    assert "4 calls in progress" in client.call(ECHO).details
    assert is_served(raw(probe.target))
    probe.order("release")
    assert is_served(client)


def test_one_that_speaks_http_1_is_told_and_cannot_fill_the_log(probe, raw):
    for _ in range(200):
        with contextlib.closing(RawClient(probe.tcp_address, greet=False)) as client:
            client.send(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
            head, body = client.socket.recv(1000).split(b"\r\n\r\n")
    assert head.startswith(b"HTTP/1.1 505 ") and b"Content-Length: %d\r" % len(body) in head
    assert b"gRPC" in body
    assert is_served(raw(probe.target))
    probe.stop()
    assert probe.log.count("does not speak HTTP/2") == 10
    assert "190 more messages" in probe.log


def test_one_that_breaks_http_2_is_told(probe, raw):
    client = raw(probe.target)
    client.start(HOLD)
    probe.wait_for(handled=1)
    client.send(frame(DATA, 0, 0, b"stream 0 takes no data"))
    client.read_to_end()
    assert client.goaway[:2] == (1, 1)
    probe.wait_for(dropped=1, cancelled=1)
    assert "PROTOCOL_ERROR" in probe.log


def test_one_that_opens_connections_leaves_descriptors_and_room(make_probe, raw):
    probe = make_probe(wrapper=["prlimit", "--nofile=64"])
    good = raw(probe.target)
    assert is_served(good)
    for i in range(200):
        raw(probe.target, greet=i % 2)
    assert is_served(raw(probe.target))
    assert is_served(good)
    assert probe.descriptors() < 48
    assert len(probe.log.splitlines()) < 20


def test_with_no_descriptor_left_accepting_pauses_and_resumes(probe, raw):
    good, idle = raw(probe.target), raw(probe.target)
    assert is_served(good) and idle.sync()
    limits = resource.prlimit(probe.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(probe.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    waiting = raw(probe.target)
    probe.wait_for_log("cannot accept connections")
    assert not idle.sync()
    assert probe.is_idle()
    assert is_served(good)
    resource.prlimit(probe.pid, resource.RLIMIT_NOFILE, limits)
    assert is_served(waiting)


def test_the_limit_on_connections(make_probe, raw):
    probe = make_probe(max_connections=5)
    clients = [raw(probe.target) for _ in range(5)]
    assert all(is_served(client) for client in clients)
    extra = raw(probe.target, greet=False)
    extra.read_to_end()
    assert extra.goaway == (0, 11, b"too many connections")
    assert all(is_served(client) for client in clients)
    clients[0].close()
    assert probe.wait_for(connections=4).refused == 1
    assert is_served(raw(probe.target))


def test_the_limit_on_streams(probe, raw):
    client = raw(probe.target)
    client.send(b"".join(client.request(HOLD) for _ in range(1024)))
    assert client.call(ECHO).reset == REFUSED_STREAM
    assert client.settings[MAX_CONCURRENT_STREAMS] == 1024
    probe.wait_for(handled=1024)

    # Once it has acknowledged the limit, passing it breaks the protocol.
    client.send(frame(SETTINGS, ACK))
    assert client.call(ECHO).code is None
    assert probe.order().handled == 1024


@pytest.mark.parametrize("path, limit", [(ECHO, MIB), (ADMIN, 16 * MIB)])
def test_the_limit_on_a_message(probe, path, limit):
    call = probe.client.channel.unary_unary(path)
    assert call(bytes(limit), timeout=harness.TIMEOUT)
    error = error_of(call, bytes(limit + 1), timeout=harness.TIMEOUT)
    assert error.code() == StatusCode.RESOURCE_EXHAUSTED
    assert error.details() == f"a message of {limit + 1} bytes is over the limit of {limit}"


def test_the_limit_on_a_message_holds_after_decompression(probe, raw):
    client = raw(probe.target)
    for size, code in ((MIB, StatusCode.OK), (MIB + 1, StatusCode.RESOURCE_EXHAUSTED),
                       (25 * MIB, StatusCode.RESOURCE_EXHAUSTED)):
        data = grpc_message(gzip.compress(bytes(size), 1), 1)
        assert client.call_with_data(ECHO, data, {"grpc-encoding": "gzip"}).code == code
    assert probe.peaked_below(24 * MIB)


def test_the_limit_on_headers(probe, raw):
    client = raw(probe.target)
    fields = request_fields(ECHO, {"x": ""})
    used = sum(len(name) + len(value) + 32 for name, value in fields.items())
    assert client.call(ECHO, b"", {"x": "a" * (16384 - used)}).code == StatusCode.OK
    reply = client.call(ECHO, b"", {"x": "a" * (16385 - used)})
    assert reply.code == StatusCode.RESOURCE_EXHAUSTED
    assert "16384 bytes" in reply.details
    assert is_served(client)


def test_many_large_headers_cost_only_their_call(probe, raw):
    client = raw(probe.target)
    reply = client.call(ECHO, b"", {f"x{i}": "a" * 10000 for i in range(30)})
    assert reply.code == StatusCode.RESOURCE_EXHAUSTED
    assert is_served(client)


@pytest.mark.parametrize("size", [65537, 300000])
def test_a_header_too_large_to_decode_still_gets_its_status(probe, raw, size):
    client = raw(probe.tcp_address)
    assert client.call(ECHO, b"", {"x": "a" * 65536}).code == StatusCode.RESOURCE_EXHAUSTED
    reply = client.call(ECHO, b"", {"x": "a" * size})
    assert reply.code == StatusCode.RESOURCE_EXHAUSTED
    assert reply.details == "the request's headers are over the limit"

    call = probe.client.channel.unary_unary(ECHO)
    error = error_of(call, b"", metadata=[("x", "a" * size)], timeout=harness.TIMEOUT)
    assert error.code() == StatusCode.RESOURCE_EXHAUSTED
    assert probe.order().handled == 0


def test_the_limit_on_a_connections_unanswered_requests(probe, raw):
    client = raw(probe.target)
    for _ in range(64):
        client.send(client.headers(ECHO)
                    + data_frames(client.last_stream, grpc_message(bytes(MIB - 5)), end=False))
        assert client.sync()
    assert probe.order().calls == 64
    assert "unanswered requests are over the limit" in client.call(ECHO).details
    assert probe.order().buffer_bytes < 66 * MIB
    assert is_served(raw(probe.target))


def test_one_that_asks_reflection_much_and_reads_nothing(probe, raw):
    client = raw(probe.target, window=0)
    client.send(client.headers(REFLECT))
    for _ in range(40):
        client.send(data_frames(1, grpc_message(b"\x1a\x0btddrm.proto") * 900, end=False))
    assert probe.wait_for(RESOURCE_EXHAUSTED=1).buffer_bytes < 10 * MIB


def test_each_allocation_may_fail(probe):
    """A call is then answered rightly, refused or cut off, and nothing is left behind."""
    calls = (
        (ECHO, grpc_message(b"plain"), None, StatusCode.OK, [b"plain"]),
        (ECHO, grpc_message(gzip.compress(b"packed"), 1), {"grpc-encoding": "gzip"}, StatusCode.OK,
         [b"packed"]),
        (FILL, grpc_message(b"400000"), {"grpc-timeout": "1H"}, StatusCode.OK, [b"x" * 400000]),
        (FAIL, grpc_message(b"9 why"), None, StatusCode.ABORTED, []),
        (STREAM, grpc_message(b"3 40000 5"), None, StatusCode.NOT_FOUND,
         [bytes([i]) * 40000 for i in range(3)]),
        (HEALTH_CHECK, grpc_message(b""), None, StatusCode.OK, [b"\x08\x01"]),
        (REFLECT, grpc_message(b"\x2a\x00"), None, StatusCode.OK,
         [b"\x12\x02\x2a\x00\x3a\x15\x08\x05\x12\x11no such extension"]),
    )
    for nth in range(1, 10000):
        probe.order(f"starve {nth}")
        with contextlib.closing(RawClient(probe.target)) as client:
            client.send(b"".join(client.headers(path, fields)
                                 + data_frames(client.last_stream, data)
                                 for path, data, fields, _, _ in calls))
            replies = [client.reply(2 * i + 1) for i in range(len(calls))]
        spared = probe.order("starve 0").allocations_left
        for reply, (path, _, _, code, messages) in zip(replies, calls):
            if reply.code == code:
                assert reply.messages == messages
            else:
                assert not spared
                assert reply.code in (None, StatusCode.RESOURCE_EXHAUSTED) or (
                    path == HEALTH_CHECK and "cannot decode" in reply.details)
        probe.wait_for(connections=0, calls=0, streams=0, buffer_bytes=0)
        if spared:
            break
    assert 50 < nth < 9999


def test_tddrmd_grants_beside_all_of_them(daemon, raw):
    service = "/tddrm.v1.SchedulerService"
    daemon.apply(*(harness.cell_b(id=cell) for cell in range(51)))
    daemon.scheduler.Batch(operations=[harness.pb.Operation(allocate=harness.voice(ue, cell))
                                       for cell in range(1, 51) for ue in range(1, 21)])
    listing = harness.pb.ListLinksRequest(page_size=1000).SerializeToString()

    deaf = raw(daemon.target, window=0)
    deaf.start(f"{service}/Watch")
    deaf.send(b"".join(deaf.request(f"{service}/ListLinks", listing) for _ in range(1000)))
    raw(daemon.target, greet=False).send(greeting()[:1])
    raw(daemon.target, greet=False).send(b"GET / HTTP/1.1\r\n\r\n")
    fickle = raw(daemon.target)
    for _ in range(20):
        streams = [fickle.start(f"{service}/Watch", b"\x08\x00") for _ in range(100)]
        assert fickle.sync()
        fickle.send(b"".join(number_frame(RST_STREAM, stream, CANCEL) for stream in streams))

    assert fickle.call(HEALTH_CHECK).code == StatusCode.OK
    assert daemon.scheduler.Allocate(harness.voice(1, cell=0)).link.ue == 1
    assert harness.sanitized() or daemon.memory("VmHWM") < 48 * MIB
    deaf.close()
    harness.wait_until(lambda: daemon.scheduler.GetStatus().watchers == 0, "the watches to end")
