from datetime import date, timedelta
from decimal import Decimal as D

import numpy as np
import pytest
from GTC import type_a

from budgets.engine.studies import control, drift
from budgets.engine.studies.comparison import (
    Stated,
    interpolated_reference,
    mean_reference,
    score,
    standing,
)
from budgets.engine.studies.drift import Observation

START = date(2016, 1, 1)


def series(errors, u=0.002, step=365):
    return [Observation(START + timedelta(days=step * i), e, u) for i, e in enumerate(errors)]


def test_a_planted_drift_is_recovered_within_its_uncertainty():
    random, years = np.random.default_rng(3), np.arange(9) * 365 / 365.25
    recovered = covered = 0
    for _ in range(200):
        errors = 0.01 + 0.004 * years + random.normal(0, 0.002, 9)
        *history, new = series(errors)
        trend = drift.fit_trend(history)
        recovered += abs(trend.rate - 0.004) <= 2 * trend.rate_uncertainty
        covered += drift.disagreement(history, new) is None
    assert 186 <= recovered < 200
    assert 186 <= covered < 200


def test_the_trend_is_weighted_as_gtc_weighs_it():
    errors, uncertainties = [0.010, 0.016, 0.017, 0.023], [0.004, 0.004, 0.001, 0.002]
    history = [
        Observation(o.made_on, o.error, u)
        for o, u in zip(series(errors), uncertainties, strict=True)
    ]
    a, b = type_a.line_fit_wls(
        [(i - 3) * 365 / 365.25 for i in range(4)], errors, uncertainties
    ).a_b
    trend = drift.fit_trend(history)
    assert (trend.rate, trend.rate_uncertainty) == pytest.approx((b.x, b.u))
    assert trend.band(730.5) == pytest.approx(((a + 2 * b).x, 2 * np.hypot((a + 2 * b).u, 0.002)))


def test_too_little_history_predicts_nothing():
    assert drift.fit_trend(series([0, 0.01])) is None
    assert drift.fit_trend(series([0, 0.01, 0.02], step=10)) is None


def test_an_adjustment_breaks_the_series():
    history = series([0, 0.01, 0.02, 0.03])
    as_left = Observation(history[2].made_on, 0, 0.002, as_found=False)
    assert drift.latest_series([*history, as_left], [as_left.made_on]) == [as_left, history[3]]


def test_the_date_of_leaving_tolerance_and_the_interval():
    history = series([0.00, 0.01, 0.02, 0.03, 0.04], u=1e-6)
    trend = drift.fit_trend(history)
    found = drift.forecast(trend, -0.0551, 0.0551)
    assert found.expected_on == history[-1].made_on + timedelta(days=552)
    assert found.earliest_on <= found.expected_on
    assert drift.suggest_interval([("40 °C", trend, found)], 12)[0] == 18
    months, reasons = drift.suggest_interval([("40 °C", trend, found)], 6)
    assert (months, reasons[-1].code) == (12, "doubled")
    assert drift.suggest_interval([("", trend, drift.forecast(trend, None, 0.04))], 12)[0] is None
    assert drift.suggest_interval([("", trend, drift.forecast(trend, -1, None))], None)[0] == 48
    assert drift.drift_half_width(trend, history, 24) == pytest.approx(0.02, rel=1e-3)


def test_noise_is_no_drift_but_still_counts_in_the_drift_term():
    history = series([0, 0.004, 0, 0.004, 0, 0.004, 0])
    trend = drift.fit_trend(history)
    assert drift.forecast(trend, -0.01, 0.01).expected_on is None
    assert drift.drift_half_width(trend, history, 12) == pytest.approx(0.004)


def test_without_a_trend_a_result_is_set_against_the_last():
    first, second, third = series([0.0, 0.010, 0.011], u=0.003)
    assert drift.disagreement([], first) is None
    assert drift.disagreement([first], second).expected == 0
    assert drift.disagreement([first, second], third) is None


def against(value, u, reference, u_reference):
    return score(Stated(D(value), D(u)), mean_reference([Stated(D(reference), D(u_reference))]))


def test_overlap_and_en_are_exact_at_their_limits():
    assert against("0.95", "0.01", "0.91", "0.03").overlaps
    assert not against("0.97", "0.01", "0.91", "0.03").overlaps
    assert against("0.95", "0.01", "0.91", "0.03").printed == D("1.26")
    assert against("1000.35", "0.03", "1000.30", "0.04").is_acceptable
    barely = against("1000.2499", "0.03", "1000.30", "0.04")
    assert (barely.is_acceptable, barely.printed) == (False, D("-1.01"))


@pytest.mark.parametrize(
    ("good", "count", "threshold", "passes"),
    [
        (5, 6, "83.3", True),
        (5, 6, "83.33", True),
        (5, 6, "90", False),
        (2, 3, "66.7", True),
        (4, 5, "80", True),
        (26, 29, "90", False),
    ],
)
def test_the_threshold(good, count, threshold, passes):
    scores = [against("0" if i < good else "9", "1", "0", "1") for i in range(count)]
    assert standing(scores, D(threshold)).passes is passes


def test_the_artefacts_drift_enters_the_reference():
    days = [START + timedelta(days=d) for d in (0, 100, 200)]
    measured = [
        Stated(D(v), D("0.01"), d) for v, d in zip(("1.00", "1.01", "1.05"), days, strict=True)
    ]
    mean = mean_reference(measured)
    assert float(mean.value) == 1.02
    assert mean.expanded_uncertainty == pytest.approx(2 * np.hypot(0.005, 0.025 / 3**0.5))
    later = interpolated_reference(measured, START + timedelta(days=125))
    assert (float(later.value), float(later.drift)) == (1.02, 0.04)
    assert float(interpolated_reference(measured, START + timedelta(days=999)).value) == 1.05
    assert float(interpolated_reference(measured, START - timedelta(days=9)).value) == 1.00


@pytest.mark.parametrize(
    ("readings", "verdict"),
    [
        (["0.0107"], "pass"),
        (["0.0110"], "warning"),
        (["0.00899"], "fail"),
        (["0.0102", "0.0103"], "pass"),
        (["0.0102", "0.01031"], "fail"),
        (["0.0110", "0.0111"], "fail"),
    ],
)
def test_a_monitor_thermometer_against_its_two_limits(readings, verdict):
    limits = control.Limits(D("0.01"), D("0.0007"), D("0.001"), D("0.0001"))
    assert control.judge(limits, *map(D, readings)) == verdict


@pytest.mark.parametrize(
    ("deviations", "expected"),
    [
        ([1, -1, 3, -3, 0, 1, 3], []),
        ([0, 3, 0, 3], [(3, "two_of_three")]),
        ([-1, -2] * 4 + [-1], [(8, "one_side")]),
        ([2, 1, 0.5, 0, -1, -2], [(5, "one_direction")]),
    ],
)
def test_run_rules(deviations, expected):
    assert control.signals([D(d) for d in deviations], D(2)) == expected
