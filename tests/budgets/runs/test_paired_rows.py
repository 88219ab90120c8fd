"""A struck or empty cell never moves a reading into another row."""

import pytest

from budgets.runs.assembly import assemble
from budgets.runs.entry import fill_run
from budgets.runs.sheet.services import strike_reading
from budgets.runs.sheet.state import Sheet
from budgets.runs.worked_examples import worked_run
from calibration_lab.imports.importers import IMPORTERS
from calibration_lab.imports.services import import_at_once
from calibration_lab.tables.table import Choices

PITOT = {
    "reference": ["5.00", "5.01", "5.02", "5.01"],
    "pressure": ["15.1", "15.2", "15.3", "15.4", "15.5"],
    "air_temperature": ["20", "21", "22", "23", "24"],
    "air_pressure": ["1000"],
    "air_humidity": ["50"],
}
METER = {"distance": ["10", "20"], "time": ["100.1", "200.5"], "pulses": ["122", "245"]}


def draft(lab, code, readings):
    return worked_run(lab, code, points=[{"key": "a", "nominal": "5", "readings": readings}])


def strike(lab, run, **rows):
    for address in Sheet(run.setup).readings:
        if rows.get(address.name) == address.position:
            strike_reading(by=lab.users["technician"], run=run, address=str(address), reason="Gust")


def unpaired(run):
    problems = assemble(run).results.problems
    return [p.text.en for p in problems if (p.code, p.severity) == ("unpaired_row", "block")]


def test_only_whole_rows_can_be_struck_out(lab):
    run = draft(lab, "pitot-tube", PITOT)
    strike(lab, run, pressure=1, air_temperature=5)
    assert "row 1 lacks" in unpaired(run)[0]
    assert not assemble(run).results.points[0].figures
    strike(lab, run, pressure=5, air_temperature=1)
    middle = {**PITOT, "pressure": ["15.2", "15.3", "15.4"], "air_temperature": ["21", "22", "23"]}
    figures = assemble(draft(lab, "pitot-tube", middle)).results.points[0].figures
    assert figures and assemble(run).results.points[0].figures == figures


def test_the_last_readings_left_must_be_of_one_row(lab):
    run = draft(lab, "current-meter", METER)
    strike(lab, run, distance=1, time=2, pulses=2)
    assert "row 1 lacks" in unpaired(run)[0]


@pytest.fixture
def load(lab):
    def load(run, rows, **answers):
        return import_at_once(
            by=lab.users["technician"],
            importer=IMPORTERS["readings"],
            target=run,
            content=f"nominal;pressure;air_temperature\n{rows}".encode(),
            file_name="readings.csv",
            choices=Choices(answers=answers),
        )[1]

    return load


def test_empty_cells_stay_in_their_rows_when_a_file_adds_more(lab, load):
    gaps = {"pressure": ["15.1", "", "15.3"], "air_temperature": ["20", "21"]}
    run = draft(lab, "pitot-tube", {**PITOT, **gaps})
    assert "row 2 lacks" in unpaired(run)[0]
    assert load(run, "5;15.5;24\n5;15.6;25", **{"stored-readings": "add"}).is_sound
    assert "row 2 lacks" in unpaired(run)[0]
    whole = {"pressure": PITOT["pressure"], "air_temperature": ["20"]}
    fill_run(by=lab.users["technician"], run=run, points=[{"key": "a", "readings": whole}])
    assert unpaired(run) == []


def test_a_file_with_half_a_row_is_refused(lab, load):
    run = draft(lab, "pitot-tube", {})
    [problem] = load(run, "5;15.1;20\n5;;21\n5;15.3;\n5;15.4;23").problems
    assert "paired row by row" in str(problem) and "3" in str(problem)
    assert load(run, "5;15.1;20\n5;15.2;\n5;15.3;").is_sound
