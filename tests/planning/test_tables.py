"""`cell import` and `cell export --csv`, with tables as spreadsheets save them."""

import csv
import io
import json
import re
from pathlib import Path

import pytest
import yaml

import harness
from harness import ctl, pb

FILES = Path(__file__).parent / "files"
SECTOR = harness.SOURCE_DIR / "etc/sector.yaml"
TWO_FOUR, THREE_THREE = "DUUDDDD", "DUUUDDD"


def run_import(table, *words, template=SECTOR, status=0):
    """Returns the plan's cells, and what was said on standard error."""
    done = ctl("cell", "import", "-", *(["--template", template] if template else []), *words,
               input=table if isinstance(table, bytes) else table.encode(), text=False,
               status=status)
    assert status == 0 or not done.stdout
    return yaml.safe_load(done.stdout)["cells"] if status == 0 else None, done.stderr.decode()


def essentials(table, *words, **options):
    return [(cell["id"], cell.get("name"), [it.get("uarfcn") for it in cell["carriers"]],
             cell["cell_parameter"], *{it["pattern"] for it in cell["carriers"]})
            for cell in run_import(table, *words, **options)[0]]


SAMPLES = {
    "gongcan-gbk.csv": [
        (85272347, "青石桥-1", [10088, 10080, 10096], 12, TWO_FOUR),
        (85272348, "青石桥-2", [10104, 10080, 10096], 40, TWO_FOUR),
        (85272349, "青石桥-3", [10120, 10080, 10096], 0, TWO_FOUR),
        (85337883, "望湖大厦室分-1", [10055, 10063], 77, TWO_FOUR),
        (85337893, "柳家湾-1", [10112, 9405], 103, THREE_THREE),
    ],
    "drive-test-cellfile.csv": [
        (20011, "Larkhill_1", [10080], 8, TWO_FOUR),
        (20012, "Larkhill_2", [10088], 53, TWO_FOUR),
        (20013, "Larkhill_3", [10096], 98, TWO_FOUR),
        (20021, "鹭洲_1", [10055], 0, TWO_FOUR),
    ],
    "per-carrier-semicolon.csv": [
        (5046573, "Millbrook_1", [10088, 10080, 10096], 20, TWO_FOUR),
        (5046574, "Millbrook_2", [10104, 10080], 65, TWO_FOUR),
        (5046575, "Millbrook_3", [10120], 110, THREE_THREE),
    ],
}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_in_every_encoding_and_separator(name):
    data = (FILES / name).read_bytes()
    assert essentials(data) == SAMPLES[name]
    text = data.decode("gbk" if "gbk" in name else "utf-8-sig")
    rows = list(csv.reader(io.StringIO(text), delimiter=";" if "semicolon" in name else ","))
    for encoding, separator, ending in [("utf-8", ",", "\n"), ("utf-8-sig", ";", "\r\n"),
                                        ("utf-16", "\t", "\r\n"), ("gb18030", "|", "\r")]:
        saved = io.StringIO()
        csv.writer(saved, delimiter=separator, lineterminator=ending).writerows(rows)
        assert essentials(saved.getvalue().encode(encoding)) == SAMPLES[name], encoding


def test_it_says_what_it_used_and_ignored():
    _, said = run_import((FILES / "gongcan-gbk.csv").read_bytes())
    assert re.search(r'^Used .*"小区ID" as id.*"扰码" as cell_parameter', said, re.MULTILINE)
    assert re.search(r'^Ignored "序号".*"HSDPA载波数"', said, re.MULTILINE)
    assert "GB18030" in said and "Skipped row 8" in said and "Imported 5 cells" in said


@pytest.mark.parametrize("table", [
    "sep=;\nCELL_ID ; Cpi ; Frequency ; Secondary\n\n;;;\n 7 ; 12,0 ; 2.017,6 ; 2016,0/2019,2\n",
    "Made by,me\nCell ID,CPI,Frequency,Secondary\n,,MHz,\n７,'12,2.0176E+03,\"10080,10096\"\n",
    'ID,Cell ID,CPI,UARFCN,Secondary 1,Secondary 2,Secondary 3\n1,7,="12","10,088",10080,0,10096',
    "Cell ID,CPI,Carrier,Freq\n7,12,3,2019.2 MHz\n7,,1,2017.599976\n7,12,2,10080\nTotal,24,,\n",
    "辅频点2,扰码,辅频点1,主频点,小区ID\n10096,12,10080,10088,7\n",
    "Carrier count,CI,CPI,Freq,Secondary,Remark\n3,7,12,10 088,10080 10096,total\n3,,,,,合计\n3\n",
    "Site,小区ID,扰码,载波类型,频点\na,7,12,辅载波,10080\nSite,小区ID,扰码,载波类型,频点\n"
    "a,7,12,主载波,10088\na,7,12,辅载波,10096\n制表人：王\n",
])
def test_other_spellings_mean_the_same(table):
    assert essentials(table) == [(7, None, [10088, 10080, 10096], 12, TWO_FOUR)]


