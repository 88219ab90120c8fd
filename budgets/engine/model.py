"""A compiled measurement model: its values and exact sensitivities, over any number of points."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np

from . import limits
from .arrays import Floats
from .messages import N_, BudgetError, Message, input_refusal, message, refusal
from .scalar import scalar_function
from .syntax import Equation, free_names, is_name, names_in, parse_formula, parse_model
from .tape import Step, Tape
from .unit_reading import cached_by_reading
from .units import Unit, parse_unit

CELSIUS_SUSPICION_KELVINS = 150


def _unit_of(name: str, unit: str) -> Unit | None:
    if not is_name(name):
        raise input_refusal(name, N_("“%(name)s” cannot be the name of an input."))
    try:
        return parse_unit(unit) if unit.strip() else None
    except BudgetError:
        raise input_refusal(
            name, N_("Input “%(name)s”: “%(unit)s” is not a known unit."), unit=unit[:80]
        ) from None


class Model:
    """One result of a set of equations, as a function of named inputs.

    Values are passed as a sequence in the order of `inputs`, each a number or an array.
    """

    def __init__(
        self,
        text: str,
        equations: tuple[Equation, ...],
        inputs: tuple[tuple[str, str], ...],
        result: str | None,
        unit: str,
    ) -> None:
        if len(inputs) > limits.INPUTS:
            raise refusal("limit", N_("There are more than %(limit)s inputs."), limit=limits.INPUTS)
        self.text = text
        self.inputs = tuple(name for name, _ in inputs)
        self.input_units = tuple(unit for _, unit in inputs)
        self._equations = equations
        for index, name in enumerate(self.inputs):
            if name in self.inputs[:index]:
                raise input_refusal(name, N_("Input “%(name)s” is given twice."))
        self.parsed_input_units = tuple(_unit_of(name, unit) for name, unit in inputs)
        tape = Tape(text, zip(self.inputs, self.parsed_input_units, strict=True))
        for equation in equations:
            tape.define(equation)
        self.result = result or equations[-1].name
        if self.result not in tape.terms:
            raise refusal("unknown_name", N_("The model has no “%(name)s”."), name=self.result)
        tape.equation = next((e for e in equations if e.name == self.result), equations[-1])
        term = tape.terms[self.result]
        if unit.strip():
            wanted = parse_unit(unit)
            term = tape.convert(term, wanted, tape.equation.position)
        self.unit = unit if unit.strip() else str(term.unit or "")
        self.parsed_unit = term.unit
        self.unused = tuple(sorted(set(self.inputs) - {*free_names(equations), self.result}))
        self.slot = term.slot
        self.steps = _needed(tape.steps, term.slot)
        self._equation = tape.equation
        self._blank: list[Any] = [None] * tape.size
        for slot, value in tape.constants.items():
            self._blank[slot] = np.float64(value)
        self._constants = frozenset(tape.constants)
        live = {term.slot, *(slot for step in self.steps for slot in step.arguments)}
        self._kelvin_operands = [entry for entry in tape.kelvin_operands if entry[0] in live]
        self._turned = sorted({e.text for slot, e in tape.turns_as_radians if slot in live})
        self._branches = any(step.name == "if" for step in self.steps)
        # 1/(1/0) is finite in floating point, so what goes into such a step is checked too; but
        # not where it may lie in a branch left untaken. Sums and products hide nothing.
        hiding = [s for s in self.steps if s.name not in ("+", "-", "*", "neg")]
        hidden = {slot for step in hiding for slot in step.arguments} - self._constants
        self._checked = [self.slot] if self._branches else [self.slot, *sorted(hidden)]
        self.is_linear = all(self._keeps_linear(step) for step in self.steps)
        rest = [tape.constants.get(slot, 0.0) for slot in range(len(inputs), tape.size)]
        self._scalar = scalar_function(self.steps, rest, self.slot)

    @property
    def text_to_result(self) -> str:
        """The equations up to the result's, so that it is the last."""
        names = [equation.name for equation in self._equations]
        if self.result not in names:
            taken = {*self.inputs, *names}
            name = next(n for i in count(1) if (n := self.result + "_" * i) not in taken)
            return f"{name} = {self.result}"
        return "\n".join(e.text for e in self._equations[: names.index(self.result) + 1])

    def _keeps_linear(self, step: Step) -> bool:
        if step.name == "*":
            return not self._constants.isdisjoint(step.arguments)
        if step.name == "/":
            return step.arguments[1] in self._constants
        return step.name in ("+", "-", "neg", "kelvin")

    def slots(self, values: Sequence[Any] | Floats) -> list[Any]:
        """The inputs and constants in their places, before any step is taken."""
        slots = self._blank.copy()
        slots[: len(self.inputs)] = values
        return slots

    def trace(self, values: Sequence[Any] | Floats) -> list[Any]:
        """Every intermediate value. Call it, and `gradient`, with NumPy's warnings off."""
        slots = self.slots(values)
        for step in self.steps:
            slots[step.slot] = step.function.value(*[slots[i] for i in step.arguments])
        return slots

    def gradient(self, slots: list[Any], shape: tuple[int, ...]) -> Floats:
        """Exact derivatives of the result by each input, by one backward sweep."""
        adjoints: dict[int, Any] = {self.slot: 1.0}
        for step in reversed(self.steps):
            adjoint = adjoints.pop(step.slot)
            if step.name in ("+", "-"):
                for slot, negated in zip(step.arguments, (False, step.name == "-"), strict=True):
                    term = -adjoint if negated else adjoint
                    adjoints[slot] = adjoints[slot] + term if slot in adjoints else term
                continue
            arguments = [slots[i] for i in step.arguments]
            for slot, partial in zip(step.arguments, step.function.partials, strict=True):
                if slot in self._constants:
                    continue
                term = adjoint * partial(slots[step.slot], *arguments)
                if self._branches:
                    # The branch not taken may be undefined, and must not spoil the other.
                    term = np.where(adjoint == 0, 0.0, term)
                adjoints[slot] = adjoints[slot] + term if slot in adjoints else term
        gradient = np.zeros((len(self.inputs), *shape))
        for slot, adjoint in adjoints.items():
            if slot < len(self.inputs):
                gradient[slot] = adjoint
        return gradient

    def evaluate(self, values: Sequence[Any] | Floats) -> Floats:
        """The result alone; refused where it is not finite."""
        with np.errstate(all="ignore"):
            slots = self.trace([np.asarray(value, dtype=np.float64) for value in values])
        self.require_finite(slots)
        return np.asarray(slots[self.slot], dtype=np.float64)

    def value_at(self, values: list[float]) -> float:
        """As `evaluate`, to the last bit, but quicker for a single point."""
        if not self.steps and self.slot < len(values) and math.isfinite(values[self.slot]):
            return values[self.slot]  # A bare name.
        found = self._scalar(values)
        return float(self.evaluate(values)) if found is None else found

    def require_finite(self, slots: list[Any]) -> None:
        bad = next((slots[s] for s in self._checked if not np.isfinite(slots[s]).all()), None)
        if bad is None:
            return
        point = int(np.argmin(np.isfinite(bad)))
        for step in self.steps:
            flat = np.ravel(slots[step.slot])
            if not np.isfinite(flat[point if flat.size > 1 else 0]):
                raise BudgetError(_not_finite(step), position=step.equation.position, point=point)
        raise BudgetError(_no_result(self._equation), point=point)

    def turn_warnings(self) -> list[Message]:
        template = N_(
            "“%(equation)s” takes a revolution for a radian, and no 2π is applied. Write the "
            "factor 2*pi into the model, or use one kind of unit."
        )
        return [message("turns_with_radians", template, equation=e) for e in self._turned]

    def celsius_warnings(self, slots: list[Any]) -> list[Message]:
        if not self._kelvin_operands:
            return []
        suspects = {
            equation.text
            for slot, scale, equation in self._kelvin_operands
            if np.any(np.abs(slots[slot]) * scale >= CELSIUS_SUSPICION_KELVINS)
        }
        template = N_(
            "“%(equation)s” mixes a Celsius temperature with one in kelvins, and no offset is "
            "applied. Use kelvin(t) for a thermodynamic temperature."
        )
        return [message("celsius_with_kelvin", template, equation=e) for e in sorted(suspects)]


