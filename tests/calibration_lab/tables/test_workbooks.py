"""Times, units in number formats, formulas without results and day counts, in each format."""

import io
import re
import struct
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from calibration_lab.tables.fields import Field, Kind
from calibration_lab.tables.reader import read_table
from calibration_lab.tables.table import Choices
from calibration_lab.tables.workbooks import NOT_CALCULATED, read_workbook
from tests.support.spreadsheets import FILES, xlsx

XLS = (FILES / "days-from-1904.xls").read_bytes()
FIELDS = [
    Field("name", "Name"),
    Field("code", "Code", Kind.CODE),
    Field("step", "Step", Kind.NUMBER, unit="°C", difference=True),
    Field("day", "Day", Kind.DATE),
]


def first_row(content, **options):
    return read_workbook(content, **options)[0].lines[0][1]


def zipped(parts):
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return target.getvalue()


def ods(*rows, styles="", before="", columns="", generator="a script"):
    names = {name: name for name in ("office", "table", "text", "style")} | {"number": "datastyle"}
    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in names.items()
    )
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    content = f'<r {spaces}>{before}<table:table table:name="A">{columns}{body}</table:table></r>'
    meta = f"<generator>{generator}</generator>"
    parts = {"content.xml": content, "styles.xml": f"<r {spaces}>{styles}</r>", "meta.xml": meta}
    return zipped(parts)


def cell(value, kind="float", shown="", more=""):
    key = "value" if kind == "float" else f"{kind}-value"
    attributes = f'office:value-type="{kind}" office:{key}="{value}" {more}'
    return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"


def test_times_are_kept_on_request():
    moment = datetime(2026, 11, 16, 8, 0, 17, 250000)
    expected = [moment, datetime(2026, 11, 17), "8:00:17", "26:00:00.500"]
    written = xlsx([[moment, date(2026, 11, 17), time(8, 0, 17), timedelta(hours=26, seconds=0.5)]])
    row = [cell("2026-11-16T08:00:17.249997", "date"), cell("2026-11-17", "date")]
    row += [cell("PT08H00M16.999999S", "time"), cell("PT26H00M00.5S", "time")]
    for content in (written, ods(row)):
        assert first_row(content, times=True) == expected
        assert first_row(content)[:2] == [date(2026, 11, 16), date(2026, 11, 17)]
    assert read_workbook(XLS, times=True)[0].lines[1][1][3:] == [
        datetime(2025, 3, 14, 9),
        "9:00:00",
    ]


@pytest.mark.parametrize(
    ("number", "number_format", "value", "unit"),
    [
        (12, '0.00" mK"', "12.00", "mK"),
        (68, r"0.0\ \°F", "68.0", "°F"),
        (1600, '#,##0 "bar"', "1600", "bar"),
        (5, "0 [$kPa]", "5", "kPa"),
        (5, "[$kPa-409] 0", "5", "kPa"),
        (5, 'General" m/s"', "5", "m/s"),
        (5, '0.00E+00" Pa"', "5", "Pa"),
        (5, '0" bar approx."', "5", "bar"),
        (0.5, '0.0" %"', "0.5", "%"),
        (12, '0" months"', "12", "months"),
        (2, '0" roky"', "2", "roky"),
        (2, '0"Y"', "2", "Y"),
        (2, '0"x ročně"', "2", "x ročně"),
        (2, '0"x"', "2", ""),
        (-3, '0" mK"_);[Red](0" mK")', "-3", "mK"),
        (0, '0" °F";-0" °F";"–"', "0", "°F"),
        (5, '"±"0.00" mK"', "5.00", "mK"),
        (1500, '0.0," kPa"', "1.5", "kPa"),
        (1500, '[>=1000]0.0," kPa";0" Pa"', "1.5", "kPa"),
        (150, '[>=1000]0," kPa";0" Pa"', "150", "Pa"),
        (1500, '0.0,"k"', "1500", ""),
        (1500, '0.0,"K"', "1500", ""),
        (1500000, '0.0,,"M"', "1500000", ""),
        (7, '"No. "0', "7", ""),
        (7, '"A"000', "7", ""),
        (7, '"min "0', "7", ""),
        (7, '0" ks"', "7", ""),
        (0.05, '"±"0.00', "0.05", ""),
        (7, r"#,##0\ [$Kč-405]", "7", ""),
        (7, r"#,##0\ [$Ft-40E]", "7", ""),
        (7, '_-* #,##0 "€"_-', "7", ""),
    ],
)
def test_the_unit_of_a_number_format(number, number_format, value, unit):
    (figure,) = first_row(xlsx([[(number, number_format)]]))
    assert (str(figure.value), figure.unit, figure.problem) == (value, unit, "")


def test_a_number_that_is_shown_smaller_without_a_word_is_refused():
    table = read_table(xlsx([["name", "step"], ["a", (1500, "0.0,")]]), FIELDS)
    assert "holds 1500, but its format shows 1.5" in table.problems[0].message


