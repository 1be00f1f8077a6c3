"""The keys under `standby`. None of this needs etcd."""

import socket

import pytest
import yaml

import harness

GOOD = {"etcd": ["127.0.0.1:1"], "prefix": "/tddrm/rnc1"}


def check(folder, standby, *arguments, **options):
    (folder / "tddrmd.yaml").write_text(yaml.dump({"standby": standby}))
    return harness.tddrmd("--config", folder / "tddrmd.yaml", "--check", *arguments, **options)


@pytest.mark.parametrize("keys, reason", [
    ({"etcd": []}, "standby.etcd: give the HOST:PORT of each member"),
    ({"etcd": [f"127.0.0.1:{port}" for port in range(1, 11)]}, "from 1 to 9"),
    ({"etcd": ["127.0.0.1"]}, 'standby.etcd[0]: "127.0.0.1": expected HOST:PORT'),
    ({"etcd": ["https://127.0.0.1:1"]}, "give only HOST:PORT"),
    ({"etcd": ["127.0.0.1:1,127.0.0.1:2"]}, "as an item of a list"),
    ({"etcd": ["127.0.0.1:1", "127.0.0.1:1"]}, 'etcd[1]: "127.0.0.1:1": it is given twice'),
    ({"etcd": ["192.0.2.1:2379"]}, "is not a loopback address; that needs mutual TLS"),
    ({"prefix": ""}, "standby.prefix: give up to 128"),
    ({"prefix": "x" * 129}, "standby.prefix: give up to 128"),
    ({"name": "a\x1b[2J"}, "standby.name"),
    ({"name": "x" * 65}, "standby.name: give up to 64"),
    ({"takeover_ms": 749}, "must be from 750 to 60000, not 749"),
    ({"takeover_ms": 60001}, "must be from 750 to 60000, not 60001"),
    ({"tls": {"certificate": "tddrmd.yaml"}}, "standby.tls.key: missing"),
    ({"tls": dict.fromkeys(["certificate", "key", "ca"], "tddrmd.yaml")}, "standby.tls: "),
])
def test_a_fault_is_named(tmp_path, keys, reason):
    assert reason in check(tmp_path, {**GOOD, **keys}, status=78).stderr


def test_the_limits_are_allowed_and_the_defaults_are_printed(tmp_path, authority):
    check(tmp_path, {"etcd": [f"127.0.0.1:{port}" for port in range(1, 10)], "prefix": "x" * 128,
                     "name": "x" * 64, "takeover_ms": 750})
    certificate, key = authority.issue("tddrmd")
    tls = {"certificate": str(certificate), "key": str(key), "ca": str(authority.certificate)}
    printed = check(tmp_path, {**GOOD, "etcd": ["etcd.invalid:2379"], "tls": tls}, "--print").stdout
    assert yaml.safe_load(printed)["standby"] == {
        "etcd": ["etcd.invalid:2379"], "prefix": "/tddrm/rnc1/", "name": socket.gethostname(),
        "takeover_ms": 1500, "tls": tls}


def test_a_reload_cannot_change_them(daemon):
    assert "a restart is needed to change standby" in daemon.reload({"standby": GOOD})


@pytest.mark.parametrize("flag", ["--standby-init", "--standby-leave"])
def test_starting_or_ending_a_group_needs_them(make_daemon, flag):
    daemon = make_daemon()
    assert "has no `standby`" in harness.run(*daemon.command(), flag, status=78).stderr
    assert not daemon.state_dir.exists()
