"""What the procedures in use offer to the forms of orders and equipment."""

from collections.abc import Iterator

from calibration_lab.numbers import labelled
from instruments.orders.agreement import Method

from ..procedures.definition import CHANNEL, Definition, named
from ..procedures.fitting import fields_of
from ..procedures.offered import current_definitions
from ..procedures.single_tests import all_typed_values, single_tests
from .usual_work import point_vocabulary


def properties_in_use() -> Iterator[tuple[str, str]]:
    for definition in current_definitions().values():
        for parameter in all_typed_values(definition):
            if (name := parameter.source.partition(".")[2]).isidentifier():
                unit = "" if parameter.unit == CHANNEL else parameter.unit
                yield name, labelled(parameter.title, unit)


def _test_units(definition: Definition) -> Iterator[str]:
    for test in definition.tests:
        if test.result:
            yield from (
                test.instrument_units if test.nominal.unit == CHANNEL else [test.nominal.unit]
            )


def procedures_in_use() -> Iterator[Method]:
    for definition in current_definitions().values():
        tests = single_tests(definition).values()
        judged = named(definition.outputs, definition.judged_output)
        units = (definition.nominal.unit, judged.unit if judged else "")
        yield Method(
            definition.code,
            str(definition.title),
            {found.name: str(found.title) for test in tests for found in test.tolerance.classes},
            point_unit=None if units[0] == CHANNEL else units[0],
            limit_unit=None if units[1] == CHANNEL else units[1],
            fields=tuple(fields_of(definition)),
            rule=definition.tolerance.rule,
            test_units=tuple(_test_units(definition)),
            **point_vocabulary(definition),
        )
