"""What equipment takes from its type: limits and properties, wherever its own card has none."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from django.db.models import prefetch_related_objects

from calibration_lab.numbers import canonical
from calibration_lab.units import convert_reading

from .kinds import may_match, possible_kinds
from .limits import VALUES, Row
from .models import Channel, Equipment, EquipmentType, TypeChannel, TypeProperty
from .specifications import CARD


@dataclass(frozen=True)
class ChannelLimits:
    rows: list[Row] = field(default_factory=list)
    of: Literal["", "type", "instrument"] = ""
    source: str = ""


def _type_of(equipment: Equipment) -> EquipmentType | None:
    """Read once for all the channels that share this object."""
    if found := equipment.equipment_type:
        prefetch_related_objects([found], "channels", "properties")
    return found


def followed_channel(channel: Channel) -> TypeChannel | None:
    found = _type_of(channel.equipment)
    offered = found.channels.all() if found else []
    return next((one for one in offered if one.pk == channel.type_channel_id), None)


def scale_to(channel: Channel, followed: TypeChannel) -> Decimal | None:
    """The power of ten that takes the type's figures to the channel's unit, as from V to mV.

    None for any other difference: a data sheet's figures in °C or bar are not those in °F or psi.
    """
    kinds = (possible_kinds(one.quantity_kind, one.unit) for one in (channel, followed))
    if not may_match(*kinds):
        return None
    if channel.unit == followed.unit:
        return Decimal(1)
    if not (channel.unit and followed.unit):
        return None
    try:
        zero, one = (convert_reading(Decimal(n), followed.unit, channel.unit) for n in (0, 1))
    except ValueError:
        return None
    return one.normalize() if zero == 0 and one.normalize().as_tuple().digits == (1,) else None


def scaled(figure: str, scale: Decimal) -> str:
    return canonical(Decimal(figure) * scale)


def limits_of(channel: Channel) -> ChannelLimits:
    """A channel's own rows take the place of all that its type has for it."""
    if channel.limits:
        return ChannelLimits(channel.limits, "instrument", channel.equipment.limits_source)
    followed = followed_channel(channel)
    if not (followed and followed.limits) or (scale := scale_to(channel, followed)) is None:
        return ChannelLimits()
    in_the_unit = (*VALUES, "absolute")
    rows = [
        {key: scaled(text, scale) if key in in_the_unit else text for key, text in row.items()}
        for row in followed.limits
    ]
    return ChannelLimits(rows, "type", followed.equipment_type.limits_source)


def has_limits(equipment: Equipment) -> bool:
    """Whether any of its channels has limits, its own or its type's."""
    return any(limits_of(channel).rows for channel in equipment.channels.all())


def usual_specification(equipment: Equipment) -> dict[str, str]:
    """Its own limits, or else its type's usual specification, or else its type's limits."""
    usual = dict(equipment.equipment_type.specification) if equipment.equipment_type else {}
    whose = {limits_of(channel).of for channel in equipment.channels.all()} - {""}
    if usual and "limits" not in usual and "instrument" not in whose:
        return usual
    rule = {key: usual[key] for key in ("rule", "guard") if key in usual}
    return {"limits": CARD, **rule} if whose else {}


def type_properties(channel: Channel) -> list[TypeProperty]:
    """Those of the whole type, and then those of the channel that this one follows.

    Values by point, and a figure without a unit, are read in the channel's unit. So they are left
    out where that is not the type's.
    """
    if (found := _type_of(channel.equipment)) is None:
        return []
    followed = followed_channel(channel)
    in_another_unit = followed is not None and followed.unit != channel.unit
    known = [
        stated
        for stated in found.properties.all()
        if stated.channel_id in (None, channel.type_channel_id)
        if not (in_another_unit and stated.depends_on_the_channels_unit)
    ]
    return sorted(known, key=lambda stated: stated.channel_id is not None)
