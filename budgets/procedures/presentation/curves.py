"""A fitted curve as people read it: equation, coefficients, residuals, charts and look-up table."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from calibration_lab.charts import ACCENT, MUTED, SERIES, chart_svg
from calibration_lab.numbers import canonical, power_of_ten, significant, with_unit
from calibration_lab.pages.tags import symbol

from ...engine.messages import N_
from ..measurement import Measurement
from ..results import Axis, CurveRow, FittedCurve, Results
from ..schema import LANGUAGES, Text, worded
from .charts import axis_label
from .tables import NO_FIGURE, OUTSIDE_SCOPE, Column, Table, number_cells
from .voice import Voice
from .words import STAGES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UPRIGHT = re.compile(r"(\b(?:ln|exp|log|sqrt)(?![a-z])|°C|Ω|(?<=\d )K\b|(?<= / )[^\s()]+(?=\)))")
_UNCERTAINTY = N_(
    "The table follows from the printed equation, and holds only within its range. Its U (k = "
    "%(factor)s) covers the curve and the scatter of the points about it, and is never less than "
    "that of the points nearby."
)
_UNCERTAINTY_BY_ROW = N_(
    "The table follows from the printed equation, and holds only within its range. Its U covers "
    "the curve and the scatter of the points about it, and is never less than that of the points "
    "nearby."
)


@dataclass(frozen=True)
class CurveSection:
    title: SafeString
    equation: SafeString
    validity: SafeString
    coefficients: Table
    charts: list[SafeString]
    residuals: Table
    look_up: Table | None
    statistics: list[Table]


def curve_title(curve: FittedCurve, measurement: Measurement, results: Results) -> Text:
    parts = [curve.label, Text(en=measurement.channels[curve.channel].channel_name)]
    if any(point.stage == "as_left" for point in results.points):
        parts.append(worded(STAGES[curve.stage]))
    return Text(**{name: ", ".join(p.in_language(name) for p in parts if p) for name in LANGUAGES})


def _equation(text: str, voice: Voice) -> SafeString:
    """Symbols in italics, functions and units upright, and the language's decimal mark."""
    parts = _UPRIGHT.split(re.sub(r"\d\.\d", lambda match: voice.number(match[0]), text))
    return format_html_join("", "{}", ((p if n % 2 else symbol(p),) for n, p in enumerate(parts)))


def _column(
    voice: Voice, label: Text | str, sign: str, unit: str, texts: Sequence[str | None]
) -> Column:
    heading = voice.text(label) if isinstance(label, Text) else voice.say(label)
    return Column(heading, symbol(sign), unit, number_cells(voice, texts))


def _along(voice: Voice, axis: Axis, texts: Sequence[str]) -> Column:
    return _column(voice, axis.label, axis.symbol, axis.unit, texts)


def _words(voice: Voice, label: str, cells: Sequence[Any]) -> Column:
    return Column(voice.say(label), "", "", cells, numeric=False)


def _scientific(text: str | None) -> str | None:
    """The same digits, with a power of ten in place of zeros that a reader would have to count."""
    if not text or not 0 < abs(number := Decimal(text)) < Decimal("0.0001"):
        return text
    return f"{canonical(number.scaleb(-number.adjusted()))}·{power_of_ten(number.adjusted())}"


def _small_figures(voice: Voice, label: str, sign: str, texts: Sequence[str | None]) -> Column:
    shown = [_scientific(text) for text in texts]
    if shown == list(texts):
        return _column(voice, label, sign, "", texts)
    # Decimal marks say nothing of size across different powers, so they are not lined up.
    cells = [cell for text in shown for cell in number_cells(voice, [text])]
    return Column(voice.say(label), symbol(sign), "", cells)


def _coefficients(curve: FittedCurve, voice: Voice) -> Table:
    rows = curve.coefficients
    columns = [
        _words(voice, N_("Coefficient"), [symbol(row.symbol) for row in rows]),
        _small_figures(voice, N_("Value"), "", [row.value for row in rows]),
        _words(voice, N_("Unit"), [row.unit for row in rows]),
        _small_figures(
            voice, N_("Standard uncertainty"), "u", [r.standard_uncertainty for r in rows]
        ),
    ]
    fitted = [row for row in rows if row.correlations]
    for n, other in enumerate(fitted if fitted[1:] else []):
        cells = [row.correlations[n] if row.correlations else None for row in rows]
        columns.append(_column(voice, Text() if n else N_("Correlation"), other.symbol, "", cells))
    return Table(SafeString(""), columns)


