"""Water vapour in air, by other formulas than Sonntag's. Temperatures in °C, pressures in Pa."""

import math

from .scales import ZERO

TRIPLE_POINT = 0.01

# Greenspan's enhancement factor with Hardy's (1998) coefficients for ITS-90: alpha, then ln beta.
_WATER = (
    (3.53624e-4, 2.9328363e-5, 2.6168979e-7, 8.5813609e-9),
    (-10.7588, 6.3268134e-2, -2.5368934e-4, 6.3405286e-7),
)
_SUPERCOOLED = (
    (3.62183e-4, 2.6061244e-5, 3.8667770e-7, 3.8268958e-9),
    (-10.7604, 6.3987441e-2, -2.6351566e-4, 1.6725084e-6),
)
_ICE = (
    (3.64449e-4, 2.9367585e-5, 4.8874766e-7, 4.3669918e-9),
    (-10.7271, 7.6215115e-2, -1.7490155e-4, 2.4668279e-6),
)


def over_water(t):
    """IAPWS (Wagner and Pruss, 1993), and Murphy and Koop (2005) for supercooled water."""
    kelvins = t + ZERO
    if t < TRIPLE_POINT:
        log = math.log(kelvins)
        main = 54.842763 - 6763.22 / kelvins - 4.21 * log + 0.000367 * kelvins
        bend = 53.878 - 1331.22 / kelvins - 9.44523 * log + 0.014025 * kelvins
        return math.exp(main + math.tanh(0.0415 * (kelvins - 218.8)) * bend)
    terms = {
        1: -7.85951783,
        1.5: 1.84408259,
        3: -11.7866497,
        3.5: 22.6807411,
        4: -15.9618719,
        7.5: 1.80122502,
    }
    reduced = kelvins / 647.096
    return 22.064e6 * math.exp(sum(a * (1 - reduced) ** n for n, a in terms.items()) / reduced)


def over_ice(t):
    """IAPWS R14-08 (2011)."""
    terms = {0.00333333333: -21.2144006, 1.20666667: 27.3203819, 1.70333333: -6.1059813}
    reduced = (t + ZERO) / 273.16
    return 611.657 * math.exp(sum(a * reduced**n for n, a in terms.items()) / reduced)


def saturated(t, pressure, *, frost=False):
    """The mole fraction of water in saturated air, which holds more than a vacuum would."""
    pure = over_ice(t) if frost else over_water(t)
    rows = _ICE if frost else _SUPERCOOLED if t < 0 else _WATER
    alpha, log_beta = (a + t * (b + t * (c + t * d)) for a, b, c, d in rows)
    fraction = pure / pressure
    return fraction * math.exp(alpha * (1 - fraction) + math.exp(log_beta) * (1 / fraction - 1))


def condensing_at(fraction, pressure, *, frost=False):
    """The dew or frost point. The logarithm of the fraction is nearly straight in 1/T."""
    t, slope = 0, 6140 if frost else 5350
    for _ in range(6):
        excess = math.log(saturated(t, pressure, frost=frost) / fraction)
        t = 1 / (1 / (t + ZERO) + excess / slope) - ZERO
    return t
