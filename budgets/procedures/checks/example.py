"""Whether a worked example fits its procedure's roles, tests and reports."""

from django.utils.translation import gettext as _

from ..definition import Definition, Example, named
from ..measurement import Device
from ..shapes import Path
from ..single_tests import name_of_test, single_tests
from ..usage import keys_of, role_of
from .mistakes import Mistakes

_PLACE_OF_A_LIMIT = {"low", "high", "frequency_low", "frequency_high"}


def _check_limits(path: Path, device: Device, mistakes: Mistakes) -> None:
    for index, limit in enumerate(device.limits):
        if not limit.model_dump(exclude=_PLACE_OF_A_LIMIT, exclude_none=True):
            text = _("Give at least one part of this limit.")
            mistakes.add((*path, "limits", index, "absolute"), "missing", text)


def _check_equipment(definition: Definition, example: Example, mistakes: Mistakes) -> None:
    for key, device in example.equipment.items():
        path, name = ("example", "equipment", key), role_of(key)
        role = named(definition.roles, name)
        _check_limits(path, device, mistakes)
        if key != name and role is None:
            mistakes.unknown(path, name, [one.name for one in definition.roles])
        elif key != name and name in example.equipment:
            text = _(
                "Give “%(role)s” either one channel for all points, or several to choose from."
            )
            mistakes.add(path, "equipment", text % {"role": name})
        elif role and role.pieces and key == name:
            text = _("This role takes pieces. Give each under a key of its own, such as %(key)s.")
            mistakes.add(path, "equipment", text % {"key": f"{name}.1"})
        elif role and role.pieces and device.nominal_value is None:
            mistakes.missing((*path, "nominal_value"))


def _check_points(definition: Definition, example: Example, mistakes: Mistakes) -> None:
    tests = single_tests(definition)
    for index, point in enumerate(example.points):
        path = ("example", "points", index)
        for role, keys in point.equipment.items():
            for key in keys:
                mistakes.refer((*path, "equipment", role), key, keys_of(example, role))
        if definition.tests and 0 <= point.channel < len(example.channels):
            test = tests[name_of_test(definition, example, point)]
            for key, known in (("series", test.series), ("outcome", test.outcomes)):
                mistakes.refer((*path, key), getattr(point, key), [one.name for one in known])


def _check_expected(definition: Definition, example: Example, mistakes: Mistakes) -> None:
    reports = [report for test in single_tests(definition).values() for report in test.reports]
    for index, expected in enumerate(example.expected):
        if expected.report and (own := [one for one in reports if one.name == expected.report]):
            path = ("example", "expected", index)
            columns = [column.name for report in own for column in report.columns]
            mistakes.refer((*path, "output"), expected.output, columns, needed=True)
            for key in ("uncertainty", "verdict", "curve"):
                if getattr(expected, key):
                    text = _("Of a result of the whole run, only the value can be expected.")
                    mistakes.add((*path, key), "report", text)


def check_example_parts(definition: Definition, example: Example, mistakes: Mistakes) -> None:
    for index, channel in enumerate(example.channels):
        _check_limits(("example", "channels", index), channel, mistakes)
    _check_equipment(definition, example, mistakes)
    _check_points(definition, example, mistakes)
    _check_expected(definition, example, mistakes)
