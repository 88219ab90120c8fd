"""The part of a plateau in which every series has settled."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from ..arrays import Floats
from .trace import Span, Trace

_MOST_SAMPLES = 200
# A series that has less of the plateau than this does not decide its window.
_LEAST_SHARE = 0.4


def _settled_from(values: Floats, step: float, most: float, leeway: float) -> int:
    """How many of the first values to drop, at most the share `most`.

    The marginal standard error rule (K. P. White, Simulation 69 (1997) 323) drops as many as make
    the variance of the mean least. Of the cuts within `leeway` times that, this takes the
    first, and a last digit that flickers is no reason to cut: a window that was picked for being
    quiet would understate type A.
    """
    rest = (values - values[-1])[::-1]
    counts = np.arange(1, len(rest) + 1)
    variances = np.cumsum(rest**2) / counts - (np.cumsum(rest) / counts) ** 2
    merits = ((variances.clip(0) + step**2 / 6) / counts)[::-1][: int(len(rest) * most) + 1]
    return int(np.argmax(merits <= leeway * merits.min()))


def _settled(trace: Trace, plateau: Span) -> Span | None:
    part = trace.within(plateau)
    part = part.without(spikes(part, 5 * trace.step)).condensed(_MOST_SAMPLES)
    if len(part) < 4 or part.span.length < _LEAST_SHARE * plateau.length:
        return None
    half = part.values[len(part) // 2 :]
    stop = len(part) - _settled_from(half[::-1], trace.step, most=0.6, leeway=3)
    first = _settled_from(part.values[:stop], trace.step, most=0.75, leeway=1.5)
    # A series that is stable up to its last sample here is so until its next.
    end = part.seconds[stop - 1] + (0.99 * part.interval if stop == len(part) else 0)
    return Span(float(part.seconds[first]), float(end))


def stable_window(plateau: Span, traces: Sequence[Trace]) -> Span:
    """In whole seconds. A coarse instrument does not show the last of its settling, so the
    plateau's first third is always left out. At least a fifth of the plateau remains, and if
    its last two thirds allow, room for three samples of every series."""
    settled = [span for trace in traces if (span := _settled(trace, plateau))]
    end = min([plateau.end - plateau.length / 50, *(span.end for span in settled)])
    start = max([plateau.start + plateau.length / 3, *(span.start for span in settled)])
    sparsest = max((trace.interval for trace in traces), default=0)
    least = max(plateau.length / 5, min(3 * sparsest, end - plateau.start - plateau.length / 3))
    start = min(start, end - least)
    return Span(math.floor(start), math.ceil(end))


def drift(trace: Trace, least: float) -> float:
    """The change over the whole trace along a straight line, if that exceeds both `least` and
    three times the scatter about the line. Otherwise 0."""
    if len(trace) < 5 or not trace.span.length:
        return 0.0
    shares = (trace.seconds - trace.seconds[0]) / trace.span.length
    line = np.polynomial.Polynomial.fit(shares, trace.values, 1)
    change, scatter = float(line(1) - line(0)), float(np.std(trace.values - line(shares), ddof=2))
    return change if abs(change) > max(least, 3 * scatter) else 0.0


def spikes(trace: Trace, least: float) -> NDArray[np.bool_]:
    """Lone samples that are further from their neighbours' median than `least`, and than eight
    times the usual scatter. Such a one is a fault, or an error code that looks like a value."""
    if len(trace) < 7:
        return np.zeros(len(trace), bool)
    distances = np.abs(trace.values - median_filter(trace.values, 5, mode="mirror"))
    scatter = 1.4826 * np.median(np.abs(trace.values - np.median(trace.values)))
    found: NDArray[np.bool_] = distances > max(least, 8 * float(scatter))
    return found
