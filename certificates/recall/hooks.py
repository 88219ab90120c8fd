from typing import Any
from urllib.parse import urlencode

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calibration_lab.numbers import format_number, with_unit
from calibration_lab.pages.home import Watch
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, buttons, notice
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission
from calibration_lab.people.models import Role
from instruments.equipment.models import Equipment
from instruments.standards.models import StandardCertificate

from ..models import Certificate
from ..traceability.models import Reliance
from .comparison import Outcome
from .editions.panels import corrections_of_the_release, would_change
from .listings import RECALLS, recalls
from .models import Finding
from .suspicion import disagreements

add_link("quality", _("Recalls"), "recalls", order=30, icon="siren", leads=[Role.AUDITOR])
add_link("quality", _("Effect of corrections"), "affected_certificates", order=31, icon="file-diff")
panel("home:blocks", Permission.MANAGE, order=40)(corrections_of_the_release)
panel("certificates.certificate:notices", order=33)(would_change)


def _new_url(equipment_id: int, **suggested: Any) -> str:
    return f"{reverse('recall_new')}?{urlencode({'equipment': equipment_id, **suggested})}"


def _url_for(certificate: StandardCertificate) -> str:
    """From a new certificate the recall goes back in time; for a void one, over all its use."""
    equipment_id = certificate.channel.equipment_id
    if not certificate.is_void:
        return _new_url(equipment_id, certificate=certificate.pk)
    days = certificate.reliances.values_list("run__setup__calibrated_on", flat=True)
    since, until = (
        min(days, default=certificate.calibrated_on),
        max(days, default=certificate.valid_until),
    )
    return _new_url(
        equipment_id, channel=certificate.channel_id, in_doubt_from=since, in_doubt_until=until
    )


_VOID = Listing[StandardCertificate](
    title=_("Withdrawn or void certificates that other work rests on"),
    columns=[
        Column(_("Certificate"), str, link=lambda c: reverse("dependants", args=[c.pk])),
        Column(_("Standard"), lambda c: c.channel),
        Column(_("Date of calibration"), lambda c: c.calibrated_on),
        Column(_("Action"), lambda c: _("Open a recall"), link=_url_for),
    ],
    order="pk",
)


def _unexamined(request: HttpRequest) -> QuerySet[StandardCertificate]:
    """Until a recall of the standard has listed that work."""
    examined = Finding.objects.filter(
        Q(recall__channel=None) | Q(recall__channel=OuterRef("standard_certificate__channel")),
        run=OuterRef("run"),
        recall__equipment=OuterRef("standard_certificate__channel__equipment"),
    )
    standing = Reliance.objects.filter(
        standard_certificate=OuterRef("pk"), run__is_superseded=False
    )
    void = StandardCertificate.objects.filter(
        Exists(standing.exclude(Exists(examined))), is_void=True
    )
    return void.select_related("channel__equipment").order_by("pk")


def _under_way(request: HttpRequest) -> QuerySet[Any]:
    return recalls().filter(concluded_on=None).order_by("pk")


def _to_repeat(request: HttpRequest) -> QuerySet[Any]:
    """Until a later recall of the standard has listed that work."""
    listed_again = Finding.objects.filter(
        run=OuterRef("run"), recall__equipment=OuterRef("recall__equipment"), was_cleared=False
    )
    cleared = Finding.objects.filter(was_cleared=True, outcome=Outcome.UNKNOWN)
    rows = recalls().filter(pk__in=cleared.exclude(Exists(listed_again)).values("recall"))
    return rows.order_by("pk")


_UNEXAMINED = Watch("void-certificates", _VOID.title, _VOID, _unexamined, "bad", None)
_UNDER_WAY = Watch(
    "recalls", _("Recalls under way"), RECALLS, _under_way, "bad", lambda recall: recall.subject
)
_TO_REPEAT = Watch(
    "recalls-to-repeat",
    _("Recalls that cleared work without recomputing it, and have to be repeated"),
    RECALLS,
    _to_repeat,
    "bad",
    None,
)


@panel("home:blocks", Permission.MEASURE, order=20)
def unexamined_doubts(request: HttpRequest, subject: None) -> str:
    return _UNEXAMINED.line(request)


@panel("home:blocks", order=21)
def recalls_under_way(request: HttpRequest, subject: None) -> str:
    return _UNDER_WAY.line(request)


@panel("home:blocks", Permission.MANAGE, order=22)
def wrongly_cleared(request: HttpRequest, subject: None) -> str:
    return _TO_REPEAT.line(request)


@panel("equipment.equipment", order=12)
def recalls_of_standard(request: HttpRequest, equipment: Equipment) -> str:
    rows = recalls().filter(equipment=equipment).order_by("-pk")
    return RECALLS.panel(request, rows, title=RECALLS.title, limit=100)


@panel("equipment.equipment:actions", Permission.MEASURE, order=60)
def recall_of_standard(request: HttpRequest, equipment: Equipment) -> str | None:
    if Equipment.Role.STANDARD not in equipment.roles:
        return None
    return buttons(request, Action(_("Open a recall"), _new_url(equipment.pk)))


@panel("standards.standardcertificate:actions", Permission.MEASURE)
def recall_from_certificate(request: HttpRequest, certificate: StandardCertificate) -> str:
    return buttons(request, Action(_("Open a recall"), _url_for(certificate)))


@panel("standards.standardcertificate:notices")
def out_of_tolerance(request: HttpRequest, certificate: StandardCertificate) -> str:
    day = certificate.calibrated_on
    examined = certificate.channel.equipment.recalls.filter(
        Q(channel=None) | Q(channel=certificate.channel),
        in_doubt_from__lt=day,
        in_doubt_until__gte=day,
    )
    if examined.exists() or not (points := disagreements(certificate)):
        return ""
    text = _(
        "Certificate %(number)s differs from the one before it by more than their uncertainties "
        "and the recorded drift allow, at %(points)s."
    )
    places = "; ".join(with_unit(format_number(at), certificate.channel.unit) for at in points[:8])
    finding = text % {"number": certificate.number, "points": places}
    link = _url_for(certificate), _("Open a recall")
    return notice(format_html('{} <a href="{}">{}</a>', finding, *link), "bad")


@panel("equipment.equipment:notices", order=30)
def latest_out_of_tolerance(request: HttpRequest, equipment: Equipment) -> str | None:
    if Equipment.Role.STANDARD not in equipment.roles:
        return None
    valid = StandardCertificate.objects.filter(channel__equipment=equipment, is_void=False)
    latest = valid.order_by("channel_id", "-calibrated_on", "-pk").distinct("channel_id")
    return "".join(out_of_tolerance(request, certificate) or "" for certificate in latest)


@panel("certificates.certificate:notices", order=32)
def in_a_recall(request: HttpRequest, certificate: Certificate) -> str:
    found = []
    for finding in Finding.objects.filter(run=certificate.run_id).defer("points").order_by("pk"):
        names = {"standard": finding.recall.subject, "effect": finding.status}
        text = _("Included in a recall of %(standard)s: %(effect)s.") % names
        link = format_html('<a href="{}">{}</a>', finding.get_absolute_url(), text)
        found.append(notice(link, finding.status.tone))
    return "".join(found)
