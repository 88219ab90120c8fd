"""Each test of a procedure as a procedure with that test alone, and the test that a point is of."""

from collections.abc import Iterable

from instruments.equipment.kinds import may_match, possible_kinds

from .definition import Definition, Input, N, Parameter, ProcedureTest, Role, named
from .measurement import Device, MeasuredPoint, Measurement

# The name of the test that a procedure's own keys make up.
MAIN = ""
_OWN_KEYS = [name for name in ProcedureTest.model_fields if name not in ("name", "label")]


def _roles_named(definition: Definition, test: Definition | ProcedureTest) -> set[str]:
    """Those that it names, with all that stand in for them or read them out."""
    names = {item.measured_with for item in test.inputs}
    names |= {parameter.source.partition(".")[0] for parameter in test.parameters}
    names |= {formula.each_piece for formula in test.formulas}
    names -= {""}
    for _round in definition.roles:
        names |= {role.name for role in definition.roles if role.stands_for in names}
        names |= {role.read_with for role in definition.roles if role.name in names} - {""}
    return names


def _roles_of(definition: Definition, test: Definition | ProcedureTest) -> list[Role]:
    """A role that no test names belongs to all of them."""
    tests: list[Definition | ProcedureTest] = [definition, *definition.tests]
    claimed = {name for one in tests for name in _roles_named(definition, one)}
    own = _roles_named(definition, test)
    own |= {condition.source.partition(".")[0] for condition in definition.conditions}
    return [role for role in definition.roles if role.name in own or role.name not in claimed]


def single_tests(definition: Definition) -> dict[str, Definition]:
    """By name, the main test first. Each has its title as `test_label`, and only its own roles."""
    if not definition.tests:
        return {MAIN: definition}
    main = {"tests": [], "roles": _roles_of(definition, definition)}
    found = {MAIN: definition.model_copy(update=main)}
    for test in definition.tests:
        own = {key: getattr(test, key) for key in _OWN_KEYS}
        own |= {"tests": [], "roles": _roles_of(definition, test), "test_label": test.title}
        found.setdefault(test.name, definition.model_copy(update=own))
    return found


def once_each(items: Iterable[N]) -> list[N]:
    """The first of each name."""
    found: dict[str, N] = {}
    for item in items:
        found.setdefault(item.name, item)
    return list(found.values())


def all_typed_values(definition: Definition) -> list[Parameter]:
    """Of all tests. Parameters of one name in several tests are one field."""
    further = [parameter for test in definition.tests for parameter in test.parameters]
    return once_each([*definition.typed_values, *further])


def all_read_inputs(definition: Definition) -> list[Input]:
    """Of all tests. Inputs of one name in several tests are one column."""
    further = [item for test in definition.tests for item in test.inputs if item.readings]
    return once_each([*definition.read_inputs, *further])


def applies(test: Definition | ProcedureTest, channel: Device) -> bool:
    return may_match(possible_kinds(channel.quantity_kind, channel.unit), test.applies_to)


def fitting_tests(definition: Definition, channel: Device) -> list[str]:
    """Those with a result that may be for the channel. Side tests are never among them."""
    names = [MAIN] if applies(definition, channel) else []
    return names + [one.name for one in definition.tests if one.result and applies(one, channel)]


def name_of_test(definition: Definition, measurement: Measurement, point: MeasuredPoint) -> str:
    """The one that the point names, or else the first that fits its channel, or else the main."""
    if not definition.tests:
        return MAIN
    if point.test:
        return point.test if named(definition.tests, point.test) else MAIN
    return next(iter(fitting_tests(definition, measurement.channels[point.channel])), MAIN)
