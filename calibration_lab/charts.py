"""Charts as inline SVG, in one style for pages and PDFs."""

import io
import math
import re
import threading
import zlib
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

from . import chart_frame
from .chart_frame import Frame, tick_text
from .error_bars import ErrorBars
from .paths import TEXT_FONTS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ACCENT, INK, MUTED, GRID = "#14507a", "#1c242b", chart_frame.MUTED, chart_frame.GRID
PASS, WARNING, FAIL = "#1d6b3c", "#8a5a00", "#b3261e"
SERIES = (ACCENT, "#c2571a", "#1d6b3c", "#6b4fa0", "#8a5a00", "#00808a", "#a8326e", MUTED)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")

_Sides = tuple[float, float, float, float]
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


def _scales(axes: "Axes", size: tuple[float, float], font: float) -> str:
    frame = _frame(axes.get_position().bounds, size, font)

    def ticks(axis: Any, limits: tuple[float, float], start: float, end: float) -> dict[float, str]:
        places = axis.get_major_locator()()
        low, high, *scaled = axis.get_transform().transform([*limits, *places])
        shares = ((at - low) / (high - low) for at in scaled)
        labelled = zip(shares, axis.get_major_formatter().format_ticks(places), strict=True)
        return {start + s * (end - start): words for s, words in labelled if -1e-9 <= s <= 1 + 1e-9}

    style = axes.xaxis.get_tick_params()
    return frame.svg(
        ticks(axes.xaxis, axes.get_xlim(), frame.left, frame.right),
        ticks(axes.yaxis, axes.get_ylim(), frame.bottom, frame.top),
        (axes.get_xlabel(), axes.get_ylabel()),
        has_upright_grid=style.get("gridOn", True),
        is_turned=bool(style.get("rotation")),
    )


def _box(size: tuple[float, float], margins: _Sides) -> _Sides:
    """The plot's left, bottom, width and height, as shares of the chart's."""
    (width, height), (left, bottom, right, top) = size, margins
    return left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height


def _frame(box: _Sides, size: tuple[float, float], font: float) -> Frame:
    (left, bottom, across, up), (width, height) = box, (72 * inches for inches in size)
    edges = left * width, (left + across) * width, (1 - bottom - up) * height, (1 - bottom) * height
    return Frame(*edges, height, font)


def _low_margins(legend_rows: int = 0) -> _Sides:
    return 0.8, 0.31, 0.15, 0.06 + 0.15 * legend_rows


def chart_svg(
    draw: Callable[["Axes"], None] | ErrorBars,
    *,
    title: str,
    x_label: str,
    y_label: str,
    language: str | None = None,
    size: tuple[float, float] = (6.7, 2.7),
    margins: _Sides = _MARGINS,
) -> SafeString:
    """`size` and `margins` (left, bottom, right, top) are in inches.

    Labelled series get a legend above the plot.
    """
    is_low = size[1] < _LOW and margins == _MARGINS
    font = 7.5 if is_low else 9
    attributes = f'class="chart" role="img" aria-label="{escape(title)}" stroke-linejoin="round"'
    if isinstance(draw, ErrorBars):
        frame = _frame(_box(size, _low_margins() if is_low else margins), size, font)
        width, height = (f"{72 * inches:g}" for inches in size)
        return mark_safe(
            f'<svg {attributes} width="{width}pt" height="{height}pt" '
            f'viewBox="0 0 {width} {height}" xmlns="http://www.w3.org/2000/svg">'
            f"{draw.svg(frame, (x_label, y_label), language)}</svg>"
        )
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    def tick(value: float, position: int = 0) -> str:
        return tick_text(value, language)

    with _LOCK:
        _configure()
        figure = Figure(figsize=size)
        # Fixed margins, because an automatic layout draws the figure twice.
        axes = figure.add_axes(_box(size, margins))
        # A fixed place for the empty title spares measuring the axes to find one.
        axes.set_title("", y=1)
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.yaxis.set_major_formatter(FuncFormatter(tick))
        draw(axes)
        legend_rows = math.ceil(len(axes.get_legend_handles_labels()[0]) / _LEGEND_COLUMNS)
        if is_low:
            axes.set_position(_box(size, _low_margins(legend_rows)))
        scales = _scales(axes, size, font)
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
    return mark_safe(f"<svg {attributes}{svg[4:]}")
