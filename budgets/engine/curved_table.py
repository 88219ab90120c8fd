"""Reads a table of a smooth quantity, such as a density, along a curve through its rows."""

from collections.abc import Mapping
from dataclasses import dataclass

from .corrections import within_range

_MOST_ROWS = 4
# What a further row would add, at most, beside what the last one did. For water, whose density
# is the most curved, it stays below this with rows up to 40 °C apart.
_NEXT_TERM = 0.25


@dataclass(frozen=True, slots=True)
class Interpolated:
    value: float
    slope: float
    limit: float  # Of the interpolation's error. Zero at a row.


def along_curve(rows: Mapping[float, float], at: float, curvature: float) -> Interpolated:
    """Newton's polynomial through the two rows on either side and up to two more, nearest first.

    Two rows show no bend, and `curvature`, the largest second derivative, then limits the error.
    """
    inside = within_range(at, min(rows), max(rows), None)
    around = (max(x for x in rows if x <= inside), min(x for x in rows if x >= inside))
    places = sorted(rows, key=lambda x: (x not in around, abs(x - at)))[:_MOST_ROWS]
    differences = [rows[x] for x in places]
    value = slope = term = product_slope = 0.0
    product = 1.0
    for order, place in enumerate(places, 1):
        term = differences[0] * product
        value, slope = value + term, slope + differences[0] * product_slope
        product, product_slope = product * (at - place), product_slope * (at - place) + product
        differences = [
            (differences[n + 1] - differences[n]) / (places[n + order] - places[n])
            for n in range(len(differences) - 1)
        ]
    limit = _NEXT_TERM * term if len(places) > 2 else curvature * product / 2
    return Interpolated(value, slope, abs(limit))
