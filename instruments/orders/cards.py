"""What an arriving instrument's card is checked for, and gains. Call these inside `change`."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.database.records import locked
from calibration_lab.people.models import User

from ..equipment.following import with_type_defaults
from ..equipment.intervals import interval_of
from ..equipment.models import Equipment
from ..equipment.services import save_equipment
from .models import Order


def register(by: User | None, order: Order, new: Mapping[str, Any]) -> Equipment:
    values = {name: value for name, value in new.items() if name != "channel"}
    if values.get("equipment_type"):
        values = with_type_defaults(values, values["equipment_type"])
    serial_number = values.get("serial_number", "")
    same = order.customer.equipment.filter(serial_number=serial_number, type=values.get("type", ""))
    if serial_number and (known := same.first()):
        problem = _("%(instrument)s is already registered. Choose it from the list.")
        raise ValidationError({"equipment": problem % {"instrument": known}})
    values |= {"customer": order.customer, "roles": [Equipment.Role.INSTRUMENT]}
    channel = {name: v for name, v in (new.get("channel") or {}).items() if v not in (None, "")}
    if values.get("equipment_type") and channel and "unit" not in channel:
        # Only a range or a resolution differs, so it still gets all the type's channels.
        made = save_equipment(by=by, values=values)
        return save_equipment(by=by, equipment=made, values={}, channel=channel)
    return save_equipment(by=by, values=values, channel=new.get("channel"))


def check_arrival(order: Order, equipment: Equipment) -> None:
    if locked(equipment).customer_id != order.customer_id:
        problem = _("%(instrument)s does not belong to this customer.")
        raise ValidationError({"equipment": problem % {"instrument": equipment}})
    if earlier := equipment.order_items.filter(returned_on=None).first():
        problem = _("%(instrument)s is already in the laboratory, on order %(order)s.")
        raise ValidationError(
            {"equipment": problem % {"instrument": equipment, "order": earlier.order}}
        )


def give_interval(by: User | None, equipment: Equipment, months: int | None) -> None:
    """An order never changes one that the card has."""
    if months is None or months == equipment.interval_months:
        return
    if equipment.interval_days:
        problem = _(
            "The card of %(instrument)s gives its interval in days. Change it there, or leave "
            "this empty."
        )
        raise ValidationError({"interval_months": problem % {"instrument": equipment}})
    if equipment.interval_months:
        problem = _(
            "The card of %(instrument)s says %(months)s. Change it there, or leave this empty."
        )
        named = {"instrument": equipment, "months": equipment.interval_months}
        raise ValidationError({"interval_months": problem % named})
    save_equipment(by=by, equipment=equipment, values={"interval_months": months})


def give_usual_interval(by: User | None, equipment: Equipment) -> None:
    """Its type's, for a card that has none."""
    usual = interval_of(equipment.equipment_type) if equipment.equipment_type else {}
    if usual and not interval_of(equipment):
        save_equipment(by=by, equipment=equipment, values=usual)
