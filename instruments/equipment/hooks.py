from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.presentation import word_changes_with
from calibration_lab.numbers import format_date
from calibration_lab.pages.parts import Action, notice
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission, may
from calibration_lab.search.sources import SOURCES, Source

from ..customers.models import Customer
from .catalogue.listings import type_properties
from .limit_views import differences_from_the_type, equipment_limits
from .listings import EQUIPMENT, SUSPENSIONS, channels, parts, properties
from .models import Equipment, EquipmentType, Part
from .own_fields.presentation import SEARCHED, own_changes
from .property_columns import fill_in

add_link("registers", _("Instruments and equipment"), "equipment_list", order=20, icon="gauge")
add_link("registers", _("Catalogue of types"), "equipment_types", order=22, icon="library")
add_link(
    "settings",
    _("Own fields"),
    "own_fields",
    order=16,
    icon="text-cursor-input",
    about=_("Your own details of instruments and orders, such as a cost centre."),
)
word_changes_with(Equipment, "own_fields", own_changes)
SOURCES.append(
    Source(
        key="equipment_type",
        title=_("Catalogue of types"),
        rows=EquipmentType.objects.all,
        describe=lambda found: [found.name],
        list_url_name="equipment_types",
        order=16,
    )
)
SOURCES.append(
    Source(
        key="equipment",
        title=_("Instruments and equipment"),
        rows=lambda: Equipment.objects.select_related("customer"),
        codes=["serial_number", "inventory_number"],
        words=SEARCHED,
        describe=lambda e: [e.type, e.inventory_number, e.customer],
        list_url_name="equipment_list",
        order=10,
    )
)
SOURCES.append(
    Source(
        key="part",
        title=_("Parts"),
        rows=lambda: Part.objects.select_related("equipment"),
        codes=["serial_number"],
        words=[],
        describe=lambda part: [part.serial_number, part.equipment],
        url=lambda part: part.equipment.get_absolute_url(),
        order=15,
    )
)


@panel("customers.customer", order=10)
def customers_instruments(request: HttpRequest, customer: Customer) -> str:
    new = f"{reverse('equipment_new')}?customer={customer.pk}"
    return EQUIPMENT.panel(
        request,
        customer.equipment.select_related("customer").order_by("-pk"),
        title=_("Instruments"),
        empty=_("This customer has no instruments yet."),
        more=f"{reverse('equipment_list')}?customer={customer.pk}",
        actions=[Action(_("Add"), new, Permission.EDIT_REGISTERS)],
    )


@panel("equipment.equipment:notices", order=10)
def suspended(request: HttpRequest, equipment: Equipment) -> str | None:
    if equipment.status != Equipment.Status.SUSPENDED:
        return None
    if (current := equipment.suspensions.filter(ended_on=None).first()) is None:
        return None
    since = _("Suspended since %(day)s.") % {"day": format_date(current.started_on)}
    return notice(f"{since} {current.reason}", "bad")


@panel("equipment.equipment", order=70)
def suspensions(request: HttpRequest, equipment: Equipment) -> str:
    rows = equipment.suspensions.all()
    return SUSPENSIONS.panel(request, rows, title=SUSPENSIONS.title, limit=100)


@panel("equipment.equipment", order=40)
def details(request: HttpRequest, equipment: Equipment) -> str:
    editable = may(request.user, Permission.EDIT_REGISTERS)
    kinds: dict[str, Any] = {
        "channel": (channels(editable), equipment.channels.all()),
        "part": (parts(editable), equipment.parts.all()),
        "property": (properties(editable), equipment.properties.select_related("channel")),
    }
    sections = []
    for kind, (listing, rows) in kinds.items():
        url = reverse("equipment_detail_new", args=[equipment.pk, kind])
        add = Action(_("Add"), url, Permission.EDIT_REGISTERS)
        actions = [fill_in("equipment_properties", equipment), add] if kind == "property" else [add]
        shown = {"title": listing.title, "empty": listing.empty, "actions": actions}
        sections.append(listing.panel(request, rows, limit=500, **shown))
    return "".join(sections)


panel("equipment.equipment", order=41)(equipment_limits)


@panel("equipment.equipment", order=42)
def properties_of_the_type(request: HttpRequest, equipment: Equipment) -> str | None:
    if equipment.equipment_type is None:
        return None
    listing, rows = type_properties(False), equipment.equipment_type.properties
    return listing.panel(request, rows.select_related("channel"), title=listing.title, limit=500)


@panel("equipment.equipment:notices", order=30)
def unlike_its_type(request: HttpRequest, equipment: Equipment) -> str | None:
    if equipment.equipment_type is None:
        return None
    problems = list(differences_from_the_type(list(equipment.channels.all())))
    return "".join(map(notice, problems[:3]))
