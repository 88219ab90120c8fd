"""What each point used of a role that is filled point by point."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ..definition import Role
from ..measurement import Device, Measurement
from ..results import PointResult
from ..schema import Text
from ..usage import devices_at, keys_of
from .grouping import Group, channel_text, listed


def identity(device: Device) -> tuple[int | None, str, str]:
    """What the channels of one piece of equipment have in common."""
    return device.equipment_id, device.name, device.serial_number


def used_text(measurement: Measurement, point: PointResult, role: str) -> Text:
    """Such as 200 g + 20 g. Where several sets fill the role, each is named after its pieces."""
    sets = {identity(measurement.equipment[key]) for key in keys_of(measurement, role)}
    parts = []
    for (_id, name, serial), own in groupby(devices_at(measurement, point, role), identity):
        pieces = listed(map(channel_text, own), " + ")
        parts.append(listed([pieces, Text(en=f"({serial or name})" * (len(sets) > 1))], " "))
    return listed(parts, " + ")


def used_by_role(group: Group, points: Sequence[PointResult]) -> Iterator[tuple[Role, list[Text]]]:
    """A text for each of the points. Equipment with a single unnamed channel needs none."""
    measurement = group.section.measurement
    for role in group.test.roles:
        devices = [measurement.equipment[key] for key in keys_of(measurement, role.name)]
        if len(devices) == 1 and not (devices[0].channel_name or role.pieces):
            continue
        if any(point.equipment.get(role.name) for point in points):
            yield role, [used_text(measurement, point, role.name) for point in points]
