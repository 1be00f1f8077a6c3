"""Every seed and past finding of the fuzzers, through the ordinary build of its target."""

from pathlib import Path

import pytest

import harness

CORPORA = Path(__file__).parent / "corpus"
TARGETS = sorted([*(it.name for it in CORPORA.iterdir()), "records_sqlite", "requests_sqlite"])


@pytest.mark.parametrize("target", TARGETS)
def test_the_corpus_passes(target, tmp_path):
    inputs = sorted((CORPORA / target.removesuffix("_sqlite")).iterdir())
    done = harness.run(harness.built(f"tests/fuzz/fuzz_{target}"), *inputs,
                       env={"TMPDIR": tmp_path}, errors="replace")
    assert str(inputs[-1]) in done.stderr
