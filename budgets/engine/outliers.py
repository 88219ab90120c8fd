"""Suspect readings. They are flagged for a person to judge, never dropped."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

from scipy.special import stdtrit

from .inputs import deviations, mean_and_deviation


@lru_cache(maxsize=256)
def grubbs_critical_value(count: int, significance: float = 0.05) -> float:
    """Two-sided, for one outlier among `count` normal readings."""
    t = float(stdtrit(count - 2, 1 - significance / (2 * count)))
    return (count - 1) / math.sqrt(count) * math.sqrt(t * t / (count - 2 + t * t))


def _is_clearly_sound(readings: Sequence[Decimal], critical: float) -> bool:
    """The test in binary floats, which settles it where their rounding cannot matter."""
    values, count = sorted(map(float, readings)), len(readings)
    mean = sum(values) / count
    deviation = math.dist(values, [mean] * count) / math.sqrt(count - 1)
    is_resolved = 1e-100 + 1e-10 * count * abs(mean) < deviation < 1e100
    return is_resolved and max(values[-1] - mean, mean - values[0]) < 0.9999 * critical * deviation


def suspect_reading(readings: Sequence[Decimal], significance: float = 0.05) -> int | None:
    """The index of the reading that fails Grubbs's test, if one does.

    A display that flickers by one digit fails the test without being wrong, so readings that
    all lie within one step of their last typed digit are never suspect.
    """
    if len(readings) < 3:
        return None
    critical = grubbs_critical_value(len(readings), significance)
    if _is_clearly_sound(readings, critical):
        return None
    last_digit = Decimal(1).scaleb(min(int(reading.as_tuple().exponent) for reading in readings))
    if max(readings) - min(readings) <= last_digit:
        return None
    distances = [abs(float(distance)) for distance in deviations(readings)[1]]
    if max(distances) > critical * mean_and_deviation(readings)[1]:
        return distances.index(max(distances))
    return None
