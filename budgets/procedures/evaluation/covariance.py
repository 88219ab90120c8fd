"""The covariance of a curve's points, from the terms of their budgets (JCGM 102, 6.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.budget import Budget
from ...engine.correlation import dependence
from .case import Case

# A term's point, which is empty for a common one, its name and its role.
_Term = tuple[str, str, str]


@dataclass(frozen=True)
class Knot:
    """A point of a curve. `x_budget` is None where x is the nominal value, which is exact."""

    case: Case
    x: float
    x_budget: Budget | None
    y_budget: Budget


def _terms(case: Case) -> dict[str, _Term]:
    """A term that says nothing of other points is common, unless a link took it as independent."""
    common = ("common",) if _is_linked(case) else ("common", "")
    return {
        name: ("" if origin.between_points in common else origin.point, origin.name, origin.role)
        for name, origin in case.origins.items()
    }


def _is_linked(case: Case) -> bool:
    return len({origin.point for origin in case.origins.values()}) > 1


def covariance_of(knots: Sequence[Knot], slopes: Floats) -> Floats:
    """Of y − f(x): an error in x moves a point off the curve by the slope times as much."""
    columns: dict[_Term, Floats] = {}
    pairs: dict[tuple[_Term, _Term], float] = {}
    for at, (knot, slope) in enumerate(zip(knots, slopes, strict=True)):
        case, terms = knot.case, _terms(knot.case)
        for budget, factor in ((knot.y_budget, 1.0), (knot.x_budget, -slope)):
            for row in budget.rows if budget else ():
                if row.contribution:
                    column = columns.setdefault(terms[row.input.name], np.zeros(len(knots)))
                    column[at] += factor * row.contribution
        if joint := dependence([case.inputs], case.correlations, case.simultaneous):
            for i, j in np.argwhere(np.triu(joint.matrix[0], 1)):
                first, second = sorted(terms[case.inputs[n].name] for n in (i, j))
                if first != second:
                    pairs[first, second] = joint.matrix[0, i, j]
    table = np.array(list(columns.values())).reshape(-1, len(knots))
    covariance: Floats = table.T @ table
    for (first, second), coefficient in pairs.items():
        if first in columns and second in columns:
            cross = coefficient * np.outer(columns[first], columns[second])
            covariance += cross + cross.T
    return covariance
