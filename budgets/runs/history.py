"""An instrument's history: the runs that count as its calibrations."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Q, QuerySet

from instruments.equipment.models import Equipment

from .models import Run

# The runs whose procedure is not one that `calibrates_instrument`. They leave a card's dates alone.
NO_CALIBRATION = Q(setup__procedure_version__content__contains={"work": "test"}) | Q(
    setup__procedure_version__content__contains={"item": "sample"}
)


def finished_runs() -> QuerySet[Run]:
    """Issued or closed with a record, and neither replaced nor withdrawn."""
    return Run.objects.filter(state__in=[Run.State.ISSUED, Run.State.CLOSED], is_superseded=False)


def calibrations_of(equipment: Equipment | int) -> QuerySet[Run]:
    """The latest first."""
    return finished_runs().filter(equipment=equipment).order_by("-setup__calibrated_on", "-pk")


def calibration_days(equipment: Equipment) -> Iterable[date]:
    calibrations = calibrations_of(equipment).exclude(NO_CALIBRATION)
    return calibrations.values_list("setup__calibrated_on", flat=True)
