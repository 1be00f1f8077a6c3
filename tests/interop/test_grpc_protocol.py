"""The corners of gRPC's protocol, frame by frame."""

import gzip
import zlib

import pytest
from grpc import StatusCode

from harness import MIB, cell_b, pb
from harness.http2 import (CANCEL, DATA, END_STREAM, NO_ERROR, PING, REFUSED_STREAM, RST_STREAM,
                           WINDOW_UPDATE, data_frames, frame, grpc_message, number_frame)
from probes import BURN, ECHO, FAIL, FILL, HOLD, REFLECT, STREAM

GZIP = {"grpc-encoding": "gzip"}
LIST_SERVICES = b"\x3a\x00"


@pytest.fixture
def client(probe, raw):
    return raw(probe.target)


def test_any_authority_will_do(client):
    for authority in ("/run/tddrm/tddrmd.sock", "run%2Ftddrm", "unix:///a b", "", "[::1]:1"):
        assert client.call(ECHO, b"hi", {":authority": authority}).messages == [b"hi"]


def test_a_message_may_be_split_anywhere_and_runs_at_the_end_of_the_stream(client, probe):
    client.send(client.headers(ECHO) + frame(DATA, 0, 1)
                + b"".join(frame(DATA, 0, 1, bytes([byte])) for byte in grpc_message(b"split")))
    assert client.sync()
    assert probe.order().handled == 0
    client.send(frame(DATA, END_STREAM, 1))
    assert client.reply(1).messages == [b"split"]


def test_messages_of_a_stream_may_be_joined_and_split(client):
    data = grpc_message(LIST_SERVICES) * 2 + grpc_message(gzip.compress(LIST_SERVICES), 1) * 2
    client.send(client.headers(REFLECT, GZIP) + data_frames(1, data[:-3], end=False))
    assert client.read_until(lambda: len(client.replies[1].messages) == 3)
    client.send(data_frames(1, data[-3:]))
    reply = client.reply(1)
    assert reply.code == StatusCode.OK
    assert [b"probe.Probe" in answer for answer in reply.messages] == [True] * 4


def test_an_immediate_error_is_one_frame(client):
    reply = client.call(FAIL, b"0 no")
    assert (reply.header_frames, reply.data, reply.reset) == (1, b"", None)
    assert reply.fields == {":status": "200", "content-type": "application/grpc",
                            "grpc-status": "10", "grpc-message": "no"}


def test_bad_headers_are_named_and_nothing_runs(client, probe):
    for fields, http_status, code, words in (
        ({":method": "GET"}, "405", StatusCode.INTERNAL, "POST"),
        ({"content-type": "application/json"}, "415", StatusCode.INTERNAL, "content-type"),
        ({"content-type": "application/grpc-web"}, "415", StatusCode.INTERNAL, "content-type"),
        ({":path": "/a\r\n\x1b[2J"}, "200", StatusCode.UNIMPLEMENTED, "method /a???[2J"),
        ({":path": "unknown"}, "200", StatusCode.UNIMPLEMENTED, "unknown method"),
        ({"grpc-timeout": "123456789S"}, "200", StatusCode.INTERNAL, "grpc-timeout"),
        ({"grpc-timeout": "5"}, "200", StatusCode.INTERNAL, "grpc-timeout"),
        ({"grpc-encoding": "snappy"}, "200", StatusCode.UNIMPLEMENTED, "grpc-encoding"),
    ):
        reply = client.call(ECHO, b"", fields)
        assert (reply.fields[":status"], reply.code) == (http_status, code)
        assert words in reply.details
    assert "gzip" in reply.fields["grpc-accept-encoding"]
    assert probe.order().handled == 0
    assert client.call(ECHO, b"", {"content-type": "application/grpc+proto"}).code == StatusCode.OK


