"""Fits a procedure's curves through the points of each channel and stage."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.budget import Budget
from ...engine.fits import Fit, Weighting, fit_formula, fit_segments
from ...engine.messages import N_
from ...engine.model import formula_names
from ..definition import Coefficient, Curve, Definition, named
from ..results import FittedCurve, PointResult
from ..schema import worded
from .case import Case
from .covariance import Knot, covariance_of
from .curve_figures import Fitted, printed_curve
from .problems import Blocked, Problems, concerning
from .quantities import Quantities

NOMINAL = "nominal"


@dataclass(frozen=True)
class Evaluated:
    """A point that has figures."""

    case: Case
    budgets: Mapping[str, Budget]
    result: PointResult


def _knot(curve: Curve, point: Evaluated) -> Knot:
    x = None if curve.x == NOMINAL else point.budgets[curve.x]
    value = x.value if x else float(point.result.nominal)
    return Knot(point.case, value, x, point.budgets[curve.y])


def _holds(quantities: Quantities, comparison: str, curve: Curve) -> bool:
    return not comparison or bool(quantities.formula(comparison, "", curve.title))


def _segments(
    curve: Curve, first: Quantities, x: Floats, y: Floats, weighting: Weighting | None
) -> Fit:
    parameters = (named(first.definition.typed_values, name) for name in curve.breakpoints)
    joints = [float(text) for p in parameters if p and (text := first.stated(p))]
    count = int(first.formula(curve.segments or "0", "", curve.title))
    if joints and count not in (0, len(joints) + 1):
        template = N_("%(label)s: give one breakpoint fewer than there are segments, or none.")
        raise Blocked("breakpoints", template, label=curve.title)
    return fit_segments(
        x, y, weighting, variable=curve.variable, segments=count or None, breakpoints=joints or None
    )


def _free(curve: Curve, first: Quantities, count: int) -> list[Coefficient]:
    """A repeated point determines no further coefficient, although its x differs a little."""
    free = [c for c in curve.coefficients if not c.value and _holds(first, c.when, curve)]
    for optional in [c for c in reversed(free) if c.optional][: max(len(free) - count, 0)]:
        free.remove(optional)
    return free


def _fit(
    curve: Curve,
    first: Quantities,
    free: list[Coefficient],
    x: Floats,
    y: Floats,
    weighting: Weighting | None,
) -> Fit:
    if not curve.formula:
        return _segments(curve, first, x, y, weighting)
    constants = {}
    for name in formula_names(curve.formula):
        if name != curve.variable and named(free, name) is None:
            if held := named(curve.coefficients, name):
                constants[name] = first.formula(
                    held.value or held.usual or "0", first.unit(held.unit), curve.title
                )
            else:
                constants[name] = first[name][0]
    return fit_formula(
        curve.formula,
        [c.name for c in free],
        x,
        y,
        weighting,
        variable=curve.variable,
        constants=constants,
        start={c.name: float(c.start) for c in free if c.start is not None},
        optional=[c.name for c in free if c.optional],
        scale=curve.scale,
    )


def _raised_by(point: Evaluated) -> float:
    """How many times the CMC raised this point's U."""
    figures = [f for f in point.result.figures.values() if f.raised_to_cmc and f.budget]
    ratios = (
        float(f.expanded_uncertainty or 0) / f.budget.expanded_uncertainty
        for f in figures
        if f.budget
    )
    return min(ratios, default=1.0)


def _freedom(knot: Knot, slope: float, variance: float) -> float:
    """Welch-Satterthwaite over the budgets of y and x."""
    parts = [(knot.y_budget, 1.0), (knot.x_budget, slope)]
    total = sum((b.standard_uncertainty * f) ** 4 / b.degrees_of_freedom for b, f in parts if b)
    fewest = min(row.input.degrees_of_freedom for b, _ in parts if b for row in b.rows)
    return max(variance**2 / total, fewest) if total else math.inf


def _curve(
    curve: Curve, points: Sequence[Evaluated], is_accredited: bool, problems: Problems
) -> FittedCurve | None:
    usable = [p for p in points if {curve.x, curve.y} <= {NOMINAL, *p.result.figures}]
    if not usable:
        return None
    needed = int(usable[0].case.quantities.formula(curve.minimum_points or "1", "", curve.title))
    if needed <= 0:
        return None
    chosen = [p for p in usable if _holds(p.case.quantities, curve.where, curve)]
    if (count := len({float(point.result.nominal) for point in chosen})) < needed:
        if curve.optional:
            return None
        template = N_("%(label)s needs at least %(count)s different points.")
        raise Blocked("too_few_points", template, label=curve.title, count=needed)
    first = chosen[0].case.quantities
    free = _free(curve, first, count)
    knots = [_knot(curve, point) for point in chosen]
    x, y = np.array([(knot.x, knot.y_budget.value) for knot in knots]).T
    with concerning(curve.title):
        slopes = np.zeros(len(x))
        if curve.x != NOMINAL:
            slopes = _fit(curve, first, free, x, y, None).curve.predict(x).slope
        covariance = covariance_of(knots, slopes)
        weighting = Weighting(covariance=covariance, weighted=curve.weighted, scatter="added")
        fit = _fit(curve, first, free, x, y, weighting)
        own = np.sqrt(np.abs(np.diag(covariance))) * [_raised_by(point) for point in chosen]
        freedom = np.array(list(map(_freedom, knots, slopes, np.diag(covariance))))
        results = [point.result for point in chosen]
        fitted = Fitted(curve, first, fit, own, results, covariance, freedom, is_accredited)
        found = printed_curve(fitted)
    if not found.table:
        template = N_(
            "%(label)s passes through every point, so nothing shows how well it holds between "
            "them, and it gets no look-up table. Measure one more point to have one."
        )
        problems.add("exact_fit", "warning", worded(template, label=curve.title))
    for row in () if curve.approximate else found.points:
        if abs(float(row.residual or 0)) > float(row.expanded_uncertainty):
            template = N_("%(label)s: the point lies further from the curve than its own U.")
            problems.add("poor_fit", "warning", worded(template, label=curve.title), row.key)
    return found


def fit_curves(
    definition: Definition, points: Sequence[Evaluated], problems: Problems
) -> list[FittedCurve]:
    groups = defaultdict(list)
    for point in points:
        groups[point.result.channel, point.result.stage].append(point)
    found, is_accredited = [], any(point.result.in_scope for point in points)
    for _group, members in sorted(groups.items()):
        for curve in definition.curves:
            with problems.caught():
                found.append(_curve(curve, members, is_accredited, problems))
    return [curve for curve in found if curve is not None]
