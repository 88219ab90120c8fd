"""Evaluates all points of a measurement. What cannot be evaluated is a problem, never an error."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from calibration_lab.numbers import canonical, parse_number

from ...engine.budget import Budget, Point, Rules, evaluate_points
from ...engine.messages import N_, BudgetError, Message
from ...engine.model import Model
from ...engine.unit_reading import reading_units
from ..definition import Definition, Output, named
from ..measurement import MeasuredPoint, Measurement
from ..results import FIRST_RULES, LATEST_RULES, PointResult, Results
from ..schema import Text, from_engine, worded
from .case import Case
from .cases import missing_figures, points_of
from .conditions import check_equipment, check_requirements, check_unit, stated_values, varies
from .curves import Evaluated, fit_curves
from .figures import figure, reported_results
from .plausibility import check_channel_units, check_error, check_nominal, report_impossible
from .problems import Blocked, Problems
from .quantities import Quantities
from .scope import capability
from .stages import not_repeated, overall_verdict
from .tolerance import judge, judge_further

# The engine's warnings about the choice of a method, which nobody can act on in a run.
_FOR_AUTHORS = ("not_dominant", "correlated_dof")


def _propagated(cases: Sequence[Case], output: Output) -> list[Budget | BudgetError]:
    """All points in one pass, or one by one if some of them is refused."""
    try:
        rules = cases[0].rules(first_order=not output.uncertainty)
        return [*evaluate_points(cases[0].model(output), [Point(c.inputs) for c in cases], rules)]
    except BudgetError as error:
        if len(cases) == 1:
            return [error]
        return [_propagated([case], output)[0] for case in cases]


def _warning_text(case: Case, warning: Message) -> Text:
    if (name := warning.params.get("name", "")) not in case.labels:
        return from_engine(warning)
    numbers = {key: parse_number(text) for key, text in warning.params.items()}
    params = {
        key: text if numbers[key] is None else numbers[key] for key, text in warning.params.items()
    }
    return worded(warning.template, **{**params, "name": case.labels[name][0]})


def _budgets(
    definition: Definition, cases: Sequence[Case], problems: Problems
) -> dict[str, dict[str, Budget]]:
    """By point and output, the procedure's result first."""
    alike = defaultdict(list)
    for case in cases:
        inputs = tuple((item.name, item.unit) for item in case.inputs)
        joint = (tuple(case.correlations), tuple(case.simultaneous), frozenset(case.absent))
        alike[case.quantities.point.channel, case.text, inputs, joint].append(case)
    found: dict[str, dict[str, Budget]] = defaultdict(dict)
    needed = {definition.result, definition.judged_output}
    needed |= {limit.output for limit in definition.tolerance.further}
    needed |= {name for curve in definition.curves for name in (curve.x, curve.y)}
    for output in sorted(definition.outputs, key=lambda output: output.name != definition.result):
        is_needed = output.name in needed
        for group in alike.values():
            if output.name != definition.result and not group[0].gives(output.name):
                continue
            for case, budget in zip(group, _propagated(group, output), strict=True):
                key = case.quantities.point.key
                if isinstance(budget, BudgetError):
                    # A relative error has no value at zero, and its cell is then left empty.
                    text = from_engine(budget.message)
                    problems.add(
                        budget.message.code, "block" if is_needed else "warning", text, key
                    )
                    continue
                found[key][output.name] = budget
                for warning in budget.warnings if is_needed and output.uncertainty else ():
                    if warning.code not in _FOR_AUTHORS:
                        problems.add(warning.code, "warning", _warning_text(case, warning), key)
    return found


def _figures(case: Case, budgets: dict[str, Budget], problems: Problems) -> dict[str, Any]:
    quantities = case.quantities
    definition = quantities.definition
    stated = {output.name for output in definition.outputs if output.uncertainty}
    with_uncertainty = {name: budget for name, budget in budgets.items() if name in stated}
    cmc = capability(quantities, with_uncertainty)
    reported = reported_results(case, with_uncertainty, cmc, problems)
    if definition.result not in reported:
        raise Blocked("zero_uncertainty", N_("The uncertainty is zero, so this cannot be issued."))
    found: dict[str, Any] = {
        "figures": {
            output.name: figure(case, output, budgets, reported)
            for output in definition.outputs
            if output.name in budgets
        }
    }
    check_requirements(quantities, problems, budgets[definition.result])
    if quantities.measurement.scope is not None:
        found["in_scope"] = cmc is not None
    if (judged := definition.judged_output) in reported:
        with problems.caught(quantities.point.key):
            found["judgement"] = judge(quantities, budgets[judged], reported[judged], problems)
    with problems.caught(quantities.point.key):
        found["further"] = judge_further(quantities, budgets, reported)
    return found


def _check_words(quantities: Quantities) -> None:
    definition, point = quantities.definition, quantities.point
    for name, known in ((point.outcome, definition.outcomes), (point.series, definition.series)):
        if name and named(known, name) is None:
            raise Blocked("unknown_name", N_("The procedure has no “%(name)s”."), name=name)


def evaluate(
    definition: Definition, measurement: Measurement, *, rules: int = LATEST_RULES
) -> Results:
    """`rules` is an earlier edition only to work stored results out again."""
    with reading_units(as_first_released=rules <= FIRST_RULES):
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
                cases[quantities.point.key] = quantities.case
                check_requirements(quantities, problems)
        if problems.has("missing", key := quantities.point.key) and key not in cases:
            for error in missing_figures(quantities):
                problems.add(error.code, "block", error.text, key)
    budgets = _budgets(definition, list(cases.values()), problems)
    results = []
    for quantities in points:
        point, found = quantities.point, {}
        if measurement.scope is not None:
            found = {"in_scope": False}
        if definition.result in budgets.get(point.key, {}):
            with problems.caught(point.key):
                found = _figures(cases[point.key], budgets[point.key], problems)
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
    for result in not_repeated(results):
        text = worded(N_("The point was not measured again after adjustment."))
        problems.add("not_repeated", "warning", text, result.key)
    return Results(
        points=results,
        values=values,
        verdict=overall_verdict(results),
        curves=fit_curves(
            definition,
            [Evaluated(cases[p.key], budgets[p.key], p) for p in results if p.figures],
            problems,
        ),
        problems=problems.listed(),
        rules=rules,
    )


def budget_case(
    definition: Definition, measurement: Measurement, key: str, output: str = ""
) -> tuple[Model, Point, Rules]:
    """One point as the engine takes it, for a point that `evaluate` gave figures for."""
    case = next(p for p in points_of(definition, measurement) if p.point.key == key).case
    chosen = named(definition.outputs, output or definition.result)
    if chosen is None:
        raise KeyError(output)
    return case.model(chosen), Point(case.inputs), case.rules()
