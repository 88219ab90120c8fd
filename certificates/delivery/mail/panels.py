"""E-mails on the pages of orders, certificates and customers, and on the home page. Staff only."""

from collections.abc import Sequence
from dataclasses import replace

from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.home import Watch
from calibration_lab.pages.parts import Action, allowed
from calibration_lab.people.access import Permission

from ...listings import CERTIFICATES
from ...models import Certificate
from ..models import Message
from .listings import MESSAGES, state_word, trouble
from .standing import in_trouble, messages_about, untold, untold_among
from .views import message_actions

_MOST_NOTICES = 5
_OF_ONE_CUSTOMER = replace(MESSAGES, columns=[MESSAGES.columns[0], *MESSAGES.columns[2:]])

UNDELIVERED = Watch(
    "undelivered",
    _("E-mails that have not gone"),
    MESSAGES,
    lambda request: in_trouble(Message.objects.order_by("pk")).prefetch_related("attempts"),
    tone="bad",
    name=lambda message: f"{message.email}: {trouble(message)}",
    wraps=True,
)
UNTOLD = Watch(
    "untold",
    _("Replacements and withdrawals to tell customers of"),
    CERTIFICATES,
    lambda request: untold(),
)


def send_button(route: str, pk: int) -> Action:
    url = reverse(route, args=[pk])
    return Action(_("Send by e-mail"), url, Permission.EDIT_REGISTERS, own_icon="mail")


def notices(request: HttpRequest, certificates: Sequence[Certificate]) -> str:
    """What went wrong with these certificates' e-mails, and what their customer must be told."""
    if not certificates:
        return ""
    failing = in_trouble(messages_about(certificates)).prefetch_related("attempts")
    context = {
        "failing": [
            (one, state_word(one), trouble(one), allowed(request, message_actions(one)))
            for one in failing[:_MOST_NOTICES]
        ],
        "untold": untold_among(certificates),
    }
    return render_to_string("certificates/mail/notices.html", context, request)


def messages_panel(request: HttpRequest, messages: QuerySet[Message], *, more: str = "") -> str:
    """It reloads itself while a message is about to go."""
    table = _OF_ONE_CUSTOMER.panel(request, messages, title=MESSAGES.title, more=more)
    if not table:
        return ""
    still_open = messages.filter(is_open=True)
    is_going = still_open.exclude(pk__in=in_trouble(still_open)).exists()
    context = {"table": table, "is_going": is_going}
    return render_to_string("certificates/mail/panel.html", context, request)
