"""The benchmark's run, which takes every shortcut that an evaluation has."""

import gc

import pytest

from benchmarks.evaluation import PROCEDURE, check_agreement, thermometer_run
from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.results import Results

RUN = thermometer_run(20)


@pytest.fixture(scope="module")
def results():
    return evaluate(library_definition(PROCEDURE), RUN)


def test_every_point_agrees_with_gtc(results):
    check_agreement(results, RUN)


def test_rows_that_were_not_validated_are_as_if_they_had_been(results):
    stored = results.model_dump_json(warnings="error")
    again = Results.model_validate_json(stored)
    assert again == results
    assert again.model_dump_json() == stored


def test_columns_without_an_uncertainty_end_where_the_error_does(results):
    for point in results.points:
        assert {len(figure.value.partition(".")[2]) for figure in point.figures.values()} == {3}


def test_an_evaluation_leaves_next_to_nothing_to_the_garbage_collector(results):
    gc.collect()
    evaluate(library_definition(PROCEDURE), thermometer_run(100))
    assert gc.isenabled()
    assert gc.collect() < 1000
