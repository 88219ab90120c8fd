"""The fields that a procedure belongs to, and the instruments that it is meant for."""

from collections.abc import Iterable, Sequence

from calibration_lab.laboratory.measurement_fields import (
    GENERAL,
    field_named,
    field_of_kind,
    field_of_quantity,
    in_order,
)
from instruments.equipment.kinds import may_match, possible_kinds

from ..engine.quantity_kinds import KINDS, kind_named
from ..engine.units import compatible
from .definition import CHANNEL, Definition, ProcedureTest

Test = Definition | ProcedureTest
# A channel's unit, and its kind of quantity if that is stated.
Measures = tuple[str, str]


def measuring_tests(definition: Definition) -> list[Test]:
    """The main test, and the further ones that are no side tests."""
    return [definition, *(test for test in definition.tests if test.result)]


def _fields_of_test(test: Test) -> set[str]:
    return {field_of_quantity(test.quantity), *map(field_of_kind, test.applies_to)} - {GENERAL}


def fields_of(definition: Definition) -> list[str]:
    """The one that it states. With tests of several quantities, the field of each too."""
    of_tests = {field for test in measuring_tests(definition) for field in _fields_of_test(test)}
    if stated := field_named(definition.field):
        return in_order([stated, *(of_tests if len(of_tests) > 1 else ())])
    return in_order(of_tests) or [GENERAL]


def is_for_any(test: Test) -> bool:
    return not (test.applies_to or test.instrument_units or test.quantity)


def fits(test: Test, channel: Measures) -> bool:
    """Whether the test is meant for such a channel. One that is for any channel is for none."""
    unit, kind = channel
    kinds = possible_kinds(kind, unit)
    if test.instrument_units and not any(compatible(unit, u) for u in test.instrument_units):
        return False
    if test.applies_to:
        return bool(kinds) and may_match(kinds, test.applies_to)
    if test.instrument_units or not test.quantity or not kinds:
        return bool(test.instrument_units and unit)
    return any(may_match(kinds, [own]) for own in (*_kinds_named(test.quantity), *_signals(test)))


def _kinds_named(quantity: str) -> list[str]:
    """All that it may be, where it does not tell one: "viscosity" is dynamic or kinematic."""
    if named := kind_named(quantity):
        return [named]
    return [kind for kind in KINDS if kind.rpartition("_")[2] in quantity.lower().split()]


def _signals(test: Test) -> list[str]:
    """The electrical kinds that are read of the instrument, as a resistance thermometer's ohms."""
    read = [item for item in test.inputs if item.readings and not item.is_shared]
    stated = [(item.quantity_kind, "" if item.unit == CHANNEL else item.unit) for item in read]
    kinds = (kind for one in stated for kind in possible_kinds(*one))
    return [kind for kind in kinds if field_of_kind(kind) == "electricity"]


def best_fitting(definitions: Iterable[Definition], channels: Sequence[Measures]) -> list[str]:
    """The codes of those that serve most of the channels. Failing all, of those for any channel."""
    served, general = {}, []
    for definition in definitions:
        tests = measuring_tests(definition)
        served[definition.code] = sum(any(fits(t, one) for t in tests) for one in set(channels))
        if any(map(is_for_any, tests)):
            general.append(definition.code)
    if most := max(served.values(), default=0):
        return [code for code, count in served.items() if count == most]
    return general if any(unit for unit, _kind in channels) else []
