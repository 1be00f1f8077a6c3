"""Each kind of failure has its exit status and a message that helps."""

import shlex
import signal

import pytest

from ctl_helpers import PLANS, ctl_pb, parse
from harness import cell_b, ctl, pb, program, run, voice
from harness.authority import Authority


@pytest.mark.parametrize("line, message", [
    ("alocate 1 7", 'did you mean "allocate"?'),
    ("cell shwo 1", 'did you mean "cell show"?'),
    ("cells", 'did you mean "cell"?'),
    ("apply plan.yaml", 'did you mean "cell apply"?'),
    ("link ls", 'did you mean "link list"?'),
    ("cell apply x --dryrun", 'did you mean "--dry-run"?'),
    ("status -json", 'did you mean "--json"?'),
    ("--force cell delete 1", "--force must follow the command"),
    ("cell apply x --force=no", "--force takes no value"),
    ("cell show 1 --carrier --follow", "--carrier needs a value"),
    ("layer1 1 0 --frame 1 --frame 2", "--frame is given twice"),
    ("lock 1 --carrier all --carrier 1", "--carrier: give all or a list"),
    ("lock 1-5000 --slot 1-3", "at most 10000 locks"),
    ("link list --carrier 0,10054", "--carrier: give numbers or UARFCNs"),
    ("allocate 1 7 --dl SF16 --preempt", "--preempt needs --priority"),
    ("allocate 1 7 --dl SF16 --preemptable", "--preemptable needs --priority"),
    ("allocate 1 7 --dl SF16 --priority 0", "--priority: must be at least 1"),
    ("allocate 1 7 --dl SF16 --priority 15", "--priority: "),
    ("cell delete", "CELL is missing"),
    ("status now", 'unexpected argument "now"'),
    ("cell show -1", "CELL: "),
    ("cell show 4294967296", "CELL: "),
    ("allocate 1 0 --dl SF16", "UE: must be at least 1"),
    ("allocate 1 7", "a demand is missing"),
    ("allocate 1 7 --dl 16/", "--dl: "),
    ("allocate 1 7 --dl SF16 --scheme comon", "common"),
    ("allocate 1 7 --slot 1 --ul SF8 --slot 4 --dl SF16", "--slot: is given twice for one demand"),
    ("allocate 1 7 --dl SF16 --start-frame 5", "need --duration"),
    ("capacity 1 --beamforming", "needs a demand"),
    ("release 1 7 --slot 4", "--slot: needs --code"),
    ("release 1 7 --slot 4 --slot 5 --code 16/1", "--slot: needs --code"),
    ("release 1 7 --code 16/1", "--code: needs --slot"),
    ("release 1 7 --if-revision 0", "--if-revision: must be at least 1"),
    ("force-release --dry-run", "say which links"),
    ("force-release --cell 1 --ue ''", "--ue: "),
    ("status --timeout soon", "--timeout: "),
    ("status --timeout 0", "--timeout: "),
    ("status --server 127.0.0.1:1", "not both"),
    ("status --tls-ca ca.pem", "TLS needs --server"),
    ("simulate x", "--load is missing"),
    ("simulate x --load 9:1:1", "must rise"),
    ("simulate x --load 1:9:1e-9", "at most 1000 loads"),
    ("simulate x --load 9 --mix amr122", 'did you mean "amr12.2"?'),
    ("simulate x --load 9 --policy all,ours", "ours is given twice"),
])
def test_bad_usage_is_2(line, message, tmp_path):
    done = ctl("--socket", tmp_path / "none", *shlex.split(line), status=2)
    assert message in done.stderr
    assert "--help'" in done.stderr
    assert done.stdout == ""


def failure(done):
    error = parse(done.stdout, ctl_pb.Failure).error
    assert error.exit_code == done.returncode
    assert error.message and done.stderr
    return error


def test_failures_are_json_too(daemon, tmp_path):
    assert "no.yaml" in failure(ctl("cell", "check", "no.yaml", "--json", status=1)).message
    assert "allocate" in failure(ctl("alocate", "--json", status=2)).message
    assert failure(ctl("lookup", "tree", "--max-midambles", 5, "--json", status=3)).refusal.rule
    unreachable = failure(ctl("--socket", tmp_path / "none", "status", "--json", status=4))
    assert unreachable.status == "UNAVAILABLE" and str(tmp_path / "none") in unreachable.message

    daemon.apply(cell_b())
    for ue in range(1, 24):
        daemon.scheduler.Allocate(voice(ue))
    full = failure(daemon.ctl("allocate", 1, 24, "--bearer", "amr12.2", "--json", status=3))
    assert full.status == "RESOURCE_EXHAUSTED" and full.refusal.rule == pb.RULE_NO_CAPACITY
    assert [slot.slot for slot in full.refusal.slots] == [1, 2, 3]


