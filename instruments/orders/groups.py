"""Like instruments that arrive together: one type, a list of serial numbers, and terms for all."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.people.models import User

from ..customers.models import Customer
from ..equipment.catalogue.services import save_type
from ..equipment.intervals import interval_of
from ..equipment.models import Equipment, EquipmentType, OwnField
from ..equipment.own_fields.values import with_own_values
from ..equipment.services import save_equipment
from ..equipment.specifications import CARD, names_limits
from .serial_numbers import Arrival, identify
from .terms import TERMS, Offered, completed, last_terms

_FOR_EACH = ("condition", "accessories", *TERMS)


def _new_type(by: User | None, group: Mapping[str, Any]) -> EquipmentType:
    """The group's terms become its usual ones."""
    values = dict(group["new_type"])
    channels = values.pop("channels", [])
    first = {"channel": channels[0].get("name", "") if channels else ""}
    wanted = group.get("channel_points") or [{**first, "points": group.get("points", [])}]
    values["points"] = [
        {"channel": one["channel"], "nominal": nominal}
        for one in wanted
        for nominal in one["points"]
    ]
    values |= {n: group[n] for n in ("procedure", "specification", "interval_months") if n in group}
    stated = values.get("specification", {})
    if stated.get("rule") and not names_limits(stated) and any(c.get("limits") for c in channels):
        values["specification"] = {**stated, "limits": CARD}
    return save_type(by=by, values=values, channels=channels)


def _update_card(
    by: User | None,
    known: Equipment,
    arrival: Arrival,
    found: EquipmentType | None,
    own: Mapping[str, Any],
) -> Equipment:
    """Only with what the card lacks."""
    stated = {"inventory_number": arrival.inventory_number, "equipment_type": found}
    values: dict[str, Any] = {
        name: value for name, value in stated.items() if value and not getattr(known, name)
    }
    if lacking := {key: value for key, value in own.items() if key not in known.own_fields}:
        values["own_fields"] = lacking
    return save_equipment(by=by, equipment=known, values=values) if values else known


def _require_same_units(known: Equipment, found: EquipmentType | None) -> None:
    """Otherwise the group's figures would mean something else for it."""
    units = {channel.unit for channel in found.channels.all()} if found else set()
    if found and not {channel.unit for channel in known.channels.all()} <= {"", *units}:
        problem = _("%(instrument)s reads in another unit than its type. Add it singly.")
        raise ValidationError({"serial_numbers": problem % {"instrument": known}})


def items_of_group(
    by: User | None, customer: Customer, group: Mapping[str, Any], offered: Offered
) -> list[dict[str, Any]]:
    """The values of `save_item` for each. Call it inside `change`."""
    found = group.get("equipment_type")
    if found and group.get("new_type"):
        problem = _("Choose a type or describe a new one, but not both.")
        raise ValidationError({"equipment_type": problem})
    if not group.get("serial_numbers"):
        raise ValidationError({"serial_numbers": _("Paste or scan at least one serial number.")})
    found = _new_type(by, group) if group.get("new_type") else found
    arrivals = identify(group["serial_numbers"], customer, found)
    if problems := [arrival.problem for arrival in arrivals if arrival.problem]:
        raise ValidationError({"serial_numbers": problems})
    agreed = {"prefill": True, **{name: group[name] for name in _FOR_EACH if name in group}}
    interval, items = group.get("interval_months"), []
    # Checked here, since a card that has its own values would let a bad one pass.
    own = with_own_values(OwnField.Of.INSTRUMENT, Equipment(), group).get("own_fields", {})
    for arrival in arrivals:
        if arrival.known is None:
            numbers = {n: getattr(arrival, n) for n in ("serial_number", "inventory_number")}
            new = {"equipment_type": found, "own_fields": own, **numbers}
            items.append({**agreed, "new_equipment": new, "interval_months": interval})
            continue
        known = _update_card(by, arrival.known, arrival, found, own)
        last = last_terms(known, offered) if group.get("keeps_last_terms") else None
        if last is None and any(group.get(name) for name in TERMS[1:]):
            _require_same_units(known, found)
        item = {**completed(last.values if last else {}, agreed), "equipment": known}
        items.append(item if interval_of(known) else {**item, "interval_months": interval})
    return items
