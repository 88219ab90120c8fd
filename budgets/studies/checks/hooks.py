from datetime import timedelta

from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.home import Watch
from calibration_lab.pages.parts import Action
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission
from instruments.equipment.models import Equipment

from .models import CheckPlan
from .overdue import overdue_checks  # noqa: F401 (released here)
from .report import SOON_DAYS
from .services import scheduled
from .views import PLANS

add_link("quality", _("Intermediate checks"), "check_plans", order=55, icon="calendar-check")
add_link(
    "studies",
    _("Intermediate checks"),
    "check_plans",
    order=40,
    icon="calendar-check",
    about=_("The schedule of checks and maintenance, with a control chart for each."),
)


def _overdue(request: HttpRequest) -> QuerySet[CheckPlan]:
    return scheduled().filter(due_on__lt=timezone.localdate()).order_by("due_on")


def _due_soon(request: HttpRequest) -> QuerySet[CheckPlan]:
    today = timezone.localdate()
    due = scheduled().filter(due_on__range=(today, today + timedelta(days=SOON_DAYS)))
    return due.order_by("due_on")


_OVERDUE = Watch("overdue-checks", _("Checks and maintenance overdue"), PLANS, _overdue, "bad")
_DUE_SOON = Watch("due-checks", _("Checks and maintenance due soon"), PLANS, _due_soon)


@panel("home:late", order=30)
def checks_overdue(request: HttpRequest, subject: None) -> str:
    return _OVERDUE.line(request)


@panel("home:late", order=50)
def checks_due(request: HttpRequest, subject: None) -> str:
    return _DUE_SOON.line(request)


@panel("equipment.equipment", order=15)
def checks_of(request: HttpRequest, equipment: Equipment) -> str:
    is_used_here = set(equipment.roles) != {Equipment.Role.INSTRUMENT}
    new = f"{reverse('check_plan_new')}?equipment={equipment.pk}"
    return PLANS.panel(
        request,
        equipment.check_plans.order_by("due_on"),
        title=_("Intermediate checks"),
        empty=_("No check or maintenance is planned.") if is_used_here else "",
        actions=[Action(_("Plan a check"), new, Permission.MEASURE)],
        limit=100,
    )
