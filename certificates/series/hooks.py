from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission

from .views import after_restoring

add_link(
    "settings",
    _("Certificate numbers"),
    "series",
    order=28,
    about=_("The next number, when moving in during a year or after restoring a backup."),
)
panel("home", Permission.MANAGE, order=1)(after_restoring)
panel("runs.review", Permission.MANAGE, order=49)(after_restoring)
