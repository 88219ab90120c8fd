"""Whether an expression of temperatures is a value on their scale, or a difference.

A sum is told by how many times it counts the scale's zero: once for a value, as in (a + b)/2, and
not at all for a difference, as in a − b. Where a term may be either, that count is a range.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from .reference import REFERENCE_FUNCTIONS
from .syntax import Call, Chain, Name, Node, Number

# From here up, a number beside a Celsius temperature is taken for one counted from absolute zero.
THERMODYNAMIC = 150
OFFSET_UNITS = ("°C", "°F")
_NAME_OF_A_DIFFERENCE = re.compile(
    r"^(?:[Δδ∆]|d_|d[tTθϑ](?![a-z]))|(?i:delta|diff|span|hyster|error|correct|deviat|drift|"
    r"stabil|homogen|uniform|gradient|toleran|uncertain|resolution|repeatab|chang|rise|"
    r"rozd[ií]l|rozp[eě]t|chyb|korek|odchyl|nejist|rozli[sš]|opakovat|zm[eě]n)"
)


def names_a_difference(text: str) -> bool:
    return bool(_NAME_OF_A_DIFFERENCE.search(text))


@dataclass(frozen=True, slots=True)
class Part:
    """A term that counts the zero from `low` to `high` times. `unit` is empty for a bare number."""

    low: float
    high: float
    unit: str = ""

    def times(self, factor: float) -> "Part":
        low, high = sorted((self.low * factor, self.high * factor))
        return Part(low, high, self.unit)


Sum = tuple[Part, ...]


def may_count(parts: Iterable[Part], zeros: int) -> bool:
    ends = [(part.low, part.high) for part in parts]
    return sum(low for low, _ in ends) - 1e-9 <= zeros <= sum(high for _, high in ends) + 1e-9


def is_no_difference(parts: Sum) -> bool:
    """Whether it is certainly a temperature on the Celsius or Fahrenheit scale, or several."""
    return any(part.unit in OFFSET_UNITS for part in parts) and not may_count(parts, 0)


def bare_number(value: float) -> Part:
    """In t − 20 it is a temperature, in t + 0.1 a difference, and 273.15 takes the zero away."""
    return Part(-1 if abs(value) >= THERMODYNAMIC else 0, 1)


def _constant(node: Node) -> float | None:
    if isinstance(node, Call) and node.function == "neg":
        inner = _constant(node.arguments[0])
        return None if inner is None else -inner
    return node.value if isinstance(node, Number) else None


class Walk:
    """Follows expressions, and notes what they do with temperatures on the way."""

    def __init__(self, of_name: Callable[[str], Sum]) -> None:
        self.of_name = of_name
        self.multiplied: list[Sum] = []  # Factors, divisors and bases of powers.
        self.scaled: list[Sum] = []  # Multiplied by a plain number, as a mean is.
        self.converted: list[Sum] = []  # Taken into another temperature unit, with no offset.
        self.needed_as_values: list[Sum] = []

    def of(self, node: Node) -> Sum:
        match node:
            case Number():
                return (bare_number(node.value),)
            case Name():
                return self.of_name(node.name)
            case Chain() if node.rest[0][0] in "+-":
                signed = [(1, node.first), *((1 if o == "+" else -1, n) for o, n, _ in node.rest)]
                parts = tuple(p.times(sign) for sign, n in signed for p in self.of(n))
                return _merged(self.into(parts, _first_offset_unit(parts)))
            case Chain():
                return self._product([("*", node.first), *((o, n) for o, n, _ in node.rest)])
            case Call():
                return self._call(node.function, [self.of(one) for one in node.arguments])

    def into(self, parts: Sum, unit: str) -> Sum:
        """Notes the parts on other scales than `unit`. They are then of that unit."""
        others = {part.unit for part in parts if part.unit in OFFSET_UNITS} - {unit}
        if not unit or not others:
            return parts
        self.converted += [tuple(p for p in parts if p.unit in (other, "")) for other in others]
        return tuple(replace(part, unit=unit) if part.unit in others else part for part in parts)

    def _product(self, factors: list[tuple[str, Node]]) -> Sum:
        number, others = 1.0, []
        for operator, node in factors:
            if constant := _constant(node):
                number *= constant if operator == "*" else 1 / constant
            else:
                others.append((operator, self.of(node)))
        temperatures = [(o, parts) for o, parts in others if any(p.unit for p in parts)]
        is_proportional = [operator for operator, _ in temperatures] == ["*"]
        if is_proportional and len(others) == 1:
            self.scaled.append(tuple(part.times(number) for part in others[0][1]))
            return self.scaled[-1]
        self.multiplied += [parts for _, parts in temperatures]
        if is_proportional and may_count(temperatures[0][1], 0):
            return (Part(0, 0),)
        return (Part(0, 1),)

    def _call(self, name: str, arguments: list[Sum]) -> Sum:
        if name == "neg":
            return tuple(part.times(-1) for part in arguments[0])
        if name == "abs":
            return arguments[0]
        if name == "kelvin":
            self.needed_as_values.append(arguments[0])
            return (Part(1, 1, "K"),)
        if name in ("min", "max", "if"):
            return self._one_of(arguments[1:] if name == "if" else arguments)
        if function := REFERENCE_FUNCTIONS.get(name):
            for parts, unit in zip(arguments, function.argument_units or (), strict=False):
                if unit == "°C":
                    self.needed_as_values.append(self.into(parts, unit))
            # The others in °C are errors and tolerances.
            zeros = int("temperature" in name)
            return (Part(zeros, zeros, "°C") if function.unit == "°C" else Part(0, 1),)
        if name in ("^", "sqrt", "hypot"):
            self.multiplied += arguments
            if name != "^" and all(may_count(parts, 0) for parts in arguments):
                return (Part(0, 0),)
        elif len(arguments) == 2:
            self._one_of(arguments)
        return (Part(0, 1),)

    def _one_of(self, choices: list[Sum]) -> Sum:
        unit = _first_offset_unit(part for parts in choices for part in parts)
        choices = [self.into(parts, unit) for parts in choices]
        with_unit = (parts for parts in choices if any(part.unit for part in parts))
        return next(with_unit, choices[0] if choices else ())


def _merged(parts: Sum) -> Sum:
    """Keeps a sum short, however often equations build on each other."""
    alike: dict[tuple[str, bool, bool], Part] = {}
    for part in parts:
        key = (part.unit, part.low == part.high, part.high > 0)
        known = alike.get(key, Part(0, 0))
        alike[key] = Part(known.low + part.low, known.high + part.high, part.unit)
    return tuple(alike.values())


def _first_offset_unit(parts: Iterable[Part]) -> str:
    return next((part.unit for part in parts if part.unit in OFFSET_UNITS), "")
