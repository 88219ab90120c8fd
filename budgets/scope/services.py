from collections.abc import Mapping
from datetime import date
from typing import Any

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import save_record
from calibration_lab.numbers import canonical
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from calibration_lab.periods import valid_on

from ..procedures import measurement
from .fitting import check_against
from .models import ScopeLine


def check_units(line: ScopeLine) -> None:
    """A line in the wrong unit would match no point, and nobody would be told."""
    if (version := line.procedure.current_version()) is not None:
        check_against(line, version.definition)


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
            frequency_low=None if line.frequency_low is None else canonical(line.frequency_low),
            frequency_high=None if line.frequency_high is None else canonical(line.frequency_high),
        )
        for line in valid_on(ScopeLine.objects.filter(procedure=procedure_id), day)
    ]
