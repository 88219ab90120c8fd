"""The test that a step is of, and the instrument's channel there, from the records."""

from collections.abc import Sequence

from instruments.equipment.models import Channel

from ..procedures.definition import Definition, Named, named
from ..procedures.measurement import Device
from ..procedures.single_tests import MAIN, applies, fitting_tests, once_each, single_tests


def all_series(definition: Definition) -> list[Named]:
    return once_each(one for test in single_tests(definition).values() for one in test.series)


def all_outcomes(definition: Definition) -> list[Named]:
    return once_each(one for test in single_tests(definition).values() for one in test.outcomes)


def all_classes(definition: Definition) -> list[Named]:
    tests = single_tests(definition).values()
    return once_each(one for test in tests for one in test.tolerance.classes)


def frequency_names(definition: Definition) -> set[str]:
    """The parameters that say where a point is, as its nominal value does."""
    return {test.frequency for test in single_tests(definition).values()} - {""}


def setting_names(definition: Definition) -> set[str]:
    """The parameters that a point may be prepared with, and still count as not yet measured. A
    choice is one of them, unless a test without readings takes it for what was observed."""
    tests = single_tests(definition).values()
    choices = {one.name for test in tests for one in test.typed_values if one.choices}
    observed = {one.name for test in tests if not test.read_inputs for one in test.typed_values}
    return frequency_names(definition) | (choices - observed)


def as_measured(channel: Channel) -> Device:
    """Only as much as tells what the channel measures."""
    return Device(unit=channel.unit, quantity_kind=channel.quantity_kind)


def name_of_test_on(definition: Definition, stated: str, channel: Channel) -> str:
    if stated or not definition.tests:
        return stated
    return next(iter(fitting_tests(definition, as_measured(channel))), MAIN)


def usual_channel(
    definition: Definition, test: str, own: Channel, channels: Sequence[Channel]
) -> Channel:
    """For a point that names none: the run's, unless the point's test fits only one other."""
    found = named(definition.tests, test)
    if found is None or applies(found, as_measured(own)):
        return own
    fitting = [channel for channel in channels if applies(found, as_measured(channel))]
    return fitting[0] if len(fitting) == 1 else own
