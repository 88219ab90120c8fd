import pytest

from calibration_lab.tables.fields import Field, Kind
from tests.calibration_lab.tables.test_units import asked, read, values

READINGS = ["20;20.00;20.05", ";20.00;20.09", ";20.03;20.07"]
STATISTICS = {
    "Avg|Mean:|Average (°C)|Průměr|Ø|x̄|Mean of 3 readings": "20.01;20.07",
    "Bath average|Aritm. průměr": "20.01;20.07",
    "Std dev|Sm. odch.|s|σ|SD|St.Dev. [°C]|Výběrová směrodatná odchylka|s =": "0.017;0.020",
    "Min|Minimum|min. hodnota": "20.00;20.05",
    "Max|MAX:|Max. value, °C": "20.03;20.09",
    "Range|Rozpětí|Max - Min": "0.03;0.04",
    "n|Count|Počet měření": "3;3",
    "Median|Medián": "20.00;20.07",
}


@pytest.mark.parametrize(
    ("label", "numbers"),
    [(label, numbers) for labels, numbers in STATISTICS.items() for label in labels.split("|")],
)
def test_a_summary_is_no_reading_wherever_its_label_stands(label, numbers):
    heading = "nominal;reference;reading"
    before = [f"No.;{heading}", *(f"{n};{row}" for n, row in enumerate(READINGS, 1))]
    after = [f"{heading};note", *(f"{row};ok" for row in READINGS)]
    for lines in (
        [*before, f"{label};;{numbers}"],
        [*before, f"{label};20;{numbers}"],
        [*after, f";{numbers};{label}"],
        [heading, *READINGS, f"{label};{numbers}"],
    ):
        assert values("\n".join(lines), "reading") == "20.05 20.09 20.07"
        assert read("\n".join(lines)).notes[0].endswith("left out: 5.")


def test_each_point_may_have_its_summaries():
    text = ";nominal;reading\n;0;0.1\n;;0.3\nMin;;0.1\nMax;;0.3"
    text += "\n;50;50.2\n;;50.1\nMin;;50.1\nMax;;50.2"
    assert values(text, "reading") == "0.1 0.3 50.2 50.1"


def test_a_balances_least_and_greatest_loads_are_points():
    text = "load;nominal;reading\nMin;1;1.1\n;100;100.1\n;;100.2\nMax;200;200.1\nMax;200;200.1"
    assert values(text, "reading") == "1.1 100.1 100.2 200.1 200.1"


def test_a_label_that_its_numbers_do_not_bear_out_is_asked_about():
    text = ";nominal;reading\n;20;20.1\n;;20.2\nMax;;25.0"
    assert asked(text) == {"summary-rows": ["summaries", "data"]}
    assert values(text, "reading", answers={"summary-rows": "data"}) == "20.1 20.2 25.0"
    assert values(text, "reading", answers={"summary-rows": "summaries"}) == "20.1 20.2"
    for label, number in (("Error", "0.15"), ("Moyenne", "20.15")):
        text = f";nominal;reading\n1;20;20.1\n2;;20.2\n{label};;{number}"
        assert [*asked(text)] == ["summary-rows"]
    assert [*asked("nominal;reading\n100;100.1\nMax;200.1")] == ["summary-rows"]


@pytest.mark.parametrize(
    "notes", [("Avg",) * 3, ("y", "n", "y"), ("", "", "max. immersion"), ("N", "S", "E")]
)
def test_modes_flags_and_remarks_are_no_labels(notes):
    rows = [f"20;{value};{note}" for value, note in zip(("2.1", "2.3", "2.2"), notes, strict=True)]
    assert values("\n".join(["nominal;reading;note", *rows]), "reading") == "2.1 2.3 2.2"


def test_a_record_may_be_called_max():
    fields = [Field("name", "Name", required=True), Field("range", "Range", Kind.NUMBER)]
    table = read("name;range\nMin;1\nTotal station;3\nMax;3\nAverage;2\nTotal:;7", fields)
    assert [row["name"] for row in table.rows] == ["Min", "Total station", "Max"]
    fields.append(Field("serial", "Serial", Kind.CODE))
    assert [*asked("name;range;serial\nMean;1;007", fields=fields)] == ["summary-rows"]


NUMBERED = "No.;nominal;reading;note\n1;20;20.05;\n2;20;20.09;\n3;20;20.07;\n"


@pytest.mark.parametrize(
    "rows",
    [
        ";;20.07;",
        ";20;20.07;Výsledek",
        "SEM;;0.012;",
        "Drift of the bath;;-0.3;",
        ";;Mean;\n;;20.07;",
    ],
)
def test_a_row_that_is_unlike_the_numbered_ones_is_asked_about(rows):
    assert list(asked(NUMBERED + rows)) == ["summary-rows"]
    answers = {"summary-rows": "summaries"}
    assert values(NUMBERED + rows, "reading", answers=answers) == "20.05 20.09 20.07"


def test_a_further_reading_needs_no_number():
    for row in (";;20.08;", "again;;20.08;", "4;20;20.08;average stability"):
        assert values(NUMBERED + row, "reading") == "20.05 20.09 20.07 20.08"


def test_a_note_that_its_numbers_do_not_bear_out_drops_no_row():
    for rows in ("20;20.05;total\n20;20.09;partial", "0;0.1;\n50;50.2;average"):
        assert list(asked(f"nominal;reading;note\n{rows}")) == ["summary-rows"]


def test_numbered_repeats_may_be_followed_by_their_statistics():
    text = "nominal;reading;;;;\n;1;2;3;mean;s\n20;20.05;20.09;20.07;20.07;0.02"
    assert values(text, "reading") == "20.05 20.09 20.07"


def test_a_footnote_under_a_narrow_table_can_be_left_out():
    text = "nominal;reading\n20;20.05\n\nMeasured by: Sample Person"
    assert list(asked(text)) == ["lone-cells"]
    assert values(text, "reading", answers={"lone-cells": "remarks"}) == "20.05"


def test_an_unknown_label_among_times_and_a_corrected_mean_are_asked_about():
    start = "Time;nominal;reading;note\n10:00;20;20.1;\n10:01;20;20.2;\n"
    for row in ("Výsledná hodnota;;20.15;", ";20;20.14;corrected mean"):
        assert list(asked(start + row)) == ["summary-rows"]
