"""libtddrm with no daemon behind its socket: nothing at all, or a server that misbehaves."""

import socket
import struct
import threading
import time

import pytest
from h2.config import H2Configuration
from h2.connection import H2Connection
from h2.errors import ErrorCodes
from h2.settings import SettingCodes

from fake_servers import Listener, ScriptedServer, framed, reply, stay_silent
from harness import ctl, pb, voice, wait_until
from harness.http2 import DATA, END_HEADERS, GOAWAY, HEADERS, SETTINGS, frame
from library_driver import FAIL_FAST, LOCAL_ERROR, OUTCOME_UNKNOWN, REFUSED, UNREACHABLE

STATUS = pb.GetStatusRequest()
LEASE = pb.CreateLeaseResponse(lease=pb.Lease(id=5, name="x" * 100))


@pytest.fixture
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("s") / "s"


@pytest.fixture
def scripted(path, open_library, cleanup):
    def make(*steps, **options):
        server = ScriptedServer(path, steps)
        cleanup(server.stop_listening)
        return server, open_library(socket=path, **options)
    return make


@pytest.mark.parametrize("options, words", [
    ({"socket": "a", "address": "localhost:1"}, "not both"),
    ({"socket": ""}, "1 to 107 bytes"),
    ({"socket": "/" + "x" * 107}, "1 to 107 bytes"),
    ({"address": "localhost"}, "HOST:PORT"),
    ({"address": "::1:80"}, "brackets"),
    ({"address": "[::1]"}, "HOST:PORT"),
    ({"address": ":80"}, "host is missing"),
    ({"address": "local host:80"}, "neither a name"),
    ({"address": "localhost:65536"}, "65535"),
    ({"address": "localhost:-1"}, "65535"),
    ({"address": "localhost:0"}, "cannot be 0"),
    ({"socket": "a", "tls_ca": "ca.pem"}, "needs an address"),
    ({"address": "localhost:1", "tls_key": "key.pem"}, "needs its certificate"),
    ({"address": "localhost:1", "tls_server_name": ""}, "server name"),
    ({"address": "localhost:1", "tls_ca": "/nonexistent.pem"}, "/nonexistent.pem"),
    ({"socket": "a", "flags": 2}, "does not have"),
])
def test_a_bad_option_is_named(open_library, options, words):
    error = open_library(**options).open_error
    assert error[:2] == (LOCAL_ERROR, "INVALID_ARGUMENT")
    assert words in error.message


@pytest.mark.parametrize("mode", ["block", "async"])
@pytest.mark.parametrize("options", [{"flags": FAIL_FAST, "timeout_ms": 2**32 - 1},
                                     {"timeout_ms": 50}])
def test_no_daemon_is_unreachable_at_once_or_at_the_deadline(path, open_library, mode, options):
    error = open_library(socket=path, **options).start(voice(1), mode).error()
    assert error[:2] == (UNREACHABLE, "UNAVAILABLE")
    assert error.message == f"cannot connect to {path}: No such file or directory"


def test_a_closed_port_is_unreachable(open_library):
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        address = "%s:%d" % bound.getsockname()
        error = open_library(address=address, flags=FAIL_FAST).start(voice(1)).error()
    assert error.kind == UNREACHABLE
    assert error.message == f"cannot connect to {address}: Connection refused"


def test_a_watch_that_fails_fast_ends(path, open_library):
    what, error = open_library(socket=path, flags=FAIL_FAST).watch().next()
    assert (what, error.kind) == ("ended", UNREACHABLE)


def test_nothing_is_sent_to_a_server_of_another_protocol(path, open_library, cleanup):
    class WebServer(Listener):
        def serve(self, client):
            client.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")
            while client.recv(4096):
                pass

    cleanup(WebServer(path).stop_listening)
    error = open_library(socket=path, flags=FAIL_FAST).start(voice(1)).error()
    assert error.kind == UNREACHABLE
    assert "does not speak HTTP/2" in error.message


