from datetime import date
from typing import Any

from calibration_lab.startup.demo import STEPS, Demo

from .catalogue.services import save_type
from .models import Equipment, Property
from .services import save_detail, save_equipment

LONG_AGO = date(2015, 1, 1)
_SCALE = ("unit", "range_min", "range_max", "resolution")


def add_equipment(
    demo: Demo,
    key: str,
    name: str,
    type: str,
    serial_number: str,
    scale: tuple[str, str | None, str | None, str | None],
    *,
    customer: str = "",
    role: str = Equipment.Role.INSTRUMENT,
    quantity_kind: str = "",
    properties: dict[str, tuple[str, str]] | None = None,
    **values: Any,
) -> Equipment:
    """`scale` is unit, range from, range to and resolution; properties are values with units."""
    by = demo.users["technician"]
    equipment = demo.records[key] = save_equipment(
        by=by,
        values={
            "name": name,
            "type": type,
            "serial_number": serial_number,
            "manufacturer": "Vzorové přístroje",
            "customer": demo.records[customer] if customer else None,
            "roles": [role],
            **values,
        },
        channel={**dict(zip(_SCALE, scale, strict=True)), "quantity_kind": quantity_kind},
    )
    for property_name, (value, unit) in (properties or {}).items():
        stated = {"name": property_name, "value": value, "unit": unit, "valid_from": LONG_AGO}
        save_detail(by=by, detail=Property(equipment=equipment), values=stated)
    return equipment


def instruments_and_auxiliaries(demo: Demo) -> None:
    for key, serial_number in (("glass", "00412"), ("glass_2", "00413"), ("glass_3", "00414")):
        add_equipment(
            demo,
            key,
            "Skleněný teploměr",
            "ČSN 25 8151",
            serial_number,
            ("°C", "38.5", "41.5", "0.05"),
            customer="refinery",
            manufacturer="Vzorové sklárny",
            interval_months=24,
        )
    for key, serial_number in (("vane", "A-2024/07"), ("vane_2", "A-2025/31")):
        add_equipment(
            demo,
            key,
            "Vrtulkový anemometr",
            "VA-100",
            serial_number,
            ("m/s", "0.3", "20", "0.01"),
            customer="ventilation",
            interval_months=12,
            properties={"diameter": ("10", "cm")},
        )
    add_equipment(
        demo,
        "bath",
        "Kapalinová lázeň",
        "KL-30",
        "L-01",
        ("°C", "-30", "150", None),
        role=Equipment.Role.AUXILIARY,
        properties={"inhomogeneity": ("0.01", "°C")},
    )
    add_equipment(
        demo,
        "tunnel",
        "Aerodynamický tunel",
        "AT-450",
        "T-01",
        ("m/s", "0.3", "50", None),
        role=Equipment.Role.AUXILIARY,
        properties={
            "diameter": ("45", "cm"),
            "section": ("open", ""),
            "position_correction": ("0.011", "m/s"),
            "position_uncertainty": ("0.001", "m/s"),
            "excursion": ("0.2", "%"),
        },
    )


def catalogue(demo: Demo) -> None:
    scale = {"unit": "°C", "range_min": "-50", "range_max": "300", "resolution": "0.1"}
    limits = [
        {"low": "-50", "high": "100", "absolute": "0.2", "digits": "1"},
        {"low": "100", "high": "300", "percent_of_reading": "0.3", "digits": "1"},
    ]
    values = {
        "manufacturer": "Vzorové přístroje",
        "model": "DT-300",
        "name": "Digitální teploměr",
        "interval_months": 24,
        "limits_source": "Vzorový katalogový list DT-300",
        "points": [{"nominal": nominal} for nominal in ("0", "50", "100")],
    }
    demo.records["thermometer_type"] = save_type(
        by=demo.users["technician"], values=values, channels=[{**scale, "limits": limits}]
    )


STEPS.register(instruments_and_auxiliaries, order=11)
STEPS.register(catalogue, order=13)
