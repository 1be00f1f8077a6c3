"""Chains of certificates and their dates, with tddrmd at one end and tddrmctl at the other."""

import re

import pytest
from grpc import StatusCode

import harness
from harness import Authority
from harness.authority import joined

PAST = (1577836800, 1609459200)  # The year 2020.
FUTURE = (4070908800, 4102444800)  # The year 2099.
OUT_OF_DATE = pytest.mark.parametrize("dates, words", [
    (PAST, "expired on 2021-01-01 00:00:00 UTC"),
    (FUTURE, "is not valid until 2099-01-01 00:00:00 UTC"),
], ids=["expired", "early"])
EXPIRY = 'tddrm_certificate_expiry_timestamp_seconds{file="%s"}'
UNREACHABLE, BAD_SETTINGS = 4, 78


@pytest.fixture
def root(tmp_path):
    return Authority(tmp_path, "root")


@pytest.fixture
def issuing(tmp_path, root):
    return Authority(tmp_path, "issuing", root)


def chained(files, *authorities):
    """The files of a certificate that is followed by these intermediates."""
    return joined(files[0].with_suffix(".chain"), files[0],
                  *(each.certificate for each in authorities)), files[1]


def settings(server, client_ca):
    return {"listen": "127.0.0.1:0", "metrics_listen": "127.0.0.1:0",
            "tls": {"certificate": str(server[0]), "key": str(server[1]),
                    "client_ca": str(client_ca), "administrators": ["operator"]}}


def administer(daemon, ca, files, status=0):
    return harness.ctl("--server", daemon.tcp_address, "--tls-ca", ca, "--tls-cert", files[0],
                       "--tls-key", files[1], "verify", status=status).stderr


def check(daemon, status):
    return harness.run(*daemon.command(), "--check", status=status).stderr


def test_an_issuing_ca_admits_only_the_clients_below_it(make_daemon, tmp_path, root, issuing):
    sibling, below = Authority(tmp_path, "sibling", root), Authority(tmp_path, "below", issuing)
    daemon = make_daemon(config=settings(root.issue("server"), issuing.certificate)).start()
    for signer, intermediates, status in (
        (issuing, [], 0), (issuing, [issuing, root], 0), (below, [below], 0),
        (below, [], UNREACHABLE), (root, [], UNREACHABLE),
        (sibling, [sibling, root], UNREACHABLE), (sibling, [issuing, sibling], UNREACHABLE),
    ):
        administer(daemon, root.certificate, chained(signer.issue("operator"), *intermediates),
                   status)


def test_an_issuing_ca_vouches_only_for_the_servers_below_it(make_daemon, tmp_path, root, issuing):
    server, operator = chained(issuing.issue("server"), issuing), root.issue("operator")
    daemon = make_daemon(config=settings(server, root.certificate)).start()
    administer(daemon, issuing.certificate, operator)
    administer(daemon, root.certificate, operator)
    sibling = Authority(tmp_path, "sibling", root)
    assert "certificate" in administer(daemon, sibling.certificate, operator, UNREACHABLE)


def test_the_daemons_chain_is_completed_from_client_ca(make_daemon, tmp_path, root, issuing):
    below = Authority(tmp_path, "below", issuing)
    every = joined(tmp_path / "every", below.certificate, issuing.certificate, root.certificate)
    daemon = make_daemon(config=settings(below.issue("server"), every)).start()
    administer(daemon, root.certificate, below.issue("operator"))


@OUT_OF_DATE
@pytest.mark.parametrize("which", ["server", "stale", "client_ca"])
def test_what_shuts_out_every_client_is_refused(make_daemon, tmp_path, root, which, dates, words):
    good, operator = root.issue("good"), root.issue("operator")
    daemon = make_daemon(config=settings(good, root.certificate)).start()
    expiry = {name: value for name, value in daemon.metrics().items() if "expiry" in name}

    stale = Authority(tmp_path, "stale", root, dates)
    key, subject = ("client_ca", "stale") if which == "client_ca" else ("certificate", which)
    server = {"server": lambda: root.issue("server", valid=dates), "client_ca": lambda: good,
              "stale": lambda: chained(stale.issue("server"), stale)}[which]()
    bad = settings(server, (stale if which == "client_ca" else root).certificate)
    complaint = rf'tddrmd.yaml:1: tls.{key}: \S+: the certificate "/CN={subject}" {words}'

    assert re.search(f"not reloaded.*{complaint}", daemon.reload(bad))
    administer(daemon, root.certificate, operator)
    assert expiry and expiry.items() <= daemon.metrics().items()
    assert re.search(complaint, check(daemon, BAD_SETTINGS))
    assert re.search(f"error: .*{complaint}", daemon.restart().log)
    assert daemon.scheduler.GetStatus().version
    administer(daemon, root.certificate, operator, UNREACHABLE)


