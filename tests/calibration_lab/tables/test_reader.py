import contextlib
import io
import sys
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import MAC_EPOCH

from calibration_lab.tables import grids, workbooks
from calibration_lab.tables.fields import Field, Kind
from calibration_lab.tables.reader import read_table
from calibration_lab.tables.table import Choices
from calibration_lab.tables.writer import Sheet, csv_chunks, write_xlsx
from tests.support.spreadsheets import FILES, xlsx

FIELDS = [
    Field("name", "Name", synonyms=["název"], required=True),
    Field("code", "Code", Kind.CODE, ["výrobní číslo"]),
    Field("value", "Value", Kind.NUMBER, ["teplota", "range from", "range min"], unit="°C"),
    Field("step", "Step", Kind.NUMBER, ["range to"], unit="°C", difference=True),
    Field("range", "Range", Kind.RANGE, unit="°C"),
    Field("day", "Day", Kind.DATE),
    Field("reading", "Reading", Kind.NUMBER, unit=None, repeats=True),
]


def read(content, **choices):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, FIELDS, Choices(**choices))


def column(content, name, **choices):
    table = read(content, **choices)
    assert (table.problems, table.open_questions) == ([], [])
    return [str(row[name]) for row in table.rows]


def one_column(heading, cells, separator=";"):
    return "\n".join([f"name{separator}{heading}", *(f'a{separator}"{cell}"' for cell in cells)])


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250"]
)
def test_encodings_and_separators(encoding, separator):
    text = (
        'Přehled, rok 2025\r\n\r\nNÁZEV ~Výrobní  číslo~Teplota [°C]\r\nPĚŠÍ žluť~00412~"-1,50"\r\n'
    )
    (row,) = read(text.replace("~", separator).encode(encoding)).rows
    assert (row.number, row["name"], row["code"]) == (4, "PĚŠÍ žluť", "00412")
    assert str(row["value"]) == "-1.50"


@pytest.mark.parametrize("encoding", ["iso-8859-2", "cp852"])
def test_another_code_page_is_asked_about(encoding):
    content = "name\nŽlutá šňůra\nVýškoměr".encode(encoding)
    assert [question.key for question in read(content).open_questions] == ["encoding"]
    assert column(content, "name", answers={"encoding": encoding}) == ["Žlutá šňůra", "Výškoměr"]


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["40,00", "−0,5", "– 3", "+2", ",5"], ";", ["40.00", "-0.5", "-3", "2", "0.5"]),
        (["1 234,5", "1\u00a0234\u202f567", "0,000 12"], ";", ["1234.5", "1234567", "0.00012"]),
        (["1,5E-03", "１２．５", "1'234.5", "-"], ";", ["0.0015", "12.5", "1234.5", "None"]),
        (["1,234", "0,5"], ";", ["1.234", "0.5"]),
        (["1,234", "0,125"], ",", ["1.234", "0.125"]),
        (["1,234", "0.5"], ",", ["1234", "0.5"]),
        (["1,234", "12,345.6"], "\t", ["1234", "12345.6"]),
        (["1.234", "1.234.567"], ";", ["1234", "1234567"]),
        (["1.234", "7"], ",", ["1.234", "7"]),
        (["313,15 K", "104 °F", "40,0°C"], ";", ["40.00", "40.0", "40.0"]),
    ],
)
def test_numbers(cells, separator, expected):
    found = column(one_column("value", cells, separator), "value")
    if "104 °F" in cells:
        assert abs(Decimal(found.pop(1)) - Decimal(expected.pop(1))) < Decimal("1e-10")
    assert found == expected


@pytest.mark.parametrize(
    ("cells", "separator", "key"),
    [
        (["1,234", "7"], ";", "B-comma"),
        (["1,234", "7"], ",", "B-comma"),
        (["1.234", "7"], "\t", "B-point"),
        (["1.234", "5,07"], ";", "B-point"),
        (["1,234", "5,07", "1,000,000"], ";", "B-comma"),
    ],
)
def test_an_ambiguous_number_is_asked_about(cells, separator, key):
    text = one_column("value", cells, separator)
    table = read(text)
    assert not table.is_sound
    assert [(q.key, cells[0] in q.text) for q in table.open_questions] == [(key, True)]
    assert column(text, "value", answers={key: "decimal"})[0] == "1.234"
    assert column(text, "value", answers={key: "thousands"})[0] == "1234"


