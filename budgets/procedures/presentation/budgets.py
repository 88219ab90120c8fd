"""A point's budget in the layout of EA-4/02, table 4.1."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any

from django.utils.html import escape, format_html
from django.utils.safestring import SafeString

from calibration_lab.numbers import NBSP, significant, with_unit
from calibration_lab.pages.tags import symbol

from ...engine.messages import N_
from ...engine.reporting import plain, round_to_place
from ..definition import Definition, Output, named
from ..measurement import Measurement
from ..results import Budget, BudgetRow, Figure, PointResult, Results
from .grouping import point_groups
from .voice import Voice
from .words import DISTRIBUTIONS

HEADINGS = (
    (N_("Quantity"), "", False),
    (N_("Estimate"), "x_i", True),
    (N_("Standard uncertainty"), "u(x_i)", True),
    (N_("Distribution"), "", False),
    (N_("Degrees of freedom"), "ν_i", True),
    (N_("Sensitivity coefficient"), "c_i", True),
    (N_("Contribution"), "u_i(y)", True),
    (N_("Share"), "", False),
)


@dataclass(frozen=True)
class BudgetTable:
    point: PointResult
    title: SafeString
    result: str
    rows: list[dict[str, Any]]
    total: dict[str, Any]
    correlations: list[str]
    output: str
    is_result: bool = True
    is_judged: bool = True


def result_text(figure: Figure, voice: Voice) -> str:
    """Such as (−0.001 ± 0.037) °C."""
    both = f"{voice.number(figure.value)}{NBSP}±{NBSP}{voice.number(figure.expanded_uncertainty)}"
    return with_unit(f"({both})", figure.unit) if figure.unit else both


def _estimate(value: float, uncertainty: float) -> str:
    if not (value and uncertainty):
        return significant(value, 9, keep_zeros=False)
    return plain(round_to_place(value, Decimal(significant(uncertainty, 3)).adjusted() - 2))


def _common(source: Budget | BudgetRow, unit: str, voice: Voice) -> dict[str, Any]:
    freedom = source.degrees_of_freedom
    return {
        "estimate": voice.number(_estimate(source.value, source.standard_uncertainty), unit),
        "freedom": "∞" if freedom is None or freedom > 1e6 else str(int(freedom + 1e-6)),
    }


def _row(row: BudgetRow, unit: str, voice: Voice) -> dict[str, Any]:
    return {
        **_common(row, row.unit, voice),
        "symbol": symbol(row.symbol),
        "label": voice.text(row.label),
        "uncertainty": voice.number(significant(row.standard_uncertainty, 3), row.unit),
        "distribution": voice.say(DISTRIBUTIONS[row.distribution]),
        "sensitivity": voice.number(significant(row.sensitivity, 4, keep_zeros=False)),
        "contribution": voice.number(significant(row.contribution, 3), unit),
        "share": f"{100 * row.share:.0f}",
    }


def _table(
    test: Definition, output: Output, point: PointResult, title: SafeString, voice: Voice
) -> BudgetTable:
    figure = point.figures[output.name]
    budget = figure.budget
    assert budget is not None
    total = {
        **_common(budget, figure.unit, voice),
        "symbol": symbol(output.symbol or output.name),
        "label": voice.text(output.title),
        "contribution": voice.number(significant(budget.standard_uncertainty, 3), figure.unit),
        "factor": voice.number(figure.coverage_factor),
    }
    symbols = {row.name: symbol(row.symbol) for row in budget.rows}
    correlations: list[str] = [
        format_html("<i>r</i>({}; {}) = {}", symbols[a], symbols[b], voice.number(f"{r:g}"))
        for a, b, r in budget.correlations
    ]
    rows = [_row(row, figure.unit, voice) for row in budget.rows]
    result, name = result_text(figure, voice), output.name
    roles = (name == test.result, name == test.judged_output)
    return BudgetTable(point, title, result, rows, total, correlations, name, *roles)


def budget_table(test: Definition, point: PointResult, voice: Voice) -> BudgetTable | None:
    """Of the point's result, without a title."""
    output, figure = named(test.outputs, test.result), point.figures.get(test.result)
    if not (output and figure and figure.budget):
        return None
    return _table(test, output, point, SafeString(), voice)


def budget_tables(
    definition: Definition, measurement: Measurement, results: Results, voice: Voice
) -> list[BudgetTable]:
    """Of each test's result and of the output that is judged, at each point that has them."""
    tables = []
    for group in point_groups(definition, measurement, results):
        test = group.test
        names = dict.fromkeys([test.result, test.judged_output])
        outputs = [output for name in names if (output := named(test.outputs, name))]
        for point, output in product(group.points, outputs):
            if output.name in point.figures and point.figures[output.name].budget:
                words = [group.title, *([output.title] if outputs[1:] else [])]
                name = group.counted_name_of(point).in_language(voice.first)
                parts = [name, *map(voice.plain, words)]
                title = escape(", ".join(filter(None, parts)))
                tables.append(_table(test, output, point, title, voice))
    return tables


def budget_headings(voice: Voice) -> list[tuple[SafeString, SafeString, bool]]:
    return [(voice.say(label), symbol(sign), numeric) for label, sign, numeric in HEADINGS]
