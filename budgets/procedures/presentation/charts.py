"""The results with their U, against the tolerance."""

from functools import partial
from typing import TYPE_CHECKING, Any

from django.utils.safestring import SafeString

from calibration_lab.charts import FAIL, MARKERS, MUTED, SERIES, chart_svg
from calibration_lab.numbers import labelled

from ...engine.messages import N_
from ..definition import Definition, Output, named
from ..measurement import Measurement
from ..results import PointResult, Results
from ..schema import Text, worded
from .tables import groups
from .voice import Voice

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Series = list[tuple[Text, list[PointResult]]]


def axis_label(label: Text, unit: str, voice: Voice) -> str:
    return labelled(voice.plain(label), unit)


def _draw_limits(axes: "Axes", points: list[PointResult], voice: Voice) -> None:
    label: str | None = voice.plain(worded(N_("Permitted limits")))
    for side in ("lower", "upper"):
        limits = sorted(
            {
                (float(point.nominal), float(limit))
                for point in points
                if (limit := getattr(point.judgement, side, None)) is not None
            }
        )
        style: dict[str, Any] = {"color": FAIL, "linewidth": 0.9, "linestyle": "--", "label": label}
        if len({limit for _, limit in limits}) == 1 and all(p.judgement for p in points):
            axes.axhline(limits[0][1], **style)
        elif limits:
            axes.plot(*zip(*limits, strict=True), marker="_", **style)
        label = None if limits else label


def _draw(axes: "Axes", output: Output, series: Series, voice: Voice) -> None:
    everything = [point for _, points in series for point in points]
    size = 4 if len(everything) <= 40 else 2
    for index, (title, points) in enumerate(series):
        figures = [point.figures[output.name] for point in points]
        axes.errorbar(
            [float(point.nominal) for point in points],
            [float(figure.value) for figure in figures],
            [float(figure.expanded_uncertainty or 0) for figure in figures],
            fmt=MARKERS[index % len(MARKERS)],
            color=SERIES[index % len(SERIES)],
            markersize=size,
            capsize=size - 1,
            elinewidth=size / 4,
            label=voice.plain(title) if len(series) > 1 else None,
        )
    if output.meaning in ("error", "correction"):
        axes.axhline(0, color=MUTED, linewidth=0.6)
    _draw_limits(axes, everything, voice)
    axes.margins(y=0.12)


def result_charts(
    definition: Definition, measurement: Measurement, results: Results, voice: Voice
) -> list[SafeString]:
    """One for each channel that has more than one result: a lone point shows nothing."""
    output = named(definition.outputs, definition.judged_output)
    if output is None or not definition.chart:
        return []
    # It would show every point inside its limits, and not the pair that is outside.
    if any(p.judgement.verdict != "pass" for point in results.points for p in point.pairings):
        return []
    by_channel: dict[int, Series] = {}
    for title, points in groups(definition, measurement, results):
        if shown := [point for point in points if definition.judged_output in point.figures]:
            by_channel.setdefault(shown[0].channel, []).append((title, shown))
    charts = []
    for channel, series in by_channel.items():
        if sum(len(points) for _title, points in series) == 1:
            continue
        first, name = series[0][1][0], measurement.channels[channel].channel_name
        x_label = axis_label(definition.nominal.label, first.unit, voice)
        charts.append(
            chart_svg(
                partial(_draw, output=output, series=series, voice=voice),
                title=voice.plain(output.title),
                x_label=f"{name}: {x_label}" if name else x_label,
                y_label=axis_label(output.title, first.figures[output.name].unit, voice),
                language=voice.first,
                size=(6.7, 2.5),
            )
        )
    return charts
