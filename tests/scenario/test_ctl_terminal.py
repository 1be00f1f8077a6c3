"""Colour, width and the commands that keep running."""

import os
import re
import signal

import pytest

from ctl_helpers import Running, fill_site, on_terminal, parse, without_colour
from harness import allocation, cell_b, downlink, grant, pb, voice, with_uarfcns

ENTER, LEAVE = "\033[?1049h", "\033[?25h\033[?1049l"
PICTURE = re.escape("\033[H") + r"([^\0]*?(?:quits|ends)\.)"


@pytest.fixture
def site(daemon):
    return fill_site(daemon)


def test_colour_only_where_it_is_wanted(site):
    show = ("--socket", site.socket, "cell", "show", 1)
    plain = site.ctl(*show).stdout
    coloured = on_terminal(*show)
    assert "\033" not in plain and "\033" in coloured
    assert without_colour(coloured) == plain
    assert on_terminal(*show, env={"NO_COLOR": "1"}) == plain
    assert on_terminal(*show, env={"NO_COLOR": ""}) == coloured
    assert on_terminal(*show, env={"TERM": "dumb"}) == plain
    assert on_terminal(*show, "--color=never") == plain
    assert site.ctl(*show, "--color", "always", env={"NO_COLOR": "1"}).stdout == coloured
    assert parse(on_terminal(*show, "--json"), pb.GetCellResponse).cell.name == "harbour"


def test_the_busiest_grid_fits_80_columns(daemon):
    daemon.apply(cell_b(carriers=3, name="n" * 64))
    ues = range(4_294_967_295, 4_294_967_295 - 142, -1)
    for ue in ues:
        daemon.scheduler.Allocate(cell=1, ue=ue, demands=[pb.Demand(
            bearer="amr12.2", frames=pb.FramePattern(period=64, length=32), any_offset=True)])
    for slot in range(7):
        daemon.admin.SetLock(cell=1, locked=True, lock=pb.Lock(scope=pb.LOCK_SCOPE_SLOT, slot=slot))
    grid = without_colour(on_terminal("--socket", daemon.socket, "cell", "show", 1))
    assert max(map(len, grid.splitlines())) == 80
    assert {len(line) for line in grid.splitlines() if "|" in line} == {80}

    # Each UE has letters of its own, which are in one uplink box and two downlink boxes.
    key = dict(re.findall(r"([a-z]+) = UE (\d+)", grid))
    assert sorted(map(int, key.values())) == sorted(ues)
    assert all(len(re.findall(rf"\|{letters} ", grid)) == 3 for letters in key)


def test_follow_redraws_within_the_window_and_outlasts_a_restart(site):
    with Running("--socket", site.socket, "cell", "show", 2, "--follow", terminal=(80, 12),
                 env={"NO_COLOR": 1}) as running:
        first = running.expect(PICTURE)[0]
        assert first.count("\n") == 11 and "0 links" in first and "Lines 1-11 of" in first
        site.scheduler.Allocate(voice(ue=5, cell=2))
        running.expect("1 link;")
        site.kill()
        running.expect("Out of date")
        site.start().scheduler.Allocate(voice(ue=6, cell=2))
        running.expect(r"2 links;[^\0]*?Live")
        running.process.send_signal(signal.SIGINT)
        assert running.finish().endswith(LEAVE)


def following(daemon, cell):
    return Running("--socket", daemon.socket, "cell", "show", cell, "--follow", terminal=(80, 24),
                   keyboard=True, env={"NO_COLOR": 1})


def window(running):
    """The rows of the next picture, without the last."""
    return running.expect(PICTURE)[1].replace("\033[2K", "").split("\n")[:-1]


