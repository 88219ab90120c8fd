from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.parts import Action
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission
from calibration_lab.search.sources import SOURCES, Source

from ..equipment.models import Equipment
from .expiry import STANDARDS, needing_attention
from .history import history_panel
from .models import StandardCertificate
from .views import CERTIFICATES

add_link("registers", _("Standards"), "standards", order=25)
SOURCES.append(
    Source(
        key="standard_certificate",
        title=_("Standards' certificates"),
        rows=lambda: StandardCertificate.objects.select_related("channel__equipment").exclude(
            source=StandardCertificate.Source.OWN
        ),
        codes=["number"],
        describe=lambda c: [c.channel.equipment, c.issuer, c.calibrated_on],
        order=60,
    )
)
panel("equipment.equipment", order=11)(history_panel)


@panel("home", order=40)
def expiring_standards(request: HttpRequest, subject: None) -> str:
    title, more = _("Standards that need attention"), reverse("standards")
    return STANDARDS.panel(request, needing_attention(), title=title, more=more)


@panel("equipment.equipment", order=10)
def standards_certificates(request: HttpRequest, equipment: Equipment) -> str | None:
    if Equipment.Role.STANDARD not in equipment.roles:
        return None
    new = reverse("standard_certificate_new", args=[equipment.pk])
    return CERTIFICATES.panel(
        request,
        StandardCertificate.objects.filter(channel__equipment=equipment).select_related("channel"),
        title=_("Certificates of this standard"),
        empty=_("A standard can be used once its calibration certificate is entered here."),
        actions=[Action(_("Add a certificate"), new, Permission.EDIT_REGISTERS)],
        limit=500,
    )
