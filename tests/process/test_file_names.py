"""Links, odd names, and files that a start, a backup or a restore must not harm."""

import os
import shutil
from pathlib import Path

import pytest

import harness
from fault.faults import query
from harness import grant, make_calls, voice
from ordinary_user import NOBODY, needs_root

WAL_HEADER, WAL_FRAME = 32, 24 + 4096


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def restore(daemon, backup, **options):
    return harness.run(*daemon.command(), "--restore", backup, **options)


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    """It holds one link."""
    path = tmp_path_factory.mktemp("backup") / "backup"
    with harness.Daemon() as daemon:
        make_calls(daemon, 1)
        path.write_bytes(harness.backup_of(daemon))
    return path


def move_and_link(daemon):
    """Moves the database to another folder, and returns its new path."""
    target = daemon.folder / "disk/cells.db"
    target.parent.mkdir()
    daemon.database.rename(target)
    daemon.database.symlink_to("../disk/cells.db")
    return target


@pytest.fixture
def target(daemon):
    """What the database of `daemon` is a symbolic link to. The daemon was killed after 20 calls."""
    daemon.stop()
    target = move_and_link(daemon)
    make_calls(daemon.start(), 20)
    daemon.kill()
    return target


def test_damage_in_the_log_of_a_linked_database_is_refused(daemon, target):
    wal = Path(f"{target}-wal")
    data = bytearray(wal.read_bytes())
    data[WAL_HEADER + 2 * WAL_FRAME + 3000] ^= 4
    wal.write_bytes(data)
    before = contents(target.parent)
    assert "-wal file fails a checksum" in daemon.start_error().log
    assert contents(target.parent) == before


def test_a_restore_from_a_link_reads_the_log_beside_its_target(daemon, target, make_daemon):
    other = make_daemon()
    restore(other, daemon.database)
    assert len(other.start().links()) == 20


def test_a_restore_onto_a_link_replaces_its_target(daemon, target, backup):
    before = contents(target.parent)
    restore(daemon, backup)
    after = contents(target.parent)
    assert after["cells.db.replaced-1"] == before["cells.db"]
    assert after["cells.db.replaced-1-wal"] == before["cells.db-wal"]
    assert daemon.database.resolve() == target.resolve()
    assert len(daemon.start().links()) == 1


def test_a_link_to_nothing_is_no_empty_database_but_can_be_restored(daemon, target, backup):
    shutil.rmtree(target.parent)
    assert "No such file" in daemon.start_error().log
    restore(daemon, backup)
    assert len(daemon.start().links()) == 1


def test_a_log_that_was_left_beside_the_link_is_not_ignored(daemon):
    make_calls(daemon)
    daemon.kill()
    wal, wanted = Path(f"{daemon.database}-wal"), f"{move_and_link(daemon).resolve()}-wal"
    log = daemon.start_error().log
    assert "symbolic link with a -wal file beside it" in log and wanted in log
    wal.rename(wanted)
    wal.symlink_to(wanted)
    assert len(daemon.start().links()) == 2


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_link_to_a_running_daemons_database_is_in_use(daemon, make_daemon, backup, link):
    second = make_daemon()
    second.state_dir.mkdir()
    link(daemon.database, second.database)
    assert "in use by another tddrmd" in second.start_error().log
    assert "in use by another tddrmd" in restore(second, backup, status=1).stderr
    make_calls(daemon)


@pytest.mark.parametrize("name", ["file:x", "file:x?mode=memory&y=%41#z"])
def test_a_state_dir_is_never_a_uri(make_daemon, tmp_path, name):
    daemon = make_daemon(popen={"cwd": tmp_path})
    daemon.state_dir = name
    make_calls(daemon.start())
    daemon.ctl("backup", "file:backup", cwd=tmp_path)
    daemon.kill()
    restore(daemon, "file:backup", cwd=tmp_path)
    assert len(daemon.start().links()) == 2
    assert set(os.listdir(tmp_path)) == {name, "file:backup"}


@pytest.mark.parametrize("suffix", [".backup", ".copy", ".new"])
def test_temporary_files_spare_the_operators_own(make_daemon, backup, suffix):
    daemon = make_daemon()
    daemon.state_dir.mkdir()
    own = Path(shutil.copy(backup, f"{daemon.database}{suffix}"))
    assert harness.backup_of(daemon.start())
    daemon.stop()
    restore(daemon, own)
    assert own.read_bytes() == backup.read_bytes()
    assert set(os.listdir(daemon.state_dir)) == {own.name, "tddrm.db", "tddrm.db.replaced-1"}


@pytest.mark.parametrize("name", ["state/tddrm.db", "state/tddrm.db-wal", "alias/tddrm.db"])
@pytest.mark.parametrize("state", ["busy", "idle", "killed"])
def test_a_backup_never_replaces_a_part_of_a_database(daemon, make_daemon, name, state):
    """An idle daemon's log is empty. A killed one's would be applied to the backup."""
    (daemon.folder / "alias").symlink_to("state")
    make_calls(daemon)
    source = daemon
    if state == "idle":
        daemon.restart()
    elif state == "killed":
        daemon.kill()
        source = make_daemon().start()
    done = source.ctl("backup", "--force", name, cwd=daemon.folder, status=1)
    assert "choose another name" in done.stderr
    if state == "killed":
        daemon.start()
    grant(daemon, voice(3))
    assert len(daemon.restart(kill=True).links()) == 3


def test_a_restore_refuses_a_running_daemons_database(daemon, make_daemon):
    other = make_daemon()
    assert "tddrmctl backup" in restore(other, daemon.database, status=1).stderr


@pytest.mark.parametrize("from_itself", [False, True])
def test_a_restore_keeps_the_replaced_files_byte_for_byte(daemon, backup, from_itself):
    make_calls(daemon)
    daemon.kill()
    before = contents(daemon.state_dir)
    restore(daemon, daemon.database if from_itself else backup)
    after = contents(daemon.state_dir)
    assert after["tddrm.db.replaced-1"] == before["tddrm.db"]
    assert after["tddrm.db.replaced-1-wal"] == before["tddrm.db-wal"]
    assert len(daemon.start().links()) == (2 if from_itself else 1)


def test_a_database_that_was_taken_out_of_wal_mode_is_served(daemon):
    daemon.stop()
    query(daemon.database, "PRAGMA journal_mode = DELETE")
    make_calls(daemon.start())
    assert len(daemon.restart(kill=True).links()) == 2


def test_a_failed_restore_leaves_no_new_folder(make_daemon):
    daemon = make_daemon()
    assert "Nothing was changed" in restore(daemon, daemon.config_file, status=1).stderr
    assert not daemon.state_dir.exists()


@needs_root
def test_root_is_told_when_the_restored_database_is_roots(make_daemon, backup):
    daemon = make_daemon()
    assert f"`chown -R USER: {daemon.state_dir}`" in restore(daemon, backup).stderr
    harness.run("chown", "-R", f"{NOBODY}:{NOBODY}", daemon.state_dir)
    daemon.folder.chmod(0o755)
    assert restore(daemon, backup).stderr == ""
