"""Ordinary gRPC, as stock grpcio sees it over each transport."""

import time

import grpc
import pytest
from grpc import StatusCode

from harness import MIB, TIMEOUT, error_of, rich_status
from probes import ECHO, FAIL, FILL, HOLD, STREAM


@pytest.fixture
def probe(make_probe, tls_files):
    return make_probe(**tls_files)


@pytest.fixture(params=["unix", "tcp", "tls"])
def connect(request, probe, authority, scheduler_files):
    target = {"unix": probe.target, "tcp": probe.tcp_address, "tls": probe.tls_address}
    credentials = authority.credentials(*scheduler_files)
    return lambda options=(): probe.connect(
        target[request.param], credentials=credentials if request.param == "tls" else None,
        options={"grpc.max_receive_message_length": -1, **dict(options)}).channel


@pytest.fixture
def channel(connect):
    return connect()


def test_messages_of_every_size_come_back_whole(channel, rng):
    echo = channel.unary_unary(ECHO)
    for size in (0, 1, 16378, 16379, 16380, 65535, 65536, MIB):
        body = rng.randbytes(size)
        for compression in grpc.Compression:
            assert echo(body, timeout=TIMEOUT, compression=compression) == body


def test_pipelined_calls_get_their_own_replies(channel, probe):
    echo = channel.unary_unary(ECHO)
    calls = {body: echo.future(body, timeout=TIMEOUT) for body in (b"%d" % i for i in range(300))}
    assert all(call.result() == body for body, call in calls.items())
    assert probe.wait_for(calls=0).OK == 300


def test_replies_larger_than_the_window(connect):
    channel = connect({"grpc.http2.bdp_probe": 0, "grpc.http2.lookahead_bytes": 4096})
    calls = [channel.unary_unary(FILL).future(b"3000000", timeout=TIMEOUT) for _ in range(4)]
    assert all(call.result() == b"x" * 3000000 for call in calls)


def test_a_stream_arrives_in_order_and_then_its_status(channel):
    stream = channel.unary_stream(STREAM)
    assert list(stream(b"0 0 0", timeout=TIMEOUT)) == []
    assert list(stream(b"3 0 0", timeout=TIMEOUT)) == [b""] * 3

    failing = stream(b"300 5000 11", timeout=TIMEOUT)
    assert [next(failing) for _ in range(300)] == [bytes([i % 256]) * 5000 for i in range(300)]
    error = error_of(next, failing)
    assert (error.code(), error.details()) == (StatusCode.OUT_OF_RANGE, "as asked")


def test_an_error_keeps_its_text_and_detail(channel):
    text = " 100% of 1.28\u202fMcps\r\nsecond: line "
    error = error_of(channel.unary_unary(FAIL), f"7 {text}".encode(), timeout=TIMEOUT)
    status = rich_status(error)
    assert (error.code(), error.details()) == (StatusCode.ABORTED, text)
    assert status.code == 10
    assert [(d.type_url, d.value) for d in status.details] == [("probe/Zeros", bytes(7))]


def test_the_largest_error_fits_a_stock_clients_trailers(probe):
    fail = probe.client.channel.unary_unary(FAIL)
    largest = 3584 - len("probe/Zeros")
    for letter, kept in (("x", 1024), ("€", 1024 // 9)):
        error = error_of(fail, f"{largest} {letter * 1200}".encode(), timeout=TIMEOUT)
        assert (error.code(), error.details()) == (StatusCode.ABORTED, letter * kept)
        assert len(rich_status(error).details[0].value) == largest

    error = error_of(fail, b"%d too much" % (largest + 1), timeout=TIMEOUT)
    assert (error.details(), rich_status(error)) == ("too much", None)


def test_an_unknown_method_is_named(channel):
    error = error_of(channel.unary_unary("/probe.Probe/Ecco"), bytes(MIB), timeout=TIMEOUT)
    assert error.code() == StatusCode.UNIMPLEMENTED
    assert "/probe.Probe/Ecco" in error.details()


def test_cancelling_reaches_the_holder_which_may_finish_later(channel, probe):
    held = channel.unary_unary(HOLD).future(b"")
    stream = channel.unary_stream(STREAM)(b"4000000000 1000 0")
    next(stream)
    probe.wait_for(handled=2)
    held.cancel()
    stream.cancel()
    probe.wait_for(cancelled=2, CANCELLED=2, streams=0, calls=1)
    assert probe.order("release").calls == 0
    assert channel.unary_unary(ECHO)(b"on", timeout=TIMEOUT) == b"on"
    assert probe.order().accepted == 1


def test_a_deadline_ends_a_held_call(channel, probe):
    assert channel.unary_unary(ECHO)(b"", timeout=TIMEOUT) == b""
    error = error_of(channel.unary_unary(HOLD), b"", timeout=0.05)
    assert error.code() == StatusCode.DEADLINE_EXCEEDED
    assert probe.wait_for(cancelled=probe.order().handled - 1).OK == 1


def test_frequent_keepalive_pings_are_not_punished(connect, probe):
    channel = connect({"grpc.keepalive_time_ms": 10, "grpc.http2.max_pings_without_data": 0,
                       "grpc.http2.min_time_between_pings_ms": 10})
    held = channel.unary_unary(HOLD).future(b"late", timeout=TIMEOUT)
    probe.wait_for(handled=1)
    time.sleep(0.15)  # For the pings to be sent; nothing is awaited.
    probe.order("release")
    assert held.result() == b"late"
    assert probe.order().accepted == 1


def test_stopping_waits_for_the_calls_that_ran(channel, probe):
    held = channel.unary_unary(HOLD).future(b"done", timeout=TIMEOUT)
    watch = channel.unary_stream("/grpc.health.v1.Health/Watch")(b"", timeout=TIMEOUT)
    assert next(watch) == b"\x08\x01"
    probe.wait_for(handled=1)
    probe.process.terminate()
    assert next(watch) == b"\x08\x02"
    assert error_of(next, watch).details() == "the server is stopping"
    probe.order("release")
    assert held.result() == b"done"
    assert probe.wait() == 0
