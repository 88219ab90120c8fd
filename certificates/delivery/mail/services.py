"""What people do about e-mails to customers. The worker's part is in `dispatch`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.configuration.mail import is_sample_address, mail_is_configured
from calibration_lab.database.records import hold_lock, locked
from calibration_lab.errors import Conflict
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from instruments.customers.contacts import Recipient, recipients_of
from instruments.customers.models import Customer
from instruments.orders.models import Order

from ...models import Certificate
from ..bundles import issued_for
from ..models import Cause, Message, MessageItem, OtherNotice, Sending
from ..tasks import send_message
from .composing import USUAL_LIMIT, Draft, Topic, draft, in_parts, queue_message, topics_of


@dataclass(frozen=True)
class Plan:
    """A sending that is not stored yet, with each text and those who get it."""

    sending: Sending
    letters: list[tuple[Draft, list[Recipient]]]


def missing_server() -> str:
    """What to do about it, or nothing where there is one."""
    if mail_is_configured():
        return ""
    return _(
        "No mail server is set, so nothing can be sent. Whoever runs Calibration Lab sets "
        "CALIBRATION_LAB_MAIL_URL and CALIBRATION_LAB_MAIL_FROM, and starts it again. Until then, "
        "download the certificates and send them yourself."
    )


def _topics(
    customer: Customer, valid: Collection[Certificate], withdrawn: Collection[Certificate]
) -> list[Topic]:
    if not (valid or withdrawn):
        raise ValidationError({"certificates": _("Choose at least one certificate.")})
    topics = topics_of([*valid, *withdrawn])
    now = {topic.certificate.pk: topic.certificate for topic in topics}
    for field, asked, status in (
        ("certificates", valid, "valid"),
        ("withdrawn", withdrawn, "withdrawn"),
    ):
        for certificate in (now[one.pk] for one in asked):
            words = {"number": certificate.number, "status": certificate.status_word}
            if certificate.customer_id != customer.pk:
                problem = _("%(number)s was not issued to this customer.")
                raise ValidationError({field: problem % words})
            if certificate.status != status:
                raise Conflict({field: _("%(number)s is now %(status)s. Choose again.") % words})
    return topics


def _recipients(customer: Customer, addresses: Collection[str] | None) -> list[Recipient]:
    known = recipients_of(customer)
    if addresses is None:
        addresses = [address for address, one in known.items() if one.gets_certificates]
    if not addresses:
        raise ValidationError({"recipients": _("Choose at least one recipient.")})
    is_demo = Laboratory.current().is_demo
    for address in addresses:
        if address.lower() not in known:
            problem = _("%(address)s is not among this customer's contacts.")
            raise ValidationError({"recipients": problem % {"address": address}})
        if is_demo and not is_sample_address(address):
            raise ValidationError({"recipients": f"{address}: {Cause.DEMO.label}"})
    return [known[address] for address in dict.fromkeys(map(str.lower, addresses))]


def _require_of_order(order: Order, customer: Customer, topics: Sequence[Topic]) -> None:
    if order.customer_id != customer.pk:
        raise ValidationError({"order": _("This is another customer's order.")})
    own = set(issued_for(order).values_list("pk", flat=True))
    for certificate in (topic.certificate for topic in topics):
        if certificate.pk not in own:
            problem = _("%(number)s does not belong to this order.")
            raise ValidationError({"order": problem % {"number": certificate.number}})


def usual_language(customer: Customer, order: Order | None) -> str:
    chosen = (order.language if order else "") or customer.certificate_language
    return chosen or Laboratory.current().certificate_language


def plan_sending(
    *,
    by: User,
    customer: Customer,
    order: Order | None = None,
    certificates: Collection[Certificate] = (),
    withdrawn: Collection[Certificate] = (),
    recipients: Collection[str] | None = None,
    note: str = "",
) -> Plan:
    """`certificates` are attached, and must be valid. The `withdrawn` ones are told of.

    `recipients` are addresses of the customer's contacts; None means those who get certificates.
    """
    require(by, Permission.EDIT_REGISTERS)
    customer = Customer.objects.get(pk=customer.pk)
    topics = _topics(customer, certificates, withdrawn)
    if order:
        _require_of_order(order, customer, topics)
    note = note.replace("\r\n", "\n").strip()
    sending = Sending(
        customer=customer, order=order, note=note, started_by=by, started_at=timezone.now()
    )
    sending.full_clean()
    by_language: dict[str, list[Recipient]] = {}
    usual = usual_language(customer, order)
    for recipient in _recipients(customer, recipients):
        by_language.setdefault(recipient.language or usual, []).append(recipient)
    parts = in_parts(topics, USUAL_LIMIT)
    letters = [
        (draft(sending, part, language, is_part=len(parts) > 1), readers)
        for language, readers in by_language.items()
        for part in parts
    ]
    return Plan(sending, letters)


def _take_over_from_earlier(plan: Plan) -> None:
    """Refuses what is on its way already, and closes the failures that the plan makes good."""
    stated = {
        (one.pk, one.status)
        for written, _readers in plan.letters
        for topic in written.topics
        for one in topic.versions
    }
    addresses = {one.email.lower() for _written, readers in plan.letters for one in readers}
    still_open = Message.objects.filter(is_open=True, sending__customer=plan.sending.customer)
    for message in still_open.select_for_update(no_key=True, of=["self"]).order_by("pk"):
        if message.email.lower() not in addresses:
            continue
        own = set(MessageItem.objects.filter(message=message).values_list("certificate", "status"))
        if message.state in Message.UNDER_WAY and own & stated:
            problem = _(
                "An e-mail with some of these certificates is already on its way to %(address)s. "
                "Wait for it, or cancel it first."
            )
            raise Conflict(problem % {"address": message.email})
        if message.state in Message.UNSUCCESSFUL and dict(own).keys() <= dict(stated).keys():
            _close(message)


def _close(message: Message) -> None:
    message.is_open, message.next_attempt_at = False, None
    message.save()


def start_sending(
    *,
    by: User,
    customer: Customer,
    order: Order | None = None,
    certificates: Collection[Certificate] = (),
    withdrawn: Collection[Certificate] = (),
    recipients: Collection[str] | None = None,
    note: str = "",
    repeats: Message | None = None,
    key: str = "",
) -> Sending:
    """Queues what `plan_sending` shows. `repeats` is a failed message that this one makes good.

    A second call with the same `key` returns the first one's sending.
    """
    require(by, Permission.EDIT_REGISTERS)
    if problem := missing_server():
        raise Conflict(problem)
    if repeats and repeats.sending.customer_id != customer.pk:
        raise ValidationError({"repeats": _("This e-mail was for another customer.")})
    with change(by=by):
        hold_lock(f"delivery.customer.{customer.pk}")
        if key and (earlier := Sending.objects.filter(customer=customer, key=key).first()):
            return earlier
        plan = plan_sending(
            by=by,
            customer=customer,
            order=order,
            certificates=certificates,
            withdrawn=withdrawn,
            recipients=recipients,
            note=note,
        )
        _take_over_from_earlier(plan)
        if repeats and (repeats := locked(repeats)).state in Message.UNSUCCESSFUL:
            _close(repeats)
        plan.sending.key = key
        plan.sending.save()
        for written, readers in plan.letters:
            for reader in readers:
                message = queue_message(plan.sending, written, name=reader.name, email=reader.email)
                send_message.defer(pk=message.pk)
    return plan.sending


def retry_now(*, by: User, message: Message) -> Message:
    """For one that waits for its next attempt."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by):
        message = locked(message)
        if message.state != Message.State.WAITING or message.next_attempt_at is None:
            raise Conflict(_("The e-mail is no longer waiting."))
        message.next_attempt_at = min(message.next_attempt_at, timezone.now())
        message.save()
        send_message.defer(pk=message.pk)
    return message


def close_message(*, by: User, message: Message, reason: str) -> Message:
    """Cancels one that waits, or takes one that failed off the list of work."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by, reason=require_reason(reason)):
        message = locked(message)
        if not message.is_open or message.state == Message.State.SENDING:
            raise Conflict(_("The e-mail has been handed to the mail server, or dealt with."))
        if message.state == Message.State.WAITING:
            message.state = Message.State.CANCELLED
        _close(message)
    return message


def note_other_notice(*, by: User, certificate: Certificate, how: str) -> OtherNotice:
    require(by, Permission.EDIT_REGISTERS)
    how = require_reason(how, "how")
    with change(by=by):
        hold_lock(f"delivery.customer.{certificate.customer_id}")
        if Certificate.objects.get(pk=certificate.pk).status == "valid":
            raise Conflict(_("The certificate is valid, so there is nothing to tell."))
        if OtherNotice.objects.filter(certificate=certificate).exists():
            raise Conflict(_("It is already recorded that the customer was told."))
        return OtherNotice.objects.create(
            certificate=certificate, how=how, noted_by=by, at=timezone.now()
        )
