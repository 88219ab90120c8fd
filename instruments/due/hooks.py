from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.numbers import format_date, format_number
from calibration_lab.pages.home import Watch
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, buttons, notice
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission, may

from ..customers.models import Customer
from ..equipment.models import Equipment
from .extensions import caveat, current_extension, obstacle
from .listings import DUE, EXTENSIONS, due_rows, extensions
from .models import Use
from .services import DAYS_AHEAD, counted_uses, hours_since_calibration

_EDIT = Permission.EDIT_REGISTERS

add_link("work", _("Due dates"), "due", order=60, icon="calendar-clock")


def _watched(days: int = DAYS_AHEAD) -> QuerySet[Equipment]:
    """Without those that are here for their first calibration: their order says what is late."""
    return due_rows(days).exclude(is_here=True, last_calibrated=None).order_by("due_on", "pk")


_OVERDUE = Watch(
    "overdue-instruments",
    _("Instruments overdue for calibration"),
    DUE,
    lambda request: _watched(-1).filter(failed_on=None),
    "bad",
)
_FAILED = Watch(
    "failed-instruments",
    _("Instruments that failed"),
    DUE,
    lambda request: _watched().exclude(failed_on=None),
    "bad",
)
_DUE_SOON = Watch(
    "due-instruments",
    _("Instruments due within 30 days"),
    DUE,
    lambda request: _watched().filter(due_on__gte=timezone.localdate(), failed_on=None),
)


@panel("home:late", order=20)
def overdue_instruments(request: HttpRequest, subject: None) -> str:
    return _OVERDUE.line(request)


@panel("home:late", order=25)
def failed_instruments(request: HttpRequest, subject: None) -> str:
    return _FAILED.line(request)


@panel("home:late", order=60)
def soonest_due(request: HttpRequest, subject: None) -> str:
    return _DUE_SOON.line(request)


@panel("customers.customer", order=7)
def customers_due(request: HttpRequest, customer: Customer) -> str:
    rows = due_rows().filter(customer=customer).order_by("due_on", "pk")
    more = f"{reverse('due')}?customer={customer.pk}"
    return DUE.panel(request, rows, title=_("Due for calibration"), more=more)


@panel("equipment.equipment:notices", order=20)
def overdue(request: HttpRequest, equipment: Equipment) -> str | None:
    if equipment.status == Equipment.Status.RETIRED:
        return None
    if equipment.failed_on:
        text = _(
            "It failed its calibration or inspection on %(day)s. It stays due until it is "
            "calibrated again without failing, or retired."
        )
        return notice(text % {"day": format_date(equipment.failed_on)}, "bad")
    if equipment.due_cause == Equipment.DueCause.WITHDRAWN:
        return notice(_("Its only certificate was withdrawn, so it needs calibration."))
    if equipment.due_cause == Equipment.DueCause.NOT_CALIBRATED:
        return notice(
            _(
                "It has an interval but no calibration, so it is due. If it was calibrated "
                "elsewhere, enter the date or attach the certificate."
            )
        )
    if equipment.due_on is None or equipment.due_on >= timezone.localdate():
        return None
    return notice(_("Calibration was due on %(day)s.") % {"day": format_date(equipment.due_on)})


@panel("equipment.equipment:notices", order=21)
def extended(request: HttpRequest, equipment: Equipment) -> str | None:
    if (extension := current_extension(equipment)) is None:
        return None
    text = _("The due date was extended from %(before)s to %(after)s (%(who)s): %(reason)s") % {
        "before": format_date(extension.was_due_on),
        "after": format_date(extension.extended_until),
        "who": extension.granted_by,
        "reason": extension.reason,
    }
    warning = caveat(equipment)
    return notice(text, "active") + notice(warning) if warning else notice(text, "active")


@panel("equipment.equipment:actions", order=20)
def extend(request: HttpRequest, equipment: Equipment) -> str | None:
    if obstacle(equipment):
        return None
    url = reverse("due_extend", args=[equipment.pk])
    return buttons(request, Action(_("Extend the due date"), url, Permission.MANAGE))


@panel("equipment.equipment", order=51)
def all_extensions(request: HttpRequest, equipment: Equipment) -> str:
    rows = extensions().filter(equipment=equipment).order_by("-pk")
    return EXTENSIONS.panel(request, rows, title=EXTENSIONS.title, limit=100)


def _remove_url(use: Use) -> str:
    return reverse("use_remove", args=[use.pk])


@panel("equipment.equipment", order=50)
def hours_of_use(request: HttpRequest, equipment: Equipment) -> str | None:
    if equipment.interval_hours is None:
        return None
    columns = [
        Column[Use](_("Last day of this use"), lambda u: u.used_on),
        Column(_("Hours of use"), lambda u: u.hours, numeric=True),
        Column(_("Note"), lambda u: u.note),
    ]
    if may(request.user, _EDIT):
        columns.append(Column(_("Action"), lambda u: _("Remove"), link=_remove_url))
    hours = {
        "used": format_number(hours_since_calibration(equipment)),
        "limit": equipment.interval_hours,
    }
    return Listing(title="", columns=columns, order="-used_on").panel(
        request,
        counted_uses(equipment),
        title=_("Use since the last calibration: %(used)s h of %(limit)s h") % hours,
        empty=_("Record hours as the instrument is used."),
        actions=[Action(_("Add"), reverse("use_new", args=[equipment.pk]), _EDIT)],
        limit=500,
    )
