"""Statements of conformity (JCGM 106; ILAC-G8)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from scipy.special import ndtr

from .messages import N_, refusal
from .reporting import WIDE, Reported, as_decimal, plain, round_to_step, snap

RULES = ("simple", "guard_band", "non_binary")
VERDICTS = ("pass", "conditional_pass", "conditional_fail", "fail")


# These two are never changed, but a frozen one takes four times as long to make.
@dataclass(slots=True, unsafe_hash=True)
class Specification:
    """Inclusive limits. With a `step`, the value is rounded to it before it is judged."""

    lower: float | None = None
    upper: float | None = None
    rule: str = "simple"
    guard: float = 1.0
    step: Decimal | None = None

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise refusal(
                "conformity",
                N_("The decision rule must be one of %(choices)s."),
                choices=", ".join(RULES),
            )
        if self.lower is None and self.upper is None:
            raise refusal("conformity", N_("Conformity needs a lower limit, an upper one or both."))
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise refusal("conformity", N_("The lower limit is above the upper limit."))
        if not 0 <= self.guard < math.inf:
            raise refusal("conformity", N_("The guard factor cannot be negative."))
        if self.step is not None and self.step < 0:
            raise refusal("conformity", N_("The rounding step cannot be negative."))


@dataclass(slots=True, unsafe_hash=True)
class Conformity:
    verdict: str
    probability: float
    test_uncertainty_ratio: float | None
    judged_value: str


def probability_of_conformity(value: float, uncertainty: float, limits: Specification) -> float:
    """JCGM 106, 7.4, for a normal distribution."""
    lower = -math.inf if limits.lower is None else limits.lower
    upper = math.inf if limits.upper is None else limits.upper
    if uncertainty == 0:
        return float(lower <= value <= upper)
    low, high = (lower - value) / uncertainty, (upper - value) / uncertainty
    # Taken in the nearer tail, where a small probability keeps its digits.
    return float(ndtr(-low) - ndtr(-high) if low > 0 else ndtr(high) - ndtr(low))


def _verdict(value: Decimal, uncertainty: Decimal, place: int, limits: Specification) -> str:
    margins = []
    if limits.lower is not None:
        margins.append(WIDE.subtract(value, snap(limits.lower, place)))
    if limits.upper is not None:
        margins.append(WIDE.subtract(snap(limits.upper, place), value))
    margin = min(margins)
    if limits.rule == "simple":
        return "pass" if margin >= 0 else "fail"
    band = WIDE.multiply(as_decimal(limits.guard), uncertainty)
    if margin >= band:
        return "pass"
    if limits.rule != "non_binary" or margin < band.copy_negate():
        return "fail"
    return "conditional_pass" if margin >= 0 else "conditional_fail"


def assess(
    limits: Specification,
    value: float,
    standard_uncertainty: float,
    expanded_uncertainty: float,
    reported: Reported | None,
) -> Conformity:
    """The verdict is taken on the printed figures, the probability on the unrounded ones."""
    if reported is None:
        sizes = [abs(number) for number in (value, limits.lower, limits.upper) if number]
        place = as_decimal(max(sizes, default=1.0)).adjusted() - 6
        judged, printed_uncertainty = snap(value, place), Decimal(0)
    else:
        place = reported.place
        judged = Decimal(reported.value)
        printed_uncertainty = Decimal(reported.expanded_uncertainty)
    if limits.step:
        judged = round_to_step(value, limits.step)
    ratio = None
    if limits.lower is not None and limits.upper is not None and expanded_uncertainty > 0:
        ratio = (limits.upper / 2 - limits.lower / 2) / expanded_uncertainty
        ratio = ratio if math.isfinite(ratio) else None
    verdict = _verdict(judged, printed_uncertainty, place, limits)
    if standard_uncertainty == 0:
        probability = float(verdict == "pass")
    else:
        probability = probability_of_conformity(value, standard_uncertainty, limits)
    return Conformity(verdict, probability, ratio, plain(judged))


def worst(verdicts: Iterable[str]) -> str | None:
    return max(verdicts, key=VERDICTS.index, default=None)
