"""The results with their U, against the tolerance."""

from collections.abc import Iterator
from itertools import groupby

from django.utils.safestring import SafeString

from calibration_lab.charts import FAIL, MARKERS, MUTED, SERIES, chart_svg
from calibration_lab.error_bars import Bars, ErrorBars, Line
from calibration_lab.numbers import labelled

from ...engine.messages import N_
from ..definition import Definition, Output, named
from ..measurement import Measurement
from ..results import PointResult, Results
from ..schema import Text, worded
from .grouping import Group, frequency_text, listed, point_groups, with_channel
from .voice import Voice

Series = list[tuple[Text, list[PointResult]]]


def axis_label(label: Text, unit: str, voice: Voice) -> str:
    return labelled(voice.plain(label), unit)


def _limits(points: list[PointResult], voice: Voice) -> Iterator[Line]:
    label = voice.plain(worded(N_("Permitted limits")))
    for side in ("lower", "upper"):
        limits = sorted(
            {
                (float(point.nominal), float(limit))
                for point in points
                if (limit := getattr(point.judgement, side, None)) is not None
            }
        )
        if limits:
            is_level = len({limit for _, limit in limits}) == 1 and all(p.judgement for p in points)
            level = limits[0][1] if is_level else None
            yield Line(FAIL, limits, level, is_dashed=True, label=label)
            label = ""


def _plot(output: Output, series: Series, voice: Voice, colour: str | None) -> ErrorBars:
    def bar(point: PointResult) -> tuple[float, float, float]:
        figure = point.figures[output.name]
        return float(point.nominal), float(figure.value), float(figure.expanded_uncertainty or 0)

    # Among several series, a layout's colour could be mistaken for another's.
    colours = [colour] if colour and len(series) == 1 else SERIES
    everything = [point for _, points in series for point in points]
    bars = [
        Bars(
            [bar(point) for point in points],
            colours[index % len(colours)],
            MARKERS[index % len(MARKERS)],
            label=voice.plain(title) if len(series) > 1 else "",
            radius=2 if len(everything) <= 40 else 1,
        )
        for index, (title, points) in enumerate(series)
    ]
    zero = [Line(MUTED, level=0)] if output.meaning in ("error", "correction") else []
    return ErrorBars(bars, [*zero, *_limits(everything, voice)])


def _charts_of_test(
    label: Text, groups: list[Group], voice: Voice, height: float, colour: str | None
) -> Iterator[SafeString]:
    test, points = groups[0].test, groups[0].section.results.points
    output = named(test.outputs, test.judged_output)
    # Ranges or pieces in one table lie decades apart, and each has too few points of its own.
    if output is None or not test.chart or groups[0].names_channels or groups[0].section.is_side:
        return
    # It would show every point inside its limits, and not the pair that is outside.
    if any(p.judgement.verdict != "pass" for point in points for p in point.pairings):
        return
    by_place: dict[tuple[int, str], Series] = {}
    for group in groups:
        shown = [point for point in group.points if output.name in point.figures]
        for frequency in dict.fromkeys(point.frequency for point in shown):
            own = [point for point in shown if point.frequency == frequency]
            by_place.setdefault((own[0].channel, frequency), []).append((group.title, own))
    for (_channel, frequency), series in by_place.items():
        if sum(len(points) for _title, points in series) == 1:
            continue
        first = series[0][1][0]
        channel = with_channel(label, groups[0].channel_of(first))
        name = voice.plain(listed([channel, frequency_text(frequency)]))
        x_label = axis_label(test.nominal.label, first.unit, voice)
        yield chart_svg(
            _plot(output, series, voice, colour),
            title=voice.plain(output.title),
            x_label=f"{name}: {x_label}" if name else x_label,
            y_label=axis_label(output.title, first.figures[output.name].unit, voice),
            language=voice.first,
            size=(6.7, height),
        )


def result_charts(
    definition: Definition,
    measurement: Measurement,
    results: Results,
    voice: Voice,
    *,
    height: float = 2.5,
    colour: str | None = None,
) -> list[SafeString]:
    """One for each test, channel and frequency with several results: a lone point shows nothing.

    `height` is in inches, and `colour` is that of a chart's only series.
    """
    charts: list[SafeString] = []
    every_group = point_groups(definition, measurement, results)
    has_several = len({point.test for point in results.points if not point.is_side}) > 1
    for _name, of_test in groupby(every_group, lambda group: group.section.name):
        groups = list(of_test)
        label = groups[0].test.test_label if has_several else Text()
        charts += _charts_of_test(label, groups, voice, height, colour)
    return charts
