"""The published reference functions of thermometry. Each takes one temperature in °C."""

import json
import math
from pathlib import Path

ZERO = 273.15

# ITS-90, table 4 (Preston-Thomas, Metrologia 27, 1990).
_BELOW = (
    *(-2.13534729, 3.1832472, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322),
    *(0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134),
)
_ABOVE = (
    *(2.78157254, 1.64650916, -0.1371439, -0.00649767, -0.00234444, 0.00511868, 0.00187982),
    *(-0.00204472, -0.00046122, 0.00045724),
)
IEC_60751 = {"A": 3.9083e-3, "B": -5.775e-7, "C": -4.183e-12}
_THERMOCOUPLES = json.loads(Path(__file__).with_name("thermocouples.json").read_bytes())["types"]


def _polynomial(coefficients, x):
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def slope(function, x):
    return (function(x + 0.001) - function(x - 0.001)) / 0.002


def solve(function, y, near):
    """The x at which a smooth function gives y, by Newton's method."""
    for _ in range(30):
        step = (function(near) - y) / slope(function, near)
        near -= step
        if abs(step) < 1e-6:
            return near
    raise ArithmeticError(f"No x gives {y}.")


def reference_ratio(t):
    """Wr of ITS-90."""
    if t < 0:
        return math.exp(_polynomial(_BELOW, (math.log((t + ZERO) / 273.16) + 1.5) / 1.5))
    return _polynomial(_ABOVE, (t + ZERO - 754.15) / 481)


def callendar(t, coefficients=IEC_60751):
    """R/R0 by the Callendar-Van Dusen equation."""
    a, b, c = (coefficients[name] for name in "ABC")
    return 1 + a * t + b * t**2 + (c * (t - 100) * t**3 if t < 0 else 0)


def emf(letter, t):
    """In µV, with the reference junction at 0 °C."""
    pieces = _THERMOCOUPLES[letter]
    piece = next((piece for piece in pieces if t <= piece["to"]), pieces[-1])
    height, width, centre = piece.get("exponential", (0, 0, 0))
    bump = height * math.exp(width * (t - centre) ** 2)
    return 1000 * (_polynomial(piece["coefficients"], t) + bump)
