"""The charts of a population study."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from django.utils.translation import gettext as _
from scipy.special import ndtri

from calibration_lab import charts
from calibration_lab.numbers import format_number, labelled

from ...engine.fits import Fit
from ...engine.fits.curve import values_and_slopes
from ...engine.studies.population import Group
from ...engine.studies.random_part import RandomModel
from ..report import Chart, named_axis, typed
from .collecting import Pool
from .wording import published_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More markers than this only make the file larger.
_MOST_MARKERS = 400
_MOST_FLIERS = 20


def _logarithmic(axes: "Axes", which: str) -> None:
    """Keeps the plain figures on the ticks."""
    from matplotlib.ticker import LogLocator, NullLocator

    axis = getattr(axes, f"{which}axis")
    formatter = axis.get_major_formatter()
    getattr(axes, f"set_{which}scale")("log")
    low, high = axis.get_data_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axis.set_major_formatter(formatter)
    axis.set_minor_locator(NullLocator())


def distribution_charts(values: Sequence[float], place: str, unit: str) -> list[Chart]:
    """A histogram and a normal probability plot of rising values."""
    count, mean, deviation = len(values), float(np.mean(values)), float(np.std(values, ddof=1))

    def histogram(axes: "Axes") -> None:
        bins = min(max(round(2 * count ** (1 / 3)), 5), 40)
        _counts, edges, _bars = axes.hist(
            values, bins, color=charts.ACCENT, alpha=0.75, rwidth=0.92
        )
        x = np.linspace(edges[0], edges[-1], 150)
        density = np.exp(-0.5 * ((x - mean) / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi))
        axes.plot(
            x,
            density * count * (edges[1] - edges[0]),
            color=charts.SERIES[1],
            label=_("normal distribution"),
        )
        axes.locator_params(axis="x", nbins=6)

    def probability(axes: "Axes") -> None:
        # Blom's plotting positions. The tails, where departures show, keep every point.
        scores = ndtri((np.arange(1, count + 1) - 0.375) / (count + 0.25))
        shown = np.unique(
            np.searchsorted(scores, np.linspace(scores[0], scores[-1], _MOST_MARKERS)).clip(
                max=count - 1
            )
        )
        axes.plot(scores[shown], np.array(values)[shown], "o", color=charts.ACCENT, markersize=2.5)
        axes.plot(
            scores[[0, -1]], mean + deviation * scores[[0, -1]], color=charts.SERIES[1], linewidth=1
        )

    value = labelled("v", unit)
    return [
        Chart(
            _("Histogram at %(place)s") % {"place": place},
            value,
            _("Calibrations"),
            histogram,
            is_small=True,
        ),
        Chart(
            _("Normal probability plot at %(place)s") % {"place": place},
            _("Normal quantile"),
            value,
            probability,
            is_small=True,
        ),
    ]


def box_plot(group: Group, pool: Pool, x_label: str, fence: float) -> Chart:
    def draw(axes: "Axes") -> None:
        from matplotlib.cbook import boxplot_stats

        columns = {
            x: column[~np.isnan(column)]
            for x, column in zip(group.grid, group.values.T, strict=True)
        }
        columns = {x: column - np.median(column) for x, column in columns.items() if len(column)}
        boxes = boxplot_stats(list(columns.values()), whis=fence)
        # One path for all boxes: Matplotlib's own box plot draws seven for each.
        outline, fliers = [], []
        for at, box in enumerate(boxes):
            left, right, low, high = at - 0.25, at + 0.25, box["q1"], box["q3"]
            strokes = [
                [(left, low), (right, low), (right, high), (left, high), (left, low)],
                [(left, box["med"]), (right, box["med"])],
                *(
                    [(at, edge), (at, end), (at - 0.12, end), (at + 0.12, end)]
                    for edge, end in ((low, box["whislo"]), (high, box["whishi"]))
                ),
            ]
            outline += [corner for stroke in strokes for corner in (*stroke, (np.nan, np.nan))]
            fliers += [(at, value) for value in sorted(box["fliers"], key=abs)[-_MOST_FLIERS:]]
        axes.plot(*np.transpose(outline), color=charts.ACCENT, linewidth=0.8)
        axes.plot(*np.reshape(fliers, (-1, 2)).T, "x", color=charts.FAIL, markersize=4)
        named_axis(axes, [format_number(typed(x)) for x in columns], most_level=24)

    return Chart(_("Box plot"), x_label, labelled(_("v less its median"), pool.unit), draw)


def fit_chart(fit: Fit, unit: str, *, relative: bool) -> Chart:
    def draw(axes: "Axes") -> None:
        factor, is_wide = 100 if relative else 1, fit.curve.high > 5 * fit.curve.low > 0
        v = (np.geomspace if is_wide else np.linspace)(fit.curve.low, fit.curve.high, 120)
        line = values_and_slopes(fit.curve.model, v, list(fit.curve.numbers.values()))[0]
        axes.plot(v, factor * line, color=charts.ACCENT)
        axes.plot(fit.x, factor * fit.y, "o", color=charts.INK, markersize=3)
        axes.set_ylim(bottom=0)
        if is_wide and relative:
            _logarithmic(axes, "x")

    y_label = labelled("u", "%") if relative else labelled("s", unit)
    return Chart("u(v)" if relative else "s(v)", labelled("v", unit), y_label, draw, is_small=True)


def models_chart(
    fitted: Sequence[RandomModel],
    envelope: RandomModel | None,
    chosen: Sequence[RandomModel],
    others: Sequence[RandomModel],
    unit: str,
) -> Chart:
    """`chosen` and `others` are published models, drawn within the range of the `fitted`."""
    low, high = min(m.low or 0 for m in fitted), max(m.high or 0 for m in fitted)

    def draw(axes: "Axes") -> None:
        legend: dict[str, Any] = {}

        def plot(model: RandomModel, label: str | None, **style: Any) -> None:
            v = np.geomspace(max(model.low or low, low), min(model.high or high, high), 80)
            u = 100 * model.at(v)
            [line] = axes.plot(v, np.where(u > 0, u, np.nan), **style)
            if label:
                legend[label] = line

        if others:
            v = np.geomspace(low, high, 80)
            u = [[*(100 * model.at(v)), np.nan] for model in others]
            behind = (
                np.tile([*v, np.nan], len(others)),
                np.where(np.ravel(u) > 0, np.ravel(u), np.nan),
            )
            [legend[_("published models")]] = axes.plot(*behind, color="#c3cbd1", linewidth=0.6)
        is_few = len(fitted) + len(chosen) <= len(charts.SERIES)
        for index, model in enumerate([*fitted, *chosen]):
            is_published = index >= len(fitted)
            name = published_name(model) if is_published else model.name
            colour = charts.SERIES[index % len(charts.SERIES)]
            plot(
                model,
                name if is_few else None,
                color=colour,
                linestyle="--" if is_published else "-",
            )
        if envelope:
            plot(envelope, _("envelope"), color=charts.INK, linestyle=":", linewidth=1.8)
        _logarithmic(axes, "x")
        _logarithmic(axes, "y")
        if legend:
            # Too long for its usual place above the plot. The curves leave this corner free.
            axes.legend(legend.values(), legend, loc="upper right", ncols=2, fontsize=7.5)

    return Chart(
        _("Relative standard uncertainty u(v)"), labelled("v", unit), labelled("u", "%"), draw
    )