def test_attempts_to_connect_back_off(path, open_library, cleanup):
    class Rude(Listener):
        def serve(self, client):
            pass

    server = Rude(path)
    cleanup(server.stop_listening)
    assert open_library(socket=path).start(STATUS, timeout_ms=300).error().kind == UNREACHABLE
    assert server.connections <= 8


@pytest.mark.parametrize("mode", ["block", "async"])
@pytest.mark.parametrize("request_, kind", [(voice(1), OUTCOME_UNKNOWN), (STATUS, UNREACHABLE)],
                         ids=["change", "read"])
def test_a_silent_server_meets_the_deadline(scripted, mode, request_, kind):
    server, library = scripted(reply(framed(LEASE)), stay_silent)
    library.start(pb.CreateLeaseRequest(), mode).response()
    start = time.monotonic()
    assert library.start(request_, mode, timeout_ms=200).error()[:2] == (kind, "DEADLINE_EXCEEDED")
    assert time.monotonic() - start >= 0.199
    assert wait_until(lambda: server.headers[1:])[0]["grpc-timeout"]


def test_what_is_stuck_behind_a_full_socket_does_not_leave_late(path, open_library, cleanup):
    done = threading.Event()

    class Deaf(Listener):
        def serve(self, client):
            http2 = H2Connection(H2Configuration(client_side=False))
            http2.initiate_connection()
            http2.update_settings({SettingCodes.INITIAL_WINDOW_SIZE: 1 << 30})
            http2.increment_flow_control_window(1 << 30)
            client.sendall(http2.data_to_send())
            done.wait()

    server = Deaf(path)
    cleanup(server.stop_listening)
    cleanup(done.set)
    library = open_library(socket=path)

    def outcome(request):
        return library.start(request, "block", timeout_ms=50).error().kind

    wait_until(lambda: outcome(voice(1)) == OUTCOME_UNKNOWN, "a request to be sent")
    large = pb.CreateLeaseRequest(name="n" * 250_000)
    wait_until(lambda: outcome(large) == UNREACHABLE, "the socket to fill")
    assert server.connections == 1
    library.suspend(6)
    outcome(STATUS)
    wait_until(lambda: server.connections == 2, "the stuck connection to be dropped", timeout=30)


def test_a_cancelled_call_is_reset_and_never_calls_back(scripted):
    server, library = scripted(stay_silent, reply(framed(LEASE)))
    call = library.start(STATUS)
    wait_until(lambda: len(server.steps) == 1, "the request")
    library.cancel(call)
    assert library.start(pb.CreateLeaseRequest()).response() == LEASE
    assert server.resets == 1 and call.callbacks.empty()


def test_any_number_of_late_frames_is_ignored(scripted):
    """Replies that miss their deadlines are such frames. From 1.67 on, nghttp2 limits them unless
    it is told not to."""
    def late(http2, stream):
        status_200 = b"\x88"
        server.send_raw(20_000 * (frame(HEADERS, END_HEADERS, 1, status_200)
                                  + frame(DATA, 0, 1, b"x")))
        reply(framed(LEASE))(http2, stream)

    server, library = scripted(stay_silent, late)
    call = library.start(STATUS)
    wait_until(lambda: len(server.steps) == 1, "the request")
    library.cancel(call)
    assert library.start(pb.CreateLeaseRequest()).response() == LEASE


def test_a_response_may_be_split_anywhere(scripted):
    _, library = scripted(reply(framed(LEASE), piece=1))
    assert library.start(pb.CreateLeaseRequest()).response() == LEASE


@pytest.mark.parametrize("step", [
    lambda http2, stream: http2.reset_stream(stream, ErrorCodes.REFUSED_STREAM),
    lambda http2, stream: http2.close_connection(last_stream_id=0),
], ids=["REFUSED_STREAM", "GOAWAY"])
def test_any_call_that_the_server_promises_not_to_have_run_is_sent_again(scripted, step):
    _, library = scripted(step, reply(framed(LEASE)))
    assert library.start(pb.CreateLeaseRequest()).response() == LEASE


