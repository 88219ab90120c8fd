"""The equipment that a run used, where a role may be filled point by point."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from ..definition import Role
from ..measurement import Device, Measurement
from ..results import PointResult
from ..schema import Text
from ..usage import devices_at, keys_of, role_of, used_equipment
from .grouping import Group, channel_text, listed

_UNCITED = {"certificate": None}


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


def equipment_at(measurement: Measurement, point: PointResult | None) -> Mapping[str, Device]:
    """By role. The first piece stands for a load of several."""
    roles = point.equipment if point else {}
    chosen = {role: devices_at(measurement, point, role) for role in roles if point}
    return {**measurement.equipment, **{role: own[0] for role, own in chosen.items() if own}}


def _gathered(devices: Iterable[Device]) -> Iterator[Device]:
    """One for each piece of equipment and certificate, with the names of all its channels."""
    alike: dict[object, list[Device]] = {}
    for device in devices:
        stated = device.certificate
        cited = stated and (stated.number, stated.issuer, stated.calibrated_on, stated.valid_until)
        alike.setdefault((identity(device), cited), []).append(device)
    for first, *others in alike.values():
        names = "; ".join(filter(None, (_name(device) for device in (first, *others))))
        yield first.model_copy(update={"channel_name": names})


def _name(device: Device) -> str:
    return channel_text(device).en if device.nominal_value else device.channel_name


def equipment_of_roles(
    roles: Iterable[Role],
    measurement: Measurement,
    points: Iterable[PointResult],
    *,
    cited: Collection[str] | None = None,
) -> list[tuple[Role, Device]]:
    """A set comes once, with the pieces that these points used. With `cited`, only those keys keep
    their certificates."""
    used = used_equipment(measurement, points)
    found = []
    for role in roles:
        devices = [
            device if cited is None or key in cited else device.model_copy(update=_UNCITED)
            for key, device in used.items()
            if role_of(key) == role.name
        ]
        if role.name not in measurement.equipment:
            # A stored dossier has lost the order of its keys.
            devices = list(_gathered(sorted(devices, key=_position)))
        found += [(role, device) for device in devices]
    return found


def _position(device: Device) -> tuple[int, int]:
    return device.equipment_id or 0, device.channel_id or 0
