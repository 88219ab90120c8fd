from django.utils import translation

from calibration_lab.imports.services import import_at_once
from calibration_lab.startup.demo import STEPS, Demo

from .instruments import INSTRUMENTS


@translation.override("cs")  # Its report is kept in the language of whoever imported.
def imported_register(demo: Demo) -> None:
    """A customer's list as Czech Excel saves it."""
    owner = demo.records["refinery"].name
    lines = [
        "Seznam měřidel;;;;;",
        "Zákazník;Název;Typ;Výr. č.;Rozsah;Dílek",
        f"{owner};Bimetalový teploměr;BT-63;00871;(0 až 120) °C;2",
        f"{owner};Deformační tlakoměr;DT-100;00872;(0 až 1 600) kPa;20",
    ]
    import_at_once(
        by=demo.users["technician"],
        importer=INSTRUMENTS,
        content="\r\n".join(lines).encode("cp1250"),
        file_name="vzorový seznam měřidel.csv",
    )


STEPS.register(imported_register, order=80)
