from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Max, ProtectedError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import hold_lock, locked, save_record
from calibration_lab.errors import Conflict
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..equipment.following import with_type_defaults
from ..equipment.inheritance import has_limits, usual_specification
from ..equipment.models import Equipment, EquipmentType
from ..equipment.services import save_equipment
from ..equipment.specifications import CARD, check_method, methods, names_limits
from .models import Order, OrderItem

State = OrderItem.State


class ItemRefused(ValidationError):
    """A refusal of one item of a new order, which knows the item's position."""

    def __init__(self, position: int, cause: ValidationError) -> None:
        self.position, self.cause = position, cause
        super().__init__(cause.messages)


def _numbered(year: int) -> Order:
    hold_lock("orders.order.number")
    sequence = (Order.objects.filter(year=year).aggregate(last=Max("sequence"))["last"] or 0) + 1
    return Order(year=year, sequence=sequence, number=f"Z-{year}-{sequence:04}")


def receive_order(
    *, by: User | None, values: Mapping[str, Any], items: Sequence[Mapping[str, Any]]
) -> Order:
    """All or nothing. An item names its `equipment`, or has `new_equipment` to register: the
    values of `save_equipment`, with those of its first channel under `channel`."""
    require(by, Permission.EDIT_REGISTERS)
    if not items:
        raise ValidationError(_("An order needs at least one instrument."))
    with change(by=by):
        order = _numbered((values.get("received_on") or timezone.localdate()).year)
        order.received_by = by
        language = values.get("language") or _usual_language(values.get("customer"))
        order = save_record(order, {**values, "language": language})
        for position, item in enumerate(items):
            try:
                save_item(by=by, item=OrderItem(order=order), values=item)
            except ValidationError as error:
                raise ItemRefused(position, error) from None
    return order


def _usual_language(customer: Any) -> str:
    chosen: str = customer.certificate_language if customer else ""
    return chosen or Laboratory.current().certificate_language


def save_order(
    *, by: User | None, order: Order, values: Mapping[str, Any], version: str | None = None
) -> Order:
    require(by, Permission.EDIT_REGISTERS)
    if values.get("customer", order.customer) != order.customer:
        raise ValidationError({"customer": _("An order stays with its customer.")})
    if values.get("language") == "":
        values = {**values, "language": _usual_language(order.customer)}
    with change(by=by):
        saved = save_record(order, values, version=version)
        if saved.items.filter(returned_on__lt=saved.received_on).exists():
            raise ValidationError({"received_on": _("An instrument was returned before this day.")})
    return saved


def _register(by: User | None, order: Order, new: Mapping[str, Any]) -> Equipment:
    values = {name: value for name, value in new.items() if name != "channel"}
    if values.get("equipment_type"):
        values = with_type_defaults(values, values["equipment_type"])
    serial_number = values.get("serial_number", "")
    same = order.customer.equipment.filter(serial_number=serial_number, type=values.get("type", ""))
    if serial_number and (known := same.first()):
        problem = _("%(instrument)s is already registered. Choose it from the list.")
        raise ValidationError({"equipment": problem % {"instrument": known}})
    values |= {"customer": order.customer, "roles": [Equipment.Role.INSTRUMENT]}
    return save_equipment(by=by, values=values, channel=new.get("channel"))


def _check_arrival(order: Order, equipment: Equipment) -> None:
    if locked(equipment).customer_id != order.customer_id:
        problem = _("%(instrument)s does not belong to this customer.")
        raise ValidationError({"equipment": problem % {"instrument": equipment}})
    if earlier := equipment.order_items.filter(returned_on=None).first():
        problem = _("%(instrument)s is already in the laboratory, on order %(order)s.")
        raise ValidationError(
            {"equipment": problem % {"instrument": equipment, "order": earlier.order}}
        )


def usual_terms(equipment: Equipment, procedure: str | None = None) -> dict[str, Any]:
    """What an item starts with, from the instrument's card and its type, or for the `procedure`
    that was asked for. Its points stay empty, which means the usual ones."""
    usual = equipment.equipment_type.procedure if equipment.equipment_type else ""
    return _terms(usual if procedure is None else procedure, usual_specification(equipment))


def usual_terms_of_type(found: EquipmentType) -> dict[str, Any]:
    """The same for an instrument that is still to be made from the type."""
    usual = found.specification or {"limits": CARD}
    if "limits" in usual and not found.channels.exclude(limits=[]).exists():
        usual = {}
    return _terms(found.procedure, usual)


