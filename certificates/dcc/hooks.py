from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.parts import Action, buttons
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission
from instruments.equipment.models import Equipment

from ..models import Certificate

add_link(
    "settings",
    _("Digital Calibration Certificate"),
    "dcc_settings",
    order=32,
    icon="file-code",
    about=_("The country that the machine-readable certificates state."),
)


@panel("certificates.certificate:actions", Permission.SIGNED_IN, order=10)
def download_button(request: HttpRequest, certificate: Certificate) -> str:
    url = reverse("certificate_dcc", args=[certificate.pk])
    return buttons(request, Action(_("Download DCC"), url, Permission.SIGNED_IN))


@panel("equipment.equipment:actions", Permission.EDIT_REGISTERS)
def import_button(request: HttpRequest, equipment: Equipment) -> str | None:
    if Equipment.Role.STANDARD not in equipment.roles:
        return None
    return buttons(request, Action(_("Import a DCC"), reverse("dcc_upload", args=[equipment.pk])))
