"""Turns any worked example into real records, for the demo and for tests."""

from collections.abc import Mapping
from typing import Any

from calibration_lab.startup.demo import Demo
from instruments.equipment.demo import LONG_AGO, add_equipment
from instruments.equipment.models import Equipment, Property
from instruments.equipment.services import save_detail
from instruments.standards.demo import add_certificate

from ..procedures.library import library_definition
from ..procedures.measurement import Device
from .demo import example_run
from .models import Run


def _register(demo: Demo, key: str, device: Device, name: str, **values: Any) -> None:
    number = f"{sum(isinstance(record, Equipment) for record in demo.records.values()):03}"
    scale = (device.unit, device.range_min, device.range_max, device.resolution)
    serial_number = device.serial_number or f"P-{number}"
    values["quantity_kind"] = device.quantity_kind
    equipment = add_equipment(
        demo, key, device.name or name, device.type, serial_number, scale, **values
    )
    for property_name, stated in device.properties.items():
        known = {"name": property_name, "valid_from": LONG_AGO, **stated.model_dump()}
        save_detail(by=demo.users["technician"], detail=Property(equipment=equipment), values=known)
    if device.certificate:
        figures = device.certificate.model_dump(exclude_defaults=True)
        add_certificate(demo, equipment, figures.pop("number", f"VZOR-{number}"), **figures)


def example_equipment(demo: Demo, code: str) -> dict[str, str]:
    """The example's standards and auxiliaries, as the keys of the demo's records by role."""
    definition, keys = library_definition(code), {}
    assert definition.example is not None
    for role in definition.roles:
        if device := definition.example.equipment.get(role.name):
            key = keys[role.name] = f"{code}/{role.name}"
            kind = Equipment.Role.STANDARD if role.standard else Equipment.Role.AUXILIARY
            if key not in demo.records:
                _register(demo, key, device, role.title.cs, role=kind)
    return keys


def worked_run(
    demo: Demo, code: str, *, card: Mapping[str, Any] | None = None, **details: Any
) -> Run:
    """A complete draft of a library procedure's example, with an instrument and equipment of its
    own. The instrument is `demo.records[code]`, and `card` goes to `add_equipment` for it."""
    definition = library_definition(code)
    assert definition.example is not None
    if code not in demo.records:
        values = {"customer": "refinery"} if card is None else card
        _register(demo, code, definition.example.channels[0], definition.title.cs, **values)
    details["equipment"] = {**example_equipment(demo, code), **details.get("equipment", {})}
    return example_run(demo, code, code, **details)
