"""Charts as inline SVG, in one style for pages and PDFs."""

import io
import math
import re
import textwrap
import threading
import zlib
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

from .numbers import format_number, significant
from .paths import TEXT_FONTS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ACCENT, INK, MUTED, GRID = "#14507a", "#1c242b", "#5b6770", "#dfe4e8"
PASS, WARNING, FAIL = "#1d6b3c", "#8a5a00", "#b3261e"
SERIES = (ACCENT, "#c2571a", "#1d6b3c", "#6b4fa0", "#8a5a00", "#00808a", "#a8326e", MUTED)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")

_MARGINS = (0.8, 0.45, 0.15, 0.3)
# In inches. A lower chart has smaller type and margins, so that its plot keeps most of the height.
_LOW = 2.0
_LEGEND_COLUMNS = 4

# Matplotlib's font objects are shared between figures and are not safe across threads.
_LOCK = threading.Lock()


@cache
def _configure() -> None:
    import matplotlib
    from matplotlib.font_manager import fontManager

    fontManager.addfont(TEXT_FONTS / "SourceSansPro-Regular.ttf")
    matplotlib.rcParams.update(
        {
            "font.family": ["Source Sans Pro", "DejaVu Sans"],
            "font.size": 9,
            "text.parse_math": False,
            "svg.fonttype": "none",
            "svg.hashsalt": "calibration-lab",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.edgecolor": MUTED,
            "axes.linewidth": 0.6,
            "axes.grid": True,
            "axes.axisbelow": True,
            "grid.color": GRID,
            "grid.linewidth": 0.5,
            "xtick.major.size": 0,
            "ytick.major.size": 0,
            "legend.frameon": False,
        }
    )


def _text(words: str, x: float, y: float, anchor: str = "middle", turn: int = 0) -> str:
    place = f"translate({x:.2f} {y:.2f}) rotate({turn})"
    return f'<text transform="{place}" text-anchor="{anchor}">{escape(words)}</text>'


def _upright_label(words: str, x: float, middle: float, height: float, font: float) -> list[str]:
    """In as many lines as it takes to stay within the chart's height."""
    letter = 0.48 * font
    lines = textwrap.wrap(words, int(height / letter))
    half = letter * max(map(len, lines), default=0) / 2
    first, y = max(x - font * (len(lines) - 1), font - 1), min(max(middle, half), height - half)
    return [_text(line, first + font * index, y, turn=-90) for index, line in enumerate(lines)]


def _plain_scales(axes: "Axes", size: tuple[float, float], font: float) -> str:
    """Grid, axis lines and their text as SVG. Matplotlib's own take over half of a chart's time."""
    width, height = (72 * inches for inches in size)
    box = axes.get_position()
    left, right = box.x0 * width, box.x1 * width
    bottom, top = (1 - box.y0) * height, (1 - box.y1) * height

    def ticks(axis: Any, limits: tuple[float, float], start: float, end: float) -> dict[float, str]:
        places = axis.get_major_locator()()
        low, high, *scaled = axis.get_transform().transform([*limits, *places])
        shares = ((at - low) / (high - low) for at in scaled)
        labelled = zip(shares, axis.get_major_formatter().format_ticks(places), strict=True)
        return {start + s * (end - start): words for s, words in labelled if -1e-9 <= s <= 1 + 1e-9}

    across = ticks(axes.xaxis, axes.get_xlim(), left, right)
    up = ticks(axes.yaxis, axes.get_ylim(), bottom, top)
    style = axes.xaxis.get_tick_params()
    grid = [f"M{x:.2f} {top:.2f}V{bottom:.2f}" for x in across if style.get("gridOn", True)]
    grid += [f"M{left:.2f} {y:.2f}H{right:.2f}" for y in up]
    widest = 0.51 * font * max(map(len, up.values()), default=0)
    if is_turned := bool(style.get("rotation")):
        texts = [_text(words, x + 3, bottom + 3, "end", -90) for x, words in across.items()]
    else:
        texts = [_text(words, x, bottom + font + 2) for x, words in across.items()]
    texts += [_text(words, left - 3.5, y + font / 3, "end") for y, words in up.items()]
    below = bottom + 4 * font - 11 + 5 * is_turned
    texts.append(_text(axes.get_xlabel(), (left + right) / 2, below))
    texts += _upright_label(axes.get_ylabel(), left - widest - 10, (top + bottom) / 2, height, font)
    return (
        f'<path d="{"".join(grid)}" fill="none" stroke="{GRID}" stroke-width="0.5"/>'
        f'<path d="M{left:.2f} {top:.2f}V{bottom:.2f}H{right:.2f}" fill="none" stroke="{MUTED}" '
        f'stroke-width="0.6"/><g font-size="{font}" font-family="Source Sans Pro, DejaVu Sans">'
        f"{''.join(texts)}</g>"
    )


def chart_svg(
    draw: Callable[["Axes"], None],
    *,
    title: str,
    x_label: str,
    y_label: str,
    language: str | None = None,
    size: tuple[float, float] = (6.7, 2.7),
    margins: tuple[float, float, float, float] = _MARGINS,
) -> SafeString:
    """`size` and `margins` (left, bottom, right, top) are in inches.

    Labelled series get a legend above the plot.
    """
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    def tick(value: float, position: int = 0) -> str:
        return format_number(significant(round(value, 12), 10, keep_zeros=False), language)

    width, height = size
    is_low = height < _LOW and margins == _MARGINS
    font = 7.5 if is_low else 9

    def box(left: float, bottom: float, right: float, top: float) -> Any:
        across, up = 1 - (left + right) / width, 1 - (bottom + top) / height
        return left / width, bottom / height, across, up

    with _LOCK:
        _configure()
        figure = Figure(figsize=size)
        # Fixed margins, because an automatic layout draws the figure twice.
        axes = figure.add_axes(box(*margins))
        # A fixed place for the empty title spares measuring the axes to find one.
        axes.set_title("", y=1)
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.yaxis.set_major_formatter(FuncFormatter(tick))
        draw(axes)
        legend_rows = math.ceil(len(axes.get_legend_handles_labels()[0]) / _LEGEND_COLUMNS)
        if is_low:
            axes.set_position(box(0.8, 0.31, 0.15, 0.06 + 0.15 * legend_rows))
        scales = _plain_scales(axes, size, font)
        axes.set_axis_off()
        if legend_rows:
            above: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1)}
            axes.legend(**above, ncols=_LEGEND_COLUMNS, borderaxespad=0, fontsize=font)
        output = io.StringIO()
        figure.savefig(output, format="svg", transparent=True, metadata={"Date": None})
    svg = output.getvalue()
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    # Matplotlib's one style rule is for "*", which inline would reach the whole page.
    svg = re.sub(r"<style.*?</style>", "", svg, count=1, flags=re.DOTALL)
    # Its group ids repeat from chart to chart, and nothing refers to them.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    # Those of markers and clips repeat too, and must differ between the charts of one page.
    own = f"{zlib.crc32(f'{title}{svg}'.encode()):x}"
    svg = re.sub(r'(?<=[ :])((?:id="|href="#|clip-path="url\(#)\w+)(?=[^<>]*>)', rf"\1-{own}", svg)
    svg = svg.replace(">", f">{scales}", 1)
    attributes = f'class="chart" role="img" aria-label="{escape(title)}" stroke-linejoin="round"'
    return mark_safe(f"<svg {attributes}{svg[4:]}")
