"""A card never overrides what was measured or chosen, and a lone reading has its scatter."""

import math
import re

import pytest

from budgets.procedures.evaluation import budget_case
from budgets.procedures.library import library_definition
from budgets.runs.assembly import assemble
from budgets.runs.worked_examples import worked_run
from tests.support.library import example_points, problems, results_of, varied
from tests.support.library_oracle import platinum

PT100, DIRECT, GLASS = "platinum-resistance", "direct-comparison", "glass-thermometer"
WITH_HYSTERESIS = ("indicating-thermometer", "temperature-transmitter", PT100, "thermistor")


def with_card(code, **properties):
    channel = library_definition(code).example.channels[0].model_dump()
    channel["properties"] |= {name: {"value": value} for name, value in properties.items()}
    return [channel]


def row(point, output, name):
    return next(row for row in point.figures[output].budget.rows if row.name == name)


def codes(results):
    return [problem.code for problem in results.problems]


def pt100_point(t, error=0.0, **more):
    """The example's standard is read in ohms too."""
    standard = f"{platinum(t, 100.0152, 3.9102e-3, -5.802e-7, -4.2e-12):.4f}"
    readings = {"reference": [standard] * 4, "resistance": [f"{platinum(t + error, 100):.4f}"] * 4}
    return {"nominal": str(t), "readings": readings, **more}


def repeated(change, **more):
    return [
        pt100_point(0),
        pt100_point(100),
        pt100_point(0, change, **more),
        pt100_point(50, **more),
    ]


@pytest.mark.parametrize("code", WITH_HYSTERESIS)
def test_hysteresis_is_the_larger_of_the_card_and_the_readings(code):
    definition = library_definition(code)
    name = definition.read_inputs[1].name
    first = example_points(code)[0]
    readings = {n: first["readings"].get(n) or [first["nominal"]] * 2 for n in ("reference", name)}
    moved = {**readings, name: [float(text) * 1.01 for text in readings[name]]}
    points = [{"nominal": first["nominal"], "readings": one} for one in (readings, moved)]

    def half_width(card):
        results = results_of(code, points=points, values={"hysteresis": card})
        errors = [point.figures[definition.result].budget.value for point in results.points]
        term = row(results.points[0], definition.result, "d_hysteresis")
        return term.standard_uncertainty * math.sqrt(3), abs(errors[1] - errors[0])

    found, change = half_width("0.001")
    assert found == pytest.approx(change / 2, rel=1e-3)
    assert half_width("40")[0] == pytest.approx(20)


@pytest.mark.parametrize(
    ("points", "is_warned"),
    [(repeated(0.3), True), (repeated(0.003), False), (repeated(0.3, stage="as_left"), False)],
)
def test_a_repeated_point_is_pointed_out_where_it_raises_u(points, is_warned):
    assert ("perhaps_as_left" in codes(results_of(PT100, points=points))) == is_warned


def test_the_warning_offers_to_mark_the_later_points_as_left(lab, technician):
    run = worked_run(lab, PT100, points=repeated(0.3))
    before = assemble(run).results.points[1].figures["dt"].expanded_uncertainty
    page = technician.get(run.get_absolute_url()).content.decode()
    (address,) = set(re.findall(r"/runs/\d+/as-left/[\w-]+/", page))
    assert technician.post(address, {"reason": "R0 trimmed"}).status_code == 302
    results = assemble(run).results
    assert [point.stage for point in results.points] == ["as_found"] * 2 + ["as_left"] * 2
    assert float(results.points[1].figures["dt"].expanded_uncertainty) < float(before) / 5
    assert "perhaps_as_left" not in codes(results)


@pytest.mark.parametrize("code", [PT100, "thermistor"])
@pytest.mark.parametrize(("connection", "leads"), [("two", "0.35"), ("three", "0"), ("four", "0")])
def test_the_cards_leads_are_subtracted_only_with_two_wires(code, connection, leads):
    card = with_card(code, lead_resistance="0.35", connection="two")
    results = results_of(code, channels=card, values={"connection": connection})
    assert results.values["leads"] == leads
    assert row(results.points[0], "dt", "d_leads").value == float(leads)


