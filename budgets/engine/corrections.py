"""A standard's correction and its uncertainty at a point, from its certificate."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from .messages import N_, refusal

DEFAULT_MARGIN = 0.01


# Never changed, but a frozen one takes four times as long to make.
@dataclass(slots=True, unsafe_hash=True)
class CertifiedPoint:
    indication: float
    correction: float
    standard_uncertainty: float


def within_range(indication: float, low: float, high: float, margin: float | None) -> float:
    """Just outside the range the end point serves; further out nothing is extrapolated.

    The margin is 1 % of the span unless stated.
    """
    allowed = DEFAULT_MARGIN * (high - low) if margin is None else margin
    noise = 1e-12 * max(abs(low), abs(high))
    if not low - allowed - noise <= indication <= high + allowed + noise:
        raise refusal(
            "outside_certificate",
            N_("%(value)s is outside the certified range, %(low)s to %(high)s."),
            value=f"{indication:.10g}",
            low=f"{low:.10g}",
            high=f"{high:.10g}",
        )
    return min(max(indication, low), high)


class CertifiedTable:
    """A certificate's points in order, for reading at many indications."""

    def __init__(
        self,
        points: Sequence[CertifiedPoint],
        *,
        interpolation_uncertainty: float = 0.0,
        margin: float | None = None,
    ) -> None:
        if not points:
            raise refusal("outside_certificate", N_("The certificate has no points."))
        self._points = sorted(points, key=lambda point: point.indication)
        self._indications = [point.indication for point in self._points]
        self._between, self._margin = interpolation_uncertainty, margin

    def at(self, indication: float) -> CertifiedPoint:
        indications = self._indications
        at = within_range(indication, indications[0], indications[-1], self._margin)
        index = bisect_left(indications, at)
        while index and math.isclose(indications[index - 1], at, rel_tol=1e-12):
            index -= 1
        if math.isclose(indications[index], at, rel_tol=1e-12):
            return self._points[index]
        below, above = self._points[index - 1], self._points[index]
        fraction = (at - below.indication) / (above.indication - below.indication)
        larger = max(below.standard_uncertainty, above.standard_uncertainty)
        return CertifiedPoint(
            at,
            below.correction + fraction * (above.correction - below.correction),
            math.hypot(larger, self._between),
        )


def interpolate(
    points: Sequence[CertifiedPoint],
    indication: float,
    *,
    interpolation_uncertainty: float = 0.0,
    margin: float | None = None,
) -> CertifiedPoint:
    """A certified point's own figures, or a line between two with the larger uncertainty.

    The interpolation term is a standard uncertainty, and adds in quadrature.
    """
    table = CertifiedTable(
        points, interpolation_uncertainty=interpolation_uncertainty, margin=margin
    )
    return table.at(indication)