def _segments(curve: FittedCurve, voice: Voice) -> Table:
    segments, (a, b) = curve.segments, curve.coefficients[:2]
    intercepts, slopes = curve.coefficients[::2], curve.coefficients[1::2]
    own = [row.correlations[2 * n + 1] for n, row in enumerate(intercepts)]
    uncertain = partial(_column, voice, N_("Standard uncertainty"))
    columns = [
        _column(voice, N_("From"), curve.x.symbol, curve.x.unit, [s.low for s in segments]),
        _column(voice, N_("To"), curve.x.symbol, curve.x.unit, [s.high for s in segments]),
        _column(voice, N_("Intercept"), "a", a.unit, [s.intercept for s in segments]),
        _column(voice, N_("Slope"), "b", b.unit, [s.slope for s in segments]),
        uncertain("u(a)", a.unit, [row.standard_uncertainty for row in intercepts]),
        uncertain("u(b)", b.unit, [row.standard_uncertainty for row in slopes]),
        _column(voice, N_("Correlation"), "r(a, b)", "", own),
    ]
    return Table(SafeString(""), columns)


def _factor_column(curve: FittedCurve, rows: Sequence[CurveRow], voice: Voice) -> list[Column]:
    """None where every row has the curve's own k."""
    if not any(row.coverage_factor for row in rows):
        return []
    factors = [row.coverage_factor or curve.coverage_factor for row in rows]
    return [_column(voice, Text(), "k", "", factors)]


def _residuals(curve: FittedCurve, voice: Voice) -> Table:
    rows, expanded = curve.points, N_("Expanded uncertainty")
    columns = [
        _along(voice, curve.x, [row.x for row in rows]),
        _along(voice, curve.y, [row.y for row in rows]),
        _column(voice, N_("Residual"), "", curve.y.unit, [row.residual for row in rows]),
        _column(voice, expanded, "U", curve.y.unit, [row.expanded_uncertainty for row in rows]),
    ]
    if unit := curve.equivalent_unit:
        columns += [
            _column(voice, N_("Residual"), "", unit, [row.equivalent_residual for row in rows]),
            _column(voice, expanded, "U", unit, [row.equivalent_uncertainty for row in rows]),
        ]
    columns += _factor_column(curve, rows, voice)
    note = voice.say(N_("The curve passes through every point."))
    if deviation := with_unit(voice.number(curve.residual_deviation), curve.y.unit):
        note = voice.say(N_("Standard deviation of the residuals: %(value)s."), value=deviation)
    notes = [note]
    if not curve.table:
        template = N_(
            "Nothing shows how well the equation holds between the points, so no uncertainty is "
            "stated there, and no look-up table."
        )
        notes.append(voice.say(template))
    return Table(voice.say(N_("Residuals: measured minus fitted")), columns, notes=notes)


def _look_up_notes(curve: FittedCurve, voice: Voice) -> Iterator[SafeString]:
    if any(row.coverage_factor for row in curve.table):
        yield voice.say(_UNCERTAINTY_BY_ROW)
    else:
        yield voice.say(_UNCERTAINTY, factor=voice.number(curve.coverage_factor))
    if curve.probability:
        template = N_("With so few readings or points, this k may cover only %(percent)s %%.")
        yield voice.say(
            template, percent=voice.number(canonical(Decimal(curve.probability).scaleb(2)))
        )
    if any(row.raised_to_cmc for row in curve.table):
        yield voice.say(N_("Where U came out below the accredited capability, the CMC is stated."))
    if any(row.outside_scope for row in curve.table):
        yield voice.say(N_("* This result is outside the scope of accreditation."))


