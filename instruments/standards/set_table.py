"""A set's pieces in one table on its card, each with its latest certificate."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.db.models import prefetch_related_objects
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, with_unit
from calibration_lab.pages.parts import Action, Status, buttons
from calibration_lab.people.access import Permission

from ..equipment.models import Channel, Equipment
from .models import StandardCertificate
from .pieces import CLASS, property_on


def _figures(channel: Channel, certificates: Sequence[StandardCertificate]) -> dict[str, str]:
    """Of the first certificate, with the change since the second."""
    rows = [one.points[0] for one in certificates[:2] if len(one.points) == 1]
    if not rows or not certificates[0].points:
        return {}
    nominal, correction, *rest = map(Decimal, rows[0])
    found = {"value": nominal + correction, "deviation": correction}
    found |= {"uncertainty": rest[0]} if rest else {}
    found |= {"change": correction - Decimal(rows[1][1])} if rows[1:] else {}
    shown = {name: with_unit(format_number(one), channel.unit) for name, one in found.items()}
    return {**shown, "coverage_factor": format_number(rest[1]) if rest else ""}


def _row(channel: Channel, certificates: Sequence[StandardCertificate]) -> dict[str, Any]:
    today = timezone.localdate()
    valid = [one for one in certificates if not one.is_void and one.calibrated_on <= today]
    if not valid:
        status = Status(_("no certificate"), "bad")
    else:
        is_valid = today <= valid[0].valid_until
        status = Status(_("in date"), "good") if is_valid else Status(_("expired"), "bad")
    return {
        "piece": channel,
        "certificate": valid[0] if valid else None,
        "others": [one for one in certificates if one not in valid[:1]],
        "class": property_on(channel, CLASS, today),
        "status": status,
        **_figures(channel, valid),
    }


def pieces_panel(request: HttpRequest, equipment: Equipment) -> str | None:
    if Equipment.Role.STANDARD not in equipment.roles:
        return None
    pieces = list(equipment.channels.exclude(nominal_value=None).order_by("nominal_value", "pk"))
    if not pieces:
        return None
    prefetch_related_objects([equipment], "properties")
    by_piece = defaultdict(list)
    for certificate in StandardCertificate.objects.filter(channel__in=pieces):
        by_piece[certificate.channel_id].append(certificate)
    rows = [_row(piece, by_piece[piece.pk]) for piece in pieces]
    new = reverse("set_certificate_new", args=[equipment.pk])
    context = {
        "rows": rows,
        "has_others": any(row["others"] for row in rows),
        "actions": buttons(request, Action(_("Add a certificate"), new, Permission.EDIT_REGISTERS)),
    }
    return render_to_string("instruments/set_pieces.html", context)
