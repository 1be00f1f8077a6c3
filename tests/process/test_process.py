"""The command line, starting, running once, stopping, restoring and the log."""

import fcntl
import os
import re
import signal
import socket
import stat
import subprocess

import grpc
import pytest

import harness
from harness import make_calls, tddrmd
from ordinary_user import NOBODY, needs_root, run_as_ordinary_user


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_help_and_version(daemon):
    version = daemon.scheduler.GetStatus().version
    assert tddrmd("--version").stdout == f"tddrmd {version}\n"
    text = tddrmd("--help").stdout
    manual = (harness.SOURCE_DIR / "docs/man/tddrmd.8").read_text().replace("\\-", "-")
    flags = set(re.findall(r"^  (?:-h, )?(--[a-z-]+)", text, re.M))
    assert flags == {"--config", "--state-dir", "--socket", "--listen", "--check", "--restore",
                     "--print", "--standby-init", "--standby-leave", "--help", "--version"}
    assert all(flag in manual for flag in flags)


@pytest.mark.parametrize("arguments, complaint", [
    (["--sokcet=x"], "did you mean --socket?"),
    (["-x"], "unknown option -x"),
    (["--socket"], "--socket needs a value"),
    (["--state-dir", ""], "--state-dir needs a value"),
    (["plan.yaml"], 'unexpected argument "plan.yaml"'),
    (["--listen", "50051"], "expected HOST:PORT"),
    (["--listen", "127.0.0.1:65536"], "up to 65535"),
    (["--listen", "127.0.0.1:0"] * 9, "8 times at most"),
    (["--restore", "x"], "only one of"),
    (["--config", "-"], "reload"),
    (["--\x1b[2J"], "--\\x1b[2J"),
])
def test_bad_usage(arguments, complaint):
    done = tddrmd("--check", *arguments, status=2)
    assert complaint in done.stderr and not done.stdout


@pytest.mark.parametrize("variables, socket_path, state", [
    ({}, ".local/state/tddrm/tddrmd.sock", ".local/state/tddrm"),
    ({"XDG_RUNTIME_DIR": "r", "XDG_STATE_HOME": "s"}, "r/tddrm/tddrmd.sock", "s/tddrm"),
])
def test_an_ordinary_user_needs_no_file_or_flag(make_daemon, variables, socket_path, state):
    daemon = run_as_ordinary_user(make_daemon())
    home = daemon.folder
    daemon.env = {"HOME": home, **{name: home / path for name, path in variables.items()}}
    daemon.command = lambda: [*daemon.wrapper, daemon.binary]
    daemon.socket = home / socket_path
    make_calls(daemon.start())
    assert len(daemon.restart(kill=True).links()) == 2
    assert (mode(home / state), mode(home / state / "tddrm.db")) == (0o700, 0o600)

    settings = home / ".config/tddrm/tddrmd.yaml"
    settings.parent.mkdir(parents=True)
    settings.write_text("log_level: debug\n")
    assert f"reloaded from {settings}" in daemon.reload()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly(daemon, number):
    make_calls(daemon)
    watch = daemon.scheduler.Watch()
    next(watch)
    daemon.process.send_signal(number)
    with harness.refused(code=grpc.StatusCode.UNAVAILABLE):
        list(watch)
    assert daemon.wait() == 0
    assert f"stopping on {number.name}" in daemon.log and daemon.log.endswith("stopped\n")
    assert not list(daemon.folder.glob("sock*"))
    assert len(daemon.start().links()) == 2


def test_more_signals_do_not_spoil_the_exit(daemon):
    make_calls(daemon)
    while daemon.process.poll() is None:
        daemon.process.send_signal(signal.SIGTERM)
        daemon.process.send_signal(signal.SIGHUP)
    assert daemon.wait() == 0


