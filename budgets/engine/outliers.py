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


def _is_clearly_sound(
    readings: Sequence[Decimal], mean: float, deviation: float, critical: float
) -> bool:
    """The test in binary floats, which settles it where their rounding cannot matter."""
    furthest = max(float(max(readings)) - mean, mean - float(min(readings)))
    return furthest + 1e-15 * abs(mean) < 0.9999 * critical * deviation


def suspect_reading(
    readings: Sequence[Decimal],
    significance: float = 0.05,
    *,
    statistics: tuple[float, float] | None = None,
) -> int | None:
    """The index of the reading that fails Grubbs's test, if one does.

    A display that flickers by one digit fails the test without being wrong, so readings that
    all lie within one step of their last typed digit are never suspect. `statistics` is their
    `mean_and_deviation`, from a caller that has it.
    """
    if len(readings) < 3:
        return None
    critical = grubbs_critical_value(len(readings), significance)
    mean, deviation = statistics or mean_and_deviation(readings)
    if _is_clearly_sound(readings, mean, deviation, critical):
        return None
    last_digit = Decimal(1).scaleb(min(int(reading.as_tuple().exponent) for reading in readings))
    if max(readings) - min(readings) <= last_digit:
        return None
    distances = [abs(float(distance)) for distance in deviations(readings)[1]]
    if max(distances) > critical * deviation:
        return distances.index(max(distances))
    return None
