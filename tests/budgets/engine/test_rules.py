"""Inputs, correlation, coverage and corrections, one rule of docs/calculation.md at a time."""

import math
from decimal import Decimal

import pytest
from scipy import stats

from budgets.engine.corrections import CertifiedPoint, interpolate
from budgets.engine.coverage import trapezoid_factor, whole_degrees_of_freedom
from budgets.engine.messages import BudgetError
from budgets.engine.outliers import grubbs_critical_value, suspect_reading
from tests.support.budgets import bounded, codes, constant, evaluate, normal

DOMINANT = {"method": "dominant"}
# The sum of two rectangles whose widths are as 4 to 3.
TRAPEZOID = stats.trapezoid(3 / 7, 4 / 7, loc=-7, scale=14)
TRAPEZOID_FACTOR = TRAPEZOID.ppf(0.975) / TRAPEZOID.std()


@pytest.mark.parametrize(
    ("count", "factor"), list(enumerate([7.0, 2.3, 1.7, 1.4, 1.3, 1.3, 1.2, 1.2, 1, 1], start=2))
)
def test_the_small_sample_factor_replaces_student(count, factor):
    readings = list(range(count))
    response = evaluate("y = x", {"name": "x", "readings": readings, "small_sample": True})
    assert response["standard_uncertainty"] == pytest.approx(factor * stats.sem(readings))
    assert (response["degrees_of_freedom"], codes(response)) == (None, [])


def test_readings_are_averaged_as_typed():
    readings = ["10000000.000000001", "10000000.000000003"]
    response = evaluate("y = x", {"name": "x", "readings": readings})
    assert response["standard_uncertainty"] == pytest.approx(1e-9, rel=1e-12, abs=0)


def test_a_single_reading_may_have_a_stated_deviation():
    response = evaluate("y = x", {"name": "x", "value": 1, "standard_deviation": 0.2, "count": 1})
    assert (response["standard_uncertainty"], response["degrees_of_freedom"]) == (0.2, None)


@pytest.mark.parametrize(("count", "critical"), [(3, 1.155), (5, 1.715), (10, 2.290), (20, 2.708)])
def test_grubbs_has_the_tabulated_critical_values(count, critical):
    assert grubbs_critical_value(count) == pytest.approx(critical, abs=1e-3)


def test_a_suspect_reading_is_flagged_and_kept():
    response = evaluate("y = x", {"name": "x", "readings": [10.1, 10.2, 10.1, 10.0, 10.1, 13.1]})
    assert response["value"] == 10.6
    assert "13.1" in response["warnings"][codes(response).index("outlier")]["message"]


@pytest.mark.parametrize("offset", ["0", "1e6", "-1e18"])
@pytest.mark.parametrize(
    ("last", "suspect"), [("7.4", None), ("7.7", 4), ("-7.4", None), ("-7.7", 4)]
)
def test_grubbs_draws_its_line_however_many_digits_the_readings_share(offset, last, suspect):
    # Beside ±1 twice, G = 0.8·x/√(1 + x²/5), which reaches the tabulated 1.715 at x = 7.54.
    readings = [Decimal(offset) + Decimal(text) for text in ("1.0", "-1.0", "1.0", "-1.0", last)]
    assert suspect_reading(readings) == suspect


def test_a_flickering_last_digit_is_not_suspect():
    assert suspect_reading([Decimal("1.00")] * 9 + [Decimal("1.01")]) is None


def test_an_exact_input_has_its_sensitivity_too():
    response = evaluate("y = a*b^3", normal("a", 5, 0.1), constant("b", 2))
    assert [row["sensitivity"] for row in response["budget"]] == [8, 60]


def test_full_correlation_cancels_in_a_difference():
    pair = [{"between": ["a", "b"], "coefficient": 1}]
    response = evaluate("y = a - b", normal("a", 3, 0.1), normal("b", 1, 0.1), correlations=pair)
    assert (response["standard_uncertainty"], response["reported"]) == (0, None)


def test_correlated_inputs_with_finite_freedom_use_the_smallest():
    inputs = normal("a", 1, 1, degrees_of_freedom=30), normal("b", 1, 1, degrees_of_freedom=12)
    pair = [{"between": ["a", "b"], "coefficient": 0.5}]
    response = evaluate("y = a + b", *inputs, correlations=pair)
    assert (response["degrees_of_freedom"], codes(response)) == (12, ["correlated_dof"])
    assert response["standard_uncertainty"] == pytest.approx(math.sqrt(3))


