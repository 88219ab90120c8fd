"""A unit counts wherever a table states it. 68.18 °F is 20.10 °C, and 12 mK is 0.012 °C."""

from decimal import Decimal

import pytest

from calibration_lab.tables.fields import Field, Kind
from calibration_lab.tables.reader import read_table
from calibration_lab.tables.table import Choices
from tests.support.spreadsheets import xlsx

FIELDS = [
    Field("nominal", "Nominal", Kind.NUMBER, ["set point"], unit="°C", fallbacks=["point"]),
    Field("reference", "Reference", Kind.NUMBER, ["standard"], unit="°C", repeats=True),
    Field("reading", "Reading", Kind.NUMBER, ["UUT"], unit="°C", repeats=True),
    Field("correction", "Correction", Kind.NUMBER, ["korekce"], unit="°C", difference=True),
    Field("U", "Uncertainty", Kind.NUMBER, unit="°C", difference=True, plus_minus=True),
    Field("k", "Coverage factor", Kind.NUMBER),
    Field("frequency", "Frequency", Kind.NUMBER, unit="Hz"),
]
BY_HAND = {"columns": {"B": "reading"}}


def read(content, fields=FIELDS, **choices):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, fields, Choices(**choices))


def values(content, *names, **choices):
    table = read(content, **choices)
    assert ([*map(str, table.problems)], table.open_questions) == ([], [])
    found = [row[name] for row in table.rows for name in names]
    return " ".join(str(v) for one in found for v in (one if isinstance(one, list) else [one]))


def asked(content, **choices):
    table = read(content, **choices)
    return {q.key: [key for key, _label in q.options] for q in table.open_questions}


@pytest.mark.parametrize(
    "heading",
    [
        *["Probe, °F", "Probe °F", "Probe°F", "Probe (F)", "Probe (*F)", "Probe Deg F"],
        *["probe_degF", "t/°F", "t / °F", "°F", "Probe, F", "Probe in Fahrenheit"],
        *["Temp, °F (logger 123, probe 456)", "Temp (°F) (avg)", "Temp (avg, °F)", "°F probe"],
        *["Probe 1 °F", "Probe-°F", "Probe (in °F)", "Probe [SN 123] [ºF]", "Probe: degrees F"],
        *["Probe <1> (Deg F)", "Probe A/°F", "Teplota ve °F", "TempDegF"],
    ],
)
def test_a_unit_in_the_heading_of_a_column_that_is_mapped_by_hand(heading):
    assert values(f"nominal;{heading}\n20;68.18", "reading", **BY_HAND) == "20.10"


@pytest.mark.parametrize(
    "heading",
    [
        *["Probe", "Probe A", "201 (C)", "Probe C", "Probe (SN 123)", "Probe (avg)"],
        *["Temp (min)", "Reading(s)", "t", "T1", "Probe in bath", "Probe, left", "Bath at 20 °C"],
        *["Probe (bath temperature)", "Reading (as left)", "Error (UUT - Ref)", "Ref/UUT"],
        *["Probe (95 %)", "Probe (1σ)", "Pt100 [1]", "Ch 1000", "Temp max", "Probe (20 °C)"],
    ],
)
def test_what_is_no_other_unit_raises_no_question(heading):
    assert values(f"nominal;{heading}\n20;20.10", "reading", **BY_HAND) == "20.10"


@pytest.mark.parametrize(
    "heading",
    ["Sensor mV", "Sensor Ω", "R / Ohm", "Probe, kPa", "Probe (VDC)", "t ×1000", "t (0.01 °C)"],
)
def test_a_unit_that_does_not_fit_is_refused(heading):
    (problem,) = read(f"nominal;{heading}\n20;1.5", **BY_HAND).problems
    assert problem.column.startswith("B (") and "cannot be" in problem.message


@pytest.mark.parametrize(("heading", "unit"), [("Probe F", "°F"), ("TempF", "°F"), ("TC K", "K")])
def test_a_letter_may_be_a_name_or_a_unit(heading, unit):
    text = f"nominal;{heading}\n20;{'68.18' if unit == '°F' else '293.25'}"
    assert asked(text, **BY_HAND) == {"B-unit": [unit, "-"]}
    assert values(text, "reading", answers={"B-unit": unit}, **BY_HAND) == "20.10"
    assert values(text, "reading", answers={"B-unit": "-"}, **BY_HAND) == text.split(";")[-1]


@pytest.mark.parametrize("heading", ["Reading (grd)", "Reading, xyz", "Reading (as left)"])
def test_what_may_be_an_unknown_unit_is_asked_about(heading):
    text = f"nominal;{heading}\n20;68.18"
    assert asked(text) == {"B-remark": ["ignore"]}
    assert values(text, "reading", answers={"B-remark": "ignore"}) == "68.18"
    assert values(text, "reading", units={"B": "Deg F"}) == "20.10"


