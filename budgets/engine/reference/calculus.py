"""Gives a formula its range, its derivatives and its inverse.

Derivatives are taken by the complex step, f′(x) = Im f(x + ih)/h, which subtracts nothing and is
exact to the last bit or two. A formula must therefore accept complex arguments, and choose
between branches by their real parts.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..functions import Function

Formula = Callable[..., Any]
_STEP = 1e-40
_ITERATIONS = 25
# Published polynomials miss each other slightly where they meet; no root lies in such a gap.
_GAP = 1e-4


def polynomial(coefficients: Sequence[Any], x: Any) -> Any:
    """Ascending coefficients, by Horner's rule."""
    total = 0.0 * x
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def differentiated(coefficients: Sequence[float]) -> list[float]:
    return [power * coefficient for power, coefficient in enumerate(coefficients)][1:]


def between(x: Any, low: Any, high: Any, margin: float = 1e-9) -> Any:
    """Inclusive; the default margin only forgives binary noise."""
    return (x >= low - margin) & (x <= high + margin)


def span(low: float, high: float, unit: str = "°C") -> str:
    """A range, written so that it reads in any language."""
    return f"({low:.10g} … {high:.10g}) {unit}".replace("-", "−").strip()


def slope(formula: Formula, index: int, *arguments: Any) -> Any:
    stepped = [*arguments[:index], arguments[index] + 1j * _STEP, *arguments[index + 1 :]]
    return np.imag(formula(*stepped)) / _STEP


def bounded(
    formula: Formula, inside: Formula, units: tuple[str, ...], unit: str, domain: str
) -> Function:
    """`inside` takes the formula's arguments and says where it holds."""

    def value(*arguments: Any) -> Any:
        holds, found = inside(*arguments), formula(*arguments)
        return found if holds is np.True_ else np.where(holds, found, np.nan)

    def partial(index: int) -> Formula:
        return lambda y, *arguments: slope(formula, index, *arguments)

    return Function(value, tuple(map(partial, range(len(units)))), units, unit, domain)


def solve(formula: Formula, y: Any, guess: Any, *parameters: Any) -> Any:
    """The x at which formula(x, *parameters) is y, by Newton's method; NaN if there is none."""
    x = guess
    for _ in range(_ITERATIONS):
        stepped = formula(x + 1j * _STEP, *parameters)
        step = (np.real(stepped) - y) * _STEP / np.imag(stepped)
        x = x - step
        # Convergence is quadratic, so what such a step leaves is below rounding.
        if not np.any(np.abs(step) > 1e-8):
            break
    return np.where(np.abs(step) <= _GAP, x, np.nan)


def inverse(
    formula: Formula,
    guess: Formula,
    inside: Formula,
    units: tuple[str, ...],
    unit: str,
    domain: str,
) -> Function:
    """The exact inverse in the first argument. `guess` takes y; `inside` takes the x found."""

    def value(y: Any, *parameters: Any) -> Any:
        x = solve(formula, y, guess(y, *parameters), *parameters)
        return np.where(inside(x, *parameters), x, np.nan)

    def partial(index: int) -> Formula:
        def implicit(x: Any, y: Any, *parameters: Any) -> Any:
            moved = -slope(formula, index, x, *parameters) if index else 1.0
            return moved / slope(formula, 0, x, *parameters)

        return implicit

    return Function(value, tuple(map(partial, range(len(units)))), units, unit, domain)


def table_guess(formula: Formula, low: float, high: float) -> Formula:
    """A first guess at the inverse of a rising function, from a table of it."""
    xs = np.linspace(low, high, 1024)
    ys = formula(xs)
    return lambda y, *parameters: np.interp(y, ys, xs)