def test_the_units_of_ods_styles():
    styles = (
        '<number:number-style style:name="P"><number:number/><number:text> mK</number:text>'
        '</number:number-style><number:number-style style:name="N"><number:text>-</number:text>'
        '<number:number/><style:map style:condition="value()&gt;=0" style:apply-style-name="P"/>'
        '</number:number-style><number:currency-style style:name="K">'
        '<number:number number:display-factor="1000"/>'
        "<number:currency-symbol>kPa</number:currency-symbol></number:currency-style>"
        '<style:style style:name="small" style:data-style-name="N"/>'
        '<style:style style:name="heir" style:parent-style-name="small"/>'
        '<style:style style:name="large" style:data-style-name="K"/>'
    )
    row = [
        cell(50, shown="50,0 mK"),
        cell(-2, more='table:style-name="heir"'),
        cell(1500, shown="1,50kPa", more='table:style-name="large"'),
        cell(68, shown="68 °F"),
        cell(7, shown="7 Kč"),
    ]
    columns = '<table:table-column table:default-cell-style-name="small"/>'
    figures = first_row(ods(row, styles=styles, columns=columns))
    shown = [f"{figure.value} {figure.unit}" for figure in figures]
    assert shown == ["50.0 mK", "-2 mK", "1.50 kPa", "68 °F", "7 "]


def test_xls_has_its_formats_and_may_count_days_from_1904():
    table = read_table(XLS, FIELDS, Choices(sheet="Register"))
    assert [[str(row[name]) for name in ("code", "step", "day")] for row in table.rows] == [
        ["00412", "0.050", "2025-03-14"],
        ["7", "0.10", "2025-03-14"],
    ]


def test_ods_may_count_days_from_1904():
    rows = [cell("day", "string"), cell("name", "string")], [cell(44268), cell("a", "string")]
    content = ods(*rows, before='<table:null-date table:date-value="1904-01-01"/>')
    assert read_table(content, FIELDS).rows[0]["day"] == date(1904, 1, 1) + timedelta(44268)


def with_results(formulas, *, recalculate):
    """A row of 50, 50 and the formulas, each with its saved result."""
    source = zipfile.ZipFile(io.BytesIO(xlsx([[50, 50, *formulas]])))
    parts = {name: source.read(name).decode() for name in source.namelist()}
    results, sheet = iter(formulas.values()), "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub("<v ?/>|<v></v>", lambda _: f"<v>{next(results)}</v>", parts[sheet])
    if not recalculate:
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace('fullCalcOnLoad="1"', "")
    return zipped(parts)


@pytest.mark.parametrize(
    ("formulas", "recalculate", "expected"),
    [
        ({"=50.25-A1": 0}, True, "?"),
        ({"=50.25-A1": ""}, True, "?"),
        ({"=IF(A1>0,1,2)": 0}, True, "?"),
        ({"=A1-B1": 0, "=C1+1": 0}, True, "0 ?"),
        ({"=A1+1": 51, "=AVERAGE($A$1:B1)": 0}, True, "51 ?"),
        # As when LibreOffice has saved the placeholders again.
        ({"=50.25-A1": 0, "=IF(A1>0,1,2)": 0}, False, "? ?"),
        ({"=A1-B1": 0, "=ROUND(A1/1000,0)": 0, "=0.1+0.2-0.3": 0}, True, "0 0 0"),
        ({"=IF(A1>0,0,2)": 0}, False, "0"),
        ({"=A1+1": 51, "=IF(A1>0,0,2)": 0}, True, "51 0"),
    ],
)
def test_a_placeholder_is_told_from_a_true_zero(formulas, recalculate, expected):
    cells = first_row(with_results(formulas, recalculate=recalculate))[2:]
    assert " ".join(map(str, cells)).replace(NOT_CALCULATED, "?") == expected


def test_the_sample_has_no_corrections_of_zero():
    (grid,) = read_workbook((FILES / "ordinary" / "formulas-never-calculated.xlsx").read_bytes())
    assert [cells[1] for _number, cells in grid.lines[1:]] == [NOT_CALCULATED] * 3


@pytest.mark.parametrize(
    ("formula", "generator", "expected"),
    [
        ("SUM([.A1:.A1];1)", "LibreOffice/7.4", NOT_CALCULATED),
        ("[.A1]-50", "a script", "0"),
        ("IF([.A1];0;1)", "a script", NOT_CALCULATED),
        ("IF([.A1];0;1)", "LibreOffice/7.4", "0"),
    ],
)
def test_placeholders_in_ods(formula, generator, expected):
    row = [cell(50), cell(0, more=f'table:formula="of:={formula}"')]
    assert str(first_row(ods(row, generator=generator))[1]) == expected


def test_placeholders_in_xls():
    def results(content):
        return [str(cells[2]) for _number, cells in read_workbook(content)[1].lines[1:]]

    empty_text = struct.pack("<Q", 0xFFFF000000000003)
    zeros = XLS.replace(empty_text, struct.pack("<d", 0))
    assert results(XLS) == results(zeros) == [NOT_CALCULATED] * 2
    calculated = XLS.replace(empty_text, struct.pack("<d", 0.25), 1)
    assert results(calculated.replace(empty_text, struct.pack("<d", 0))) == ["0.25", "0"]
