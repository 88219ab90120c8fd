"""Points, named within a sentence."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from calibration_lab.numbers import format_range

from ..definition import Definition
from ..measurement import Measurement
from ..results import PointResult, Results
from ..schema import LANGUAGES, Text, joined
from .grouping import point_groups, quantity_text

__all__ = ["Places", "joined", "quantity_text"]

_MOST_LISTED = 6


def _whole_range(chosen: Sequence[PointResult], table: Sequence[PointResult]) -> Text | None:
    """For many points, with no other point of their table among them."""
    if len(chosen) <= _MOST_LISTED or not all(point.nominal for point in table):
        return None
    low, high = (end(Decimal(point.nominal) for point in chosen) for end in (min, max))
    if low == high or sum(low <= Decimal(point.nominal) <= high for point in table) > len(chosen):
        return None
    return Text(**{name: format_range(low, high, chosen[0].unit, name) for name in LANGUAGES})


class Places:
    """Each point is named with the title of its table, where there are several."""

    def __init__(self, definition: Definition, measurement: Measurement, results: Results) -> None:
        self._tables = point_groups(definition, measurement, results)

    def of(self, points: Iterable[PointResult], *, as_ranges: bool = True) -> Text:
        keys, places = {point.key for point in points}, []
        for group in self._tables:
            title, table = group.title, group.points
            chosen = [point for point in table if point.key in keys]
            whole = _whole_range(chosen, table) if as_ranges else None
            names = [whole] if whole else [group.name_of(point) for point in chosen]
            titles = [title] if title and len(self._tables) > 1 else []
            places += [joined([name, *titles], ", ") for name in names]
        return joined(places, "; ")
