"""What the procedures in use offer to the forms of orders and equipment."""

from collections.abc import Iterator
from functools import partial

from calibration_lab.numbers import labelled
from instruments.orders.agreement import Method

from ..procedures.definition import CHANNEL, Definition, named
from ..procedures.fitting import fields_of
from ..procedures.measurement import Device
from ..procedures.offered import current_definitions
from ..procedures.single_tests import MAIN, all_typed_values, fitting_tests, single_tests
from .usual_work import point_vocabulary


def properties_in_use() -> Iterator[tuple[str, str]]:
    for definition in current_definitions().values():
        for parameter in all_typed_values(definition):
            if (name := parameter.source.partition(".")[2]).isidentifier():
                unit = "" if parameter.unit == CHANNEL else parameter.unit
                yield name, labelled(parameter.title, unit)


def _stated_units(test: Definition) -> tuple[str, str]:
    """Of the points and of the limits."""
    judged = named(test.outputs, test.judged_output)
    return test.nominal.unit, judged.unit if judged else ""


def _test_units(definition: Definition, own: str, kind: str) -> tuple[str, str]:
    fitting = fitting_tests(definition, Device(unit=own, quantity_kind=kind))
    points, limits = _stated_units(single_tests(definition)[next(iter(fitting), MAIN)])
    return own if points == CHANNEL else points, own if limits == CHANNEL else limits


def procedures_in_use() -> Iterator[Method]:
    for definition in current_definitions().values():
        tests = single_tests(definition).values()
        units = _stated_units(definition)
        yield Method(
            definition.code,
            str(definition.title),
            {found.name: str(found.title) for test in tests for found in test.tolerance.classes},
            point_unit=None if units[0] == CHANNEL else units[0],
            limit_unit=None if units[1] == CHANNEL else units[1],
            fields=tuple(fields_of(definition)),
            rule=definition.tolerance.rule,
            is_of_sample=definition.item == "sample",
            test_units=partial(_test_units, definition) if definition.tests else None,
            **point_vocabulary(definition),
        )
