"""The alerting rules in etc/."""

import json
import re
import shutil

import pytest
import yaml

import harness

RULES_FILE = harness.SOURCE_DIR / "etc/prometheus-alerts.yaml"
RULES = {rule["alert"]: rule for group in yaml.safe_load(RULES_FILE.read_text())["groups"]
         for rule in group["rules"]}
EXPIRY = 'tddrm_certificate_expiry_timestamp_seconds{file="client_ca"}'
DAY = 86400
needs_promtool = pytest.mark.skipif(not shutil.which("promtool"),
                                    reason="promtool is not installed")

# For each alert: series with a sample for each minute from 1970 on, the minutes at which it must
# fire and those at which it must not, and the labels that it takes from the series.
CASES = {
    "TddrmStorageFailing": ({"tddrm_storage_ok": "1 0 1 0 0 1"}, [4], [0, 1, 2, 3, 5], {}),
    "TddrmStandbyLagging": ({"tddrm_standby_lag_seconds": "0.1 10 10 11 12 0.1"}, [4], [0, 2, 3, 5],
                            {}),
    "TddrmFrequentTakeovers": ({"tddrm_takeovers_total": "0x9 1 2 3x12"}, [12, 15], [10, 11, 23],
                               {}),
    "TddrmLeaseExpired": ({'tddrm_releases_total{cause="lease-expired"}': "7 7 0 0 3x12",
                           'tddrm_releases_total{cause="release"}': "0+5x16"},
                          [4, 10], [1, 3, 15], {"cause": "lease-expired"}),
    "TddrmRequestIdsNearLimit": ({"tddrm_request_ids": "800 800 801 801 801",
                                  "tddrm_max_request_ids": "1000x3 2000"}, [3], [1, 2, 4], {}),
    "TddrmReloadRefused": ({"tddrm_config_last_reload_successful": "1 0x5 1"}, [6], [0, 5, 7], {}),
    "TddrmCertificateExpiring": ({EXPIRY: f"{30 * DAY + 90}x2 181 181"}, [2, 3], [1, 4],
                                 {"file": "client_ca"}),
    "TddrmCertificateExpired": ({EXPIRY: f"61 61 61 {365 * DAY}"}, [2], [1, 3],
                                {"file": "client_ca"}),
}


def promtool_case(alert, series, firing, quiet, labels):
    def expand(text):
        return re.sub(r"\{\{ \$labels\.(\w+) \}\}", lambda found: labels[found[1]], text)

    labels = {**labels, "instance": "rnc1"}
    expected = {
        "exp_labels": {**labels, **RULES[alert]["labels"]},
        "exp_annotations": {name: expand(text)
                            for name, text in RULES[alert]["annotations"].items()},
    }
    return {
        "interval": "1m",
        "input_series": [{"series": re.sub(r"\{|$", '{instance="rnc1",', name, count=1).rstrip("}")
                          + "}", "values": values} for name, values in series.items()],
        "alert_rule_test": [{"alertname": alert, "eval_time": f"{minute}m",
                             "exp_alerts": [expected] * (minute in firing)}
                            for minute in firing + quiet],
    }


@needs_promtool
def test_promtool_accepts_the_rules():
    harness.run("promtool", "check", "rules", "--lint-fatal", RULES_FILE)


@needs_promtool
def test_each_fires_when_it_should_and_only_then(tmp_path):
    tests = [promtool_case(alert, *CASES[alert]) for alert in RULES]
    (tmp_path / "tests.yaml").write_text(json.dumps({"rule_files": [str(RULES_FILE)],
                                                     "tests": tests}))
    harness.run("promtool", "test", "rules", tmp_path / "tests.yaml")


def test_the_daemon_exports_every_series_that_they_name(make_daemon, authority):
    daemon = make_daemon(config={"metrics_listen": "127.0.0.1:0", "tls": authority.settings()})
    exported = set(daemon.start().metrics())
    exported |= {sample.partition("{")[0] for sample in exported}
    for alert, rule in RULES.items():
        named = set(re.findall(r"\w+_\w+(?:\{.*?\})?", rule["expr"]))
        assert named and named | set(CASES[alert][0]) <= exported


def test_the_limit_on_request_ids_follows_the_settings(make_daemon):
    config = {"metrics_listen": "127.0.0.1:0"}
    daemon = make_daemon(config=config).start()
    assert daemon.metrics()["tddrm_max_request_ids"] == 16000000
    daemon.reload({**config, "limits": {"max_request_ids": 77}})
    assert daemon.metrics()["tddrm_max_request_ids"] == 77


def test_the_manual_lists_the_same_alerts():
    manual = (harness.SOURCE_DIR / "docs/operating.md").read_text()
    assert re.findall(r"^\| `(Tddrm\w+)`", manual, re.M) == list(RULES)


def test_they_are_installed(tmp_path):
    harness.run("make", "-C", harness.BUILD_DIR, "install-dist_pkgdataDATA", f"DESTDIR={tmp_path}",
                env={"MAKEFLAGS": ""})
    (installed,) = tmp_path.glob("**/share/tddrm/prometheus-alerts.yaml")
    assert installed.read_text() == RULES_FILE.read_text()
