"""An instrument's history: the runs that count as its calibrations."""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet

from instruments.equipment.models import Equipment

from .models import Run


def finished_runs() -> QuerySet[Run]:
    """Issued or closed with a record, and neither replaced nor withdrawn."""
    return Run.objects.filter(state__in=[Run.State.ISSUED, Run.State.CLOSED], is_superseded=False)


def calibrations_of(equipment: Equipment | int) -> QuerySet[Run]:
    """The latest first."""
    return finished_runs().filter(equipment=equipment).order_by("-setup__calibrated_on", "-pk")


def calibration_days(equipment: Equipment) -> Iterable[date]:
    return calibrations_of(equipment).values_list("setup__calibrated_on", flat=True)
