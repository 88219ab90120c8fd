"""A look-up table states values where nothing was measured."""

import math

import pytest
from lxml import etree
from scipy import stats

from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import evaluate
from budgets.procedures.measurement import Measurement
from budgets.procedures.results import FIRST_RULES
from certificates.dcc.writing import write_dcc
from certificates.documents.certificate import certificate_html
from tests.support.dcc import validate_if_possible
from tests.support.library import example_points, results_of
from tests.support.snapshots import example_snapshot

PT100 = "platinum-resistance"


def line(coverage="fixed", **curve):
    """y against the nominal value, with a common u of 0.01."""
    return Definition(
        code="line",
        title={"en": "Line"},
        model="y = read + common",
        result="y",
        inputs=[
            {"name": "read", "readings": True},
            {"name": "common", "standard_uncertainty": 0.01},
        ],
        outputs=[{"name": "y", "uncertainty": True}],
        curves=[
            {"name": "line", "x": "nominal", "y": "y", "formula": "a + b * x", "step": "1"}
            | {"coefficients": [{"name": "a"}, {"name": "b"}], **curve}
        ],
        policy={"coverage": coverage},
    )


def measured(*places, spread=0.0):
    points = [{"nominal": x, "readings": {"read": [x - spread, x, x + spread]}} for x in places]
    return Measurement(points=points)


def uncertainties(definition, measurement):
    (curve,) = evaluate(definition, measurement).curves
    return {float(row.x): float(row.expanded_uncertainty) for row in curve.table}


@pytest.mark.parametrize("places", [(0, 10), (0, 10, 0)])
def test_a_curve_through_every_point_has_its_coefficients_and_no_table(places):
    results = evaluate(line(), measured(*places))
    assert results.curves[0].table == []
    assert float(results.curves[0].numbers["b"]) == 1
    assert [problem.code for problem in results.problems] == ["exact_fit"]


def test_a_certificate_of_the_first_rules_keeps_its_table():
    assert len(evaluate(line(), measured(0, 10), rules=FIRST_RULES).curves[0].table) == 11


def test_a_model_error_adds_in_quadrature():
    found = uncertainties(line(model_error="0.003 * x"), measured(0, 10))
    assert (found[0], found[5]) == (0.02, round(2 * math.hypot(0.01, 0.015), 3))


def test_of_a_departure_only_what_the_fit_cannot_follow_counts():
    found = uncertainties(line(departures=["7 + 3 * x + 0.001 * x^2"]), measured(0, 10))
    # A parabola lies x·(10 − x) below its chord.
    assert found == {x: round(2 * math.hypot(0.01, 0.001 * x * (10 - x)), 3) for x in range(11)}


def test_an_undetermined_coefficient_takes_its_usual_value_with_its_uncertainty():
    usual = {"name": "c", "optional": True, "usual": "0.002", "usual_uncertainty": "0.001"}
    coefficients = [{"name": "a"}, {"name": "b"}, usual]
    definition = line(formula="a + b * x + c * x^2", coefficients=coefficients)
    (curve,) = evaluate(definition, measured(0, 10)).curves
    held, middle = curve.coefficients[2], curve.table[5]
    assert (held.value, held.standard_uncertainty, held.correlations) == ("0.002", "0.0010", [])
    assert (middle.y, middle.expanded_uncertainty) == ("4.950", "0.054")


def test_a_table_from_few_readings_takes_students_factor():
    (curve,) = evaluate(line("automatic"), measured(0, 5, 10, spread=1)).curves
    assert {row.coverage_factor for row in (*curve.table, *curve.points)} == {"4.53"}
    assert curve.table[5].expanded_uncertainty == f"{4.53 / math.sqrt(3):.1f}"


def test_a_fixed_factor_says_how_little_it_may_cover():
    (curve,) = evaluate(line(), measured(0, 5, 10, spread=1)).curves
    assert float(curve.probability) == math.floor(100 * (2 * stats.t.cdf(2, 2) - 1)) / 100
    assert evaluate(line(), measured(0, 5, 10)).curves[0].probability is None


def test_a_current_meters_table_starts_at_its_slowest_tow():
    (curve,) = results_of("current-meter", values={"table_step": "0.05"}).curves
    slowest = min(float(row.x) for row in curve.points)
    assert float(curve.table[0].x) == float(curve.low) == slowest


def with_a_gap_in_the_scope(measurement):
    measurement["points"] = [example_points(PT100)[n] for n in (0, 1, 3, 4)]
    measurement["scope"] = [
        {"low": "-40", "high": "10", "unit": "°C", "cmc": "0.001"},
        {"low": "90", "high": "200", "unit": "°C", "cmc": "0.0831"},
    ]


def test_each_row_is_matched_to_the_scope_and_its_cmc():
    snapshot = example_snapshot(PT100, with_a_gap_in_the_scope)
    assert all(point.in_scope for point in snapshot.results.points)
    rows = snapshot.results.curves[0].table
    assert [row.outside_scope for row in rows] == [10 < float(row.x) < 90 for row in rows]
    assert {row.equivalent_uncertainty for row in rows if float(row.x) >= 90} == {"0.084"}
    assert "* This result is outside the scope of accreditation." in certificate_html(snapshot)


def test_the_dcc_marks_the_rows_outside_the_scope():
    snapshot = example_snapshot(PT100, with_a_gap_in_the_scope)
    root = etree.fromstring(write_dcc(snapshot))
    validate_if_possible(root)
    (marks,) = root.xpath("//*[contains(@refType, 'lookUpTable')]//*[local-name()='validXMLList']")
    rows = snapshot.results.curves[0].table
    assert marks.text.split() == ["false" if 10 < float(r.x) < 90 else "true" for r in rows]


def test_a_curve_without_a_table_is_printed_and_says_so():
    usual = example_snapshot("current-meter")
    definition, measurement = line(), measured(0, 10)
    results = evaluate(definition, measurement)
    snapshot = usual.model_copy(
        update={"definition": definition, "measurement": measurement, "results": results}
    )
    assert "no look-up table" in certificate_html(snapshot)
    root = etree.fromstring(write_dcc(snapshot))
    validate_if_possible(root)
    assert not root.xpath("//*[contains(@refType, 'lookUpTable')]")
