"""Rounding and verdicts, against their definitions worked in exact fractions."""

import math
import re
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from budgets.engine.conformity import RULES, Specification, assess, worst
from budgets.engine.reporting import Rounding, digits_to_place, report, uncertainty_for_range
from tests.support.budgets import codes, constant, evaluate, normal

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=600)
HALF, TEN = Fraction(1, 2), Fraction(10)


def defined(value, uncertainty, digits, mode):
    step = max(TEN**p for p in range(-30, 30) if uncertainty / TEN**p >= 10 ** (digits - 1))
    steps = math.floor(uncertainty / step + HALF)
    if mode == "up" or (digits == 1 and steps * step < uncertainty * Fraction(95, 100)):
        steps = math.ceil(uncertainty / step)
    rounded = steps * step
    if steps == 10**digits:
        step *= 10
    return math.floor(abs(value) / step + HALF) * step * (-1 if value < 0 else 1), rounded, step


@seeded
@given(
    st.one_of(st.integers(-(10**8), 10**8), st.integers(-300, 300).map(lambda n: n * 50)),
    st.one_of(st.integers(1000, 9999), st.integers(20, 199).map(lambda n: n * 50)),
    st.integers(-20, 12),
    st.sampled_from([1, 2, 3]),
    st.sampled_from(["nearest", "up"]),
    st.sampled_from([1 - 4e-16, 1, 1 + 4e-16]),
)
def test_rounding_follows_its_definition_whatever_the_noise(x, u, power, digits, mode, noise):
    value, uncertainty = x * TEN**power, u * TEN**power
    shown = report(float(value) * noise, float(uncertainty) * noise, 2, Rounding(digits, mode))
    *figures, step = defined(value, uncertainty, digits, mode)
    texts = [shown.value, shown.expanded_uncertainty]
    assert [Fraction(text) for text in texts] == figures
    for text in texts:
        assert re.fullmatch(r"(?!-[0.]*$)-?\d+(\.\d+)?", text)
        assert TEN ** -len(text.partition(".")[2]) == min(step, 1)


@seeded
@given(st.integers(0, 10**7), st.integers(-999, 999))
def test_a_small_difference_of_large_readings_rounds_as_its_decimals_do(reference, error):
    indicated = Decimal(reference) / 100 + Decimal(error * 5) / 10_000
    inputs = normal("a", indicated, 0.01), constant("b", Decimal(reference) / 100)
    exact = defined(Fraction(error * 5, 10_000), Fraction(2, 100), 2, "nearest")[0]
    assert Fraction(evaluate("E = a - b", *inputs)["reported"]["value"]) == exact


@pytest.mark.parametrize(
    ("cmc", "value", "uncertainty", "warnings"),
    [
        (0.011, "1.235", "0.012", []),
        (0.012, "1.235", "0.012", []),
        (0.0121, "1.235", "0.013", ["raised_to_cmc"]),
        (0.1 + 0.2, "1.23", "0.30", ["raised_to_cmc"]),
    ],
)
def test_the_cmc_is_rounded_up_and_sets_the_last_digit(cmc, value, uncertainty, warnings):
    response = evaluate("y = x", normal("x", 1.2346, 0.0061), cmc=cmc)
    assert list(response["reported"].values()) == [value, uncertainty, "2.00"]
    assert (response["expanded_uncertainty"], codes(response)) == (0.0122, warnings)


def test_nothing_is_reported_without_an_uncertainty():
    response = evaluate("y = x", {"name": "x", "readings": [0.1] * 3}, cmc=0.1)
    assert (response["value"], response["expanded_uncertainty"]) == (0.1, 0)
    assert response["reported"] is None


def test_one_uncertainty_serves_a_range_up_to_a_ratio_of_two():
    assert uncertainty_for_range(["0.020", "0.040", "0.031"]) == "0.040"
    assert uncertainty_for_range(["0.020", "0.041"]) is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("value", "simple", "guard_band", "non_binary"),
    [
        (0.1, "pass", "pass", "pass"),
        (0.104, "pass", "pass", "pass"),
        (0.105, "pass", "fail", "conditional_pass"),
        (0.304, "pass", "fail", "conditional_pass"),
        (0.31, "fail", "fail", "conditional_fail"),
        (0.5, "fail", "fail", "conditional_fail"),
        (0.51, "fail", "fail", "fail"),
    ],
)
def test_verdicts_come_from_the_printed_figures(sign, value, simple, guard_band, non_binary):
    for rule, verdict in zip(RULES, (simple, guard_band, non_binary), strict=True):
        limits = {"lower": -0.3, "upper": 0.1 + 0.2, "rule": rule}
        found = evaluate("y = x", normal("x", sign * value, 0.101), conformity=limits)["conformity"]
        assert found["verdict"] == verdict
        inside = sum(math.erf((0.3 + s * value) / 0.101 / math.sqrt(2)) for s in (1, -1)) / 2
        assert found["probability"] == pytest.approx(inside)
        assert found["test_uncertainty_ratio"] == pytest.approx(0.3 / 0.202)


def test_the_guard_band_is_as_wide_as_the_cmc_makes_it():
    limits = {"upper": 1, "rule": "guard_band"}
    found = [evaluate("y = x", normal("x", 0.9, 0.01), conformity=limits, cmc=c) for c in (0, 0.2)]
    assert [response["conformity"]["verdict"] for response in found] == ["pass", "fail"]
    assert found[0]["conformity"]["test_uncertainty_ratio"] is None


def test_a_declared_step_rounds_the_value_that_is_judged():
    limits = Specification(-0.1, 0.1, step=Decimal("0.02"))
    found = [assess(limits, x, 0.01, 0.02, report(x, 0.02, 2, Rounding())) for x in (0.109, 0.11)]
    assert [(c.judged_value, c.verdict) for c in found] == [("0.10", "pass"), ("0.12", "fail")]


def test_the_worst_point_decides():
    assert worst(["pass", "conditional_fail", "conditional_pass"]) == "conditional_fail"


@seeded
@given(st.integers(-(10**12), 10**12), st.sampled_from([0, 49998, 50000, 50002, 99999]), st.data())
def test_digits_are_rounded_alike_near_a_tie_and_far_from_one(whole, part, data):
    place = data.draw(st.integers(-25, 3))
    whole //= 10 ** data.draw(st.integers(3, 12))
    exact = (whole + Fraction(part, 10**5)) * TEN**place
    steps = math.floor(abs(exact) / TEN**place + HALF) * (1 if exact > 0 else -1)
    assert digits_to_place(float(exact), place) == format(Decimal(steps).scaleb(place), "f")