def test_leads_typed_for_four_wires_are_refused():
    results = results_of(PT100, values={"connection": "four", "leads": "0.35"})
    assert "Four wires" in problems(results, "block")[0]


@pytest.mark.parametrize(("chosen", "is_warned"), [("aa", True), ("a", True), ("b", False)])
def test_two_wires_do_not_fit_the_best_classes(chosen, is_warned):
    results = results_of(
        PT100, values={"connection": "two"}, specification={"tolerance_class": chosen}
    )
    assert any("three or four wires" in text for text in problems(results, "warning")) == is_warned


def test_a_glass_thermometer_is_held_to_its_sources_demands():
    def warnings(**changes):
        return " ".join(problems(results_of(GLASS, **changes), "warning"))

    (point,) = example_points(GLASS)
    three = [{**point, "nominal": nominal} for nominal in ("39.99", "40", "40.01")]
    seven = {**point, "readings": {name: texts[:7] for name, texts in point["readings"].items()}}
    coarse = [{"unit": "°C", "range_min": "0", "range_max": "50", "resolution": "0.1"}]
    assert warnings(points=three) == ""
    assert "at least three points" in warnings(points=[point] * 3)
    assert "eight readings" in warnings(points=[*three, seven])
    assert "division of 0.05" in warnings(points=three, channels=coarse)


def lone_reference(**values):
    readings = {"reference": ["100.000"], "indicated": ["100.1", "100.5", "100.3"]}
    return results_of(DIRECT, points=[{"nominal": "100", "readings": readings}], values=values)


def test_a_lone_reading_of_the_standard_scatters_like_the_instrument_until_it_is_stated():
    results = lone_reference()
    term = row(results.points[0], "E", "reference_obs")
    assert (term.standard_uncertainty, term.degrees_of_freedom) == (pytest.approx(0.2), 2)
    assert "single_reading" in codes(results)
    results = lone_reference(standard_repeatability="0")
    assert row(results.points[0], "E", "reference_obs").standard_uncertainty == 0
    assert codes(results) == []


def test_a_single_tow_and_a_single_trial_have_their_scatter():
    point = results_of("current-meter", values={"repeatability": ""}).points[-1]
    pulses = row(point, "n", "pulses")
    assert pulses.standard_uncertainty == pytest.approx(0.002 * pulses.value)
    camera = "gas-camera-detection-limit"
    trial = {**example_points(camera)[0], "readings": {"flow": ["20"]}}
    flow = row(results_of(camera, points=[trial]).points[0], "q", "flow_obs")
    assert flow.standard_uncertainty == pytest.approx(2)


@pytest.mark.parametrize(
    ("values", "basis", "method"),
    [({}, "rectangular", "dominant"), ({"repeatability": "0.03"}, "fixed", "automatic")],
)
def test_a_direct_comparison_takes_a_dominant_term_only_where_there_is_one(values, basis, method):
    values = {**values, "standard_repeatability": "0"}
    results = results_of(DIRECT, values=values)
    assert (results.points[0].figures["E"].budget.basis, codes(results)) == (basis, [])
    rules = budget_case(library_definition(DIRECT), varied(DIRECT, values=values), "1")[2]
    assert rules.coverage.method == method


def test_ten_readings_keep_their_degrees_of_freedom_under_the_small_sample_rule():
    (point,) = example_points("anemometer")
    found = []
    for count in (9, 10):
        texts = [f"{10 + 0.1 * n:.2f}" for n in range(count)]
        point["readings"] = {**point["readings"], "indicated": texts}
        term = row(results_of("anemometer", points=[point]).points[0], "E", "indicated")
        found.append(term.degrees_of_freedom)
    assert found == [None, 9]
