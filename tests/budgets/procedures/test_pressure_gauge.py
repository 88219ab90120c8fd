"""Pressure gauge: figures worked out independently, and slips."""

import math

import pytest

from tests.support.gauges import (
    CASES,
    assert_published,
    certified,
    channel,
    column,
    numbers,
    stopping,
)
from tests.support.library import printed, problems, results_of


def pressure(
    rows, ends=("0", "10"), kind="gauge_pressure", typed="indicated", grade="", limit="", **values
):
    """A dial that is read to 0.02 bar. `rows` has each pressure's readings in M1, M2 and so on."""
    return results_of(
        "pressure-gauge",
        channels=[channel("bar", kind, *ends, "0.02")],
        equipment={"standard": certified("kPa", kind, "-100", "2500", "0.2")},
        values={"sequence": "C", "display": "dial", "medium": "air", "height": "0", **values},
        specification={"tolerance_class": grade, "absolute": limit},
        points=[
            {"nominal": str(at), "series": f"m{number}", "readings": {typed: [f"{text:.3f}"]}}
            for at, texts in rows.items()
            for number, text in enumerate(texts, 1)
            if text is not None
        ],
    )


def straight(pressures, *errors):
    return {at: [at + error for error in errors] for at in pressures}


FIVE = (0, 2, 5, 8, 10)


def test_a_dials_whole_division_is_not_taken_for_its_reading_in_silence():
    coarse = pressure(straight((0, 0.4, 0.8, 1.2, 1.6), 0, 0), ends=("0", "1.6"))
    assert "whole division" in " ".join(problems(coarse, "warning"))
    assert "whole division" not in " ".join(problems(pressure(straight(FIVE, 0, 0)), "warning"))


def test_a_pass_that_rests_on_the_subtracted_zero_needs_a_recorded_deviation():
    high = straight(FIVE, 0.15, 0.15)
    assert "only because zero is subtracted" in stopping(pressure(high, limit="0.1"))
    assert pressure(high, limit="0.1", zero="as_read").verdict == "fail"
    assert stopping(pressure(high, limit="0.2")) == stopping(pressure(high)) == ""


def test_m3003_k8_through_the_pressure_gauge():
    """The balance's terms are its certificate's U, and the repeatability is given as b′."""
    at, case = 2.000806, CASES["m3003-k8-pressure"]
    normal = [32.2 / 2, 1 / 2, 7.3 / 2, 3 / 2]
    limits = [30, 7.6, 23 * 0.5, 13, 13.5, 2, 3.4]
    balance = math.hypot(*normal, *(limit / math.sqrt(3) for limit in limits)) * at / 1e6
    half = 16 * math.sqrt(3) * at / 1e6
    results = results_of(
        "pressure-gauge",
        channels=[channel("MPa", "gauge_pressure", "0", "2.5", f"{100 * at / 1e6:.10f}")],
        equipment={"standard": certified("MPa", "gauge_pressure", "0", "7", f"{2 * balance:.12f}")},
        values={"sequence": "A", "height": "0", "height_limit": "0"},
        points=[
            {"nominal": str(at), "series": f"m{n}", "readings": {"indicated": [f"{shown:.12f}"]}}
            for n, shown in enumerate([2.00084 - half] * 2 + [2.00084 + half] * 2, 1)
        ],
    )
    budget = results.points[0].figures["E"].budget
    ours = [1e6 * figure / at for figure in (budget.value, budget.standard_uncertainty)]
    assert ours == pytest.approx([case["recomputed"][name] for name in ("value", "u")], rel=1e-6)
    assert_published(case["id"], *ours, budget.coverage_factor)


def test_sequence_a_corrects_each_cycle_for_its_zero():
    rows = straight(range(1, 9), 0.10, 0.20, 0.16, 0.22) | {0: [0.02, 0.04, 0.04, 0.08]}
    results = pressure(rows, sequence="A")
    assert results.problems == []
    # Less their zeros, the errors are 0.08, 0.18, 0.12 and 0.18; zero changes by 0.04 at most.
    u = math.sqrt(0.001**2 + (0.04**2 + 0.04**2 + 0.04**2 + 0.08**2) / 12)
    assert results.points[0].figures["E"].budget.standard_uncertainty == pytest.approx(u)
    figures = numbers(results.points[0], "M4", "E", "h", "b", "error_span")
    assert figures == [1.22, 0.14, 0.08, 0.04, round(0.14 + 2 * u, 3)]
    assert [float(f.value) for f in results.reports[0].rows[0].values()] == [0.02, 0.04, 0.04]


