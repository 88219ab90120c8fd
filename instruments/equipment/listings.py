from collections.abc import Callable
from operator import attrgetter
from typing import Any

import django_filters
from django.db.models import OuterRef, QuerySet, Subquery
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import Fold
from calibration_lab.numbers import format_number, with_unit
from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Status
from calibration_lab.units import describe_unit

from ..customers.models import Customer
from .kinds import kind_label
from .models import Channel, Equipment, EquipmentType, OwnField, Part, Property, Suspension
from .own_fields.presentation import SEARCHED, own_columns
from .property_columns import review_rows, reviewed_columns

_CHANNEL = {
    "name": _("Channel"),
    "unit": _("Unit"),
    "range_min": _("Range from"),
    "range_max": _("Range to"),
    "resolution": _("Resolution"),
}
_TONES = {"in_use": "good", "suspended": "bad", "retired": "neutral"}


def status_of(equipment: Equipment) -> Status:
    return Status(equipment.get_status_display(), _TONES[equipment.status])


def due_status(equipment: Equipment) -> Status | None:
    if not equipment.due_remark:
        return None
    return Status(equipment.due_remark, "bad" if equipment.failed_on else "warning")


class EquipmentFilter(django_filters.FilterSet):
    role = django_filters.ChoiceFilter(
        label=_("Used as"), choices=Equipment.Role.choices, method="with_role"
    )
    customer = django_filters.ModelChoiceFilter(
        label=_("Customer"), queryset=Customer.objects.all(), widget=Chooser("customer_choices")
    )
    equipment_type = django_filters.ModelChoiceFilter(
        label=_("Type"),
        queryset=EquipmentType.objects.all(),
        widget=Chooser("equipment_type_choices"),
    )
    status = django_filters.ChoiceFilter(label=_("Status"), choices=Equipment.Status.choices)

    def with_role(self, rows: QuerySet[Equipment], name: str, role: str) -> QuerySet[Equipment]:
        return rows.filter(roles__contains=[role])


EQUIPMENT = Listing[Equipment](
    title=_("Instruments and equipment"),
    columns=[
        Column(_("Name"), lambda e: e.name, sort="name", order_by=Fold("name"), link=True),
        Column(_("Type"), lambda e: e.type, sort="type"),
        Column(_("Serial number"), lambda e: e.serial_number, sort="serial_number"),
        Column(_("Customer"), lambda e: e.customer),
        Column(_("Used as"), lambda e: e.role_names),
        Column(_("Last calibrated"), lambda e: e.last_calibrated, sort="last_calibrated"),
        Column(_("Due date"), lambda e: e.due_on, sort="due_on"),
        Column(_("Calibration state"), due_status),
        Column(_("Status"), status_of),
    ],
    further_export_columns=[
        Column(_("Maker"), lambda e: e.manufacturer),
        Column(_("Inventory number"), lambda e: e.inventory_number),
        *(Column(label, attrgetter(f"first_{name}")) for name, label in _CHANNEL.items()),
        Column(_("Interval in months"), lambda e: e.interval_months),
        Column(_("External identifier"), lambda e: e.external_id),
        Column(_("Notes"), lambda e: e.notes),
        Column(_("Kind of quantity"), lambda e: kind_label(vars(e)["first_quantity_kind"] or "")),
        Column(_("Interval in days"), lambda e: e.interval_days),
    ],
    export_annotations={
        f"first_{name}": Subquery(
            Channel.objects.filter(equipment=OuterRef("pk")).order_by("pk").values(name)[:1]
        )
        for name in (*_CHANNEL, "quantity_kind")
    },
    added_export_columns=lambda: own_columns(OwnField.Of.INSTRUMENT),
    order="name",
    search=SEARCHED,
    filters=EquipmentFilter,
    empty=_("Nothing is registered yet. Add a standard and an instrument with “New equipment”."),
)


SUSPENSIONS = Listing[Suspension](
    title=_("Suspensions"),
    columns=[
        Column(_("Suspended from"), lambda s: s.started_on),
        Column(_("Reason"), lambda s: s.reason),
        Column(_("Suspension ended"), lambda s: s.ended_on),
        Column(_("Outcome"), lambda s: s.outcome),
    ],
    order="-started_on",
)


def _edit_url(detail: Channel | Part | Property) -> str:
    kind = detail._meta.model_name
    return reverse("equipment_detail_edit", args=[detail.equipment_id, kind, detail.pk])


def channels(editable: bool) -> Listing[Channel]:
    return channel_listing(editable and _edit_url)


def channel_listing(link: bool | Callable[[Any], str]) -> Listing[Any]:
    """Of equipment, or of a type."""
    columns = [
        Column[Any](_("Name"), lambda c: c.name or _("main"), link=link),
        Column(_("Nominal value"), lambda c: with_unit(format_number(c.nominal_value), c.unit)),
        Column(_("Unit"), lambda c: describe_unit(c.unit) or c.unit),
        Column(_("Kind of quantity"), lambda c: kind_label(c.quantity_kind)),
        Column(_("Measuring range"), lambda c: c.range_text),
        Column(_("Resolution"), lambda c: c.resolution_text),
    ]
    return Listing(title=_("Channels and ranges"), columns=columns, order="pk")


def parts(editable: bool) -> Listing[Part]:
    columns = [
        Column[Part](_("Kind"), lambda p: p.get_kind_display(), link=editable and _edit_url),
        Column(_("Type"), lambda p: p.type),
        Column(_("Serial number"), lambda p: p.serial_number),
    ]
    empty = _("Add parts if this is a set, such as an indicator with its probe.")
    return Listing(title=_("Parts"), columns=columns, order="pk", empty=empty)


def properties(editable: bool) -> Listing[Property]:
    columns = [
        *reviewed_columns(editable and _edit_url),
        Column(_("Valid from"), lambda p: p.valid_from),
        Column(_("Channel"), lambda p: p.channel and p.channel.name),
        Column(_("Note"), lambda p: p.note),
    ]
    empty = _("Record here what budgets need: a standard's drift, a bath's inhomogeneity.")
    return Listing(
        title=_("Properties"), columns=columns, order="name", empty=empty, prepare=review_rows
    )