def error_page(status):
    def step(http2, stream):
        http2.send_headers(stream, [(":status", str(status)), ("content-type", "text/html")])
        http2.send_data(stream, b"<html>", True)
    return step


@pytest.mark.parametrize("step", [
    reply(b""), reply(framed(LEASE)[:-1]), reply(2 * framed(LEASE)),
    reply(b"\1" + framed(LEASE)[1:]), reply(b"\0\0\0\0\1\xff"), reply(b"\0\xff\xff\xff\xff"),
    reply(status=13), reply(status=14), reply(status=99), error_page(502),
    lambda http2, stream: http2.reset_stream(stream, ErrorCodes.INTERNAL_ERROR),
])
def test_a_broken_answer_leaves_the_outcome_unknown(scripted, step):
    server, library = scripted(step)
    assert library.start(pb.CreateLeaseRequest()).error().kind == OUTCOME_UNKNOWN
    assert len(server.headers) == 1


@pytest.mark.parametrize("http_status, status, of_change, of_read", [
    (400, "INTERNAL", OUTCOME_UNKNOWN, UNREACHABLE),
    (401, "UNAUTHENTICATED", REFUSED, REFUSED),
    (403, "PERMISSION_DENIED", REFUSED, REFUSED),
    (404, "UNIMPLEMENTED", REFUSED, REFUSED),
    (200, "UNKNOWN", OUTCOME_UNKNOWN, UNREACHABLE),
    (500, "UNKNOWN", OUTCOME_UNKNOWN, UNREACHABLE),
])
def test_an_http_status_is_mapped_as_grpc_maps_it(scripted, http_status, status, of_change,
                                                  of_read):
    server, library = scripted(*[error_page(http_status)] * 2, timeout_ms=10_000)
    for request, kind in ((voice(1), of_change), (STATUS, of_read)):
        error = library.start(request).error()
        assert error[:2] == (kind, status) and f"HTTP status {http_status}" in error.message
    assert len(server.headers) == 2


def test_the_http_statuses_of_a_passing_fault_are_waited_out(scripted):
    _, library = scripted(*map(error_page, (429, 502, 503, 504)), reply(framed(LEASE)))
    assert library.start(pb.RenewLeaseRequest(lease=5)).response().lease == LEASE.lease


def test_a_proxy_ends_neither_a_lease_nor_a_watch_that_has_begun(scripted):
    synced = framed(pb.WatchResponse(revision=9, synced=True, database_id=3))
    renewed = framed(pb.RenewLeaseResponse(lease=pb.Lease(id=5, ttl_ms=600_000)))
    _, library = scripted(reply(synced, 14), error_page(404), reply(synced, 7),
                          error_page(404), error_page(400), reply(renewed))
    call = library.watch()
    assert [call.next()[0] for _ in range(6)] == [
        "snapshot", "events", "interrupted", "interrupted", "events", "ended"]
    assert library.keep_with_notices(5).next()[0] == "held"


def goaway(last_stream, reason=b""):
    return frame(GOAWAY, payload=struct.pack(">II", last_stream, 0) + reason)


@pytest.mark.parametrize("after_request", [False, True])
def test_the_reason_of_a_goaway_reaches_the_user(path, open_library, cleanup, after_request):
    class Full(Listener):
        def serve(self, client):
            if after_request:
                client.sendall(frame(SETTINGS))
                received = b""
                while b"\0\0\5\0\1\0\0\0\1" not in received:  # The header of an empty request.
                    received += client.recv(4096) or pytest.fail("no request came")
            client.sendall(frame(SETTINGS) + goaway(0, b"too many\x1b[2J\0\xff"))

    cleanup(Full(path).stop_listening)
    reason = r"the daemon is not taking calls: too many\x1b[2J\x00\xff"
    error = open_library(socket=path, flags=FAIL_FAST).start(pb.CreateLeaseRequest()).error()
    assert error.kind == UNREACHABLE and error.message.endswith(reason)
    assert ctl("--socket", path, "status", status=4).stderr.endswith(reason + "\n")


