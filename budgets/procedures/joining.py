"""The series at one nominal value as one point, for a test that evaluates them together."""

from collections.abc import Sequence

from calibration_lab.numbers import parse_number

from .definition import Definition
from .measurement import MeasuredPoint


def series_groups(points: Sequence[MeasuredPoint]) -> list[list[MeasuredPoint]]:
    """By channel, stage and nominal value, in the order of their first points."""
    groups: dict[object, list[MeasuredPoint]] = {}
    for point in points:
        nominal = parse_number(point.nominal)
        place = (point.channel, point.stage, point.key if nominal is None else nominal)
        groups.setdefault(place, []).append(point)
    return list(groups.values())


def _joined(points: Sequence[MeasuredPoint]) -> MeasuredPoint:
    """Under the first one's key. An input has all the readings, and INPUT_SERIES those of one."""
    readings: dict[str, list[str]] = {}
    values: dict[str, str] = {}
    for point in points:
        values = {**point.values, **values}
        for name, texts in point.readings.items():
            readings.setdefault(name, []).extend(texts)
            readings.setdefault(f"{name}_{point.series}", []).extend(texts)
    limited = next((point for point in points if point.lower or point.upper), points[0])
    changes = {"series": "", "readings": readings, "rows": {}, "values": values}
    return points[0].model_copy(update={**changes, "lower": limited.lower, "upper": limited.upper})


def joined_points(test: Definition, points: Sequence[MeasuredPoint]) -> list[MeasuredPoint]:
    return [_joined(group) for group in series_groups(points)] if test.joins_series else [*points]
