"""Air, water and oils as they really behave. Temperatures are in °C."""

import math

import numpy as np

KELVIN = 273.15
HEAT_CAPACITY_RATIO = 1.4


def air_density(t, pressure, humidity):
    """In kg/m³, from hPa and per cent, by the CIPM-2007 equation (Metrologia 45, 149)."""
    kelvin, p = t + KELVIN, 100 * pressure
    saturation = np.exp(
        1.2378847e-5 * kelvin**2 - 1.9121316e-2 * kelvin + 33.93711047 - 6343.1645 / kelvin
    )
    x = humidity / 100 * (1.00062 + 3.14e-8 * p + 5.6e-7 * t**2) * saturation / p
    second = 1.58123e-6 - 2.9331e-8 * t + 1.1043e-10 * t**2
    second += (5.707e-6 - 2.051e-8 * t) * x + (1.9898e-4 - 2.376e-6 * t) * x**2
    compressibility = 1 - p / kelvin * second + (p / kelvin) ** 2 * (1.83e-11 - 0.765e-8 * x**2)
    molar_mass = 28.96546e-3 * (1 - x) + 18.01528e-3 * x
    return p * molar_mass / (compressibility * 8.314472 * kelvin)


def impact_pressure(speed, density, pressure):
    """In Pa, the rise when air at `pressure` hPa is brought to rest isentropically."""
    ratio, p = HEAT_CAPACITY_RATIO, 100 * pressure
    mach_squared = speed**2 * density / (ratio * p)
    return p * ((1 + (ratio - 1) / 2 * mach_squared) ** (ratio / (ratio - 1)) - 1)


def water_density(t):
    """In g/cm³, from 0 °C to 40 °C, by Tanaka's formula (Metrologia 38, 301)."""
    return 0.99997495 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def mineral_oil_density(t):
    """In g/cm³: a lubricating oil of 0.875 at 15 °C, by table 54D of ASTM D1250."""
    expansion = 0.6278 / 875 * (t - 15)
    return 0.875 * math.exp(-expansion * (1 + 0.8 * expansion))


def ester_oil_density(t):
    """In g/cm³: the parabola through the ester oil of the plummet's worked example."""
    return 0.98798 - 9.409e-4 * t + 1.945e-6 * t**2


def water_viscosity(t):
    """In mPa·s, by Vogel's equation with the constants of Viswanath and Natarajan (1989)."""
    return 0.02939 * math.exp(507.88 / (t + KELVIN - 149.3))


def oil_viscosity(t):
    """In mPa·s: Vogel's equation through the worked example's 236, 68 and 13 at 0, 20 and 60 °C."""
    return 236 * math.exp(1029.3 * (1 / (t + 119) - 1 / 119))


def fall_per_kelvin(quantity, temperatures):
    """In %/K to two digits, as it is looked up for the middle of a run's temperatures."""
    middle = (min(temperatures) + max(temperatures)) / 2
    return float(f"{100 * math.log(quantity(middle - 0.5) / quantity(middle + 0.5)):.2g}")


def weighed(mass, volume, air):
    """What a balance adjusted with steel weights shows for a body that displaces `volume`."""
    return (mass - volume * air) / (1 - air / 8)
