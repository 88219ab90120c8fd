"""Logs against time, with the windows over them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timezone
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from calibration_lab.charts import INK, SERIES, chart_svg
from calibration_lab.numbers import format_date, labelled

from ...engine.logged.trace import Span, Trace
from .samples import converts, in_unit, moment

# In inches: the size, and the margins at the left, bottom, right and top.
_WIDE, _SMALL, _MARGINS = (11.0, 3.0), (6.0, 2.3), (0.75, 0.45, 0.2, 0.08)
_OF_STANDARDS = (INK, "#7d8891", "#7a1f16")
_MINUTE, _HOUR, _DAY = 60, 3600, 86_400
_TICKS = [1, 2, 5, 10, 30, *(n * _MINUTE for n in (1, 2, 5, 10, 15, 30))]
_TICKS += [*(n * _HOUR for n in (1, 2, 3, 6, 12)), _DAY, 2 * _DAY, 7 * _DAY]


@dataclass(frozen=True, eq=False)
class Curve:
    label: str
    colour: str
    trace: Trace
    unit: str
    is_standard: bool


def colour_of(place: int, is_standard: bool) -> str:
    """By its place among the standards, or among the instruments."""
    colours = _OF_STANDARDS if is_standard else SERIES
    return colours[place % len(colours)]


@dataclass(frozen=True)
class Chart:
    """A page lays the windows over its plot, whose edges are `inset` within the picture."""

    svg: SafeString
    span: Span
    inset: str
    unit: str

    def place_of(self, window: Span) -> str:
        """As a style, within the plot."""
        ends = ((one - self.span.start) / self.span.length for one in (window.start, window.end))
        left, right = (100 * min(max(share, 0), 1) for share in ends)
        return f"left: {left:.3f}%; width: {right - left:.3f}%"


def _set_times(axes: Any, span: Span, zone: timezone, most: int) -> None:
    step = next((one for one in _TICKS if span.length / one <= most), span.length / most)
    offset = zone.utcoffset(None).total_seconds()
    first, last = (span.start + offset) / step, (span.end + offset) / step
    places = [n * step - offset for n in range(math.ceil(first), math.floor(last) + 1)]
    times = [moment(place).astimezone(zone) for place in places]
    clock = "%H:%M" if step >= _MINUTE else "%H:%M:%S"
    is_day = [step >= _DAY or f"{time:%H:%M:%S}" == "00:00:00" for time in times]
    labels = [
        format_date(t.date()) if day else f"{t:{clock}}"
        for t, day in zip(times, is_day, strict=True)
    ]
    axes.set_xticks(places, labels)
    axes.set_xlim(span.start, span.end)


def _chart(
    curves: Sequence[Curve],
    span: Span,
    zone: timezone,
    *,
    title: str,
    y_label: str,
    reach: float | None = None,
) -> Chart:
    """`reach` makes it a small one, whose scale goes that far to either side of 0."""
    size = _SMALL if reach else _WIDE
    span = span if span.length >= 2 else Span(span.start - 1, span.end + 1)

    def draw(axes: Any) -> None:
        for curve in sorted(curves, key=lambda one: one.is_standard):
            shown = curve.trace.within(span).outline(round(20 * size[0]))
            width = 1.3 if curve.is_standard else 0.8
            axes.plot(shown.seconds, shown.values, color=curve.colour, linewidth=width)
        _set_times(axes, span, zone, round(size[0]) + 2)
        if reach:
            axes.set_ylim(-reach, reach)

    day = format_date(moment(span.start).astimezone(zone).date())
    x_label = _("Time from %(day)s, %(zone)s") % {"day": day, "zone": zone.tzname(None)}
    svg = chart_svg(
        draw, title=title, x_label=x_label, y_label=y_label, size=size, margins=_MARGINS
    )
    left, bottom, right, top = (100 * m / size[n % 2] for n, m in enumerate(_MARGINS))
    return Chart(
        svg, span, f"inset: {top:.3f}% {right:.3f}% {bottom:.3f}% {left:.3f}%", curves[0].unit
    )


def by_unit(curves: Sequence[Curve]) -> dict[str, list[Curve]]:
    """Each in the unit of the first that it converts to."""
    groups: dict[str, list[Curve]] = {}
    for one in curves:
        unit = next((known for known in groups if converts(one.unit, known)), one.unit)
        trace = in_unit(one.trace, one.unit, unit)
        groups.setdefault(unit, []).append(
            Curve(one.label, one.colour, trace, unit, one.is_standard)
        )
    return groups


def overviews(curves: Sequence[Curve], zone: timezone) -> list[Chart]:
    """One for each quantity. A logger may have run for weeks, so they reach beyond the standard's
    log by no more than its own length."""
    if not curves:
        return []
    spans = [one.trace.core.span for one in curves]
    core = [one.trace.core.span for one in curves if one.is_standard] or spans
    start, end = min(one.start for one in core), max(one.end for one in core)
    span = Span(
        max(min(one.start for one in spans), 2 * start - end),
        min(max(one.end for one in spans), 2 * end - start),
    )
    return [
        _chart(
            own, span, zone, title=_("The logs against time"), y_label=labelled(_("Value"), unit)
        )
        for unit, own in by_unit(curves).items()
    ]


def unit_for(charts: Sequence[Chart], units: Sequence[str]) -> str:
    """That of the chart on which a window belongs: the first of these that has one."""
    found = (chart.unit for unit in units for chart in charts if converts(unit, chart.unit))
    return next(found, charts[0].unit if charts else "")


def close_ups(curves: Sequence[Curve], window: Span, zone: timezone, point: str) -> list[Chart]:
    """Each series about its own mean in the window, which shows the last of its settling."""
    span = Span(window.start - window.length, window.end + window.length / 2)
    charts = []
    for unit, own in by_unit([one for one in curves if len(one.trace.within(window))]).items():
        centred, reaches = [], []
        for one in own:
            inside, near = one.trace.within(window).values, one.trace.within(span)
            trace = Trace(near.seconds, near.values - inside.mean())
            centred.append(Curve(one.label, one.colour, trace, unit, one.is_standard))
            reaches.append(max(float(abs(inside - inside.mean()).max()), one.trace.step / 2, 1e-12))
        title = _("The logs around the window of %(point)s") % {"point": point}
        label = labelled(_("From the window's mean"), unit)
        charts.append(
            _chart(centred, span, zone, title=title, y_label=label, reach=2.5 * max(reaches))
        )
    return charts
