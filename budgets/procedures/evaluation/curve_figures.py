"""From a fit to the digits that are printed: coefficients, residuals and a look-up table."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal

import numpy as np

from calibration_lab.numbers import significant

from ...engine import fits
from ...engine.arrays import Floats
from ...engine.messages import N_
from ...engine.reporting import plain, round_to_place
from ...engine.units import parse_unit
from ..definition import Curve, named
from ..results import (
    FIRST_RULES,
    Axis,
    FitStatistics,
    FittedCoefficient,
    FittedCurve,
    PointResult,
    Segment,
)
from .curve_rows import Rows, factors, short_coverage, usual_factor
from .curve_uncertainty import CurveUncertainty, Spread, held_uncertainties
from .problems import Blocked
from .quantities import Quantities

_USUAL_ROWS, MOST_ROWS = 24, 300
_PER_DECADE = ("1", "1.2", "1.5", "2", "2.5", "3", "4", "5", "6", "8")


@dataclass(frozen=True)
class Fitted:
    """`own` is each point's standard uncertainty across the curve, raised as its CMC raised U,
    and `freedom` its effective degrees of freedom."""

    curve: Curve
    first: Quantities
    fit: fits.Fit
    own: Floats
    points: Sequence[PointResult]
    covariance: Floats | None = None
    freedom: Floats | None = None
    is_accredited: bool = False

    def axis(self, name: str) -> Axis:
        definition, point = self.first.definition, self.points[0]
        if output := named(definition.outputs, name):
            # The curve is of the quantity itself, which the reference value only stood for.
            symbol = (output.symbol or name).removesuffix("_ref")
            return Axis(name=name, label=output.title, symbol=symbol, unit=point.figures[name].unit)
        nominal = definition.nominal
        return Axis(name=name, label=nominal.label, symbol=nominal.symbol, unit=point.unit)

    def shown(self, name: str) -> list[str]:
        return [p.figures[name].value if name in p.figures else p.nominal for p in self.points]

    def stated(self, formula: str) -> Decimal | None:
        if not formula:
            return None
        value = self.first.formula(formula, self.axis(self.curve.x).unit, self.curve.title)
        return Decimal(significant(value, 10, keep_zeros=False))

    @property
    def spread(self) -> CurveUncertainty:
        covariance = np.diag(self.own**2) if self.covariance is None else self.covariance
        freedom = np.full(len(self.own), math.inf) if self.freedom is None else self.freedom
        own = Spread(self.own, freedom)
        return CurveUncertainty(self.curve, self.first, self.fit, covariance, own)

    def uncertainty(self, x: Floats) -> Floats:
        return self.spread.at(x).uncertainty

    @property
    def has_table(self) -> bool:
        """A curve through every point shows no misfit, even if a point was repeated."""
        different = len({float(point.nominal) for point in self.points})
        shows_misfit = different > len(self.points) - self.fit.degrees_of_freedom
        return shows_misfit or self.spread.knows_its_error or self.first.rules == FIRST_RULES


def _by_decades(low: Decimal, high: Decimal) -> list[Decimal]:
    decades = range(low.adjusted(), high.adjusted() + 1)
    places = [Decimal(n).scaleb(power) for power in decades for n in _PER_DECADE]
    return [place for place in places if low <= place <= high][:MOST_ROWS]


def _by_steps(low: Decimal, high: Decimal, step: Decimal | None) -> list[Decimal]:
    if not step:
        rough = (high - low) / _USUAL_ROWS or Decimal(1)
        steps = (Decimal(n).scaleb(rough.adjusted()) for n in (1, 2, 5, 10))
        step = next(one for one in steps if one >= rough).normalize()
    if (high - low) / (step := abs(step)) > MOST_ROWS:
        template = N_("The look-up table would have more than %(limit)s rows. Take a larger step.")
        raise Blocked("table_step", template, limit=MOST_ROWS)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _end_steps(fitted: Fitted) -> tuple[Decimal, Decimal]:
    """A twentieth of the way from the lowest point to the next, and from the highest."""
    nominals = (float(point.nominal) for point in fitted.points)
    by_nominal = dict(zip(nominals, map(Decimal, fitted.shown(fitted.curve.x)), strict=True))
    places = sorted(by_nominal.values())
    if len(places) < 2:
        return Decimal(0), Decimal(0)
    return (places[1] - places[0]) / 20, (places[-1] - places[-2]) / 20


def _table_places(fitted: Fitted) -> list[Decimal]:
    """Both ends, and round values between: a few in each decade on a wide range. A measured end
    gives way to a round value within a hundredth of the span, so that 199.98 °C reaches 200 °C,
    and within a twentieth of the way to the next point, so that a slow tow does not reach rest."""
    curve, shown = fitted.curve, [Decimal(text) for text in fitted.shown(fitted.curve.x)]
    stated = [fitted.stated(formula) for formula in (curve.low, curve.high)]
    low, high = (
        m if s is None else s for s, m in zip(stated, (min(shown), max(shown)), strict=True)
    )
    step, is_celsius = fitted.stated(curve.step), fitted.axis(curve.x).unit == "°C"
    is_wide = not (step or is_celsius) and 0 < 10 * low < high
    margins = [
        Decimal(0) if fixed is not None else (end if is_wide else high - low) / 100
        for fixed, end in zip(stated, (low, high), strict=True)
    ]
    if fitted.first.rules > FIRST_RULES:
        margins = [min(pair) for pair in zip(margins, _end_steps(fitted), strict=True)]
    reach = (low - margins[0], high + margins[1])
    places = _by_decades(*reach) if is_wide else _by_steps(*reach, step)
    ends = zip((low, high), margins, strict=True)
    return sorted({*places, *(e for e, m in ends if all(abs(e - p) > m for p in places))})


def _coefficients(fitted: Fitted, digits: dict[str, str]) -> list[FittedCoefficient]:
    curve, first, found = fitted.curve, fitted.first, fitted.fit.curve
    declared = [(c.name, c.symbol or c.name, first.unit(c.unit)) for c in curve.coefficients]
    if not curve.formula:
        y_unit = fitted.axis(curve.y).unit
        units = {
            "a": y_unit,
            "b": str(parse_unit(y_unit) * parse_unit(fitted.axis(curve.x).unit) ** -1),
        }
        is_line = len(found.coefficients) == 2
        declared = [
            (n, n[0] if is_line else f"{n[0]}_{n[1]}", units[n[0]]) for n in found.coefficients
        ]
    order, rows = list(found.coefficients), []
    held = held_uncertainties(curve, first, fitted.fit)
    for name, symbol, unit in declared:
        row = FittedCoefficient(name=name, symbol=symbol, unit=unit, value=digits.get(name, "0"))
        if name in order:
            at = order.index(name)
            uncertain = {
                "standard_uncertainty": significant(found.standard_errors[at], 2),
                "correlations": [plain(round_to_place(r, -4)) for r in found.correlation[at]],
            }
            row = row.model_copy(update=uncertain)
        elif name in held:
            row = row.model_copy(update={"standard_uncertainty": significant(held[name], 2)})
        elif name not in digits and (stated := named(curve.coefficients, name)):
            value = first.formula(stated.value or "0", unit, curve.title)
            row = row.model_copy(update={"value": significant(value, 9)})
        rows.append(row)
    return rows


def _segments(digits: dict[str, str], low: str, high: str) -> list[Segment]:
    count = sum(name.startswith("a") for name in digits)
    ends = [low, *(digits[f"k{n}"] for n in range(1, count)), high]
    return [
        Segment(low=ends[n - 1], high=ends[n], intercept=digits[f"a{n}"], slope=digits[f"b{n}"])
        for n in range(1, count + 1)
    ]


def _deviation(fit: fits.Fit, expanded: float) -> str | None:
    """To two digits, but none that is of no account beside U and may be the arithmetic's noise."""
    if (deviation := fit.residual_deviation) is None:
        return None
    place = max(Decimal(deviation or expanded).adjusted() - 1, Decimal(expanded).adjusted() - 2)
    return plain(round_to_place(deviation, place))