def test_other_columns_settle_a_decimal_mark_and_say_so():
    table = read("name;value;step\na;5,068;0,01")
    assert table.is_sound and table.rows[0]["value"] == Decimal("5.068")
    assert "“5,068” in column B (value) is a decimal number, 5.068" in table.notes[0]


@pytest.mark.parametrize(
    "cell",
    ["NaN", "inf", "1,2,3", "12 34", "1.23,4", "about 5", "5 m/s", "1e999", "#DIV/0!", "1_0"],
)
def test_what_is_no_number(cell):
    (problem,) = read(one_column("value", [cell])).problems
    assert (problem.row, problem.column) == (2, "B (value)")


@pytest.mark.parametrize(
    "cell",
    [
        "14. 3. 2025",
        "14.03.2025 8:30",
        "14.3.25",
        "2025-03-14",
        "2025-03-13T23:30:00Z",
        "2025/3/14",
        "20250314",
        "14/03/2025",
        "3/14/2025 1:05 PM",
        "14. března 2025",
        "14. III. 2025",
        "14-Mar-25",
        "March 14, 2025",
        "45730",  # 2025-01-01 is Excel's day 45658, and 14 March comes 72 days later.
    ],
)
def test_dates(cell):
    assert column(one_column("day", [cell]), "day") == ["2025-03-14"]


@pytest.mark.parametrize("cell", ["31. 2. 2025", "2025", "3/2025", "25-03-14", "1.1.0225", "soon"])
def test_what_is_no_date(cell):
    assert "is not a date" in read(one_column("day", [cell])).problems[0].message


def test_an_ambiguous_date_is_settled_by_its_column_or_asked_about():
    assert column(one_column("day", ["03/04/2026", "13/04/2026"]), "day")[0] == "2026-04-03"
    assert column(one_column("day", ["03/04/2026", "04/13/2026"]), "day")[0] == "2026-03-04"
    alone = one_column("day", ["03/04/2026", "1. 2. 2026"])
    assert [question.key for question in read(alone).open_questions] == ["B-date"]
    assert column(alone, "day", answers={"B-date": "mdy"}) == ["2026-03-04", "2026-02-01"]
    assert not read(one_column("day", ["13/04/2026", "04/13/2026"])).is_sound


@pytest.mark.parametrize(
    "headings",
    [
        "name;Value [K];Step (mK)",
        "name;value / K;step in mK",
        "name;value;step\n;[K];mK",
        "name;Range [K];\n;from;to [mK]",
        "name;Range (min) [K];step, mK",
    ],
)
def test_units_in_headings_are_honoured(headings):
    (row,) = read(f"{headings}\na;313,15;50").rows
    assert (str(row["value"]), str(row["step"])) == ("40.00", "0.050")


def test_a_unit_that_does_not_fit_is_refused():
    assert "“xyzzy” cannot be used" in str(read("name;value [xyzzy]\na;1").problems[0])
    assert "“Pa” cannot be converted to “°C”" in str(read("name;value [Pa]\na;1").problems[0])
    assert column("name;Range (min)\na;1", "value") == ["1"]


@pytest.mark.parametrize(
    "cell", ["-30 až 30", "(−30 až +30) °C", "-30...30", "-30 °C to 30 °C", "-30-30", "±30"]
)
def test_ranges(cell):
    assert read(one_column("range", [cell])).rows[0]["range"] == (-30, 30)


def test_every_bad_cell_is_listed_by_row_and_column():
    table = read("Title\n\nname;value;day\na;x;y\n\n;1;\nb;2;1.2.2025\nc;3;;extra")
    places = [(problem.row, problem.column) for problem in table.problems]
    assert places == [(4, "B (value)"), (4, "C (day)"), (6, "A (name)"), (8, "")]
    assert [row.number for row in table.rows] == [7]


