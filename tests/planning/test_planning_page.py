"""docs/planning.md says what the programs do."""

import json
import re
import shlex
import shutil

import harness

PAGE = (harness.SOURCE_DIR / "docs/planning.md").read_text()


def block(language):
    return re.search(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)[1]


def test_five_commands_lead_from_the_spreadsheet_to_erlangs(daemon, tmp_path):
    for name in "site.csv", "sector.yaml":
        shutil.copy(harness.SOURCE_DIR / "etc" / name, tmp_path)
    assert block("csv") == (tmp_path / "site.csv").read_text()

    steps = re.findall(r"^\$ tddrmctl (.*?)(?: > (\S+))?\n([^$]*)", block("console"), re.MULTILINE)
    assert len(steps) == 5
    for command, saved, shown in steps:
        done = daemon.ctl(*shlex.split(command), cwd=tmp_path)
        if saved:
            (tmp_path / saved).write_text(done.stdout)
        output = done.stderr if saved else done.stdout
        expected = ".*".join(map(re.escape, shown.split("...")))
        assert re.fullmatch(expected, output, re.DOTALL), output

    erlangs = float(re.search(r"takes ([\d.]+) Erlangs", output)[1])
    assert 0.018 < harness.erlang_b(15 + 7 + 7, erlangs) < 0.022


def test_each_header_of_the_page_gives_its_key():
    rows = re.findall(r"^\| `(\w+)` \| (.*?) \|", PAGE, re.MULTILINE)
    keys = harness.ctl("cell", "import", "-", "--column", "none", status=2).stderr
    assert [key for key, _ in rows if key not in keys] == [] and len(rows) == keys.count(",")
    for key, headers in rows:
        for header in re.findall("`(.*?)`", headers):
            table = header if key == "id" else f"id,{header}"
            said = harness.ctl("cell", "import", "-", input=table, status=1).stderr
            assert f"{json.dumps(header, ensure_ascii=False)} as {key}" in said
