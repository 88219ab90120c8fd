"""A model's steps for one set of plain numbers, where NumPy costs more than the arithmetic."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .tape import Step


def _least(a: float, b: float) -> float:
    # Which of two zeros with different signs is taken is NumPy's choice.
    return float(np.minimum(a, b)) if a == b == 0 else min(a, b)


def _greatest(a: float, b: float) -> float:
    return float(np.maximum(a, b)) if a == b == 0 else max(a, b)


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


def is_plain(steps: Sequence[Step]) -> bool:
    return all(step.name in _EXACT for step in steps)


class PlainSteps:
    """Steps that are all plain arithmetic, with the constants that follow the inputs' slots."""

    def __init__(
        self, steps: Sequence[Step], constants: Mapping[int, float], slots: range, result: int
    ) -> None:
        self._steps = [(step.slot, _EXACT[step.name], step.arguments) for step in steps]
        self._rest = [constants.get(slot, 0.0) for slot in slots]
        self._result = result

    def value(self, values: list[float]) -> float | None:
        """None if any figure on the way is not finite, which only the general way can judge."""
        slots = values + self._rest
        try:
            for slot, function, arguments in self._steps:
                if len(arguments) == 2:
                    slots[slot] = function(slots[arguments[0]], slots[arguments[1]])
                else:
                    slots[slot] = function(*[slots[index] for index in arguments])
        except (ZeroDivisionError, ValueError):
            return None
        return slots[self._result] if math.isfinite(sum(slots)) else None
