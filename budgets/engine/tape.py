"""Turns parsed equations into a flat list of operations, with every unit conversion built in."""

import difflib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .functions import FUNCTIONS, OPERATORS, Function
from .messages import N_, BudgetError
from .reference import REFERENCE_FUNCTIONS
from .syntax import COMPARISONS, Call, Chain, Equation, Name, Node, Number, error_at
from .units import ONE, Unit, parse_unit


@dataclass(frozen=True, slots=True)
class Step:
    slot: int
    name: str
    function: Function
    arguments: tuple[int, ...]
    equation: Equation


@dataclass(frozen=True, slots=True)
class Term:
    """Where a value is kept, and its unit. No unit means that it takes its neighbour's."""

    slot: int
    unit: Unit | None = None


def suggestion(name: str, known: Iterable[str]) -> str | None:
    by_lower = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return by_lower[close[0]] if close else None


class Tape:
    """The inputs take the first slots, then come constants and results as they are met."""

    def __init__(self, text: str, inputs: Iterable[tuple[str, Unit | None]]) -> None:
        self.text = text
        self.terms = {name: Term(slot, unit) for slot, (name, unit) in enumerate(inputs)}
        self.size = len(self.terms)
        self.constants: dict[int, float] = {}
        self.steps: list[Step] = []
        # Values in kelvins that meet a Celsius temperature in a sum: slot, size in K, equation.
        self.kelvin_operands: list[tuple[int, float, Equation]] = []
        # Values in turns that are converted to an angle, or the reverse.
        self.turns_as_radians: list[tuple[int, Equation]] = []

    def define(self, equation: Equation) -> None:
        self.equation = equation
        if equation.name in self.terms or equation.name == "pi":
            raise self._error(
                equation.position,
                "redefined",
                N_("Line %(line)s, column %(column)s: “%(name)s” is already defined."),
                name=equation.name,
            )
        self.terms[equation.name] = self._term(equation.expression)

    def convert(self, term: Term, unit: Unit, position: int) -> Term:
        if term.unit is None:
            return Term(term.slot, unit)
        try:
            factor = term.unit.factor_to(unit)
        except BudgetError:
            raise self._error(
                position,
                "units",
                N_(
                    "Line %(line)s, column %(column)s: the units “%(source)s” and “%(target)s” "
                    "do not agree in “%(equation)s”."
                ),
                source=str(term.unit) or "1",
                target=str(unit) or "1",
                equation=self.equation.text,
            ) from None
        if (unit.turns - term.unit.turns) * (unit.angle - term.unit.angle) < 0:
            self.turns_as_radians.append((term.slot, self.equation))
        if factor == 1:
            return Term(term.slot, unit)
        return Term(self._emit("*", term, self._constant(factor)), unit)

    def _error(self, position: int, code: str, template: str, **params: object) -> BudgetError:
        return error_at(self.text, position, code, template, **params)

    def _unknown(self, name: str, position: int, known: Iterable[str]) -> BudgetError:
        if close := suggestion(name, known):
            template = N_(
                "Line %(line)s, column %(column)s: “%(name)s” is not known. "
                "Did you mean “%(suggestion)s”?"
            )
            return self._error(position, "unknown_name", template, name=name, suggestion=close)
        template = N_("Line %(line)s, column %(column)s: “%(name)s” is not known.")
        return self._error(position, "unknown_name", template, name=name)

    def _constant(self, value: float) -> Term:
        self.constants[self.size] = value
        self.size += 1
        return Term(self.size - 1)

    def _emit(self, name: str, *arguments: Term) -> int:
        function = OPERATORS.get(name) or FUNCTIONS.get(name) or REFERENCE_FUNCTIONS[name]
        slots = tuple(argument.slot for argument in arguments)
        if all(slot in self.constants for slot in slots):
            with np.errstate(all="ignore"):
                value = float(function.value(*(np.float64(self.constants[s]) for s in slots)))
            if math.isfinite(value):
                return self._constant(value).slot
        self.steps.append(Step(self.size, name, function, slots, self.equation))
        self.size += 1
        return self.size - 1

    def _term(self, node: Node, *, is_factor: bool = False) -> Term:
        match node:
            case Number():
                return self._constant(node.value)
            case Name(name="pi"):
                return self._constant(math.pi)
            case Name():
                if node.name not in self.terms:
                    raise self._unknown(node.name, node.position, self.terms)
                return self.terms[node.name]
            case Chain() if node.rest[0][0] in "+-":
                return self._sum(node, is_factor)
            case Chain():
                return self._product(node)
            case Call():
                return self._call(node)

    def _alike(self, terms: list[Term], position: int) -> list[Term]:
        """Bring terms to one unit: the first Celsius one, or else the first there is."""
        units = [term.unit for term in terms if term.unit is not None]
        if not units:
            return terms
        unit = next((unit for unit in units if unit.has_offset), units[0])
        return [self.convert(term, unit, position) for term in terms]

    def _sum(self, node: Chain, is_factor: bool) -> Term:
        terms = [self._term(node.first), *(self._term(operand) for _, operand, _ in node.rest)]
        units = [term.unit for term in terms if term.unit is not None]
        if is_factor and units and not units[0].dimension:
            # In x·(1 + d) with d in per cent, the 1 is the number one and not one per cent.
            terms = [Term(t.slot, ONE) if self.constants.get(t.slot) == 1 else t for t in terms]
        if any(unit.has_offset for unit in units):
            self.kelvin_operands += [
                (term.slot, term.unit.scale, self.equation)
                for term in terms
                if term.unit is not None and term.unit.is_temperature and not term.unit.has_offset
            ]
        total, *others = self._alike(terms, node.rest[0][2])
        for (operator, _, _), term in zip(node.rest, others, strict=True):
            total = Term(self._emit(operator, total, term), total.unit)
        return total

    def _product(self, node: Chain) -> Term:
        total = self._term(node.first, is_factor=True)
        for operator, operand, position in node.rest:
            term = self._term(operand, is_factor=True)
            if total.unit is not None and term.unit is not None:
                # A percentage of a length is a length, not a "per cent metre".
                total, term = (self._without_ratio(t, position) for t in (total, term))
            unit = None
            if total.unit is not None or term.unit is not None:
                unit = (total.unit or ONE) * (term.unit or ONE) ** (1 if operator == "*" else -1)
            both = total.unit is not None and term.unit is not None
            if unit is not None and not both:
                # The bare number may be the 2π between turns and radians.
                unit = replace(unit, angle=0, turns=0)
            total = Term(self._emit(operator, total, term), unit)
            if both:
                total = self._without_ratio(total, position)
        return total

    def _without_ratio(self, term: Term, position: int) -> Term:
        if term.unit is None or term.unit.dimension:
            return term
        counted = replace(ONE, angle=term.unit.angle, turns=term.unit.turns)
        return self.convert(term, counted, position)

    def _call(self, node: Call) -> Term:
        name, position = node.function, node.position
        function = OPERATORS.get(name) or FUNCTIONS.get(name) or REFERENCE_FUNCTIONS.get(name)
        if function is None:
            raise self._unknown(name, position, [*FUNCTIONS, *REFERENCE_FUNCTIONS])
        count = len(function.partials)
        folds = name in ("min", "max", "hypot")
        if len(node.arguments) < count or (len(node.arguments) > count and not folds):
            raise self._error(
                position,
                "syntax",
                N_("Line %(line)s, column %(column)s: “%(name)s” takes %(count)s argument(s)."),
                name=name,
                count=count,
            )
        is_factor = name in ("^", "sqrt", "ln", "log", "log10", "log2")
        terms = [self._term(argument, is_factor=is_factor) for argument in node.arguments]
        if function.argument_units is not None:
            return self._with_fixed_units(name, function, terms, position)
        if folds:
            total, *others = self._alike(terms, position)
            for term in others:
                total = Term(self._emit(name, total, term), total.unit)
            return total
        if name in COMPARISONS or name == "atan2":
            return Term(self._emit(name, *self._alike(terms, position)))
        if name == "if":
            branches = self._alike(terms[1:], position)
            return Term(self._emit(name, terms[0], *branches), branches[0].unit)
        if name == "kelvin":
            return self._kelvin(terms[0], position)
        if name == "^":
            return self._power(terms[0], terms[1], position)
        if name == "sqrt":
            base = self._without_ratio(terms[0], position)
            return Term(self._emit(name, base), base.unit and base.unit**0.5)
        return Term(self._emit(name, *terms), terms[0].unit)

    def _with_fixed_units(
        self, name: str, function: Function, terms: list[Term], position: int
    ) -> Term:
        has_units = any(term.unit is not None for term in terms)
        if not has_units:
            return Term(self._emit(name, *terms))
        for term, unit in zip(terms, function.argument_units or (), strict=True):
            if unit == "°C" and term.unit and term.unit.is_temperature and not term.unit.has_offset:
                self.kelvin_operands.append((term.slot, term.unit.scale, self.equation))
        converted = [
            self.convert(term, parse_unit(unit), position)
            for term, unit in zip(terms, function.argument_units or (), strict=True)
        ]
        return Term(self._emit(name, *converted), parse_unit(function.unit))

    def _kelvin(self, term: Term, position: int) -> Term:
        if term.unit is None:
            return Term(self._emit("kelvin", term))
        kelvin = parse_unit("K")
        if not term.unit.has_offset:
            return self.convert(term, kelvin, position)
        if str(term.unit) == "°F":
            term = Term(self._emit("-", term, self._constant(32.0)), term.unit)
        return Term(self._emit("kelvin", self.convert(term, kelvin, position)), kelvin)

    def _power(self, base: Term, exponent: Term, position: int) -> Term:
        if exponent.unit is not None:
            exponent = self.convert(exponent, ONE, position)
        base = self._without_ratio(base, position)
        if base.unit is not None and exponent.slot not in self.constants:
            base = self.convert(base, ONE, position)
        power = self.constants.get(exponent.slot, 1.0)
        return Term(self._emit("^", base, exponent), base.unit and base.unit**power)
