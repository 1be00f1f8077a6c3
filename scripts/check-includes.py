#!/usr/bin/python3
"""Checks that #include lines run one way between the folders.

Usage: check-includes.py [TOP]

TOP is the top of the source tree, by default the one that holds this script. Each wrong include is
printed as FILE:LINE, and makes the exit status 1.
"""

import os
import re
import sys
from pathlib import Path
from typing import Iterator

BELOW_SERVICE = "daemon/rpc/rpc.h db/ proto/ signalling/* radio/* util/ libraries"
RADIO_BASE = "radio/standard/ radio/*"

# What the files of each folder may include, besides the C library's headers. The row with the
# longest matching folder applies, alone: it inherits nothing from its parent's row.
#
#   radio/      any header in that folder or below it
#   radio/*     only the headers at the top of that folder
#   radio/x.h   that one header
#   libraries   the headers of other libraries, and of the operating system
MAY_INCLUDE = {
    "daemon/":     "daemon/ db/ proto/ signalling/* radio/* util/ libraries",
    "client/":     "client/     proto/ signalling/* radio/* util/ libraries",
    "db/":         "        db/                     radio/* util/ libraries",
    "proto/":      "            proto/ signalling/* radio/* util/ libraries",
    "signalling/": "                   signalling/  radio/*",
    "radio/":      "                                radio/",
    "util/":       "                                        util/ libraries",
    "examples/":   "libraries",

    # The service's handlers use its core, and both use its state.
    "daemon/service/handlers/": f"daemon/service/                        {BELOW_SERVICE}",
    "daemon/service/":          f"daemon/service/* daemon/service/state/ {BELOW_SERVICE}",
    "daemon/service/state/":    "daemon/service/state/ db/ proto/ radio/* util/ libraries",
    "daemon/standby/":          "daemon/standby/ daemon/error.h daemon/service/state/ db/ "
                                "client/lib/tddrm.h proto/* util/ libraries",
    "daemon/rpc/":              "daemon/rpc/ proto/* util/ libraries",

    # Each layer of the radio uses those after it. The checker shares only the standard's tables.
    "radio/simulate/": "radio/simulate/ radio/place/ radio/rules/ radio/cell/ " + RADIO_BASE,
    "radio/place/":    "                radio/place/ radio/rules/ radio/cell/ " + RADIO_BASE,
    "radio/rules/":    "                             radio/rules/ radio/cell/ " + RADIO_BASE,
    "radio/cell/":     "                                          radio/cell/ " + RADIO_BASE,
    "radio/standard/": RADIO_BASE,
    "radio/check/":    "radio/check/ radio/standard/chip_rate.h radio/standard/channel_type.h "
                       "radio/*",
}

# The headers of C11, and <strings.h> for strcasecmp.
C_LIBRARY = {f"{name}.h" for name in """
    assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign
    stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string strings tgmath threads
    time uchar wchar wctype""".split()}

FOLDERS = sorted({row.split("/")[0] for row in MAY_INCLUDE})
INCLUDE = re.compile(r'\s*#\s*include\s*([<"])(.+?)[>"]')


def resolve(top: Path, source: Path, quoted: bool, name: str) -> str:
    """Returns the path from the top of one of our headers, or "libraries" for any other."""
    if quoted and (top / source.parent / name).exists():
        return os.path.normpath(source.parent / name)
    if name.endswith((".pb-c.h", ".inc")):  # The build generates these from proto/*.proto.
        return f"proto/{name}"
    if quoted or name.split("/")[0] in FOLDERS:
        return os.path.normpath(name)
    return "libraries"


def allows(entry: str, header: str) -> bool:
    if entry.endswith("/*"):
        return os.path.dirname(header) == os.path.dirname(entry)
    return header.startswith(entry) if entry.endswith("/") else header == entry


def wrong_includes(top: Path, source: Path) -> Iterator[str]:
    row = max((row for row in MAY_INCLUDE if str(source).startswith(row)), key=len)
    entries = MAY_INCLUDE[row].split()
    for number, line in enumerate((top / source).read_text("utf-8").splitlines(), 1):
        include = INCLUDE.match(line)
        if not include or include[2] in C_LIBRARY and include[1] == "<":
            continue
        header = resolve(top, source, include[1] == '"', include[2])
        if not any(allows(entry, header) for entry in entries):
            yield (f"{source}:{number}: {row} may not include {include[2]}, "
                   f"only the C library and: {' '.join(entries)}")


def main() -> int:
    top = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]
    sources = sorted(path for folder in FOLDERS for path in (top / folder).rglob("*.[ch]"))
    if not sources:
        sys.exit(f"check-includes.py: there are no C files in {top}")
    faults = [fault for path in sources for fault in wrong_includes(top, path.relative_to(top))]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
