"""Wording e-mails, dividing them by size, and putting them in the queue."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from email.utils import make_msgid, parseaddr
from itertools import pairwise

from django.conf import settings
from django.db.models.functions import Length
from django.utils import timezone, translation
from django.utils.encoding import punycode
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from budgets.procedures.presentation.variants import is_certificate
from budgets.procedures.schema import Text
from calibration_lab.characters import flattened
from calibration_lab.files.http import safe_file_name
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.pages.home import joined

from ...documents.naming import naming
from ...models import Certificate
from ...snapshot import Snapshot
from ...verification.codes import printed_url
from ..models import Message, MessageItem, Sending
from .standing import earlier_versions

# The smallest limit that is common among recipients, whose refusal would never reach us.
USUAL_LIMIT = 10_000_000
# Base64 writes 57 bytes as a line of 78.
_GROWTH = 78 / 57
# For headers and text: of the whole message, and for each certificate.
_MESSAGE_BYTES, _CERTIFICATE_BYTES = 20_000, 2000
_NUMBERS_IN_SUBJECT = 3


def file_name(certificate: Certificate) -> str:
    return f"{safe_file_name(flattened(certificate.number))}.pdf"


@dataclass(frozen=True)
class Topic:
    """A valid certificate, which is attached, or a withdrawn one, with those that it replaced.

    `reasons` say, by number, why each was replaced or withdrawn, as the customer's own pages do.
    """

    certificate: Certificate
    earlier: Sequence[Certificate]
    title: Text
    reasons: Mapping[str, str]
    size: int
    is_calibration_certificate: bool = True

    @property
    def is_attached(self) -> bool:
        return self.certificate.status == "valid"

    @property
    def versions(self) -> list[Certificate]:
        return [self.certificate, *self.earlier]


def _snapshot(certificate: Certificate) -> Snapshot:
    """Read apart, so that the snapshots of a large order are not all held at once."""
    return Certificate.objects.get(pk=certificate.pk).read_snapshot()


def _topic(certificate: Certificate, size: int) -> Topic:
    snapshot = _snapshot(certificate)
    earlier = [c for c in earlier_versions(certificate) if c.customer_id == certificate.customer_id]
    reasons = {
        old.number: _snapshot(new).revision_reason for new, old in pairwise([certificate, *earlier])
    }
    if certificate.status == "withdrawn":
        reasons[certificate.number], size = certificate.withdrawal.reason, 0
    size = round(size * _GROWTH) + _CERTIFICATE_BYTES
    title, is_usual = naming(snapshot).title, is_certificate(snapshot.definition)
    return Topic(certificate, earlier, title, reasons, size, is_usual)


def topics_of(certificates: Iterable[Certificate]) -> list[Topic]:
    """As the certificates stand now."""
    rows = Certificate.objects.filter(pk__in=[one.pk for one in certificates])
    return [_topic(one, one.size) for one in rows.annotate(size=Length("pdf")).order_by("position")]


def in_parts(topics: Sequence[Topic], limit: int) -> list[list[Topic]]:
    """Each fits into `limit` bytes, or has a single certificate."""
    parts: list[list[Topic]] = []
    room = 0
    for topic in topics:
        if topic.size > room:
            parts.append([])
            room = limit - _MESSAGE_BYTES
        parts[-1].append(topic)
        room -= topic.size
    return parts


@dataclass(frozen=True)
class Draft:
    language: str
    subject: str
    body: str
    topics: Sequence[Topic]

    @property
    def file_names(self) -> list[str]:
        return [file_name(topic.certificate) for topic in self.topics if topic.is_attached]


def _numbers(certificates: Sequence[Certificate]) -> str:
    numbers = ", ".join(one.number for one in certificates[:_NUMBERS_IN_SUBJECT])
    if len(certificates) <= _NUMBERS_IN_SUBJECT:
        return numbers
    words = {"numbers": numbers, "count": len(certificates)}
    return _("%(numbers)s and others (%(count)s in all)") % words


def _named(topics: Sequence[Topic], certificates: Sequence[Certificate], language: str) -> str:
    """The numbers of `certificates`, after the word for what the `topics` are."""
    numbers = _numbers(certificates)
    if len(certificates) == 1:
        return f"{topics[0].title.in_language(language)} {numbers}"
    if all(topic.is_calibration_certificate for topic in topics):
        return _("Calibration certificates %(numbers)s") % {"numbers": numbers}
    return _("Documents %(numbers)s") % {"numbers": numbers}


def _subject(topics: Sequence[Topic], language: str) -> str:
    """It names earlier versions too, as the customer may have only the first."""
    if not any(topic.is_attached for topic in topics):
        ended = [one for topic in topics for one in topic.versions]
        return _("No longer valid: %(document)s") % {"document": _named(topics, ended, language)}
    name = _named(topics, [topic.certificate for topic in topics], language)
    if not any(topic.reasons for topic in topics):
        return name
    if len(topics) > 1:
        return _("%(documents)s, with a replacement or withdrawal") % {"documents": name}
    return _("%(document)s replaces %(number)s") % {
        "document": name,
        "number": _numbers(topics[0].earlier),
    }


def _entry(topic: Topic, language: str) -> str:
    certificate = topic.certificate
    lines = [joined(certificate.instrument_name, certificate.serial_number)]
    for one in topic.versions:
        if one != certificate:
            is_direct = topic.is_attached and one == topic.earlier[0]
            replaced = _("It replaces %(number)s, which is no longer valid.")
            earlier = _("The earlier %(number)s is not valid either.")
            lines.append((replaced if is_direct else earlier) % {"number": one.number})
        if reason := topic.reasons.get(one.number):
            lines.append(f"{_('Reason')}: {reason}")
    if topic.is_attached and (address := printed_url(certificate.token)):
        lines.append(_("Verify it at %(address)s") % {"address": address})
    heading = f"{topic.title.in_language(language)} {certificate.number}"
    return "\n  ".join(flattened(line) for line in (heading, *lines) if line)


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))


def _body(sending: Sending, topics: Sequence[Topic], language: str, *, is_part: bool) -> str:
    paragraphs = [_("Hello,")]
    if withdrawn := [_entry(topic, language) for topic in topics if not topic.is_attached]:
        opening = ngettext(
            "We have withdrawn this document. Please do not rely on it any longer:",
            "We have withdrawn these documents. Please do not rely on them any longer:",
            len(withdrawn),
        )
        paragraphs += [opening, *withdrawn]
    if attached := [_entry(topic, language) for topic in topics if topic.is_attached]:
        paragraphs += [_("We also attach:") if withdrawn else _("Please find attached:"), *attached]
    if is_part:
        paragraphs.append(_("Because of their size, the documents come in several e-mails."))
    if order := sending.order:
        theirs = (
            order.customer_reference and f"{_('Your order number')}: {order.customer_reference}"
        )
        paragraphs.append(_lines(f"{_('Our order number')}: {order.number}", theirs))
    laboratory = Laboratory.current()
    signature = _lines(
        _("Kind regards"),
        sending.started_by.full_name,
        laboratory.name,
        *laboratory.address.splitlines(),
        laboratory.phone,
        laboratory.email,
    )
    return "\n\n".join(filter(None, [*paragraphs, sending.note, signature]))


def draft(sending: Sending, topics: Sequence[Topic], language: str, *, is_part: bool) -> Draft:
    subjects, bodies = [], []
    for one in language.split("+"):
        with translation.override(one):
            subjects.append(_subject(topics, one))
            bodies.append(_body(sending, topics, one, is_part=is_part))
    subject = " / ".join(subjects)
    if sending.order:
        subject = f"{sending.order.number}: {subject}"
    return Draft(language, flattened(subject), "\n\n* * *\n\n".join(bodies) + "\n", topics)


def queue_message(sending: Sending, written: Draft, *, name: str, email: str) -> Message:
    """Call it inside `change`."""
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    message = Message.objects.create(
        sending=sending,
        name=flattened(name),
        email=email,
        language=written.language,
        subject=written.subject,
        body=written.body,
        internet_id=make_msgid(domain=punycode(domain)),
        next_attempt_at=timezone.now(),
    )
    MessageItem.objects.bulk_create(
        MessageItem(message=message, certificate=one, status=one.status, sha256=one.sha256)
        for topic in written.topics
        for one in topic.versions
    )
    return message
