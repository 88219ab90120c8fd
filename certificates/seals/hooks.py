from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.home import Line
from calibration_lab.pages.slots import add_link, panel

from .models import SealKey
from .views import expiry_warning

add_link(
    "settings",
    _("Electronic seal"),
    "seal",
    order=30,
    icon="key-round",
    about=_("The key that seals certificates, and the time-stamp authority."),
)


@panel("home:blocks", order=1)
def expiring_key(request: HttpRequest, subject: None) -> str:
    if (warning := expiry_warning(SealKey.current())) is None:
        return ""
    text, tone = warning
    return Line(text, reverse("seal"), icon="key-round", tone=tone).html()
