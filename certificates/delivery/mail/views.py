from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.functional import SimpleLazyObject
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration_lab.pages.forms import ReasonForm, form_page
from calibration_lab.pages.parts import Action, facts, record_page
from calibration_lab.people.access import Permission, requires, user_of
from instruments.customers.models import Contact
from instruments.orders.models import Order

from ...models import Certificate
from ..bundles import issued_for
from ..models import Cause, Message, Sending
from . import services
from .forms import Offer, OtherNoticeForm, SendingForm
from .listings import MESSAGES, state_word, trouble
from .planning import plan_sending
from .standing import latest_versions, order_of


def _preview(request: HttpRequest, offer: Offer) -> dict[str, Any]:
    form = SendingForm(request.POST or None, offer=offer)
    if form.is_bound and not form.is_valid():
        return {}
    try:
        return {"letters": plan_sending(by=user_of(request), **form.choice).letters}
    except ValidationError as error:
        return {"problems": error.messages}


def _sending_page(
    request: HttpRequest, offer: Offer, source: Any, foreign: Sequence[Certificate] = ()
) -> HttpResponse:
    """`source` is the record to go back to. `foreign` certificates are other customers'."""
    preview = SimpleLazyObject(lambda: _preview(request, offer))
    if request.headers.get("HX-Request"):
        return render(request, "certificates/mail/preview.html", {"preview": preview})

    def save(form: SendingForm) -> Any:
        services.start_sending(
            by=user_of(request),
            repeats=offer.repeats,
            key=form.sending_key,
            seen=form.cleaned_data["seen"],
            **form.choice,
        )
        return source

    return form_page(
        request,
        SendingForm,
        save,
        offer=offer,
        title=f"{_('Send by e-mail')}: {offer.customer}",
        submit=_("Send"),
        back=source.get_absolute_url(),
        done=_("The sending has started. Its progress is under “E-mails to customers”."),
        template="certificates/mail/send.html",
        context={
            "offer": offer,
            "foreign": foreign,
            "preview": preview,
            "missing_server": services.missing_server(),
        },
    )


@requires(Permission.EDIT_REGISTERS)
def send_order(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    latest = latest_versions(issued_for(order))
    own = [one for one in latest if one.customer_id == order.customer_id]
    foreign = [one for one in latest if one.customer_id != order.customer_id]
    return _sending_page(request, Offer(order.customer, order, own), order, foreign)


@requires(Permission.EDIT_REGISTERS)
def send_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)
    if certificate.customer is None:
        raise Http404
    latest = latest_versions(Certificate.objects.filter(pk=pk))
    own = list(latest.filter(customer=certificate.customer))
    offer = Offer(certificate.customer, order_of(certificate), own)
    return _sending_page(request, offer, certificate)


@requires(Permission.EDIT_REGISTERS)
def send_again(request: HttpRequest, pk: int) -> HttpResponse:
    message = get_object_or_404(Message, pk=pk)
    sending = message.sending
    named = Certificate.objects.filter(message_items__message=message)
    latest = list(latest_versions(named).filter(customer=sending.customer))
    source = sending.order or (latest[0] if len(latest) == 1 else sending.customer)
    return _sending_page(request, Offer(sending.customer, sending.order, latest, message), source)


@requires(Permission.READ)
def message_list(request: HttpRequest) -> HttpResponse:
    return MESSAGES.page(request, Message.objects.all())


@requires(Permission.READ)
def sending_detail(request: HttpRequest, pk: int) -> HttpResponse:
    sending = get_object_or_404(Sending, pk=pk)
    own = sending.messages.order_by("pk")
    return record_page(
        request,
        sending,
        facts=facts(sending, "customer", "order", "started_at", "note"),
        sections=[MESSAGES.panel(request, own, title=MESSAGES.title, limit=own.count())],
    )


def _refused_contact(message: Message) -> Contact | None:
    if not any(attempt.cause == Cause.RECIPIENT for attempt in message.attempts.all()):
        return None
    contacts = Contact.objects.filter(customer=message.sending.customer_id)
    return contacts.filter(email__iexact=message.email).first()


def message_actions(message: Message) -> list[Action]:
    def action(label: str, route: str, **options: Any) -> Action:
        return Action(
            label, reverse(route, args=[message.pk]), Permission.EDIT_REGISTERS, **options
        )

    if message.state == Message.State.WAITING:
        return [
            action(_("Try now"), "message_retry", posts=True),
            action(_("Do not send"), "message_close"),
        ]
    if message.state == Message.State.SENDING:
        return []
    actions = [action(_("Send again"), "message_again", primary=message.is_open)]
    if message.is_open and (contact := _refused_contact(message)):
        url = reverse("contact_edit", args=[contact.pk], query={"next": actions[0].url})
        actions.append(Action(_("Correct the address"), url, Permission.EDIT_REGISTERS))
    if message.is_open:
        actions.append(action(_("Mark as dealt with"), "message_close"))
    return actions


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    message = get_object_or_404(Message.objects.prefetch_related("attempts"), pk=pk)
    items = message.items.select_related("certificate")
    return record_page(
        request,
        message,
        template="certificates/mail/message.html",
        actions=message_actions(message),
        facts=[
            (_("Status"), state_word(message)),
            (_("Recipient"), message.recipient),
            *facts(message.sending, "customer", "order"),
            (capfirst(_("sent by")), str(message.sending.started_by)),
            *facts(message.sending, "started_at"),
            *facts(message, "sent_at", "internet_id", "sending"),
        ],
        items=items.only("message", "status", "sha256", "certificate__number"),
        trouble=trouble(message) if message.is_open else "",
    )


@requires(Permission.EDIT_REGISTERS)
@require_POST
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    message = get_object_or_404(Message, pk=pk)
    try:
        services.retry_now(by=user_of(request), message=message)
    except ValidationError as error:
        messages.warning(request, error.messages[0])
    return redirect(message)


@requires(Permission.EDIT_REGISTERS)
def close(request: HttpRequest, pk: int) -> HttpResponse:
    message = get_object_or_404(Message, pk=pk)

    def save(form: ReasonForm) -> Message:
        return services.close_message(by=user_of(request), message=message, **form.cleaned_data)

    step = _("Do not send") if message.state == Message.State.WAITING else _("Mark as dealt with")
    title, back = f"{step}: {message}", message.get_absolute_url()
    return form_page(request, ReasonForm, save, title=title, submit=step, back=back)


@requires(Permission.EDIT_REGISTERS)
def other_notice(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)

    def save(form: OtherNoticeForm) -> Certificate:
        how = form.cleaned_data["how"]
        services.note_other_notice(by=user_of(request), certificate=certificate, how=how)
        return certificate

    title, back = f"{_('Told in another way')}: {certificate}", certificate.get_absolute_url()
    return form_page(request, OtherNoticeForm, save, title=title, back=back)
