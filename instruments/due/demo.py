"""Instruments that are due by hours of use or by months, and a standard that soon expires."""

from decimal import Decimal
from typing import Any

from calibration_lab.startup.demo import STEPS, Demo
from calibration_lab.startup.past import days_ago

from ..attachments.demo import sample_document, sample_photograph
from ..attachments.services import attach
from ..customers.services import save_customer
from ..equipment.demo import add_equipment
from ..equipment.models import Equipment, Part
from ..equipment.services import save_detail
from ..standards.demo import add_certificate
from .extensions import extend_due_date
from .services import record_use

_PARTS = (("body", "VH-2", "HV-5501"), ("propeller", "2", "2-5502"), ("mounting", "tyč 9 mm", ""))


def _current_meter(demo: Demo) -> None:
    by = demo.users["technician"]
    meter = add_equipment(
        demo,
        "meter_in_the_field",
        "Hydrometrická vrtule",
        "VH-2",
        "HV-5501",
        ("m/s", "0.05", "5", None),
        customer="river_board",
        interval_months=24,
        interval_hours=300,
    )
    for kind, type, serial_number in _PARTS:
        values = {"kind": kind, "type": type, "serial_number": serial_number}
        save_detail(by=by, detail=Part(equipment=meter), values=values)
    attach(
        by=by,
        equipment=meter,
        content=sample_document("Kalibrační list VZOR-H-0088"),
        name="VZOR-H-0088.pdf",
        kind="certificate",
        description="Vzorová hydrometrická stanice",
        calibrated_on=days_ago(410),
    )
    photograph = sample_photograph("VH-2  HV-5501")
    attach(by=by, equipment=meter, content=photograph, name="štítek.png", kind="photograph")
    for days, hours, note in (
        (260, "140", "Vzorava"),
        (130, "115.5", "Ukázka"),
        (12, "52", "Vzorava"),
    ):
        use = {"used_on": days_ago(days), "hours": Decimal(hours), "note": note}
        record_use(by=by, equipment=meter, values=use)


def due_instruments(demo: Demo) -> None:
    _current_meter(demo)
    for key, serial_number, days in (
        ("late_vane", "A-2021/02", 440),
        ("due_vane", "A-2022/14", 350),
    ):
        add_equipment(
            demo,
            key,
            "Vrtulkový anemometr",
            "VA-100",
            serial_number,
            ("m/s", "0.3", "20", "0.01"),
            customer="ventilation",
            interval_months=12,
            last_calibrated=days_ago(days),
            due_at_month_end=key == "late_vane",
            properties={"diameter": ("10", "cm")},
        )
    spare = add_equipment(
        demo,
        "spare_vane",
        "Vrtulkový anemometr",
        "VA-100",
        "A-2020/05",
        ("m/s", "0.3", "20", "0.01"),
        customer="ventilation",
        interval_months=12,
        last_calibrated=days_ago(380),
        properties={"diameter": ("10", "cm")},
    )
    extend_due_date(
        by=demo.users["manager"],
        equipment=spare,
        extended_until=days_ago(-90),
        reason="Od kalibrace leží nepoužitý ve skladu.",
    )
    reminded = {"wants_reminders": True}
    save_customer(
        by=demo.users["technician"], customer=demo.records["ventilation"], values=reminded
    )
    barometer = add_equipment(
        demo,
        "expiring_barometer",
        "Etalonový barometr",
        "EB-1",
        "E-40",
        ("hPa", "800", "1100", "0.01"),
        role=Equipment.Role.STANDARD,
    )
    stated: dict[str, Any] = {"polynomial": ["0.42", "-0.0004"], "uncertainty_constant": "0.08"}
    add_certificate(
        demo, barometer, "VZOR-B-0051", days_ago=690, range_min="800", range_max="1100", **stated
    )


STEPS.register(due_instruments, order=14)