@OUT_OF_DATE
def test_a_stale_ca_beside_a_good_one_admits_nobody(make_daemon, tmp_path, root, issuing, dates,
                                                    words):
    stale = Authority(tmp_path, "stale", root, dates)
    both = joined(tmp_path / "both", stale.certificate, issuing.certificate)
    daemon = make_daemon(config=settings(issuing.issue("server"), both)).start()
    for text in daemon.log, check(daemon, 0), daemon.reload():
        assert re.search(f'warning: .*tls.client_ca: .*"/CN=stale" {words}', text)
        assert "error" not in text
    administer(daemon, both, issuing.issue("operator"))
    administer(daemon, both, stale.issue("operator"), UNREACHABLE)


def test_a_client_does_not_trust_an_expired_issuing_ca(make_daemon, tmp_path, root):
    stale = Authority(tmp_path, "stale", root, PAST)
    daemon = make_daemon(config=settings(stale.issue("server"), root.certificate)).start()
    assert "expired" in administer(daemon, stale.certificate, root.issue("operator"), UNREACHABLE)


def test_an_expired_certificate_that_clients_do_not_need_is_a_warning(make_daemon, tmp_path):
    old_root = Authority(tmp_path, "old", valid=PAST)
    issuing = Authority(tmp_path, "issuing", old_root)
    server = chained(issuing.issue("server"), issuing, old_root)
    daemon = make_daemon(config=settings(server, issuing.certificate)).start()
    assert re.search('warning: .*tls.certificate: .*"/CN=old" expired', check(daemon, 0))
    administer(daemon, issuing.certificate, issuing.issue("operator"))


def test_a_clients_certificate_is_refused_as_the_daemons(make_daemon, root):
    daemon = make_daemon(config=settings(root.issue("rnc", usage="clientAuth"), root.certificate))
    assert "lacks serverAuth" in check(daemon, BAD_SETTINGS)


def test_the_metric_has_each_files_first_expiry(make_daemon, tmp_path):
    def until(days):
        return PAST[0], FUTURE[0] + days * 86400

    root = Authority(tmp_path, "root", valid=until(9))
    issuing = Authority(tmp_path, "issuing", root, until(5))
    both = joined(tmp_path / "both", root.certificate, issuing.certificate)
    daemon = make_daemon(config=settings(root.issue("server"), both)).start()
    for own_days, client_ca, expected in (3, both, (3, 5)), (7, root.certificate, (5, 9)):
        daemon.reload(settings(chained(issuing.issue("server", valid=until(own_days)), issuing),
                               client_ca))
        assert [daemon.metrics()[EXPIRY % file] for file in ("certificate", "client_ca")] == [
            until(days)[1] for days in expected]


def test_an_open_connection_stops_administering_when_its_ca_is_removed(make_daemon, tmp_path, root,
                                                                       issuing):
    sibling, server = Authority(tmp_path, "sibling", root), root.issue("server")
    daemon = make_daemon(config=settings(server, root.certificate)).start()
    insider, outsider = (
        daemon.connect(daemon.tcp_address,
                       credentials=root.credentials(*chained(signer.issue("operator"), signer)))
        for signer in (issuing, sibling))
    insider.admin.Verify()
    outsider.admin.Verify()

    daemon.reload(settings(server, issuing.certificate))
    insider.admin.Verify()
    assert outsider.scheduler.GetStatus().version
    with harness.refused(code=StatusCode.PERMISSION_DENIED) as refusal:
        outsider.admin.Verify()
    assert "no longer accepted" in refusal.message


def test_the_manuals_recipe(make_daemon):
    manual = (harness.SOURCE_DIR / "docs/operating.md").read_text().partition("### TLS")[2]
    recipe, _, config, command = re.findall(r"```\w+\n(.*?)```", manual, re.S)[:4]
    daemon = make_daemon(config=config.replace(":50051", ":0"))
    harness.run("sh", "-ec", recipe, cwd=daemon.folder)
    assert check(daemon, 0) == ""

    port = daemon.start().wait_for_log(r"listening on 127.0.0.1:(\d+)")[1]
    words = command.replace("50051", port).split()[1:]
    harness.ctl(*words, cwd=daemon.folder)
    harness.ctl(*words[:-1], "verify", cwd=daemon.folder)

    # Neither certificate serves at the other end.
    harness.ctl(*(word.replace("operator", "server") for word in words), cwd=daemon.folder,
                status=UNREACHABLE)
    daemon.configure(config.replace(":50051", ":0").replace("server.", "operator."))
    port = daemon.restart().wait_for_log(r"listening on 127.0.0.1:(\d+)")[1]
    posing = [*command.replace("50051", port).split()[1:], "--tls-name", "operator"]
    assert "purpose" in harness.ctl(*posing, cwd=daemon.folder, status=UNREACHABLE).stderr
