"""Which results stand for an instrument that was adjusted."""

from collections.abc import Sequence
from decimal import Decimal

from ...engine.conformity import worst
from ..results import PointResult, Results


def _counted(points: Sequence[PointResult]) -> list[PointResult]:
    """A side test has a say only where it is judged."""
    return [point for point in points if not point.is_side or point.verdict]


def final_points(points: Sequence[PointResult]) -> list[PointResult]:
    """How the instrument left the laboratory: as left where a channel was adjusted."""
    points = _counted(points)
    adjusted = {point.channel for point in points if point.stage == "as_left"}
    return [p for p in points if p.stage == "as_left" or p.channel not in adjusted]


def _place(point: PointResult) -> tuple[object, ...]:
    nominal = Decimal(point.nominal) if point.nominal else None
    return point.channel, point.test, point.series, point.frequency, point.setting, nominal


def not_repeated(points: Sequence[PointResult]) -> list[PointResult]:
    """Those of an adjusted channel that were measured only before the adjustment."""
    points = _counted(points)
    left = {_place(point) for point in points if point.stage == "as_left"}
    adjusted = {point.channel for point in points if point.stage == "as_left"}
    return [point for point in points if point.channel in adjusted and _place(point) not in left]


def standing_points(points: Sequence[PointResult]) -> list[PointResult]:
    """All but those that a measurement after adjustment has replaced."""
    return [*final_points(points), *not_repeated(points)]


def unjudged_points(points: Sequence[PointResult]) -> list[PointResult]:
    """Those of which the overall verdict says nothing."""
    return [point for point in standing_points(points) if not point.verdict]


def is_partial(results: Results) -> bool:
    """Whether there is a verdict, and it does not cover every point."""
    return bool(results.verdict and unjudged_points(results.points))


def overall_verdict(points: Sequence[PointResult]) -> str | None:
    """Only a new measurement shows that an adjustment has put a point right."""
    standing = [point for point in not_repeated(points) if point.verdict != "pass"]
    return worst(filter(None, (point.verdict for point in (*final_points(points), *standing))))
