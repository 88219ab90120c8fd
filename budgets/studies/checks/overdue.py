"""Equipment that a run used while a check of it was overdue."""

from collections.abc import Iterator

from ...engine.messages import N_
from ...procedures.results import Problem
from ...procedures.schema import worded
from ...procedures.usage import used_equipment
from ...runs.dossier import Dossier
from ...runs.models import Run
from .services import scheduled


def overdue_checks(run: Run, dossier: Dossier) -> Iterator[Problem]:
    devices = used_equipment(dossier.measurement, dossier.results.points).values()
    used = [device.equipment_id for device in devices]
    for plan in scheduled().filter(equipment__in=used, due_on__lt=dossier.calibrated_on):
        template = N_("“%(title)s” of %(equipment)s was overdue on the day of the calibration.")
        text = worded(template, title=plan.title, equipment=plan.equipment)
        yield Problem(code="check_overdue", severity="warning", text=text)
