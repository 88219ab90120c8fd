"""A bath or chamber that goes through set points overnight, with a standard and loggers in it.

The standard has no systematic error and the bath no gradient, so only settling, fluctuation, noise,
sampling and quantisation stand between the logs and the truth. Times are in seconds, temperatures
in °C. The sizes are estimates for ordinary equipment, and not any maker's figures.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.signal import lfilter

MINUTE, HOUR = 60, 3600


@dataclass(frozen=True)
class Bath:
    lag: float  # the time constant with which an approach, or its ringing, dies away
    wander: float  # the standard deviation of the slow random part
    wander_time: float = 10 * MINUTE  # its correlation time
    rate: float = math.inf  # the steepest ramp, in K/min
    ringing: float = 0  # the period of an underdamped approach
    cycle: float = 0  # the amplitude of the controller's limit cycle
    period: float = 437
    offset: float = 0.05  # the most by which it settles away from its set point


@dataclass(frozen=True)
class Device:
    interval: float
    resolution: float
    lag: float
    noise: float  # the standard deviation of the white part
    slow_noise: float = 0  # and that of its own correlated part
    slow_time: float = 5 * MINUTE  # the correlation time of that
    error: float = 0.3  # the most at 20 °C; it changes by up to as much again in 100 K
    clock_error: float = 0
    before: float = 10 * MINUTE  # how long it logs before the first set point
    after: float = 10 * MINUTE  # and after the last
    gaps: tuple[float, ...] = ()  # the length of each; they fall anywhere


@dataclass(frozen=True)
class Scenario:
    about: str
    set_points: tuple[float, ...]
    minutes: float | tuple[float, ...]  # of every hold or of each, with its approach
    bath: Bath
    standard: Device
    loggers: tuple[Device, ...]


@dataclass(frozen=True)
class Trace:
    seconds: np.ndarray  # by its own clock: the time since the night's true start + clock_error
    values: np.ndarray
    resolution: float
    clock_error: float
    # A logger's indication less the truth at each set point: settled, averaged, before rounding.
    true_errors: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Night:
    set_points: list[float]
    standard: Trace
    loggers: list[Trace]
    holds: list[tuple[float, float]]  # each from the change of the set point, so with its approach


def night(scenario, rng):
    """It starts when the first device does. Before and after the holds all is in the room."""
    devices = (scenario.standard, *scenario.loggers)
    lengths = np.broadcast_to(scenario.minutes, len(scenario.set_points)) * float(MINUTE)
    changes = max(device.before for device in devices) + np.append(0, np.cumsum(lengths))
    step = min(10, *(device.interval for device in devices))
    times = np.arange(0, changes[-1] + max(device.after for device in devices) + step, step)

    # The controller's own sensor is out by the same whenever a set point comes again.
    offsets = {t: scenario.bath.offset * rng.uniform(-1, 1) for t in scenario.set_points}
    levels = np.array([t + offsets[t] for t in scenario.set_points])
    truth = _temperature(scenario.bath, times, changes, levels, rng)

    standard = _trace(scenario.standard, times, truth, changes, rng)
    loggers = []
    for device in scenario.loggers:
        at_20, slope = rng.uniform(-device.error, device.error, 2) / (1, 100)
        trace = _trace(device, times, truth + at_20 + slope * (truth - 20), changes, rng)
        loggers.append(replace(trace, true_errors=(at_20 + slope * (levels - 20)).tolist()))
    holds = list(zip(changes[:-1].tolist(), changes[1:].tolist(), strict=True))
    return Night(list(scenario.set_points), standard, loggers, holds)


def lagged(values, step, lag):
    """Solves lag·y' + y = x from rest, exactly for an x that is straight between its samples."""
    kept = np.exp(-step / lag)
    mean_kept = (1 - kept) * lag / step
    return values[0] + lfilter([1 - mean_kept, mean_kept - kept], [1, -kept], values - values[0])


def correlated_noise(rng, count, step, size, time):
    """A stationary Ornstein-Uhlenbeck process, whose autocorrelation is exp(−|t| / time)."""
    kept = math.exp(-step / time)
    kicks = size * rng.standard_normal(count)
    kicks[1:] *= math.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], kicks)


