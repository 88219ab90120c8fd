"""Which of a procedure's temperatures are values, and which are differences.

Only a temperature's nature changes a conversion, so other quantities may be left undecided.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

from ..engine.messages import BudgetError
from ..engine.natures import Part, Sum, Walk, may_count, names_a_difference
from ..engine.syntax import Node, parse_formula, parse_model
from ..engine.units import compatible
from .definition import CHANNEL, SPREAD, Condition, Definition, Named, Nature, Parameter, named

_ZEROS = {"value": 1, "difference": 0}
_OF_MEANING: dict[str, Nature] = {
    "reference": "value",
    "indication": "value",
    "error": "difference",
    "correction": "difference",
}
_BUILT_IN: dict[str, Nature] = {
    "nominal": "value",
    "range_min": "value",
    "range_max": "value",
    "span": "difference",
    "resolution": "difference",
}
_WIDTHS = (
    "half_width",
    "standard_uncertainty",
    "expanded_uncertainty",
    "pooled_standard_deviation",
    "single_standard_deviation",
)
_EITHER: Sum = (Part(0, 1),)


def _parsed(formula: str) -> Node | None:
    with suppress(BudgetError):
        return parse_formula(formula) if formula.strip() else None
    return None


def _nature(parts: Sum) -> Nature:
    possible = [nature for nature, zeros in _ZEROS.items() if may_count(parts, zeros)]
    if len(possible) == 1:
        return "value" if possible == ["value"] else "difference"
    # Two temperatures that cancel are a difference, whatever else is added to them.
    certain = [part for part in parts if part.low == part.high != 0]
    return "difference" if certain and may_count(certain, 0) else ""


class _Names:
    """What follows from the declarations and the model, and from any natures `supposed`."""

    def __init__(self, definition: Definition, supposed: dict[str, Nature]) -> None:
        self.definition, self.supposed = definition, supposed
        self.equations: dict[str, Node] = {}
        with suppress(BudgetError):
            self.equations = {e.name: e.expression for e in parse_model(definition.model)}
        self.known: dict[str, Sum] = {}
        self.walk = Walk(self.parts)

    def stated(self, name: str) -> Nature:
        output = named(self.definition.outputs, name)
        parameter = named(self.definition.typed_values, name)
        return (
            (output.nature if output else "")
            or (parameter.nature if parameter else "")
            or _OF_MEANING.get(output.meaning if output else "", "")
            or self.supposed.get(name, "")
        )

    def parts(self, name: str) -> Sum:
        if name not in self.known:
            self.known[name] = _EITHER  # Stands meanwhile, which ends a circle.
            stated = self.stated(name)
            self.known[name] = _certainly(stated) if stated else self._worked_out(name)
        return self.known[name]

    def of_formula(self, formula: str) -> Sum:
        return self.walk.of(node) if (node := _parsed(formula)) else _EITHER

    def _worked_out(self, name: str) -> Sum:
        definition = self.definition
        if name in self.equations:
            return self.walk.of(self.equations[name])
        if link := named(definition.links, name):
            return self.parts(link.of)
        item = named(definition.inputs, name)
        parameter = named(definition.typed_values, name)
        formula = named(definition.formulas, name)
        declared = item or parameter or formula
        unit = declared.unit if declared else CHANNEL
        unit = definition.nominal.unit or unit if name == "nominal" else unit
        if unit != CHANNEL and not compatible(unit, "K"):
            return _EITHER
        if item and (item.readings or item.value.strip() == "0"):
            is_value = item.readings and not names_a_difference(name)
            return _certainly("value" if is_value else "difference")
        if declared is None:
            return _certainly("difference" if name.endswith(SPREAD) else _BUILT_IN.get(name, ""))
        text = item.value if item else formula.formula if formula else ""
        parts = self.of_formula(parameter.default if parameter else text)
        return _certainly(_nature(parts))

    def contradictions(self) -> int:
        """How often a value stands where only a difference can, or the reverse."""
        definition = self.definition
        wrong = 0
        for name, node in self.equations.items():
            allowed = [_ZEROS[stated]] if (stated := self.stated(name)) else [0, 1]
            parts = self.walk.of(node)
            wrong += not any(may_count(parts, zeros) for zeros in allowed)
        for formula in definition.formulas:
            self.of_formula(formula.formula)
        widths = [self.of_formula(formula) for formula in _widths(definition)]
        wrong += sum(not may_count(parts, 0) for parts in (*widths, *self.walk.multiplied))
        return wrong + sum(not may_count(parts, 1) for parts in self.walk.needed_as_values)


def _certainly(nature: Nature) -> Sum:
    return (Part(_ZEROS[nature], _ZEROS[nature], "°C"),) if nature else (Part(0, 1, "°C"),)


def _widths(definition: Definition) -> Iterator[str]:
    yield from (getattr(item, width) for item in definition.inputs for width in _WIDTHS)
    yield from (one.formula for one in definition.tolerance.classes)
    yield from (one.formula for one in definition.tolerance.further)
    yield from (curve.step for curve in definition.curves)


def _by_its_words(item: Named) -> Nature:
    texts = (item.name, item.label.en, item.label.cs)
    if any(map(names_a_difference, texts)):
        return "difference"
    is_temperature = any(re.search(r"(?i)temp|teplot|^t(_|$)", text) for text in texts)
    return "value" if is_temperature or isinstance(item, Condition) else ""


def _of_parameter(definition: Definition, parameter: Parameter) -> Nature:
    """The nature that the procedure's use of it contradicts less."""
    as_value = _Names(definition, {parameter.name: "value"}).contradictions()
    as_difference = _Names(definition, {parameter.name: "difference"}).contradictions()
    if as_value != as_difference:
        return "value" if as_value < as_difference else "difference"
    return _BUILT_IN.get(parameter.source.partition(".")[2]) or _by_its_words(parameter)


def nature_of(definition: Definition, name: str) -> Nature:
    """Of an output, a parameter or `nominal`. Empty where nothing in the procedure tells."""
    if name == "nominal":
        return "value"
    names = _Names(definition, {})
    if nature := names.stated(name) or _nature(names.parts(name)):
        return nature
    if parameter := named(definition.typed_values, name):
        return _of_parameter(definition, parameter)
    supposed = {
        one.name: _of_parameter(definition, one)
        for one in definition.typed_values
        if (one.unit == CHANNEL or compatible(one.unit, "K")) and not _nature(names.parts(one.name))
    }
    output = named(definition.outputs, name)
    return _nature(_Names(definition, supposed).parts(name)) or (
        _by_its_words(output) if output else ""
    )
