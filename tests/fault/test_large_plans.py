"""A large plan writes its cells to the journal ahead of its swap, and must still be atomic."""

import contextlib

import grpc

import harness
from fault.faults import IO, POWER, Faults, query, wait_until_writable
from harness import pb

CELLS = range(1, 2001)


def plan(name, cells=CELLS):
    return [harness.cell_b(cell, name=name) for cell in cells]


def summaries(daemon):
    token = ""
    while True:
        page = daemon.scheduler.ListCells(page_size=1000, page_token=token)
        yield from page.cells
        if not (token := page.next_page_token):
            return


def names(daemon):
    return {summary.cell.name for summary in summaries(daemon)}


def test_it_is_whole_or_absent_after_a_loss_of_power(make_daemon, rng):
    faults = Faults(daemon := make_daemon())
    daemon.start().apply(*plan("0"))
    harness.grant(daemon, harness.voice(1))
    daemon.admin.SetLock(cell=2, locked=True)
    held, cuts = "0", 0
    for nth in range(1, 1000, harness.scaled(13, 1)):
        with faults.failing(POWER, nth) as trigger, contextlib.suppress(grpc.RpcError):
            daemon.apply(*plan(str(nth)))
            held = str(nth)
        daemon.process.kill()
        daemon.wait()
        faults.lose_power(rng)
        assert names(daemon.start()) in ({held}, {str(nth)})
        (held,) = names(daemon)
        assert [it.cell.id for it in summaries(daemon) if it.locks] == [2]
        assert harness.held(daemon) == {(1, 1)}
        cuts += trigger.hits
        if not trigger.hits:
            break
    assert cuts > 2 and held == str(nth)


def test_the_cells_of_a_refused_plan_are_not_applied_by_the_next(daemon):
    harness.make_calls(daemon, 1)
    with harness.refused(pb.RULE_CELL_IN_USE):
        daemon.apply(harness.cell_a(1), *plan("refused", range(3000, 5000)))
    daemon.apply(*plan("applied"))
    assert names(daemon.restart(kill=True)) == {"applied"}


def test_nor_are_those_of_a_plan_whose_commit_failed(make_daemon):
    faults = Faults(daemon := make_daemon())
    daemon.start()
    with faults.failing(IO, 30), harness.refused(code=grpc.StatusCode.UNAVAILABLE):
        daemon.apply(*plan("failed", range(3000, 13000)))
    wait_until_writable(daemon)
    daemon.apply(*plan("applied"))
    assert names(daemon.restart(kill=True)) == {"applied"}


def test_compaction_that_falls_due_during_a_plan_loses_none_of_it(daemon):
    """A pass is due at 1 MiB of journal. The tables are empty, so it would end before the swap."""
    daemon.apply(*plan("x" * 100, range(9000)))
    assert daemon.restart(kill=True).scheduler.GetStatus().cells == 9000


def test_a_dry_run_writes_nothing(daemon):
    daemon.apply(*plan("dry"), dry_run=True)
    daemon.stop()
    assert query(daemon.database, "SELECT sum(length(records)) FROM journal")[0] < 100
