"""A drift study's report, and the same for a history that is not saved as a study."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calibration_lab import charts
from calibration_lab.numbers import format_date, format_number, format_range, labelled, with_unit
from calibration_lab.pages.parts import Status, facts

from ...engine.studies import drift
from ..report import (
    Chart,
    Link,
    Note,
    Report,
    Section,
    Switch,
    Table,
    date_axis,
    exclusions_section,
    fixed,
    place_for,
    report_of,
    typed,
)
from .analysis import DriftPoint, DriftResults, analyse_study, frozen_history, name_of, rounded_term
from .history import History, PastCalibration
from .models import DriftStudy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CHARTS = 24
_ROUTES = {
    "run": "run",
    "standard_certificate": "standard_certificate",
    "typed": "history_entry_edit",
}


def _chart(point: DriftPoint, adjustments: Sequence[date]) -> Chart:
    def draw(axes: "Axes") -> None:
        days: Any = [seen.made_on for seen in point.observations]
        if trend := point.trend:
            past = (trend.last_on - trend.first_on).days
            ahead = point.forecast and (point.forecast.expected_on or point.forecast.earliest_on)
            future = min(
                max((ahead - trend.last_on).days * 1.15 if ahead else 0, past / 2), 1.5 * past
            )
            offsets = np.linspace(-past, future, 40).round()
            centre, half = trend.band(offsets)
            along: Any = [trend.last_on + timedelta(days=offset) for offset in offsets]
            axes.fill_between(
                along,
                centre - half,
                centre + half,
                color=charts.ACCENT,
                alpha=0.14,
                linewidth=0,
                label=_("prediction band"),
            )
            axes.plot(along, centre, color=charts.ACCENT, linewidth=1)
        elif days[0] == days[-1]:
            axes.set_xlim(days[0] - timedelta(days=200), days[0] + timedelta(days=200))
        errors = [seen.error for seen in point.observations]
        bars = [2 * seen.standard_uncertainty for seen in point.observations]
        axes.errorbar(
            days, errors, bars, fmt="o", color=charts.INK, markersize=3.5, capsize=2, linewidth=0.8
        )
        for index, limit in enumerate(x for x in (point.lower, point.upper) if x is not None):
            axes.axhline(
                limit, color=charts.FAIL, linewidth=0.9, label=None if index else _("tolerance")
            )
        adjusted: Any = [day for day in adjustments if day >= days[0]]
        for index, day in enumerate(adjusted):
            axes.axvline(
                day, color=charts.WARNING, linestyle=":", label=None if index else _("adjustment")
            )
        date_axis(axes)

    y_label = labelled(_("Error") if point.is_error else _("Result"), point.unit)
    return Chart(name_of(point), _("Date"), y_label, draw, is_small=True)


def _leaving(point: DriftPoint) -> list[Any]:
    if point.trend is None:
        return [Status(_("too little history")), None]
    if point.forecast is None:
        return [Status(_("no tolerance")), None]
    distant = _("not within %(years)s years") % {"years": drift.HORIZON_YEARS}
    expected = distant if point.trend.is_significant else _("no significant drift")
    return [point.forecast.expected_on or expected, point.forecast.earliest_on or distant]


def _row(point: DriftPoint, place: int) -> list[Any]:
    rates: list[float | None] = [None, None]
    if trend := point.trend:
        rates = [trend.rate, trend.coverage_factor * trend.rate_uncertainty]
    lower, upper = (None if limit is None else typed(limit) for limit in (point.lower, point.upper))
    tolerance = format_range(lower, upper, point.unit)
    if upper and lower == -upper:
        tolerance = with_unit(f"±{format_number(upper)}", point.unit)
    return [
        name_of(point),
        point.count,
        *(fixed(rate, place) for rate in rates),
        tolerance,
        *_leaving(point),
    ]


def _trends(points: Sequence[DriftPoint]) -> list[Table]:
    tables = []
    for unit in dict.fromkeys(point.unit for point in points):
        alike = [point for point in points if point.unit == unit]
        trends = [point.trend for point in alike if point.trend]
        place = place_for(trend.coverage_factor * trend.rate_uncertainty for trend in trends)
        has_terms = any(point.drift_half_width for point in alike)
        rows = [[*_row(point, place), *[rounded_term(point)] * has_terms] for point in alike]
        headings = [
            _("Point"),
            _("Calibrations in the series"),
            labelled(_("Drift per year"), unit),
            labelled(_("U of the drift"), unit),
        ]
        headings += [_("Tolerance"), _("Expected to leave tolerance"), _("At the earliest")]
        tables.append(
            Table(_("Trend"), headings + [labelled(_("Drift term, ±"), unit)] * has_terms, rows)
        )
    return tables


def _conclusion(results: DriftResults) -> list[Note]:
    if not any(point.trend for point in results.points):
        text = _(
            "There is too little history, so nothing is predicted. A trend needs %(count)s "
            "calibrations at the same point, over at least %(days)s days, since the last "
            "adjustment."
        )
        return [
            Note(
                text % {"count": drift.FEWEST_CALIBRATIONS, "days": drift.SHORTEST_DAYS}, "warning"
            )
        ]
    if not any(point.forecast for point in results.points):
        return [
            Note(
                _("No tolerance is known, so no interval is suggested. Give one in a saved study."),
                "active",
            )
        ]
    if results.suggested_months is None:
        return [Note(reason, "bad") for reason in results.reasoning]
    text = ngettext(
        "Suggested calibration interval: %(months)s month.",
        "Suggested calibration interval: %(months)s months.",
        results.suggested_months,
    ) % {"months": results.suggested_months}
    notes = [Note(text, "active"), Note(" ".join(results.reasoning))]
    if silent := [name_of(point) for point in results.points if not point.forecast]:
        text = _(
            "It takes no account of these points, which lack history or a tolerance: %(points)s."
        )
        notes.append(Note(text % {"points": "; ".join(silent)}))
    return notes


def _label(calibration: PastCalibration) -> str:
    kinds = {"run": _("Run"), "standard_certificate": _("Certificate"), "typed": _("Typed result")}
    text, stage = f"{kinds[calibration.source]} {calibration.label}".strip(), _("as left")
    is_plain = calibration.as_found or calibration.source == "standard_certificate"
    return text if is_plain else f"{text} ({stage})"


def _inputs(history: History, excluded: dict[str, Any] | None) -> Section:
    listed = history.calibrations[::-1]
    rows = [
        [c.made_on, Link(_label(c), reverse(_ROUTES[c.source], args=[c.id])), len(c.points)]
        for c in listed
    ]
    switches = [] if excluded is None else [Switch(c.key, c.key in excluded) for c in listed]
    figures = [
        [
            c.made_on,
            _label(c),
            typed(p.point),
            p.point_unit,
            p.series,
            typed(p.error),
            p.standard_uncertainty,
            p.unit,
        ]
        for c in history.calibrations
        for p in c.points
    ]
    headings = [
        _("Date"),
        _("Source"),
        _("Point"),
        _("Unit"),
        _("Series"),
        _("Result"),
        "u",
        _("Unit"),
    ]
    parts: list[Any] = [
        Table(_("Calibrations"), [_("Date"), _("Source"), _("Points")], rows, switches),
        Table(_("Inputs"), headings, figures, is_workbook_only=True),
    ]
    if history.adjustments:
        days = ", ".join(map(format_date, history.adjustments))
        parts.append(
            Note(_("Adjustments, each of which starts a new series: %(days)s") % {"days": days})
        )
    return Section(_("Calibrations"), parts)


def drift_sections(
    history: History, results: DriftResults, excluded: dict[str, Any] | None = None
) -> list[Section]:
    plots = [_chart(point, history.adjustments) for point in results.points[:_MOST_CHARTS]]
    method = _(
        "The line is weighted by each calibration's uncertainty. Its band is where the next "
        "result is expected with about 95 per cent probability, and the earliest date is where "
        "that band reaches the tolerance."
    )
    has_trend = any(point.trend for point in results.points)
    trend: list[Any] = [
        *_conclusion(results),
        *_trends(results.points),
        *plots,
        *[Note(method)] * has_trend,
    ]
    return [Section(_("Trend"), trend), _inputs(history, excluded)]


def drift_report(study: DriftStudy) -> Report:
    history = frozen_history(study)
    names = {c.key: f"{_label(c)}, {format_date(c.made_on)}" for c in history.calibrations}
    sections = drift_sections(history, analyse_study(study), study.exclusions)
    stated = [
        (_("Equipment"), study.channel.equipment),
        (_("Channel"), study.channel.name),
        *facts(study, "interval_days" if study.interval_days else "interval_months"),
        (
            _("Tolerance"),
            with_unit(f"±{format_number(study.tolerance)}", history.unit)
            if study.tolerance
            else "",
        ),
        (_("Fingerprint of the inputs"), study.inputs_id[:16]),
    ]
    notices = []
    if term := study.adopted_as:
        text = _("Adopted as the standard's drift term from %(day)s: %(term)s")
        notices.append(
            Note(text % {"day": format_date(term.valid_from), "term": term.value_text}, "good")
        )
    return report_of(study, stated, [*sections, *exclusions_section(study, names)], notices)
