"""The stand-in on which `sharing.py` tries what may be the same at several points."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NoReturn, cast

from ..definition import Formula
from ..measurement import MeasuredPoint
from .quantities import Quantities
from .sharing import Common, DependsOnThePoint


class _Unmeasured:
    """In place of a `MeasuredPoint`, with only what is alike at the points that it stands for."""

    def __init__(self, point: MeasuredPoint) -> None:
        self.test, self.channel, self.equipment = point.test, point.channel, point.equipment

    def __getattr__(self, name: str) -> NoReturn:
        raise DependsOnThePoint


class _AnyPoint(Quantities):
    def of_model(self, name: str) -> tuple[float, str]:
        raise DependsOnThePoint

    def of_formula(self, formula: Formula) -> tuple[float, str]:
        if formula.each_piece:
            raise DependsOnThePoint
        return super().of_formula(formula)


def share_among(points: Iterable[Quantities]) -> None:
    """For points of one test and one measurement."""
    groups = defaultdict(list)
    for one in points:
        point = one.point
        equipment = [(role, *keys) for role, keys in point.equipment.items()]
        groups[point.test, point.channel, *equipment].append(one)
    for first, *others in groups.values():
        if others:
            point = cast(MeasuredPoint, _Unmeasured(first.point))
            stand_in = _AnyPoint(
                first.definition, first.measurement, point, rules=first.rules, names=first.names
            )
            common = Common(stand_in)
            for one in (first, *others):
                one.share(common)
