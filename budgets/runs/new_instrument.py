"""A run for an instrument, and perhaps a customer, that the registers do not have yet."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change
from calibration_lab.people.models import User
from instruments.customers.services import register_customer
from instruments.equipment.models import Equipment
from instruments.equipment.services import save_equipment

from ..procedures.models import Procedure
from .entry import PointEntry
from .models import Run
from .starting import start_run


def _require_new(values: Mapping[str, Any]) -> None:
    """Serial numbers such as “1” recur, so only an owner's instrument of one name is the same."""
    number = values.get("serial_number")
    alike = Equipment.objects.filter(customer=values.get("customer"), name__iexact=values["name"])
    if number and (same := alike.filter(serial_number__iexact=number).first()):
        problem = _("%(instrument)s is registered already. Choose it from the list.")
        raise ValidationError({"serial_number": problem % {"instrument": same}})


def start_run_of_new_instrument(
    *,
    by: User,
    instrument: Mapping[str, Any],
    channel: Mapping[str, Any],
    new_customer: Mapping[str, Any] | None = None,
    procedure: Procedure,
    details: Mapping[str, Any] | None = None,
    points: Sequence[PointEntry] = (),
) -> Run:
    """All is saved, or nothing. `instrument` and `channel` are as `save_equipment` takes them."""
    with change(by=by):
        values = {**instrument, "roles": [Equipment.Role.INSTRUMENT]}
        if new_customer:
            values["customer"] = register_customer(by=by, values=new_customer)
        _require_new(values)
        equipment = save_equipment(by=by, values=values, channel=channel)
        return start_run(
            by=by, equipment=equipment, procedure=procedure, details=details, points=points
        )
