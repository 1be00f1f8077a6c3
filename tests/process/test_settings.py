"""tddrmd.yaml: reading it, --check, and SIGHUP."""

import os
import re
import stat

import grpc
import pytest

import harness
from harness import pb, tddrmd

EXAMPLE = (harness.SOURCE_DIR / "etc/tddrmd.yaml").read_text()
BAD_SETTINGS = 78


def tree(folder):
    """All that is in it, and when each was changed."""
    return {path: path.lstat().st_mtime_ns for path in [folder, *folder.rglob("*")]}


def check(folder, text, *arguments, **options):
    (folder / "tddrmd.yaml").write_text(text)
    return tddrmd("--check", "--config", "tddrmd.yaml", *arguments, cwd=folder, **options)


@pytest.mark.parametrize("text, complaint", [
    ("soket: /tmp/s", r'1: unknown key "soket"; did you mean "socket"'),
    ("max_streams: 5", r'1: .*"max_streams"'),
    ("socket: a\nSocket: b", r"2: .*(twice|duplicate)"),
    ("limits:\n\tmax_streams: 5", r"2: .*tab"),
    ("log_level: loud", r"1: log_level: .*debug"),
    ("\nsocket_mode: 0668", r"2: socket_mode: .*octal"),
    ("socket_mode: 432", r"1: socket_mode: .*octal"),
    ("socket_mode: 01660", r"1: socket_mode: .*octal"),
    ("socket_mode: rw", r"1: socket_mode: .*octal"),
    ("socket: /" + "s" * 107, r"1: socket: .*107 bytes at most"),
    ("state_dir: ~/state", r"1: state_dir: .*not expanded"),
    ('state_dir: "a\\nb"', r"1: state_dir: .*control character"),
    ("socket_group: no-such-group", r'1: socket_group: there is no group "no-such-group"'),
    ("admin_group: 4294967295", r"1: admin_group: there is no group"),
    ("listen: 50051", r"1: listen\[0\]: .*HOST:PORT"),
    ("listen:\n- 127.0.0.1:1\n- 0.0.0.0:2", r"3: listen\[1\]: 0.0.0.0:2 is not a .*mutual TLS"),
    ("listen: '[::]:1'", r"1: listen\[0\]: .*not a loopback"),
    ("listen: '[::ffff:0.0.0.0]:1'", r"1: listen\[0\]: .*not a loopback"),
    (f"listen: {[f'127.0.0.1:{n}' for n in range(17)]}", r"1: listen\[16\]: .*16 addresses"),
    ("metrics_listen: 0.0.0.0:9479", r"1: metrics_listen: .*not a loopback"),
    ("tls: {administrators: [a]}", r"1: tls.certificate: missing"),
    ("tls: {administrators: ['']}", r"1: tls.administrators: .*empty"),
    ("tls:\n  key: k\n  certificate: gone.crt", r"3: tls.certificate: cannot read gone.crt"),
    ("tls: {certificate: &f tddrmd.yaml, key: *f}", r"1: tls.client_ca: missing"),
    ("tls: {certificate: &f tddrmd.yaml, key: *f, client_ca: *f}", r"1: tls: .*tddrmd.yaml"),
    ("limits:\n  max_streams: 0", r"2: limits.max_streams: must be from 1 to 65536, not 0"),
    ("limits: {max_buffer_mib: 31}", r"1: limits.max_buffer_mib: must be from 32"),
    ("limits: {max_connections: 1000001}", r"1: limits.max_connections: must be from"),
    ("limits: {max_request_ids: -1}", r"1: .*max_request_ids"),
])
def test_a_fault_gets_its_line_and_cause(tmp_path, text, complaint):
    done = check(tmp_path, text, status=BAD_SETTINGS)
    assert re.fullmatch(f"tddrmd: tddrmd.yaml:{complaint}.*\n", done.stderr)


def test_a_faulty_or_missing_file_stops_a_start_before_anything_is_made(make_daemon):
    daemon = make_daemon(config="soket: x")
    error = daemon.start_error()
    assert error.status == BAD_SETTINGS and "tddrmd.yaml:1: " in error.log
    daemon.config_file.unlink()
    assert "No such file" in daemon.start_error().log
    assert not daemon.state_dir.exists()


