"""Entries at a point that its test would pass over, as after the point was given another test."""

from ..engine.messages import N_
from ..procedures.definition import named
from ..procedures.evaluation.problems import Problems
from ..procedures.measurement import MeasuredPoint
from ..procedures.results import Problem
from ..procedures.schema import worded
from ..procedures.single_tests import all_read_inputs, all_typed_values, name_of_test, single_tests
from .dossier import Dossier
from .keeping import each_kept


def stray_problems(dossier: Dossier) -> list[Problem]:
    """Of values and shared readings. An evaluation itself refuses the instrument's readings."""
    definition, measurement, problems = dossier.definition, dossier.measurement, Problems()
    shared = [item for item in all_read_inputs(definition) if item.is_shared]
    tests, known = single_tests(definition), [*shared, *all_typed_values(definition)]
    template = N_(
        "“%(label)s” is entered, but the test “%(test)s” does not have it. Clear it, or choose "
        "another test for the point."
    )

    def strays_at(point: MeasuredPoint) -> Problems:
        test, found = tests[name_of_test(definition, measurement, point)], Problems()
        entered = {*point.readings, *(name.partition(".")[0] for name in point.values)}
        own = [*test.read_inputs, *test.typed_values]
        for item in known:
            if item.name in entered and not named(own, item.name):
                text = worded(template, label=item.title, test=test.test_label or test.title)
                found.add("other_test", "block", text, point.key)
        return found

    points = {p.key or n: p for n, p in enumerate(measurement.points if definition.tests else ())}
    problems.take_from(each_kept("strays", measurement.channels, points, strays_at).values())
    return problems.listed()