def _look_up(curve: FittedCurve, voice: Voice) -> Table | None:
    """Folded into blocks side by side, each read downward."""
    if not (rows := curve.table):
        return None
    columns = [
        _along(voice, curve.x, [row.x for row in rows]),
        _along(voice, curve.y, [row.y for row in rows]),
        _column(voice, Text(), "U", curve.y.unit, [row.expanded_uncertainty for row in rows]),
    ]
    if unit := curve.equivalent_unit:
        columns.append(_column(voice, Text(), "U", unit, [r.equivalent_uncertainty for r in rows]))
    columns += _factor_column(curve, rows, voice)
    if any(row.outside_scope for row in rows):
        marks = [OUTSIDE_SCOPE if row.outside_scope else "" for row in rows]
        columns.append(Column(SafeString(""), "", "", marks, numeric=False))
    height = max(math.ceil(len(rows) / max(9 // len(columns), 2)), min(len(rows), 4))
    folded = [
        replace(
            column, label=SafeString(""), cells=[*column.cells, *[""] * height][at : at + height]
        )
        for at in range(0, len(rows), height)
        for column in columns
    ]
    notes = list(_look_up_notes(curve, voice))
    return Table(voice.say(N_("Look-up table")), folded, notes=notes, block=len(columns))


def _statistics(curve: FittedCurve, voice: Voice) -> list[Table]:
    def figures(
        label: Text | str, sign: str, values: Sequence[float | None], digits: int = 3
    ) -> Column:
        texts = [None if v is None else significant(v, digits, keep_zeros=False) for v in values]
        return _column(voice, label, sign, "", texts)

    def probabilities(values: Sequence[float | None]) -> Column:
        cells = [
            NO_FIGURE if p is None else f"{'< ' * (p < 1e-4)}{voice.number(f'{max(p, 1e-4):.4f}')}"
            for p in values
        ]
        return Column(SafeString(""), symbol("p"), "", cells)

    found, variance = curve.statistics, curve.statistics.variance
    names = [symbol(row.symbol) for row in curve.coefficients if row.correlations]
    parts = ("regression", "residual")
    tests = [
        _words(voice, N_("Coefficient"), names),
        figures(Text(), "t", found.t),
        probabilities(found.p),
    ]
    analysis = [
        _words(voice, N_("Source"), [voice.say(N_("Regression")), voice.say(N_("Residual"))]),
        figures(N_("Sum of squares"), "", [variance[f"{part}_sum"] for part in parts]),
        figures(N_("Degrees of freedom"), "", [variance[f"{part}_freedom"] for part in parts], 6),
        figures(Text(), "F", [variance["f"], None]),
        probabilities([variance["p"], None]),
        figures(Text(), "R²", [variance["r_squared"], None], 8),
    ]
    whole = [_coefficients(curve, voice)] if curve.segments[1:] else []
    return [*whole, Table(SafeString(""), tests), Table(SafeString(""), analysis)]


def _floats(rows: Sequence[CurveRow], name: str) -> Any:
    return np.array([float(getattr(row, name) or 0) for row in rows])


def _draw_joints(axes: "Axes", curve: FittedCurve) -> None:
    for segment in curve.segments[1:]:
        axes.axvline(float(segment.low), color=MUTED, linewidth=0.7, linestyle=":")


def _draw_curve(axes: "Axes", curve: FittedCurve, colour: str) -> None:
    places = _floats(curve.table or curve.points, "x")
    x = np.linspace(places.min(), places.max(), 150)
    axes.plot(x, curve.value_at(x), color=SERIES[1], linewidth=0.9)
    axes.plot(
        _floats(curve.points, "x"), _floats(curve.points, "y"), "o", color=colour, markersize=3.5
    )
    _draw_joints(axes, curve)


def _draw_residuals(axes: "Axes", curve: FittedCurve, voice: Voice, colour: str) -> None:
    residual, expanded = ("residual", "expanded_uncertainty")
    if curve.equivalent_unit:
        residual, expanded = ("equivalent_residual", "equivalent_uncertainty")
    band, label = _floats(curve.table, expanded), voice.plain(worded(N_("U of the look-up table")))
    shade: dict[str, Any] = {"color": colour, "alpha": 0.12, "linewidth": 0, "label": label}
    if curve.table:
        axes.fill_between(_floats(curve.table, "x"), -band, band, **shade)
    axes.axhline(0, color=MUTED, linewidth=0.6)
    x, y, bars = (_floats(curve.points, name) for name in ("x", residual, expanded))
    axes.errorbar(x, y, bars, fmt="o", color=colour, markersize=3.5, capsize=2, elinewidth=0.8)
    _draw_joints(axes, curve)


def _charts(curve: FittedCurve, voice: Voice, height: float, colour: str) -> Iterator[SafeString]:
    chart = partial(
        chart_svg,
        x_label=axis_label(curve.x.label, curve.x.unit, voice),
        language=voice.first,
        size=(6.7, height),
    )
    if curve.chart != "residuals":
        y_label = axis_label(curve.y.label, curve.y.unit, voice)
        yield chart(
            partial(_draw_curve, curve=curve, colour=colour),
            title=voice.plain(curve.label),
            y_label=y_label,
        )
    if curve.chart != "curve":
        label = worded(N_("Residual"))
        yield chart(
            partial(_draw_residuals, curve=curve, voice=voice, colour=colour),
            title=voice.plain(label),
            y_label=axis_label(label, curve.equivalent_unit or curve.y.unit, voice),
        )


def curve_sections(
    measurement: Measurement,
    results: Results,
    voice: Voice,
    *,
    with_charts: bool = True,
    height: float = 2.3,
    colour: str = ACCENT,
) -> list[CurveSection]:
    return [
        CurveSection(
            title=voice.text(curve_title(curve, measurement, results)),
            equation=_equation(curve.equation, voice),
            validity=format_html(
                "{} = {}",
                symbol(curve.x.symbol or curve.variable),
                voice.range(curve.low, curve.high, curve.x.unit),
            ),
            coefficients=(_segments if curve.segments else _coefficients)(curve, voice),
            charts=list(_charts(curve, voice, height, colour)) if with_charts else [],
            residuals=_residuals(curve, voice),
            look_up=_look_up(curve, voice),
            statistics=_statistics(curve, voice),
        )
        for curve in results.curves
    ]