def test_the_flag_too_is_kept_to_loopback(tmp_path):
    done = check(tmp_path, "", "--listen", "0.0.0.0:50051", status=BAD_SETTINGS)
    assert "--listen: 0.0.0.0:50051 is not a loopback address" in done.stderr


def test_the_example_is_valid_with_every_key_on_and_checking_changes_nothing(tmp_path):
    harness.Authority(tmp_path).issue("server")
    harness.Authority(tmp_path, "etcd-ca").issue("etcd-client")
    text = re.sub(r"^#(?=\w|  )", "", EXAMPLE, flags=re.M)
    text = re.sub(r"group: .*", f"group: {os.getegid()}", text)
    text = re.sub(r": /", f": {tmp_path}/", text).replace("[127.0.0.1:", "[0.0.0.0:")
    text = re.sub(r"socket: .*", "socket: sock", text)
    assert check(tmp_path, text).stdout == "tddrmd.yaml is valid\n"
    before = tree(tmp_path)
    tddrmd("--check", "--config", "tddrmd.yaml", cwd=tmp_path)
    assert tree(tmp_path) == before
    assert {path.suffix for path in tmp_path.iterdir()} == {".crt", ".key", ".yaml"}


def test_every_key_is_in_the_example_and_the_manual():
    manual = (harness.SOURCE_DIR / "docs/man/tddrmd.yaml.5").read_text()
    for message in harness.load_proto("config").DESCRIPTOR.message_types_by_name.values():
        for key in message.fields_by_name:
            assert re.search(rf"^#? *{key}:", EXAMPLE, re.M)
            assert re.search(rf"^\.BI? \"?{key}:", manual, re.M), key


def test_the_settings_are_printed_with_their_defaults_filled_in(tmp_path):
    printed = check(tmp_path, "", "--print", "--state-dir", "here", "--socket", "/run/s").stdout
    assert re.sub(r"socket_group: .+\n", "", printed).splitlines() == [
        f'state_dir: "{tmp_path}/here"', 'socket: "/run/s"', 'socket_mode: "0660"',
        'admin_group: ""', "listen: []", 'metrics_listen: ""', "log_level: info",
        "limits: {max_request_ids: 16000000, max_connections: 1024, max_streams: 1024, "
        "max_buffer_mib: 256}", "preemption: true"]
    assert check(tmp_path, printed, "--print").stdout == printed


def test_the_printed_settings_mean_the_same_in_another_folder(make_daemon):
    daemon = make_daemon(args=["--listen", "[::1]:0", "--listen", "127.0.0.1:0"])
    harness.Authority(daemon.folder).issue("server")
    daemon.configure({
        "socket_mode": "640", "admin_group": str(os.getegid()), "listen": "127.0.0.2:0",
        "metrics_listen": "localhost:0", "log_level": "debug", "preemption": False,
        "limits": {"max_streams": 7},
        "tls": {"certificate": "server.crt", "key": "server.key", "client_ca": "ca.crt",
                "administrators": ["a: b", "no"]}})
    printed = harness.run(*daemon.command(), "--check", "--print").stdout
    for part in ('"0640"', "max_streams: 7,", "preemption: false", f"{daemon.folder}/ca.crt",
                 "[::1]:0", "localhost:0", "debug", '"a: b"'):
        assert part in printed
    assert "127.0.0.2" not in printed
    (elsewhere := daemon.folder / "elsewhere").mkdir()
    assert check(elsewhere, printed, "--print").stdout == printed


def test_printing_fails_with_nothing_printed_or_nowhere_to_print(tmp_path):
    assert not check(tmp_path, "soket: x", "--print", status=BAD_SETTINGS).stdout
    assert "--print goes with --check" in tddrmd("--print", status=2).stderr
    with open("/dev/full", "w") as full:
        assert "No space" in check(tmp_path, "", "--print", stdout=full, status=1).stderr


def test_checking_does_not_disturb_a_running_daemon(daemon):
    harness.run(*daemon.command(), "--check")
    assert daemon.connect().scheduler.GetStatus().cells == 0


