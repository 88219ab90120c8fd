from django.utils.translation import gettext_lazy as _

from ..pages.slots import add_link
from .access import Permission
from .models import Role

add_link(
    "settings",
    _("Users"),
    "users",
    order=20,
    icon="users",
    leads=[Role.ADMINISTRATOR],
    about=_("Logins and their roles."),
)
add_link(
    "account",
    _("Change password"),
    "password",
    Permission.SIGNED_IN,
    order=10,
    icon="lock-keyhole",
    about=_("This also logs you out everywhere else."),
)
add_link(
    "account",
    _("Two-step login"),
    "second_factor",
    Permission.SIGNED_IN,
    order=20,
    icon="smartphone",
    about=_("A code from your phone, besides the password."),
)
