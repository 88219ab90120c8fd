from dataclasses import replace
from decimal import Decimal

import pytest

from budgets.engine.examples import Figure, examples, rerun


def is_as_published(outcome):
    """To the last printed digit, give or take the scatter of a simulation."""
    if outcome.figure.published is None:
        return True
    printed = Decimal(outcome.figure.published)
    half_digit = 0.500001 * 10.0 ** printed.as_tuple().exponent
    return abs(outcome.computed - float(printed)) <= half_digit + outcome.figure.tolerance


@pytest.mark.parametrize("example", examples().values(), ids=examples())
def test_a_published_example_holds_and_any_difference_is_explained(example):
    outcomes = rerun(example)
    assert [outcome for outcome in outcomes if not outcome.passed] == []
    assert all(map(is_as_published, outcomes)) == (example.difference is None)
    assert set(example.title) == set(example.difference or example.title) == {"en", "cs"}


def test_a_wrong_figure_fails():
    wrong = Figure("value", expected=50000839.0, published="50000839")
    [outcome] = rerun(replace(examples()["gum-h1-end-gauge"], figures=(wrong,)))
    assert (outcome.passed, is_as_published(outcome)) == (False, False)
