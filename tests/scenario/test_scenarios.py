"""Plays each scenario with the real tddrmctl and a daemon of its own.

Those in this folder show the commands, and run against the shipped tddrmd. Those in radio/ are the
worked cases of the radio's rules. They run against the same daemon linked with the judge of
tests/judge/, which compares every decision with an independent model, whatever the scenario
expects.
"""

import shutil
from pathlib import Path

import pytest

import transcript
from harness import BUILD_DIR, SOURCE_DIR, built, run

HERE = Path(__file__).parent

# The function of the radio that each command must bring before the judge.
JUDGED = {"allocate": "decide_allocate", "release": "decide_release", "lock": "decide_lock",
          "unlock": "decide_lock", "capacity": "capacity_count", "repack": "repack_propose",
          "layer1": "layer1_view"}


def play(path, daemon, folder, judged=False):
    for plan in [*(HERE / "plans").iterdir(), SOURCE_DIR / "etc/site-hsdpa.yaml"]:
        shutil.copyfile(plan, folder / plan.name)
    steps = transcript.read(path)
    assert steps
    player = transcript.Player(daemon, folder)
    for step in steps:
        log_start = len(daemon.log)
        player.play(step)
        words = step.command.split()
        preempts = words[1] == "allocate" and "--preempt" in words
        if judged and (function := "preempt_decide" if preempts else JUDGED.get(words[1])):
            assert f"judged {function}\n" in daemon.log[log_start:], f"{step.place} was not judged"


@pytest.fixture
def judged_daemon(make_daemon):
    return make_daemon(binary=built("tests/judge/tddrmd")).start()


@pytest.mark.parametrize("path", sorted(HERE.glob("*.txt")), ids=lambda path: path.stem)
def test_scenario(path, daemon, tmp_path):
    play(path, daemon, tmp_path)


@pytest.mark.parametrize("path", sorted(HERE.glob("radio/*.txt")), ids=lambda path: path.stem)
def test_radio_scenario(path, judged_daemon, tmp_path):
    play(path, judged_daemon, tmp_path, judged=True)


@pytest.mark.skipif(not (BUILD_DIR / "tests/unit/radio_test").exists(), reason="it needs Check")
def test_the_random_test_prints_a_scenario_that_plays(judged_daemon, tmp_path):
    """This seed's cell sees every kind of change. The last step lists its final links."""
    output = run(built("tests/unit/radio_test"), env={
        "CK_RUN_CASE": "random", "TDDRM_SEED": 22, "TDDRM_CELLS": 1, "TDDRM_TRANSCRIPT": 1}).stdout
    for command in ("allocate", "release", "repack", "lock", "link list"):
        assert f"$ {command}" in output
    assert output.count("$ cell apply") > 1
    (tmp_path / "random.txt").write_text(output)
    play(tmp_path / "random.txt", judged_daemon, tmp_path, judged=True)


@pytest.mark.parametrize("lines, output, status", [
    (["a"], "b\n", 0),
    (["a"], "a\n", 3),
    (["a"], "a\nb\n", 0),
    (["a...c"], "ab\nc\n", 0),
    (["<n> <n>"], "1 2\n", 0),
    ([], "a\n", 0),
])
def test_a_transcript_notices_a_difference(lines, output, status):
    with pytest.raises(AssertionError):
        transcript.Player(None, None).compare(transcript.Step("", "", lines), output, status)
