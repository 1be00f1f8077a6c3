"""Plays each *.txt of this folder with the real tddrmctl and a daemon of its own."""

import shutil
from pathlib import Path

import pytest

import transcript

HERE = Path(__file__).parent


@pytest.mark.parametrize("path", sorted(HERE.glob("*.txt")), ids=lambda path: path.stem)
def test_scenario(path, daemon, tmp_path):
    for plan in (HERE / "plans").iterdir():
        shutil.copyfile(plan, tmp_path / plan.name)
    steps = transcript.read(path)
    assert steps
    player = transcript.Player(daemon, tmp_path)
    for step in steps:
        player.play(step)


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
