"""Input quantities: type A and type B evaluation (JCGM 100, 4.2 and 4.3)."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal, Inexact, InvalidOperation, localcontext

import numpy as np
from scipy.special import log_ndtr, poch

from . import limits
from .messages import N_, BudgetError, input_refusal

# TPM 0051-93: the factor for few readings, by their number.
SMALL_SAMPLE_FACTORS = {2: 7.0, 3: 2.3, 4: 1.7, 5: 1.4, 6: 1.3, 7: 1.3, 8: 1.2, 9: 1.2}
DISTRIBUTIONS = ("normal", "rectangular", "triangular", "u_shaped", "trapezoidal", "two_point")
_DIVISORS = {
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "u_shaped": math.sqrt(2),
    "two_point": 1.0,
}
_EXACT = Context(prec=80)
# Raises where it would have to round, or a root would not fit in a float.
_UNROUNDED = Context(prec=80, Emin=-500, Emax=500, traps=[Inexact, InvalidOperation])
_ZERO = Decimal(0)


# Never changed, but a frozen one takes four times as long to make.
@dataclass(slots=True, unsafe_hash=True)
class Input:
    """`count` is set for a type A input, and `readings` too where they are known. `statistics` is
    then their mean and s, if those have been worked out."""

    name: str
    value: float
    standard_uncertainty: float = 0.0
    distribution: str = "constant"
    degrees_of_freedom: float = math.inf
    unit: str = ""
    beta: float | None = None
    count: int | None = None
    readings: tuple[Decimal, ...] = ()
    statistics: tuple[float, float] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not (math.isfinite(self.value) and math.isfinite(self.standard_uncertainty)):
            raise input_refusal(self.name, N_("Input “%(name)s” is not a finite number."))
        if self.standard_uncertainty < 0:
            raise input_refusal(self.name, N_("Input “%(name)s” has a negative uncertainty."))
        if not self.degrees_of_freedom > 0:
            raise input_refusal(
                self.name, N_("Input “%(name)s”: degrees of freedom must be above zero.")
            )


def deviations(readings: Sequence[Decimal]) -> tuple[Decimal, list[Decimal]]:
    """The mean and each reading's distance from it, from the decimals as typed."""
    with localcontext(_EXACT):
        mean = sum(readings, Decimal(0)) / len(readings)
        return mean, [reading - mean for reading in readings]


