"""A history's trend at each point, and what follows from them."""

from collections.abc import Collection, Sequence
from decimal import Decimal

from pydantic import BaseModel

from calibration_lab.numbers import format_number, with_unit

from ...engine.reporting import Rounding, round_uncertainty
from ...engine.studies import drift
from ...engine.studies.drift import Forecast, Observation, Trend
from ...engine.units import compatible, conversion_factor
from ..report import said, typed
from .history import History, PastCalibration, PastPoint
from .models import DriftStudy

# Points of two calibrations are the same one when they lie within this share of the span.
_SAME_POINT = 0.01


class DriftPoint(BaseModel):
    """`observations` are all of the point's, and `count` those since the last adjustment.
    The trend's rate is per year."""

    point: float
    point_unit: str
    series: str
    unit: str
    is_error: bool
    lower: float | None
    upper: float | None
    observations: list[Observation]
    count: int
    trend: Trend | None
    forecast: Forecast | None
    drift_half_width: float | None


class DriftResults(BaseModel):
    points: list[DriftPoint]
    suggested_months: int | None
    reasoning: list[str]


def name_of(point: DriftPoint | PastPoint) -> str:
    return (
        f"{with_unit(format_number(typed(point.point)), point.point_unit)} {point.series}".strip()
    )


def rounded_term(point: DriftPoint) -> Decimal | None:
    """The half-width as it would be adopted: two digits, rounded up."""
    width = point.drift_half_width
    return round_uncertainty(width, Rounding(2, "up"))[0] if width else None


def matches(
    point: PastPoint, among: Sequence[PastPoint], calibrations: Sequence[PastCalibration]
) -> list[tuple[Observation, PastPoint]]:
    """Each calibration's result at a point. `among` are the points that it must be told from."""
    distances = [abs(other.point - point.point) for other in among if other.point != point.point]
    places = [other.point for other in among]
    near = _SAME_POINT * (max(places) - min(places) or abs(point.point))
    near = min(near, 0.49 * min(distances, default=4 * near))
    found = []
    for calibration in calibrations:
        alike = [
            other
            for other in calibration.points
            if (other.series, other.unit, other.point_unit)
            == (point.series, point.unit, point.point_unit)
            and abs(other.point - point.point) <= near
        ]
        if alike:
            same = min(alike, key=lambda other: abs(other.point - point.point))
            seen = Observation(
                calibration.made_on, same.error, same.standard_uncertainty, calibration.as_found
            )
            found.append((seen, same))
    return found


def _limits(
    found: Sequence[PastPoint], series: Sequence[Observation], unit: str, tolerance: Decimal | None
) -> tuple[float | None, float | None]:
    """A tolerance lies about zero for an error, and about the series' first value otherwise."""
    if tolerance and series and compatible(unit, found[0].unit):
        width = float(tolerance) * conversion_factor(unit, found[0].unit)
        centre = 0.0 if found[0].is_error else series[0].error
        return centre - width, centre + width
    stated = [(p.lower, p.upper) for p in found if (p.lower, p.upper) != (None, None)]
    return stated[-1] if stated else (None, None)


def _followed_points(
    calibrations: Sequence[PastCalibration],
) -> list[list[tuple[Observation, PastPoint]]]:
    """The newest calibration's points, and those of older ones that it did not repeat."""
    followed, taken = [], set[int]()
    for index in reversed(range(len(calibrations))):
        points = calibrations[index].points
        for point in points:
            if id(point) not in taken:
                found = matches(point, points, calibrations[: index + 1])
                if found := [pair for pair in found if id(pair[1]) not in taken]:
                    taken.update(id(same) for _seen, same in found)
                    followed.append(found)
    return sorted(followed, key=lambda found: (found[-1][1].series, found[-1][1].point))


def analyse(
    history: History,
    *,
    excluded: Collection[str] = (),
    tolerance: Decimal | None = None,
    interval_months: int | None = None,
    interval_days: int | None = None,
) -> DriftResults:
    present = interval_days * 12 / drift.YEAR if interval_days else interval_months
    points = []
    for found in _followed_points([c for c in history.calibrations if c.key not in excluded]):
        observations, newest = [seen for seen, _same in found], found[-1][1]
        series = drift.latest_series(observations, history.adjustments)
        trend = drift.fit_trend(series)
        lower, upper = _limits([same for _seen, same in found], series, history.unit, tolerance)
        months = present if history.is_standard and newest.is_error else None
        points.append(
            DriftPoint(
                **newest.model_dump(include={"point", "point_unit", "series", "unit", "is_error"}),
                lower=lower,
                upper=upper,
                observations=observations,
                count=len(series),
                trend=trend,
                forecast=drift.forecast(trend, lower, upper)
                if trend and (lower, upper) != (None, None)
                else None,
                drift_half_width=drift.drift_half_width(trend, series, months)
                if trend and months
                else None,
            )
        )
    latest = max((p.observations[-1].made_on for p in points), default=None)
    # An interval counts from the last calibration, so points that it left out have no say.
    judged = [
        (name_of(p), p.trend, p.forecast)
        for p in points
        if p.trend and p.forecast and p.trend.last_on == latest
    ]
    months, reasons = drift.suggest_interval(judged, present) if judged else (None, [])
    return DriftResults(
        points=points, suggested_months=months, reasoning=[said(r) for r in reasons]
    )


def frozen_history(study: DriftStudy) -> History:
    return History.model_validate(study.inputs.content)


def analyse_study(study: DriftStudy) -> DriftResults:
    return analyse(
        frozen_history(study),
        excluded=study.exclusions,
        tolerance=study.tolerance,
        interval_months=study.interval_months,
        interval_days=study.interval_days,
    )
