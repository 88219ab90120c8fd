"""Evaluates all points of a measurement. What cannot be evaluated is a problem, never an error."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...engine.budget import Point, Rules, evaluate_points
from ...engine.messages import N_
from ...engine.model import Model
from ...engine.unit_reading import reading_units
from ..definition import Definition, Parameter, named
from ..measurement import MeasuredPoint, Measurement
from ..results import FIRST_RULES, LATEST_RULES, FittedCurve, PointResult, ReportResult, Results
from ..schema import worded
from ..single_tests import MAIN, single_tests
from ..usage import role_of
from .case import Case
from .cases import points_of
from .columns import reports_of
from .conditions import check_equipment, check_stand_ins, may_vary, stated_at, stated_values
from .curves import Evaluated, fit_curves
from .memory import collector_paused, release
from .plausibility import check_channel_units, check_units_of_tests
from .problems import Problems
from .quantities import Quantities
from .reach import counting_at, warn_of_unused_standards
from .stages import final_points, not_repeated, overall_verdict
from .worked import Worked, by_test, work_out


def _verdict(
    tests: Mapping[str, Definition], points: Sequence[PointResult], rules: int, problems: Problems
) -> str | None:
    """Further limits alone can fail an instrument, but not pass it."""
    verdict, final = overall_verdict(points), final_points(points)
    judged = {point.channel for point in final if point.judgement or point.pairings}
    unjudged = {point.channel for point in final if point.further} - judged
    if rules == FIRST_RULES or not unjudged or verdict not in ("pass", "conditional_pass"):
        return verdict
    test = tests[next((p.test for p in final if p.channel in unjudged and not p.is_side), MAIN)]
    output = named(test.outputs, test.judged_output)
    template = N_(
        "No point has a verdict on “%(label)s”, which the specification is for. Measure another "
        "point further off, or take the specification off."
    )
    problems.add("not_judged", "block", worded(template, label=output.title if output else ""))
    return None


def evaluate(
    definition: Definition, measurement: Measurement, *, rules: int = LATEST_RULES
) -> Results:
    """`rules` is an earlier edition only to work stored results out again."""
    with reading_units(as_first_released=rules <= FIRST_RULES, stored=True), collector_paused():
        return _all_points(definition, measurement, rules)


def _all_points(definition: Definition, measurement: Measurement, rules: int) -> Results:
    points = points_of(definition, measurement, rules=rules)
    results = results_from(definition, measurement, [Worked(one) for one in points], rules)
    release(points)
    return results


def _varies(parameter: Parameter, points: Sequence[Worked]) -> bool:
    if not may_vary(parameter):
        return False
    for one in points:
        if parameter.name not in one.stated:
            one.stated[parameter.name] = stated_at(parameter, one.quantities)
    return len({one.stated[parameter.name] for one in points} - {None}) > 1


def values_by_point(points: Sequence[Worked]) -> dict[str, list[Parameter]]:
    """For each test that has points, the values that are stated at each and not once."""
    return {
        name: [
            value
            for value in own[0].quantities.definition.typed_values
            if value.per == "point" or _varies(value, own)
        ]
        for name, own in by_test(points).items()
    }


def _run_values(
    test: Definition,
    measurement: Measurement,
    points: Sequence[Worked],
    per_point: list[Parameter],
    problems: Problems,
) -> dict[str, str]:
    """Checks what a test needs once, and gives its printed values."""
    check_equipment(test, measurement, problems)
    per_run = [v for v in test.typed_values if v.per != "point" and v not in per_point]
    first = points[0].quantities if points else Quantities(test, measurement, MeasuredPoint())
    return stated_values(first, per_run, problems, None)


def _check_together(points: Sequence[Worked], groups: list[list[Worked]], found: Problems) -> None:
    if not points:
        found.add("no_points", "block", worded(N_("There are no readings yet.")))
    elif not any(own[0].quantities.definition.result for own in groups):
        text = worded(N_("Only side tests have readings, so there is no result yet."))
        found.add("no_points", "block", text)
    for own in groups:
        quantities = [one.quantities for one in own]
        check_channel_units(quantities, found)
        check_stand_ins(quantities, found)
    check_units_of_tests([one.quantities for one in points], found)


def _check_standards(procedure: Definition, points: Sequence[Worked], problems: Problems) -> None:
    """Only once every point has its result, as the missing ones may yet use the standard."""
    cases = [one.case for one in points if one.case]
    if not cases or not all(p.result and (p.result.figures or p.result.outcome) for p in points):
        return
    equipment = cases[0].quantities.measurement.equipment
    chosen = {role.name for role in procedure.roles if role.standard} & {*map(role_of, equipment)}
    counting: set[str] = set()
    for one in points:
        if chosen <= counting:
            return
        if one.case and one.result:
            if one.counting is None:
                one.counting = counting_at(procedure, one.case, one.result)
            counting |= one.counting
    warn_of_unused_standards(procedure, cases, counting, problems)


def _curves(test: Definition, points: Sequence[Worked], problems: Problems) -> list[FittedCurve]:
    evaluated = [
        Evaluated(one.case, one.budgets, one.result)
        for one in (points if test.curves else ())
        if one.case and one.result and one.result.figures
    ]
    fitted = fit_curves(test, evaluated, problems)
    return [curve.model_copy(update={"test": points[0].quantities.test}) for curve in fitted]


def _reports(test: Definition, points: Sequence[Worked], problems: Problems) -> list[ReportResult]:
    is_complete = (one.result and (one.result.figures or one.result.outcome) for one in points)
    if not (test.reports and all(is_complete)):
        return []
    measured = [one.quantities for one in points if not one.quantities.point.outcome]
    return list(reports_of(measured, problems))


def results_from(
    definition: Definition, measurement: Measurement, points: Sequence[Worked], rules: int
) -> Results:
    """Works out those of the measurement's points that have no result yet, and all that concerns
    the whole run."""
    problems, tests, grouped = Problems(), single_tests(definition), by_test(points)
    groups = {name: grouped[name] for name in tests if name in grouped} or {MAIN: []}
    per_point = values_by_point(points)
    values: dict[str, str] = {}
    for name, own in groups.items():
        values |= _run_values(tests[name], measurement, own, per_point.get(name, []), problems)
    _check_together(points, list(groups.values()), problems)
    results = work_out(definition, points, per_point)
    for alike in zip(*(one.problems for one in points), strict=True):
        problems.take_from(alike)
    _check_standards(definition, points, problems)
    for result in not_repeated(results):
        text = worded(N_("The point was not measured again after adjustment."))
        problems.add("not_repeated", "warning", text, result.key)
    verdict, curves, reports = _verdict(tests, results, rules, problems), [], []
    for name, own in groups.items():
        curves += _curves(tests[name], own, problems)
        reports += _reports(tests[name], own, problems)
    return Results(
        points=results,
        values=values,
        verdict=verdict,
        curves=curves,
        reports=reports,
        problems=problems.listed(),
        rules=rules,
    )


def budget_case(
    definition: Definition,
    measurement: Measurement,
    key: str,
    output: str = "",
    *,
    rules: int = LATEST_RULES,
) -> tuple[Model, Point, Rules]:
    """One point as the engine takes it, for a point that `evaluate` gave figures for."""
    with reading_units(as_first_released=rules <= FIRST_RULES, stored=True):
        points = points_of(definition, measurement, rules=rules)
        return _as_engine_case(next(p for p in points if p.point.key == key).case, output)


def _as_engine_case(case: Case, output: str) -> tuple[Model, Point, Rules]:
    definition = case.quantities.definition
    chosen = named(definition.outputs, output or definition.result)
    if chosen is None:
        raise KeyError(output)
    model, point, stated = case.model(chosen), Point(case.inputs), case.rules()
    if stated.coverage.tries_dominant:
        # A request names one method, so it gets the one that holds here.
        basis = evaluate_points(model, [point], stated)[0].factor.basis
        method = "dominant" if basis in ("rectangular", "trapezoidal") else stated.coverage.method
        coverage = replace(stated.coverage, method=method, tries_dominant=False)
        stated = replace(stated, coverage=coverage)
    return model, point, stated