def test_marks_of_thousands_are_read_where_they_can_be_nothing_else():
    assert [it[0] for it in essentials('id\n"10,021"\n85 272 347\n"1,000,000"')] == [
        10021, 85272347, 1000000]
    assert "row 2, column A" in run_import('id\n"12,000"', status=1)[1]


def test_columns_can_be_mapped_and_ignored():
    table = "Sector,RNC,Cell ID,Code,Band\n70000,north,1,12,2017.6\n"
    assert essentials(table, "--column", "id=sector", "--column", "rnc=", "--column",
                      "cell_parameter=@D", "--column", "frequency_mhz=Band") == [
        (70000, None, [10088], 12, TWO_FOUR)]
    assert 'did you mean "Sector"' in run_import(table, "--column", "id=Secter", status=1)[1]
    run_import(table, "--column", "Sector=id", status=2)


HEADER = "Cell ID,Cell name,CPI,UARFCN,Slot ratio\n"
PER_CARRIER = "Cell ID,Carrier type,CPI,UARFCN\n"


@pytest.mark.parametrize("table, place, words", [
    (HEADER + "1,a,,10088,2:4", "row 2, column C", "blank"),
    (HEADER + "1,a,1,10088,2:4\n\n,b,2,10088,2:4", "row 4, column A", "blank"),
    (HEADER + "1,a,128,10088,2:4", "row 2, column C", "127"),
    (HEADER + "1,a,#N/A,10088,2:4", "row 2, column C", "#N/A"),
    (HEADER + "8.52723E+07,a,1,10088,2:4", "row 2, column A", "lost digits"),
    (HEADER + "20.011,a,1,10088,2:4", "row 2, column A", "whole number"),
    (HEADER + "1,a,1,2011,2:4", "row 2, column D", "UARFCN 10055"),
    (HEADER + "1,a,1,-,2:4", "row 2, column D", "blank"),
    (HEADER + "1,a,1,10088,4-Feb", "row 2, column E", "2:4"),
    (HEADER + "1,a,b,1,10088,2:4", "row 2, column F", "without quotes"),
    (HEADER + '1,"a,1,10088,2:4\n2,b,2,10088,2:4', "row 2, column B", "never closed"),
    (HEADER + '1,"a\x1b[2J",1,10088,2:4', "row 2, column B", "control"),
    (HEADER + "1,a,1,10088,2:4\r\n1,a,1,10096,2:4", "row 3, column A", "also in row 2"),
    (PER_CARRIER + "1,Master,1,10088\n1,Master,1,10096", "row 3, column B", "in row 2 already"),
    (PER_CARRIER + "1,Slave,1,10088", "row 2, column B", "no primary"),
    (PER_CARRIER + "1,1,1,10088", "row 2, column B", "neither primary"),
    (PER_CARRIER + "1,Master,1,10088\n1,Slave,2,10096", "row 3, column C", "row 2 has another"),
    (PER_CARRIER + "1,Master,1,10088\n1,Slave,1,10088", "row 3, column D", "on 10088 too"),
    ("Cell ID,Carrier\n1,10088", "row 2, column B", "too large"),
    ("Cell ID,Frequency\n1,1088", "row 2, column B", "no TDD band"),
    ("RNC ID,Cell ID\n7,458853", "row 2, column B", "--column rnc="),
    ("Cell ID,CI\n1,2", "row 1, column B", 'column A ("Cell ID")'),
    ("Cell ID,载波数,主频点\n1,3,10088", "row 2, column B", "it says 3"),
    ("id,cell_settings\n1,{name: a}", "row 2, column B", "a column of its own"),
    ("id,carrier_settings\n1,{slot: 4}", "row 2, column B", "unknown key"),
    *((f"id,name\n1,{name}".encode(encoding), "row 2, column B", "--encoding") for name, encoding in
      [("Zürich", "cp1252"), ("Café", "cp1252"), ("Москва", "cp1251"), ("서울", "cp949"),
       ("東京タワー", "cp932"), ("医院", "gbk")]),
])
def test_what_is_ambiguous_is_refused_with_its_row_and_column(table, place, words):
    status = 3 if words in ("2:4", "on 10088 too") else 1  # The radio refuses those two.
    [fault] = re.findall(r"<stdin>:\d+: .*", run_import(table, status=status)[1])
    assert place in fault and words in fault


def test_all_faults_are_reported_at_once():
    _, said = run_import(HEADER + "1,a,200,x,2:4\n2,b,1,10088,2:4\n3,c,,10088,2:4\n", status=1)
    assert re.findall(r"row (\d), column (\w)", said) == [("2", "C"), ("2", "D"), ("4", "C")]


