"""What every chart has around its plot: grid, axis lines and their text, as SVG.

Matplotlib's own take over half of a chart's time.
"""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from django.utils.html import escape

from .numbers import format_number, significant

MUTED, GRID = "#5b6770", "#dfe4e8"
# A letter's usual width, as a share of the type's size.
LETTER = 0.48


def tick_text(value: float, language: str | None) -> str:
    return format_number(significant(round(value, 12), 10, keep_zeros=False), language)


def svg_text(words: str, x: float, y: float, anchor: str = "middle", turn: int = 0) -> str:
    place = f"translate({x:.2f} {y:.2f}) rotate({turn})"
    return f'<text transform="{place}" text-anchor="{anchor}">{escape(words)}</text>'


@dataclass(frozen=True)
class Frame:
    """The plot's edges, the whole chart's height and the type's size, in points from top left."""

    left: float
    right: float
    top: float
    bottom: float
    height: float
    font: float

    def in_type(self, texts: list[str]) -> str:
        family = "Source Sans Pro, DejaVu Sans"
        return f'<g font-size="{self.font}" font-family="{family}">{"".join(texts)}</g>'

    def _upright_label(self, words: str, x: float) -> list[str]:
        """In as many lines as it takes to stay within the chart's height."""
        font, letter = self.font, LETTER * self.font
        lines = textwrap.wrap(words, int(self.height / letter))
        half = letter * max(map(len, lines), default=0) / 2
        first = max(x - font * (len(lines) - 1), font - 1)
        y = min(max((self.top + self.bottom) / 2, half), self.height - half)
        return [svg_text(line, first + font * n, y, turn=-90) for n, line in enumerate(lines)]

    def svg(
        self,
        across: Mapping[float, str],
        up: Mapping[float, str],
        labels: tuple[str, str],
        *,
        has_upright_grid: bool = True,
        is_turned: bool = False,
    ) -> str:
        """`across` and `up` hold each scale's figures by their places."""
        left, right, top, bottom, font = self.left, self.right, self.top, self.bottom, self.font
        grid = [f"M{x:.2f} {top:.2f}V{bottom:.2f}" for x in across if has_upright_grid]
        grid += [f"M{left:.2f} {y:.2f}H{right:.2f}" for y in up]
        if is_turned:
            texts = [svg_text(words, x + 3, bottom + 3, "end", -90) for x, words in across.items()]
        else:
            texts = [svg_text(words, x, bottom + font + 2) for x, words in across.items()]
        texts += [svg_text(words, left - 3.5, y + font / 3, "end") for y, words in up.items()]
        below = bottom + 4 * font - 11 + 5 * is_turned
        texts.append(svg_text(labels[0], (left + right) / 2, below))
        widest = 0.51 * font * max(map(len, up.values()), default=0)
        texts += self._upright_label(labels[1], left - widest - 10)
        return (
            f'<path d="{"".join(grid)}" fill="none" stroke="{GRID}" stroke-width="0.5"/>'
            f'<path d="M{left:.2f} {top:.2f}V{bottom:.2f}H{right:.2f}" fill="none" '
            f'stroke="{MUTED}" stroke-width="0.6"/>{self.in_type(texts)}'
        )
