from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.home import Line, counted
from calibration_lab.pages.parts import notice
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission
from calibration_lab.people.models import Role

from ..models import Certificate
from .views import last_check, unacknowledged

add_link("quality", _("Archive check"), "archive", order=85, icon="archive", leads=[Role.AUDITOR])


def _linked(text: Any, tone: str) -> str:
    return notice(format_html('<a href="{}">{}</a>', reverse("archive"), text), tone)


@panel("home:blocks", Permission.MANAGE, order=5)
def findings(request: HttpRequest, subject: None) -> str:
    if (check := last_check()) and (count := counted(check.failures.all())):
        text, tone = _("The last check of the archive found failures."), "bad"
    elif count := counted(unacknowledged()):
        text, tone = _("A later engine gives other results for some certificates."), "warning"
    else:
        return ""
    return Line(text, reverse("archive"), count=count, tone=tone).html()


@panel("certificates.certificate:notices")
def certificates_findings(request: HttpRequest, certificate: Certificate) -> str:
    if (check := last_check()) and check.failures.filter(number=certificate.number).exists():
        return _linked(_("This certificate failed the last check of the archive."), "bad")
    if certificate.recomputations.exists():
        return _linked(_("A later engine gives other results for this certificate."), "warning")
    return ""
