"""Channels, standards' certificates and lines of the scope whose unit does not tell their kind."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count, Min, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change
from calibration_lab.database.records import keys_checked_at_once
from calibration_lab.numbers import format_range
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from instruments.equipment.kinds import checked_kind, is_ambiguous
from instruments.equipment.models import Channel, Equipment
from instruments.standards.models import StandardCertificate

from .models import ScopeLine

_IN_SERVICE = [Equipment.Status.IN_USE, Equipment.Status.SUSPENDED]
_ALIKE = ("equipment__name", "equipment__type", "name", "unit", "range_min", "range_max")


@dataclass(frozen=True)
class Unknown:
    """One record, or the like channels of several instruments. `url` is the first one's page."""

    model: Any
    ids: tuple[int, ...]
    unit: str
    what: str
    name: str
    range_text: str
    url: str

    @property
    def key(self) -> str:
        return f"{self.model._meta.model_name}-{self.ids[0]}"


def _ambiguous(rows: QuerySet[Any], unit: str = "unit") -> QuerySet[Any]:
    rows = rows.filter(quantity_kind="")
    units = rows.order_by().values_list(unit, flat=True).distinct()
    return rows.filter(**{f"{unit}__in": list(filter(is_ambiguous, units))})


def _multifunction() -> QuerySet[Any]:
    """Channels with certificates of several kinds, which need no kind of their own."""
    stated = StandardCertificate.objects.filter(is_void=False).exclude(quantity_kind="")
    counted = stated.order_by().values("channel").annotate(n=Count("quantity_kind", distinct=True))
    return counted.filter(n__gt=1).values("channel")


def _channels() -> QuerySet[Channel]:
    rows = _ambiguous(Channel.objects.all()).filter(equipment__status__in=_IN_SERVICE)
    return rows.exclude(pk__in=_multifunction())


def _certificates() -> QuerySet[StandardCertificate]:
    rows = StandardCertificate.objects.filter(
        is_void=False, channel__quantity_kind="", channel__equipment__status__in=_IN_SERVICE
    )
    return _ambiguous(rows, "channel__unit")


def _lines() -> QuerySet[ScopeLine]:
    return _ambiguous(ScopeLine.objects.all())


def are_any_unknown() -> bool:
    return any(rows().exists() for rows in (_lines, _channels, _certificates))


def _of_standards() -> Iterator[Unknown]:
    channels = _channels().filter(equipment__roles__contains=[Equipment.Role.STANDARD])
    for c in channels.select_related("equipment"):
        url = c.equipment.get_absolute_url()
        yield Unknown(Channel, (c.pk,), c.unit, _("Standard"), str(c), c.range_text, url)
    for one in _certificates().select_related("channel__equipment").order_by("channel", "pk"):
        unit, name = one.channel.unit, f"{one.number}: {one.channel}"
        certified, url = format_range(one.range_min, one.range_max, unit), one.get_absolute_url()
        yield Unknown(StandardCertificate, (one.pk,), unit, _("Certificate"), name, certified, url)


def _of_instruments() -> Iterator[Unknown]:
    channels = _channels().exclude(equipment__roles__contains=[Equipment.Role.STANDARD])
    alike = channels.values(*_ALIKE).annotate(
        ids=ArrayAgg("pk", order_by="pk"), first=Min("equipment")
    )
    for row in alike.order_by(*_ALIKE):
        name = ", ".join(filter(None, (row[field] for field in _ALIKE[:3])))
        yield Unknown(
            Channel,
            tuple(row["ids"]),
            row["unit"],
            _("Instrument"),
            name,
            format_range(row["range_min"], row["range_max"], row["unit"]),
            reverse("equipment", args=[row["first"]]),
        )


def unknown_kinds() -> list[Unknown]:
    """By unit, and within it the scope and the standards first."""
    what = _("Accredited scope")
    lines = [
        Unknown(ScopeLine, (n.pk,), n.unit, what, n.quantity, n.range_text, n.get_absolute_url())
        for n in _lines()
    ]
    return sorted([*lines, *_of_standards(), *_of_instruments()], key=lambda row: row.unit)


def set_kinds(*, by: User | None, kinds: Mapping[Unknown, str]) -> None:
    """A record that was given a kind meanwhile keeps it."""
    require(by, Permission.MANAGE)
    with change(by=by), keys_checked_at_once():
        for row, kind in kinds.items():
            values: dict[str, Any] = {"quantity_kind": checked_kind(kind, row.unit)}
            if row.model is Channel:
                values["kind_added_at"] = timezone.now()
            row.model.objects.filter(pk__in=row.ids, quantity_kind="").update(**values)
