"""A curve's rows as they are printed: its points with their residuals, and its look-up table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from scipy.special import stdtr

from ...engine import fits
from ...engine.arrays import Floats
from ...engine.coverage import automatic_factor, whole_degrees_of_freedom
from ...engine.messages import N_
from ...engine.reporting import Reported, Rounding, plain, report
from ...engine.units import compatible, conversion_factor
from ..definition import Curve, Policy
from ..results import FIRST_RULES, Axis, CurveRow, PointResult
from .curve_uncertainty import Spread
from .problems import Blocked
from .quantities import Quantities
from .scope import capability_at

# What "about 95 %" promises at least.
_LEAST_COVERAGE = 0.94


def usual_factor(policy: Policy) -> float:
    if policy.coverage != "automatic":
        return policy.coverage_factor
    return automatic_factor(math.inf, policy.probability).value


def factors(policy: Policy, spread: Spread) -> Floats:
    if policy.coverage != "automatic":
        return np.full(len(spread.freedom), policy.coverage_factor)
    return np.array([automatic_factor(f, policy.probability).value for f in spread.freedom])


def short_coverage(policy: Policy, spread: Spread) -> str | None:
    """The least probability that a fixed k covers, where few readings keep it well below what it
    would cover of a normal distribution."""
    if policy.coverage == "automatic" or not len(spread.freedom):
        return None
    freedom, factor = whole_degrees_of_freedom(spread.freedom.min()), policy.coverage_factor
    covered = 2 * float(stdtr(freedom, factor)) - 1
    promised = math.erf(factor / math.sqrt(2)) * _LEAST_COVERAGE / math.erf(math.sqrt(2))
    return None if covered >= promised else f"{math.floor(100 * covered) / 100:.2f}"


@dataclass(frozen=True)
class Rows:
    """Both kinds of row follow the `printed` curve. `is_accredited` says that some result of the
    run is inside the scope, so that the others need a mark."""

    curve: Curve
    first: Quantities
    x: Axis
    y: Axis
    printed: fits.Curve
    points: Sequence[PointResult]
    is_accredited: bool

    def _reported(self, value: float, expanded: float, factor: float, floor: float) -> Reported:
        policy = self.first.definition.policy
        rounding = Rounding(policy.digits, policy.rounding)
        found = report(value, expanded, factor, rounding, floor) if expanded < math.inf else None
        if found is None:
            template = N_("The uncertainty is zero, so this cannot be issued.")
            raise Blocked("zero_uncertainty", template)
        return found

    def _row(
        self, value: float, expanded: float, factor: float, slope: float, floor: float = 0.0
    ) -> tuple[Reported, Reported | None, str | None]:
        """In the unit of y, as a change of x, and k if it is not the curve's usual one."""
        own = self._reported(value, expanded, factor, floor)
        is_usual = factor == usual_factor(self.first.definition.policy)
        equivalent = None
        if self.curve.equivalent_unit and slope:
            ratio = conversion_factor(self.x.unit, self.curve.equivalent_unit) / slope
            widths = (expanded * abs(ratio), factor, floor * abs(ratio))
            equivalent = self._reported(value * ratio, *widths)
        return own, equivalent, None if is_usual else own.coverage_factor

    def residuals(
        self, fit: fits.Fit, shown: Sequence[tuple[str, str]], own: Spread
    ) -> list[CurveRow]:
        at, rows = self.printed.predict(fit.x), []
        for n, factor in enumerate(factors(self.first.definition.policy, own)):
            residual, equivalent, other_factor = self._row(
                fit.y[n] - at.value[n], factor * own.uncertainty[n], factor, at.slope[n]
            )
            rows.append(
                CurveRow(
                    key=self.points[n].key,
                    x=shown[n][0],
                    y=shown[n][1],
                    residual=residual.value,
                    expanded_uncertainty=residual.expanded_uncertainty,
                    equivalent_residual=equivalent.value if equivalent else None,
                    equivalent_uncertainty=equivalent.expanded_uncertainty if equivalent else None,
                    coverage_factor=other_factor,
                )
            )
        return rows

    def _capability(self, x: Decimal, y: float, slope: float) -> float | None:
        """The CMC in the unit of y. It may be stated for x, as that of a resistance thermometer is
        in °C, if the procedure states a U in such a unit."""
        stated = [f.unit for f in self.points[0].figures.values() if f.expanded_uncertainty]
        units = {self.y.unit: 1.0}
        if any(compatible(unit, self.x.unit) for unit in stated):
            units.setdefault(self.x.unit, abs(slope))
        found = [
            cmc * ratio
            for place in ((x, self.x.unit), (Decimal(f"{y:.12g}"), self.y.unit))
            for unit, ratio in units.items()
            if (cmc := capability_at(self.first, *place, unit)) is not None
        ]
        return max(found, default=None)

    def table(self, places: Sequence[Decimal], spread: Spread) -> list[CurveRow]:
        at, rows = self.printed.predict(np.array(places, dtype=float)), []
        is_matched = self.is_accredited and self.first.rules > FIRST_RULES
        for n, factor in enumerate(factors(self.first.definition.policy, spread)):
            cmc = self._capability(places[n], at.value[n], at.slope[n]) if is_matched else 0.0
            own, equivalent, other_factor = self._row(
                at.value[n], factor * spread.uncertainty[n], factor, at.slope[n], cmc or 0.0
            )
            rows.append(
                CurveRow(
                    x=plain(places[n]),
                    y=own.value,
                    expanded_uncertainty=own.expanded_uncertainty,
                    equivalent_uncertainty=equivalent.expanded_uncertainty if equivalent else None,
                    coverage_factor=other_factor,
                    raised_to_cmc=own.raised_to_cmc,
                    outside_scope=cmc is None,
                )
            )
        return rows
