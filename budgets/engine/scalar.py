"""A model's steps for one set of plain numbers, where NumPy costs more than the arithmetic."""

import math
import operator
from collections.abc import Callable, Sequence

import numpy as np

from .tape import Step


def _least(a: float, b: float) -> float:
    # Which of two zeros with different signs is taken is NumPy's choice.
    return float(np.minimum(a, b)) if a == b == 0 else a if a < b else b


def _greatest(a: float, b: float) -> float:
    return float(np.maximum(a, b)) if a == b == 0 else a if a > b else b


# Only what IEEE 754 defines to the last bit, so that Python and NumPy agree on finite numbers.
_EXACT: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "sqrt": math.sqrt,
    "min": _least,
    "max": _greatest,
    "<": lambda a, b: 1.0 if a < b else 0.0,
    "<=": lambda a, b: 1.0 if a <= b else 0.0,
    ">": lambda a, b: 1.0 if a > b else 0.0,
    ">=": lambda a, b: 1.0 if a >= b else 0.0,
    "==": lambda a, b: 1.0 if a == b else 0.0,
    "!=": lambda a, b: 1.0 if a != b else 0.0,
    "if": lambda test, a, b: a if test else b,
    "kelvin": lambda t: t + 273.15,
}


def _on_floats(step: Step) -> Callable[..., float]:
    if step.name in _EXACT:
        return _EXACT[step.name]
    function = step.function.value

    def by_numpy(*arguments: float) -> float:
        with np.errstate(all="ignore"):
            return float(function(*map(np.float64, arguments)))

    return by_numpy


def scalar_function(
    steps: Sequence[Step], rest: list[float], result: int
) -> Callable[[list[float]], float | None]:
    """The value in the slot `result` as a function of the inputs, whose slots `rest` follows.

    It gives None if any figure on the way is not finite, which only the general way can judge.
    """
    program = [(step.slot, _on_floats(step), step.arguments, len(step.arguments)) for step in steps]

    def value(inputs: list[float]) -> float | None:
        slots = inputs + rest
        try:
            for slot, function, arguments, count in program:
                if count == 2:
                    slots[slot] = function(slots[arguments[0]], slots[arguments[1]])
                elif count == 1:
                    slots[slot] = function(slots[arguments[0]])
                else:
                    slots[slot] = function(*map(slots.__getitem__, arguments))
        except (ZeroDivisionError, ValueError):
            return None
        return slots[result] if math.isfinite(sum(slots)) else None

    return value
