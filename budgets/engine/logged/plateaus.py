"""The stretches in which a bath stayed at one level, and the point that each belongs to."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ..arrays import Floats
from .trace import Span, Trace

_MOST_SAMPLES = 3000
_FEWEST_SAMPLES = 5
# A controller's cycle is averaged out over this time, or over a hundredth of a shorter log.
_SMOOTHING_SECONDS = 300


@dataclass(frozen=True)
class Plateau:
    """One that `may_be_idle` is taken for a point only where no other will do."""

    span: Span
    level: float
    may_be_idle: bool = False


def band_for(trace: Trace, least: float, nominals: Sequence[float] = ()) -> float:
    """How far a series may move and still be at one level: `least`, 0.5 % of its range, two of
    its steps or six times its noise, but never so far as to join two points."""
    values = trace.condensed(_MOST_SAMPLES).values
    low, high = np.percentile(values, [1, 99])
    # Second differences have six times the variance of the noise, and none of a ramp's.
    noise = 1.4826 * np.median(np.abs(np.diff(values, 2))) / np.sqrt(6) if len(values) > 2 else 0
    gap = min(np.diff(np.unique(nominals)), default=np.inf)
    # In a short log of a quiet instrument, the least difference is that between two points.
    step = min(trace.step, (high - low) / 20)
    return float(min(max(least, (high - low) / 200, 2.01 * step, 6 * noise), gap / 2.5))


def _smoothed(trace: Trace) -> Trace:
    trace = trace.condensed(_MOST_SAMPLES)
    seconds = min(_SMOOTHING_SECONDS, trace.span.length / 100)
    size = max(round(seconds / trace.interval), 1) if trace.interval else 1
    values = median_filter(trace.values, 3, mode="nearest")
    return Trace(trace.seconds, uniform_filter1d(values, size, mode="nearest"))


def _earliest_starts(values: Floats, band: float) -> list[int]:
    """For each sample, the first of the run up to it that stays within the band."""
    lows: deque[int] = deque()
    highs: deque[int] = deque()
    start, starts, numbers = 0, [], values.tolist()
    for place, value in enumerate(numbers):
        while lows and numbers[lows[-1]] >= value:
            lows.pop()
        while highs and numbers[highs[-1]] <= value:
            highs.pop()
        lows.append(place)
        highs.append(place)
        while numbers[highs[0]] - numbers[lows[0]] > band:
            start = (lows if lows[0] < highs[0] else highs).popleft() + 1
        starts.append(start)
    return starts


def _runs(values: Floats, band: float) -> list[slice]:
    """The longest run within the band, then the longest of what is left, and so on."""
    starts, ends = np.array(_earliest_starts(values, band)), np.arange(len(values)) + 1
    runs = []
    while (lengths := ends - starts).max() >= _FEWEST_SAMPLES:
        last = int(lengths.argmax())
        run = slice(int(starts[last]), last + 1)
        runs.append(run)
        starts[run] = ends[run]
        starts[run.stop :] = np.maximum(starts[run.stop :], run.stop)
    return sorted(runs, key=lambda run: run.start)


def _joined(runs: list[slice], values: Floats, band: float) -> list[slice]:
    """A bath that wandered a little beyond the band has not left its level."""
    joined: list[slice] = []
    for run in runs:
        if joined:
            both = slice(joined[-1].start, run.stop)
            apart = abs(np.median(values[joined[-1]]) - np.median(values[run]))
            if apart < band / 2 and np.ptp(values[both]) < 2 * band:
                joined[-1] = both
                continue
        joined.append(run)
    return joined


def _is_ramp(run: slice, runs: list[slice], values: Floats, band: float) -> bool:
    """A slow ramp also stays within the band for a while. It goes on rising to the end of that
    run, and the runs beside it are about as long."""
    _first, middle, last = np.array_split(values[run], 3)
    beside = [one for one in runs if one.stop == run.start or one.start == run.stop]
    rival = max([_FEWEST_SAMPLES, *(one.stop - one.start for one in beside)])
    rises = abs(np.median(last) - np.median(middle)) > max(np.ptp(values[run]) / 4, band / 20)
    return bool(rises and run.stop - run.start < 3 * rival)


def _plateaus_of(trace: Trace, band: float) -> list[Plateau]:
    if len(trace) < _FEWEST_SAMPLES:
        return []
    smooth = _smoothed(trace)
    runs = _joined(_runs(smooth.values, band), smooth.values, band)
    return [
        Plateau(
            Span(float(smooth.seconds[run.start]), float(smooth.seconds[run.stop - 1])),
            float(np.median(smooth.values[run])),
        )
        for run in runs
        if not _is_ramp(run, runs, smooth.values, band)
    ]


def find_plateaus(trace: Trace, band: float) -> list[Plateau]:
    """In the order of time. Each still has the end of the approach to it."""
    return [plateau for piece in trace.pieces() for plateau in _plateaus_of(piece, band)]


def longest(plateaus: Sequence[Plateau], count: int) -> list[Plateau]:
    """In the order of time."""
    chosen = sorted(plateaus, key=lambda one: (one.may_be_idle, -one.span.length))[:count]
    return sorted(chosen, key=lambda one: one.span.start)


def substantial(plateaus: Sequence[Plateau]) -> list[Plateau]:
    """Without the short ones at the top of an overshoot."""
    lengths = sorted((one.span.length for one in plateaus), reverse=True)
    least = min(lengths[0] / 10, 600) if lengths else 0
    return [one for one in plateaus if one.span.length >= least]


def divided(plateau: Plateau, others: Sequence[Plateau], trace: Trace) -> list[Plateau]:
    """Its parts in which another quantity stayed at one level too, or itself if it has none."""
    own = plateau.span
    spans = [
        Span(max(own.start, one.span.start), min(own.end, one.span.end))
        for one in others
        if own.overlap(one.span) > own.length / 10
    ]
    parts = [(span, trace.within(span).values) for span in spans]
    return [Plateau(span, float(np.median(own))) for span, own in parts if len(own)] or [plateau]


def plateaus_at(
    nominals: Sequence[float],
    plateaus: Sequence[Plateau],
    band: float,
    rivals: Sequence[float] = (),
) -> list[Plateau | None]:
    """For each nominal value, unless the plateau is nearer to one of `rivals`. A value that comes
    again takes its plateaus in the order of time."""
    near: defaultdict[float, list[Plateau]] = defaultdict(list)
    for plateau in substantial(plateaus) if nominals else ():
        nearest = min([*nominals, *rivals], key=lambda nominal: abs(nominal - plateau.level))
        if abs(nearest - plateau.level) <= max(4 * band, abs(nearest) / 50):
            near[nearest].append(plateau)
    queues = {}
    for nominal, found in near.items():
        # The room may be near a point, but the bath was nearer.
        least = min(abs(nominal - one.level) for one in found)
        close = [one for one in found if abs(nominal - one.level) <= least + band]
        queues[nominal] = deque(longest(close, nominals.count(nominal)))
    return [queue.popleft() if (queue := queues.get(nominal)) else None for nominal in nominals]
