"""The manual as the Debian package holds it."""

import re

import harness
from harness import SOURCE_DIR


def test_every_link_leads_to_a_packaged_file():
    patterns = (SOURCE_DIR / "debian/tddrmd.docs").read_text().split()
    packaged = {path.name: path for pattern in patterns for path in SOURCE_DIR.glob(pattern)}
    pages = [path for path in packaged.values() if path.suffix == ".md"]
    text = harness.run("sed", "-zE", "-f", SOURCE_DIR / "debian/unlink-sources.sed", *pages).stdout
    targets = set(re.findall(r"\]\((?!https?:)([^)#]+)", text))
    assert {"glossary.md", "blocking.svg"} <= targets
    assert targets - packaged.keys() == set()