def _root(numerator: int, denominator: int) -> float:
    """Of a fraction, correctly rounded: 64 bits or more, and a last one for any remainder."""
    shift = max(130 - numerator.bit_length() + denominator.bit_length(), 0) // 2
    scaled = numerator << 2 * shift
    root = math.isqrt(scaled // denominator)
    return (root | (root * root * denominator != scaled)) / (1 << shift)


def _from_sums(readings: Sequence[Decimal]) -> tuple[float, float]:
    """Nothing is lost where two exact sums cancel, and it saves a slow decimal root."""
    count = len(readings)
    with localcontext(_UNROUNDED):
        total = sum(readings, _ZERO)
        spread = count * sum(map(operator.mul, readings, readings), _ZERO) - total * total
    (a, b), (c, d) = total.as_integer_ratio(), spread.as_integer_ratio()
    return a / (b * count), _root(c, d * count * (count - 1 or 1))


def mean_and_deviation(readings: Sequence[Decimal]) -> tuple[float, float]:
    """The mean and the experimental standard deviation, which is zero for a single reading."""
    try:
        return _from_sums(readings)
    except (ArithmeticError, ValueError):
        return _from_distances(readings)


def _from_distances(readings: Sequence[Decimal]) -> tuple[float, float]:
    mean, distances = deviations(readings)
    with localcontext(_EXACT):
        squares = sum((distance * distance for distance in distances), Decimal(0))
        return float(mean), float((squares / max(len(readings) - 1, 1)).sqrt())


def expected_range(deviation: float, count: int) -> float:
    """How far apart the extremes of normal readings with this s lie on average: s·d₂/c₄."""
    if count < 2:
        return 0.0
    z, size = np.linspace(0, 30, 3001), float(count)
    between_extremes = -np.expm1(size * log_ndtr(z)) - np.exp(size * log_ndtr(-z))
    d2 = 2 * np.trapezoid(between_extremes, z)
    c4 = poch((size - 1) / 2, 0.5) / math.sqrt((size - 1) / 2)
    return float(deviation * d2 / c4)


def _too_few(name: str) -> BudgetError:
    return input_refusal(
        name, N_("Input “%(name)s” needs at least two readings, or a pooled standard deviation.")
    )


def from_summary(
    name: str,
    mean: float,
    standard_deviation: float,
    count: int,
    *,
    unit: str = "",
    small_sample: bool = False,
    degrees_of_freedom: float | None = None,
    readings: tuple[Decimal, ...] = (),
    statistics: tuple[float, float] | None = None,
) -> Input:
    """u = s/√n (JCGM 100, 4.2.3). The small-sample factor stands in for Student's t.

    The s stated for a single reading comes from elsewhere, and is treated like a pooled one.
    """
    if count < 1:
        raise _too_few(name)
    uncertainty = standard_deviation / math.sqrt(count)
    if degrees_of_freedom is None:
        degrees_of_freedom = count - 1 or math.inf
    if small_sample and count > 1:
        uncertainty *= SMALL_SAMPLE_FACTORS.get(count, 1.0)
        degrees_of_freedom = math.inf
    return Input(
        name,
        mean,
        uncertainty,
        "normal",
        degrees_of_freedom,
        unit,
        None,
        count,
        readings,
        statistics,
    )


def from_readings(
    name: str,
    readings: Sequence[Decimal],
    *,
    unit: str = "",
    small_sample: bool = False,
    pooled_standard_deviation: float | None = None,
    degrees_of_freedom: float | None = None,
    statistics: tuple[float, float] | None = None,
) -> Input:
    """A pooled s (JCGM 100, 4.2.4) replaces the readings' own and brings its own freedom.

    `statistics` is their `mean_and_deviation`, from a caller that has it for typed numbers.
    """
    if len(readings) > limits.READINGS:
        raise input_refusal(
            name, N_("Input “%(name)s” has more than %(limit)s readings."), limit=limits.READINGS
        )
    if statistics is None:
        if not all(reading.is_finite() and abs(reading.adjusted()) < 300 for reading in readings):
            raise input_refusal(name, N_("Input “%(name)s” is not a finite number."))
        statistics = mean_and_deviation(readings) if readings else (0.0, 0.0)
    mean, deviation = statistics
    if pooled_standard_deviation is not None:
        deviation, small_sample = pooled_standard_deviation, False
        degrees_of_freedom = math.inf if degrees_of_freedom is None else degrees_of_freedom
    elif len(readings) == 1:
        raise _too_few(name)
    return from_summary(
        name,
        mean,
        deviation,
        len(readings),
        unit=unit,
        small_sample=small_sample,
        degrees_of_freedom=degrees_of_freedom,
        readings=tuple(readings),
        statistics=statistics,
    )


def half_width_divisor(distribution: str, beta: float | None = None) -> float:
    """a/u for a bounded distribution (JCGM 100, 4.3.7 and 4.3.9)."""
    if distribution == "trapezoidal":
        return math.sqrt(6 / (1 + (beta or 0.0) ** 2))
    return _DIVISORS[distribution]


def from_distribution(
    name: str,
    value: float,
    distribution: str,
    *,
    standard_uncertainty: float | None = None,
    expanded_uncertainty: float | None = None,
    coverage_factor: float | None = None,
    half_width: float | None = None,
    beta: float | None = None,
    relative: bool = False,
    unit: str = "",
    degrees_of_freedom: float | None = None,
) -> Input:
    if distribution not in DISTRIBUTIONS:
        raise input_refusal(
            name,
            N_("Input “%(name)s”: the distribution must be one of %(choices)s."),
            choices=", ".join(DISTRIBUTIONS),
        )
    if (distribution == "trapezoidal") != (beta is not None) or not 0 <= (beta or 0) <= 1:
        raise input_refusal(
            name,
            N_("Input “%(name)s”: a trapezoidal distribution, and no other, has beta from 0 to 1."),
        )
    widths = [w for w in (standard_uncertainty, expanded_uncertainty, half_width) if w is not None]
    if len(widths) != 1:
        raise input_refusal(
            name,
            N_(
                "Input “%(name)s” needs exactly one of a standard uncertainty, an expanded "
                "uncertainty and a half-width."
            ),
        )
    if (expanded_uncertainty is None) != (coverage_factor is None) or (
        coverage_factor is not None and not coverage_factor > 0
    ):
        raise input_refusal(
            name,
            N_("Input “%(name)s”: an expanded uncertainty goes with a coverage factor above zero."),
        )
    if half_width is not None and distribution == "normal":
        raise input_refusal(name, N_("Input “%(name)s”: a normal distribution has no half-width."))
    if widths[0] < 0:
        raise input_refusal(name, N_("Input “%(name)s” has a negative uncertainty."))
    divisor = coverage_factor or 1.0
    if half_width is not None:
        divisor = half_width_divisor(distribution, beta)
    uncertainty = widths[0] / divisor * (abs(value) if relative else 1.0)
    freedom = math.inf if degrees_of_freedom is None else degrees_of_freedom
    return Input(name, value, uncertainty, distribution, freedom, unit, beta)


def from_resolution(
    name: str,
    value: float,
    resolution: float,
    *,
    unit: str = "",
    degrees_of_freedom: float | None = None,
) -> Input:
    """A step d is rectangular with half-width d/2 (JCGM 100, F.2.2.1)."""
    return from_distribution(
        name,
        value,
        "rectangular",
        half_width=resolution / 2,
        unit=unit,
        degrees_of_freedom=degrees_of_freedom,
    )