def _terms(procedure: str, specification: Mapping[str, str]) -> dict[str, Any]:
    """Without a procedure that is no longer in use, or a class that the procedure lacks."""
    method = methods().get(procedure) if procedure else None
    terms: dict[str, Any] = {"procedure": procedure} if method else {}
    name = specification.get("tolerance_class")
    if specification and (not name or (method and name in method.classes)):
        terms["specification"] = {"rule": "simple", **specification}
    return terms


def _with_limits(stated: Mapping[str, Any], equipment: Equipment) -> Mapping[str, Any]:
    """A decision rule alone asks for the limits on the card."""
    if stated.get("limits") == CARD and not has_limits(equipment):
        problem = _(
            "Neither the card of %(instrument)s nor its type has limits. Enter them there, or "
            "give the specification here."
        )
        raise ValidationError({"specification": problem % {"instrument": equipment}})
    if stated.get("rule") and not names_limits(stated) and has_limits(equipment):
        return {**stated, "limits": CARD}
    return stated


def save_item(
    *, by: User | None, item: OrderItem, values: Mapping[str, Any], version: str | None = None
) -> OrderItem:
    """Change an item, or add one made as `OrderItem(order=…)`."""
    require(by, Permission.EDIT_REGISTERS)
    values = dict(values)
    new, equipment = values.pop("new_equipment", None), values.pop("equipment", None)
    with change(by=by):
        order = locked(item.order)
        if item._state.adding:
            if (new is None) == (equipment is None):
                problem = _("Choose an instrument or describe a new one, but not both.")
                raise ValidationError({"equipment": problem})
            values["equipment"] = equipment or _register(by, order, new)
            _check_arrival(order, values["equipment"])
            if not {"procedure", "specification"} <= values.keys():
                values = {**usual_terms(values["equipment"], values.get("procedure")), **values}
        elif new or equipment not in (None, item.equipment):
            problem = _("An item stays with its instrument. Remove it, and add the right one.")
            raise ValidationError({"equipment": problem})
        elif locked(item).state == State.RETURNED:
            raise Conflict(_("This instrument has been returned, so its item cannot change."))
        if "specification" in values:
            instrument = values.get("equipment") or item.equipment
            values["specification"] = _with_limits(values["specification"], instrument)
        saved = save_record(item, values, version=version)
        if values.keys() & {"procedure", "specification"}:
            check_method(saved.procedure, saved.specification.get("tolerance_class", ""))
        _close_if_done(order)
    return saved


def remove_item(*, by: User | None, item: OrderItem, reason: str) -> None:
    """For an item entered by mistake. One that was really received is returned instead."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by, reason=require_reason(reason)):
        order, stored = locked(item.order), locked(item)
        if order.items.count() == 1:
            raise ValidationError(_("An order needs at least one instrument."))
        started = Conflict(_("Work on this instrument has begun, so its item stays."))
        if stored.state != State.RECEIVED:
            raise started
        try:
            stored.delete()
        except ProtectedError:
            raise started from None
        _close_if_done(order)


def note_progress(*, item: OrderItem, state: str) -> None:
    """Follow the work on an item until it is returned. Call it inside `change`."""
    OrderItem.objects.filter(pk=item.pk, returned_on=None).exclude(state=state).update(state=state)


def return_items(
    *,
    by: User | None,
    order: Order,
    items: Collection[OrderItem],
    returned_on: date | None = None,
    returned_to: str = "",
    note: str = "",
) -> Order:
    """Hand instruments back. One that is not ready needs a note that says why it goes."""
    require(by, Permission.EDIT_REGISTERS)
    day = returned_on or timezone.localdate()
    if not items:
        raise ValidationError({"items": _("Choose the instruments that are being returned.")})
    with change(by=by, reason=note):
        order = locked(order)
        if not order.received_on <= day <= timezone.localdate():
            problem = _("This must be between the date of receipt and today.")
            raise ValidationError({"returned_on": problem})
        for item in map(locked, items):
            named = {"instrument": item.equipment}
            if item.order_id != order.pk:
                raise ValidationError({"items": _("%(instrument)s is on another order.") % named})
            if item.state == State.RETURNED:
                raise Conflict(_("%(instrument)s has already been returned.") % named)
            if not item.is_ready and not note.strip():
                problem = _("%(instrument)s is not ready. Say why it is returned as it is.")
                raise ValidationError({"note": problem % named})
            handed = {"returned_on": day, "returned_to": returned_to, "return_note": note}
            save_record(item, {"state": State.RETURNED, **handed})
        _close_if_done(order)
    return order


def _close_if_done(order: Order) -> None:
    days = list(order.items.values_list("returned_on", flat=True))
    closed_on = None if None in days else max(day for day in days if day)
    if order.closed_on != closed_on:
        order.closed_on = closed_on
        order.save(update_fields=["closed_on"])