@pytest.mark.parametrize("included", [True, False])
def test_a_goaway_in_two_steps_loses_no_call(scripted, included):
    """The h2 package takes its own GOAWAY for the end, so the frames go round it."""
    def stop(http2, stream):
        server.send_raw(goaway(2**31 - 1) + goaway(stream if included else 0))
        if included:
            reply(framed(LEASE))(http2, stream)

    server, library = scripted(stop, reply(framed(LEASE)), reply(framed(LEASE)))
    for _ in range(2):
        assert library.start(pb.CreateLeaseRequest()).response() == LEASE
    assert (server.connections, len(server.headers)) == (2, 2 if included else 3)


def test_a_status_without_a_rule_is_a_refusal(scripted):
    _, library = scripted(reply(status=7, message="not for you: %C2%B5"))
    assert library.start(voice(1)).error() == (REFUSED, "PERMISSION_DENIED", 0, "not for you: µ")


def test_such_a_status_does_not_settle_an_earlier_attempt(scripted):
    _, library = scripted(reply(status=14), reply(status=7))
    assert library.start(voice(1)).error()[:2] == (OUTCOME_UNKNOWN, "PERMISSION_DENIED")


def test_unavailable_is_waited_out(scripted):
    granted = pb.AllocateResponse(link=pb.Link(ue=1))
    _, library = scripted(*[reply(status=14)] * 3, reply(framed(granted)))
    assert library.start(voice(1)).response() == granted


def test_a_deadline_that_passes_during_a_retry_gives_the_earlier_cause(scripted):
    server, library = scripted(reply(status=14, message="disk full"), stay_silent)
    call = library.start(STATUS, timeout_ms=1000)
    wait_until(lambda: not server.steps, "the retry")
    assert call.error().message.endswith("in time; an earlier attempt failed: disk full")


def test_unavailable_fails_fast(scripted):
    _, library = scripted(reply(status=14, message="disk full"), flags=FAIL_FAST)
    assert library.start(voice(1)).error() == (OUTCOME_UNKNOWN, "UNAVAILABLE", 0, "disk full")


def test_a_broken_stream_is_an_error_and_does_not_start_again(scripted):
    piece = pb.BackupResponse(data=b"abc", size=6)
    server, library = scripted(reply(framed(piece), status=14))
    call = library.start(pb.BackupRequest(), "stream")
    assert call.response() == piece
    assert call.error().kind == UNREACHABLE
    assert len(server.headers) == 1


@pytest.mark.parametrize("status, next_notices", [
    (14, ["interrupted", "events"]),
    (0, ["interrupted", "events"]),
    (8, ["interrupted", "snapshot", "events"]),
    (11, ["interrupted", "snapshot", "events"]),
    (7, ["ended"]),
])
def test_how_a_watch_goes_on_after_each_status(scripted, status, next_notices):
    synced = framed(pb.WatchResponse(revision=9, synced=True, database_id=3))
    _, library = scripted(reply(synced, status), reply(synced, 7))
    call = library.watch()
    expected = ["snapshot", "events"] + next_notices
    assert [call.next()[0] for _ in expected] == expected


def test_half_a_snapshot_is_begun_again(scripted):
    half = framed(pb.WatchResponse(events=[pb.Event(cause=pb.CAUSE_SNAPSHOT, revision=4)]))
    _, library = scripted(reply(half, 14), reply(half, 7))
    call = library.watch()
    assert [call.next()[0] for _ in range(6)] == [
        "snapshot", "events", "interrupted", "snapshot", "events", "ended"]
