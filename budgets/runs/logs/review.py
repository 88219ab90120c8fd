"""The logs and windows behind a run's readings, for whoever reviews it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timezone
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from ...engine.logged.trace import Span
from ...procedures.definition import named
from ...procedures.presentation.voice import Voice
from ...procedures.single_tests import all_read_inputs
from ..dossier import Dossier
from ..models import Reading, Run
from ..readings_view import point_title
from .charts import Curve, close_ups, colour_of, overviews, unit_for
from .models import LogExcerpt, LogSeries
from .recorded import excerpts_of
from .samples import in_unit, resolution_in, trace_of, zone_at
from .stretches import Stretch
from .times import shift_text, span_text


def _span(excerpt: LogExcerpt) -> Span:
    return Span.between(excerpt.start, excerpt.end)


def _remarks(excerpt: LogExcerpt) -> Iterator[str]:
    if not excerpt.series.file.has_clock:
        yield _("The log has no clock, and its start was typed.")
    elif excerpt.shift:
        yield _("Its times are shifted by %(shift)s h.") % {"shift": shift_text(excerpt.shift)}
    if excerpt.unit != excerpt.reading_unit:
        yield _("Converted from %(unit)s.") % {"unit": excerpt.unit}


@dataclass(frozen=True)
class _Use:
    """An excerpt, and the column of the grid that has readings from it."""

    excerpt: LogExcerpt
    column: list[Reading]
    curve: Curve
    stretch: Stretch


class _Review:
    def __init__(self, dossier: Dossier, readings: list[Reading]) -> None:
        self.dossier, self.excerpts = dossier, excerpts_of(readings)
        stored = LogSeries.objects.filter(pk__in={e.series_id for e in self.excerpts.values()})
        self.traces = {series.pk: trace_of(series) for series in stored.defer("texts")}
        self.zone: timezone = zone_at(min(_span(one).start for one in self.excerpts.values()))
        self.curves: dict[tuple[Any, ...], Curve] = {}
        self.columns: defaultdict[str, dict[str, list[Reading]]] = defaultdict(dict)
        for reading in readings:
            self.columns[reading.step.key].setdefault(reading.input, []).append(reading)

    def curve(self, excerpt: LogExcerpt, is_standard: bool) -> Curve:
        key = (excerpt.series_id, excerpt.shift, excerpt.unit, excerpt.reading_unit)
        if key not in self.curves:
            trace = self.traces[excerpt.series_id].shifted(excerpt.shift)
            place = sum(one.is_standard == is_standard for one in self.curves.values())
            self.curves[key] = Curve(
                label=str(excerpt.series),
                colour=colour_of(place, is_standard),
                trace=in_unit(trace, excerpt.unit, excerpt.reading_unit),
                unit=excerpt.reading_unit,
                is_standard=is_standard,
            )
        return self.curves[key]

    def _row(self, use: _Use, uses: list[_Use]) -> dict[str, Any]:
        excerpt, span = use.excerpt, _span(use.excerpt)
        item = named(all_read_inputs(self.dossier.definition), excerpt.input)
        notes = list(use.stretch.doubts([one.stretch for one in uses]).values())
        if typed := sum(not one.excerpt_id and not one.struck_reason for one in use.column):
            notes.append(_("Readings that were typed here: %(count)s.") % {"count": typed})
        if span != _span(uses[0].excerpt):
            notes.append(_("Its own window: %(times)s.") % {"times": span_text(span, self.zone)})
        kept = (one for one in use.column if not one.struck_reason)
        return {
            "label": item.title if item else excerpt.input,
            "colour": use.curve.colour,
            **use.stretch.figures(),
            "readings": sum(one.excerpt_id == excerpt.pk for one in kept),
            "remarks": list(_remarks(excerpt)),
            "notes": notes,
        }

    def _uses(self, key: str) -> Iterator[_Use]:
        """The standards' first."""
        for column in sorted(self.columns[key].values(), key=lambda own: bool(own[0].run_id)):
            for pk in dict.fromkeys(one.excerpt_id for one in column if not one.struck_reason):
                if excerpt := self.excerpts.get(pk or 0):
                    curve = self.curve(excerpt, column[0].run_id is None)
                    step = resolution_in(excerpt.series, excerpt.unit, curve.unit)
                    stretch = Stretch(
                        curve.trace, _span(excerpt), step, curve.unit, curve.is_standard
                    )
                    yield _Use(excerpt, column, curve, stretch)

    def point(self, key: str, title: str) -> dict[str, Any] | None:
        if not (uses := list(self._uses(key))):
            return None
        span, curves = _span(uses[0].excerpt), [use.curve for use in uses]
        rows = [self._row(use, uses) for use in uses]
        charts = close_ups(curves, span, self.zone, title)
        return {
            "title": title,
            "span": span,
            "units": [curve.unit for curve in reversed(curves)],
            "times": span_text(span, self.zone),
            "rows": rows,
            "charts": [(chart, [(chart.place_of(span), "")]) for chart in charts],
        }


def review_context(run: Run, dossier: Dossier) -> dict[str, Any] | None:
    """None for a run that has no readings from logs."""
    if not dossier.logged_windows:
        return None
    own = run.setup.readings.filter(Q(run=run) | Q(run=None)).select_related("step")
    review, voice = _Review(dossier, list(own)), Voice.active()
    titles = {one.key: point_title(dossier, one, voice) for one in dossier.measurement.points}
    points = [point for key, title in titles.items() if (point := review.point(key, title))]
    curves = list(review.curves.values())
    charts, placed = overviews(curves, review.zone), []
    for chart in charts:
        on_it = (one for one in points if unit_for(charts, one["units"]) == chart.unit)
        placed.append((chart, [(chart.place_of(one["span"]), one["title"]) for one in on_it]))
    return {"points": points, "curves": curves, "overviews": placed}
