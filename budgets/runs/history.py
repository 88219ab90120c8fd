"""An instrument's history: the runs that count as its calibrations."""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet

from instruments.equipment.models import Equipment

from .models import Run


def calibrations_of(equipment: Equipment | int) -> QuerySet[Run]:
    """The latest first, without those whose certificate was replaced or withdrawn."""
    ended = Run.objects.filter(equipment=equipment, state__in=[Run.State.ISSUED, Run.State.CLOSED])
    return ended.filter(is_superseded=False).order_by("-setup__calibrated_on", "-pk")


def calibration_days(equipment: Equipment) -> Iterable[date]:
    return calibrations_of(equipment).values_list("setup__calibrated_on", flat=True)
