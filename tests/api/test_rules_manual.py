"""The manual's table of rules lists every radio rule, and its functions are where it says."""

import re

import harness
import pytest

MANUAL = (harness.SOURCE_DIR / "docs/radio.md").read_text()
ROWS = dict(re.findall(r"^\| `([A-Z_]+)` \|.*\| (.*) \|$", MANUAL, re.MULTILINE))
RULES = [name.removeprefix("RULE_") for name, number in harness.pb.Rule.items()
         if harness.pb.RULE_FRAME_STRUCTURE <= number < harness.pb.RULE_NO_CAPACITY]
NOT_ABOUT_THE_STATE = {"ONE_CARRIER", "LOCKED"}


def test_the_table_has_the_rules_in_the_order_of_their_numbers():
    assert list(ROWS) == RULES


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_has_its_functions(rule):
    folders = {"rule": "rules"} | ({} if rule in NOT_ABOUT_THE_STATE else {"check": "check"})
    for prefix, folder in folders.items():
        function = f"{prefix}_{rule.lower()}"
        named = re.search(rf"`{function}`(?: \(`(\w+\.c)`\))?", ROWS[rule])
        assert named, f"the row does not name {function}"
        source = harness.SOURCE_DIR / "radio" / folder / (named[1] or "rules.c")
        assert re.search(rf"^\w.* {function}\(", source.read_text(), re.MULTILINE)