def test_an_unquoted_decimal_comma_does_not_shift_cells():
    assert [p.row for p in read("name,value,step\na,1,2\nb,38,5,\nc,38,5,1").problems] == [3, 4]


def test_one_column_with_decimal_commas():
    table = read_table(b"value\n39,98\n40,03", FIELDS[2:3])
    assert [str(row["value"]) for row in table.rows] == ["39.98", "40.03"]


def test_the_first_row_is_never_taken_for_part_of_the_headings():
    assert column("name;code;\na;-;x\nb;1;y", "name") == ["a", "b"]
    assert column("name;reading;\na;4;x\nb;1;y", "name") == ["a", "b"]


def test_rows_that_are_no_data():
    text = "name;code;value;step\na;1;2;3\nname;code;value;step\nb;1;2;3\nSigned\nCelkem;;4;6"
    assert [question.key for question in read(text).open_questions] == ["lone-cells"]
    assert column(text, "name", answers={"lone-cells": "remarks"}) == ["a", "b"]
    assert column(text, "name", answers={"lone-cells": "data"}) == ["a", "b", "Signed"]
    assert column(text, "name", skipped_rows=[2, 5]) == ["b"]


def test_columns_are_mapped_by_the_user():
    assert "No column is recognised as “Name”" in str(read("Věc;Kolik [K]\na;300").problems[0])
    assert column("Věc;Kolik [K]\na;300", "value", columns={"vec": "name", "B": "value"}) == [
        "26.85"
    ]
    assert column("a\t1,5\nb\t2", "value", columns={"A": "name", "B": "value"}) == ["1.5", "2"]
    assert [q.key for q in read("name;Name\na;b").open_questions] == ["name"]
    assert column("name;Name\na;b", "name", answers={"name": "B"}) == ["b"]


def test_a_field_may_take_several_columns():
    (row,) = read("name;Reading 1 [K];Reading 2;3. reading\na;1,0;;3").rows
    assert (row["reading"], row.units["reading"]) == ([1, 3], ["K", ""])


def test_xlsx_formats_keep_zeros_and_never_round():
    content = xlsx(
        [
            ["name", "code", "value", "day"],
            ["a", (412, "00000"), (40, "0.00"), datetime(2025, 3, 14, 9)],
            ["b", "1E5", (39.987, "0.0"), 45730],
            ["c", 54835, 0.1 + 0.2, "14. 3. 2025"],
            ["d", (1207, r"00\-000"), (-1234.5, '#,##0.00" °C"'), date(2025, 3, 14)],
        ]
    )
    assert column(content, "code") == ["00412", "1E5", "54835", "01-207"]
    assert column(content, "value") == ["40.00", "39.987", "0.3", "-1234.50"]
    assert column(content, "day") == ["2025-03-14"] * 4


def test_the_1904_date_system():
    content = xlsx(
        [["name", "day"], ["a", date(2025, 3, 14)], ["b", 45730 - 1462]], epoch=MAC_EPOCH
    )
    assert column(content, "day") == ["2025-03-14"] * 2


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("code", (100000, "0.00E+00"), "Excel has changed"),
        ("code", 1234567890123456789.0, "Excel has changed"),
        ("code", date(2024, 7, 1), "Excel has changed"),
        ("code", "1,00E+05", "Excel has changed"),
        ("value", date(2025, 5, 1), "holds the date"),
        ("value", "=1+1", "no result yet"),
        ("value", (0.5, "0%"), "“%” cannot be converted"),
        ("code", "#N/A", "spreadsheet's error"),
    ],
)
def test_what_excel_has_damaged_is_refused(heading, cell, message):
    assert message in read(xlsx([["name", heading], ["a", cell]])).problems[0].message


def test_a_merged_cell_holds_for_all_its_rows():
    content = xlsx([["name", "value"], ["a", 1], [None, 2], ["b", 3]], merged=["A2:A3"])
    assert column(content, "name") == ["a", "a", "b"]


def test_the_sheet_is_found_or_asked_for():
    first, second = [["name", "code"], ["a", "1"]], [["name", "code"], ["b", "2"]]
    assert column(xlsx([["Read me"], ["Hello"]], first), "name") == ["a"]
    assert [question.key for question in read(xlsx(first, second)).open_questions] == ["sheet"]
    assert column(xlsx(first, second), "name", answers={"sheet": "List2"}) == ["b"]


