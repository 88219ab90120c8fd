"""A standard's corrections from certificate to certificate, beside the drift that budgets use."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.db.models import Q
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils import timezone

from calibration_lab.numbers import aligned, format_number

from ..equipment.kinds import may_match
from ..equipment.models import Channel, Equipment
from .models import StandardCertificate

_SHOWN = 8


def correction_table(certificates: Sequence[StandardCertificate]) -> list[list[Decimal | None]]:
    """A row for each point of the newest certificate: the point, its correction on each
    certificate, oldest first, and the largest change from one to the next.

    Points are the same when their indications are within a hundredth of the span.
    """
    newest = certificates[-1]
    near = (newest.range_max - newest.range_min) / 100
    rows = []
    for point in (Decimal(row[0]) for row in newest.points):
        corrections: list[Decimal | None] = []
        for certificate in certificates:
            distance, correction = min(
                (abs(Decimal(row[0]) - point), Decimal(row[1])) for row in certificate.points
            )
            corrections.append(correction if distance <= near else None)
        known = [correction for correction in corrections if correction is not None]
        change = max((abs(b - a) for a, b in pairwise(known)), default=None)
        rows.append([point, *corrections, change])
    return rows


def _history(channel: Channel) -> dict[str, Any] | None:
    tables = list(channel.standard_certificates.filter(is_void=False).exclude(points=[]))
    certificates = [one for one in tables if may_match(one.kinds, tables[0].kinds)][:_SHOWN][::-1]
    if len(certificates) < 2:
        return None
    columns = zip(*correction_table(certificates), strict=True)
    figures = (aligned([format_number(cell) for cell in cells]) for cells in columns)
    drift = channel.equipment.properties.filter(
        Q(channel=None) | Q(channel=channel), name="drift", valid_from__lte=timezone.localdate()
    )
    return {
        "channel": channel,
        "certificates": certificates,
        "rows": list(zip(*figures, strict=True)),
        "drift": drift.first(),
    }


def history_panel(request: HttpRequest, equipment: Equipment) -> str | None:
    if Equipment.Role.STANDARD not in equipment.roles:
        return None
    channels = (channel for channel in equipment.channels.all() if not channel.nominal_value)
    histories = [history for channel in channels if (history := _history(channel))]
    return render_to_string("instruments/standard_history.html", {"histories": histories})
