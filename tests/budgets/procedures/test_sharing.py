"""What is the same at all points is worked out once, and nothing else is."""

import math

import pytest

from budgets.procedures.evaluation import cases, evaluate
from budgets.procedures.evaluation.quantities import Quantities
from budgets.procedures.library import library_codes, library_definition
from budgets.procedures.measurement import Measurement

THERMOMETER = library_definition("indicating-thermometer")
STANDARD = {"unit": "°C", "certificate": {"points": [[0, 0, 0.02, 2], [300, 0.3, 0.02, 2]]}}


def celsius(value):
    return {"value": value, "unit": "°C"}


def thermometer_run(*, equipment=None, values=None, channels=({"resolution": "0.1"},)):
    points = [
        {"channel": channel, "nominal": t, "readings": {"reference": [t, t], "indicated": [t, t]}}
        for channel in range(len(channels))
        for t in (50, 100, 200)
    ]
    bath = {"unit": "°C", "properties": {"inhomogeneity": celsius(0.01)}}
    typed = {"room_temperature": 23, "room_humidity": 45, "immersion": 200, "diameter": 3}
    return Measurement(
        channels=[{"unit": "°C", **channel} for channel in channels],
        equipment={"thermometer": STANDARD, "bath": bath, **(equipment or {})},
        values=typed | (values or {}),
        points=points,
    )


def half_widths(measurement, name):
    budgets = [point.figures["E"].budget for point in evaluate(THERMOMETER, measurement).points]
    rows = [row for budget in budgets for row in budget.rows if row.name == name]
    return pytest.approx([row.standard_uncertainty * math.sqrt(3) for row in rows])


def test_a_figure_from_a_card_is_worked_out_once_and_one_from_readings_at_each_point(monkeypatch):
    asked, work_out = [], Quantities._work_out
    monkeypatch.setattr(
        Quantities, "_work_out", lambda self, name: asked.append(name) or work_out(self, name)
    )
    evaluate(THERMOMETER, thermometer_run())
    assert asked.count("inhomogeneity") == 1
    assert asked.count("deviation") >= 3


def test_each_channel_has_its_own_figures():
    run = thermometer_run(channels=[{"resolution": "0.1"}, {"resolution": "1"}])
    assert half_widths(run, "d_resolution") == [0.05] * 3 + [0.5] * 3


def test_a_table_on_a_card_is_read_at_each_point():
    table = {"table": [(0, 0.01), (200, 0.05)], "unit": "°C"}
    run = thermometer_run(equipment={"bath": {"properties": {"inhomogeneity": table}}})
    assert half_widths(run, "d_bath") == [0.02, 0.03, 0.05]


def test_a_second_bath_counts_only_within_its_range():
    second = {"unit": "°C", "range_min": 80, "range_max": 150}
    second["properties"] = {"inhomogeneity": celsius(0.07)}
    run = thermometer_run(equipment={"second_bath": second})
    assert half_widths(run, "d_bath") == [0.01, 0.07, 0.01]


@pytest.mark.parametrize(
    "drift", [{"value": "0.1", "unit": "%"}, {"table": [(0, 0), (200, 0.2)], "unit": "°C"}]
)
def test_a_drift_that_grows_with_the_indication_is_not_taken_from_the_first_point(drift):
    run = thermometer_run(equipment={"thermometer": {**STANDARD, "properties": {"drift": drift}}})
    assert half_widths(run, "reference_drift") == [0.05, 0.1, 0.2]


def test_an_impossible_value_of_the_run_blocks_every_point_and_is_not_printed():
    results = evaluate(THERMOMETER, thermometer_run(values={"immersion": "9.9E37"}))
    [problem] = results.problems
    assert (problem.code, problem.points) == ("impossible", ["1", "2", "3"])
    assert "immersion" not in results.values


def test_each_example_gives_the_same_results_when_its_points_share_nothing(monkeypatch):
    runs = []
    for definition in map(library_definition, library_codes()):
        found = definition.example.points
        left = [point.model_copy(update={"stage": "as_left", "key": ""}) for point in found]
        runs.append((definition, definition.example.model_copy(update={"points": found + left})))
    together = [evaluate(*run) for run in runs]
    monkeypatch.setattr(cases, "share_among", lambda points: None)
    assert [evaluate(*run) for run in runs] == together