def test_xls_warns_of_lost_zeros_and_ods_keeps_them(monkeypatch):
    assert "may be lost" not in " ".join(read((FILES / "instruments.xls").read_bytes()).notes)
    monkeypatch.setitem(sys.modules, "xlrd", None)
    assert "may be lost" in " ".join(read((FILES / "instruments.xls").read_bytes()).notes)
    assert column((FILES / "instruments.ods").read_bytes(), "code")[0] == "00412"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b";;\r\n \r\n", "empty"),
        (b"%PDF-1.7\n", "not a table"),
        (b"<html><table>", "not a table"),
        (bytes(range(256)) * 9, "not a table"),
        (xlsx([["name"], ["a"]])[:900], "damaged"),
        (workbooks.OLE + b"x" * 2000, "damaged"),
        (workbooks.OLE + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("name\nměřidlo\n".encode() + b"\xe9\n", "Line 3"),
        (b'name;code\na;1\n"b;2\nc;3', "row 3 is not closed"),
    ],
    ids=range(10),
)
def test_a_file_that_cannot_be_read_says_why(content, message):
    with pytest.raises(ValidationError, match=message):
        read(content)


def test_limits(monkeypatch):
    monkeypatch.setattr(grids, "MAX_ROWS", 3)
    with pytest.raises(ValidationError, match="more than 3 rows"):
        read("name\na\nb\nc")
    source, target = zipfile.ZipFile(FILES / "instruments.ods"), io.BytesIO()
    with zipfile.ZipFile(target, "w") as archive:
        repeated = b'<table:table-row table:number-rows-repeated="999999999">'
        archive.writestr(
            "content.xml", source.read("content.xml").replace(b"<table:table-row>", repeated)
        )
    with pytest.raises(ValidationError, match="more than 3 rows"):
        read(target.getvalue())
    monkeypatch.setattr(workbooks, "MAX_UNPACKED", 1000)
    with pytest.raises(ValidationError, match="unpacks to more than"):
        read(xlsx([["name"], ["a"]]))


@settings(max_examples=40, deadline=None)
@given(
    name=st.from_regex(r"[=+\-@']{0,2}[a-zž0-9;,\"]{1,8}", fullmatch=True),
    code=st.from_regex(r"[0-9E/.]{1,8}", fullmatch=True),
    value=st.decimals(-(10**6), 10**6, places=4),
)
def test_what_is_exported_is_read_back(name, code, value):
    sheet, target = Sheet("T", ["name", "code", "value"], [[name, code, value]]), io.BytesIO()
    write_xlsx([sheet], target)
    for content in (b"".join(csv_chunks([sheet])), target.getvalue()):
        (row,) = read(content).rows
        assert (row["name"], row["code"], row["value"]) == (name, code, value)
        assert row["value"].as_tuple().exponent == -4


_PIECES = [
    "name",
    "value",
    "day",
    "range",
    "reading",
    *';;;\n\n\t,."[]()-/ \0',
    "1",
    "234",
    "K",
    "e9",
]


@settings(max_examples=300, deadline=None)
@given(st.lists(st.sampled_from(_PIECES), max_size=40).map("".join), st.booleans())
def test_any_text_gives_rows_or_a_reason(text, with_headings):
    with contextlib.suppress(ValidationError):
        table = read("name;value;range;day\n" * with_headings + text)
        assert table.rows or not table.is_sound


def test_case_decides_where_nothing_else_tells_two_fields_apart():
    fields = [Field(name, name, Kind.NUMBER, repeats=True) for name in ("t", "T")]
    (row,) = read_table(b"T;t 1;t 2\n300;20;21", fields).rows
    assert row.values == {"T": [300], "t": [20, 21]}


def test_a_mean_between_readings_is_no_reading():
    table = read_table("č.;reading\n1;1\n2;3\nPrůměr;2\n1;5".encode(), FIELDS[-1:])
    assert [row["reading"] for row in table.rows] == [[1], [3], [5]]
    assert "left out: 4." in " ".join(table.notes)
