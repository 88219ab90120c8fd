from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from ..pages.slots import add_link, panel
from ..people.access import Permission
from ..people.models import Role, User
from .models import Laboratory

add_link(
    "settings",
    _("Laboratory"),
    "laboratory",
    order=10,
    about=_("Name, address, logo, accreditation and certificate numbers."),
)
add_link(
    "settings",
    _("Own scales"),
    "scales",
    Permission.MANAGE,
    order=15,
    about=_("Units that are not on the built-in list and convert to nothing else."),
)


@panel("home", Permission.ADMINISTER, order=80)
def administration(request: HttpRequest, subject: None) -> str:
    laboratory = Laboratory.current()
    active = User.objects.filter(is_active=True)
    staff = active.filter(roles__overlap=[Role.TECHNICIAN, Role.MANAGER])
    context = {
        "laboratory": laboratory,
        "has_manager": active.filter(roles__contains=[Role.MANAGER]).exists(),
        "works_alone": staff.count() == 1 and not laboratory.allows_self_approval,
    }
    return render_to_string("calibration_lab/home_administration.html", context, request)
