"""What people do about e-mails to customers. The worker's part is in `dispatch`."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.configuration.mail import mail_is_configured
from calibration_lab.database.records import hold_lock, locked
from calibration_lab.errors import Conflict
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from instruments.customers.models import Customer
from instruments.orders.models import Order

from ...models import Certificate
from ..models import Message, OtherNotice, Sending
from ..tasks import send_message
from .composing import queue_message
from .planning import Plan, plan_sending
from .standing import messages_about


def missing_server() -> str:
    """What to do about it, or nothing where there is one."""
    if mail_is_configured():
        return ""
    return _(
        "No mail server is set, so nothing can be sent. Whoever runs Calibration Lab sets "
        "CALIBRATION_LAB_MAIL_URL and CALIBRATION_LAB_MAIL_FROM, and starts it again. Until then, "
        "download the certificates and send them yourself."
    )


def _messages_about(plan: Plan) -> QuerySet[Message]:
    """Earlier ones to its recipients, about any of its certificates."""
    messages = messages_about(Certificate.objects.filter(pk__in=plan.statuses))
    return messages.alias(address=Lower("email")).filter(address__in=plan.addresses)


def _says_nothing_outdated(message: Message, plan: Plan) -> bool:
    now = plan.statuses
    stated = message.items.values_list("certificate", "status")
    return all(now.get(pk, status) == status for pk, status in stated)


def _require_not_just_sent(plan: Plan, seen: int) -> None:
    later = _messages_about(plan).filter(sending__gt=seen, state__in=Message.MAY_HAVE_ARRIVED)
    for message in later:
        if _says_nothing_outdated(message, plan):
            problem = _(
                "Since this page was opened, %(user)s has sent some of these certificates to "
                "%(address)s. Click Send once more if they should go again."
            )
            raise Conflict(problem % {"user": message.sending.started_by, "address": message.email})


def _take_over_from_earlier(plan: Plan) -> None:
    """Refuses what is on its way already, and closes what the plan makes good."""
    for message in _messages_about(plan).filter(is_open=True).select_for_update(no_key=True):
        if message.state in Message.UNDER_WAY and _says_nothing_outdated(message, plan):
            problem = _(
                "An e-mail with some of these certificates is already on its way to %(address)s. "
                "Wait for it, or cancel it first."
            )
            raise Conflict(problem % {"address": message.email})
        is_covered = not message.items.exclude(certificate__in=plan.statuses).exists()
        if is_covered and message.state != Message.State.SENDING:
            _close(message)


def _close(message: Message) -> None:
    if message.state == Message.State.WAITING:
        message.state = Message.State.CANCELLED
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
    seen: int | None = None,
) -> Sending:
    """Queues what `plan_sending` shows. `repeats` is a failed message that this one makes good.

    A second call with the same `key` returns the first one's sending. `seen` is the id of the
    last sending that the caller knows of; what a later one has said is not said again.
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
        if seen is not None:
            _require_not_just_sent(plan, seen)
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
