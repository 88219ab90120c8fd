"""From a point's budgets to the digits that are printed."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal

from calibration_lab.numbers import significant

from ...engine import budget as engine
from ...engine.messages import N_
from ...engine.reporting import Reported, Rounding, report, round_uncertainty
from ...engine.units import conversion_factor
from ..definition import EXPANDED, Output
from ..results import Budget, BudgetRow, Figure
from ..schema import worded
from .case import Case
from .columns import declared_place, digits_at
from .problems import Problems

Budgets = Mapping[str, engine.Budget]
# Every field in order, with its default.
_BLANK_FIGURE = dict(Figure(value="", unit=""))


def _recorded_rows(case: Case, budget: engine.Budget, behind: Collection[str]) -> list[BudgetRow]:
    rows, labels, unchecked = [], case.labels, BudgetRow.unchecked
    for row in budget.rows:
        item = row.input
        if (name := item.name) in behind and name in labels:
            (label, symbol), freedom = labels[name], item.degrees_of_freedom
            fields = {
                "name": name,
                "label": label,
                "symbol": symbol,
                "unit": item.unit,
                "value": float(item.value),
                "distribution": item.distribution,
                "count": item.count,
                "standard_uncertainty": float(item.standard_uncertainty),
                "degrees_of_freedom": float(freedom) if freedom < math.inf else None,
                "sensitivity": row.sensitivity,
                "contribution": row.contribution,
                "share": row.share,
            }
            rows.append(unchecked(fields))
    return rows


def _recorded(case: Case, budget: engine.Budget) -> Budget:
    """With the rows that this output depends on. The engine has made sure that all its figures
    are finite."""
    behind, labels = case.names_behind(budget.name), case.labels
    freedom, factor = budget.degrees_of_freedom, budget.factor
    fields = {
        "value": float(budget.value),
        "standard_uncertainty": float(budget.standard_uncertainty),
        "degrees_of_freedom": float(freedom) if freedom < math.inf else None,
        "coverage_factor": float(factor.value),
        "basis": factor.basis,
        "probability": None if factor.probability is None else float(factor.probability),
        "expanded_uncertainty": float(budget.expanded_uncertainty),
        "rows": _recorded_rows(case, budget, behind),
        "correlations": [
            (c.first, c.second, float(c.coefficient))
            for c in case.correlations
            if all(name in behind and name in labels for name in (c.first, c.second))
        ],
    }
    return Budget.unchecked(fields)


def _rounding(case: Case) -> Rounding:
    policy = case.quantities.definition.policy
    return Rounding(policy.digits, policy.rounding)


def _reported(case: Case, budgets: Budgets, cmc: tuple[str, float] | None) -> dict[str, Reported]:
    """Where the CMC raises one output's U, the others, which restate it, rise in proportion.
    Outputs of the same meaning and unit, such as the errors of a pair, each have it as a floor."""
    if cmc is None:
        return {name: budget.reported for name, budget in budgets.items() if budget.reported}
    kinds = {o.name: (o.meaning or o.name, o.unit) for o in case.quantities.definition.outputs}
    rounding, (limited, least) = _rounding(case), cmc
    own = budgets[limited].expanded_uncertainty
    ratio = least / own if own > 0 else 0.0
    found = {}
    for name, budget in budgets.items():
        expanded = budget.expanded_uncertainty
        in_proportion = expanded * ratio if ratio > 1 else None
        floor = least if kinds[name] == kinds[limited] else in_proportion
        reported = report(budget.value, expanded, budget.factor.value, rounding, floor)
        if reported is not None:
            found[name] = reported
    return found


def reported_results(
    case: Case, budgets: Budgets, cmc: tuple[str, float] | None, problems: Problems
) -> dict[str, Reported]:
    """U is at least the CMC, and at least the procedure's own floor."""
    quantities, found = case.quantities, _reported(case, budgets, cmc)
    result, formula = quantities.definition.result, quantities.definition.least_uncertainty
    if formula and result in found:
        least = quantities.formula(formula, budgets[result].unit, worded(N_("Least uncertainty")))
        for name, other in _reported(case, budgets, (result, abs(least))).items():
            if Decimal(other.expanded_uncertainty) > Decimal(found[name].expanded_uncertainty):
                found[name] = replace(other, raised_to_cmc=False)
                case.raised_to_floor.add(name)
    if cmc and cmc[0] in found and found[cmc[0]].raised_to_cmc:
        template = N_("The reported uncertainty was raised to the laboratory's CMC, %(cmc)s.")
        text = worded(template, cmc=Decimal(found[cmc[0]].expanded_uncertainty))
        problems.add("raised_to_cmc", "warning", text, quantities.point.key)
    return found


def _place(
    case: Case, output: Output, budgets: Budgets, reported: Mapping[str, Reported]
) -> int | None:
    """Where the procedure does not say, a column ends where a result in the same unit does, or
    else where its own U would. A step that is just another output's U ends where that U does,
    even with a trailing zero."""
    budget = budgets[output.name]
    for name, printed in reported.items() if output.step else ():
        if output.step.strip() == name + EXPANDED:
            factor = conversion_factor(budgets[name].unit, budget.unit)
            return printed.place + math.floor(math.log10(factor) + 1e-9)
    if (place := declared_place(case.quantities, output, budget.value, budget.unit)) is not None:
        return place
    for name, printed in reported.items():
        if budgets[name].unit == budget.unit:
            return printed.place
    if budget.expanded_uncertainty > 0:
        return round_uncertainty(budget.expanded_uncertainty, _rounding(case))[1]
    return None


def figure(
    case: Case, output: Output, budgets: Budgets, reported: Mapping[str, Reported]
) -> Figure:
    budget = budgets[output.name]
    if own := reported.get(output.name):
        fields = {
            "value": own.value,
            "unit": budget.unit,
            "expanded_uncertainty": own.expanded_uncertainty,
            "coverage_factor": own.coverage_factor,
            "raised_to_cmc": own.raised_to_cmc,
            "budget": _recorded(case, budget),
            "raised_to_floor": output.name in case.raised_to_floor,
        }
        return Figure.unchecked(_BLANK_FIGURE | fields)
    if (place := _place(case, output, budgets, reported)) is not None:
        value = digits_at(budget.value, place, output)
    else:
        value = significant(budget.value, 10, keep_zeros=False)
    return Figure.unchecked(_BLANK_FIGURE | {"value": value, "unit": budget.unit})
