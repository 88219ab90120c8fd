from django.utils.translation import gettext_lazy as _

from ..pages.slots import add_link
from ..people.access import Permission

add_link(
    "account",
    _("API tokens"),
    "own_tokens",
    Permission.SIGNED_IN,
    order=30,
    icon="plug",
    about=_("Let a program work here in your name."),
)
add_link(
    "settings",
    _("API tokens"),
    "tokens",
    Permission.ADMINISTER,
    order=60,
    icon="plug",
    about=_("Which programs have access, and in whose name."),
)
