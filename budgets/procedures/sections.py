"""A run taken apart by test. Whatever serves a procedure with one test then serves each of them."""

from dataclasses import dataclass

from .definition import Definition, named
from .joining import joined_points
from .measurement import Measurement
from .results import Results
from .single_tests import MAIN, name_of_test, single_tests


@dataclass(frozen=True)
class Section:
    """One test with its points. Its results cannot be worked out again without the other tests."""

    name: str
    definition: Definition
    measurement: Measurement
    results: Results

    @property
    def is_side(self) -> bool:
        return not self.definition.result

    @property
    def shown(self) -> tuple[Definition, Measurement, Results]:
        return self.definition, self.measurement, self.results


def with_keys(measurement: Measurement) -> Measurement:
    """Points without a key of their own, as in an example, are numbered from 1."""
    points = [
        point if point.key else point.model_copy(update={"key": str(number)})
        for number, point in enumerate(measurement.points, 1)
    ]
    return measurement.model_copy(update={"points": points})


def measurements_by_test(
    definition: Definition, measurement: Measurement
) -> dict[str, Measurement]:
    """For each test that has points, with its series joined where it says so."""
    tests, points, found = single_tests(definition), with_keys(measurement).points, {}
    names = [name_of_test(definition, measurement, point) for point in points]
    stated = measurement.specification
    has_class = {n: named(t.tolerance.classes, stated.tolerance_class) for n, t in tests.items()}
    for name, test in tests.items():
        own = [point for point, its in zip(points, names, strict=True) if its == name]
        changes: dict[str, object] = {"points": joined_points(test, own)}
        if test.result and any(has_class.values()) and not has_class[name]:
            # A class of another test says nothing of this one.
            changes["specification"] = stated.model_copy(update={"tolerance_class": ""})
        if own:
            found[name] = measurement.model_copy(update=changes)
    return found


def sections(definition: Definition, measurement: Measurement, results: Results) -> list[Section]:
    """The tests that have points, in the procedure's order; the main one for a run without any."""
    if not (measurement.points and (definition.tests or definition.joins_series)):
        return [Section(MAIN, single_tests(definition)[MAIN], measurement, results)]
    tests, found = single_tests(definition), []
    for name, own in measurements_by_test(definition, measurement).items():
        parts = {
            key: [one for one in getattr(results, key) if one.test == name]
            for key in ("points", "curves", "reports")
        }
        found.append(Section(name, tests[name], own, results.model_copy(update=parts)))
    return found
