"""Turns any worked example into real records, for the demo and for tests."""

from collections.abc import Mapping
from typing import Any

from calibration_lab.startup.demo import Demo
from instruments.equipment.demo import LONG_AGO, add_equipment
from instruments.equipment.models import Channel, Equipment, Property
from instruments.equipment.services import save_detail
from instruments.standards.demo import add_certificate

from ..procedures.definition import Example, Role
from ..procedures.library import library_definition
from ..procedures.measurement import Device
from ..procedures.usage import keys_of
from .demo import channel_name, example_run
from .models import Run
from .sheet.equipment_cells import set_names

_OF_A_CHANNEL = {"unit", "quantity_kind", "range_min", "range_max", "resolution", "nominal_value"}
# Each device with the name of its channel. Two of one name are a channel with two certificates.
Channels = list[tuple[str, Device]]


def _save_channel(demo: Demo, channel: Channel, name: str, device: Device) -> Channel:
    limits = [row.model_dump(exclude_none=True) for row in device.limits]
    values = {**device.model_dump(include=_OF_A_CHANNEL), "name": name, "limits": limits}
    return save_detail(by=demo.users["technician"], detail=channel, values=values)


def _save_properties(demo: Demo, device: Device, **owner: Any) -> None:
    for name, stated in device.properties.items():
        values = {"name": name, "valid_from": LONG_AGO, **stated.model_dump()}
        save_detail(by=demo.users["technician"], detail=Property(**owner), values=values)


def register(demo: Demo, key: str, channels: Channels, name: str, **values: Any) -> None:
    """As `demo.records[key]`, with its properties and certificates. `values` are of its card."""
    number = f"{sum(isinstance(record, Equipment) for record in demo.records.values()):03}"
    first = channels[0][1]
    scale = (first.unit, first.range_min, first.range_max, first.resolution)
    serial_number = first.serial_number or f"P-{number}"
    values["quantity_kind"] = first.quantity_kind
    values["limits_source"] = max((device.limits_source for _name, device in channels), key=len)
    equipment = add_equipment(
        demo, key, first.name or name, first.type, serial_number, scale, **values
    )
    saved: dict[str, Channel] = {}
    for own_name, device in channels:
        if own_name not in saved:
            channel = Channel(equipment=equipment) if saved else equipment.channels.get()
            if own_name or device.limits or device.nominal_value:
                channel = _save_channel(demo, channel, own_name, device)
            saved[own_name] = channel
            only_for = channel if len(channels) > 1 else None
            _save_properties(demo, device, equipment=equipment, channel=only_for)
        if device.certificate:
            figures = device.certificate.model_dump(exclude_defaults=True)
            stated = figures.pop("number", f"VZOR-{number}")
            add_certificate(demo, equipment, stated, channel=saved[own_name], **figures)


def _sets(example: Example, role: Role) -> list[Channels]:
    """Devices are channels of one piece of equipment where name and serial number agree."""
    found: dict[tuple[str, str], Channels] = {}
    for key in keys_of(example, role.name):
        device = example.equipment[key]
        channels = found.setdefault((device.name, device.serial_number), [])
        channels.append((channel_name(key, device), device))
    if len(found) > len(set_names(role)):
        return [[channel for channels in found.values() for channel in channels]]
    return list(found.values())


def example_equipment(demo: Demo, code: str) -> dict[str, str]:
    """The example's standards and auxiliaries, as the keys of the demo's records by role. Further
    sets of a role are under ROLE.2 and so on."""
    definition, keys = library_definition(code), {}
    assert definition.example is not None
    for role in definition.roles:
        kind = Equipment.Role.STANDARD if role.standard else Equipment.Role.AUXILIARY
        for name, channels in zip(set_names(role), _sets(definition.example, role), strict=False):
            key = keys[name] = f"{code}/{name}"
            if key not in demo.records:
                register(demo, key, channels, role.title.cs, role=kind)
    return keys


def example_instrument(demo: Demo, code: str, card: Mapping[str, Any] | None = None) -> Equipment:
    """It is `demo.records[code]`, and `card` goes to `add_equipment` for it."""
    definition = library_definition(code)
    assert definition.example is not None
    if code not in demo.records:
        devices = definition.example.channels
        channels = [(one.channel_name or str(n), one) for n, one in enumerate(devices, 1)]
        values = {"customer": "refinery"} if card is None else card
        named = channels if len(devices) > 1 else [("", devices[0])]
        register(demo, code, named, definition.title.cs, **values)
    instrument: Equipment = demo.records[code]
    return instrument


def worked_run(
    demo: Demo, code: str, *, card: Mapping[str, Any] | None = None, **details: Any
) -> Run:
    """A complete draft of a library procedure's example, with an instrument and equipment of its
    own. The instrument is `demo.records[code]`, and `card` goes to `add_equipment` for it."""
    example_instrument(demo, code, card)
    details["equipment"] = {**example_equipment(demo, code), **details.get("equipment", {})}
    return example_run(demo, code, code, **details)
