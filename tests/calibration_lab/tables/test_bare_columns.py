"""A column without a unit is asked about where its neighbours show that it has theirs."""

import io

import openpyxl
import pytest

from calibration_lab.tables.reader import read_table
from calibration_lab.tables.table import Choices
from tests.calibration_lab.tables.test_units import FIELDS


def read(text, **answers):
    return read_table(text.encode(), FIELDS, Choices(answers=answers), None, ["°C"])


@pytest.mark.parametrize(
    ("text", "letters", "unit", "name", "right"),
    [
        ("Reading 1 (°F);Reading 2\n68.18;68.36", "B", "°F", "reading", "20.10 20.20"),
        ("Nominal;Reading (°F)\n68;68.18", "A", "°F", "nominal", "20"),
        ("Nominal [K];Reading\n293.15;293.25", "B", "K", "reading", "20.10"),
        ("Reading (*F);Correction;U\n32;0.18;0.09", "BC", "°F", "correction", "0.10"),
        ("Nominal;Reading;Error (°F)\n68;68.18;0.18", "AB", "°F", "reading", "20.10"),
        ("Reading;Correction (mK);U\n50;12;8", "C", "mK", "U", "0.008"),
        ("Reading;Correction;U\n50 °C;12;8 mK", "B", "mK", "correction", "0.012"),
        ("Correction;U;Tolerance (mK)\n12;8;20", "AB", "mK", "U", "0.008"),
        ("Correction;U;Note\n12;8;in mK", "AB", "mK", "U", "0.008"),
    ],
)
def test_a_bare_column_like_its_neighbour_is_asked_about(text, letters, unit, name, right):
    keys = [f"{letter}-unit" for letter in letters]
    assert [question.key for question in read(text).open_questions] == keys
    table = read(text, **dict.fromkeys(keys, unit))
    found = table.rows[0][name]
    found = found if isinstance(found, list) else [found]
    assert table.is_sound
    assert [float(one) for one in found] == pytest.approx([*map(float, right.split())])
    assert read(text, **dict.fromkeys(keys, "-")).is_sound


@pytest.mark.parametrize(
    "text",
    [
        "Nominal;Reference;Reading (°F)\n20;20.00;68.18",
        "Nominal;Reading (°F)\n-40;-40.2",
        "Nominal [K];Correction;U\n293.15;0.1;0.05",
        "Reading;Correction (mK);U (mK)\n12;12;8",
        "Reading;Correction (mK);U\n50;12;0.008",
        "Reading;Correction;U (mK)\n50;0.512;8",
        "Reading;Correction;U (mK)\n50;0.2;50",
        "Reading;Correction;U;Tolerance (°F)\n50;0.012;0.008;1",
        "Nominal;Reading;Ambient (°F)\n70;70.1;72",
        "Nominal;Reading;Note\n20;20.1;immersed in oil",
        "Thermometer with °C and °F scale\nNominal;Reading\n20;20.1",
        "Bath stability in mK: 5\nCorrection;U\n0.012;0.008",
        "Results in °C (to convert to °F multiply by 1.8)\nCorrection;U\n0.012;0.008",
    ],
)
def test_bare_numbers_that_fit_the_usual_unit_raise_no_question(text):
    assert read(text).is_sound


@pytest.mark.parametrize(
    "text",
    [
        "Correction (m°C);U, m°C\n12;8",
        "Correction millidegrees;UmK\n12;8",
        "Corrections and uncertainties in m°C\nCorrection;U\n12;8",
        "Correction;U\n(mK);(± mK)\n12;8",
        "Correction;U\n[mK];k = 2 [mK]\n12;8",
        "Correction;U\n12;8\n\nPozn.: korekce a U jsou v mK",
        "Correction;U\n12;8\n* values of correction and U in mK",
    ],
)
def test_thousandths_of_a_degree(text):
    table = read_table(text.encode(), FIELDS, Choices(columns={"A": "correction", "B": "U"}))
    assert table.is_sound
    assert [(str(row["correction"]), str(row["U"])) for row in table.rows] == [("0.012", "0.008")]


def test_the_same_readings_in_another_unit_are_no_repeats():
    for text, readings in (
        ("Reading (°F);Reading (°C)\n68.18;20.1", ["20.1"]),
        ("Reading (°F);Reading (°C)\n68.36;20.1", ["20.20", "20.1"]),
        ("Reading 1 (°F);Reading 2 (°C)\n68.18;20.1", ["20.10", "20.1"]),
    ):
        assert [*map(str, read(text).rows[0]["reading"])] == readings


def test_a_multiplier_above_the_table_is_not_ignored():
    for title in ("All values ×10⁻³", "Korekce v tisícinách °C", "Corrections in 0.001 °C"):
        [problem, *_others] = read(f"{title}\nCorrection;U\n12;8").problems
        assert "cannot be used here" in problem.message
    assert read("Resolution in 0.001 °C\nCorrection;U\n0.012;0.008").is_sound


def test_a_column_of_units_under_any_heading():
    assert str(read("Info;Reading\n°F;68.18").rows[0]["reading"][0]) == "20.10"
    table = read("Reading;U;Info\n50;8;[mK]")
    assert [question.key for question in table.open_questions] == ["A-unit"]


def test_a_unit_in_the_name_of_the_sheet_is_asked_about():
    for name, keys in (("°F", ["A-unit"]), ("Bath 20 °C", []), ("Sheet1", [])):
        book, content = openpyxl.Workbook(), io.BytesIO()
        book.active.title = name
        book.active.append(["Reading"])
        book.active.append([68.18])
        book.save(content)
        table = read_table(content.getvalue(), FIELDS, None, None, ["°C"])
        assert [question.key for question in table.open_questions] == keys
