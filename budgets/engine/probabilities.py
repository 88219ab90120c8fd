"""The probabilities that are put into words. None is rounded to look better than it is."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from scipy.special import ndtr, stdtr

_USUAL, _LEAST_FOR_USUAL = Decimal(95), 94
_TENTH = Decimal("0.1")


def _tail(distance: float, freedom: float) -> float:
    """Beyond a distance in standard uncertainties, on one side of Student's distribution."""
    return float(ndtr(-distance) if freedom > 1e15 else stdtr(freedom, -distance))


def _percent(fraction: float) -> Decimal:
    """Without binary noise, which must not decide a rounding."""
    return Decimal(f"{100 * fraction:.9f}")


def round_percent(factor: float) -> Decimal:
    """What k covers of a normal distribution, in round figures: 68, 95 or 99.7."""
    outside = 200 * _tail(factor, math.inf)
    return 100 - Decimal(f"{outside:.{0 if outside < 9.5 else 1}e}")


def covered_percent(factor: float, freedom: float, stated: float | None = None) -> Decimal:
    """What k covers of Student's distribution. That is the `stated` probability, or else the round
    figure, where k reaches it; "about 95" holds from 94. Otherwise it is rounded down."""
    real = _percent(1 - 2 * _tail(factor, freedom))
    if stated is not None:
        claimed = _percent(stated).normalize() + 0
        is_reached = real >= claimed - Decimal("0.001")
    else:
        claimed = round_percent(factor)
        is_reached = real >= (_LEAST_FOR_USUAL if claimed == _USUAL else claimed)
    if is_reached:
        return claimed
    return real.quantize(_TENTH if real < Decimal("99.9") else _TENTH**3, ROUND_FLOOR)


def outside_probability(
    value: float, uncertainty: float, freedom: float, lower: float | None, upper: float | None
) -> float:
    """That the true value lies outside the limits, by Student's distribution."""
    below = 0.0 if lower is None else _tail((value - lower) / uncertainty, freedom)
    above = 0.0 if upper is None else _tail((upper - value) / uncertainty, freedom)
    return below + above


def risk_percent(probability: float) -> Decimal:
    """Rounded up: to a tenth below ten per cent, and never to zero."""
    percent = max(_percent(probability), _TENTH)
    return percent.quantize(_TENTH if percent < 10 else Decimal(1), ROUND_CEILING)
