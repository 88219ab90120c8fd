"""Figures that sum several points of a test up, for the points of any test."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from ...engine.messages import N_
from ..definition import Definition, PointSummary
from .problems import Blocked
from .quantities import Quantities

_OF_ALL: dict[str, Callable[[Sequence[float]], float]] = {
    "mean": statistics.fmean,
    "largest": max,
    "smallest": min,
    "range": lambda values: max(values) - min(values),
    "sum": math.fsum,
    "deviation": statistics.stdev,
    "count": len,
    "around": max,
    "below": statistics.fmean,
}


def _rounded(number: float) -> float:
    return float(f"{number:.10g}")


def _nominal(point: Quantities) -> float:
    return _rounded(point["nominal"][0])


def _mark(summary: PointSummary, point: Quantities) -> float:
    return _rounded(point.formula(summary.alike, "", summary.title))


def _alike(summary: PointSummary, points: list[Quantities], here: Quantities) -> list[Quantities]:
    marks, own = [_mark(summary, point) for point in points], _mark(summary, here)
    nearest = min((mark for mark in marks if mark >= own), default=max(marks))
    return [point for point, mark in zip(points, marks, strict=True) if mark == nearest]


def _nearest(take: str, points: list[Quantities], at: float) -> list[Quantities]:
    values = {_nominal(point) for point in points}
    if take == "below":
        wanted = [max((value for value in values if value < at), default=None)]
    else:
        wanted = [max((value for value in values if value <= at), default=None)]
        wanted += [min((value for value in values if value >= at), default=None)]
    return [point for point in points if _nominal(point) in wanted]


class Summaries:
    """The summaries of all a procedure's tests, over the points of one run."""

    def __init__(self, tests: Mapping[str, Definition]) -> None:
        self.tests, self.was_asked = tests, False
        self.points: dict[str, list[Quantities]] = defaultdict(list)
        self._declared = {one.name: (name, one) for name in tests for one in tests[name].summaries}
        self._known: dict[tuple[object, ...], float] = {}

    def __bool__(self) -> bool:
        return bool(self._declared)

    def __contains__(self, name: str) -> bool:
        return name in self._declared

    def _chosen(self, test: str, summary: PointSummary, here: Quantities) -> list[Quantities]:
        points = self.points[test]
        if summary.over != "run":
            points = [point for point in points if point.point.channel == here.point.channel]
        if summary.over == "nominal":
            points = [point for point in points if _nominal(point) == _nominal(here)]
        points = [point for point in points if not point.point.outcome]
        of_stage = [point for point in points if point.point.stage == here.point.stage]
        # An adjustment changes a test's own results, but seldom what a side test found.
        if of_stage and summary.alike and test != here.test:
            repeated = {_mark(summary, point) for point in of_stage}
            of_stage += [point for point in points if _mark(summary, point) not in repeated]
        points = of_stage if of_stage or test == here.test else points
        if summary.where:
            points = [point for point in points if point.formula(summary.where, "", summary.title)]
        if points and summary.alike:
            points = _alike(summary, points, here)
        if summary.take in ("around", "below"):
            points = _nearest(summary.take, points, _nominal(here))
        return points

    def _taken(self, test: str, summary: PointSummary, here: Quantities, unit: str) -> float | None:
        points = self._chosen(test, summary, here)
        if summary.take == "count":
            return len(points)
        if len(points) < (2 if summary.take == "deviation" else 1):
            return None
        return _OF_ALL[summary.take](
            [point.formula(summary.of, unit, summary.title) for point in points]
        )

    def value(self, name: str, here: Quantities) -> tuple[float, str]:
        test, summary = self._declared[name]
        self.was_asked = True
        unit, title = here.unit(summary.unit), self.tests[test].test_label or summary.title
        is_local = summary.alike or summary.over == "nominal" or summary.take in ("around", "below")
        place = (name, here.test == test, here.point.channel, here.point.stage)
        if not is_local and place in self._known:
            return self._known[place], unit
        try:
            found = self._taken(test, summary, here, unit)
        except Blocked as error:
            if test == here.test:
                raise
            reason = {"label": title, "reason": error.text}
            raise Blocked(error.code, N_("%(label)s: %(reason)s"), **reason) from None
        if found is not None:
            self._known[place] = found
            return found, unit
        if summary.otherwise:
            return here.formula(summary.otherwise, unit, summary.title), unit
        template = N_("“%(test)s” has not been measured on this channel, and the results need it.")
        if summary.over == "nominal":
            template = N_(
                "“%(test)s” has not been measured at this value, and the result needs it."
            )
        raise Blocked("no_test", template, test=title)
