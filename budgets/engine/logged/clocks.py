"""A clock that is out shows in a series that does what the standard does, at another time."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from ..arrays import Floats
from .trace import Trace

_STEPS, _MOST_STEPS = 1500, 30_000
# A series may be this late or early without its clock being out: sensors lag, and a logger in its
# case lags more than the standard.
_LATEST, _EARLIEST = 15 * 60, 6 * 60
_ALIKE = 0.25


@dataclass(frozen=True)
class _Likeness:
    """For each shift of the series, what share of the standard's variance it leaves unexplained."""

    shifts: Floats
    misfits: Floats

    def unshifted(self) -> float:
        step = self.shifts[1] - self.shifts[0]
        near = (self.shifts >= -_LATEST - step) & (self.shifts <= _EARLIEST + step)
        return float(self.misfits[near].min(initial=np.inf))


def _evenly(trace: Trace, step: float) -> Floats:
    count = int(trace.span.length / step) + 1
    return np.interp(trace.seconds[0] + step * np.arange(count), trace.seconds, trace.values)


def _likeness(standard: Trace, series: Trace, *, same_unit: bool) -> _Likeness | None:
    """None where the standard hardly moves, as nothing can then be told."""
    if min(len(standard), len(series)) < 5 or not (standard.span.length and series.span.length):
        return None
    step = max(standard.span.length / _STEPS, series.span.length / _MOST_STEPS)
    first, second = _evenly(standard, step), _evenly(series, step)
    if min(len(first), len(second)) < 5 or first.std() <= 10 * np.median(np.abs(np.diff(first))):
        return None
    second = second - (first.mean() if same_unit else second.mean())
    first = first - first.mean()
    size = len(first) + len(second) - 1
    padded = next_fast_len(size, real=True)
    ours, theirs = ([rfft(one**n, padded) for n in range(3)] for one in (first, second[::-1]))

    def sums(own_power: int, their_power: int) -> Floats:
        return np.asarray(irfft(ours[own_power] * theirs[their_power], padded)[:size])

    counts = sums(0, 0).round()
    mean, their_mean, product = sums(1, 0) / counts, sums(0, 1) / counts, sums(1, 1) / counts
    square, their_square = sums(2, 0) / counts, sums(0, 2) / counts
    variance, their_variance = square - mean**2, their_square - their_mean**2
    with np.errstate(all="ignore"):
        if same_unit:
            misfits = (square - 2 * product + their_square) / variance
        else:
            misfits = 1 - (product - mean * their_mean) ** 2 / (variance * their_variance)
    # Any two flat stretches are alike, and so are any two short ones.
    tells = (counts >= min(len(first), len(second)) / 2) & (variance > first.var() / 10)
    tells &= their_variance > second.var() / 1000
    shifts = standard.seconds[0] - series.seconds[0] + step * (np.arange(size) - len(second) + 1)
    return _Likeness(shifts, np.where(tells, np.abs(misfits), np.inf))


def clock_shift(standard: Trace, series: Trace, *, same_unit: bool = True) -> int | None:
    """The seconds to add to the series' times. None if it does not follow the standard at any time.

    The instrument's lag cannot be told from its clock's error, so a shift near a whole number of
    hours is taken for that, and any other is rounded to a minute.
    """
    likeness = _likeness(standard.core, series.core, same_unit=same_unit)
    if likeness is None or (least := float(likeness.misfits.min())) >= _ALIKE:
        return None
    best = float(likeness.shifts[likeness.misfits.argmin()])
    if likeness.unshifted() <= 3 * least + 0.005:
        return 0
    hours = 3600 * round(best / 3600)
    return hours if hours and abs(best - hours) < _LATEST else 60 * round(best / 60)
