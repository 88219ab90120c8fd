"""A real SMTP server on the loopback, which can be told to misbehave, and an order to send."""

import email
import email.policy
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from budgets.intake.models import OrderedRun
from budgets.runs.demo import example_run
from budgets.runs.starting import revise_run
from certificates.delivery.mail.dispatch import attempt, due_messages
from certificates.delivery.mail.services import start_sending
from certificates.delivery.models import Message
from certificates.demo import issue
from certificates.withdrawals import approve_withdrawal, request_withdrawal
from instruments.customers.models import Contact
from instruments.customers.services import save_contact
from instruments.orders.models import Order
from instruments.orders.services import receive_order
from tests.support.installations import free_port
from tests.support.laboratory import build_laboratory

JANA, SAM = "jana@example.com", "sam@example.org"


class Mailbox:
    """`refusals` are replies by recipient. `at_end(server)` may give the reply to a message."""

    def __init__(self):
        self.envelopes, self.refusals, self.at_end = [], {}, lambda server: None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if reply := self.at_end(server):
            return reply
        self.envelopes.append(envelope)
        return "250 Queued as 42"

    def of(self, address):
        contents = [one.content for one in self.envelopes if one.rcpt_tos == [address]]
        return [email.message_from_bytes(one, policy=email.policy.default) for one in contents]


@contextmanager
def mail_server(settings, **options):
    mailbox, port = Mailbox(), free_port()
    controller = Controller(mailbox, "127.0.0.1", port, server_hostname="localhost", **options)
    controller.start()
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = "127.0.0.1", port, 30
    settings.DEFAULT_FROM_EMAIL = "Vzorová laboratoř <lab@example.com>"
    try:
        yield mailbox
    finally:
        controller.stop()


@pytest.fixture
def mailbox(settings):
    with mail_server(settings) as mailbox:
        yield mailbox


def files_of(mail):
    return {part.get_filename(): part.get_content() for part in mail.iter_attachments()}


def text_of(mail):
    return mail.get_body().get_content().replace("\r\n", "\n")


def send(lab, **options):
    order = Order.objects.get(pk=lab.records["order"].pk)
    usual = {
        "customer": order.customer,
        "order": order,
        "certificates": lab.records["certificates"],
    }
    return start_sending(by=lab.users["technician"], **usual | options)


def outcomes():
    """Each message's state, and the causes of its attempts."""
    messages = Message.objects.order_by("pk")
    return [(one.state, *one.attempts.values_list("cause", flat=True)) for one in messages]


def work():
    """What the worker would do now."""
    while message := due_messages().first():
        attempt(message.pk)


def work_later():
    """The same, once every wait is over."""
    Message.objects.filter(state="waiting").update(next_attempt_at=timezone.now())
    work()


def replace(lab, certificate, reason="Překlep v typu"):
    run = revise_run(by=lab.users["technician"], run=certificate.run, reason=reason)
    return issue(lab, run)


def withdraw(lab, certificate):
    request_withdrawal(by=lab.users["technician"], certificate=certificate, reason="Vadný etalon")
    approve_withdrawal(by=lab.users["manager"], certificate=certificate)


def build_finished_order():
    """Three certificates, for a customer with a Czech and an English contact."""
    lab = build_laboratory()
    glass = lab.records["glass"]
    values = {"customer": glass.customer, "customer_reference": "OBJ-7"}
    order = receive_order(by=None, values=values, items=[{"equipment": glass}])
    certificates = []
    for _ in range(3):
        run = example_run(lab, "glass", "glass-thermometer")
        OrderedRun.objects.get_or_create(run=run, item=order.items.get())
        certificates.append(issue(lab, run))
    for values in (
        {"name": 'Ing. Jana "Žofie" Řeháčková, Ph.D., vedoucí oddělení měření', "email": JANA},
        {"name": "Sample, Sam", "email": SAM, "language": "en"},
        {"name": "Účtárna", "email": "uctarna@example.com", "gets_certificates": False},
    ):
        save_contact(by=None, contact=Contact(customer=glass.customer), values=values)
    lab.records |= {"order": order, "certificates": certificates}
    return lab
