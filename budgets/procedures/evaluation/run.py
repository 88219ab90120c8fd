"""Evaluates all points of a measurement. What cannot be evaluated is a problem, never an error."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from calibration_lab.numbers import canonical, parse_number

from ...engine.budget import Point, Rules, evaluate_points
from ...engine.messages import N_
from ...engine.model import Model
from ...engine.unit_reading import reading_units
from ..definition import Definition, named
from ..measurement import MeasuredPoint, Measurement
from ..results import FIRST_RULES, LATEST_RULES, PointResult, Results
from ..schema import worded
from .case import Case
from .cases import missing_figures, points_of
from .conditions import check_equipment, check_requirements, check_unit, stated_values, varies
from .curves import Evaluated, fit_curves
from .kinds import check_kinds
from .plausibility import check_channel_units, check_error, check_nominal, report_impossible
from .points import budgets_of, figures_of, pairings_of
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
    definition: Definition, points: Sequence[PointResult], rules: int, problems: Problems
) -> str | None:
    """Further limits alone can fail an instrument, but not pass it."""
    verdict, final = overall_verdict(points), final_points(points)
    judged = {point.channel for point in final if point.judgement or point.pairings}
    unjudged = {point.channel for point in final if point.further} - judged
    if rules == FIRST_RULES or not unjudged or verdict not in ("pass", "conditional_pass"):
        return verdict
    output = named(definition.outputs, definition.judged_output)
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


def _evaluate(definition: Definition, measurement: Measurement, rules: int) -> Results:
    problems = Problems()
    check_equipment(definition, measurement, problems)
    points = points_of(definition, measurement, rules=rules)
    per_point = [v for v in definition.typed_values if v.per == "point" or varies(v, points)]
    per_run = [value for value in definition.typed_values if value not in per_point]
    first = points[0] if points else Quantities(definition, measurement, MeasuredPoint())
    values = stated_values(first, per_run, problems, None)
    if not points:
        problems.add("no_points", "block", worded(N_("There are no readings yet.")))
    check_channel_units(points, problems)
    cases: dict[str, Case] = {}
    for quantities in points:
        if quantities.impossible:
            report_impossible(quantities, problems)
            continue
        with problems.caught(quantities.point.key):
            check_unit(quantities)
            _check_words(quantities)
            quantities.nominal()
            if not quantities.point.outcome:
                check_kinds(quantities, problems)
                cases[quantities.point.key] = quantities.case
                check_requirements(quantities, problems)
        if problems.has("missing", key := quantities.point.key) and key not in cases:
            for error in missing_figures(quantities):
                problems.add(error.code, "block", error.text, key)
    budgets = budgets_of(definition, list(cases.values()), problems)
    results = []
    for quantities in points:
        point = quantities.point
        found: dict[str, Any] = {}
        if measurement.scope is not None:
            found = {"in_scope": False}
        if definition.result in budgets.get(point.key, {}):
            with problems.caught(point.key):
                found = figures_of(cases[point.key], budgets[point.key], problems)
                found["pairings"] = pairings_of(quantities, problems)
        elif point.outcome:
            with problems.caught(point.key):
                found["outcome_judgement"] = judge_outcome(quantities, problems)
        nominal = parse_number(point.nominal)
        results.append(
            PointResult(
                **point.model_dump(include={"key", "channel", "stage", "series", "outcome"}),
                nominal="" if nominal is None else canonical(nominal),
                unit=quantities.unit(definition.nominal.unit),
                values=stated_values(quantities, per_point, problems, point.key),
                **found,
            )
        )
        with problems.caught(point.key):
            check_nominal(quantities, results[-1], problems)
            check_error(quantities, results[-1], problems)
    check_standards_count(cases, results, problems)
    for result in not_repeated(results):
        text = worded(N_("The point was not measured again after adjustment."))
        problems.add("not_repeated", "warning", text, result.key)
    return Results(
        points=results,
        values=values,
        verdict=_verdict(definition, results, rules, problems),
        curves=fit_curves(
            definition,
            [Evaluated(cases[p.key], budgets[p.key], p) for p in results if p.figures],
            problems,
        ),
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
