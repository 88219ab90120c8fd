from collections.abc import Sequence

import django_filters
from django import forms
from django.db.models import prefetch_related_objects
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Status, display

from ..models import Message

_TONES = {
    Message.State.WAITING: "active",
    Message.State.SENDING: "active",
    Message.State.SENT: "good",
    Message.State.FAILED: "bad",
    Message.State.UNCERTAIN: "warning",
}


def state_word(message: Message) -> Status:
    if message.state in Message.UNSUCCESSFUL and not message.is_open:
        return Status(f"{message.get_state_display()}, {gettext('dealt with')}")
    return Status(message.get_state_display(), _TONES.get(Message.State(message.state), "neutral"))


def trouble(message: Message) -> str:
    """Why it has not gone, and what happens next. Empty where all is well."""
    attempts = list(message.attempts.all())
    sentences = [attempts[-1].outcome] if attempts and attempts[-1].cause else []
    if message.is_stalled:
        problem = gettext(
            "It has been due since %(time)s. Check that the worker is running "
            "(calibration-lab worker)."
        )
        sentences.append(problem % {"time": display(message.next_attempt_at)})
    elif sentences and message.next_attempt_at:
        plan = gettext("The next attempt is at %(time)s.")
        sentences.append(plan % {"time": display(message.next_attempt_at)})
    elif message.state == Message.State.UNCERTAIN and message.is_open:
        sentences.append(gettext("Ask the recipient, or send it again."))
    return " ".join(sentences)


def _prepare(messages: Sequence[Message]) -> None:
    prefetch_related_objects(messages, "attempts", "sending__started_by", "sending__customer")


class _RecordFilter(django_filters.Filter):
    field_class = forms.IntegerField

    def __init__(self, path: str) -> None:
        super().__init__(path, label="", widget=forms.HiddenInput)


class MessageFilter(django_filters.FilterSet):
    state = django_filters.ChoiceFilter(label=_("Status"), choices=Message.State.choices)
    # From the link under another page's first few.
    customer = _RecordFilter("sending__customer")
    certificate = _RecordFilter("items__certificate")
    order = _RecordFilter("sending__order")


MESSAGES = Listing[Message](
    title=_("E-mails to customers"),
    columns=[
        Column(pgettext_lazy("e-mail", "subject"), str, sort="id", link=True),
        Column(_("Customer"), lambda m: m.sending.customer),
        Column(_("Recipient"), lambda m: m.recipient),
        Column(_("Time"), lambda m: m.sent_at or m.sending.started_at),
        Column(_("sent by"), lambda m: str(m.sending.started_by)),
        Column(_("Status"), state_word),
        Column(_("cause"), trouble),
    ],
    further_export_columns=[Column("Message-ID", lambda m: m.internet_id)],
    order="-id",
    search=["search_text"],
    filters=MessageFilter,
    empty=_("Nothing has been sent yet. Start on the page of an order or a certificate."),
    prepare=_prepare,
)