def _needed(steps: list[Step], result: int) -> tuple[Step, ...]:
    wanted, kept = {result}, []
    for step in reversed(steps):
        if step.slot in wanted:
            wanted.update(step.arguments)
            kept.append(step)
    return tuple(reversed(kept))


def _no_result(equation: Equation) -> Message:
    template = N_(
        "“%(equation)s” has no finite result: look for a division by zero, an overflow or a "
        "function outside its range."
    )
    return message("not_finite", template, equation=equation.text)


def _not_finite(step: Step) -> Message:
    if not step.function.domain:
        return _no_result(step.equation)
    return message(
        "out_of_range",
        N_("In “%(equation)s”, %(function)s is used outside its range, %(domain)s."),
        equation=step.equation.text,
        function=step.name,
        domain=step.function.domain,
    )


@cached_by_reading(maxsize=512)
def compile_model(
    text: str, inputs: tuple[tuple[str, str], ...], *, result: str | None = None, unit: str = ""
) -> Model:
    """`inputs` are pairs of name and unit. The result is the last equation's unless named."""
    return Model(text, parse_model(text), inputs, result, unit)


@cached_by_reading(maxsize=2048)
def compile_formula(text: str, inputs: tuple[tuple[str, str], ...], *, unit: str = "") -> Model:
    """A bare expression, such as a half-width or a tolerance."""
    return Model(text, (Equation("=", parse_formula(text), text.strip(), 0),), inputs, None, unit)


@lru_cache(maxsize=2048)
def formula_names(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name.name for name in names_in(parse_formula(text))))


def evaluate_formula(
    text: str, quantities: Mapping[str, tuple[float, str]], *, unit: str = ""
) -> float:
    """The value of an expression over named (value, unit) pairs, in the unit asked for."""
    needed = formula_names(text)
    # With a name missing, compiling against all of them gives the error its suggestion.
    names = needed if all(name in quantities for name in needed) else tuple(quantities)
    formula = compile_formula(text, tuple((name, quantities[name][1]) for name in names), unit=unit)
    return formula.value_at([quantities[name][0] + 0.0 for name in names])