def _temperature(bath, times, changes, levels, rng):
    step, room = times[1], rng.uniform(22, 23)
    demand = np.full(len(times), room)
    for change, level in zip(changes, [*levels, room], strict=True):
        first = np.searchsorted(times, change, side="right")
        reach = bath.rate / MINUTE * (times[first:] - change)
        last = demand[first - 1]
        demand[first:] = last + np.clip(level - last, -reach, reach)

    if bath.ringing:
        # A second-order system is the sum of two first-order ones with conjugate poles.
        pole = complex(-1 / bath.lag, 2 * math.pi / bath.ringing)
        weight = complex(1, pole.real / pole.imag)
        approach = (weight * lagged(demand, step, -1 / pole)).real
    else:
        approach = lagged(demand, step, bath.lag)

    # A heater that goes on and off draws a triangle, and only while the controller works.
    triangle = 4 * np.abs((times / bath.period + rng.uniform()) % 1 - 0.5) - 1
    controlled = (times >= changes[0]) & (times < changes[-1])
    wander = correlated_noise(rng, len(times), step, bath.wander, bath.wander_time)
    return approach + bath.cycle * triangle * controlled + wander


def _trace(device, times, indications, changes, rng):
    """`indications` are what the device would show with no lag, noise or rounding."""
    start = changes[0] - device.before + rng.integers(math.ceil(device.interval))
    end = changes[-1] + device.after
    seconds = np.arange(start, end, device.interval, dtype=float)
    values = np.interp(seconds, times, lagged(indications, times[1], device.lag))
    values += device.noise * rng.standard_normal(len(seconds))
    if device.slow_noise:
        values += correlated_noise(
            rng, len(seconds), device.interval, device.slow_noise, device.slow_time
        )
    shown = np.round(np.round(values / device.resolution) * device.resolution, 6)

    logged = np.ones(len(seconds), dtype=bool)
    for length in device.gaps:
        begins = rng.uniform(start, end - length)
        logged &= (seconds < begins) | (seconds >= begins + length)
    own_clock = seconds[logged] + device.clock_error
    return Trace(own_clock, shown[logged], device.resolution, device.clock_error)


# A stirred liquid holds to some millikelvins. Its heater and cooler manage about 1 K/min.
LIQUID = Bath(lag=3 * MINUTE, rate=1, wander=0.004, cycle=0.004, period=97)
# A small bath under proportional control closes in exponentially.
SMALL_BATH = Bath(lag=2 * MINUTE, wander=0.005, wander_time=4 * MINUTE)
# Air is moved at 1 to 3 K/min, and holds to about a tenth of a kelvin.
CHAMBER = Bath(lag=4 * MINUTE, rate=2, wander=0.03, cycle=0.05, offset=0.4)

# A sheathed Pt100 on a precise readout: some seconds in a liquid, most of a minute in air.
PT100 = Device(interval=10, resolution=0.001, lag=6, noise=0.001)
PT100_IN_AIR = replace(PT100, lag=40, noise=0.002)
# Loggers with a probe on a cable, in a steel capsule, in a plastic case, and a coin-sized one.
PROBE = Device(interval=10, resolution=0.01, lag=15, noise=0.006, error=0.15)
CAPSULE = Device(interval=30, resolution=0.01, lag=MINUTE, noise=0.01, error=0.2)
CASED = Device(interval=MINUTE, resolution=0.1, lag=5 * MINUTE, noise=0.02, error=0.5)
BUTTON = Device(interval=5 * MINUTE, resolution=0.5, lag=2 * MINUTE, noise=0.05, error=0.8)
# A thermocouple logger's cold junction follows the room's draughts by some hundredths of a kelvin.
THERMOCOUPLE = Device(interval=1, resolution=0.01, lag=3, noise=0.01, slow_noise=0.05, error=0.5)