def test_scatter_that_one_pressure_hides_is_taken_from_all_of_them():
    rows = straight(range(5), 0, 0, 0) | straight((5, 7), 0, 0, 0.2) | straight((6, 8), 0, 0, -0.2)
    points = pressure(rows, sequence="B").points
    hidden, shown = (points[at].figures["E"].budget.standard_uncertainty for at in (1, 5))
    # M3 - M1 has a variance of 4 · 0.2² / 8, and one series half of it. The mean less its zeros
    # weighs five readings by 1/4, 1/2, 1/4, 3/4 and 1/4, whose squares add up to 1.
    assert [hidden, shown] == pytest.approx([math.hypot(0.1, 0.001)] * 2, rel=1e-4)


def test_sequence_c_has_its_least_uncertainty_and_error_span():
    point = pressure(straight(FIVE, 0, 0)).points[2]
    assert printed(point, "E") == ("0.000", "0.030")
    assert numbers(point, "error_span") == [0.06]
    assert not {"M3", "M4", "b", "E_max"} & point.figures.keys()


def test_it_makes_no_difference_which_is_set_to_the_mark():
    gauge_read = pressure(straight(FIVE, 0.04, 0.08), zero="as_read")
    rows = straight(FIVE, -0.04, -0.08)
    standard_read = pressure(rows, typed="reference", setting="gauge", zero="as_read")
    assert stopping(standard_read) == ""
    for name in ("E", "h"):
        assert column(standard_read, name) == column(gauge_read, name)
    assert numbers(standard_read.points[2], "p_ref", "p_gauge", "E") == [4.94, 5, 0.06]


@pytest.mark.parametrize(
    ("pressures", "changes", "error"),
    [
        (FIVE, {}, 0.02),
        (FIVE, {"zero": "as_read"}, 0.06),
        ((2, 5, 8, 10), {"zero": "stop"}, 0.06),
        ((0, -0.2, -0.5, -0.8, -0.9), {"ends": ("-1", "0")}, 0.02),
        ((-0.9, 0, 3, 6, 9), {"ends": ("-1", "9")}, 0.06),
        ((1, 2, 5, 8, 10), {"kind": "absolute_pressure"}, 0.06),
    ],
)
def test_zero_is_subtracted_only_where_a_cycle_starts_there(pressures, changes, error):
    results = pressure(straight(pressures, 0.04, 0.08), **changes)
    assert [one for one in results.problems if "whole division" not in one.text.en] == []
    assert {float(value) for value in column(results, "E")} == {error}


@pytest.mark.parametrize(
    ("kind", "medium", "density"),
    [
        ("gauge_pressure", "water", 998 - 1.2),
        ("gauge_pressure", "air", 1.2 * 10 / 1.01325),
        ("absolute_pressure", "nitrogen", 1.16 * 10 / 1.01325),
        ("absolute_pressure", "water", 998),
    ],
)
def test_the_head_of_the_medium(kind, medium, density):
    results = pressure(straight(FIVE, 0, 0), kind=kind, medium=medium, height="500")
    assert results.points[-1].figures["E"].budget.value == pytest.approx(density * 9.81 * 0.5 / 1e5)


@pytest.mark.parametrize(
    ("zero", "errors", "failing"),
    [
        (0, (0.04, 0.10), set()),
        (0, (0.06, 0.12), {"E_max"}),
        (0, (-0.06, 0.06), {"h"}),
        (0.12, (0.12, 0.12), {"E_max"}),
    ],
)
def test_a_class_sees_each_series_the_hysteresis_and_the_offset(zero, errors, failing):
    results = pressure(straight(FIVE, zero, zero) | straight([5], *errors), grade="1")
    point = results.points[2]
    assert point.judgement.verdict == "pass"
    assert {name for name, one in point.further.items() if one.verdict == "fail"} == failing
    assert results.verdict == ("fail" if failing else "pass")
    assert any("large error at zero" in text for text in problems(results, "warning")) == bool(zero)


@pytest.mark.parametrize(
    ("rows", "changes", "told"),
    [
        (
            straight(FIVE, 0, 0) | {5: [5, None]},
            {},
            "Indication, M2 falling: there are no readings",
        ),
        (straight(range(9), 0, 0), {"sequence": "B"}, "Indication, M3 rising: there are no"),
        (straight(FIVE, 0, 0), {"setting": "neither"}, "Standard, M1 rising: there are no"),
        (straight(FIVE, 0, 0, 0), {}, "Choose sequence B for three series"),
        (straight(FIVE, 0, 0, 0), {"sequence": "B"}, "need nine different pressures"),
        (straight(FIVE, 0, 0), {"zero": "stop"}, "Leave this point out"),
        (straight(FIVE, 0, 0), {"display": ""}, "is not filled in"),
    ],
)
def test_slips_with_a_pressure_gauge(rows, changes, told):
    assert told in stopping(pressure(rows, **changes))