def test_bad_framing_is_named_and_nothing_runs(client, probe):
    packed = gzip.compress(b"whole")
    for path, data, fields, words in (
        (ECHO, b"", None, "without a message"),
        (ECHO, b"\0\0", None, "middle of a message"),
        (ECHO, grpc_message(b"whole")[:-1], None, "middle of a message"),
        (ECHO, grpc_message(b"a") + grpc_message(b"b"), None, "one message"),
        (ECHO, grpc_message(b"a", 2), None, "flag byte is 2"),
        (ECHO, grpc_message(packed, 1), None, "without grpc-encoding"),
        (ECHO, grpc_message(packed[:-1], 1), GZIP, "cannot be decompressed"),
        (ECHO, grpc_message(packed + b"!", 1), GZIP, "cannot be decompressed"),
        (ECHO, grpc_message(b"", 1), GZIP, "cannot be decompressed"),
        (REFLECT, grpc_message(b"\xff"), None, "cannot decode"),
        (REFLECT, grpc_message(LIST_SERVICES) + b"\0", None, "middle of a message"),
        (REFLECT, grpc_message(LIST_SERVICES) + grpc_message(b"", 9), None, "flag byte is 9"),
    ):
        reply = client.call_with_data(path, data, fields)
        assert reply.code == StatusCode.INTERNAL
        assert words in reply.details
    assert probe.wait_for(calls=0).handled == 0


def test_gzip_may_have_several_members(client):
    members = [gzip.compress(part) for part in (b"one ", b"", bytes(40000), b"two")]
    reply = client.call_with_data(ECHO, grpc_message(b"".join(members), 1), GZIP)
    assert reply.messages == [gzip.decompress(b"".join(members))]

    for data, code in (
        (members[0] + members[3][:-1], StatusCode.INTERNAL),
        (zlib.compress(b"one") + members[3], StatusCode.INTERNAL),
        (gzip.compress(bytes(MIB)) + members[3], StatusCode.RESOURCE_EXHAUSTED),
    ):
        assert client.call_with_data(ECHO, grpc_message(data, 1), GZIP).code == code


def test_a_client_that_compresses_is_told_the_encodings(client):
    for path, body, fields in ((ECHO, b"", GZIP), (FAIL, b"0 no", GZIP), (STREAM, b"1 1 0", GZIP),
                               (ECHO, b"", {**GZIP, "grpc-timeout": "bad"})):
        reply = client.call_with_data(path, grpc_message(gzip.compress(body), 1), fields)
        assert {"gzip", "deflate"} <= set(reply.fields["grpc-accept-encoding"].split(","))


def test_a_read_skips_an_unknown_group_and_a_change_refuses_it(daemon, raw):
    def call(method, body):
        return client.call(f"/tddrm.v1.SchedulerService/{method}", body)

    client = raw(daemon.target)
    daemon.apply(cell_b(1))
    start, end = b"\xa3\x06", b"\xa4\x06"  # Of field 100.
    request = b"\x08\x01" + start + b"\x08\x09" + b"\x0b\x12\x02" + end + b"\x0c" + end
    assert pb.GetCellRequest.FromString(request).cell == 1
    assert pb.GetCellResponse.FromString(call("GetCell", request).messages[0]).cell.id == 1
    assert call("GetCell", b"\x08\x01" + start * 16 + end * 16).code == StatusCode.OK
    assert "malformed" in call("GetCell", b"\x08\x01" + start * 17 + end * 17).details
    assert "unknown field 100" in call("Allocate", request).details


def test_an_early_refusal_stops_the_upload(client):
    client.send(client.headers(ECHO) + data_frames(1, b"\0\xff\xff\xff\xff", end=False))
    assert client.read_until(lambda: client.replies[1].reset == NO_ERROR)
    assert client.replies[1].code == StatusCode.RESOURCE_EXHAUSTED


