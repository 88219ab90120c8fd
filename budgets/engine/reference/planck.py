"""Planck's law: a black body's spectral radiance at a wavelength in µm, or its mean over a band."""

from typing import Any

import numpy as np

from .calculus import bounded, inverse

# 2hc² in W·µm⁴/(m²·sr), from the SI's exact constants; c₂ in µm·K, as ITS-90 fixes it.
_FIRST = 2 * 6.62607015e-34 * 299_792_458.0**2 * 1e24
_SECOND = 14_388.0
_RADIANCE = "W/(m^2·sr·µm)"
_DOMAIN = "t > −273.15 °C, λ > 0"
_BAND_DOMAIN = "t > −273.15 °C, 0 < λ₁ ≤ λ₂"
# Gauss-Legendre in ln λ. Even 1 µm to 20 µm is then integrated within 10⁻⁹.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def _scale(wavelength: Any) -> Any:
    square = wavelength * wavelength
    return _FIRST / (square * square * wavelength)


def _radiance(t: Any, wavelength: Any) -> Any:
    exponent = -_SECOND / (wavelength * (t + 273.15))
    return -_scale(wavelength) * np.exp(exponent) / np.expm1(exponent)


def _temperature(radiance: Any, wavelength: Any) -> Any:
    return _SECOND / (wavelength * np.log1p(_scale(wavelength) / radiance)) - 273.15


def _inside(t: Any, wavelength: Any) -> Any:
    return (t > -273.15) & (wavelength > 0)


def _band(low: Any, high: Any) -> tuple[Any, Any]:
    """Wavelengths along a last axis, and their shares of the band. It may have no width."""
    low, high = np.asarray(low)[..., None], np.asarray(high)[..., None]
    wavelengths = low * np.exp(np.log(high / low) * (_NODES + 1) / 2)
    weights = _WEIGHTS * wavelengths
    return wavelengths, weights / weights.sum(axis=-1, keepdims=True)


def _band_radiance(t: Any, low: Any, high: Any) -> Any:
    wavelengths, shares = _band(low, high)
    return (shares * _radiance(np.asarray(t)[..., None], wavelengths)).sum(axis=-1)


def _band_guess(radiance: Any, low: Any, high: Any) -> Any:
    """Each wavelength has a temperature at which it gives this radiance. The band's lies among
    them, and not above one at which a wavelength's share alone gives it. From above, Newton's
    method cannot overshoot."""
    wavelengths, shares = _band(low, high)
    radiance = np.asarray(radiance)[..., None]
    alone = _temperature(radiance / shares, wavelengths).min(axis=-1)
    return np.minimum(alone, _temperature(radiance, wavelengths).max(axis=-1))


def _inside_band(t: Any, low: Any, high: Any) -> Any:
    return _inside(t, low) & (low <= high)


FUNCTIONS = {
    "planck_radiance": bounded(_radiance, _inside, ("°C", "µm"), _RADIANCE, _DOMAIN),
    "planck_temperature": inverse(
        _radiance, _temperature, _inside, (_RADIANCE, "µm"), "°C", f"L > 0, {_DOMAIN}"
    ),
    "planck_band_radiance": bounded(
        _band_radiance, _inside_band, ("°C", "µm", "µm"), _RADIANCE, _BAND_DOMAIN
    ),
    "planck_band_temperature": inverse(
        _band_radiance,
        _band_guess,
        _inside_band,
        (_RADIANCE, "µm", "µm"),
        "°C",
        f"L > 0, {_BAND_DOMAIN}",
    ),
}
