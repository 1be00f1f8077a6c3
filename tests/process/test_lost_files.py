"""Files and folders that are deleted, moved or replaced under a running daemon."""

import os
import shutil
import stat
from pathlib import Path

import grpc
import pytest

import harness
from fault.faults import is_serving
from harness import grant, make_calls, voice


def wal_of(daemon):
    return Path(f"{daemon.database}-wal")


def ues(daemon):
    return [link.ue for link in daemon.links()]


def check_refuses_changes(daemon):
    with pytest.raises(grpc.RpcError) as failure:
        grant(daemon, voice(9))
    assert failure.value.code() == grpc.StatusCode.UNAVAILABLE
    for text in failure.value.details(), daemon.scheduler.GetStatus().storage_error, daemon.log:
        assert "deleted, moved or replaced" in text
        assert "`tddrmctl backup FILE`" in text and "`tddrmd --restore FILE`" in text


def replace_by_a_copy(path):
    os.rename(shutil.copy(path, f"{path}.2"), path)


def leave_a_link_to(path, target):
    path.rename(target)
    path.symlink_to(target)


LOSSES = {
    "folder deleted": lambda daemon: shutil.rmtree(daemon.state_dir),
    "database deleted": lambda daemon: daemon.database.unlink(),
    "log deleted": lambda daemon: wal_of(daemon).unlink(),
    "database replaced": lambda daemon: replace_by_a_copy(daemon.database),
    "log replaced": lambda daemon: replace_by_a_copy(wal_of(daemon)),
    "database linked, without its log":
        lambda daemon: leave_a_link_to(daemon.database, daemon.folder / "moved"),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_changes_are_refused_and_the_advice_saves_every_grant(make_daemon, tmp_path, loss):
    daemon = make_daemon(env={"TMPDIR": tmp_path}).start()
    make_calls(daemon)
    LOSSES[loss](daemon)
    check_refuses_changes(daemon)
    daemon.ctl("backup", tmp_path / "backup")
    assert os.listdir(tmp_path) == ["backup"]
    daemon.stop()
    harness.run(*daemon.command(), "--restore", tmp_path / "backup")
    assert ues(daemon.start()) == [1, 2]


@pytest.mark.parametrize("loss", LOSSES)
def test_an_idle_daemon_notices_by_itself(daemon, loss):
    make_calls(daemon)
    LOSSES[loss](daemon)
    daemon.wait_for_log("deleted, moved or replaced")
    assert not is_serving(daemon)


@pytest.mark.parametrize("name", ["state", "state/tddrm.db", "state/tddrm.db-wal"])
def test_it_recovers_when_what_was_moved_is_back(daemon, name):
    make_calls(daemon)
    (daemon.folder / name).rename(daemon.folder / "moved")
    check_refuses_changes(daemon)
    (daemon.folder / "moved").rename(daemon.folder / name)
    harness.wait_until(lambda: not daemon.scheduler.GetStatus().storage_error, "writes to resume")
    grant(daemon, voice(3))
    assert ues(daemon.restart(kill=True)) == [1, 2, 3]


def test_a_moved_folder_holds_no_refused_change(daemon):
    make_calls(daemon)
    daemon.state_dir = daemon.state_dir.rename(daemon.folder / "moved")
    check_refuses_changes(daemon)
    assert ues(daemon.restart(kill=True)) == [1, 2]


def test_once_a_lost_log_is_noticed_a_crash_loses_nothing(daemon):
    make_calls(daemon)
    wal_of(daemon).unlink()
    check_refuses_changes(daemon)
    assert ues(daemon.restart(kill=True)) == [1, 2]


def test_a_link_to_the_folder_is_followed_anew(make_daemon):
    daemon = make_daemon()
    daemon.state_dir.mkdir()
    leave_a_link_to(daemon.state_dir, daemon.folder / "real")
    make_calls(daemon.start())
    daemon.state_dir.unlink()
    daemon.state_dir.symlink_to(daemon.folder)
    check_refuses_changes(daemon)


def test_a_move_that_a_restart_would_follow_is_no_failure(daemon):
    make_calls(daemon)
    leave_a_link_to(daemon.state_dir, daemon.folder / "moved")
    harness.wait_until(lambda: not daemon.scheduler.GetStatus().storage_error, "writes to resume")
    grant(daemon, voice(3))
    assert ues(daemon.restart(kill=True)) == [1, 2, 3]


def test_a_relative_state_dir_is_lost_with_the_working_folder(make_daemon, tmp_path):
    (tmp_path / "work").mkdir()
    daemon = make_daemon(popen={"cwd": tmp_path / "work"})
    daemon.state_dir = "state"
    make_calls(daemon.start())
    (tmp_path / "work").rename(tmp_path / "moved")
    check_refuses_changes(daemon)


def test_a_second_daemon_in_a_new_folder_of_the_same_name_is_left_alone(daemon, make_daemon):
    make_calls(daemon)
    shutil.rmtree(daemon.state_dir)
    second = make_daemon()
    second.state_dir = daemon.state_dir
    make_calls(second.start(), 3)
    check_refuses_changes(daemon)
    assert harness.backup_of(daemon)
    daemon.stop()
    grant(second, voice(4))
    assert ues(second.restart(kill=True)) == [1, 2, 3, 4]
    second.stop()


def test_files_that_were_put_back_in_a_new_folder_are_not_restored_over(daemon):
    backup = daemon.folder / "backup"
    backup.write_bytes(harness.backup_of(daemon))
    moved = daemon.state_dir.rename(daemon.folder / "moved")
    shutil.copytree(moved, daemon.state_dir, copy_function=os.rename)
    assert "in use" in harness.run(*daemon.command(), "--restore", backup, status=1).stderr


@pytest.mark.parametrize("reloaded", [False, True])
def test_a_daemon_removes_only_its_own_socket_and_lock(daemon, make_daemon, reloaded):
    lock = Path(f"{daemon.socket}.lock")
    daemon.socket.unlink()
    lock.unlink()
    second = make_daemon()
    second.socket = daemon.socket
    second.start()
    if reloaded:
        assert "another tddrmd" in daemon.reload()
    daemon.stop()
    assert lock.exists() and second.scheduler.GetStatus().cells == 0
    second.stop()
    assert not lock.exists() and not daemon.socket.exists()


@pytest.mark.parametrize("with_its_folder", [False, True])
def test_sighup_makes_a_lost_socket_again(make_daemon, with_its_folder):
    daemon = make_daemon()
    daemon.socket = daemon.state_dir / "sock"
    make_calls(daemon.start())
    daemon.socket.unlink()
    if with_its_folder:
        shutil.rmtree(daemon.state_dir)
    assert "made again" in daemon.reload()
    daemon.ctl("backup", daemon.folder / "backup")
    assert stat.S_IMODE(daemon.socket.stat().st_mode) == 0o660
    daemon.stop()
    assert not list(daemon.state_dir.glob("sock*"))
