"""Open runs as lines of the home page. The runs of one set-up share a line."""

from collections.abc import Callable

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration_lab.pages.home import Line, joined

from .models import Run

# Enough runs to fill the lines, even if each is a full bath.
_LOOKED_AT = 400


def by_setup(runs: QuerySet[Run], limit: int) -> list[list[Run]]:
    """The first set-ups in the order of `runs`, each with those of `runs` that it has."""
    setups = list(dict.fromkeys(runs.values_list("setup", flat=True)[:_LOOKED_AT]))[:limit]
    found: dict[int, list[Run]] = {setup: [] for setup in setups}
    for run in runs.filter(setup__in=setups).order_by("pk"):
        found[run.setup_id].append(run)
    return [together for together in found.values() if together]


def _text(together: list[Run]) -> str:
    if len(together) == 1:
        return str(together[0].equipment)
    names = dict.fromkeys(run.equipment.name for run in together)
    if len(names) == 1:
        return f"{len(together)} × {together[0].equipment.name}"
    return _("Together: %(names)s") % {"names": ", ".join(str(run.equipment) for run in together)}


def about(together: list[Run]) -> str:
    customers = dict.fromkeys(run.equipment.customer for run in together)
    return joined(*customers, together[0].setup.procedure_version.procedure)


def line_of(
    together: list[Run], *, icon: str, tone: str, detail: Callable[[list[Run]], str] = about
) -> Line:
    first = together[0]
    return Line(
        _text(together),
        first.get_absolute_url(),
        detail(together),
        icon="layers" if together[1:] else icon,
        tone=tone,
        aside=first.setup.calibrated_on,
    )
