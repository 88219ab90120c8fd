import django_filters
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import Fold
from calibration_lab.pages.forms import DateInput
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Status, facts
from calibration_lab.people.access import Permission, requires
from instruments.customers.access import own_customer_ids
from instruments.due.listings import urgency, with_presence
from instruments.equipment.models import Equipment

from ..listings import CERTIFICATES, certificates_for
from ..views import visible_certificates

_SHOWN = ("type", "manufacturer", "serial_number", "inventory_number", "last_calibrated", "due_on")


def own_equipment(request: HttpRequest) -> QuerySet[Equipment]:
    return with_presence(Equipment.objects.filter(customer__in=own_customer_ids(request.user)))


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


@requires(Permission.SIGNED_IN)
def instruments(request: HttpRequest) -> HttpResponse:
    return OWN.page(request, own_equipment(request))


@requires(Permission.SIGNED_IN)
def instrument(request: HttpRequest, pk: int) -> HttpResponse:
    equipment = get_object_or_404(own_equipment(request), pk=pk)
    issued = visible_certificates(request).filter(equipment=equipment).order_by("-position")
    listed = certificates_for(request).panel(
        request, issued, title=_("Certificates"), empty=CERTIFICATES.empty, limit=500
    )
    remarks = [name for name in ("failed_on", "extended_until") if getattr(equipment, name)]
    context = {
        "title": equipment,
        "status": _standing(equipment),
        "facts": facts(equipment, *_SHOWN, *remarks),
        "certificates": listed,
    }
    return render(request, "certificates/own_instrument.html", context)