def test_a_call_that_expired_or_was_cancelled_does_not_run(client, probe):
    for timeout in ("0n", "1n"):
        reply = client.call(ECHO, b"", {"grpc-timeout": timeout})
        assert reply.code == StatusCode.DEADLINE_EXCEEDED
    client.send(client.request(ECHO) + number_frame(RST_STREAM, client.last_stream, CANCEL))
    assert probe.wait_for(CANCELLED=1, DEADLINE_EXCEEDED=2, calls=0).handled == 0


def test_the_longest_timeouts_do_not_wrap(client):
    for timeout in ("99999999H", "5124096H", "5124095H", "2562048H", "99999999M"):
        assert client.call(ECHO, b"", {"grpc-timeout": timeout}).code == StatusCode.OK


def test_the_server_keeps_each_deadline_by_itself(client, probe):
    patient = client.start(HOLD, b"", {"grpc-timeout": "1H"})
    hasty = [client.start(HOLD, b"", {"grpc-timeout": f"{ms}m"}) for ms in (90, 30, 60)]
    client.send(client.headers(ECHO, {"grpc-timeout": "10m"}))
    for stream in hasty + [client.last_stream]:
        assert client.reply(stream).code == StatusCode.DEADLINE_EXCEEDED
    probe.order("release")
    assert client.reply(patient).code == StatusCode.OK


def test_a_deadline_frees_what_the_client_did_not_read(probe, raw):
    client = raw(probe.target, window=10)
    for path, request in ((FILL, b"100"), (STREAM, b"1000 1000 0")):
        reply = client.call(path, request, {"grpc-timeout": "100m"})
        assert reply.reset == CANCEL if reply.data else reply.code == StatusCode.DEADLINE_EXCEEDED
    probe.wait_for(calls=0, streams=0)


def test_the_window_is_obeyed_to_the_byte(probe, raw):
    client = raw(probe.target, window=3)
    reply = client.replies[client.start(FILL, b"10")]
    assert client.read_until(lambda: reply.data) and client.sync()
    assert len(reply.data) == 3
    client.send(number_frame(WINDOW_UPDATE, 1, 12))
    assert (client.reply(1).messages, reply.code) == ([b"x" * 10], StatusCode.OK)


def test_a_stream_does_not_hold_up_calls_beside_it(client):
    client.start(STREAM, b"4000000000 %d 0" % (8 * MIB))
    assert client.read_until(lambda: client.replies[1].data)
    assert client.call(ECHO, b"beside").messages == [b"beside"]
    assert len(client.replies[1].data) < 4 * MIB


def test_a_busy_connection_does_not_starve_another(probe, raw):
    busy, other = raw(probe.target), raw(probe.target)
    assert other.sync()
    busy.send(b"".join(busy.request(BURN) for _ in range(1000)))
    busy.reply(1)
    assert other.call(ECHO).code == StatusCode.OK
    assert probe.order().handled < 800


def test_every_ping_is_answered(client):
    client.send(frame(PING, payload=bytes(8)) * 5000)
    assert client.read_until(lambda: client.pongs == 5000)
    assert client.goaway is None


def test_goaway_covers_every_call_that_ran_and_no_later_one_runs(client, probe):
    held = client.start(HOLD, b"ran")
    probe.wait_for(handled=1)
    probe.process.terminate()
    assert client.read_until(lambda: client.goaway == (held, NO_ERROR, b""))

    late = client.start(ECHO)
    assert client.sync()
    assert probe.order("release").handled == 1
    client.read_to_end()
    assert client.replies[held].messages == [b"ran"]
    assert client.replies[late].code is None
    assert client.replies[late].reset in (None, REFUSED_STREAM)
    assert probe.wait() == 0


def test_stopping_does_not_wait_for_ever(make_probe, raw):
    probe = make_probe(stop_ms=100)
    raw(probe.target, greet=False)
    stuck = raw(probe.target, window=0)
    stuck.start(STREAM, b"1000 1000 0")
    stuck.start(HOLD)
    probe.wait_for(handled=2)
    probe.stop()
