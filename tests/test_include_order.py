"""scripts/check-includes.py, on small trees that have one include each."""

import sys

import pytest

from harness import SOURCE_DIR, run


def check(top, source, header, status):
    (top / source).parent.mkdir(parents=True, exist_ok=True)
    (top / source).write_text(f"#include <stdio.h>\n#include {header}\n")
    return run(sys.executable, SOURCE_DIR / "scripts/check-includes.py", top, status=status).stdout


@pytest.mark.parametrize("source, header", [
    ("daemon/a.c", '"db/store.h"'),
    ("daemon/a.c", "<event2/event.h>"),
    ("client/ctl/a.c", '"radio/cell.h"'),
    ("client/lib/a.h", '"tddrm.pb-c.h"'),
    ("proto/format/a.c", '"util/text.h"'),
    ("radio/a.c", "<math.h>"),
    ("signalling/rrc/a.c", '"radio/cctrch.h"'),
    ("client/ctl/a.c", '"signalling/pcap.h"'),
])
def test_an_include_that_runs_the_right_way_passes(tmp_path, source, header):
    assert check(tmp_path, source, header, status=0) == ""


@pytest.mark.parametrize("source, header", [
    ("daemon/a.c", '"client/lib/tddrm.h"'),
    ("client/ctl/a.c", '"daemon/config.h"'),
    ("db/a.c", '"proto/framing.h"'),
    ("db/a.c", '"tddrm.pb-c.h"'),
    ("proto/a.h", '"db/store.h"'),
    ("proto/a.c", "<daemon/config.h>"),
    ("radio/a.c", '"util/text.h"'),
    ("radio/a.c", "<unistd.h>"),
    ("radio/a.c", '"signalling/signalling.h"'),
    ("signalling/a.c", '"radio/cell/internal.h"'),
    ("signalling/a.c", "<unistd.h>"),
    ("daemon/a.c", '"signalling/common/per.h"'),
    ("util/a.c", '"radio/radio.h"'),
    ("daemon/a.c", '"radio/place/search.h"'),
    ("daemon/a.c", '"tests/unit/radio/suite.h"'),
    ("db/a.c", '"db/../daemon/config.h"'),
])
def test_a_wrong_include_fails_with_its_line(tmp_path, source, header):
    (line,) = check(tmp_path, source, header, status=1).splitlines()
    assert line.startswith(f"{source}:2: ") and f"may not include {header[1:-1]}," in line
