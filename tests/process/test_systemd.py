"""The daemon's side of systemd's protocols, and the units. tests/packages runs the real thing."""

import functools
import os
import re
import shutil
import socket
import sys

import pytest

import harness
from harness import make_calls
from ordinary_user import run_as_ordinary_user

pytestmark = pytest.mark.skipif(
    "#define HAVE_LIBSYSTEMD" not in harness.built("build-config.h").read_text(),
    reason="built without libsystemd")
needs_analyze = pytest.mark.skipif(not shutil.which("systemd-analyze"),
                                   reason="systemd is not installed")

# Passes descriptors as systemd does. They are first moved out of the way of their new numbers.
ACTIVATE = """
import fcntl, os, sys
fds = [fcntl.fcntl(int(fd), fcntl.F_DUPFD_CLOEXEC, 200) for fd in sys.argv[1].split(",")]
for number, fd in enumerate(fds, 3):
    os.dup2(fd, number)
os.environ.update(LISTEN_PID=str(os.getpid()), LISTEN_FDS=str(len(fds)))
os.execv(sys.argv[2], sys.argv[2:])
"""


def activate(daemon, **sockets):
    fds = [each.fileno() for each in sockets.values()]
    daemon.wrapper = [sys.executable, "-c", ACTIVATE, ",".join(map(str, fds))]
    daemon.popen["pass_fds"] = fds
    daemon.env["LISTEN_FDNAMES"] = ":".join(sockets)
    return daemon


def states(daemon):
    return [line for line in daemon.notifications if line.endswith("=1")]


def test_it_tells_of_each_state(daemon):
    harness.wait_until(lambda: states(daemon) == ["READY=1"])
    assert "STATUS=Serving" in daemon.notifications
    daemon.reload("soket: x")
    daemon.stop()
    harness.wait_until(lambda: states(daemon) == ["READY=1", "RELOADING=1", "READY=1",
                                                  "STOPPING=1"])
    assert any("reload was refused" in line for line in daemon.notifications)


def test_a_failed_start_is_never_ready_and_says_why(make_daemon):
    daemon = make_daemon()
    daemon.state_dir.touch()
    daemon.start_error()
    harness.wait_until(lambda: any("not a folder" in line for line in daemon.notifications))
    assert not states(daemon)


def test_the_watchdog_is_fed(make_daemon):
    daemon = make_daemon(env={"WATCHDOG_USEC": 30000}).start()
    harness.wait_until(lambda: states(daemon).count("WATCHDOG=1") >= 5)


def test_a_passed_socket_outlasts_the_daemon_and_keeps_callers_waiting(make_daemon):
    daemon = make_daemon(config={"socket_mode": "0666"})
    with socket.create_server(str(daemon.socket), family=socket.AF_UNIX) as passed:
        before = daemon.socket.stat().st_ctime_ns
        make_calls(activate(daemon, main=passed).start())
        assert "set SocketMode=" in daemon.log
        daemon.stop()
        assert daemon.socket.stat().st_ctime_ns == before
        early = daemon.connect().scheduler.GetStatus.future()
        daemon.start()
        assert early.result().usage.links == 2


def test_passed_tcp_sockets(make_daemon):
    with socket.create_server(("127.0.0.1", 0)) as rpc, \
            socket.create_server(("127.0.0.1", 0)) as metrics:
        address = "127.0.0.1:%d" % rpc.getsockname()[1]
        daemon = make_daemon(config={"listen": address})
        make_calls(activate(daemon, metrics2=rpc, metrics=metrics).start())
        assert len(daemon.connect(address).links()) == 2
        assert daemon.metrics_url == "http://127.0.0.1:%d/metrics" % metrics.getsockname()[1]
        assert daemon.metrics()["tddrm_links"] == 2


@pytest.mark.parametrize("name, complaint", [("main", "needs mutual TLS"), ("metrics", "no TLS")])
def test_a_passed_socket_too_is_kept_to_loopback(make_daemon, name, complaint):
    with socket.socket() as exposed:
        # Its address is the wildcard, yet nothing outside this machine can reach it.
        exposed.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")
        exposed.listen()
        assert complaint in activate(make_daemon(), **{name: exposed}).start_error().log


