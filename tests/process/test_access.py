"""Who may connect and administer. Each listener is tried with the right identity and wrong ones."""

import grp
import os
import sys
from pathlib import Path

import grpc
import pytest

import harness
from ordinary_user import NOBODY, needs_root, run_as_ordinary_user

USER, SCHEDULERS, ADMINS, OTHERS = 61000, 61001, 61002, 61003
NO_ACCESS = {"UNAVAILABLE"}, {"UNAVAILABLE"}
SCHEDULER = {"OK"}, {"PERMISSION_DENIED"}
ADMINISTRATOR = {"OK"}, {"OK"}

# It loads all it needs while it is root, since the other user may not be able to read our tree.
CLIENT_SCRIPT = """
import os, sys, harness, test_access
uid, gid, *groups = map(int, sys.argv[2:])
client = harness.Client(sys.argv[1])
os.setgroups(groups), os.setgid(gid), os.setuid(uid)
for statuses in test_access.access_of(client):
    print(*statuses)
"""


def status_of(call):
    try:
        answer = call()
        if isinstance(answer, grpc.Call):
            list(answer)
    except grpc.RpcError as error:
        # A rule's refusal of an empty request shows that the caller was let in.
        return "OK" if error.code().name in ("INVALID_ARGUMENT", "NOT_FOUND") else error.code().name
    return "OK"


def access_of(client):
    """The statuses of a scheduler's call, and of every method of AdminService."""
    return ({status_of(client.scheduler.GetStatus)},
            {status_of(method) for method in vars(client.admin).values()})


def access_as(daemon, uid, gid, *groups):
    here = Path(__file__).parent
    done = harness.run(sys.executable, "-c", CLIENT_SCRIPT, daemon.target, uid, gid, *groups,
                       env={"PYTHONPATH": f"{here}:{here.parent}"})
    return tuple(set(line.split()) for line in done.stdout.splitlines())


@pytest.fixture
def guarded(make_daemon):
    daemon = make_daemon(config={"socket_group": SCHEDULERS, "admin_group": ADMINS})
    run_as_ordinary_user(daemon, SCHEDULERS)
    daemon.folder.chmod(0o755)
    return daemon.start()


@needs_root
@pytest.mark.parametrize("who, outcome", [
    ((0, 0), ADMINISTRATOR),
    ((NOBODY, NOBODY), ADMINISTRATOR),
    ((USER, ADMINS, SCHEDULERS), ADMINISTRATOR),
    ((USER, OTHERS, SCHEDULERS, ADMINS), ADMINISTRATOR),
    ((USER, OTHERS, SCHEDULERS), SCHEDULER),
    ((USER, 0, SCHEDULERS, NOBODY), SCHEDULER),
    ((USER, OTHERS), NO_ACCESS),
], ids=["root", "own-user", "primary-group", "other-group", "scheduler", "groups-0-and-own",
        "stranger"])
def test_the_unix_socket(guarded, who, outcome):
    assert access_as(guarded, *who) == outcome


@needs_root
def test_a_reload_takes_the_group_its_rights(guarded):
    guarded.reload({"socket_group": SCHEDULERS})
    assert access_as(guarded, USER, ADMINS, SCHEDULERS) == SCHEDULER
    assert access_as(guarded, USER, 0, SCHEDULERS) == SCHEDULER


@needs_root
def test_a_group_that_the_user_is_not_in_stops_the_start(make_daemon):
    daemon = run_as_ordinary_user(make_daemon(config={"socket_group": SCHEDULERS}))
    with pytest.raises(harness.StartError, match="is this user a member"):
        daemon.start()
    assert not daemon.socket.exists()


def test_mode_and_group_are_set_whatever_the_umask(make_daemon):
    group = grp.getgrgid(NOBODY if os.geteuid() == 0 else os.getegid())
    for config, mode, gid in [({}, 0o660, os.getegid()),
                              ({"socket_mode": "0606", "socket_group": group.gr_name}, 0o606,
                               group.gr_gid)]:
        status = make_daemon(config=config, popen={"umask": 0}).start().socket.stat()
        assert (status.st_mode & 0o7777, status.st_gid) == (mode, gid)


def test_nobody_administers_over_plain_tcp(make_daemon):
    daemon = make_daemon(args=["--listen", "127.0.0.1:0"]).start()
    assert access_of(daemon.connect(daemon.tcp_address)) == SCHEDULER
    assert access_of(daemon.client) == ADMINISTRATOR


def test_tls_and_its_renewal_by_reload(make_daemon, tmp_path):
    old, new = harness.Authority(tmp_path, "old"), harness.Authority(tmp_path, "new")
    alice, bob, carol = old.issue("alice"), old.issue("bob"), new.issue("carol")
    config = {"listen": "127.0.0.1:0", "tls": old.settings("alice", "carol")}
    daemon = make_daemon(config=config).start()

    def access_with(credentials):
        with harness.Client(daemon.tcp_address, credentials) as client:
            return access_of(client)

    assert access_with(old.credentials(*alice)) == ADMINISTRATOR
    assert access_with(old.credentials(*bob)) == SCHEDULER
    for wrong in old.credentials(*carol), old.credentials(), None:
        assert access_with(wrong) == NO_ACCESS

    assert "restart is needed to change tls" in daemon.reload({"listen": "127.0.0.1:0"})
    mismatched = {**config["tls"], "key": str(bob[1]), "administrators": ["bob"]}
    assert "not reloaded" in daemon.reload({**config, "tls": mismatched})
    assert access_with(old.credentials(*bob)) == SCHEDULER

    assert "settings reloaded" in daemon.reload({**config, "tls": new.settings("carol")})
    assert access_with(new.credentials(*carol)) == ADMINISTRATOR
    assert access_with(new.credentials(*alice)) == NO_ACCESS