@pytest.mark.parametrize(
    "text",
    [
        "nominal;Correction mK;U mK\n20;12;±8",
        "nominal;Correction / mK;U95 / mK\n20;12;+/-8",
        "nominal;Correction (mK);U (95 %) (mK)\n20;12;8",
        "nominal;correction_mK;U (±mK, k = 2)\n20;12;8",
        "nominal;correction;U k=2\nDeg C;in mK;(mK)\n20;12;8",
        "note;nominal;correction;U\nUnits;C;mK;mK\n;20;12;8",
        "°C;mK;mK\nnominal;correction;U\n20;12;8",
        ";Differences, mK;\nnominal;correction;U\n20;12;8",
        "All values in mK\nnominal / °C;correction;U\n20;12;8",
        "Corrections and uncertainties are in mK.\n\nnominal;correction;U\n20;12;8",
        "Unit:;mK\nnominal [°C];correction;U\n20;12;8",
        "nominal [°C];correction;U\n20;12;8\nHodnoty jsou uvedeny v mK",
        "All values in °C\nnominal;correction [mK];U [mK]\n20;12;8",
        "nominal;unit;correction;unit;U;unit\n20;°C;12;mK;8;mK",
        "unit;nominal;unit;correction;unit;U\n°C;20;mK;12;mK;8",
        "nominal (°C);correction;;U;\n20;12;mK;8;mK",
        "nominal;correction;U;Unit of U;Jednotka korekce\n20;12;8;mK;mK",
        "nominal [°C];correction;U;k;frequency;unit\n20;12;8;2;50;mK",
    ],
)
def test_every_place_of_a_unit(text):
    assert values(text, "nominal", "correction", "U") == "20 0.012 0.008"


def test_a_correction_is_no_half_width():
    assert "is not a number" in read("correction;U\n±0.05;±0.05").problems[0].message


def test_a_column_of_units_holds_row_by_row():
    text = "nominal;reading;unit\n68;68.18;°F\n20;20.20;C\n293.15;293.45;K"
    assert values(text, "nominal", "reading") == "20.00 20.10 20 20.20 20.00 20.30"
    assert read(text).left_out == [] and "Column C (unit) gives the units" in read(text).notes[0]
    assert "unit is missing" in read(text + "\n20;20.40;").problems[0].message
    assert "unit beside it" in read(text + "\n20;20.40 °C;°F").problems[0].message
    assert values("reading;scale\n68.18;F", "reading") == "20.10"
    assert values("reading;unit\n68.18;°F\n68.36;", "reading") == "20.10 20.20"


@pytest.mark.parametrize(
    "text",
    [
        "nominal;reading;class\n20;20.10;F",
        "nominal;reading;signed\n20;20.10;KG",
        "Pressures in hPa. Ambient temperature in °F.\nnominal;reading\n20;20.10",
        "nominal;reading;Unit\n20;20.10;DMM-1",
        "nominal;reading;humidity;unit\n20;20.10;45;%RH",
        "Ambient;73;°F\nPressure [hPa];990\nnominal;reading\n20;20.10",
        "Thermometer (-40 to 120 °F)\nnominal;reading\n20;20.10",
        "Calibrated in Prague\nTemperature (°C)\nnominal;reading\n20;20.10",
    ],
)
def test_units_of_other_things_are_left_alone(text):
    assert values(text, "nominal", "reading") == "20 20.10"


@pytest.mark.parametrize(
    ("content", "answer"),
    [
        ("reading [°C]\n°F\n68.18", "°F"),
        ("reading [°C];unit\n68.18;°F", "column-B"),
        ("All values in °F\nreading [°C]\n68.18", "°F"),
        ("reading (°C) [°F]\n68.18", "°F"),
        ("Logged by the bath, °F\nreading\n68.18", "°F"),
        (xlsx([["reading [°C]"], [(68.18, '0.00" °F"')]]), "formats"),
        (xlsx([["reading [°F]"], [(68.18, '0.00" °C"')]]), "°F"),
    ],
    ids=range(7),
)
def test_places_that_disagree_are_asked_about(content, answer):
    assert answer in asked(content)["A-unit"]
    assert values(content, "reading", answers={"A-unit": answer}) == "20.10"
    assert values(content, "reading", units={"A": "°F"}) == "20.10"


def test_a_general_unit_that_is_unlikely_for_a_column_is_asked_about():
    assert [*asked("nominal;reference;reading;unit\n20;20.00;68.18;°F")] == ["A-unit", "B-unit"]
    assert [*asked("All values in mK\nnominal;correction\n20;12")] == ["A-unit"]


def test_a_unit_that_only_some_cells_show_is_asked_about():
    for content in (
        "reading\n68.18 °F\n68.36",
        xlsx([["reading"], [(68.18, '0.00"°F"')], [68.36]]),
    ):
        assert asked(content) == {"A-unit": ["°F", "-"]}
        assert values(content, "reading", answers={"A-unit": "°F"}) == "20.10 20.20"


def test_an_unknown_unit_in_a_column_of_units_is_asked_about():
    for text in ("reading;unit\n1;xyz", "U;U unit\n1;% of span"):
        assert asked(text) == {"A-remark": ["ignore"]}


