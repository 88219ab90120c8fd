from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.imports.importers import register
from calibration_lab.pages.home import Line
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission
from calibration_lab.periods import valid_on

from ..procedures.models import Procedure
from .accreditation import accreditation_is_stated, scope_of_the_day  # noqa: F401 (released here)
from .importer import SCOPE as IMPORTER
from .unknown_kinds import are_any_unknown
from .views import SCOPE

add_link("quality", _("Accredited scope"), "scope", order=10, icon="badge-check")
register(IMPORTER)


@panel("home:blocks", Permission.MANAGE, order=60)
def kinds_to_set(request: HttpRequest, subject: None) -> str:
    if not are_any_unknown():
        return ""
    text = _("Some records do not say what they measure. Set their kinds of quantity.")
    return Line(text, reverse("unknown_kinds"), tone="warning").html()


@panel("procedures.procedure", order=60)
def procedures_scope(request: HttpRequest, procedure: Procedure) -> str:
    lines = valid_on(procedure.scope_lines.all(), timezone.localdate())
    more = f"{reverse('scope')}?procedure={procedure.pk}"
    return SCOPE.panel(request, lines, title=SCOPE.title, more=more)
