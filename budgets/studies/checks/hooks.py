from datetime import timedelta

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.parts import Action
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission
from instruments.equipment.models import Equipment

from .overdue import overdue_checks  # noqa: F401 (released here)
from .report import SOON_DAYS
from .services import scheduled
from .views import PLANS

add_link("quality", _("Intermediate checks"), "check_plans", order=55)
add_link(
    "studies",
    _("Intermediate checks"),
    "check_plans",
    order=40,
    about=_("The schedule of checks and maintenance, with a control chart for each."),
)


@panel("home", order=42)
def checks_due(request: HttpRequest, subject: None) -> str:
    due = scheduled().filter(due_on__lte=timezone.localdate() + timedelta(days=SOON_DAYS))
    title = _("Checks and maintenance due")
    return PLANS.panel(request, due.order_by("due_on"), title=title, more=reverse("check_plans"))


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
