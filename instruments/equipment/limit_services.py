"""Replacing all the limits of an instrument or of a type at once."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError

from calibration_lab.audit.changes import change
from calibration_lab.database.records import digest, locked, require_version, save_record
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from .models import Equipment, EquipmentType
from .pasted import channel_named


def _stated(owner: Equipment | EquipmentType) -> list[Any]:
    return [owner.limits_source, list(owner.channels.values_list("name", "unit", "limits"))]


def limits_version(owner: Equipment | EquipmentType) -> str:
    return digest(_stated(owner))


def set_limits(
    *,
    by: User | None,
    owner: Equipment | EquipmentType,
    limits: Mapping[str, Sequence[Mapping[str, Any]]],
    source: str = "",
    version: str | None = None,
) -> None:
    """`limits` are by the name of the channel, and one that is left out has none afterwards."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by):
        stored = locked(owner)
        require_version(version, limits_version(stored))
        channels = list(stored.channels.all())
        wanted = {channel_named(name, channels).pk: list(rows) for name, rows in limits.items()}
        for channel in channels:
            if (rows := wanted.get(channel.pk, [])) != channel.limits:
                try:
                    save_record(channel, {"limits": rows})
                except ValidationError as error:
                    raise ValidationError(
                        f"{channel.name_with_unit}: {error.messages[0]}"
                    ) from None
        if source != stored.limits_source:
            save_record(stored, {"limits_source": source})
