"""The demo's multimeter, which is made from a type, and the calibrator that it is measured with."""

from typing import Any

from calibration_lab.startup.demo import Demo
from instruments.equipment.catalogue.services import save_type
from instruments.equipment.models import Channel, Equipment
from instruments.equipment.services import save_detail, save_equipment
from instruments.standards.demo import add_certificate

from ..procedures.library import install_library, library_definition
from ..procedures.models import Procedure
from ..runs.entry import PointEntry, fill_run
from ..runs.models import Run
from ..runs.starting import prefill_run, start_run

_CODE = "multimeter"
_SCALE = ("name", "unit", "quantity_kind", "range_min", "range_max", "resolution")


def _limit(percent: str, **rest: str) -> dict[str, str]:
    return {"percent_of_reading": percent, **rest}


_MAINS = {"frequency_low": "45", "frequency_high": "500"}
_AUDIO = {"frequency_low": "500", "frequency_high": "10000"}
_METER = (
    (("DC 2 V", "V", "dc_voltage", "-2", "2", "0.0001"), [_limit("0.05", digits="3")]),
    (("DC 20 V", "V", "dc_voltage", "-20", "20", "0.001"), [_limit("0.05", digits="3")]),
    (
        ("AC 20 V", "V", "ac_voltage", "0", "20", "0.001"),
        [_limit("0.5", digits="10", **_MAINS), _limit("1", digits="20", **_AUDIO)],
    ),
    (("2 kΩ", "kΩ", "resistance", "0", "2", "0.0001"), [_limit("0.2", digits="5")]),
)
# Each range with its specification, and with what its certificate states.
_CALIBRATOR: tuple[tuple[tuple[str, ...], list[dict[str, str]], dict[str, Any]], ...] = (
    (
        ("DC 3.3 V", "V", "dc_voltage", "-3.3", "3.3"),
        [_limit("0.005", absolute="0.000005")],
        {"uncertainty_constant": "0.000004", "uncertainty_percent": "0.001"},
    ),
    (
        ("DC 33 V", "V", "dc_voltage", "-33", "33"),
        [_limit("0.005", absolute="0.00005")],
        {"uncertainty_constant": "0.00004", "uncertainty_percent": "0.001"},
    ),
    (
        ("AC 33 V", "V", "ac_voltage", "0.3", "33"),
        [_limit("0.03", absolute="0.0006", **_MAINS), _limit("0.07", absolute="0.0006", **_AUDIO)],
        {
            "bands": [
                {"low": "45", "high": "500", "uncertainty_percent": "0.01"},
                {"low": "500", "high": "10000", "uncertainty_percent": "0.02"},
            ]
        },
    ),
    (
        ("3.3 kΩ", "Ω", "resistance", "0", "3300"),
        [_limit("0.009", absolute="0.02")],
        {"uncertainty_constant": "0.005", "uncertainty_percent": "0.002"},
    ),
)
# The meter's channel, the nominal value, the frequency and the reading.
_POINTS = (
    ("DC 2 V", "0.2", "", "0.2001"),
    ("DC 2 V", "1.8", "", "1.8004"),
    ("DC 2 V", "-1.8", "", "-1.8003"),
    ("DC 20 V", "18", "", "18.005"),
    ("AC 20 V", "18", "50", "17.982"),
    ("AC 20 V", "18", "1000", "17.941"),
    ("2 kΩ", "1.8", "", "1.8011"),
)


def _calibrator(demo: Demo) -> Equipment:
    by = demo.users["technician"]
    card = {
        "name": "Multifunkční kalibrátor",
        "manufacturer": "Vzorové přístroje",
        "type": "MK-33",
        "serial_number": "E-33",
        "roles": [Equipment.Role.STANDARD],
        "limits_source": "Vzorový katalogový list MK-33, jeden rok",
    }
    calibrator = save_equipment(by=by, values=card)
    first = calibrator.channels.get()
    for number, (scale, limits, certified) in enumerate(_CALIBRATOR):
        values = {**dict(zip(_SCALE, scale, strict=False)), "limits": limits}
        blank = Channel(equipment=calibrator) if number else first
        channel = save_detail(by=by, detail=blank, values=values)
        ends = {"range_min": channel.range_min, "range_max": channel.range_max}
        add_certificate(demo, calibrator, "VZOR-E-0561", channel=channel, **ends, **certified)
    return calibrator


def _meter(demo: Demo) -> Equipment:
    by = demo.users["technician"]
    values = {
        "manufacturer": "Vzorové přístroje",
        "model": "DM-45",
        "name": "Číslicový multimetr",
        "interval_months": 12,
        "limits_source": "Vzorový katalogový list DM-45, jeden rok",
        "procedure": _CODE,
        "points": [
            {"channel": channel, "nominal": nominal, "values": {"frequency": frequency}}
            for channel, nominal, frequency, _reading in _POINTS
        ],
    }
    channels = [
        {**dict(zip(_SCALE, scale, strict=True)), "limits": limits} for scale, limits in _METER
    ]
    card = {
        "equipment_type": save_type(by=by, values=values, channels=channels),
        "serial_number": "DM-2025-118",
        "customer": demo.records["ventilation"],
        "roles": [Equipment.Role.INSTRUMENT],
    }
    return save_equipment(by=by, values=card)


def multimeter_run(demo: Demo) -> Run:
    """A complete draft. Its points and its limits come from the type."""
    install_library([_CODE])
    by, procedure = demo.users["technician"], Procedure.objects.get(code=_CODE)
    run = prefill_run(by=by, run=start_run(by=by, equipment=_meter(demo), procedure=procedure))
    details = {
        "received_on": run.setup.calibrated_on,
        "is_accredited": False,
        "condition": "bez závad",
        "equipment": {"calibrator": _calibrator(demo)},
        "values": {"room_temperature": "23.1", "room_humidity": "44"},
        "checks": {check.name: "pass" for check in library_definition(_CODE).checks},
    }
    points = [
        PointEntry(key=step.key, readings={"indicated": [point[-1]]})
        for step, point in zip(run.setup.steps.all(), _POINTS, strict=True)
    ]
    return fill_run(by=by, run=run, details=details, points=points)
