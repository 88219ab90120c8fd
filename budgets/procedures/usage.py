"""Which equipment fills a role: one device for the whole run, or its own at each point."""

from collections.abc import Iterable

from .measurement import Device, MeasuredPoint, Measurement
from .results import PointResult


def role_of(key: str) -> str:
    """Of a key of `Measurement.equipment`, which is ROLE or ROLE.ANYTHING."""
    return key.partition(".")[0]


def used_equipment(measurement: Measurement, points: Iterable[PointResult]) -> dict[str, Device]:
    """What serves the whole run, and what was chosen for one of these points."""
    chosen = {key for point in points for keys in point.equipment.values() for key in keys}
    equipment = measurement.equipment
    return {key: one for key, one in equipment.items() if key == role_of(key) or key in chosen}


def keys_of(measurement: Measurement, role: str) -> list[str]:
    return [key for key in measurement.equipment if role_of(key) == role]


def keys_at(measurement: Measurement, point: MeasuredPoint | PointResult, role: str) -> list[str]:
    """None for a role that is empty, and for a load of no pieces."""
    if role in point.equipment:
        return [key for key in point.equipment[role] if key in measurement.equipment]
    return [role] if role in measurement.equipment else []


def devices_at(
    measurement: Measurement, point: MeasuredPoint | PointResult, role: str
) -> list[Device]:
    return [measurement.equipment[key] for key in keys_at(measurement, point, role)]


def device_at(measurement: Measurement, point: MeasuredPoint, role: str) -> Device | None:
    """A load of several pieces, or of none, is the set with the properties that they share."""
    if role not in point.equipment:
        return measurement.equipment.get(role)
    devices = devices_at(measurement, point, role)
    if len(devices) == 1:
        return devices[0]
    devices = devices or [measurement.equipment[key] for key in keys_of(measurement, role)[:1]]
    if not devices:
        return None
    shared = {
        name: stated
        for name, stated in devices[0].properties.items()
        if all(device.properties.get(name) == stated for device in devices)
    }
    return devices[0].model_copy(update={"properties": shared, "nominal_value": None})
