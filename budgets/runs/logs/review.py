"""The logs and windows behind a run's readings, for whoever reviews it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timezone
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_date

from ...engine.logged.trace import Span
from ...procedures.definition import named
from ...procedures.presentation.voice import Voice
from ...procedures.single_tests import all_read_inputs
from ..dossier import Dossier
from ..models import Reading, Run
from ..readings_view import point_title
from .charts import Curve, close_ups, colour_of, overviews
from .cuts import doubts, least_changes
from .models import LogExcerpt, LogSeries
from .page import in_digits
from .plan import number_notes, unit_notes
from .recorded import excerpts_of
from .samples import in_unit, moment, trace_of, zone_at
from .times import shift_text, span_text


def _span(excerpt: LogExcerpt) -> Span:
    return Span(excerpt.start.timestamp(), excerpt.end.timestamp())


def _remarks(excerpt: LogExcerpt) -> Iterator[str]:
    if not excerpt.series.file.has_clock:
        yield _("The log has no clock, and its start was typed.")
    elif excerpt.shift:
        yield _("Its times are shifted by %(shift)s h.") % {"shift": shift_text(excerpt.shift)}
    if excerpt.unit != excerpt.reading_unit:
        yield _("Converted from %(unit)s.") % {"unit": excerpt.unit}


class _Review:
    def __init__(self, run: Run, dossier: Dossier, readings: list[Reading]) -> None:
        self.run, self.dossier, self.excerpts = run, dossier, excerpts_of(readings)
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
            place = sum(not one.is_standard for one in self.curves.values())
            self.curves[key] = Curve(
                label=str(excerpt.series),
                colour=colour_of(None if is_standard else place),
                trace=in_unit(trace, excerpt.unit, excerpt.reading_unit),
                unit=excerpt.reading_unit,
                is_standard=is_standard,
            )
        return self.curves[key]

    def _departures(self, excerpt: LogExcerpt, column: list[Reading]) -> Iterator[str]:
        yield from unit_notes(excerpt.series, excerpt.unit)
        if column[0].run_id:
            yield from number_notes(excerpt.series, self.run.equipment)
        if typed := sum(not one.excerpt_id and not one.struck_reason for one in column):
            yield _("Readings that were typed here: %(count)s.") % {"count": typed}

    def point(self, key: str, title: str) -> dict[str, Any] | None:
        used = [
            (self.excerpts[pk], column)
            for column in sorted(self.columns[key].values(), key=lambda own: bool(own[0].run_id))
            for pk in dict.fromkeys(one.excerpt_id for one in column if not one.struck_reason)
            if pk
        ]
        curves = [self.curve(excerpt, column[0].run_id is None) for excerpt, column in used]
        if not used:
            return None
        inside = [
            c.trace.within(_span(excerpt)) for c, (excerpt, _c) in zip(curves, used, strict=True)
        ]
        least = least_changes(
            [(s, c.trace.step, c.unit, c.is_standard) for s, c in zip(inside, curves, strict=True)]
        )
        rows, span = [], _span(used[0][0])
        for (excerpt, column), curve, samples, change in zip(
            used, curves, inside, least, strict=True
        ):
            item = named(all_read_inputs(self.dossier.definition), excerpt.input)
            notes = [*self._departures(excerpt, column), *doubts(samples, curve.unit, change)]
            if _span(excerpt) != span:
                notes.append(span_text(_span(excerpt), self.zone))
            deviation = float(samples.values.std(ddof=1)) if len(samples) > 1 else None
            rows.append(
                {
                    "label": item.title if item else excerpt.input,
                    "colour": curve.colour,
                    "samples": excerpt.sample_count,
                    "readings": sum(
                        r.excerpt_id == excerpt.pk and not r.struck_reason for r in column
                    ),
                    "mean": in_digits(float(samples.values.mean()), curve.trace.step),
                    "deviation": in_digits(deviation, curve.trace.step),
                    "unit": curve.unit,
                    "remarks": list(_remarks(excerpt)),
                    "notes": notes,
                }
            )
        charts = close_ups(curves, span, self.zone, title)
        return {
            "title": title,
            "span": span,
            "times": span_text(span, self.zone),
            "rows": rows,
            "charts": [(chart, [(chart.place_of(span), "")]) for chart in charts],
        }


def review_context(run: Run, dossier: Dossier) -> dict[str, Any] | None:
    """None for a run that has no readings from logs."""
    if not dossier.logged_windows:
        return None
    own = run.setup.readings.filter(Q(run=run) | Q(run=None)).select_related("step")
    review, voice = _Review(run, dossier, list(own)), Voice.active()
    titles = {one.key: point_title(dossier, one, voice) for one in dossier.measurement.points}
    points = [point for key, title in titles.items() if (point := review.point(key, title))]
    curves = list(review.curves.values())
    ends = (end for one in points for end in (one["span"].start, one["span"].end))
    days = sorted({moment(end).astimezone(review.zone).date() for end in ends})
    is_other_day = days and not days[0] <= dossier.calibrated_on <= days[-1]
    return {
        "points": points,
        "curves": curves,
        "overviews": [
            (chart, [(chart.place_of(one["span"]), one["title"]) for one in points])
            for chart in overviews(curves, review.zone)
        ],
        "logs": list(dict.fromkeys(one.series.file for one in review.excerpts.values())),
        "other_day": format_date(days[-1]) if is_other_day else "",
    }