@pytest.mark.parametrize("shared", ["socket", "state_dir"])
def test_it_refuses_to_run_twice(daemon, make_daemon, shared):
    make_calls(daemon)
    second = make_daemon()
    setattr(second, shared, getattr(daemon, shared))
    error = second.start_error()
    assert error.status == 1
    assert "another tddrmd" in error.log and str(getattr(daemon, shared)) in error.log
    assert not list(second.folder.glob("sock*"))
    assert len(daemon.connect().links()) == 2


def test_a_stale_socket_is_replaced_only_under_the_lock(daemon):
    daemon.kill()
    stale = daemon.socket.stat()
    with open(f"{daemon.socket}.lock") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert "another tddrmd" in daemon.start_error().log
    assert daemon.socket.stat() == stale
    assert daemon.start().scheduler.GetStatus().cells == 0


def test_what_is_not_its_own_socket_is_left_alone(make_daemon):
    daemon = make_daemon()
    daemon.socket.write_text("notes")
    assert "is not a socket" in daemon.start_error().log
    assert daemon.socket.read_text() == "notes"

    daemon.socket.unlink()
    with socket.create_server(str(daemon.socket), family=socket.AF_UNIX):
        assert "another program is already listening" in daemon.start_error().log
    assert daemon.socket.is_socket() and not daemon.database.exists()


def test_a_port_in_use_is_named(make_daemon):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = "127.0.0.1:%d" % taken.getsockname()[1]
        daemon = make_daemon(args=["--listen", address])
        assert f"cannot listen on {address}: Address already in use" in daemon.start_error().log
    assert not daemon.socket.exists()
    assert daemon.start().connect(address).scheduler.GetStatus().cells == 0


def test_folders_are_made_whatever_the_umask(make_daemon):
    daemon = make_daemon(popen={"umask": 0o277})
    daemon.socket = daemon.folder / "a/b/sock"
    daemon.state_dir = daemon.folder / "c/d"
    daemon.start()
    assert [mode(daemon.folder / path) for path in ("a", "a/b", "a/b/sock", "c", "c/d")] == [
        0o755, 0o755, 0o660, 0o755, 0o700]


def test_a_state_dir_that_is_a_file_is_named(make_daemon):
    daemon = make_daemon()
    daemon.state_dir.touch()
    assert f"{daemon.state_dir} is not a folder" in daemon.start_error().log


def test_closed_standard_streams_do_not_take_the_log_into_a_file(make_daemon):
    daemon = make_daemon(wrapper=["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh"]).start(wait=False)
    daemon.scheduler.GetStatus(wait_for_ready=True)
    assert [os.readlink(f"/proc/{daemon.pid}/fd/{fd}") for fd in range(3)] == ["/dev/null"] * 3


def test_idle_memory(daemon):
    if harness.sanitized():
        pytest.skip("the sanitizer's memory would be measured")
    daemon.scheduler.GetStatus()
    assert daemon.memory() <= 10 << 20


def test_cells_that_a_plan_replaces_are_freed(daemon):
    if harness.sanitized():
        pytest.skip("the sanitizer's memory would be measured")
    empty = daemon.memory()
    sizes = []
    for number in range(12):
        daemon.apply(*(harness.cell_b(id, name=f"plan {number}") for id in range(1, 5001)))
        sizes.append(daemon.memory() - empty)
    # The old cells and the new are held together for a time. If none were freed, it would be 12.
    assert sizes[-1] < 5 * sizes[0]


def save_backup(daemon, path):
    path.write_bytes(harness.backup_of(daemon))
    return path


def restore(daemon, backup, **options):
    return harness.run(*daemon.command(), "--restore", backup, **options)


def test_restore(daemon, make_daemon):
    make_calls(daemon)
    backup = save_backup(daemon, daemon.folder / "backup")
    later = daemon.scheduler.Allocate(harness.voice(3)).link.revision
    assert "another tddrmd" in restore(daemon, backup, status=1).stderr

    daemon.stop()
    assert str(daemon.config_file) in restore(daemon, daemon.config_file, status=1).stderr
    assert len(daemon.start().links()) == 3
    daemon.stop()

    for target in daemon, make_daemon():
        assert restore(target, backup).stdout
        links = target.start().links()
        assert [link.ue for link in links] == [1, 2]
        assert min(link.revision for link in links) > later


