"""A column's samples as stored: seconds since 1970 with values, and apart from them the digits."""

import zlib
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
from django.utils.timezone import get_default_timezone

from calibration_lab import units
from calibration_lab.numbers import canonical, last_place

from ...engine.arrays import Floats
from ...engine.logged.trace import Trace
from .models import LogSeries

YEARS = range(1900, 2200)
_EPOCH = datetime(1970, 1, 1)
_AN_HOUR, _A_YEAR = 3600, 365 * 86_400


def seconds_of(times: Sequence[datetime]) -> Floats:
    """Times without an offset are the laboratory's. Most loggers know nothing of summer time, so
    the first time's offset holds, unless the times jump by the hour just when the clocks change."""
    if all(time.tzinfo for time in times):
        return np.array([time.timestamp() for time in times])
    zone = get_default_timezone()
    seconds = np.array([(time.replace(tzinfo=None) - _EPOCH).total_seconds() for time in times])
    # A clock that was not set yet may have given the first rows, in quite another season.
    first = int(np.argmax(np.abs(seconds - np.sort(seconds)[len(seconds) // 2]) < _A_YEAR))
    seconds -= seconds[first] - times[first].replace(tzinfo=zone).timestamp()
    steps = np.diff(seconds)
    usual = float(np.median(steps)) if len(steps) else 0.0
    for place in np.flatnonzero(np.abs(np.abs(steps - usual) - _AN_HOUR) <= abs(usual) / 2):
        before, after = (
            datetime.fromtimestamp(seconds[place] + steps_on * usual, zone).utcoffset()
            for steps_on in (0, 1.5)
        )
        assert before is not None and after is not None
        seconds[place + 1 :] -= (after - before).total_seconds()
    return seconds


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(round(seconds, 3), UTC)


def zone_at(seconds: float) -> timezone:
    """The laboratory's offset then. One offset serves a whole chart, so no hour comes twice."""
    return timezone(moment(seconds).astimezone(get_default_timezone()).utcoffset() or timedelta())


def _resolution(texts: Sequence[str], values: Floats) -> float:
    """The last digit's, or the least step between values where there are enough to show it."""
    place = min((last_place(Decimal(text)) for text in texts[:1000]), default=0)
    steps = np.diff(np.unique(values))
    # In a steady ramp all steps are alike, while a settling series takes the least again and again.
    is_shown = len(steps) >= 30 and steps.max() > 5 * steps.min()
    return max(float(place), float(f"{steps.min():.6g}") if is_shown else 0)


def packed(seconds: Floats, values: Sequence[str | None]) -> dict[str, object]:
    """As a `LogSeries` has a column: without its gaps, and in the order of time."""
    order = np.argsort(seconds, kind="stable").tolist()
    places = [place for place in order if values[place] is not None]
    texts = [str(values[place]) for place in places]
    numbers = np.array([seconds[places], [float(text) for text in texts]], dtype="<f8")
    return {
        "sample_count": len(texts),
        "resolution": _resolution(texts, numbers[1]),
        "samples": zlib.compress(numbers.tobytes(), 1),
        "texts": zlib.compress(" ".join(texts).encode()),
    }


def resolution_in(series: LogSeries, source: str, target: str) -> float:
    return series.resolution * (1 if source == target else units.conversion_factor(source, target))


def trace_of(series: LogSeries) -> Trace:
    seconds, values = np.frombuffer(zlib.decompress(series.samples), "<f8").reshape(2, -1)
    return Trace(seconds, values)


def texts_of(series: LogSeries) -> list[str]:
    stored = LogSeries.objects.values_list("texts", flat=True).get(pk=series.pk)
    return zlib.decompress(stored).decode().split(" ")


def converts(source: str, target: str) -> bool:
    return source == target or units.compatible(source, target)


def in_unit(trace: Trace, source: str, target: str) -> Trace:
    if source == target:
        return trace
    zero = float(units.convert_reading(Decimal(0), source, target))
    return Trace(trace.seconds, zero + units.conversion_factor(source, target) * trace.values)


def text_in_unit(text: str, source: str, target: str) -> str:
    """With no digit lost, and none beyond that: 293.2 K is 20.05 °C, and 68.19 °F is 20.106 °C."""
    if source == target:
        return text
    factor = Decimal(repr(units.conversion_factor(source, target))).normalize()
    converted = units.convert_reading(Decimal(text), source, target)
    place = Decimal(1).scaleb((last_place(Decimal(text)) * factor).adjusted())
    if factor.as_tuple().digits == (1,):
        place = min(place, last_place(converted.normalize()))
    return canonical(
        converted.quantize(place) if converted.adjusted() < place.adjusted() + 25 else converted
    )
