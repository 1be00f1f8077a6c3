"""Who may connect to tddrmd over TLS, tried with the right certificate and with wrong ones."""

import contextlib
import ssl
import time

import pytest
from grpc import StatusCode

import harness
from harness import error_of
from harness.http2 import RawClient, data_frames, dial
from probes import HEALTH_CHECK

APPLY = "/tddrm.v1.AdminService/ApplyCells"
ADMINISTRATORS = ["ops", "ops.example", "spiffe://example/ops", "ops@example"]


def configuration(tls_files, administrators=ADMINISTRATORS):
    return {"listen": "127.0.0.1:0", "tls": {**tls_files, "administrators": administrators}}


@pytest.fixture
def daemon(make_daemon, tls_files):
    return make_daemon(config=configuration(tls_files)).start()


@pytest.fixture(scope="module")
def stranger(tmp_path_factory):
    """An authority of the same name, which the daemon does not trust."""
    return harness.Authority(tmp_path_factory.mktemp("stranger"))


@pytest.fixture
def connect(daemon, authority):
    return lambda *files: daemon.connect(daemon.tcp_address,
                                         credentials=authority.credentials(*files))


def client_context(authority, files, protocols=("h2",)):
    context = ssl.create_default_context(cafile=authority.certificate)
    context.set_alpn_protocols(protocols)
    context.load_cert_chain(*files)
    return context


def shake_hands(daemon, context):
    with dial(daemon.tcp_address) as plain:
        secure = context.wrap_socket(plain, server_hostname="localhost")
    return contextlib.closing(RawClient(secure))


def signed_again(authority, files, folder, *options):
    """The same key, on other terms."""
    certificate = folder / "again.crt"
    request = harness.run("openssl", "req", "-new", "-key", files[1], "-subj", "/CN=ops").stdout
    harness.run("openssl", "x509", "-req", "-CA", authority.certificate, "-CAkey",
                authority.certificate.with_suffix(".key"), "-set_serial", 7, "-out", certificate,
                *options, input=request)
    return certificate, files[1]


def assert_shut_out(daemon, client, cause):
    assert error_of(client.scheduler.GetStatus).code() == StatusCode.UNAVAILABLE
    daemon.wait_for_log(f"TLS handshake with 127.0.0.1:.* failed: .*({cause})")


def test_an_administrator_is_named_by_any_name_of_the_certificate(daemon, authority, connect):
    for cell, (name, alternative) in enumerate((
        ("ops", "DNS:other"), ("by-dns", "DNS:other,DNS:ops.example"),
        ("by-uri", "URI:spiffe://example/ops"), ("by-mail", "email:ops@example"),
    )):
        connect(*authority.issue(name, alternative)).apply(harness.cell_b(id=cell))
        daemon.wait_for_log(f"certificate {name} at 127.0.0.1:")
    assert daemon.scheduler.GetStatus().cells == 4


def test_a_name_that_is_only_alike_schedules_but_does_not_administer(daemon, authority, connect):
    daemon.apply(harness.cell_b())
    for ue, (name, alternative) in enumerate((
        ("op", "DNS:*.example"), ("ops2", "DNS:ops.example.org"), ("OPS", "DNS:a.ops.example"),
    ), 1):
        client = connect(*authority.issue(name, alternative))
        assert client.scheduler.Allocate(harness.voice(ue)).link.ue == ue
        error = error_of(client.admin.DeleteCells)
        assert error.code() == StatusCode.PERMISSION_DENIED
        assert f"certificate {name} at" in error.details()


def test_permission_is_denied_before_the_request_is_read(daemon, authority, scheduler_files):
    with shake_hands(daemon, client_context(authority, scheduler_files)) as client:
        client.send(client.headers(APPLY) + data_frames(1, b"\0\0\xff\0\0", end=False))
        assert client.reply(1).code == StatusCode.PERMISSION_DENIED


def test_no_certificate(daemon, connect):
    assert_shut_out(daemon, connect(), "did not return a certificate")


def test_an_administrators_name_from_another_authority(daemon, connect, stranger):
    assert_shut_out(daemon, connect(*stranger.issue("ops")), "issuer|signature|self-signed")


def test_an_expired_certificate(daemon, connect, authority):
    expired = authority.issue("expired", valid=(time.time() - 200, time.time() - 100))
    assert_shut_out(daemon, connect(*expired), "expired")


def test_a_certificate_meant_for_servers(daemon, connect, authority, scheduler_files, tmp_path):
    (tmp_path / "usage").write_text("extendedKeyUsage=serverAuth\n")
    files = signed_again(authority, scheduler_files, tmp_path, "-extfile", tmp_path / "usage")
    assert_shut_out(daemon, connect(*files), "purpose")


def test_the_alert_that_says_why_reaches_the_client(daemon, authority, stranger):
    with shake_hands(daemon, client_context(authority, stranger.issue("late"))) as client:
        with pytest.raises(ssl.SSLError, match="ALERT"):
            client.call(HEALTH_CHECK)


def test_no_tls_at_all(daemon):
    assert_shut_out(daemon, daemon.connect(daemon.tcp_address), "")


def test_a_client_that_trusts_another_authority(daemon, stranger, scheduler_files):
    client = daemon.connect(daemon.tcp_address, credentials=stranger.credentials(*scheduler_files))
    assert error_of(client.scheduler.GetStatus).code() == StatusCode.UNAVAILABLE


@pytest.mark.filterwarnings("ignore:ssl.TLSVersion")
def test_versions_and_alpn(daemon, authority, scheduler_files):
    context = client_context(authority, scheduler_files)
    for version in (ssl.TLSVersion.TLSv1_3, ssl.TLSVersion.TLSv1_2):
        context.maximum_version = version
        with shake_hands(daemon, context) as client:
            assert client.socket.version() == version.name.replace("_", ".")
            assert client.socket.selected_alpn_protocol() == "h2"
            assert client.call(HEALTH_CHECK).code == StatusCode.OK

    context.set_ciphers("DEFAULT:@SECLEVEL=0")
    context.minimum_version = context.maximum_version = ssl.TLSVersion.TLSv1_1
    with pytest.raises(ssl.SSLError, match="ALERT_PROTOCOL_VERSION"):
        shake_hands(daemon, context)
    with pytest.raises(ssl.SSLError, match="(?i)no.application.protocol"):
        shake_hands(daemon, client_context(authority, scheduler_files, ["http/1.1"]))


def test_a_reload_takes_rights_from_an_open_connection(daemon, authority, connect, tls_files):
    client = connect(*authority.issue("ops"))
    client.admin.Verify()
    daemon.reload(configuration(tls_files, ["another"]))
    assert error_of(client.admin.Verify).code() == StatusCode.PERMISSION_DENIED
    assert client.scheduler.GetStatus().version