@pytest.mark.parametrize("data", [
    b"socket_mode: 0640\nlimits: {max_request_ids: 10}\n",
    b"\xef\xbb\xbfSocket-Mode: '640'  # Octal.\r\nLIMITS:\r\n  max-request-ids: 010\r\n",
    "socket_mode: 0o640\n---\nlimits: {max_request_ids: '10'}\n".encode("utf-16"),
    b'{"socketMode": "0640", "limits": {"maxRequestIds": 10}}',
], ids=["clean", "windows", "utf-16", "json"])
def test_a_mode_is_octal_and_a_count_decimal_however_the_file_is_written(make_daemon, data):
    daemon = make_daemon()
    daemon.config_file.write_bytes(data)
    daemon.start().apply(harness.cell_b())
    assert stat.S_IMODE(daemon.socket.stat().st_mode) == 0o640
    for ue in range(1, 11):
        daemon.scheduler.Allocate(harness.voice(ue, request_id=ue))
    with harness.refused(pb.RULE_LIMIT):
        daemon.scheduler.Allocate(harness.voice(11, request_id=11))


def test_flags_override_the_file_whose_paths_start_at_its_folder(make_daemon):
    daemon = make_daemon(config={"state_dir": "kept", "socket": "named", "listen": "127.0.0.1:0"},
                         args=["--listen", "127.0.0.2:0"], popen={"cwd": "/"}).start()
    assert re.findall(r"listening on (127[\d.]+)", daemon.log) == ["127.0.0.2"]
    assert not (daemon.folder / "kept").exists() and not (daemon.folder / "named").exists()

    daemon.command = lambda: [daemon.binary, "--config", daemon.config_file]
    daemon.restart()
    assert (daemon.folder / "kept/tddrm.db").exists() and (daemon.folder / "named").is_socket()
    assert daemon.tcp_address.startswith("127.0.0.1:")


def remembers_another_id(daemon):
    ue = len(daemon.links()) + 1
    try:
        return bool(daemon.scheduler.Allocate(harness.voice(ue, request_id=ue)))
    except grpc.RpcError as error:
        assert harness.refusal_of(error).rule == pb.RULE_LIMIT
        return False


@pytest.fixture
def cramped(make_daemon):
    """A daemon that can remember no more request ids."""
    daemon = make_daemon(config={"limits": {"max_request_ids": 1}}).start()
    daemon.apply(harness.cell_b())
    assert remembers_another_id(daemon) and not remembers_another_id(daemon)
    return daemon


def test_a_reload_takes_effect_and_keeps_the_clients(cramped):
    watch = cramped.scheduler.Watch()
    while not next(watch).synced:
        pass
    assert "settings reloaded" in cramped.reload({"log_level": "error"})
    assert remembers_another_id(cramped)
    assert next(watch).events[0].link.ue == 2

    before = cramped.log
    cramped.admin.SetLock(cell=1, locked=True)
    cramped.stop()
    assert cramped.log == before


@pytest.mark.parametrize("more, complaint", [
    ({"admin_group": "no-such-group"}, "tddrmd.yaml:1: admin_group: "),
    ({"log_levle": "info"}, 'did you mean "log_level"'),
    ({"socket_mode": "0666", "metrics_listen": "127.0.0.1:0", "listen": "127.0.0.1:0"},
     "a restart is needed to change socket_mode, listen, metrics_listen\n"),
])
def test_a_reload_is_all_or_nothing(cramped, more, complaint):
    roomy = {"limits": {"max_request_ids": 9}}
    logged = cramped.reload({**roomy, **more})
    assert "error: settings not reloaded" in logged and complaint in logged
    assert not remembers_another_id(cramped)
    cramped.reload(roomy)
    assert remembers_another_id(cramped)


def test_the_limit_on_connections_is_the_files(make_daemon):
    daemon = make_daemon(config={"limits": {"max_connections": 1}}).start()
    daemon.scheduler.GetStatus()
    with harness.refused(code=grpc.StatusCode.UNAVAILABLE), daemon.connect() as second:
        second.scheduler.GetStatus()
    daemon.reload({"limits": {"max_connections": 5}})
    assert daemon.connect().scheduler.GetStatus().cells == 0
