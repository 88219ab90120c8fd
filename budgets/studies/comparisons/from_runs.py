"""A finished run's results, as its certificate prints them, in a comparison's units."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from budgets.procedures.presentation.grouping import point_groups
from budgets.runs.history import finished_runs
from calibration_lab.numbers import canonical

from ...engine.reporting import as_decimal
from ...engine.units import compatible, conversion_factor, convert_reading
from ...procedures.natures import nature_of
from ...procedures.results import PointResult
from ...procedures.single_tests import single_tests
from ...runs.dossier import Dossier
from ...runs.models import Run
from .models import Comparison


def _refusal(problem: str, field: str = "run") -> ValidationError:
    return ValidationError({field: problem})


def _row(comparison: Comparison, dossier: Dossier, point: PointResult) -> list[str]:
    definition = single_tests(dossier.definition)[point.test]
    outputs = sorted(definition.outputs, key=lambda output: output.name != definition.result)
    stated = [
        (o, f) for o in outputs if (f := point.figures.get(o.name)) and f.expanded_uncertainty
    ]
    units = comparison.unit, comparison.point_unit or point.unit
    fitting = [
        (o, f) for o, f in stated if not comparison.unit or compatible(f.unit, comparison.unit)
    ]
    if not fitting or not compatible(point.unit, units[1]):
        raise _refusal(_("This calibration has no results in the units of the comparison."))
    output, found = fitting[0]
    unit, value = units[0] or found.unit, Decimal(found.value)
    factor = as_decimal(conversion_factor(found.unit, unit)).normalize()
    nature = nature_of(definition, output.name)
    if not nature and convert_reading(Decimal(0), found.unit, unit):
        # It may be a temperature or a difference of two, and the offset must not be guessed.
        raise _refusal(_("This calibration has no results in the units of the comparison."))
    row = [
        convert_reading(Decimal(point.nominal), point.unit, units[1]),
        value * factor if nature == "difference" else convert_reading(value, found.unit, unit),
        Decimal(found.expanded_uncertainty or 0) * factor,
    ]
    return [canonical(cell) for cell in row]


def _check_one_result_each(points: list[PointResult]) -> None:
    """A comparison knows a point by its value alone."""
    places = {(Decimal(point.nominal), point.channel) for point in points}
    is_on_two_ranges = len(places) > len({nominal for nominal, _channel in places})
    if is_on_two_ranges or len({point.frequency for point in points}) > 1:
        problem = _(
            "This table has results at several frequencies, or one value on several ranges. Type "
            "those that the comparison is about."
        )
        raise _refusal(problem, "table")


def values_from_run(comparison: Comparison, run: Run, table: int | None = None) -> dict[str, Any]:
    """A run with several tables of results needs `table`, the number of the one to take."""
    frozen = finished_runs().filter(pk=run.pk).values_list("frozen", flat=True).first()
    if not frozen:
        raise _refusal(_("Only an issued or closed calibration has results to compare."))
    dossier = Dossier.model_validate(frozen)
    # Counted as the certificate prints them, which is not the order of measuring.
    printed = point_groups(dossier.definition, dossier.measurement, dossier.results)
    tables = [
        [point for point in group.points if point.figures]
        for group in printed
        if not group.section.is_side
    ]
    if not any(tables):
        raise _refusal(_("This calibration has no results in the units of the comparison."))
    numbered = dict(enumerate(tables, 1))
    if (chosen := table or int(len(tables) == 1)) not in numbered:
        problem = _("Tables of results in this calibration: %(count)s. Give the number of one.")
        raise _refusal(problem % {"count": len(tables)}, "table")
    _check_one_result_each(numbered[chosen])
    return {
        "points": [_row(comparison, dossier, point) for point in numbered[chosen]],
        "measured_on": dossier.calibrated_on,
        "source": str(run)[:300],
    }
