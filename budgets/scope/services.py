from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import save_record
from calibration_lab.numbers import canonical
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from calibration_lab.periods import valid_on

from ..engine.units import compatible
from ..procedures import measurement
from ..procedures.definition import CHANNEL
from .models import ScopeLine


def check_units(line: ScopeLine) -> None:
    """A line in the wrong unit would match no point, and nobody would be told."""
    version = line.procedure.current_version()
    if version is None:
        return
    definition = version.definition

    def check(field: str, unit: str, declared: list[str]) -> None:
        needed = [
            u for d in declared for u in (definition.instrument_units if d == CHANNEL else [d])
        ]
        is_open = CHANNEL in declared and not definition.instrument_units
        if not is_open and not any(compatible(unit, other) for other in needed):
            problem = _("The procedure needs a unit that converts to %(unit)s.")
            units = ", ".join(dict.fromkeys(other or "1" for other in needed))
            raise ValidationError({field: problem % {"unit": units}})

    # A viscosity's range is of the result, since its points are temperatures.
    of_result = [output.unit for output in definition.outputs if output.name == definition.result]
    check("unit", line.unit, [definition.nominal.unit, *of_result])
    unit = line.unit if line.cmc_unit in ("", "%") else line.cmc_unit
    check("cmc_unit", unit, [output.unit for output in definition.outputs if output.uncertainty])


def save_line(
    *,
    by: User | None,
    line: ScopeLine | None = None,
    values: Mapping[str, Any],
    version: str | None = None,
) -> ScopeLine:
    """Issued certificates keep the lines that they were issued under."""
    require(by, Permission.MANAGE)
    with change(by=by):
        saved = save_record(line or ScopeLine(), values, version=version)
        check_units(saved)
    return saved


def remove_line(*, by: User | None, line: ScopeLine, reason: str) -> None:
    """For a line entered by mistake. One that did hold gets a last day instead."""
    require(by, Permission.MANAGE)
    with change(by=by, reason=require_reason(reason)):
        line.delete()


def lines_on(procedure_id: int, day: date) -> list[measurement.ScopeLine]:
    return [
        measurement.ScopeLine(
            id=line.pk,
            low=canonical(line.range_min),
            high=canonical(line.range_max),
            unit=line.unit,
            cmc=line.cmc,
            cmc_unit=line.cmc_unit,
            quantity=line.quantity,
            quantity_kind=line.quantity_kind,
        )
        for line in valid_on(ScopeLine.objects.filter(procedure=procedure_id), day)
    ]
