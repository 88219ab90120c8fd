from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from calibration_lab.startup.demo import STEPS, Demo

from ..procedures.library import install_library, library_definition
from ..procedures.models import Procedure
from .entry import PointEntry
from .models import Run
from .starting import start_run
from .workflow import submit_run

_EQUIPMENT = {
    "glass-thermometer": {"thermometer": "reference_thermometer", "bath": "bath"},
    "anemometer": {"standard": "laser_anemometer", "tunnel": "tunnel"},
}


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
    stated: list[Any] = [
        point.model_dump(exclude={"key", "channel", "rows"}) for point in example.points
    ]
    roles = _EQUIPMENT[code] if equipment is None else equipment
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
            "equipment": {role: demo.records[key].channels.first() for role, key in roles.items()},
            **details,
        },
        points=stated if points is None else points,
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
