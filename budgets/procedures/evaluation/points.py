"""From the points' cases to their budgets, printed figures and verdicts."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from calibration_lab.numbers import canonical, parse_number

from ...engine.budget import Budget, Point, estimate_points, evaluate_points
from ...engine.messages import N_, BudgetError, Message
from ...engine.offsets import mixes_scales
from ...engine.reporting import Reported
from ..definition import EXPANDED, STANDARD, Definition, Output, named
from ..results import Pairing
from ..schema import Text, from_engine, worded
from .case import Case
from .cases import ModelledPoint
from .columns import is_stated, plain_figures
from .conditions import check_requirements
from .figures import figure, reported_results
from .problems import Blocked, Problems
from .quantities import Quantities
from .scope import capability
from .sharing import shared
from .tolerance import has_limits, judge, judge_further

# The engine's warnings about the choice of a method, which nobody can act on in a run.
_FOR_AUTHORS = ("not_dominant", "correlated_dof")
_MIXED = N_(
    "%(label)s: the procedure takes a temperature from one unit into another without the offset "
    "between their zeros. Use a procedure that is written for the instrument's unit."
)


def _propagated(cases: Sequence[Case], output: Output, in_full: bool) -> list[Budget | BudgetError]:
    """All points in one pass, or one by one if some of them is refused."""
    evaluate = evaluate_points if in_full else estimate_points
    try:
        rules = cases[0].rules(first_order=not output.uncertainty)
        return [*evaluate(cases[0].model(output), [Point(c.inputs) for c in cases], rules)]
    except BudgetError as error:
        if len(cases) == 1:
            return [error]
        return [_propagated([case], output, in_full)[0] for case in cases]


def _warning_text(case: Case, warning: Message) -> Text:
    if (name := warning.params.get("name", "")) not in case.labels:
        return from_engine(warning)
    numbers = {key: parse_number(text) for key, text in warning.params.items()}
    params = {
        key: text if numbers[key] is None else numbers[key] for key, text in warning.params.items()
    }
    return worded(warning.template, **{**params, "name": case.labels[name][0]})


def _stating(cases: Sequence[Case], output: Output, problems: Problems) -> list[Case]:
    if output.formula or not cases[0].gives(output.name):
        return []
    if not output.when:
        return [*cases]
    found = []
    for case in cases:
        with problems.caught(case.quantities.point.key):
            if is_stated(case.quantities, output):
                found.append(case)
    return found


def budgets_of(
    definition: Definition, cases: Sequence[Case], problems: Problems
) -> dict[str, dict[str, Budget]]:
    """By point and output, the procedure's result first. An output that has no uncertainty, and
    is neither judged nor an axis of a curve, gets a budget without rows."""
    alike = defaultdict(list)
    for case in cases:
        inputs = tuple([(item.name, item.unit) for item in case.inputs])
        joint = (tuple(case.correlations), tuple(case.simultaneous), frozenset(case.absent))
        alike[case.quantities.point.channel, case.text, inputs, joint].append(case)
    found: dict[str, dict[str, Budget]] = defaultdict(dict)
    needed = {definition.result, definition.judged_output}
    needed |= {limit.output for limit in definition.tolerance.further}
    needed |= {name for curve in definition.curves for name in (curve.x, curve.y)}
    for output in sorted(definition.outputs, key=lambda output: output.name != definition.result):
        is_needed = output.name in needed
        for group in alike.values():
            if output.name != definition.result and not (
                group := _stating(group, output, problems)
            ):
                continue
            budgets = _propagated(group, output, is_needed or output.uncertainty)
            for case, budget in zip(group, budgets, strict=True):
                key = case.quantities.point.key
                if isinstance(budget, BudgetError):
                    # A relative error has no value at zero, and its cell is then left empty.
                    text = from_engine(budget.message)
                    problems.add(
                        budget.message.code, "block" if is_needed else "warning", text, key
                    )
                    continue
                found[key][output.name] = budget
                if case is group[0] and mixes_scales(case.model(output), case.inputs):
                    problems.add("celsius_converted", "warning", worded(_MIXED, label=output.title))
                for warning in budget.warnings if is_needed and output.uncertainty else ():
                    if warning.code not in _FOR_AUTHORS:
                        problems.add(warning.code, "warning", _warning_text(case, warning), key)
    return found


@shared
def _with_uncertainty(_quantities: Quantities, definition: Definition) -> set[str]:
    return {output.name for output in definition.outputs if output.uncertainty}


@shared
def _has_formula_columns(_quantities: Quantities, definition: Definition) -> bool:
    return any(output.formula for output in definition.outputs)


def state_uncertainties(
    case: Case, budgets: dict[str, Budget], problems: Problems
) -> tuple[dict[str, Reported], bool]:
    """The printed results, and whether they are inside the scope. Formulas then know u and U."""
    quantities = case.quantities
    definition = quantities.definition
    stated = _with_uncertainty(quantities, definition)
    with_uncertainty = {name: budget for name, budget in budgets.items() if name in stated}
    cmc = capability(quantities, with_uncertainty, problems)
    reported = reported_results(case, with_uncertainty, cmc, problems)
    if definition.result not in reported:
        raise Blocked("zero_uncertainty", N_("The uncertainty is zero, so this cannot be issued."))
    for name, printed in reported.items():
        unit = budgets[name].unit
        quantities.late[name + STANDARD] = (budgets[name].standard_uncertainty, unit)
        quantities.late[name + EXPANDED] = (float(printed.expanded_uncertainty), unit)
    return reported, cmc is not None


def side_figures_of(quantities: Quantities, problems: Problems) -> dict[str, Any]:
    found: dict[str, Any] = {"figures": plain_figures(quantities, {}, problems)}
    with problems.caught(quantities.point.key):
        found["further"] = judge_further(quantities, {}, {}, found["figures"])
    return found


def figures_of(case: Case, budgets: dict[str, Budget], problems: Problems) -> dict[str, Any]:
    quantities = case.quantities
    definition = quantities.definition
    reported, in_scope = state_uncertainties(case, budgets, problems)
    found: dict[str, Any] = {
        "figures": {
            output.name: figure(case, output, budgets, reported)
            for output in definition.outputs
            if output.name in budgets
        }
    }
    if quantities.measurement.scope is not None:
        found["in_scope"] = in_scope
    if (judged := definition.judged_output) in reported:
        with problems.caught(quantities.point.key):
            found["judgement"] = judge(quantities, budgets[judged], reported[judged], problems)
    check_requirements(quantities, problems, budgets[definition.result])
    for code, text in case.warnings:
        problems.add(code, "warning", text, quantities.point.key)
    if _has_formula_columns(quantities, definition):
        by_unit = {budgets[name].unit: printed for name, printed in reversed(reported.items())}
        found["figures"] |= plain_figures(quantities, by_unit, problems)
    if definition.tolerance.further:
        with problems.caught(quantities.point.key):
            found["further"] = judge_further(quantities, budgets, reported, found["figures"])
    return found


def pairings_of(point: ModelledPoint, problems: Problems) -> list[Pairing]:
    """Its verdicts against each lower point but the one that its own figures refer to."""
    definition = point.definition
    each_lower = definition.tolerance.each_lower
    parameter = named(definition.parameters, each_lower) if each_lower else None
    if parameter is None or not has_limits(point.measurement, [point.point]):
        return []
    links = [link for link in definition.links if link.nominal.strip() == parameter.name]
    usual = [point.neighbours.linked(link, point) for link in links]
    found, own = [], Problems()
    for lower in point.neighbours.below(point):
        if lower not in usual:
            case = point.paired_with(lower, parameter.name).case
            budgets = budgets_of(definition, [case], own)[point.point.key]
            figures = figures_of(case, budgets, own) if definition.result in budgets else {}
            if judgement := figures.get("judgement"):
                judged = figures["figures"][definition.judged_output]
                nominal = canonical(lower.nominal())
                found.append(Pairing(nominal=nominal, figure=judged, judgement=judgement))
    # Its warnings would read as the point's own, but a pair that cannot be judged must not pass.
    for problem in own.listed():
        if problem.severity == "block":
            problems.add(problem.code, "block", problem.text, point.point.key)
    return found
