from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.home import Line
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission

from .models import Validation
from .services import is_due

add_link("quality", _("Software validation"), "validations", order=86, icon="shield-check")


@panel("home:blocks", Permission.MANAGE, order=50)
def reminder(request: HttpRequest, subject: None) -> str:
    last = Validation.objects.defer("findings").order_by("pk").last()
    if last and not last.passed:
        text, tone = _("The last validation of the software failed."), "bad"
    elif is_due(last):
        text, tone = _("This release has not been validated on this installation yet."), "warning"
    else:
        return ""
    return Line(text, reverse("validations"), tone=tone).html()