def printed_curve(fitted: Fitted) -> FittedCurve:
    curve, fit = fitted.curve, fitted.fit
    policy, own = fitted.first.definition.policy, fitted.spread.own
    places = _table_places(fitted)
    spread = fitted.spread.at(np.array(places, dtype=float))
    expanded = factors(policy, spread) * spread.uncertainty
    least = min(*expanded, *(factors(policy, own) * own.uncertainty))
    printed = fits.print_curve(fit.curve, float(least))
    digits = dict(printed.digits)
    x, y = fitted.axis(curve.x), fitted.axis(curve.y)
    rows = Rows(curve, fitted.first, x, y, printed.curve, fitted.points, fitted.is_accredited)
    shown = list(zip(fitted.shown(curve.x), fitted.shown(curve.y), strict=True))
    points = rows.residuals(fit, shown, own)
    table = rows.table(places, spread) if fitted.has_table else []
    everywhere = [Decimal(row.x) for row in (*table, *points)]
    low, high = plain(min(everywhere)), plain(max(everywhere))
    usual = curve.formula or f"a + b·{x.symbol or curve.variable}"
    return FittedCurve(
        name=curve.name,
        label=curve.title,
        channel=fitted.points[0].channel,
        stage=fitted.points[0].stage,
        x=x,
        y=y,
        formula=fit.curve.formula,
        variable=curve.variable,
        numbers=digits,
        low=low,
        high=high,
        equation=curve.equation or f"{y.symbol} = {usual}",
        coefficients=_coefficients(fitted, digits),
        segments=[] if curve.formula else _segments(digits, low, high),
        residual_deviation=_deviation(fit, float(expanded.min())),
        coverage_factor=significant(usual_factor(policy), 3, keep_zeros=False),
        probability=short_coverage(policy, spread) if fitted.first.rules > FIRST_RULES else None,
        equivalent_unit=curve.equivalent_unit,
        points=points,
        table=table,
        chart=curve.chart,
        characteristic=curve.characteristic,
        statistics=FitStatistics(
            covariance=fit.curve.covariance.tolist(),
            t=[coefficient.t for coefficient in fit.coefficients],
            p=[coefficient.p for coefficient in fit.coefficients],
            variance=asdict(fit.variance),
        ),
    )
