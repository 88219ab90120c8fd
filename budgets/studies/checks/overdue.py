"""Equipment that a run used while a check of it was overdue."""

from collections.abc import Iterator
from datetime import date

from ...engine.messages import N_
from ...procedures.results import Problem
from ...procedures.schema import worded
from ...procedures.usage import used_equipment
from ...runs.dossier import Dossier
from ...runs.keeping import looked_up
from ...runs.models import Run
from .models import CheckPlan
from .services import scheduled


@looked_up
def _overdue(equipment: frozenset[int | None], day: date) -> list[CheckPlan]:
    return list(scheduled().filter(equipment__in=equipment, due_on__lt=day))


def overdue_checks(run: Run, dossier: Dossier) -> Iterator[Problem]:
    devices = used_equipment(dossier.measurement, dossier.results.points).values()
    used = frozenset(device.equipment_id for device in devices)
    for plan in _overdue(used, dossier.calibrated_on):
        template = N_("“%(title)s” of %(equipment)s was overdue on the day of the calibration.")
        text = worded(template, title=plan.title, equipment=plan.equipment)
        yield Problem(code="check_overdue", severity="warning", text=text)
