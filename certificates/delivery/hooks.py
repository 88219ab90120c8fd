from collections.abc import Iterable

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.pages.parts import Action, buttons, display, notice
from calibration_lab.pages.slots import panel
from calibration_lab.people.access import Permission
from instruments.customers.models import Customer
from instruments.orders.models import Order

from ..models import Certificate
from .bundles import certificates_of, issued_for
from .mail import panels
from .mail.listings import MESSAGES
from .mail.standing import earlier_versions, messages_about
from .models import Message, OtherNotice


@panel("customers:actions")
def all_messages(request: HttpRequest, subject: None) -> str:
    return buttons(request, Action(MESSAGES.title, reverse("messages"), own_icon="mail"))


def _labels(label: str, ids: Iterable[int]) -> Action:
    return Action(label, reverse("labels", query={"certificate": list(ids)}))


@panel("certificates.certificate:actions")
def label(request: HttpRequest, certificate: Certificate) -> str:
    return (
        buttons(request, _labels(_("Calibration label"), [certificate.pk]))
        if certificate.status == "valid"
        else ""
    )


@panel("orders.order:actions")
def whole_order(request: HttpRequest, order: Order) -> str:
    if not (ids := list(certificates_of(order).values_list("pk", flat=True))):
        return ""
    bundle = Action(_("Certificates (ZIP)"), reverse("order_certificates", args=[order.pk]))
    send = panels.send_button("order_send", order.pk)
    return buttons(request, send, bundle, _labels(_("Labels"), ids))


@panel("certificates.certificate:actions")
def send_certificate(request: HttpRequest, certificate: Certificate) -> str:
    if certificate.customer_id is None:
        return ""
    return buttons(request, panels.send_button("certificate_send", certificate.pk))


@panel("orders.order:notices")
def mail_notices_of_order(request: HttpRequest, order: Order) -> str:
    return panels.notices(request, list(issued_for(order)))


@panel("certificates.certificate:notices")
def mail_notices_of_certificate(request: HttpRequest, certificate: Certificate) -> str:
    return panels.notices(request, [certificate, *earlier_versions(certificate)])


@panel("certificates.certificate:notices")
def other_notice(request: HttpRequest, certificate: Certificate) -> str:
    if certificate.status == "valid":
        return ""
    if (told := OtherNotice.objects.filter(certificate=certificate).first()) is None:
        return ""
    heading = f"{_('Told in another way')} {display(told.at)} ({told.noted_by})"
    return notice(f"{heading}: {told.how}", "good")


@panel("orders.order")
def messages_of_order(request: HttpRequest, order: Order) -> str:
    more = reverse("messages", query={"order": order.pk})
    return panels.messages_panel(request, messages_about(issued_for(order)), more=more)


@panel("certificates.certificate")
def messages_of_certificate(request: HttpRequest, certificate: Certificate) -> str:
    more = reverse("messages", query={"certificate": certificate.pk})
    return panels.messages_panel(request, messages_about([certificate]), more=more)


@panel("customers.customer", order=60)
def messages_of_customer(request: HttpRequest, customer: Customer) -> str:
    messages = Message.objects.filter(sending__customer=customer).order_by("-pk")
    more = reverse("messages", query={"customer": customer.pk})
    return panels.messages_panel(request, messages, more=more)


@panel("home:work", Permission.EDIT_REGISTERS, order=45)
def mail_to_see_to(request: HttpRequest, subject: None) -> str:
    return panels.UNDELIVERED.line(request) + panels.UNTOLD.line(request)
