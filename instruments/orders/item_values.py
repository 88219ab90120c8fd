"""Agreed terms, checked against the instrument that they are for."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from ..equipment.inheritance import followed_channel, has_limits
from ..equipment.models import Equipment
from ..equipment.pasted import channel_named
from ..equipment.specifications import CARD, names_limits
from .points import ChannelPoints
from .terms import Offered, last_terms


def _with_limits(stated: Mapping[str, Any], equipment: Equipment) -> Mapping[str, Any]:
    """A decision rule alone asks for the limits on the card."""
    if stated.get("limits") == CARD and not has_limits(equipment):
        problem = _(
            "Neither the card of %(instrument)s nor its type has limits. Enter them there, or "
            "give the specification here."
        )
        raise ValidationError({"specification": problem % {"instrument": equipment}})
    if stated.get("rule") and not names_limits(stated) and has_limits(equipment):
        return {**stated, "limits": CARD}
    return stated


def _on_own_channels(wanted: Sequence[ChannelPoints], equipment: Equipment) -> list[ChannelPoints]:
    """A channel may also go by the name that its type gives it, or by a unit that no other has."""
    channels = list(equipment.channels.all())
    units = [channel.unit for channel in channels]
    names = {one.unit: one.name for one in channels if one.unit and units.count(one.unit) == 1}
    names |= {its.name: one.name for one in channels if (its := followed_channel(one))}
    names |= {one.name: one.name for one in channels}
    found: dict[str, list[str]] = {}
    for one in wanted:
        try:
            channel = channel_named(names.get(one["channel"], one["channel"]), channels)
        except ValidationError as error:
            raise ValidationError({"points": f"{equipment}: {error.messages[0]}"}) from None
        found.setdefault(channel.name, []).extend(one["points"])
    return [ChannelPoints(channel=name, points=points) for name, points in found.items() if points]


def as_stored(values: dict[str, Any], equipment: Equipment) -> dict[str, Any]:
    """Points that are given one way take the place of those given the other."""
    if "specification" in values:
        values["specification"] = _with_limits(values["specification"], equipment)
        if not values["specification"]:
            values.setdefault("keeps_point_limits", False)
    if values.get("points"):
        values.setdefault("channel_points", [])
    if values.get("channel_points"):
        values["channel_points"] = _on_own_channels(values["channel_points"], equipment)
        values.setdefault("points", [])
    return values


def require_point_limits(equipment: Equipment, offered: Offered) -> None:
    last = last_terms(equipment, offered)
    if not (last and last.values.get("keeps_point_limits")):
        problem = _("The last calibration of %(instrument)s had no limits for single points.")
        raise ValidationError({"keeps_point_limits": problem % {"instrument": equipment}})
