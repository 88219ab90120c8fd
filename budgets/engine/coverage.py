"""The coverage factor (JCGM 100, G; EA-4/02, 5, S9 and S10)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from scipy.special import ndtri, stdtrit

from . import limits
from .messages import N_, Message, message, refusal

METHODS = ("fixed", "student", "dominant", "monte_carlo", "automatic")
DEFAULT_PROBABILITIES = {
    "student": 0.9545,
    "dominant": 0.95,
    "monte_carlo": 0.95,
    "automatic": 0.9545,
}
# With no seed given the same request still gives the same answer, today and at an audit.
DEFAULT_SEED = 1
FEW_DEGREES_OF_FREEDOM = 10
# From here on k = 2 covers 94.5 % or more.
ENOUGH_DEGREES_OF_FREEDOM = 30
_DOMINANT, _BARELY_DOMINANT = 0.3, 0.5
_NOISE = 1e-6
_NOT_DOMINANT = message(
    "not_dominant", N_("No rectangular term or pair of terms clearly dominates the budget.")
)


@dataclass(frozen=True, slots=True)
class Coverage:
    """With `tries_dominant`, `automatic` gives way to `dominant` where that clearly holds."""

    method: str = "fixed"
    coverage_factor: float = 2.0
    probability: float | None = None
    trials: int | None = None
    seed: int | None = None
    adaptive: bool = False
    tries_dominant: bool = False

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise refusal(
                "coverage",
                N_("The coverage method must be one of %(choices)s."),
                choices=", ".join(METHODS),
            )
        if not 0 < self.coverage_factor < math.inf:
            raise refusal("coverage", N_("The coverage factor must be above zero."))
        if self.probability is not None and not 0 < self.probability < 1:
            raise refusal(
                "coverage", N_("The coverage probability must lie between 0 and 1, such as 0.95.")
            )
        if self.trials is not None and not 1 <= self.trials <= limits.TRIALS:
            template = N_("The number of Monte Carlo trials must be from 1 to %(limit)s.")
            raise refusal("limit", template, limit=limits.TRIALS)
        if self.seed is not None and not 0 <= self.seed < 2**64:
            raise refusal("coverage", N_("The seed must be a whole number from 0 to 2⁶⁴ − 1."))

    @property
    def stated_probability(self) -> float:
        return self.probability or DEFAULT_PROBABILITIES.get(self.method, 0.95)


@dataclass(frozen=True, slots=True)
class Factor:
    """`basis` is what was really used: fixed, student, rectangular, trapezoidal or monte_carlo."""

    value: float
    basis: str
    probability: float | None = None
    warnings: tuple[Message, ...] = ()


_USUAL_FACTOR = Factor(2.0, "fixed")


def whole_degrees_of_freedom(freedom: float) -> float:
    """Truncated (JCGM 100, G.4.1, note 1), except that a computed 20.9999999 is 21."""
    return freedom if math.isinf(freedom) else max(math.floor(freedom + _NOISE), 1)


def student_factor(freedom: float, probability: float) -> float:
    return _student_factor(float(whole_degrees_of_freedom(freedom)), probability)


@lru_cache(maxsize=4096)
def _student_factor(freedom: float, probability: float) -> float:
    tail = (1 - probability) / 2
    return abs(float(ndtri(tail) if freedom > 1e15 else stdtrit(freedom, tail)))


def trapezoid_factor(beta: float, probability: float) -> float:
    """EA-4/02, S10.13: the interval ends on the flat top or on the slope."""
    if beta > probability / (2 - probability):
        quantile = probability * (1 + beta) / 2
    else:
        quantile = 1 - math.sqrt((1 - probability) * (1 - beta * beta))
    return quantile / math.sqrt((1 + beta * beta) / 6)


def _dominant(
    terms: Sequence[tuple[float, bool]], uncertainty: float, freedom: float, probability: float
) -> Factor:
    ranked = sorted(((abs(c), flat) for c, flat in terms if c), reverse=True) + [(0.0, False)] * 2
    (first, first_is_flat), (second, second_is_flat) = ranked[:2]

    def rest_over(leading: float) -> float:
        return math.sqrt(max((uncertainty / leading) ** 2 - 1, 0.0)) - _NOISE

    if first_is_flat and rest_over(first) <= _DOMINANT:
        return Factor(probability * math.sqrt(3), "rectangular", probability)
    if first_is_flat and second_is_flat:
        rest = rest_over(math.hypot(first, second))
        if rest <= _BARELY_DOMINANT:
            factor = trapezoid_factor((first - second) / (first + second), probability)
            return Factor(factor, "trapezoidal", probability, (_NOT_DOMINANT,) * (rest > _DOMINANT))
    return Factor(student_factor(freedom, probability), "student", probability, (_NOT_DOMINANT,))


def automatic_factor(freedom: float, probability: float | None = None) -> Factor:
    """EA-4/02, 5.3 and annex E. Another probability than the usual one always takes Student's t."""
    if probability is None and freedom + _NOISE >= ENOUGH_DEGREES_OF_FREEDOM:
        return _USUAL_FACTOR
    probability = probability or DEFAULT_PROBABILITIES["automatic"]
    if freedom + _NOISE >= 2:
        return Factor(student_factor(freedom, probability), "student", probability)
    template = N_(
        "The scatter of two readings decides the uncertainty, so the coverage factor is large. "
        "A third reading, or a stated standard deviation, will shrink U."
    )
    # Truncated, 1.9 degrees of freedom would give k = 14 instead of 4.8.
    factor = _student_factor(max(freedom, 1.0), probability)
    return Factor(factor, "student", probability, (message("few_readings", template),))


def coverage_factor(
    coverage: Coverage, uncertainty: float, freedom: float, terms: Sequence[tuple[float, bool]]
) -> Factor:
    """`terms` are the contributions, each with whether it is rectangular and independent."""
    if coverage.method == "fixed":
        if freedom + _NOISE >= FEW_DEGREES_OF_FREEDOM:
            return Factor(coverage.coverage_factor, "fixed")
        template = N_(
            "There are only %(freedom)s effective degrees of freedom, so a fixed coverage factor "
            "covers less than it suggests. Take more readings or use Student's t."
        )
        warning = message("few_readings", template, freedom=whole_degrees_of_freedom(freedom))
        return Factor(coverage.coverage_factor, "fixed", None, (warning,))
    if coverage.method == "automatic":
        if coverage.tries_dominant:
            probability = coverage.probability or DEFAULT_PROBABILITIES["dominant"]
            if not (found := _dominant(terms, uncertainty, freedom, probability)).warnings:
                return found
        return automatic_factor(freedom, coverage.probability)
    probability = coverage.stated_probability
    if coverage.method == "dominant":
        return _dominant(terms, uncertainty, freedom, probability)
    return Factor(student_factor(freedom, probability), "student", probability)
