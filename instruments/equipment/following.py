"""How equipment starts from its type, and which of the type's channels its own follow."""

from collections.abc import Mapping, Sequence
from typing import Any

from .intervals import interval_of, states_interval
from .models import Channel, Equipment, EquipmentType, TypeChannel
from .pasted import same_name

# What a channel copies from the type's. Limits and properties are not copied, but looked up.
SCALE = ("name", "unit", "quantity_kind", "range_min", "range_max", "resolution", "nominal_value")


def with_type_defaults(values: Mapping[str, Any], found: EquipmentType) -> dict[str, Any]:
    """For new equipment: the type fills in what is left empty."""
    usual: dict[str, Any] = {
        "name": found.name,
        "type": found.model,
        "manufacturer": found.manufacturer,
    }
    if not states_interval(values):
        usual |= {"interval_months": None, **interval_of(found)}
    return {**values, **{name: value for name, value in usual.items() if not values.get(name)}}


def channels_like(offered: Sequence[TypeChannel], equipment: Equipment) -> list[Channel]:
    """Not saved yet."""
    return [
        Channel(equipment=equipment, type_channel=one, **{n: getattr(one, n) for n in SCALE})
        for one in offered
    ]


def counterpart(name: str, offered: Sequence[TypeChannel], *, is_sole: bool) -> TypeChannel | None:
    """The one of the same name. Where each side has a single channel, names do not matter."""
    if is_sole and len(offered) == 1:
        return offered[0]
    return next((one for one in offered if same_name(one.name, name)), None)


def follow_type(equipment: Equipment, *, only: TypeChannel | None = None) -> None:
    """After the equipment got a type, or its type got the channel `only`. Call it in `change`."""
    offered = list(TypeChannel.objects.filter(equipment_type=equipment.equipment_type_id))
    channels = list(Channel.objects.filter(equipment=equipment))
    for channel in channels:
        found = counterpart(channel.name, offered, is_sole=len(channels) == 1)
        if only is None or (found == only and channel.type_channel_id is None):
            Channel.objects.filter(pk=channel.pk).update(type_channel=found)


def follow_new_channel(channel: Channel) -> None:
    """After it was added to equipment that has a type. Call it in `change`."""
    offered = list(TypeChannel.objects.filter(equipment_type=channel.equipment.equipment_type_id))
    is_sole = Channel.objects.filter(equipment=channel.equipment_id).count() == 1
    channel.type_channel = counterpart(channel.name, offered, is_sole=is_sole)
    channel.save(update_fields=["type_channel"])
