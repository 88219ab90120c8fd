"""A draft of two loggers whose logs wait to be turned into readings."""

from datetime import datetime, time, timedelta

import numpy as np
from django.utils import timezone

from calibration_lab.startup.demo import Demo
from instruments.equipment.demo import add_equipment

from ...procedures.library import install_library
from ...procedures.models import Procedure
from ..starting import join_setup, start_run
from .files import add_log

_POINTS, _MINUTES = (5, 25, 40), 70


def _log(serial: str, start: datetime, *, error: float, lag: float, places: int) -> bytes:
    """A sample a minute. `lag` is the time constant in minutes."""
    random, value = np.random.default_rng(places), 22.5
    lines = [f"Výrobní číslo;{serial}", "Datum a čas;Teplota [°C]"]
    for minute in range(_MINUTES * len(_POINTS)):
        value += (_POINTS[minute // _MINUTES] - value) / lag
        shown = f"{value + error + random.normal(0, 0.004):.{places}f}".replace(".", ",")
        lines.append(f"{start + timedelta(minutes=minute):%d.%m.%Y %H:%M:%S};{shown}")
    return "\n".join(lines).encode()


def logged_loading(demo: Demo) -> None:
    """The second logger's clock is an hour ahead."""
    install_library(["data-logger"])
    by, scale = demo.users["technician"], ("°C", "-30", "70", "0.1")
    first, second = (
        add_equipment(demo, serial, "Záznamník teploty", "ZT-1", serial, scale, customer="refinery")
        for serial in ("ZT-4101", "ZT-4102")
    )
    used = {"thermometer": "reference_thermometer", "bath": "bath"}
    run = start_run(
        by=by,
        equipment=first,
        procedure=Procedure.objects.get(code="data-logger"),
        details={"equipment": {r: demo.records[key].channels.get() for r, key in used.items()}},
        points=[{"nominal": str(point)} for point in _POINTS],
    )
    join_setup(by=by, beside=run, equipment=second)
    start = datetime.combine(timezone.localdate(), time(0, 10))
    logs = {
        "etalon.csv": _log("E-01", start, error=0, lag=3, places=3),
        "zaznamnik-1.csv": _log("ZT-4101", start, error=0.1, lag=5, places=1),
        "zaznamnik-2.csv": _log("ZT-4102", start + timedelta(hours=1), error=-0.3, lag=5, places=1),
    }
    for name, content in logs.items():
        add_log(by=by, run=run, content=content, file_name=name)
