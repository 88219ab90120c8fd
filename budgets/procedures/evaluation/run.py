"""Evaluates all points of a measurement. What cannot be evaluated is a problem, never an error."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from calibration_lab.numbers import canonical, parse_number

from ...engine.budget import Budget, Point, Rules, evaluate_points
from ...engine.messages import N_
from ...engine.model import Model
from ...engine.unit_reading import reading_units
from ..definition import Definition, Parameter, named
from ..measurement import MeasuredPoint, Measurement
from ..results import FIRST_RULES, LATEST_RULES, PointResult, ReportResult, Results
from ..schema import worded
from ..single_tests import MAIN, single_tests
from .belonging import check_belonging, require_readings, settings_of
from .case import Case
from .cases import ModelledPoint, missing_figures, points_of
from .choosing import check_choices
from .columns import reports_of
from .conditions import (
    check_equipment,
    check_requirements,
    check_stand_ins,
    check_unit,
    stated_values,
    varies,
)
from .curves import Evaluated, fit_curves
from .kinds import check_kinds
from .plausibility import (
    check_channel_units,
    check_error,
    check_nominal,
    check_units_of_tests,
    report_impossible,
)
from .points import budgets_of, figures_of, pairings_of, side_figures_of, state_uncertainties
from .problems import Blocked, Problems
from .quantities import Quantities
from .reach import check_standards_count
from .stages import final_points, not_repeated, overall_verdict
from .tolerance import judge_outcome


def _check_words(quantities: Quantities) -> None:
    definition, point = quantities.definition, quantities.point
    for name, known in ((point.outcome, definition.outcomes), (point.series, definition.series)):
        if name and named(known, name) is None:
            raise Blocked("unknown_name", N_("The procedure has no “%(name)s”."), name=name)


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
    with reading_units(as_first_released=rules <= FIRST_RULES, stored=True):
        return _evaluate(definition, measurement, rules)


def _run_values(
    test: Definition, measurement: Measurement, points: Sequence[Quantities], problems: Problems
) -> tuple[dict[str, str], list[Parameter]]:
    """Checks what a test needs once. Gives its printed values, and those that are each point's."""
    check_equipment(test, measurement, problems)
    per_point = [v for v in test.typed_values if v.per == "point" or varies(v, points)]
    per_run = [value for value in test.typed_values if value not in per_point]
    first = points[0] if points else Quantities(test, measurement, MeasuredPoint())
    return stated_values(first, per_run, problems, None), per_point


def _prepare(
    procedure: Definition, points: Sequence[ModelledPoint], problems: Problems
) -> tuple[dict[str, Case], set[str]]:
    """The case of each point that has a budget, and the keys of the complete side points."""
    cases: dict[str, Case] = {}
    sides = set()
    for quantities in points:
        key = quantities.point.key
        if quantities.impossible:
            report_impossible(quantities, problems)
            continue
        with problems.caught(key):
            check_belonging(procedure, quantities)
            check_unit(quantities)
            _check_words(quantities)
            quantities.nominal()
            if not quantities.point.outcome:
                check_choices(quantities, problems)
                check_kinds(quantities, problems)
                if quantities.definition.result:
                    cases[key] = quantities.case
                else:
                    require_readings(quantities)
                    sides.add(key)
                check_requirements(quantities, problems)
        if problems.has("missing", key) and key not in cases:
            for error in missing_figures(quantities):
                problems.add(error.code, "block", error.text, key)
    return cases, sides


def _point_result(
    quantities: Quantities, found: dict[str, Any], per_point: list[Parameter], problems: Problems
) -> PointResult:
    point, test, frequency = quantities.point, quantities.definition, None
    with problems.caught(point.key):
        frequency = quantities.frequency()
    nominal = parse_number(point.nominal)
    result = PointResult(
        **point.model_dump(include={"key", "channel", "stage", "series", "outcome", "equipment"}),
        nominal="" if nominal is None else canonical(nominal),
        unit=quantities.unit(test.nominal.unit),
        values=stated_values(quantities, per_point, problems, point.key),
        test=quantities.test,
        is_side=not test.result,
        frequency="" if frequency is None else canonical(frequency),
        joined=[member.key for member in quantities.members] if test.joins_series else [],
        **found,
    )
    with problems.caught(point.key):
        check_nominal(quantities, result, problems)
        check_error(quantities, result, problems)
    return result


def _figures(
    quantities: ModelledPoint, budgets: dict[str, Budget], is_side: bool, problems: Problems
) -> dict[str, Any]:
    point, result = quantities.point, quantities.definition.result
    found: dict[str, Any] = {}
    if quantities.measurement.scope is not None and result:
        found = {"in_scope": False}
    with problems.caught(point.key):
        if is_side:
            found = side_figures_of(quantities, problems)
        elif result in budgets:
            found = figures_of(quantities.case, budgets, problems)
            found["pairings"] = pairings_of(quantities, problems)
        elif point.outcome:
            found["outcome_judgement"] = judge_outcome(quantities, problems)
    return found


def _evaluate(definition: Definition, measurement: Measurement, rules: int) -> Results:
    problems, tests = Problems(), single_tests(definition)
    points = points_of(definition, measurement, rules=rules)
    by_test = {name: [one for one in points if one.test == name] for name in tests}
    by_test = {name: own for name, own in by_test.items() if own} or {MAIN: []}
    values: dict[str, str] = {}
    per_point = {}
    for name, own in by_test.items():
        stated, per_point[name] = _run_values(tests[name], measurement, own, problems)
        values |= stated
    if not points:
        problems.add("no_points", "block", worded(N_("There are no readings yet.")))
    elif not any(tests[name].result for name in by_test):
        text = worded(N_("Only side tests have readings, so there is no result yet."))
        problems.add("no_points", "block", text)
    for own in by_test.values():
        check_channel_units(own, problems)
        check_stand_ins(own, problems)
    check_units_of_tests(points, problems)
    cases, sides = _prepare(definition, points, problems)
    budgets: dict[str, dict[str, Budget]] = {}
    for name, own in by_test.items():
        keys = (one.point.key for one in own)
        budgets |= budgets_of(tests[name], [cases[k] for k in keys if k in cases], problems)
    # A summary may be of the uncertainties at other points.
    for key, case in cases.items() if points and points[0].summaries else ():
        if case.quantities.definition.result in budgets.get(key, {}):
            with problems.caught(key):
                state_uncertainties(case, budgets[key], problems)
    results, settings = [], {k: n for own in by_test.values() for k, n in settings_of(own).items()}
    for one in points:
        found = _figures(one, budgets.get(one.point.key, {}), one.point.key in sides, problems)
        found["setting"] = settings.get(one.point.key, 0)
        results.append(_point_result(one, found, per_point[one.test], problems))
    check_standards_count(cases, results, problems, definition)
    for result in not_repeated(results):
        text = worded(N_("The point was not measured again after adjustment."))
        problems.add("not_repeated", "warning", text, result.key)
    verdict, curves = _verdict(tests, results, rules, problems), []
    reports: list[ReportResult] = []
    for name, own in by_test.items():
        its = [result for result in results if result.test == name]
        evaluated = [
            Evaluated(cases[p.key], budgets[p.key], p) for p in its if p.figures and not p.is_side
        ]
        fitted = fit_curves(tests[name], evaluated, problems)
        curves += [curve.model_copy(update={"test": name}) for curve in fitted]
        if all(result.figures or result.outcome for result in its):
            reports += reports_of([one for one in own if not one.point.outcome], problems)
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
