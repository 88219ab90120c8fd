"""Entries at a point that its test would pass over, as after the point was given another test."""

from collections.abc import Iterator

from ..engine.messages import N_
from ..procedures.definition import Definition, Named, named
from ..procedures.evaluation.problems import Problems
from ..procedures.joining import series_groups
from ..procedures.measurement import MeasuredPoint
from ..procedures.results import Problem
from ..procedures.schema import Text, worded
from ..procedures.single_tests import all_read_inputs, all_typed_values, name_of_test, single_tests
from .dossier import Dossier
from .point_tests import all_outcomes, all_series


def _strays(definition: Definition, test: Definition, point: MeasuredPoint) -> Iterator[Text]:
    entered = {*point.readings, *(name.partition(".")[0] for name in point.values)}
    lists: list[tuple[set[str], list[Named], list[Named]]] = [
        (
            entered,
            [*all_read_inputs(definition), *all_typed_values(definition)],
            [*test.read_inputs, *test.typed_values],
        ),
        ({point.series}, all_series(definition), test.series),
        ({point.outcome}, all_outcomes(definition), test.outcomes),
    ]
    for names, of_all, own in lists:
        yield from (one.title for one in of_all if one.name in names and not named(own, one.name))


def _unlike_series(test: Definition, points: list[MeasuredPoint]) -> Iterator[str]:
    """One result cannot rest on two channels of a standard, or on two loads."""
    for group in series_groups(points) if test.joins_series else ():
        used = [{role: set(keys) for role, keys in point.equipment.items()} for point in group]
        if any(one != used[0] for one in used):
            yield from (point.key for point in group)


def stray_problems(dossier: Dossier) -> list[Problem]:
    definition, measurement, problems = dossier.definition, dossier.measurement, Problems()
    for name, test in single_tests(definition).items():
        points = [p for p in measurement.points if name_of_test(definition, measurement, p) == name]
        for point in points if definition.tests else ():
            for label in _strays(definition, test, point):
                template = N_(
                    "“%(label)s” is entered, but the test “%(test)s” does not have it. Clear it, "
                    "or choose another test for the point."
                )
                text = worded(template, label=label, test=test.test_label or test.title)
                problems.add("not_of_the_test", "block", text, point.key)
        for key in _unlike_series(test, points):
            template = N_(
                "The series at this point give one result, so they need the same channel or "
                "pieces of the standard. Choose the same for each."
            )
            problems.add("unlike_series", "block", worded(template), key)
    return problems.listed()
