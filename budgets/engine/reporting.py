"""Rounding a result for print: once, at the end, in decimal (EA-4/02, 6.3; ILAC-P14, 5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, ROUND_UP, Context, Decimal
from functools import cache

from .messages import N_, refusal

# Wide enough for the largest float written out to the last digit of the smallest.
WIDE = Context(prec=1000)
# Figures are first snapped this many places below U's last digit, to shed binary noise.
_SNAP_PLACES = 5
MAX_DIGITS = 6


@dataclass(frozen=True, slots=True)
class Rounding:
    digits: int = 2
    mode: str = "nearest"

    def __post_init__(self) -> None:
        if not 1 <= self.digits <= MAX_DIGITS or self.mode not in ("nearest", "up"):
            raise refusal(
                "rounding",
                N_("Rounding takes 1 to %(limit)s digits and the mode “nearest” or “up”."),
                limit=MAX_DIGITS,
            )


# Never changed, but a frozen one takes four times as long to make.
@dataclass(slots=True, unsafe_hash=True)
class Reported:
    """The digits to print. `place` is the power of ten of the last one."""

    value: str
    expanded_uncertainty: str
    coverage_factor: str
    place: int
    raised_to_cmc: bool = False


def as_decimal(number: float | Decimal) -> Decimal:
    """The shortest decimal that gives this float, which is what its author typed."""
    return number if isinstance(number, Decimal) else Decimal(repr(float(number)))


def plain(number: Decimal) -> str:
    """No exponent and no negative zero."""
    return format(number if number else number.copy_abs(), "f")


@cache
def unit_at(place: int) -> Decimal:
    """One unit of the digit at that power of ten."""
    return Decimal((0, (1,), place))


def snap(number: float | Decimal, place: int) -> Decimal:
    return as_decimal(number).quantize(unit_at(place - _SNAP_PLACES), ROUND_HALF_EVEN, WIDE)


def round_to_place(number: float | Decimal, place: int, mode: str = ROUND_HALF_UP) -> Decimal:
    """To nearest with ties away from zero, unless `mode` is another of the decimal module's."""
    return snap(number, place).quantize(unit_at(place), mode, WIDE)


def digits_to_place(number: float, place: int) -> str:
    """`round_to_place` as text. Well away from a tie, the float's own digits are the same."""
    if -20 < place <= 0:
        units = abs(number) * 10**-place
        if 1 <= units < 1e9 and abs(units % 1 - 0.5) > 1e-4:
            return f"{number:.{-place}f}"
    return plain(round_to_place(number, place))


def round_to_step(number: float | Decimal, step: Decimal) -> Decimal:
    """To the nearest whole multiple of a step, such as a fifth of a division."""
    steps = WIDE.divide(snap(number, step.adjusted()), step)
    return WIDE.multiply(steps.quantize(unit_at(0), ROUND_HALF_UP, WIDE), step)


def round_uncertainty(uncertainty: float | Decimal, rounding: Rounding) -> tuple[Decimal, int]:
    """A positive U to its significant digits, and the place of the last of them."""
    exact = as_decimal(uncertainty)
    leading = exact.adjusted()
    place = leading - rounding.digits + 1
    rounded = round_to_place(exact, place, ROUND_UP if rounding.mode == "up" else ROUND_HALF_UP)
    if rounding.digits == 1 and rounded < snap(exact, place) * Decimal("0.95"):
        rounded = round_to_place(exact, place, ROUND_UP)
    if rounded.adjusted() > leading:
        return round_to_place(rounded, place + 1, ROUND_UP), place + 1
    return rounded, place


def report(
    value: float,
    expanded_uncertainty: float,
    coverage_factor: float,
    rounding: Rounding,
    cmc: float | None = None,
) -> Reported | None:
    """None where U is zero: such a result has no last digit, and cannot be issued."""
    if expanded_uncertainty <= 0:
        return None
    rounded, place = round_uncertainty(expanded_uncertainty, rounding)
    raised = False
    if cmc:
        floor, floor_place = round_uncertainty(cmc, Rounding(rounding.digits, "up"))
        if raised := floor > rounded:
            rounded, place = floor, floor_place
    return Reported(
        digits_to_place(value, place),
        plain(rounded),
        digits_to_place(coverage_factor, -2),
        place,
        raised,
    )


def uncertainty_for_range(reported: Sequence[str]) -> str | None:
    """One U for a whole range: the largest, if it is at most twice the smallest."""
    values = [Decimal(text) for text in reported]
    return plain(max(values)) if values and max(values) <= 2 * min(values) else None
