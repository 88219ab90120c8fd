"""Who would get which e-mail. Nothing is stored here."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.configuration.mail import is_sample_address
from calibration_lab.errors import Conflict
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from instruments.customers.contacts import Recipient, recipients_of
from instruments.customers.models import Customer
from instruments.orders.models import Order

from ...models import Certificate
from ..bundles import issued_for
from ..models import Cause, Sending
from .composing import USUAL_LIMIT, Draft, Topic, draft, in_parts, topics_of
from .standing import holders_of


@dataclass(frozen=True)
class Plan:
    """A sending that is not stored yet, with each text and those who get it."""

    sending: Sending
    letters: list[tuple[Draft, list[Recipient]]]

    @property
    def statuses(self) -> dict[int, str]:
        """What it says of each certificate, by id."""
        topics = [topic for written, _readers in self.letters for topic in written.topics]
        return {one.pk: one.status for topic in topics for one in topic.versions}

    @property
    def addresses(self) -> set[str]:
        return {one.email.lower() for _written, readers in self.letters for one in readers}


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


def usual_addresses(customer: Customer, versions: Iterable[Certificate]) -> list[str]:
    """Of the contacts who get certificates, and of those who got one that is no longer valid."""
    holders = holders_of(versions)
    known = recipients_of(customer)
    return [key for key, one in known.items() if one.gets_certificates or key in holders]


def _recipients(customer: Customer, addresses: Collection[str]) -> list[Recipient]:
    known = recipients_of(customer)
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


def _require_of_order(order: Order, topics: Sequence[Topic]) -> None:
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

    `recipients` are addresses of the customer's contacts; None means the `usual_addresses`.
    """
    require(by, Permission.EDIT_REGISTERS)
    customer = Customer.objects.get(pk=customer.pk)
    if order and order.customer_id != customer.pk:
        raise ValidationError({"order": _("This is another customer's order.")})
    topics = _topics(customer, certificates, withdrawn)
    if order:
        _require_of_order(order, topics)
    if recipients is None:
        recipients = usual_addresses(customer, [one for topic in topics for one in topic.versions])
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