@pytest.mark.parametrize("table, words", [
    (b"PK\x03\x04\x14\x00\x06\x00", "Save As and then CSV"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save As and then CSV"),
    ("", "empty"),
    (HEADER, "no cells"),
    ("Sector,Code\n1,2", "--column id=HEADER"),
])
def test_a_file_without_cells_is_refused(table, words):
    assert words in run_import(table, status=1)[1]


def test_the_encoding_can_be_named():
    [cell], _ = run_import("id,name\n1,Zürich".encode("cp1252"), "--encoding", "windows-1252")
    assert cell["name"] == "Zürich"


def types_of(cell):
    return [sorted({it["type"] for it in carrier.get("common_channels", [])})
            for carrier in cell["carriers"]]


def test_the_template_gives_the_rest():
    control, hsdpa = ["fpach", "prach", "sccpch"], ["hs-pdsch", "hs-scch", "hs-sich"]
    cells, said = run_import("id,UARFCN,Secondary,Slot ratio\n1,10088,10080/10096,2:4\n"
                             "2,10088,,\n3,10088,10080,3:3\n")
    assert [types_of(cell) for cell in cells] == [[control, hsdpa, hsdpa], [control], [control, []]]
    assert {cell["scheme"] for cell in cells} == {"default"}
    assert "No column gives cell_parameter" in said and "blank for 1 of the cells" in said
    assert essentials("id\n5") == [(5, None, [10088, 10080], 0, TWO_FOUR)]


def test_the_primary_carriers_channels_stay_on_it():
    [cell], said = run_import("id,UARFCN,Secondary,Slot ratio\n1,10088,10080,2:4",
                              template=harness.SOURCE_DIR / "etc/cell-b.yaml")
    assert types_of(cell) == [["prach"], []] and "name" not in cell
    assert "The template has no secondary carrier" in said


def test_a_ratio_that_the_templates_pool_cannot_have_is_refused():
    _, said = run_import("id,UARFCN,Secondary,Slot ratio\n1,10088,10080,4:2", status=3)
    line = int(re.search(r"row 2, column D .*DUUUUDD does not suit line (\d+)", said)[1])
    assert "hs-pdsch, slot: 3" in SECTOR.read_text().splitlines()[line - 1]


def test_a_fault_of_the_template_is_told_once_at_its_line(tmp_path):
    template = tmp_path / "template.yaml"
    template.write_text("cells:\n  chip_rate: 1.28\n  max_midambles: 7\n"
                        "  carriers: {pattern: 2U4D}")
    _, said = run_import("id\n1\n2\n", template=template, status=3)
    assert re.findall(r"template.yaml:(\d+)", said) == ["3"]


def test_the_pattern_is_never_guessed():
    assert "--template" in run_import("id,UARFCN\n1,10088", template=None, status=1)[1]


NAMES = ["=1+1", "+86", "-", "@SUM(A1)", "'=x", "''-x", "'plain", " =x", "a;=cmd|x", 'a,"=b', "＝1",
         'say "hi", then', " padded ", "Total", "n/a", "007", "ҽԺ", "青石桥-1", ""]


@pytest.mark.parametrize("template", [None, SECTOR])
def test_an_export_reads_back_the_same(daemon, template):
    for path in harness.SOURCE_DIR.glob("etc/cell-[13]*.yaml"):
        daemon.ctl("cell", "apply", path)
    cells, _ = run_import((FILES / "gongcan-gbk.csv").read_bytes())
    daemon.ctl("cell", "apply", "-", input=json.dumps({"cells": cells}))
    daemon.apply(*(pb.Cell(id=100 + number, name=name, chip_rate=pb.CHIP_RATE_1_28_MCPS, carriers=[
        pb.Carrier(uarfcn=uarfcn, pattern=THREE_THREE) for uarfcn in (0, 2011, 1088)])
        for number, name in enumerate(NAMES)))

    table = daemon.ctl("cell", "export", "--csv", text=False).stdout
    assert run_import(table, template=template)[0] == yaml.safe_load(
        daemon.ctl("cell", "export").stdout)["cells"]
    for separator in ",;":
        rows = csv.reader(io.StringIO(table.decode("utf-8-sig")), delimiter=separator)
        assert [field for row in rows for field in row if re.match(r' *"?[-=+@＝]', field)] == []


@pytest.mark.long
def test_the_most_cells_are_imported_and_applied(daemon):
    rows = [f"{i},cell {i},{i % 128},10088,3:3\n" for i in range(100_001)]
    assert "more than 100000 cells" in run_import(HEADER + "".join(rows), status=1)[1]
    plan = ctl("cell", "import", "-", "--template", SECTOR, input=HEADER + "".join(rows[1:])).stdout
    assert "100000 created" in daemon.ctl("cell", "apply", "-", "--strict", input=plan).stdout
