"""A client's TLS files are renewed while libtddrm is open."""

import os
import shutil
import socket
import threading
import time

import pytest

from harness import Authority, pb, wait_until
from library_driver import FAIL_FAST, REFUSED, UNREACHABLE, Error


@pytest.fixture
def server(make_daemon, authority):
    """Its port stays the same across a restart."""
    with socket.socket() as reserved:
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("127.0.0.1", 0))
        yield make_daemon(config={"listen": "127.0.0.1:%d" % reserved.getsockname()[1],
                                  "tls": authority.settings("operator")}).start()


@pytest.fixture
def files(tmp_path, authority):
    """The library's options, for a certificate that is no administrator's."""
    sources = (authority.certificate, *authority.issue("scheduler"))
    return {name: shutil.copy(source, tmp_path / name)
            for name, source in zip(("tls_ca", "tls_certificate", "tls_key"), sources)}


def renew(files, certificate, key):
    shutil.copy(certificate, files["tls_certificate"])
    shutil.copy(key, files["tls_key"])


def administer(library):
    return library.start(pb.VerifyRequest()).next()[1]


def test_each_file_is_read_again_on_connecting(server, files, authority, open_library, tmp_path):
    stranger = Authority(tmp_path, "stranger")
    shutil.copy(stranger.certificate, files["tls_ca"])
    renew(files, *stranger.issue("operator"))
    library = open_library(address=server.tcp_address, flags=FAIL_FAST, **files)
    assert administer(library).kind == UNREACHABLE
    shutil.copy(authority.certificate, files["tls_ca"])
    assert administer(library).kind == UNREACHABLE
    server.wait_for_log("handshake .* failed: unable to get local issuer")
    renew(files, *authority.issue("operator"))
    assert administer(library) == pb.VerifyResponse()


def test_files_that_are_half_renewed_or_gone_leave_the_old_in_use(server, files, authority,
                                                                  open_library):
    library = open_library(address=server.tcp_address, **files)
    certificate, key = authority.issue("operator")
    for step in (lambda: shutil.copy(certificate, files["tls_certificate"]),
                 files["tls_key"].unlink):
        step()
        server.restart()
        assert "certificate scheduler at" in administer(library).message
    shutil.copy(key, files["tls_key"])
    server.restart()
    assert administer(library) == pb.VerifyResponse()


def test_a_key_from_a_pipe_is_read_only_once(server, files, open_library, tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_text, args=[files["tls_key"].read_text()],
                     daemon=True).start()
    library = open_library(address=server.tcp_address, **{**files, "tls_key": pipe})
    assert library.start(pb.GetStatusRequest()).response().version


def test_an_administrator_whose_certificate_expires_goes_on_with_the_new_one(
        server, files, authority, open_library):
    def connected_in_time():
        renew(files, *authority.issue("operator", valid=(0, time.time() + 2)))
        return not isinstance(administer(library), Error)

    def denial():
        outcome = administer(library)
        return isinstance(outcome, Error) and outcome

    library = open_library(address=server.tcp_address, flags=FAIL_FAST, **files)
    wait_until(connected_in_time)
    renew(files, *authority.issue("operator"))
    error = wait_until(denial)
    assert error[:2] == (REFUSED, "PERMISSION_DENIED") and "has expired" in error.message
    assert administer(library) == pb.VerifyResponse()
