"""The form that starts a sending, with what is still to be sent already ticked."""

import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import Max
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.records import digest
from calibration_lab.laboratory.models import DocumentLanguage
from calibration_lab.pages.home import joined
from instruments.customers.contacts import recipients_of
from instruments.customers.models import Customer
from instruments.orders.models import Order

from ...models import Certificate
from ..models import LONGEST_NOTE, Cause, Message, Sending
from .planning import usual_addresses, usual_language
from .standing import earlier_versions, holders_of, sent_ids, untold_withdrawals


@dataclass(frozen=True)
class Offer:
    """What a page offers to send. `certificates` are the customer's, in their latest versions."""

    customer: Customer
    order: Order | None
    certificates: Sequence[Certificate]
    repeats: Message | None = None


class _Certificates(forms.ModelMultipleChoiceField):
    """Also takes one that is no longer on offer, so that the service can say what became of it."""

    widget = forms.CheckboxSelectMultiple

    def offer(self, customer: Customer, labels: dict[int, str]) -> None:
        self.queryset = Certificate.objects.filter(customer=customer)
        self.widget.choices = list(labels.items())
        self.is_offered = bool(labels)


class _Addresses(forms.MultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def valid_value(self, value: str) -> bool:
        """The service says why an address is refused."""
        return True


def _addresses(messages: Iterable[Message]) -> list[str]:
    return [one.email.lower() for one in messages]


def _failed_alike(message: Message) -> list[Message]:
    """With its copies for other recipients that the same fault of the server has stopped."""
    last = message.attempts.last()
    if last is None or last.cause in ("", Cause.RECIPIENT):
        return [message]
    copies = message.sending.messages.filter(
        state=Message.State.FAILED,
        is_open=True,
        items__certificate__in=message.items.values("certificate"),
        attempts__cause=last.cause,
    )
    return [message, *copies.distinct()]


class SendingForm(forms.Form):
    recipients = _Addresses(label=_("Recipients"), required=False)
    certificates = _Certificates(None, label=_("Attachments"), required=False)
    withdrawn = _Certificates(None, label=_("Tell of the withdrawal of"), required=False)
    note = forms.CharField(
        label=capfirst(_("note to the customer")),
        help_text=_("Every recipient reads it as you write it. Optional."),
        max_length=LONGEST_NOTE,
        required=False,
        widget=forms.Textarea({"rows": 3}),
    )
    key = forms.CharField(widget=forms.HiddenInput, required=False, initial=secrets.token_hex)
    seen = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=0)

    def __init__(self, *args: Any, offer: Offer, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.offer = offer
        self._versions = {c.pk: [c, *earlier_versions(c)] for c in offer.certificates}
        self.initial["note"] = offer.repeats.sending.note if offer.repeats else ""
        # The page holds this as `seen`, also after a refusal, which is thus made only once.
        sendings = Sending.objects.filter(customer=offer.customer)
        self.last_sending = sendings.aggregate(last=Max("pk", default=0))["last"]
        self._offer_certificates()
        self._offer_recipients()

    def _label(self, certificate: Certificate, *, was_sent: bool = False) -> str:
        earlier = self._versions[certificate.pk][1:]
        return joined(
            certificate.number,
            certificate.instrument_name,
            certificate.serial_number,
            earlier and f"{_('replaces')} {earlier[0].number}",
            was_sent and _("sent before"),
        )

    def _offer_certificates(self) -> None:
        offer, fields = self.offer, dict[str, Any](self.fields)
        valid = [one for one in offer.certificates if one.status == "valid"]
        withdrawn = [one for one in offer.certificates if one.status == "withdrawn"]
        sent = sent_ids(valid)
        labels = {one.pk: self._label(one, was_sent=one.pk in sent) for one in valid}
        fields["certificates"].offer(offer.customer, labels)
        fields["withdrawn"].offer(offer.customer, {one.pk: self._label(one) for one in withdrawn})
        new = [one for one in valid if offer.repeats or one.pk not in sent]
        news = untold_withdrawals(withdrawn)
        if offer.repeats:
            stated = offer.repeats.items.filter(status="withdrawn")
            told = set(stated.values_list("certificate", flat=True))
            news = [one for one in withdrawn if one in news or one.pk in told]
        elif not (new or news):
            new, news = valid, [] if valid else withdrawn
        self.initial.update(certificates=new, withdrawn=news)

    def _offer_recipients(self) -> None:
        offer = self.offer
        known, usual = recipients_of(offer.customer), usual_language(offer.customer, offer.order)
        self.fields["recipients"].choices = [  # type: ignore[attr-defined]
            (address, joined(one, DocumentLanguage(one.language or usual).label))
            for address, one in known.items()
        ]
        everything = [one for versions in self._versions.values() for one in versions]
        # They were sent what is no longer valid, and cannot be written to.
        self.former_contacts = sorted(holders_of(everything) - known.keys())
        ticked = usual_addresses(offer.customer, everything)
        if failed := offer.repeats:
            if failed.email.lower() in known:
                ticked = _addresses(_failed_alike(failed))
            else:
                served = _addresses(failed.sending.messages.all())
                ticked = [address for address in ticked if address not in served]
        self.initial["recipients"] = [address for address in known if address in ticked]

    @property
    def choice(self) -> dict[str, Any]:
        """For the services: what was sent in, or else what is ticked at first."""
        given = self.cleaned_data if self.is_bound else self.initial
        chosen = {name: list(given[name]) for name in ("certificates", "withdrawn", "recipients")}
        offer = self.offer
        return {**chosen, "note": given["note"], "customer": offer.customer, "order": offer.order}

    @property
    def sending_key(self) -> str:
        """The same for a double click, but not for a form that is gone back to and changed."""
        return digest([self.cleaned_data["key"], self.choice]) if self.cleaned_data["key"] else ""


class OtherNoticeForm(forms.Form):
    how = forms.CharField(
        label=capfirst(_("how the customer was told")),
        max_length=LONGEST_NOTE,
        widget=forms.Textarea({"rows": 3}),
    )