def test_an_importers_column_of_units_that_no_heading_agrees_with():
    fields = [Field("value", "Value", Kind.NUMBER, unit=None), Field("unit", "Unit")]
    for unit, keys in (("°F", ["A-unit"]), ("C", [])):
        table = read_table(f"value [°C];unit\n68;{unit}".encode(), fields, expected_units=["°C"])
        assert [question.key for question in table.open_questions] == keys


def test_a_unit_for_a_part_of_the_rows_is_refused():
    text = "note;nominal;reading\n;20;20.1\nValues in {};;\n;68;68.18"
    assert [problem.row for problem in read(text.format("°F")).problems] == [3]
    assert values(text.format("°C"), "reading") == "20.1 68.18"


@pytest.mark.parametrize("heading", ["U (rel.)", "U (std)"])
def test_a_remark_that_changes_the_meaning_is_asked_about(heading):
    assert [*asked(f"{heading}\n0.1")] == ["A-remark"]


def test_unknown_headings_are_found_under_a_title_with_numbers():
    text = "Ambient;23\nNo.;Probe, °F;x\n1;68.18;0"
    assert values(text, "reading", **BY_HAND) == "20.10"


def test_the_user_can_take_a_unit_away():
    assert values("Reading [mV]\n20.10", "reading", units={"reading mv": "-"}) == "20.10"


def test_a_field_without_a_fixed_unit_gets_the_stated_one():
    fields = [Field("value", "Value", Kind.NUMBER, unit=None), Field("cmc", "CMC", unit=None)]
    (row,) = read("value;jedn.;CMC;jedn.\n1;C;2 + x;mK", fields).rows
    assert read("CMC, mK\n2 + x", fields).columns[0].unit == "mK"
    assert row.units == {"value": "°C", "cmc": "mK"}


def test_words_that_stand_for_units_are_found_by_hand_too():
    fields = [Field("months", "Months", Kind.INTEGER, multiples={"years": 12, "y": 12})]
    for heading in ("Cycle in years", "Cycle (y)", "Years"):
        assert read(f"{heading}\n2", fields, columns={"A": "months"}).rows[0]["months"] == 24
    assert read("Checks per years\n2", fields, columns={"A": "months"}).problems


def test_a_rival_column_with_other_values_is_asked_about():
    assert asked("nominal;set point;reading\n20;21;20.1") == {"nominal": ["A", "B"]}
    assert values("nominal;set point\n20;21", "nominal", answers={"nominal": "B"}) == "21"
    assert asked("reading;UUT\n20.1;20.3") == {"reading": ["A", "B", "all"]}
    assert values("reading;UUT\n20.1;20.3", "reading", answers={"reading": "all"}) == "20.1 20.3"
    assert asked("Reading (SN 123);Reading (SN 456)\n20.1;20.3") == {"reading": ["A", "B", "all"]}


@pytest.mark.parametrize(
    "text",
    [
        "nominal;set point [°F];reading\n20;68;20.1",
        "nominal;point;reading\n20;7;20.1",
        "nominal;reading;UUT\n20;20.1;54835",
        "nominal;reading;UUT\n20;20.1;glass",
        "nominal;reading;reading (avg);reading (std dev)\n20;20.1;20.2;0.1",
    ],
)
def test_a_rival_that_contradicts_nothing_is_left_out(text):
    assert values(text, "nominal", "reading") == "20 20.1"


def test_a_left_out_column_can_be_read_by_an_importer():
    table = read("nominal;other / mK\n20;12\n30;\n40;x")
    (column,) = table.left_out
    assert table.cells_of(column) == {2: "12", 4: "x"}
    assert table.values_of(column, FIELDS[0]) == {2: (Decimal(12), "mK")}


@pytest.mark.parametrize(
    "headings",
    [
        "nominal;Reading [°F];\n;1;2",
        "nominal;Reading / °F;Reading / °F\n;I;II",
        "nominal;Reading;\n;1st;2nd\n°C;°F;°F",
        "nominal;Temperature (°F);\n;reference;reading",
        ";Temperature (°F);\nnominal;reference;reading",
    ],
)
def test_headings_in_two_rows(headings):
    assert values(f"{headings}\n20;68.18;68.36", "reference", "reading") == "20.10 20.20"


def test_two_rows_that_name_every_column_together():
    fields = [*FIELDS, *(Field(n, n, Kind.NUMBER, [f"{n} up", f"{n} down"]) for n in ("M1", "M2"))]
    assert values("nominal;M1;M2\n;up;down\n20;1;2", "M1", "M2", fields=fields) == "1 2"
    assert values("Reading #;Reading\n1;20.1", "reading") == "20.1"


@pytest.mark.parametrize("lower", ["rising;falling", "M1;M2"])
def test_series_under_one_heading_are_not_taken_for_repeats(lower):
    text = f"nominal;Reading;\n;{lower}\n20;20.1;20.2"
    assert asked(text) == {"reading": ["B", "C", "all"]}
    series = [Field(name, name, Kind.NUMBER) for name in lower.split(";")]
    assert values(text, *lower.split(";"), fields=FIELDS + series) == "20.1 20.2"