@needs_root
def test_root_restores_as_the_owner_of_the_state(make_daemon):
    daemon = run_as_ordinary_user(make_daemon()).start()
    make_calls(daemon)
    backup = save_backup(daemon, daemon.folder / "backup")
    daemon.stop()
    restore(daemon, backup)
    assert {path.stat().st_uid for path in daemon.state_dir.iterdir()} == {NOBODY}
    assert len(daemon.start().links()) == 2


def test_each_administrative_change_is_logged_with_who_made_it(daemon):
    changes = [
        lambda: daemon.apply(harness.cell_b(name="caf\u00e9 %s%n")),
        lambda: daemon.admin.SetLock(cell=1, locked=True),
        lambda: daemon.admin.SetLock(cell=1, locked=False),
        lambda: (daemon.scheduler.Allocate(harness.voice(1)), daemon.admin.ForceRelease(ues=[1])),
        lambda: list(daemon.admin.Backup()),
        lambda: daemon.admin.DeleteCells(cells=[1]),
    ]
    who = f"uid {os.geteuid()} pid {os.getpid()}"
    for count, change in enumerate(changes, 1):
        change()
        harness.wait_until(lambda: daemon.log.count(who) >= count, f"line {count}", timeout=10)
    lines = [line for line in daemon.log.splitlines() if who in line]
    assert len(lines) == len(changes)
    assert all(re.match(r"\d{4}-\d\d-\d\dT[\d:.]{12}Z notice: ", line) for line in lines)


def test_the_journal_gets_priorities(make_daemon):
    daemon = make_daemon()
    journal = daemon.log_file.stat()
    daemon.env["JOURNAL_STREAM"] = f"{journal.st_dev}:{journal.st_ino}"
    assert daemon.start().reload("colour: red").startswith("<3>settings not reloaded")
    assert f"<6>listening on {daemon.socket}\n<5>tddrmd " in daemon.log

    daemon.configure("")
    daemon.env["JOURNAL_STREAM"] += "0"
    assert "<" not in daemon.restart().log


def test_a_line_cannot_be_forged_or_endless(make_daemon):
    daemon = make_daemon()
    daemon.state_dir = "/dev/null/\n<3>forged\x1b[2J" + "\x01" * 900
    (line,) = daemon.start_error().log.splitlines()
    assert "\\n<3>forged\\x1b[2J" in line and len(line) < 4096


@pytest.mark.parametrize("kind", ["pipe", "terminal"])
def test_a_stuck_log_does_not_hold_up_grants(make_daemon, kind):
    reader, writer = os.pipe() if kind == "pipe" else os.openpty()
    if kind == "pipe":
        fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)
    daemon = make_daemon(popen={"stderr": writer}).start(wait=False)
    os.close(writer)
    daemon.apply(harness.cell_b(), wait_for_ready=True)
    daemon.admin.Verify()
    for _ in range(5):
        for call in [daemon.admin.SetLock.future(cell=1, locked=bool(n % 2)) for n in range(200)]:
            call.result()
    daemon.admin.SetLock(cell=1, locked=False)
    assert daemon.scheduler.Allocate(harness.voice(1)).link.channels

    def drop_is_reported():
        daemon.process.send_signal(signal.SIGHUP)
        return re.search(rb"dropped \d+ log lines", os.read(reader, 1 << 20))

    harness.wait_until(drop_is_reported)
    os.close(reader)
    daemon.admin.SetLock(cell=1, locked=True)


def test_the_descriptor_limit_is_raised(make_daemon):
    daemon = make_daemon(wrapper=["prlimit", "--nofile=64:512"]).start()
    shown = subprocess.check_output(["prlimit", f"--pid={daemon.pid}", "--nofile", "-o", "SOFT"])
    assert shown.split() == [b"SOFT", b"512"]
