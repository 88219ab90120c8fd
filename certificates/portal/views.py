from typing import Any

import django_filters
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from budgets.procedures.models import ProcedureVersion
from budgets.runs.models import Run
from calibration_lab.database.fields import Fold
from calibration_lab.pages.forms import DateInput
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Status, facts
from calibration_lab.people.access import Permission, requires
from instruments.customers.access import own_customer_ids
from instruments.due.listings import urgency, with_presence
from instruments.equipment.models import Equipment
from instruments.orders.models import OrderItem

from ..listings import certificates_for
from ..views import visible_certificates

_SHOWN = ("type", "manufacturer", "serial_number", "inventory_number", "last_calibrated", "due_on")


def own_equipment(request: HttpRequest) -> QuerySet[Any]:
    """A card `is_sample` once it is ordered or measured by a procedure for samples."""
    versions = ProcedureVersion.objects.filter(state="approved", content__item="sample")
    codes = list(versions.values_list("procedure__code", flat=True))
    ordered = OrderItem.objects.filter(equipment=OuterRef("pk"), procedure__in=codes)
    measured = Run.objects.filter(
        equipment=OuterRef("pk"), setup__procedure_version__procedure__code__in=codes
    ).exclude(state=Run.State.CANCELLED)
    own = with_presence(Equipment.objects.filter(customer__in=own_customer_ids(request.user)))
    return own.annotate(is_sample=Exists(ordered) | Exists(measured))


def whereabouts(sample: Any) -> Status | None:
    return Status(_("in the laboratory"), "active") if sample.is_here else None


def _standing(equipment: Equipment) -> Status | None:
    if equipment.status == Equipment.Status.RETIRED:
        return Status(equipment.get_status_display())
    return urgency(equipment)


class DueFilter(django_filters.FilterSet):
    due_by = django_filters.DateFilter(
        "due_on", "lte", label=_("Due on or before"), widget=DateInput
    )


OWN = Listing[Equipment](
    title=_("Your instruments"),
    columns=[
        Column(
            _("Name"),
            lambda e: e.name,
            sort="name",
            order_by=Fold("name"),
            link=lambda e: reverse("own_instrument", args=[e.pk]),
        ),
        Column(_("Type"), lambda e: e.type),
        Column(_("Serial number"), lambda e: e.serial_number, sort="serial_number"),
        Column(_("Inventory number"), lambda e: e.inventory_number),
        Column(_("Last calibrated"), lambda e: e.last_calibrated),
        Column(_("Due date"), lambda e: e.due_on, sort="due_on"),
        Column(_("Status"), _standing),
    ],
    order="due_on",
    search=["search_text"],
    filters=DueFilter,
    empty=_("The laboratory has no instrument of yours on record."),
)
OWN_SAMPLES = Listing[Equipment](
    title=_("Your samples"),
    columns=[
        OWN.columns[0],
        Column(_("Sample identification"), lambda e: e.serial_number, sort="serial_number"),
        Column(_("Customer's identification"), lambda e: e.inventory_number),
        Column(_("Status"), whereabouts),
    ],
    order="-pk",
    search=["search_text"],
    empty=_("The laboratory has no sample of yours on record."),
)


@requires(Permission.SIGNED_IN)
def instruments(request: HttpRequest) -> HttpResponse:
    return OWN.page(request, own_equipment(request).filter(is_sample=False))


@requires(Permission.SIGNED_IN)
def samples(request: HttpRequest) -> HttpResponse:
    return OWN_SAMPLES.page(request, own_equipment(request).filter(is_sample=True))


def _card(equipment: Any) -> dict[str, Any]:
    if equipment.is_sample:
        numbers = [
            (_("Sample identification"), equipment.serial_number),
            (_("Customer's identification"), equipment.inventory_number),
        ]
        named = facts(equipment, "type", "manufacturer")
        return {"status": whereabouts(equipment), "facts": [*named, *numbers]}
    remarks = [name for name in ("failed_on", "extended_until") if getattr(equipment, name)]
    return {"status": _standing(equipment), "facts": facts(equipment, *_SHOWN, *remarks)}


@requires(Permission.SIGNED_IN)
def instrument(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_object_or_404(own_equipment(request), pk=pk)
    issued = visible_certificates(request).filter(equipment=equipment).order_by("-position")
    listing = certificates_for(request)
    empty = "" if equipment.is_sample else listing.empty
    listed = listing.panel(request, issued, title=listing.title, empty=empty, limit=500)
    context = {"title": equipment, "certificates": listed, **_card(equipment)}
    return render(request, "certificates/own_instrument.html", context)
