from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from calibration_lab.startup.demo import STEPS, Demo
from instruments.equipment.models import Channel, Equipment

from ..procedures.definition import Example
from ..procedures.library import install_library, library_definition
from ..procedures.measurement import Device
from ..procedures.models import Procedure
from ..procedures.usage import keys_of, role_of
from .entry import PointEntry
from .logs.demo import logged_loading
from .models import Run
from .starting import start_run
from .workflow import submit_run

_EQUIPMENT = {
    "glass-thermometer": {"thermometer": "reference_thermometer", "bath": "bath"},
    "anemometer": {"standard": "laser_anemometer", "tunnel": "tunnel"},
}


def channel_name(key: str, device: Device) -> str:
    """Of an example's equipment. One that fills a role alone has none."""
    suffix = key.partition(".")[2]
    return suffix and (device.channel_name or suffix)


def _filling(example: Example, name: str, equipment: Equipment) -> Equipment | Channel | None:
    is_whole = any("." in key for key in keys_of(example, role_of(name)))
    return equipment if is_whole else equipment.channels.first()


def _pieces(example: Example, keys: list[str], sets: list[Equipment]) -> list[Channel]:
    found = []
    for key in keys:
        device = example.equipment[key]
        alike = Channel.objects.filter(equipment__in=sets, name=channel_name(key, device))
        by_number = alike.filter(equipment__serial_number=device.serial_number).first()
        found.append(by_number or alike.filter(equipment__name=device.name).first() or alike[0])
    return found


def example_points(
    example: Example, instrument: Equipment, used: Mapping[str, Equipment]
) -> list[PointEntry]:
    """`used` has the records of the example's equipment by role."""
    channels, points = list(instrument.channels.all()), []
    for point in example.points:
        entry: Any = point.model_dump(exclude={"key", "channel", "rows", "equipment"})
        if point.channel:
            entry["channel"] = channels[point.channel]
        for role, keys in point.equipment.items():
            sets = [equipment for name, equipment in used.items() if role_of(name) == role]
            if all("." in key for key in keys):
                entry.setdefault("equipment", {})[role] = _pieces(example, keys, sets)
        points.append(entry)
    return points


def example_run(
    demo: Demo,
    instrument: str,
    code: str,
    *,
    equipment: Mapping[str, str] | None = None,
    points: list[PointEntry] | None = None,
    **details: Any,
) -> Run:
    """A complete draft with the figures of a library procedure's worked example.

    `instrument`, and `equipment` for each role, are keys of the demo's records.
    """
    install_library([code])
    definition = library_definition(code)
    example = definition.example
    assert example is not None
    roles = _EQUIPMENT[code] if equipment is None else equipment
    used = {role: demo.records[key] for role, key in roles.items()}
    if points is None:
        points = example_points(example, demo.records[instrument], used)
    return start_run(
        by=demo.users["technician"],
        equipment=demo.records[instrument],
        procedure=Procedure.objects.get(code=code),
        details={
            "received_on": details.get("calibrated_on", timezone.localdate()),
            "condition": "bez závad",
            "values": example.values,
            "specification": example.specification.model_dump(),
            "checks": {check.name: "pass" for check in definition.checks},
            "equipment": {role: _filling(example, role, one) for role, one in used.items()},
            **details,
        },
        points=points,
    )


def glass_point(nominal: str, *indicated: str) -> PointEntry:
    reference = [f"{float(nominal):.2f}"] * len(indicated)
    return {"nominal": nominal, "readings": {"reference": reference, "indicated": indicated}}


def open_runs(demo: Demo) -> None:
    points = [
        glass_point("38.5", "38.52", "38.51", "38.53", "38.52", "38.51", "38.52", "38.53", "38.52"),
        glass_point("40", "40.03", "40.02", "40.04", "40.03", "40.03", "40.02", "40.03", "40.04"),
        glass_point("41.5", "41.54", "41.53", "41.54", "41.55", "41.53", "41.54", "41.54", "41.53"),
    ]
    waiting = example_run(demo, "glass_2", "glass-thermometer", points=points)
    submit_run(by=demo.users["technician"], run=waiting)
    example_run(demo, "glass_3", "glass-thermometer", points=[points[0], {"nominal": "40"}])


STEPS.register(open_runs, order=90)
STEPS.register(logged_loading, order=91)
