"""An instrument's error against time: its trend, when it leaves tolerance, and an interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..coverage import student_factor
from ..fits import Weighting, fit_polynomial
from ..messages import N_, Message, message

YEAR = 365.25
FEWEST_CALIBRATIONS = 3
SHORTEST_DAYS = 90
HORIZON_YEARS = 20
LONGEST_MONTHS = 60


@dataclass(frozen=True, slots=True)
class Observation:
    """One calibration's error at one point. As found, it precedes an adjustment of its day."""

    made_on: date
    error: float
    standard_uncertainty: float
    as_found: bool = True


@dataclass(frozen=True, slots=True)
class Trend:
    """error = `error` + `rate`·(years since `last_on`).

    `scatter` is the standard uncertainty that one more calibration is expected to have.
    """

    first_on: date
    last_on: date
    count: int
    error: float
    error_uncertainty: float
    rate: float
    rate_uncertainty: float
    covariance: float
    scatter: float
    birge_ratio: float
    coverage_factor: float

    @property
    def is_significant(self) -> bool:
        return abs(self.rate) > self.coverage_factor * self.rate_uncertainty

    def band(self, days: ArrayLike, own_uncertainty: float | None = None) -> tuple[Floats, Floats]:
        """The expected error so many days after `last_on`, and the prediction band's half-width."""
        years = np.asarray(days, dtype=np.float64) / YEAR
        line = self.error_uncertainty**2 + years * (
            2 * self.covariance + years * self.rate_uncertainty**2
        )
        single = self.scatter if own_uncertainty is None else own_uncertainty * self.birge_ratio
        return self.error + self.rate * years, self.coverage_factor * np.sqrt(line + single**2)


@dataclass(frozen=True, slots=True)
class Forecast:
    """When the line, and when its band, first leave tolerance. None is not within the horizon;
    a line whose slope is not significant is not expected to leave."""

    expected_on: date | None
    earliest_on: date | None


@dataclass(frozen=True, slots=True)
class Disagreement:
    expected: float
    allowed: float


def latest_series(
    observations: Sequence[Observation], adjustments: Sequence[date]
) -> list[Observation]:
    """What was observed since the last adjustment, oldest first."""
    last = max(adjustments, default=date.min)
    since = (o for o in observations if o.made_on > last or (o.made_on == last and not o.as_found))
    return sorted(since, key=lambda observation: observation.made_on)


def fit_trend(series: Sequence[Observation]) -> Trend | None:
    """A weighted line through one series. None where there is too little of it.

    Scatter beyond the stated uncertainties widens everything by the Birge ratio; where χ² shows
    that they do not explain it at all, k is Student's instead of 2.
    """
    days = {observation.made_on for observation in series}
    if len(days) < FEWEST_CALIBRATIONS or (max(days) - min(days)).days < SHORTEST_DAYS:
        return None
    last = max(series, key=lambda observation: observation.made_on)
    fit = fit_polynomial(
        1,
        [(o.made_on - last.made_on).days / YEAR for o in series],
        [o.error for o in series],
        Weighting([o.standard_uncertainty for o in series], scatter="larger"),
    )
    freedom = fit.degrees_of_freedom
    birge = math.sqrt(max((fit.chi_squared or 0.0) / freedom, 1.0))
    (error, rate), (u_error, u_rate) = (
        fit.curve.coefficients.values(),
        fit.curve.standard_errors.tolist(),
    )
    return Trend(
        first_on=min(days),
        last_on=last.made_on,
        count=len(series),
        error=error,
        error_uncertainty=u_error,
        rate=rate,
        rate_uncertainty=u_rate,
        covariance=float(fit.curve.covariance[0, 1]),
        scatter=last.standard_uncertainty * birge,
        birge_ratio=birge,
        coverage_factor=student_factor(freedom, 0.9545) if fit.warnings else 2.0,
    )


def forecast(trend: Trend, lower: float | None, upper: float | None) -> Forecast:
    days = np.arange(round(HORIZON_YEARS * YEAR))
    centre, half = trend.band(days)
    low, high = -math.inf if lower is None else lower, math.inf if upper is None else upper

    def first_day(width: Floats | float) -> date | None:
        outside = np.flatnonzero((centre - width < low) | (centre + width > high))
        return trend.last_on + timedelta(days=int(outside[0])) if len(outside) else None

    expected = first_day(0.0)
    if not trend.is_significant and expected != trend.last_on:
        expected = None
    return Forecast(expected, first_day(half))


def suggest_interval(
    points: Sequence[tuple[str, Trend, Forecast]], present_months: float | None
) -> tuple[int | None, list[Message]]:
    """Whole months, and the reasoning. `points` are those with both a trend and a tolerance."""
    reasons = []
    leaving = [((f.earliest_on - t.last_on).days, name) for name, t, f in points if f.earliest_on]
    if leaving:
        days, name = min(leaving)
        months = math.floor(days * 12 / YEAR)
        if not months:
            template = N_(
                "At %(point)s the prediction band is outside the tolerance within a month of the "
                "last calibration. No interval is safe: adjust the instrument, calibrate it with "
                "a smaller uncertainty, or review the tolerance."
            )
            return None, [message("no_safe_interval", template, point=name)]
        template = N_(
            "The prediction band first reaches the tolerance at %(point)s, %(months)s month(s) "
            "after the last calibration."
        )
        reasons.append(message("band", template, point=name, months=months))
    else:
        months = HORIZON_YEARS * 12
        template = N_("The prediction band stays within the tolerance for %(years)s years.")
        reasons.append(message("band", template, years=HORIZON_YEARS))
    history = min(round((t.last_on - t.first_on).days * 12 / YEAR) for _, t, _ in points)
    caps = [
        (
            history,
            "history",
            N_(
                "The history covers only %(months)s month(s), and the interval is no longer "
                "than that."
            ),
        ),
        (LONGEST_MONTHS, "longest", N_("No interval above %(months)s months is suggested.")),
    ]
    if present_months and 2 * present_months < 1:
        template = N_("An interval is at most doubled in one step, here to less than a month.")
        return None, [*reasons, message("doubled", template)]
    if present_months:
        template = N_("An interval is at most doubled in one step, here to %(months)s months.")
        caps.append((math.floor(2 * present_months), "doubled", template))
    cap, code, template = min(caps)
    if cap < months:
        reasons.append(message(code, template, months=cap))
    return min(months, cap), reasons


def drift_half_width(trend: Trend, series: Sequence[Observation], months: float) -> float:
    """For a rectangular term over an interval: the trend's worst case, but no less than the
    largest change seen between two calibrations, scaled down where they lay further apart."""
    years = months / 12
    steady = (abs(trend.rate) + trend.coverage_factor * trend.rate_uncertainty) * years
    changes = (
        abs(b.error - a.error) * min(years * YEAR / max((b.made_on - a.made_on).days, 1), 1.0)
        for a, b in pairwise(series)
    )
    return max(steady, *changes)


def disagreement(series: Sequence[Observation], new: Observation) -> Disagreement | None:
    """Outside the trend's prediction band; without a trend, |Eₙ| > 1 against the last result."""
    if not series:
        return None
    if trend := fit_trend(series):
        centre, half = trend.band((new.made_on - trend.last_on).days, new.standard_uncertainty)
        expected, allowed = float(centre), float(half)
    else:
        expected = series[-1].error
        allowed = 2 * math.hypot(series[-1].standard_uncertainty, new.standard_uncertainty)
    return (
        Disagreement(expected, allowed)
        if abs(new.error - expected) > allowed * (1 + 1e-9)
        else None
    )
