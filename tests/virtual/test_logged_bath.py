"""The virtual logged bath, against closed-form physics."""

from dataclasses import replace

import numpy as np
import pytest

from .logged_bath import HOUR, NIGHTS, Bath, Device, Scenario, night

IDEAL = Device(interval=1, resolution=1e-6, lag=1e-6, noise=0, error=0)
STILL = Bath(lag=200, wander=0, offset=0)


def step_from_30_to_40(bath=STILL, logger=IDEAL, minutes=120):
    """The time since the step, and the share of it that the logger shows."""
    scenario = Scenario("", (30, 40), (120, minutes), bath, IDEAL, (logger,))
    logs = night(scenario, np.random.default_rng(1))
    (start, end), trace = logs.holds[1], logs.loggers[0]
    held = (trace.seconds > start) & (trace.seconds < end)
    # A step that is sampled each second rises over that second, so it is centred half-way.
    return trace.seconds[held] - start - 0.5, (trace.values[held] - 30) / 10


def test_a_slow_logger_in_an_exponential_bath_shows_two_lags_in_series():
    t, share = step_from_30_to_40(logger=replace(IDEAL, lag=300))
    left = (300 * np.exp(-t / 300) - 200 * np.exp(-t / 200)) / (300 - 200)
    assert share == pytest.approx(1 - left, abs=1e-5)


def test_a_ringing_bath_is_a_damped_oscillator():
    t, share = step_from_30_to_40(replace(STILL, ringing=500))
    w = 2 * np.pi / 500
    left = np.exp(-t / 200) * (np.cos(w * t) + np.sin(w * t) / (200 * w))
    assert share == pytest.approx(1 - left, abs=2e-5)


def test_a_bath_trails_its_ramp_by_its_lag():
    t, share = step_from_30_to_40(replace(STILL, rate=0.5), minutes=20)
    t += 0.5  # a ramp starts on time
    assert share == pytest.approx((t - 200 * (1 - np.exp(-t / 200))) / 1200, abs=1e-5)


def test_a_logger_smooths_a_limit_cycle_as_a_low_pass_filter():
    bath = replace(STILL, cycle=0.3, period=600)
    t, share = step_from_30_to_40(bath, replace(IDEAL, lag=150))
    w = 2 * np.pi / 600
    amplitude = 2 * abs(np.mean(10 * share[-3000:] * np.exp(1j * w * t[-3000:])))
    assert amplitude == pytest.approx(0.3 * 8 / np.pi**2 / np.hypot(1, 150 * w), rel=1e-3)


@pytest.mark.parametrize(
    ("bath", "logger", "white"),
    [
        (replace(STILL, wander=0.04, wander_time=20), IDEAL, 0),
        (STILL, replace(IDEAL, interval=2, noise=0.03, slow_noise=0.04, slow_time=20), 0.03),
    ],
)
def test_slow_noise_has_an_exponential_autocovariance(bath, logger, white):
    t, share = step_from_30_to_40(bath, logger, minutes=4000)
    noise = 10 * (share[t > HOUR] - 1)
    assert np.mean(noise**2) == pytest.approx(0.04**2 + white**2, abs=1e-4)
    for seconds in (2, 20, 60):
        shift = seconds // logger.interval
        covariance = np.mean(noise[shift:] * noise[:-shift])
        assert covariance == pytest.approx(0.04**2 * np.exp(-seconds / 20), abs=1e-4)


def test_a_clock_that_is_ahead_stamps_the_same_readings_later():
    ahead, broken = replace(IDEAL, clock_error=HOUR), replace(IDEAL, gaps=(300,))
    logs = night(Scenario("", (30,), 60, STILL, IDEAL, (ahead, broken)), np.random.default_rng(1))
    assert np.array_equal(logs.loggers[0].seconds, logs.standard.seconds + HOUR)
    assert np.array_equal(logs.loggers[0].values, logs.standard.values)
    assert len(logs.loggers[1].seconds) == len(logs.standard.seconds) - 300


@pytest.mark.parametrize("name", NIGHTS)
def test_without_noise_each_hold_ends_at_the_true_error(name):
    scenario = NIGHTS[name]
    clean = {"noise": 0, "slow_noise": 0, "resolution": 1e-6, "gaps": ()}
    scenario = replace(
        scenario,
        bath=replace(scenario.bath, wander=0, cycle=0),
        standard=replace(scenario.standard, **clean),
        loggers=tuple(replace(logger, **clean) for logger in scenario.loggers),
    )
    logs = night(scenario, np.random.default_rng(1))
    ends = [end - 300 for _, end in logs.holds]
    standard = np.interp(ends, logs.standard.seconds, logs.standard.values)
    assert standard == pytest.approx(logs.set_points, abs=scenario.bath.offset + 0.001)
    for logger in logs.loggers:
        shown = np.interp(ends, logger.seconds - logger.clock_error, logger.values)
        assert shown - standard == pytest.approx(logger.true_errors, abs=0.001)


def test_readings_are_whole_steps_of_the_display():
    for logger in night(NIGHTS["coarse"], np.random.default_rng(1)).loggers:
        steps = logger.values / logger.resolution
        assert steps == pytest.approx(np.round(steps), abs=1e-9)