# Not `SCENARIOS`: in this package that name is for those that are run through a procedure.
NIGHTS = {
    "ordinary": Scenario(
        "A liquid bath, four loggers at 10 s, and a return to the first point.",
        (0, 20, 40, 60, 0),
        (90, 90, 90, 90, 150),
        LIQUID,
        PT100,
        tuple(replace(PROBE, lag=lag) for lag in (5, 15, 30, 60)),
    ),
    "close points": Scenario(
        "Half an hour each at 36, 37 and 38 °C, approached exponentially after a first warm-up.",
        (36, 37, 38),
        (45, 30, 30),
        SMALL_BATH,
        replace(PT100, interval=2),
        (replace(PROBE, interval=5, resolution=0.001, noise=0.002), PROBE, CAPSULE),
    ),
    "wide and slow": Scenario(
        "A chamber ramps from −40 to 120 °C in holds of 3 h; loggers lag by up to 10 minutes.",
        (-40, 0, 40, 80, 120),
        180,
        CHAMBER,
        replace(PT100_IN_AIR, interval=30),
        (CAPSULE, CASED, replace(CASED, interval=2 * MINUTE, resolution=0.01, lag=10 * MINUTE)),
    ),
    "ringing": Scenario(
        "A badly tuned bath overshoots by a third of each step and rings for most of an hour.",
        (10, 30, 50, 10),
        100,
        replace(SMALL_BATH, lag=6 * MINUTE, ringing=13 * MINUTE),
        PT100,
        (PROBE, CAPSULE, replace(CASED, lag=3 * MINUTE)),
    ),
    "limit cycle": Scenario(
        "A chamber swings by ±0.3 K every 10 minutes exactly, which the slow loggers smooth.",
        (-20, 5, 40),
        150,
        replace(CHAMBER, cycle=0.3, period=10 * MINUTE),
        PT100_IN_AIR,
        (PROBE, CASED, replace(CAPSULE, interval=5 * MINUTE)),
    ),
    "correlated noise": Scenario(
        "Loggers sample each second, but their own noise, correlated over 1 to 10 min, dominates.",
        (30, 50, 70),
        120,
        LIQUID,
        replace(PT100, interval=5),
        tuple(replace(THERMOCOUPLE, slow_time=minutes * MINUTE) for minutes in (1, 3, 10)),
    ),
    "coarse": Scenario(
        "Steps of 0.1 and 0.5 °C, logged every 1 to 5 minutes, in a chamber that wanders slowly.",
        (-18, 2, 8, 30),
        120,
        replace(CHAMBER, wander=0.08, wander_time=30 * MINUTE),
        replace(PT100_IN_AIR, interval=MINUTE, resolution=0.01),
        (CASED, BUTTON, replace(BUTTON, interval=2 * MINUTE)),
    ),
    "idle": Scenario(
        "Hours at 22 to 23 °C before a first point of 20 °C and after a last one of 25 °C.",
        (20, 5, 40, 25),
        90,
        CHAMBER,
        replace(PT100_IN_AIR, interval=30, before=2 * HOUR, after=4 * HOUR),
        (
            replace(CAPSULE, before=6 * HOUR, after=HOUR),
            replace(CASED, before=3 * HOUR, after=9 * HOUR),
            PROBE,
        ),
    ),
    "gaps": Scenario(
        "The standard's log and those of two loggers break off for 2 to 40 minutes.",
        (5, 25, 45, 5),
        120,
        LIQUID,
        replace(PT100, gaps=(2 * MINUTE, 15 * MINUTE)),
        (replace(PROBE, gaps=(3 * MINUTE,) * 6), replace(CAPSULE, gaps=(40 * MINUTE,)), PROBE),
    ),
    "a minute out": Scenario(
        "Clocks that were set by hand are about a minute ahead or behind.",
        (0, 15, 30),
        (75, 60, 60),
        LIQUID,
        PT100,
        (replace(PROBE, clock_error=60), replace(CAPSULE, clock_error=-75), PROBE),
    ),
    "hours out": Scenario(
        "Clocks on winter time, summer time or UTC: one or two hours out either way; one is right.",
        (-10, 10, 30, 50),
        (120, 90, 150, 105),
        CHAMBER,
        PT100_IN_AIR,
        (
            replace(PROBE, clock_error=HOUR),
            replace(CASED, clock_error=-HOUR + 20),
            replace(CAPSULE, clock_error=-2 * HOUR),
            replace(CAPSULE, clock_error=2 * HOUR - 35, before=3 * HOUR),
            CAPSULE,
        ),
    ),
    "an hour out, hourly holds": Scenario(
        "Equal steps each hour, so a clock an hour out puts each plateau on its neighbour's.",
        (35, 36, 37, 38, 39),
        60,
        SMALL_BATH,
        PT100,
        (replace(PROBE, clock_error=HOUR), replace(CAPSULE, clock_error=-HOUR), PROBE),
    ),
}
