"""Which standards' certificates really entered a run's results."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from ...engine.messages import N_, BudgetError
from ...engine.unit_reading import reading_units
from ..definition import Definition
from ..measurement import Measurement
from ..results import FIRST_RULES, Figure, PointResult, Results
from ..schema import worded
from ..usage import keys_at, keys_of
from .case import Case
from .cases import points_of
from .problems import Blocked, Problems

# By role: each figure that its certificate enters, as the output's name and whether the figure
# depends on it at all. A factor of zero, or the other branch of an `if`, shuts it out.
Reach = dict[str, set[tuple[str, bool]]]


def _depends_on(figure: Figure, row_name: str) -> bool:
    if figure.budget is None:
        return True
    return any(row.name == row_name and row.sensitivity for row in figure.budget.rows)


def _reach(cases: Mapping[str, Case], points: Iterable[PointResult]) -> Reach:
    found: Reach = defaultdict(set)
    for point in points:
        if (case := cases.get(point.key)) is None:
            continue
        certified = {name: o.role for name, o in case.origins.items() if o.term == "cal"}
        for output, figure in point.figures.items():
            for name in certified.keys() & case.names_behind(output):
                found[certified[name]].add((output, _depends_on(figure, name)))
    return dict(found)


def _counting(definition: Definition, reach: Reach) -> set[str]:
    """A standard that the method demands still vouches for a condition that has no effect."""
    optional = {role.name for role in definition.roles if role.optional}
    return {
        role
        for role, figures in reach.items()
        if role not in optional or any(depends for _output, depends in figures)
    }


def _cases(definition: Definition, measurement: Measurement, results: Results) -> dict[str, Case]:
    evaluated, cases = {p.key for p in results.points if p.figures and not p.is_side}, {}
    with reading_units(as_first_released=results.rules <= FIRST_RULES, stored=True):
        for point in points_of(definition, measurement, rules=results.rules):
            if point.point.key in evaluated:
                with suppress(Blocked, BudgetError):
                    cases[point.point.key] = point.case
    return cases


def reach_of(definition: Definition, measurement: Measurement, results: Results) -> Reach:
    return _reach(_cases(definition, measurement, results), results.points)


def counting_at(definition: Definition, case: Case, point: PointResult) -> set[str]:
    """The roles whose certificates enter this point's results."""
    return _counting(definition, _reach({point.key: case}, [point]))


def warn_of_unused_standards(
    definition: Definition, cases: Sequence[Case], counting: set[str], problems: Problems
) -> None:
    """`counting` are the roles whose certificates enter some result."""
    measurement = cases[0].quantities.measurement
    equipment = measurement.equipment
    tests = {case.quantities.test: case.quantities.definition for case in cases}
    asked = {role.name for test in tests.values() for role in test.roles}
    counted = {equipment[k].channel_id for role in counting for k in keys_of(measurement, role)} - {
        None
    }
    for role in definition.roles:
        device = next((equipment[key] for key in keys_of(measurement, role.name)), None)
        if not role.standard or device is None or role.name in counting:
            continue
        if role.optional or role.name not in asked:
            template = N_(
                "%(label)s: %(standard)s is used at no point of this run, so its certificate will "
                "not be named as traceability. Leave the role empty, or check the points and the "
                "standards chosen."
            )
        else:
            template = N_(
                "%(label)s: the certificate of %(standard)s enters no result, so it will not be "
                "named as traceability. If it should count, ask a manager to correct the procedure."
            )
        if device.channel_id not in counted:
            text = worded(template, label=role.title, standard=device)
            problems.add("standard_unused", "warning", text)


def counting_keys(definition: Definition, measurement: Measurement, results: Results) -> set[str]:
    """The keys of the equipment whose certificates may be named as traceability."""
    cases = _cases(definition, measurement, results)
    return {
        key
        for point in results.points
        for role in _counting(definition, _reach(cases, [point]))
        for key in keys_at(measurement, point, role)
    }
