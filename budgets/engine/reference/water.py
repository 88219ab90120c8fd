"""The density of pure water without air, by Tanaka et al. (Metrologia 38, 2001)."""

from typing import Any

from .calculus import between, bounded, span

_GREATEST, _DENSEST_AT = 999.97495, 3.983035
_A2, _A3, _A4 = 301.797, 522_528.9, 69.34881
_RANGE = (0, 40)


def _density(t: Any) -> Any:
    above = t - _DENSEST_AT
    return _GREATEST * (1 - above * above * (t + _A2) / (_A3 * (t + _A4)))


def _slope(t: Any) -> Any:
    above, ratio = t - _DENSEST_AT, (t + _A2) / (t + _A4)
    return -_GREATEST / _A3 * above * (2 * ratio + above * (1 - ratio) / (t + _A4))


def _inside(t: Any) -> Any:
    return between(t, *_RANGE)


FUNCTIONS = {
    "water_density": bounded(_density, _inside, ("°C",), "kg/m^3", span(*_RANGE)),
    "water_density_slope": bounded(_slope, _inside, ("°C",), "kg/(m^3·K)", span(*_RANGE)),
}
