"""How long each standard may still be used. Every channel has a certificate of its own."""

from datetime import date, timedelta
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from calibration_lab.database.fields import Fold
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Status

from ..equipment.models import Channel, Equipment
from .models import StandardCertificate

# Time enough to book an outside laboratory.
WARNING_DAYS = 60


def standard_channels() -> QuerySet[Any]:
    """With the `certificate_number` and `valid_until` of the latest certificate up to today."""
    latest = StandardCertificate.objects.filter(
        channel=OuterRef("pk"), is_void=False, calibrated_on__lte=timezone.localdate()
    )
    return (
        Channel.objects.filter(equipment__roles__contains=[Equipment.Role.STANDARD])
        .exclude(equipment__status=Equipment.Status.RETIRED)
        .select_related("equipment")
        .annotate(
            certificate_number=Subquery(latest.values("number")[:1]),
            valid_until=Subquery(latest.values("valid_until")[:1]),
        )
    )


def listed_channels() -> QuerySet[Any]:
    """The pieces of a set that are valid equally long have one row, with their `piece_count`."""
    channels = standard_channels().annotate(last_day=Coalesce("valid_until", Value(date.min)))
    alike = channels.exclude(nominal_value=None).filter(
        equipment=OuterRef("equipment"), last_day=OuterRef("last_day")
    )
    count = alike.order_by().values("equipment").annotate(n=Count("pk")).values("n")
    is_first = ~Exists(alike.filter(pk__lt=OuterRef("pk")))
    return channels.filter(Q(nominal_value=None) | is_first).annotate(piece_count=Subquery(count))


def _stands_for_many(channel: Any) -> bool:
    return bool(channel.nominal_value) and getattr(channel, "piece_count", 1) > 1


def _extent(channel: Any) -> str:
    if _stands_for_many(channel):
        return str(_("pieces: %(count)s") % {"count": channel.piece_count})
    return str(channel.range_text)


_TROUBLED = (
    Q(valid_until=None)
    | Q(equipment__status=Equipment.Status.SUSPENDED)
    | Q(equipment__failed_on__isnull=False)
)


def needing_attention() -> QuerySet[Any]:
    soon = timezone.localdate() + timedelta(days=WARNING_DAYS)
    rows = listed_channels().filter(_TROUBLED | Q(valid_until__lte=soon))
    return rows.order_by(F("valid_until").asc(nulls_first=True), "pk")


def unusable() -> QuerySet[Any]:
    return needing_attention().filter(_TROUBLED | Q(valid_until__lt=timezone.localdate()))


def expiring() -> QuerySet[Any]:
    return needing_attention().filter(~_TROUBLED, valid_until__gte=timezone.localdate())


def readiness(channel: Any) -> Status:
    if channel.equipment.status == Equipment.Status.SUSPENDED:
        return Status(_("suspended"), "bad")
    if channel.equipment.failed_on:
        return Status(_("failed"), "bad")
    if channel.valid_until is None:
        return Status(_("no certificate"), "bad")
    days = (channel.valid_until - timezone.localdate()).days
    if days < 0:
        return Status(_("expired"), "bad")
    if days > WARNING_DAYS:
        return Status(_("in date"), "good")
    if days == 0:
        return Status(_("expires today"), "warning")
    left = ngettext("expires in %(days)s day", "expires in %(days)s days", days)
    return Status(left % {"days": days}, "warning")


STANDARDS = Listing[Any](
    title=_("Standards"),
    columns=[
        Column(
            _("Standard"),
            lambda channel: str(channel.equipment if _stands_for_many(channel) else channel),
            sort="name",
            order_by=Fold("equipment__name"),
            link=lambda channel: channel.equipment.get_absolute_url(),
        ),
        Column(_("Measuring range"), _extent),
        Column(_("Certificate"), lambda c: c.certificate_number),
        Column(_("Valid until"), lambda c: c.valid_until, sort="valid_until"),
        Column(_("Status"), readiness),
    ],
    order="valid_until",
    search=["equipment__search_text"],
    empty=_("There are no standards yet. Add the first with “New standard”."),
)
