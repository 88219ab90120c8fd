"""Runs on simulated instruments whose true values are known: tests/data/truth.json."""

from budgets.procedures.evaluation import evaluate
from budgets.procedures.library import library_definition
from budgets.procedures.measurement import Measurement
from tests.support.truth import CASES, having


def results_of(case):
    measurement = Measurement.model_validate(case["measurement"])
    return evaluate(library_definition(case["procedure"]), measurement)


def blocks(results):
    return [problem.text.en for problem in results.problems if problem.severity == "block"]


def first_figure(case):
    results = results_of(case)
    assert blocks(results) == []
    return results.points[0].figures[case["expect"]["output"]]


def curve_of(case):
    results = results_of(case)
    assert blocks(results) == []
    (curve,) = (curve for curve in results.curves if curve.name == case["expect"]["curve"])
    return curve


def test_every_expectation_has_a_test():
    here = {"true", "least_uncertainty", "true_table", "least_table_uncertainty", "blocked"}
    here |= {"never", "verdict", "in_scope"}
    on_a_certificate = {"issued", "dcc_lacks", "note"}
    particulars = {"output", "curve", "within", "may_block", "may_omit_curve"}
    assert {
        key for case in CASES for key in case["expect"]
    } == here | on_a_certificate | particulars


@having("true")
def test_the_truth_lies_within_the_printed_uncertainty(case):
    figure, expect = first_figure(case), case["expect"]
    allowed = expect.get("within", float(figure.expanded_uncertainty))
    assert abs(float(figure.value) - expect["true"]) <= allowed


@having("least_uncertainty")
def test_the_uncertainty_is_not_understated(case):
    assert float(first_figure(case).expanded_uncertainty) >= case["expect"]["least_uncertainty"]


@having("true_table")
def test_the_table_holds_the_truth_at_every_row(case):
    truths = {float(x): y for x, y in case["expect"]["true_table"].items()}
    rows = [row for row in curve_of(case).table if float(row.x) in truths]
    assert len(rows) >= 7
    wrong = [
        r for r in rows if abs(float(r.y) - truths[float(r.x)]) > float(r.expanded_uncertainty)
    ]
    assert wrong == []


@having("least_table_uncertainty")
def test_no_row_of_the_table_is_below_the_cmc(case):
    floor = case["expect"]["least_table_uncertainty"]
    rows = [row for row in curve_of(case).table if floor["from"] <= float(row.x) <= floor["to"]]
    assert min(float(row.equivalent_uncertainty) for row in rows) >= floor["equivalent"]


@having("blocked")
def test_the_run_is_blocked_and_has_no_figures(case):
    results = results_of(case)
    assert blocks(results)
    assert results.points[0].figures == {}


@having("never")
def test_the_instrument_does_not_get_the_verdict(case):
    results = results_of(case)
    assert results.verdict == "fail" or (results.verdict is None and blocks(results))
    assert results.verdict != case["expect"]["never"]


@having("verdict")
def test_the_instrument_gets_the_verdict(case):
    assert results_of(case).verdict == case["expect"]["verdict"]


@having("in_scope")
def test_the_point_is_matched_to_the_scope(case):
    point = results_of(case).points[0]
    assert point.figures
    assert point.in_scope is case["expect"]["in_scope"]
