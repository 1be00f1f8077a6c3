"""Starting and ending a group, and the mistakes that must lose nothing."""

import gzip
import json
import shutil

import grpc
import pytest

import harness
from harness import pb
from standby.cluster import Cluster
from standby.group import PATIENT, standby_pb

FORMAT_1 = harness.SOURCE_DIR / "tests/fault/format1"


def files_of(node):
    return {path.name: path.read_bytes() for path in node.state_dir.iterdir()}


def refused_start(node):
    """Returns the log of a start that fails, and leaves the folder as it was."""
    before = files_of(node) if node.state_dir.exists() else {}
    error = node.start_error()
    assert error.status == 1 and files_of(node) == before
    return error.log


def rewrite_head(group, **fields):
    head = group.head()
    head.MergeFrom(standby_pb.Head(**fields))
    group.cluster.put(f"{group.prefix}head", head.SerializeToString())


def test_a_daemon_joins_a_group_and_leaves_it_with_all_that_it_held(group):
    a, b = group.add(), group.add()
    a.alone().start().apply(harness.cell_b())
    request = harness.voice(1, request_id=5, lease=harness.take_lease(a))
    link = harness.grant(a, request)
    database_id = a.status().database_id
    assert a.status().role == pb.ROLE_ALONE
    assert "in use by another tddrmd" in a.set().offline("--standby-init", status=1).stderr
    a.kill()

    assert "(cells: 1, links: 1, leases: 1)" in a.offline("--standby-init").stdout
    assert "already" in a.offline("--standby-init").stdout
    assert "belongs to a standby group" in refused_start(a.alone())
    assert harness.grant(b.start().wait_until_active(), request) == link
    second = harness.grant(b, harness.voice(2))
    assert "b is active" in a.set().offline("--standby-leave", status=1).stderr
    b.kill()

    assert "(cells: 1, links: 2, leases: 1)" in a.offline("--standby-leave").stdout
    assert [it.revision for it in a.alone().start().links()] == [link.revision, second.revision]
    assert a.status().database_id == database_id
    assert "was ended by `tddrmd --standby-leave` on a" in b.start_error().log
    assert "was ended" in b.offline("--standby-leave", status=1).stderr
    assert "belongs to a standby group" in refused_start(b.alone())


def test_a_released_database_starts_a_group(group, make_daemon):
    a, b, alone = group.add(), group.add(), make_daemon()
    a.state_dir.mkdir()
    for name in "tddrm.db", "tddrm.db-wal":
        (a.state_dir / name).write_bytes(gzip.decompress((FORMAT_1 / f"{name}.gz").read_bytes()))
    shutil.copytree(a.state_dir, alone.state_dir)
    a.offline("--standby-init")
    assert b.start().wait_until_active().links() == alone.start().links() != []


def test_keys_of_the_first_format_are_still_followed(group):
    """They are of a group that began with a call of UE 1 on a lease, and then granted UE 2 one."""
    keys = json.loads((harness.SOURCE_DIR / "tests/standby/format1.json").read_text())
    for key, value in keys.items():
        group.cluster.put(group.prefix + key, bytes.fromhex(value))
    a = group.add().start().wait_until_active()
    assert [(link.ue, link.lease) for link in a.links()] == [(1, 1), (2, 0)]
    assert harness.grant(a, harness.voice(1, lease=1, request_id=1)).revision == 3


def test_a_standby_that_still_runs_stops_when_the_group_is_ended(group):
    a, b = group.start(takeover_ms=PATIENT)
    a.kill()
    a.set(takeover_ms=750).offline("--standby-leave")
    assert b.wait() == 1 and "was ended" in b.log


def test_leaving_is_finished_by_a_second_run(group):
    (a,) = group.start(1)
    a.stop()
    with a.gate.closed(lambda _, is_request: not is_request
                       and group.head().phase == standby_pb.PHASE_ENDED):
        assert "no member answered" in a.offline("--standby-leave", status=1).stderr
    a.offline("--standby-leave")
    assert a.alone().start().status().cells == 1


def test_starting_is_finished_by_a_second_run(group):
    a, b = group.add(), group.add()
    a.alone().start().apply(*(harness.cell_b(cell, name="x" * 120) for cell in range(4000)))
    a.stop()
    with a.set().gate.closed(None, budget=300_000):
        assert "run `tddrmd --standby-init` again" in a.offline("--standby-init", status=1).stderr
        assert "has not finished" in refused_start(b)
    a.offline("--standby-init")
    assert b.start().wait_until_active().status().cells == 4000


