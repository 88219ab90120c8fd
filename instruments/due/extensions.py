"""A manager moves a due date. `instruments.equipment.services` ends the extension."""

from datetime import date

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import locked, save_record
from calibration_lab.errors import Conflict
from calibration_lab.numbers import format_date
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..equipment.models import Equipment
from .models import Extension


def current_extension(equipment: Equipment) -> Extension | None:
    return equipment.extensions.latest("pk") if equipment.extended_until else None


def obstacle(equipment: Equipment) -> str:
    """Why its due date cannot be extended, or nothing."""
    if equipment.status == Equipment.Status.RETIRED:
        return _("This equipment is retired, so it has no due date to extend.")
    if equipment.failed_on:
        return _(
            "It failed its calibration or inspection, so its due date cannot be extended. "
            "Calibrate it again, or retire it."
        )
    if equipment.due_on is None:
        return _("It has no due date to extend. Give it a calibration interval first.")
    return ""


def caveat(equipment: Equipment) -> str:
    """What an extension does not do."""
    if Equipment.Role.STANDARD not in equipment.roles:
        return ""
    return _(
        "An extension does not prolong a standard's certificate. No run can use the standard "
        "after its certificate has expired."
    )


def extend_due_date(
    *, by: User, equipment: Equipment, extended_until: date, reason: str
) -> Extension:
    """Another extension takes the place of the one in force, so it can also correct its date."""
    require(by, Permission.MANAGE)
    reason = require_reason(reason)
    with change(by=by, reason=reason):
        equipment = locked(equipment)
        if problem := obstacle(equipment):
            raise Conflict(problem)
        current = current_extension(equipment)
        was_due_on = current.was_due_on if current else equipment.due_on
        if extended_until <= was_due_on:
            problem = _("Choose a day after %(day)s, the due date without an extension.")
            raise ValidationError({"extended_until": problem % {"day": format_date(was_due_on)}})
        if extended_until < timezone.localdate():
            raise ValidationError({"extended_until": _("This day has already passed.")})
        extension = save_record(
            Extension(equipment=equipment, was_due_on=was_due_on, granted_by=by),
            {"extended_until": extended_until, "reason": reason},
        )
        equipment.extended_until = extended_until
        equipment.save(update_fields=["extended_until"])
    return extension
