"""The saturation pressure of pure water vapour, by Sonntag (Z. Meteorol. 40, 1990), on ITS-90."""

from typing import Any

import numpy as np

from ..functions import Function
from .calculus import between, bounded, span

# ln(e / Pa) = a/T + b + c·T + d·T² + f·ln T
_WATER = (-6096.9385, 21.2409642, -2.711193e-2, 1.673952e-5, 2.433502)
_ICE = (-6024.5282, 29.32707, 1.0613868e-2, -1.3198825e-5, -0.49382577)


def _saturation(coefficients: tuple[float, ...], low: float, high: float) -> Function:
    a, b, c, d, f = coefficients

    def pressure(t: Any) -> Any:
        kelvins = t + 273.15
        return np.exp(a / kelvins + b + (c + d * kelvins) * kelvins + f * np.log(kelvins))

    return bounded(pressure, lambda t: between(t, low, high), ("°C",), "Pa", span(low, high))


FUNCTIONS = {
    "vapour_pressure_water": _saturation(_WATER, -100, 100),
    "vapour_pressure_ice": _saturation(_ICE, -100, 0.01),
}
