"""The pipette's constructed example worked out with GTC, from the method's equations.

Only the readings come from the procedure's file, and nothing of the product's engine is used.
"""

import math
import statistics

from GTC import type_a, ureal


def within(limit):
    return ureal(0, limit / math.sqrt(3))


def tanaka(t):
    """In mg/µl."""
    return 0.99997495 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def simple_air(t, hectopascals, humidity):
    """OIML R 111-1, E.3-1, in mg/µl. It is within 2·10⁻⁴ of the CIPM's equation."""
    return (0.34848 * hectopascals - 0.009 * humidity * math.exp(0.061 * t)) / (273.15 + t) / 1000


def piston_pipette(_errors, points):
    for point in points:
        masses, temperatures = (
            [float(text) for text in point.readings[name]] for name in ("after", "t_water")
        )
        mass = type_a.estimate(masses) + 0.008 + within(0.004)
        for _weighing in range(2):
            mass += ureal(0, 0.006) + within(0.0005)
        t = statistics.fmean(temperatures) + ureal(0, 0.05) + within(0.005) + within(0.08)
        water = tanaka(t) * (1 + within(5e-6)) + ureal(0, 4.5e-7)
        air = simple_air(21.8, 985, 55) * (1 + within(0.005))
        nominal = float(point.nominal)
        volume = mass * (1 - air / (8 + within(0.06))) / (water - air)
        yield {"e_s": volume + within(0.05) + within(0.001 * nominal) - nominal}