def test_a_prefix_that_is_in_use_is_left_alone(group):
    (a,) = group.start(1)
    b = group.add()
    assert "has a standby group under" in b.offline("--standby-init", status=1).stderr
    assert "needs an empty prefix" in b.set(prefix="/tddrm").offline("--standby-init",
                                                                     status=1).stderr
    assert "no copy of a standby group's" in b.set(prefix=group.prefix).offline(
        "--standby-leave", status=1).stderr
    assert not b.state_dir.exists() and a.metrics()["tddrm_takeovers_total"] == 1


def test_a_wrong_prefix_or_a_foreign_database_is_refused(group, make_group):
    (a,) = group.start(1)
    a.stop()
    other = make_group(group.cluster)
    stranger = other.add()
    stranger.offline("--standby-init")
    group.cluster.put("/theirs/head", b"something else")

    assert "etcd has no standby group under /nothing/" in refused_start(a.set(prefix="/nothing"))
    assert "belongs to a standby group already" in a.offline("--standby-init", status=1).stderr
    assert "are not tddrm's" in refused_start(a.set(prefix="/theirs/"))
    assert "belongs to another standby group" in refused_start(a.set(prefix=other.prefix))
    shutil.copy(stranger.database, a.database)
    assert "is not the database of the standby group" in refused_start(a.set(prefix=group.prefix))
    (a.state_dir / "tddrm.db.standby").write_text("rubbish")
    assert "tddrm.db.standby is damaged" in refused_start(a)
    (a.state_dir / "tddrm.db.standby").unlink()
    assert "belongs to no standby group" in refused_start(a)
    assert a.wipe().start().wait_until_active().status().cells == 1


@pytest.mark.parametrize("fields, reason", [({"entry": 2}, "etcd has lost changes"),
                                            ({"format": 2}, "a newer tddrmd wrote")])
def test_a_head_that_cannot_be_followed_stops_every_daemon(group, fields, reason):
    a, b = group.start(takeover_ms=PATIENT)
    rewrite_head(group, **fields)
    for node in a, b:
        assert node.wait() == 1 and reason in node.log
        assert reason in refused_start(node)


def test_a_daemon_starts_before_etcd_and_makes_its_checks_afterwards(group):
    a, b = group.add(), group.add(prefix="/nothing/")
    a.offline("--standby-init")
    with a.gate.closed(), b.gate.closed():
        a.start(wait=False)
        b.start()
        assert "etcd is out of reach" in a.status().storage_error
    a.wait_until_active()
    assert b.wait() == 1 and "etcd has no standby group" in b.log


def test_the_newest_copy_starts_a_new_group_when_etcd_is_lost(group):
    a, b = group.start()
    harness.grant(a, harness.voice(1))
    with a.gate.closed(), b.gate.closed():
        harness.wait_until(lambda: a.status().role == pb.ROLE_STANDBY)
        assert a.status().revision >= b.status().revision
        a.stop()
        b.stop()
    prefix = group.cluster.new_prefix()
    a.set(prefix=prefix).offline("--restore", a.database)
    a.offline("--standby-init")
    assert "belongs to another standby group" in refused_start(b.set(prefix=prefix))
    assert harness.held(b.wipe().start().wait_until_active()) == {(1, 1)}


def test_a_full_quota_refuses_changes_until_its_alarm_is_disarmed(make_group):
    def plan(number):
        return [harness.cell_b(cell, name=f"{number:120}") for cell in range(2000)]

    with Cluster(flags=[f"--quota-backend-bytes={harness.MIB}"]) as cluster:
        (a,) = make_group(cluster).start(1, relayed=False)
        link = harness.grant(a, harness.voice(1))
        with harness.refused(code=grpc.StatusCode.UNAVAILABLE):
            for number in range(100):
                a.apply(*plan(number))
        harness.wait_until(lambda: "quota of space is full" in a.status().storage_error)
        cluster.flags = []
        for member in cluster.members:
            member.kill()
            member.start()
        cluster.wait_until_whole()
        cluster.ctl("alarm", "disarm")
        assert a.wait_until_active().links() == [link]
        a.stop()


def test_etcd_is_reached_by_mutual_tls(make_group, authority, tmp_path):
    def files(signer):
        certificate, key = signer.issue("tddrmd")
        return {"certificate": str(certificate), "key": str(key), "ca": str(authority.certificate)}

    with Cluster(authority=authority) as cluster:
        group = make_group(cluster)
        a, b = group.start(relayed=False, tls=files(authority))
        link = harness.grant(a, harness.voice(1))
        a.stop()
        assert b.wait_until_active().links() == [link]
        b.stop()
        stranger = group.add(relayed=False, tls=files(harness.Authority(tmp_path))).start()
        assert "certificate" in stranger.status().storage_error and not stranger.database.exists()
        stranger.stop()
