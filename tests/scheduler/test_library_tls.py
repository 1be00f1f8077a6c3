"""libtddrm over mutual TLS, with the right and the wrong keys at both ends."""

import pytest

from fault.faults import frozen
from harness import Authority, Daemon, cell_b, pb, voice
from library_driver import FAIL_FAST, REFUSED, UNREACHABLE


@pytest.fixture(scope="module")
def server(authority):
    with Daemon(config={"listen": "127.0.0.1:0", "tls": authority.settings("operator")}) as daemon:
        yield daemon


@pytest.fixture
def connect(server, authority, open_library):
    def make(files=authority.issue("scheduler"), **options):
        shown = dict(zip(("tls_certificate", "tls_key"), files))
        return open_library(address=server.tcp_address, flags=FAIL_FAST,
                            **{"tls_ca": authority.certificate, **shown, **options})
    return make


def test_the_certificate_decides_who_may_do_what(connect, authority):
    plan = pb.ApplyCellsRequest(cells=[cell_b(cell, name="n" * 100) for cell in range(1000)])
    scheduler = connect(tls_server_name="localhost")
    assert scheduler.start(plan).error()[:2] == (REFUSED, "PERMISSION_DENIED")
    assert connect(authority.issue("operator")).start(plan, "block").response().created
    assert scheduler.start(voice(1)).response().link.channels
    assert len(scheduler.start(pb.ListCellsRequest(page_size=1000)).response().cells) == 1000


@pytest.mark.parametrize("mode", ["block", "async"])
def test_a_forked_child_may_close_the_client(server, connect, mode):
    library = connect(timeout_ms=10_000)
    watch = library.watch()
    assert [watch.next()[0] for _ in range(2)] == ["snapshot", "events"]
    library.start(pb.GetStatusRequest(), mode).response()
    library.close_in_child()
    assert library.start(pb.CreateLeaseRequest(), mode).response().lease.id
    server.apply(cell_b(5000, name=mode))
    assert watch.next()[0] == "events"
    server.admin.DeleteCells(cells=[5000])


def test_a_slow_handshake_is_waited_for(server, connect):
    with frozen(server):
        library = connect()
        call = library.start(pb.CreateLeaseRequest())
        # Each command takes the loop round once, and connecting takes it fewer turns than these.
        for _ in range(10):
            library.suspend(0)
        library.suspend(6)
    assert call.response().lease.id


def test_one_file_may_hold_certificate_and_key(connect, authority, tmp_path):
    both = tmp_path / "both.pem"
    both.write_text("".join(path.read_text() for path in authority.issue("scheduler")))
    assert connect([both]).start(pb.GetStatusRequest()).response().version


def test_a_wrong_key_or_name_sends_nothing(server, connect, open_library, tmp_path):
    stranger = Authority(tmp_path, "stranger")
    before = server.scheduler.GetStatus().revision
    for library, words in [
        (connect(tls_server_name="other.example"), "mismatch"),
        (connect(tls_server_name="127.0.0.2"), "mismatch"),
        (connect(tls_ca=stranger.certificate), "certificate"),
        (connect(stranger.issue("scheduler")), "cannot connect"),
        (connect([]), "cannot connect"),
        (open_library(address=server.tcp_address, flags=FAIL_FAST), "cannot connect"),
    ]:
        error = library.start(pb.CreateLeaseRequest()).error()
        assert error.kind == UNREACHABLE and words in error.message
    assert server.scheduler.GetStatus().revision == before