@pytest.mark.parametrize(("freedom", "warnings"), [(9.9, ["few_readings"]), (10, [])])
def test_a_fixed_factor_warns_below_ten_degrees_of_freedom(freedom, warnings):
    assert codes(evaluate("y = x", normal("x", 1, 1, degrees_of_freedom=freedom))) == warnings


@pytest.mark.parametrize(("freedom", "factor"), [(1, "13.97"), (7.9, "2.43"), (None, "2.00")])
def test_student_gives_table_g2_of_the_gum(freedom, factor):
    item = normal("x", 1, 1, degrees_of_freedom=freedom)
    response = evaluate("y = x", item, coverage={"method": "student"})
    assert response["reported"]["coverage_factor"] == factor


def test_noise_does_not_cost_a_degree_of_freedom():
    assert [whole_degrees_of_freedom(f) for f in (20.9999999, 20.99)] == [21, 20]


@pytest.mark.parametrize("beta", [0, 0.3, 0.9, 0.95, 1])
def test_the_trapezoid_factor_is_its_quantile_over_its_deviation(beta):
    shape = stats.trapezoid((1 - beta) / 2, (1 + beta) / 2, loc=-1, scale=2)
    assert trapezoid_factor(beta, 0.95) == pytest.approx(shape.ppf(0.975) / shape.std())


@pytest.mark.parametrize(
    ("second", "rest", "factor", "warnings"),
    [
        (0, 1.2, 0.95 * math.sqrt(3), []),
        (0, 1.3, 1.959964, ["not_dominant"]),
        (3, 1.5, TRAPEZOID_FACTOR, []),
        (3, 1.6, TRAPEZOID_FACTOR, ["not_dominant"]),
        (3, 2.5, TRAPEZOID_FACTOR, ["not_dominant"]),
        (3, 2.6, 1.959964, ["not_dominant"]),
        (3, 9, 1.959964, ["not_dominant"]),
    ],
)
def test_dominant_terms_at_each_threshold(second, rest, factor, warnings):
    flat = [bounded(name, 0, u * math.sqrt(3)) for name, u in (("a", 4), ("b", second))]
    response = evaluate("y = a - b + c", *flat, normal("c", 0, rest), coverage=DOMINANT)
    assert (response["coverage_factor"], codes(response)) == (pytest.approx(factor), warnings)


@pytest.mark.parametrize(
    ("model", "value", "warned"),
    [
        ("y = a*b", 0, True),
        ("y = a^3 + 0*b", 0, True),
        ("y = abs(a) + 0*b", 0, True),
        ("y = a*b", 10, False),
        # For x², u² grows by u²/(2x²), which passes 21 % below x = 1.543 u.
        ("y = a^2 + 0*b", 1.5, True),
        ("y = a^2 + 0*b", 1.6, False),
        ("y = a/a + 0*b", 3, False),
    ],
)
def test_the_warning_of_non_linearity(model, value, warned):
    response = evaluate(model, normal("a", value, 1), normal("b", value, 1))
    assert codes(response) == ["nonlinear"] * warned


CERTIFICATE = [CertifiedPoint(100, 0.3, 0.04), CertifiedPoint(0, 0.1, 0.01)]


@pytest.mark.parametrize(
    ("indication", "correction", "uncertainty"),
    [(0, 0.1, 0.01), (25, 0.15, 0.05), (101, 0.3, 0.04), (-1, 0.1, 0.01)],
)
def test_a_correction_is_interpolated(indication, correction, uncertainty):
    found = interpolate(CERTIFICATE, indication, interpolation_uncertainty=0.03)
    assert (found.correction, found.standard_uncertainty) == pytest.approx(
        (correction, uncertainty)
    )


@pytest.mark.parametrize(("indication", "margin"), [(101.01, None), (-0.1, 0), (math.nan, 5)])
def test_a_correction_is_never_extrapolated(indication, margin):
    with pytest.raises(BudgetError, match="outside the certified range"):
        interpolate(CERTIFICATE, indication, margin=margin)
