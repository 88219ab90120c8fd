"""A pasted table with headings, which the server reads as it would import it."""

import csv

import pytest
from django.urls import reverse

from budgets.runs.assembly import assemble
from budgets.runs.demo import example_run
from budgets.runs.sheet.services import Edit, save_cells
from budgets.runs.sheet.state import Sheet
from budgets.runs.starting import join_setup
from budgets.runs.worked_examples import worked_run
from instruments.equipment.models import Channel
from tests.support.runs import glass_run, submitted
from tests.support.spreadsheets import FILES


@pytest.fixture
def run(lab):
    return example_run(lab, "glass", "glass-thermometer", points=[{"key": "a", "nominal": "40,0"}])


@pytest.fixture
def paste(lab, client_as):
    by = lab.users["technician"]
    client = client_as(by)

    def paste(run, text, **request):
        """The answer, whose cells are then saved as the browser would."""
        before = Sheet(run.setup).cells()
        url = reverse("run_paste", args=[run.pk])
        answer = client.post(url, {"text": text, **request}, "application/json").json()
        assert Sheet(run.setup).cells() == before
        saved = save_cells(by=by, run=run, edits=[Edit(*cell) for cell in answer.get("cells", [])])
        assert (saved.conflicts, saved.refusals) == ({}, {})
        return answer

    return paste


def stored(run):
    return [(point.nominal, point.readings) for point in assemble(run).measurement.points]


def test_a_czech_sheet_fills_the_prepared_point_and_keeps_its_commas(run, paste):
    text = (FILES / "glass-readings-czech-excel.csv").read_text("cp1250")
    assert "The headings are in row 3" in paste(run, text)["notes"][0]
    rows = list(csv.DictReader((FILES / "glass-readings.csv").read_text().splitlines()))
    columns = {n: [row[n].replace(".", ",") for row in rows] for n in ("reference", "indicated")}
    assert stored(run) == [("40,0", columns)]
    again = paste(run, text)
    assert again["cells"] == []
    assert "has the same readings already" in again["notes"][-1]


def test_units_are_converted_and_what_is_left_out_is_named(run, paste):
    text = "Remark\tSet point\tReading [K]\n\t41\t314.25\nlate\t\t314.35\nMean\t\t314.30"
    notes = " ".join(paste(run, text)["notes"])
    assert stored(run) == [("41", {"indicated": ["41.10", "41.20"]})]
    assert "means that are left out: 4" in notes
    assert "Columns that are left out: A (Remark)" in notes


def test_doubts_are_asked_and_bad_cells_take_nothing(run, paste):
    text = "nominal\tindicated\n40\t40,002"
    assert [question["key"] for question in paste(run, text)["questions"]] == ["B-comma"]
    assert "Row 3, column B" in paste(run, "nominal;indicated\n40;40,1\n40;4O,2")["problems"][0]
    assert not paste(run, "40,1\nOVLD")["has_headings"]
    assert "not a table" in paste(run, "<html>\n<p>")["message"]
    assert "has no “x”" in paste(run, text, cursor={"test": "x"})["message"]
    assert stored(run) == []
    paste(run, text, answers={"B-comma": "decimal"})
    assert stored(run) == [("40,0", {"indicated": ["40,002"]})]


def test_the_point_under_the_cursor_supplies_what_the_table_does_not_say(run, paste):
    other = Channel.objects.create(equipment=run.equipment, name="B", unit="°C")
    cursor = {"channels": {run.pk: other.pk}, "stage": "as_left"}
    paste(run, "nominal;indicated\n40;40,2\n;40,4", cursor=cursor)
    paste(run, "Rozsah;nominal;indicated\nB;50;50,2", cursor={"channels": {run.pk: run.channel_id}})
    assert "No column is recognised as" in paste(run, "indicated\n40,3")["problems"][0]
    cursor = {"key": "a", "nominal": "40,0"}
    assert paste(run, "Bath;indicated\n40;40,1\n50;50,1", cursor=cursor)["problems"]
    paste(run, "indicated\n40,1", cursor=cursor)
    points = assemble(run).measurement.points
    assert [(p.stage, p.channel, p.readings["indicated"]) for p in points] == [
        ("as_found", 0, ["40,1"]),
        ("as_left", 1, ["40,2", "40,4"]),
        ("as_found", 1, ["50,2"]),
    ]


def test_serial_numbers_head_the_instruments_of_a_bath(lab, run, paste):
    second = join_setup(by=lab.users["technician"], beside=run, equipment=lab.records["glass_2"])
    one, two = (each.equipment.serial_number for each in (run, second))
    rows = "40\t40.01\t313.35\t40.1\n\t40.02\t313.45\t40.0\n50\t50.01\t323.25\t50.2"
    assert "does not say" in paste(run, f"nominal\tStandard\t{two}\tUUT\n{rows}")["problems"][0]
    paste(run, f"nominal\tStandard\t{two} [K]\tT1 {one}\n{rows}")
    for each, at_40, at_50 in (
        (run, ["40.1", "40.0"], "50.2"),
        (second, ["40.20", "40.30"], "50.10"),
    ):
        assert stored(each) == [
            ("40,0", {"reference": ["40.01", "40.02"], "indicated": at_40}),
            ("50", {"reference": ["50.01"], "indicated": [at_50]}),
        ]


def test_what_is_submitted_or_frozen_is_named_and_stays(lab, paste):
    first = glass_run(lab)
    second = join_setup(by=lab.users["technician"], beside=first, equipment=lab.records["glass_2"])
    submitted(lab, first)
    one, two = (each.equipment.serial_number for each in (first, second))
    answer = paste(second, f"nominal;{one};{two}\n40;39,9;40,3")
    assert f"The column of {one} is left out" in answer["notes"][0]
    assert [text for _address, text, _seen in answer["cells"]] == ["40,3"]
    assert "frozen" in paste(second, f"nominal;{two}\n50;50,3")["problems"][0]


def test_series_may_stand_side_by_side(lab, paste):
    run = worked_run(lab, "pressure-gauge", points=[{"nominal": "2", "series": "m2"}])
    paste(run, "nominal;M1;M2\n0;0,01;0,02\n2;2,01;2,02", cursor={"series": "m1"})
    points = assemble(run).measurement.points
    assert sorted((p.series, p.nominal, *p.readings["indicated"]) for p in points) == [
        ("m1", "0", "0,01"),
        ("m1", "2", "2,01"),
        ("m2", "0", "0,02"),
        ("m2", "2", "2,02"),
    ]
    notes = paste(run, "nominal [kPa];M1 [kPa];M2\n400;401;402")["notes"]
    [note] = [note for note in notes if "states no unit" in note]
    assert note.startswith("Column C states no unit, so it is taken in bar. If it is in kPa")
