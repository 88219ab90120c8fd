"""A mean, s and n typed in place of readings, and results worked out row by row."""

import math

import pytest

from budgets.procedures.definition import Definition
from budgets.procedures.evaluation import evaluate
from budgets.procedures.measurement import Measurement
from tests.support.library import problems


def evaluated(point, *, column=None, outputs=()):
    definition = Definition(
        code="plain",
        title={"en": "Plain"},
        model="E = shown + d_drift",
        result="E",
        inputs=[
            {"name": "shown", "readings": True, **(column or {})},
            {"name": "d_drift", "standard_uncertainty": "shown_spread"},
        ],
        outputs=[{"name": "E", "uncertainty": True}, *outputs],
    )
    return evaluate(definition, Measurement(channels=[{}], points=[{"nominal": "5", **point}]))


def summary(deviation, count):
    return {"values": {"shown.mean": "5", "shown.s": str(deviation), "shown.n": str(count)}}


def contributions(results):
    return {row.name: row.contribution for row in results.points[0].figures["E"].budget.rows}


# d2 and c4 as the tables of control charts print them. Two readings are exactly s·√2 apart.
@pytest.mark.parametrize(
    ("count", "ratio"),
    [(1, 0), (2, math.sqrt(2)), (5, 2.326 / 0.9400), (10, 3.078 / 0.9727), (25, 3.931 / 0.9896)],
)
def test_a_summary_has_the_spread_that_its_readings_would_usually_have(count, ratio):
    assert contributions(evaluated(summary(0.2, count)))["d_drift"] == pytest.approx(
        0.2 * ratio, rel=3e-4
    )


def test_a_pooled_deviation_replaces_that_of_a_summary_too():
    results = evaluated(summary(0.01, 4), column={"pooled_standard_deviation": "0.3"})
    assert contributions(results)["shown"] == pytest.approx(0.3 / 2)
    assert results.points[0].figures["E"].budget.degrees_of_freedom is None


@pytest.mark.parametrize(("count", "is_enough"), [(1, False), (9, False), (10, True)])
def test_a_summary_needs_as_many_readings_as_the_procedure_asks_for(count, is_enough):
    results = evaluated(summary(0.2, count), column={"minimum_readings": 10})
    refusal = "shown: the procedure needs at least 10 reading(s)."
    assert problems(results, "block") == ([] if is_enough else [refusal])


def test_a_column_that_is_itself_averaged_row_by_row_keeps_its_scatter():
    point = {"readings": {"shown": ["4.9", "5.1"]}}
    results = evaluated(point, outputs=[{"name": "shown", "per_reading": True}])
    assert contributions(results)["shown"] == pytest.approx(0.1)
