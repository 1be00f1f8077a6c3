"""The limits on what connections may send and hold, each at its value and beyond it."""

import gzip

import pytest
from grpc import StatusCode

from harness import MIB
from harness.http2 import WIDE_WINDOW, WINDOW_UPDATE, data_frames, grpc_message, number_frame
from probes import ECHO, FILL, HEALTH_CHECK, HEALTH_WATCH, REFLECT

GET_STATUS = "/tddrm.v1.SchedulerService/GetStatus"
PREFIX_BYTES = 5


def padded(request, size):
    """The request, with as many fields that no message knows as make it `size` bytes."""
    left = size - len(request)
    return request + b"\x78\x80\0" * (left % 2) + b"\x78\0" * (left // 2 - left % 2)


@pytest.mark.parametrize("compressed", [False, True], ids=["plain", "gzip"])
@pytest.mark.parametrize("path, request_bytes, limit", [
    (HEALTH_CHECK, b"", 4096),
    (HEALTH_WATCH, b"", 4096),
    (REFLECT, b"\x3a\0", 4096),
    (REFLECT.replace("v1", "v1alpha"), b"\x3a\0", 4096),
    (GET_STATUS, b"", MIB),
    ("/tddrm.v1.AdminService/Verify", b"", 16 * MIB),
], ids=["health", "health watch", "reflection", "v1alpha", "scheduler", "admin"])
def test_bytes_in_a_message(daemon, raw, path, request_bytes, limit, compressed):
    def send(size):
        message = padded(request_bytes, size)
        assert len(message) == size
        data = grpc_message(gzip.compress(message, 1) if compressed else message, compressed)
        client.send(client.headers(path, {"grpc-encoding": "gzip"}))
        for at in range(0, len(data), MIB):
            # Reading now and then lets the server's WINDOW_UPDATEs out.
            client.send(data_frames(client.last_stream, data[at:at + MIB], at + MIB >= len(data)))
            assert client.sync()
        reply = client.replies[client.last_stream]
        client.read_until(lambda: reply.data or reply.ended or reply.reset is not None)
        return reply

    client = raw(daemon.target)
    assert send(limit).messages
    reply = send(limit + 1)
    assert reply.code == StatusCode.RESOURCE_EXHAUSTED and f"limit of {limit}" in reply.details


@pytest.mark.parametrize("unread, waits", [(4 * MIB - 64, False), (4 * MIB, True)])
def test_replies_that_a_connection_has_not_read(probe, raw, unread, waits):
    """What counts is the memory that a reply takes, which comes in steps of 64 bytes."""
    client = raw(probe.target, window=0)
    first = client.start(FILL, b"%d" % (unread - PREFIX_BYTES))
    second = client.start(ECHO, b"next")
    assert client.sync()
    assert probe.wait_for_rest().handled == (1 if waits else 2)

    for stream in (first, second):
        client.send(number_frame(WINDOW_UPDATE, stream, WIDE_WINDOW))
    assert client.reply(second).messages == [b"next"]


def send_unfinished(client, path, size):
    """Makes the server hold a request of this size, by keeping back the end of its stream."""
    client.send(client.headers(path) + data_frames(
        client.last_stream, grpc_message(bytes(size - PREFIX_BYTES)), end=False))


def test_buffers_of_all_connections_to_the_byte(make_probe, raw):
    def fill(**limit):
        """The last request is small enough to need no WINDOW_UPDATE, which would take memory for a
        moment. So the server never holds more than it does in the end."""
        probe = make_probe(**limit)
        small, large = raw(probe.target), raw(probe.target)
        assert small.sync() and large.sync()
        for client, size in ((large, 15000), (small, 5000)):
            send_unfinished(client, ECHO, size)
            probe.wait_for_rest()
        return probe.order().buffer_bytes, small.sync(), large

    needed, _, _ = fill()
    assert fill(max_buffer_bytes=needed)[0] == needed
    _, small_is_open, large = fill(max_buffer_bytes=needed - 1)
    assert small_is_open and not large.sync()


@pytest.mark.parametrize("config, limit_mib", [("", 256), ("limits: {max_buffer_mib: 32}", 32)])
def test_buffers_of_all_connections(make_daemon, raw, config, limit_mib):
    """The connections and their calls take a part of the last MiB themselves."""
    daemon = make_daemon(config=config).start()
    largest, *others = clients = [raw(daemon.target) for _ in range(6)]
    for mib in range(limit_mib - 1):
        client = largest if mib <= limit_mib // 5 else others[mib % 5]
        send_unfinished(client, GET_STATUS, MIB)
        assert client.sync()
    assert all(client.sync() for client in clients)

    send_unfinished(others[-1], GET_STATUS, MIB)
    assert all(client.sync() for client in others) and not largest.sync()
    assert "it holds the most" in daemon.log