def test_a_passed_socket_of_the_wrong_kind_is_refused(make_daemon):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as datagrams:
        assert "ListenStream=" in activate(make_daemon(), main=datagrams).start_error().log


@needs_analyze
def test_the_sandbox_scores_well():
    if os.geteuid() != 0 and not os.path.isdir("/run/systemd"):
        pytest.skip("systemd-analyze needs /run/systemd, which only root can make")
    report = harness.run("systemd-analyze", "security", "--offline=true",
                         harness.built("systemd/tddrmd.service")).stdout
    assert float(re.search(r"Overall exposure level.*: ([\d.]+)", report)[1]) <= 1.5


def setting(name):
    return re.findall(rf"^{name}=(.*)", harness.built("systemd/tddrmd.service").read_text(), re.M)


def test_the_unit_never_gives_up():
    """By systemd.socket(5), the socket fails for good at 20 activations in 2 s. A waiting client
    causes one at each start, and at once if the service is left failed."""
    assert setting("Restart") == ["on-failure"] and not setting("RestartPreventExitStatus")
    assert setting("StartLimitIntervalSec") == ["0"]
    assert [float(pause) >= 0.5 for pause in setting("RestartSec")] == [True]


@functools.lru_cache(maxsize=None)
def call_groups():
    listing = harness.run("systemd-analyze", "syscall-filter").stdout
    return {name: re.findall(r"^ +([@\w-]+)$", body, re.M)
            for name, body in re.findall(r"^(@\S+)\n((?: +.*\n)+)", listing, re.M)}


def expand(words):
    return {call for word in words
            for call in (expand(call_groups()[word]) if word[0] == "@" else [word])}


def allowed_calls():
    allowed = set()
    for line in setting("SystemCallFilter"):
        calls = expand(line.lstrip("~").split())
        allowed = allowed - calls if line[0] == "~" else allowed | calls
    return allowed


def use_every_part(daemon, authority):
    make_calls(daemon)
    remote = daemon.connect(daemon.tcp_address,
                            credentials=authority.credentials(*authority.issue("rnc")))
    lease = remote.scheduler.CreateLease(ttl_ms=60000).lease.id
    remote.scheduler.Allocate(harness.voice(3, lease=lease, request_id=1))
    next(remote.scheduler.Watch())
    remote.scheduler.RevokeLease(lease=lease)
    daemon.admin.Verify()
    assert list(daemon.admin.Backup()) and daemon.metrics()
    assert "settings reloaded" in daemon.reload()


@needs_analyze
@pytest.mark.skipif(not shutil.which("strace"), reason="strace is not installed")
def test_the_filters_allow_all_that_a_real_run_uses(make_daemon):
    if harness.sanitized():
        pytest.skip("the sanitizer makes calls of its own")
    daemon = make_daemon(env={"WATCHDOG_USEC": 30000})
    authority = harness.Authority(daemon.folder)
    daemon.configure({"listen": "localhost:0", "metrics_listen": "127.0.0.1:0",
                      "tls": authority.settings(), "admin_group": "daemon"})
    output = daemon.folder / "trace"
    daemon.wrapper = ["strace", "-D", "-f", "-A", "-o", output]
    run_as_ordinary_user(daemon).start().restart(kill=True)
    use_every_part(daemon, authority)
    ended = rf"{daemon.pid} +\+\+\+ exited with 0"
    daemon.stop()
    trace = harness.wait_until(lambda: re.search(ended, output.read_text()), "strace").string

    used = set(re.findall(r"^\d+ +(\w+)\(", trace, re.M))
    assert {"accept4", "fdatasync", "flock"} <= used and "mount" not in allowed_calls()
    assert used - allowed_calls() == set()
    assert not re.search(r"PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC", trace)

    # glibc asks netlink how to order a name's addresses, and does without if it may not.
    families = set(re.findall(r" socket(?:pair)?\((\w+)", trace)) - {"AF_NETLINK"}
    assert {"AF_UNIX", "AF_INET"} <= families <= set(setting("RestrictAddressFamilies")[0].split())