def test_follow_scrolls_and_quits(site):
    lines = site.ctl("cell", "show", 2).stdout.splitlines()
    end = len(lines) - 23
    assert end > 5
    with following(site, 2) as running:
        assert window(running) == lines[:23]
        # The keys that come before j are F5, Ctrl-Up and Esc, which do nothing.
        for keys, top in [("j", 1), ("\033[B", 2), ("\r", 3), ("k", 2), ("\033OA", 1), ("b", 0),
                          ("k", 0), (" ", end), ("j", end), ("g", 0), ("\033[6~", end),
                          ("\033[5~", 0), ("\033[15~\033[1;5A\033j", 1), ("G", end)]:
            running.press(keys)
            assert window(running) == lines[top:top + 23], keys

        running.resize(70, 10)
        running.process.send_signal(signal.SIGWINCH)
        assert window(running) == [line[:70] for line in lines[end:end + 9]]
        site.scheduler.Allocate(voice(ue=5, cell=2))
        lines = site.ctl("cell", "show", 2).stdout.splitlines()
        assert window(running) == [line[:70] for line in lines[end:end + 9]]

        assert running.modes() != running.first_modes
        running.press("q")
        output = running.finish()
        assert output.startswith(ENTER) and output.endswith(LEAVE)
        assert running.modes() == running.first_modes


def test_follow_gives_the_terminal_back_when_it_is_suspended_or_fails(site):
    with following(site, 1) as running:
        first = window(running)
        running.process.send_signal(signal.SIGTSTP)
        os.waitpid(running.process.pid, os.WUNTRACED)
        running.expect(re.escape(LEAVE))
        assert running.modes() == running.first_modes
        running.process.send_signal(signal.SIGCONT)
        assert window(running) == first and running.modes() != running.first_modes

        site.admin.DeleteCells(cells=[1], force=True)
        assert running.finish(status=3).split(LEAVE)[-1].startswith("refused (not-found)")
        assert running.modes() == running.first_modes


def test_follow_in_a_pipe_ends_with_its_cell(site):
    with Running("--socket", site.socket, "cell", "show", 1, "--follow") as running:
        running.expect("1 link;")
        site.admin.DeleteCells(cells=[1], force=True)
        output = running.finish(status=3)
    assert "\033" not in output and "refused (not-found)" in output


def test_watch_prints_each_change_with_its_cause(site):
    with Running("--socket", site.socket, "watch", 1, "--count", 4) as running:
        running.expect(r"snapshot +cell 1  UE 7: UL TS1 8/1, DL TS4 16/1-2\n# Up to date")
        site.scheduler.Allocate(voice(ue=99, cell=2))
        demand = pb.Demand(direction=pb.DIRECTION_DOWNLINK, slots=[4],
                           codes=[pb.CodeDemand(sf=16, index=9)])
        link = site.scheduler.Allocate(cell=1, ue=8, demands=[demand]).link
        running.expect(rf" {link.revision}  allocate +cell 1  UE 8: DL TS4 16/9\n"
                       rf" *{link.revision}  allocate +cell 1  TS4 common midamble: m\(3\)\n")
        site.admin.SetLock(cell=1, locked=True)
        running.expect(r"lock +cell 1  locks: cell\n")
        site.admin.ForceRelease(ues=[7])
        running.expect(r"forced +cell 1  UE 7: gone\n")
        site.scheduler.Release(cell=1, ue=8)
        output = running.finish()
    assert output.endswith("TS4 common midamble: none\n") and "UE 99" not in output


def test_watch_shows_priorities_preemption_and_renumbering(daemon):
    cell = with_uarfcns(cell_b(carriers=3))
    daemon.apply(cell)

    def take_slot(ue, **priority):
        grant(daemon, allocation(ue, downlink(16, slots=[4]), carriers=[2], priority=priority))

    take_slot(7, level=9, preemptable=True)
    with Running("--socket", daemon.socket, "watch") as running:
        running.expect(r"UE 7: .*; priority 9 preemptable\n# Up to date")
        take_slot(8, level=1, preempt=True)
        running.expect(r"preempted +cell 1  UE 7: gone\n")
        running.expect(r"allocate +cell 1  UE 8: carrier 2, .*; priority 1 preempt\n")
        del cell.carriers[1]
        daemon.apply(cell)
        running.expect(r"renumbered +cell 1  UE 8: carrier 1, DL TS4 16/1-16")


def test_watch_resumes_after_a_restart(site):
    with Running("--socket", site.socket, "watch", 1) as running:
        running.expect("# Up to date")
        site.restart(kill=True)
        running.expect(r"trying again[^\0]*# Up to date")
        site.scheduler.Release(cell=1, ue=7)
        running.expect("UE 7: gone")
        running.process.terminate()
        running.finish()


def test_binary_is_not_written_to_a_terminal():
    assert "binary" in on_terminal("lookup", "midamble", 0, 8, 8, "--format", "cf32", status=2)
