"""Coefficients with enough digits that the printed equation stays within a tenth of U."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..reporting import as_decimal, plain, round_to_place
from .curve import Curve, values_and_slopes
from .segments import segment_formula

_GRID = 401
_FLOAT_DIGITS = 17


@dataclass(frozen=True, slots=True)
class PrintedCurve:
    """The digits of each coefficient and constant, and the curve that a reader gets from them."""

    digits: Mapping[str, str]
    curve: Curve


def _breakpoints(curve: Curve) -> dict[str, float]:
    """Each breakpoint of a segmented curve, with the change of slope at it."""
    count, numbers = len(curve.coefficients) // 2, curve.numbers
    if not count or curve.formula != segment_formula(count, curve.variable):
        return {}
    return {f"k{i}": abs(numbers[f"b{i + 1}"] - numbers[f"b{i}"]) for i in range(1, count)}


def print_curve(curve: Curve, expanded_uncertainty: float | None = None) -> PrintedCurve:
    """U is the smallest that will be stated with the curve; by default twice the curve's own u."""
    turns = _breakpoints(curve)
    numbers = curve.numbers
    grid = np.append(np.linspace(curve.low, curve.high, _GRID), [numbers[k] for k in turns])
    exact = curve.predict(grid)
    uncertainty = 2 * exact.standard_uncertainty
    if expanded_uncertainty is not None:
        uncertainty = np.full(grid.shape, expanded_uncertainty)
    # Where the curve is pinned, as at W = 1, or has no uncertainty, twelve digits of it will do.
    allowed = np.maximum(uncertainty / 10, 1e-12 * (np.abs(exact.value).max() or 1.0))
    slopes = values_and_slopes(curve.model, grid, list(numbers.values()))[1][1:]
    weights = dict(zip(curve.coefficients, (np.abs(slopes) / allowed).max(axis=1), strict=False))
    weights |= {name: turn / allowed.min() for name, turn in turns.items()}
    places = {}
    for name, weight in weights.items():
        leading = as_decimal(numbers[name]).adjusted()
        # Half a unit of each last digit may cost an equal share of the allowance.
        place = math.floor(math.log10(2 / (len(weights) * weight))) if weight else leading - 2
        places[name] = min(place, leading - 2, 0) if place <= leading else min(place, 0)
    for more in range(_FLOAT_DIGITS):
        digits = {name: plain(as_decimal(value).normalize()) for name, value in numbers.items()}
        digits |= {
            n: plain(round_to_place(numbers[n], place - more)) for n, place in places.items()
        }
        printed = replace(
            curve,
            coefficients={name: float(digits[name]) for name in curve.coefficients},
            constants={name: float(digits[name]) for name in curve.constants},
        )
        shown = values_and_slopes(curve.model, grid, list(printed.numbers.values()))[0]
        if (np.abs(shown - exact.value) <= allowed).all():
            break
    return PrintedCurve(digits, printed)
