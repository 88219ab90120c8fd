"""Charts as inline SVG, in one style for pages and PDFs."""

import io
import re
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


def _plain_scales(axes: "Axes", size: tuple[float, float]) -> str:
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

    def text(words: str, x: float, y: float, anchor: str = "middle", turn: int = 0) -> str:
        place = f"translate({x:.2f} {y:.2f}) rotate({turn})"
        return f'<text transform="{place}" text-anchor="{anchor}">{escape(words)}</text>'

    across = ticks(axes.xaxis, axes.get_xlim(), left, right)
    up = ticks(axes.yaxis, axes.get_ylim(), bottom, top)
    style = axes.xaxis.get_tick_params()
    grid = [f"M{x:.2f} {top:.2f}V{bottom:.2f}" for x in across if style.get("gridOn", True)]
    grid += [f"M{left:.2f} {y:.2f}H{right:.2f}" for y in up]
    widest = 4.6 * max(map(len, up.values()), default=0)
    if is_turned := bool(style.get("rotation")):
        texts = [text(words, x + 3, bottom + 3, "end", -90) for x, words in across.items()]
    else:
        texts = [text(words, x, bottom + 11) for x, words in across.items()]
    texts += [text(words, left - 3.5, y + 3, "end") for y, words in up.items()]
    texts.append(text(axes.get_xlabel(), (left + right) / 2, bottom + 25 + 5 * is_turned))
    texts.append(text(axes.get_ylabel(), max(left - widest - 10, 8), (top + bottom) / 2, turn=-90))
    return (
        f'<path d="{"".join(grid)}" fill="none" stroke="{GRID}" stroke-width="0.5"/>'
        f'<path d="M{left:.2f} {top:.2f}V{bottom:.2f}H{right:.2f}" fill="none" stroke="{MUTED}" '
        'stroke-width="0.6"/><g font-size="9" font-family="Source Sans Pro, DejaVu Sans">'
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
    margins: tuple[float, float, float, float] = (0.8, 0.45, 0.15, 0.3),
) -> SafeString:
    """`size` and `margins` (left, bottom, right, top) are in inches.

    Labelled series get a legend above the plot.
    """
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    def tick(value: float, position: int = 0) -> str:
        return format_number(significant(round(value, 12), 10, keep_zeros=False), language)

    width, height = size
    left, bottom, right, top = margins
    plot = (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    with _LOCK:
        _configure()
        figure = Figure(figsize=size)
        # Fixed margins, because an automatic layout draws the figure twice.
        axes = figure.add_axes(plot)
        # A fixed place for the empty title spares measuring the axes to find one.
        axes.set_title("", y=1)
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.yaxis.set_major_formatter(FuncFormatter(tick))
        draw(axes)
        scales = _plain_scales(axes, size)
        axes.set_axis_off()
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0)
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
