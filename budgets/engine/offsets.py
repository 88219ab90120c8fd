"""Warns where a stand-alone budget treats a Celsius or Fahrenheit temperature as a difference."""

import re
from collections.abc import Sequence

from .inputs import Input
from .messages import N_, Message, message
from .model import Model
from .natures import (
    OFFSET_UNITS,
    THERMODYNAMIC,
    Part,
    Sum,
    Walk,
    bare_number,
    is_no_difference,
    may_count,
    names_a_difference,
)
from .syntax import names_in, parse_model
from .units import Unit

_NAME_OF_A_VALUE = re.compile(
    r"(t|T|temp|temperature|teplota)(_?\d+|_(ref|ind|std|amb|room|air|bath|water|[xsm]))?"
)
_CONVERTED = N_(
    "“%(equation)s” takes a Celsius or Fahrenheit temperature into another unit as if it were a "
    "difference: no offset is applied. Give all temperatures in one unit, or use kelvin(t). If it "
    "is a difference, give it in K or start its name with d_."
)
_MULTIPLIED = N_(
    "“%(equation)s” multiplies or divides by a Celsius or Fahrenheit temperature, whose zero is "
    "arbitrary. Use kelvin(t), or a difference such as t − 20. If it is a difference, give it in "
    "K or start its name with d_."
)


def _part(item: Input, unit: Unit | None, largest: float) -> Part:
    """A request does not say which inputs are differences, so what may be one gives no warning:
    that is whatever is under a degree, or under a tenth of the largest temperature."""
    if unit is None:
        return bare_number(item.value)
    if not unit.is_temperature:
        return Part(0, 1)
    if not unit.has_offset:
        is_thermodynamic = abs(item.value) * unit.scale >= THERMODYNAMIC
        return bare_number(THERMODYNAMIC) if is_thermodynamic else Part(0, 0)
    if names_a_difference(item.name):
        return Part(0, 0, str(unit))
    is_value = _NAME_OF_A_VALUE.fullmatch(item.name) or abs(item.value) >= max(1, largest / 10)
    return Part(1 if is_value else 0, 1, str(unit))


def offset_warnings(model: Model, inputs: Sequence[Input]) -> list[Message]:
    pairs = list(zip(inputs, model.parsed_input_units, strict=True))
    on_a_scale = [abs(item.value) for item, unit in pairs if str(unit) in OFFSET_UNITS]
    largest = max(on_a_scale, default=0)
    known: dict[str, Sum] = {item.name: (_part(item, unit, largest),) for item, unit in pairs}
    equations, needed = [], {model.result}
    for equation in reversed(parse_model(model.text)):
        if equation.name in needed:
            needed.update(name.name for name in names_in(equation.expression))
            equations.append(equation)
    warnings = []
    for equation in reversed(equations):
        walk = Walk(lambda name: known.get(name, (Part(0, 1),)))
        parts = known[equation.name] = walk.of(equation.expression)
        if equation.name == model.result and (unit := model.parsed_unit) and unit.is_temperature:
            walk.into(parts, str(unit))
        if any(map(is_no_difference, walk.converted)):
            warnings.append(message("celsius_converted", _CONVERTED, equation=equation.text))
        # Halves that add up to a mean are no fault.
        scaled = [] if may_count(parts, 0) or may_count(parts, 1) else walk.scaled
        if any(map(is_no_difference, [*walk.multiplied, *scaled])):
            warnings.append(message("celsius_multiplied", _MULTIPLIED, equation=equation.text))
    return warnings


def mixes_scales(model: Model, inputs: Sequence[Input]) -> bool:
    """Whether a Celsius or Fahrenheit temperature is taken into another unit with no offset."""
    units = (*model.parsed_input_units, model.parsed_unit)
    names = {str(unit) for unit in units if unit and unit.is_temperature}
    if len(names) < 2:
        return False
    return any(warning.code == "celsius_converted" for warning in offset_warnings(model, inputs))
