"""Windows, clocks and thinning, against closed forms and against the virtual bath's truth."""

import numpy as np
import pytest
from scipy.signal import lfilter

from budgets.engine.logged.clocks import clock_shift
from budgets.engine.logged.plateaus import band_for, find_plateaus, plateaus_at
from budgets.engine.logged.thinning import effective_count, reading_count, representatives
from budgets.engine.logged.trace import Trace
from budgets.engine.logged.windows import drift, spikes, stable_window
from tests.support.logged_coverage import counted, trace_of, windows_of
from tests.virtual.logged_bath import NIGHTS, night

MINUTES = 60.0 * np.arange(240)


@pytest.mark.parametrize("name", NIGHTS)
def test_each_point_gets_a_window_in_its_own_hold_and_each_clock_is_found(name):
    random = np.random.default_rng(1)
    for _repeat in range(3):
        logged = night(NIGHTS[name], random)
        for one in logged.loggers:
            shift = clock_shift(trace_of(logged.standard), trace_of(one))
            assert shift == -3600 * round(one.clock_error / 3600)
        for window, (start, end) in zip(windows_of(logged)[0], logged.holds, strict=True):
            # A chamber goes on for a minute or two after its set point has changed.
            assert start + (end - start) / 3 < window.start < window.end < end + 120
            assert window.length > (end - start) / 10


def test_type_a_holds_the_truth_where_a_loggers_own_noise_is_correlated():
    """With every sample for a reading, the same count fails."""
    assert counted("correlated noise", nights=25, seed=1).coverage >= 0.93
    assert counted("correlated noise", nights=5, seed=1, thinned=False).coverage < 0.6


@pytest.mark.parametrize("correlation", [0.5, 0.9, 0.99])
def test_the_effective_count_is_that_of_a_first_order_process(correlation):
    noise = np.random.default_rng(2).normal(size=400_000)
    values = lfilter([1], [1, -correlation], noise)
    expected = len(values) * (1 - correlation) / (1 + correlation)
    assert effective_count(values) == pytest.approx(expected, rel=0.2)


def each_second(values):
    return Trace(np.arange(len(values), dtype=float), values)


def test_a_thousand_samples_give_ten_readings_with_their_mean_and_scatter():
    values = np.random.default_rng(3).normal(20, 0.05, 1000)
    readings = values[representatives(values, reading_count(each_second(values)))]
    assert len(readings) == 10
    assert readings.mean() == pytest.approx(values.mean(), abs=0.001)
    assert readings.std(ddof=1) == pytest.approx(values.std(ddof=1), rel=0.1)
    assert reading_count(each_second(values), fewest=12) == 12
    assert reading_count(each_second(values[:2])) == 2


def test_a_slow_change_leaves_three_readings_unless_the_standard_shows_it_too():
    slow, noise = np.sin(np.linspace(0, 3, 1000)), np.random.default_rng(3).normal(0, 0.01, 1000)
    assert reading_count(each_second(slow), [each_second(noise)]) == 3
    assert reading_count(each_second(slow), [each_second(slow + noise)]) == 10


def test_a_flickering_last_digit_keeps_its_share():
    values = np.array([20.1, 20.2, 20.1, 20.1, 20.2, 20.1, 20.1, 20.2, 20.1, 20.1] * 30)
    assert sorted(values[representatives(values, 10)]) == [20.1] * 7 + [20.2] * 3


def test_a_slow_ramp_is_no_plateau_and_a_missing_point_gets_none():
    trace = Trace(MINUTES, np.interp(MINUTES / 60, [0, 60, 180, 240], [0, 0, 6, 6]))
    found = find_plateaus(trace, band_for(trace, 0.4))
    assert [one.level for one in found] == pytest.approx([0, 6])
    assert plateaus_at([6, 3, 0, 0], found, 0.4) == [found[1], None, found[0], None]


def test_a_slow_logger_puts_the_window_off():
    standard = Trace(MINUTES, np.full(240, 20.0))
    slow = Trace(MINUTES, (20 - 20 * np.exp(-MINUTES / 1200)).round(2))
    window = stable_window(standard.span, [standard, slow])
    assert 20 - slow.within(window).values.mean() < 0.01


@pytest.mark.parametrize(
    "ahead", [0, 300, 1020, -600, 3600, -3600, 1800, 27 * 365 * 86_400 + 24 * 60]
)
def test_a_clock_is_found_also_against_a_standard_in_ohms(ahead):
    celsius = np.interp(MINUTES / 60, [0, 50, 60, 130, 145, 240], [5, 5, 40, 40, -10, -10])
    ohms, series = Trace(MINUTES, 100 + 0.39 * celsius), Trace(MINUTES + ahead, celsius + 0.2)
    expected = -ahead if ahead != 300 else 0  # Five minutes late may be the lag.
    assert clock_shift(Trace(MINUTES, celsius), series) == expected
    assert clock_shift(ohms, series, same_unit=False) == expected


def test_nothing_is_said_of_the_clock_in_a_bath_that_never_moved():
    first, second = np.random.default_rng(4).normal(20, 0.01, (2, 240))
    assert clock_shift(Trace(MINUTES, first), Trace(MINUTES + 3600, second)) is None


def test_drift_and_spikes_stand_out_from_noise():
    noise = np.random.default_rng(5).normal(20, 0.01, 240)
    assert (drift(Trace(MINUTES, noise), 0), spikes(Trace(MINUTES, noise), 0).sum()) == (0, 0)
    assert drift(Trace(MINUTES, noise + np.linspace(0, 0.1, 240)), 0) == pytest.approx(0.1, rel=0.1)
    assert MINUTES[spikes(Trace(MINUTES, np.where(MINUTES == 600, 85, noise)), 0.1)].tolist() == [
        600
    ]


def test_a_charts_outline_keeps_a_single_spike():
    values = np.zeros(50_001)
    values[[123, 50_000]] = 9, -9
    outline = Trace(np.arange(50_001.0), values).outline(200)
    assert len(outline) <= 400
    assert outline.seconds[outline.values != 0].tolist() == [123, 50_000]


def test_a_logger_that_samples_seldom_still_gets_three_samples():
    standard = Trace(MINUTES, (20 - 2 * np.exp(-MINUTES / 4000)).round(3))
    seldom = Trace(MINUTES[::30], np.full(8, 20.0))
    assert len(seldom.within(stable_window(standard.span, [standard, seldom]))) == 3
