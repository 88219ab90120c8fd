"""The budget of one point, for the panel beside the grid."""

import math

from django.template.loader import render_to_string

from ...procedures.definition import Definition
from ...procedures.measurement import Measurement
from ...procedures.presentation.budgets import budget_table
from ...procedures.presentation.voice import Voice
from ...procedures.results import PointResult
from ...procedures.single_tests import single_tests


def panel_html(definition: Definition, measurement: Measurement, point: PointResult) -> str:
    """The largest contribution first. What contributes nothing is left to the whole budget."""
    table = budget_table(single_tests(definition)[point.test], point, Voice.active())
    if table is None:
        return ""
    budget = point.figures[table.output].budget
    assert budget is not None
    shares = [(row.share, shown) for row, shown in zip(budget.rows, table.rows, strict=True)]
    rows = [shown for share, shown in sorted(shares, key=lambda pair: -pair[0]) if share]
    freedom = table.total["freedom"]
    if 1 < (exact := budget.degrees_of_freedom or 0) < 2:  # Here k may follow from the fraction.
        freedom = Voice.active().number(f"{math.floor(100 * exact) / 100:.2f}")
    context = {"table": table, "rows": rows, "freedom": freedom}
    return render_to_string("budgets/sheet_budget.html", context)
