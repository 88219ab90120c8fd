from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.parts import Action, buttons
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission

from ..models import Certificate

add_link(
    "settings",
    _("Verification of certificates"),
    "verification",
    order=31,
    icon="qr-code",
    about=_("The public address that QR codes on certificates and labels point to."),
)


@panel("certificates.certificate:actions", Permission.SIGNED_IN, order=11)
def verification_button(request: HttpRequest, certificate: Certificate) -> str:
    url = reverse("verify", args=[certificate.token])
    return buttons(request, Action(_("Verification page"), url, Permission.SIGNED_IN))
