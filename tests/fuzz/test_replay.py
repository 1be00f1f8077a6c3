"""Every seed and past finding of the fuzzers, through the ordinary build of its target."""

from pathlib import Path

import pytest

import harness

CORPORA = sorted((Path(__file__).parent / "corpus").iterdir())


@pytest.mark.parametrize("corpus", CORPORA, ids=lambda corpus: corpus.name)
def test_the_corpus_passes(corpus, tmp_path):
    inputs = sorted(corpus.iterdir())
    done = harness.run(harness.built(f"tests/fuzz/fuzz_{corpus.name}"), *inputs,
                       env={"TMPDIR": tmp_path}, errors="replace")
    assert str(inputs[-1]) in done.stderr
