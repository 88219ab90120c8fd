from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_date
from calibration_lab.pages.home import Line, joined, own_panel
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission, may
from calibration_lab.people.models import Role
from instruments.due.listings import urgency

from .views import OWN, OWN_SAMPLES, own_equipment, whereabouts

add_link(
    "work",
    OWN.title,
    "own_instruments",
    Permission.SIGNED_IN,
    order=5,
    unless=Permission.READ,
    icon="gauge",
    leads=[Role.CUSTOMER],
)


@panel("home:output", Permission.SIGNED_IN, order=20)
def soonest_due(request: HttpRequest, subject: None) -> str:
    if may(request.user, Permission.READ):
        return ""
    instruments = own_equipment(request).filter(is_sample=False)
    rows = instruments.exclude(status="retired").order_by("due_on", "pk")
    lines = [
        Line(
            one,
            reverse("own_instrument", args=[one.pk]),
            joined(one.type, one.due_on and f"{_('Due date')}: {format_date(one.due_on)}"),
            icon="gauge",
            aside=urgency(one),
        )
        for one in rows[:12]
    ]
    more = reverse("own_instruments")
    return own_panel(OWN.title, lines, icon="calendar-clock", more=more, empty=OWN.empty)


@panel("home:output", Permission.SIGNED_IN, order=25)
def latest_samples(request: HttpRequest, subject: None) -> str:
    if may(request.user, Permission.READ):
        return ""
    icon, more = "flask-conical", reverse("own_samples")
    lines = [
        Line(one, reverse("own_instrument", args=[one.pk]), icon=icon, aside=whereabouts(one))
        for one in own_equipment(request).filter(is_sample=True).order_by("-pk")[:6]
    ]
    return own_panel(OWN_SAMPLES.title, lines, icon=icon, more=more, empty="") if lines else ""