@pytest.mark.parametrize("line", ["watch", "cell show 1 --follow", "backup copy", "release 1 7"])
def test_no_daemon_is_4(line, tmp_path):
    ctl(*line.split(), env={"TDDRM_SOCKET": tmp_path / "none"}, cwd=tmp_path, status=4)
    assert not list(tmp_path.iterdir())


def test_a_daemon_that_does_not_answer_is_given_up_on(daemon):
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        for command in ("status", "watch"):
            error = failure(daemon.ctl(command, "--timeout", "50ms", "--json", status=4))
            assert not error.outcome_unknown
    finally:
        daemon.process.send_signal(signal.SIGCONT)


def test_a_full_daemon_says_so(make_daemon):
    daemon = make_daemon(config={"limits": {"max_connections": 1}}).start()
    daemon.scheduler.GetStatus()
    assert daemon.ctl("lease", "create", status=4).stderr.endswith(": too many connections\n")


def test_tcp(make_daemon):
    daemon = make_daemon(args=["--listen", "127.0.0.1:0"]).start()
    daemon.apply(cell_b())
    assert "UE 7" in ctl("--server", daemon.tcp_address, "allocate", 1, 7, "--dl", "SF16").stdout
    ctl("--server", daemon.tcp_address, "lock", 1, status=3)
    assert not daemon.scheduler.GetCell(cell=1).locks


def test_tls(make_daemon, tmp_path):
    authority, stranger = Authority(tmp_path), Authority(tmp_path, "stranger")
    daemon = make_daemon(config={"listen": "127.0.0.1:0", "tls": authority.settings("operator")})
    daemon.start()
    certificate, key = authority.issue("operator")
    words = ("verify", "--server", daemon.tcp_address, "--tls-cert", certificate, "--tls-key", key)
    trust = ("--tls-ca", authority.certificate)
    assert "every rule holds" in ctl(*words, *trust, "--tls-name", "localhost").stdout
    assert "mismatch" in ctl(*words, *trust, "--tls-name", "other", status=4).stderr
    untrusted = ctl(*words, "--tls-ca", stranger.certificate, status=4).stderr
    assert "certificate" in untrusted.splitlines()[0]
    assert "no.crt" in ctl(*words, "--tls-ca", tmp_path / "no.crt", status=1).stderr


def test_a_batch_reports_each_outcome(daemon):
    daemon.apply(cell_b())
    calls = """operations:
      - allocate: {cell: 1, ue: 7, demands: [{bearer: amr12.2}]}
      - allocate: {cell: 9, ue: 8, demands: [{bearer: amr12.2}]}
    """
    assert "not-found" in daemon.ctl("batch", "-", "--atomic", input=calls, status=3).stderr
    assert not daemon.links()
    output = daemon.ctl("batch", "-", input=calls, status=3).stdout
    assert output.startswith("UE 7") and "refused (not-found)" in output
    assert [link.ue for link in daemon.links()] == [7]


@pytest.mark.parametrize("redirection", ["> /dev/full", ">&-"])
def test_output_that_cannot_be_written_is_a_failure(daemon, redirection):
    daemon.apply(cell_b())
    for command in ("cell export", "watch", "cell show 1 --follow"):
        done = run("sh", "-c", f'exec "$0" --socket "$1" {command} {redirection}',
                   program("tddrmctl"), daemon.socket, status=1)
        assert "cannot write to standard output" in done.stderr


def test_a_backup_that_fails_leaves_the_old_one(daemon, tmp_path):
    daemon.ctl("cell", "apply", PLANS / "site.yaml")
    copy = tmp_path / "copy"
    copy.write_text("old")
    done = run("prlimit", "--fsize=4096", program("tddrmctl"), "--socket", daemon.socket, "backup",
               copy, "--force", status=1)
    assert "File too large" in done.stderr
    assert list(tmp_path.iterdir()) == [copy] and copy.read_text() == "old"

    result = parse(daemon.ctl("backup", copy, "--force", "--json").stdout, ctl_pb.Backup)
    assert list(tmp_path.iterdir()) == [copy]
    assert copy.read_bytes().startswith(b"SQLite format 3\0")
    assert (copy.stat().st_size, copy.stat().st_mode & 0o777) == (result.size, 0o600)


def test_a_backup_replaces_only_a_regular_file(daemon, tmp_path):
    (tmp_path / "link").symlink_to("elsewhere")
    for name in ("link", "."):
        done = daemon.ctl("backup", name, "--force", cwd=tmp_path, status=1)
        assert "not a regular file" in done.stderr
