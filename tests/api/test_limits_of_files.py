"""The limits on a plan and on tddrmd.yaml, each at its value and one above."""

import os

import pytest

import harness
from harness import MIB


FIRST_LINE_BYTES = 32


@pytest.fixture(params=["plan", "tddrmd.yaml"])
def check(request, tmp_path):
    """Checks a file of either kind that has one valid line, the given text, and then NULs up to
    `size`. Returns None, or what the complaint says after the file's name."""
    path = tmp_path / "file.yaml"
    first_line, program, arguments = {
        "plan": ("cells: []", harness.ctl, ["cell", "check", path]),
        "tddrmd.yaml": ("log_level: info", harness.tddrmd, ["--config", path, "--check"]),
    }[request.param]

    def complaint(rest, size=None):
        path.write_text(first_line.ljust(FIRST_LINE_BYTES - 1) + "\n" + rest)
        if size:
            os.truncate(path, size)
        done = program(*arguments, status=None)
        path.unlink()
        return done.stderr.split(str(path))[-1].strip() if done.returncode else None

    return complaint


def test_bytes_in_a_file(check):
    """A NUL is a fault, so the file that is at the limit need not be parsed to its end."""
    assert check("", size=64 * MIB).startswith(":2: ")
    assert check("", size=64 * MIB + 1) == ": larger than the limit of 64 MiB"


@pytest.mark.long
def test_the_largest_file_is_read_to_its_end(check):
    assert check("#" * (64 * MIB - FIRST_LINE_BYTES)) is None


def test_levels_of_nesting(check):
    def nested(levels):
        """The file's own mapping is the first level."""
        return "x-deep: " + "[" * (levels - 1) + "]" * (levels - 1)

    assert check(nested(32)) is None
    assert check(nested(33)) == ":2: nested more than 32 deep"


@pytest.mark.parametrize("last, weight", [("x", 1), ("x" * 15, 1), ("x" * 16, 2)])
def test_keys_and_values_with_aliases_expanded(check, last, weight):
    def of(total):
        """The first line makes three with the file's mapping, and each further line has a key and
        a list. The list `a` makes 4,000 with its items, and so does each alias of it."""
        aliases, items = divmod(total - 3 - (1 + 4000) - 2 - weight, 4000)
        return f"x-a: &a [{'x,' * 3999}]\nx-b: [{'*a,' * aliases}{'x,' * items}{last}]"

    assert check(of(16_000_000)) is None
    assert check(of(16_000_001)).startswith(":3: too large: more than 16000000 keys and values")
