"""What the technician and the reviewer are warned of in readings that came from logs."""

from collections import defaultdict
from collections.abc import Iterator

from django.utils import timezone

from calibration_lab.numbers import format_date
from instruments.equipment.models import Equipment

from ...engine.messages import N_
from ...procedures.results import Problem
from ...procedures.schema import LANGUAGES, Text, worded
from ..dossier import Dossier
from ..keeping import looked_up_in_outline
from ..models import Reading, Run
from .matching import has_number
from .models import LogExcerpt, LogSeries
from .recorded import excerpts_by_id


def unit_notes(series: LogSeries, unit: str) -> Iterator[Text]:
    if not series.stated_unit and unit:
        template = N_("%(column)s states no unit, and is taken in %(unit)s.")
        yield worded(template, column=str(series), unit=unit)
    elif series.stated_unit != unit:
        template = N_("%(column)s is taken in %(unit)s, although the file says %(stated)s.")
        yield worded(template, column=str(series), unit=unit, stated=series.stated_unit)


def number_notes(series: LogSeries, equipment: Equipment) -> Iterator[Text]:
    stated = series.stated_numbers
    if stated and not has_number(equipment, stated):
        template = N_("%(column)s is taken for %(equipment)s, although the file names %(numbers)s.")
        numbers = ", ".join(stated)
        yield worded(template, column=str(series), equipment=str(equipment), numbers=numbers)


@looked_up_in_outline
def _used_in(setup: int) -> list[tuple[int | None, str, LogExcerpt]]:
    """With the run and the step's key."""
    logged = Reading.objects.filter(setup=setup, excerpt__isnull=False, struck_reason="")
    used = list(logged.order_by("excerpt").values_list("run", "step__key", "excerpt").distinct())
    excerpts = excerpts_by_id({pk for _run, _key, pk in used})
    return [(run, key, excerpts[pk]) for run, key, pk in used]


def doubts_about_logs(run: Run, dossier: Dossier) -> Iterator[Problem]:
    keys = {point.key for point in dossier.measurement.points}
    used = [one for one in _used_in(run.setup_id) if one[0] in (None, run.pk) and one[1] in keys]
    unsteady: defaultdict[str, list[str]] = defaultdict(list)
    notes: list[Text] = []
    for owner, key, excerpt in used:
        notes += unit_notes(excerpt.series, excerpt.unit)
        notes += number_notes(excerpt.series, run.equipment) if owner else ()
        if not excerpt.is_steady:
            unsteady[str(excerpt.series)].append(key)
    for text in {str(note): note for note in notes}.values():
        yield Problem(code="log_read_otherwise", severity="warning", text=text)
    for column, points in unsteady.items():
        text = worded(N_("%(column)s is not steady in its window. See the chart."), column=column)
        yield Problem(code="log_not_steady", severity="warning", text=text, points=points)
    days = sorted(timezone.localdate(end) for *_place, one in used for end in (one.start, one.end))
    if days and not days[0] <= dossier.calibrated_on <= days[-1]:
        day = Text(**{language: format_date(days[-1], language) for language in LANGUAGES})
        template = N_("The logs are from %(day)s, which is not the date of calibration.")
        yield Problem(code="log_of_another_day", severity="warning", text=worded(template, day=day))
