"""Points with their uncertainties, and lines to compare them with, written straight as SVG.

Nearly every certificate has such a chart, and Matplotlib would take ten times as long over it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from django.utils.html import escape

from .chart_frame import LETTER, Frame, svg_text, tick_text

Scale = Callable[[float], float]

# The corners of each of Matplotlib's markers but the circle, within a radius of about 1.
_CORNERS = {
    "s": "-1,-1 1,-1 1,1 -1,1",
    "^": "0,-1 1,1 -1,1",
    "D": "0,-1.4 1.4,0 0,1.4 -1.4,0",
    "v": "0,1 1,-1 -1,-1",
    "P": "-.3,-1 .3,-1 .3,-.3 1,-.3 1,.3 .3,.3 .3,1 -.3,1 -.3,.3 -1,.3 -1,-.3 -.3,-.3",
    "X": "-.5,-1 0,-.5 .5,-1 1,-.5 .5,0 1,.5 .5,1 0,.5 -.5,1 -1,.5 -.5,0 -1,-.5",
    "*": "0,-1.2 .3,-.4 1.1,-.4 .4,.1 .7,1 0,.5 -.7,1 -.4,.1 -1.1,-.4 -.3,-.4",
}
_KEY_WIDTH = 18
_DASHED, _SOLID = 'stroke-width="0.9" stroke-dasharray="3.3 1.5"', 'stroke-width="0.6"'


@dataclass(frozen=True)
class Bars:
    """Each point is its place, its value and half the length of its bar."""

    points: Sequence[tuple[float, float, float]]
    colour: str
    marker: str = "o"
    label: str = ""
    radius: float = 2

    def mark(self, x: float, y: float, reach: float) -> str:
        """In the chart's own coordinates."""
        size, cap, colour = self.radius * 1.25, 2 * self.radius - 1, escape(self.colour)
        ends = "".join(f"M{x - cap:.2f} {end:.2f}h{2 * cap}" for end in (y - reach, y + reach))
        line = f"M{x:.2f} {y - reach:.2f}V{y + reach:.2f}{ends}"
        bar = f'<path d="{line}" stroke="{colour}" stroke-width="{self.radius / 2}"/>'
        if self.marker not in _CORNERS:
            return f'{bar}<circle cx="{x:.2f}" cy="{y:.2f}" r="{size}" fill="{colour}"/>'
        place = f"translate({x:.2f} {y:.2f}) scale({size})"
        corners = _CORNERS[self.marker]
        return f'{bar}<polygon points="{corners}" transform="{place}" fill="{colour}"/>'

    def svg(self, across: Scale, up: Scale) -> str:
        return "".join(self.mark(across(x), up(y), up(y) - up(y + u)) for x, y, u in self.points)

    def key(self, x: float, y: float) -> str:
        return self.mark(x + _KEY_WIDTH / 2, y, 4)


@dataclass(frozen=True)
class Line:
    """Through its `points`, each with a short stroke, or at one `level` across the whole plot."""

    colour: str
    points: Sequence[tuple[float, float]] = ()
    level: float | None = None
    is_dashed: bool = False
    label: str = ""

    def _path(self, steps: str, is_dashed: bool) -> str:
        style = _DASHED if is_dashed else _SOLID
        return f'<path d="{steps}" fill="none" stroke="{escape(self.colour)}" {style}/>'

    def svg(self, across: Scale, up: Scale, frame: Frame) -> str:
        if self.level is not None:
            steps = f"M{frame.left:.2f} {up(self.level):.2f}H{frame.right:.2f}"
            return self._path(steps, self.is_dashed)
        places = [(across(x), up(y)) for x, y in self.points]
        steps = "M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in places)
        strokes = "".join(f"M{x - 3:.2f} {y:.2f}h6" for x, y in places)
        return self._path(steps, self.is_dashed) + self._path(strokes, False)

    def key(self, x: float, y: float) -> str:
        return self._path(f"M{x:.2f} {y:.2f}h{_KEY_WIDTH}", self.is_dashed)


def _axis(
    values: Sequence[float], margin: float, start: float, end: float, most: int
) -> tuple[Scale, list[float]]:
    """The place of any value, and the round values to mark, at most `most` steps apart."""
    low, high = min(values), max(values)
    if high - low <= 1e-12 * abs(high):
        low, high = low - (0.05 * abs(low) or 0.05), high + (0.05 * abs(high) or 0.05)
    low, high = low - margin * (high - low), high + margin * (high - low)
    least = (high - low) / most
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(n * decade for n in (1, 2, 2.5, 5, 10, 20) if n * decade >= least)
    marks = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return lambda value: start + (value - low) / (high - low) * (end - start), marks


@dataclass(frozen=True)
class ErrorBars:
    series: Sequence[Bars]
    lines: Sequence[Line] = ()

    def _legend(self, frame: Frame) -> tuple[str, float]:
        """From the top of the chart, in as many rows as it takes; and how far down it reaches."""
        items: list[Line | Bars] = [*self.lines, *self.series]
        x, y, keys, texts = frame.left, frame.font, [], []
        for item in items:
            if item.label:
                width = _KEY_WIDTH + 5 + LETTER * frame.font * len(item.label)
                if x > frame.left and x + width > frame.right:
                    x, y = frame.left, y + frame.font + 3
                keys.append(item.key(x, y))
                texts.append(svg_text(item.label, x + _KEY_WIDTH + 5, y + frame.font / 3, "start"))
                x += width + 10
        return ("".join(keys) + frame.in_type(texts), y + frame.font) if keys else ("", 0)

    def svg(self, frame: Frame, labels: tuple[str, str], language: str | None) -> str:
        legend, reach = self._legend(frame)
        frame = replace(frame, top=min(max(frame.top, reach), frame.bottom - 20))
        bars = [point for one in self.series for point in one.points]
        corners = [point for line in self.lines for point in line.points]
        corners += [(x, y + side * u) for x, y, u in bars for side in (-1, 1)]
        heights = [y for _x, y in corners]
        heights += [line.level for line in self.lines if line.level is not None]
        rows = min(max(int((frame.bottom - frame.top) / (2 * frame.font)), 5), 9)
        across, x_marks = _axis([x for x, _y in corners], 0.05, frame.left, frame.right, 9)
        up, y_marks = _axis(heights, 0.12, frame.bottom, frame.top, rows)
        scales = frame.svg(
            {across(x): tick_text(x, language) for x in x_marks},
            {up(y): tick_text(y, language) for y in y_marks},
            labels,
        )
        drawn = [line.svg(across, up, frame) for line in self.lines]
        drawn += [one.svg(across, up) for one in self.series]
        return f"{scales}{''.join(drawn)}{legend}"
