from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.slots import add_link
from calibration_lab.people.access import Permission

add_link(
    "settings",
    _("Appearance of certificates"),
    "appearance",
    order=29,
    icon="palette",
    about=_("Stamp and wording, with a sample certificate."),
)
add_link(
    "account",
    _("Signature"),
    "signature",
    Permission.MEASURE,
    icon="signature",
    about=_("It is printed on the certificates that you calibrate or approve."),
)
