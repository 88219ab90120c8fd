"""What a technician does with readings, whatever the instrument."""

import math
from dataclasses import replace

import numpy as np

from .equipment import typed, within
from .scenario import Scenario


def shown(values, resolution):
    return [typed(value, resolution) for value in values]


def read_converted(standard, trues, noise=0, *, scale=1, zero=0):
    """Reads a standard whose unit is not the column's: it shows (value - `zero`)·`scale`."""
    readings = standard.read((np.asarray(trues) - zero) * scale, noise * scale)
    return [typed(float(reading) / scale + zero) for reading in readings]


def summary(name, readings):
    """A long sample, as a logger reports it."""
    numbers = np.array(readings, dtype=float)
    figures = {"mean": numbers.mean(), "s": numbers.std(ddof=1), "n": len(numbers)}
    return {f"{name}.{figure}": typed(value) for figure, value in figures.items()}


def trimmed_bath(random, thermometer, nominal):
    """The true temperature of a bath that is trimmed until the thermometer shows `nominal`."""
    target = nominal + within(random, thermometer.kind.resolution / 2)
    true = target
    for _ in range(2):
        true -= thermometer.indication(true) - target
    return true


def partly_common(random, limit, count):
    """An influence within ±limit, of which about half lasts for the run and half changes."""
    sums = random.standard_normal() + random.standard_normal(count)
    return limit * np.array([math.erf(value / 2) for value in sums])


def scenarios_of(procedure, works, *, scattered, counts=(4, 3, 2)):
    """A scenario for each named way of working, and `scattered` with each number of readings.

    A work has `readings` and `simulate`.
    """
    named = works | {f"repeatability, {n} readings": replace(scattered, readings=n) for n in counts}
    return [
        Scenario(procedure, name, work.readings if work.readings > 1 else None, work.simulate)
        for name, work in named.items()
    ]
