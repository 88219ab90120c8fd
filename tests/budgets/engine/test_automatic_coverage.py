"""The coverage method `automatic`, against EA-4/02, table E.1."""

import pytest
from scipy import stats

from tests.support.budgets import codes, evaluate


def with_freedom(freedom, **coverage):
    stated = {"distribution": "normal", "standard_uncertainty": 1, "degrees_of_freedom": freedom}
    item = {"name": "x", "value": 0, **stated}
    return evaluate("y = x", item, coverage={"method": "automatic", **coverage})


@pytest.mark.parametrize(
    ("freedom", "factor"),
    [(1, "13.97"), (2, "4.53"), (2.9, "4.53"), (3, "3.31"), (10, "2.28"), (20, "2.13")],
)
def test_few_degrees_of_freedom_take_students_factor(freedom, factor):
    assert with_freedom(freedom)["reported"]["coverage_factor"] == factor


def test_from_thirty_degrees_of_freedom_k_is_two():
    assert with_freedom(30)["coverage_factor"] == 2
    assert with_freedom(29.9)["coverage_factor"] == pytest.approx(stats.t.ppf(0.97725, 29))


def test_below_two_they_are_not_truncated_and_a_third_reading_is_advised():
    response = with_freedom(1.8)
    assert response["coverage_factor"] == pytest.approx(stats.t.ppf(0.97725, 1.8))
    assert codes(response) == ["few_readings"]
    assert codes(with_freedom(2)) == []


def test_another_probability_is_not_answered_with_two():
    factor = with_freedom(100, probability=0.99)["coverage_factor"]
    assert factor == pytest.approx(stats.t.ppf(0.995, 100))
