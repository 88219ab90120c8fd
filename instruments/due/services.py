from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import locked, save_record
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..equipment.models import Equipment
from .models import Use

# How far ahead the lists and the reminders look unless asked otherwise.
DAYS_AHEAD = 30


def due_equipment(days_ahead: int = DAYS_AHEAD) -> QuerySet[Equipment]:
    """Overdue, or due within so many days. On its due date an instrument is not yet overdue."""
    horizon = timezone.localdate() + timedelta(days=days_ahead)
    rows = Equipment.objects.filter(due_on__lte=horizon).exclude(status=Equipment.Status.RETIRED)
    return rows.select_related("customer")


def counted_uses(equipment: Equipment) -> QuerySet[Use]:
    """Use on the day of a calibration is taken to have come before it."""
    return equipment.uses.filter(used_on__gt=equipment.interval_start or date.min)


def hours_since_calibration(equipment: Equipment) -> Decimal:
    return sum(counted_uses(equipment).values_list("hours", flat=True), Decimal(0))


def _used_up_on(equipment: Equipment) -> date | None:
    if equipment.interval_hours is None:
        return None
    total = Decimal(0)
    for use in counted_uses(equipment).order_by("used_on"):
        total += use.hours
        if total >= equipment.interval_hours:
            return use.used_on
    return None


def recount_hours(equipment: Equipment) -> None:
    """Call it inside `change`, with the equipment locked."""
    if (day := _used_up_on(equipment)) != equipment.hours_used_up_on:
        if equipment.hours_used_up_on is None:
            # An extension covers only hours that had run out when it was granted.
            equipment.extended_until = None
        equipment.hours_used_up_on = day
        equipment.save(update_fields=["hours_used_up_on", "extended_until"])


def record_use(*, by: User | None, equipment: Equipment, values: Mapping[str, Any]) -> Use:
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by):
        equipment = locked(equipment)
        use = save_record(Use(equipment=equipment), values)
        recount_hours(equipment)
    return use


def remove_use(*, by: User | None, use: Use, reason: str) -> None:
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by, reason=require_reason(reason)):
        equipment = locked(use.equipment)
        use.delete()
        recount_hours(equipment)
