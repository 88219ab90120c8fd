"""Tells a formula's true result of 0 from the 0 that a program stores instead of calculating.

Simple arithmetic is worked out, only to check the saved result. No cell ever takes its value from
here.
"""

import ast
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import time, timedelta
from statistics import fmean
from typing import Any

from .grids import Grid

# Stands for a formula that no spreadsheet program has worked out yet.
NOT_CALCULATED = "#FORMULA!"
# A row's number and a column's index.
Place = tuple[int, int]

_LONGEST, _LARGEST_RANGE = 300, 200
_CELL = r"\$?([A-Z]{1,3})\$?(\d+)"
_REFERENCE = re.compile(rf"(?<![\w.]){_CELL}(?::{_CELL})?(?![\w(])")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[[list[float]], float]] = {
    "SUM": sum,
    "AVERAGE": fmean,
    "MIN": min,
    "MAX": max,
    "ABS": lambda numbers: abs(numbers[0]),
    "ROUND": lambda numbers: round(numbers[0], int(numbers[1])),
}


def _column_index(letters: str) -> int:
    index = 0
    for letter in letters:
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


def _numbers(node: ast.expr) -> list[float]:
    return [_number(one) for one in node.elts] if isinstance(node, ast.List) else [_number(node)]


def _number(node: ast.expr) -> float:
    match node:
        case ast.Constant(int() | float() as value):
            return float(value)
        case ast.List([one]):
            return _number(one)
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_number(operand))
        case ast.BinOp(left, sign, right):
            first, second = _number(left), _number(right)
            result = _OPERATORS[type(sign)](first, second)
            # Spreadsheets make 0 of what is left when two numbers agree in fifteen digits.
            is_sum = isinstance(sign, ast.Add | ast.Sub)
            return 0.0 if is_sum and abs(result) < abs(first) * 1e-13 else result
        case ast.Call(ast.Name(name), arguments):
            numbers = [number for one in arguments for number in _numbers(one)]
            result = _FUNCTIONS[name](numbers)
            return 0.0 if abs(result) < abs(numbers[0]) * 1e-13 else result
    raise ValueError


def is_blank(result: Any) -> bool:
    """Whether a saved result is one that programs store as a placeholder."""
    return result in (None, "", 0, time(), timedelta())


@dataclass
class Formulas:
    """What one sheet's formulas say of themselves.

    `blank` has, in the order of the sheet, the formulas whose saved result is 0 or an empty text,
    each with that result. `numbers` has the sheet's numbers as they are stored.
    """

    blank: dict[Place, tuple[str, Any]] = field(default_factory=dict)
    numbers: dict[Place, float] = field(default_factory=dict)
    has_results: bool = False

    def add(self, place: Place, value: Any, formula: str | None = None) -> None:
        if formula is not None and is_blank(value):
            self.blank[place] = formula, value
            return
        self.has_results |= formula is not None
        if isinstance(value, int | float) and not isinstance(value, bool):
            self.numbers[place] = float(value)

    def _listed(self, reference: re.Match[str]) -> str:
        left, top = _column_index(reference[1]), int(reference[2])
        right, bottom = _column_index(reference[3] or reference[1]), int(reference[4] or top)
        if not 0 < (right - left + 1) * (bottom - top + 1) <= _LARGEST_RANGE:
            raise ValueError
        places = ((row, at) for row in range(top, bottom + 1) for at in range(left, right + 1))
        return str([self.numbers[place] for place in places])

    def _worked_out(self, formula: str) -> float | None:
        """None for all but arithmetic on numbers of the same sheet."""
        if len(formula) > _LONGEST or not re.fullmatch(r"[-+*/(),.:$ \dA-Z=]+", formula):
            return None
        try:
            text = _REFERENCE.sub(self._listed, formula.removeprefix("=")).strip()
            return _number(ast.parse(text, mode="eval").body)
        except (ArithmeticError, LookupError, SyntaxError, ValueError):
            return None

    def check(self) -> dict[Place, bool | None]:
        """For each blank formula whether its saved result is true, or None if that is not known."""
        verdicts: dict[Place, bool | None] = {}
        for place, (formula, saved) in self.blank.items():
            if saved is None:
                verdicts[place] = False
            elif (result := self._worked_out(formula)) is None:
                verdicts[place] = None
            else:
                verdicts[place] = result == 0 and saved != ""
                self.numbers[place] = result
        return verdicts


def mark_placeholders(sheets: list[tuple[Grid, Formulas]], *, is_suspect: bool) -> None:
    """Puts NOT_CALCULATED where a saved result is shown to be false.

    One that cannot be checked is doubted only if no formula in the workbook has any other result,
    and the file `is_suspect` of coming from a program that does not calculate, or is shown to.
    """
    verdicts = [formulas.check() for _grid, formulas in sheets]
    is_suspect = is_suspect or any(False in own.values() for own in verdicts)
    is_doubted = is_suspect and not any(formulas.has_results for _grid, formulas in sheets)
    for (grid, _formulas), own in zip(sheets, verdicts, strict=True):
        false = [
            at
            for at, is_true in own.items()
            if is_true is False or (is_true is None and is_doubted)
        ]
        grid.put(false, NOT_CALCULATED)
