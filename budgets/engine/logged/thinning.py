"""Which samples of a window count as readings.

Type A evaluation takes readings for independent (JCGM 100, 4.2.3 and 4.2.7), and successive samples
are not. So a window gives at most ten, and fewer where its samples are seen to be correlated.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft

from ..arrays import Floats
from .trace import Trace

MOST_READINGS, FEWEST_READINGS = 10, 3


def effective_count(values: Floats) -> float:
    """How many independent samples these are worth (N. F. Zhang, Metrologia 43 (2006) S276).

    The autocorrelations count up to the first that is not positive, and not at all unless the
    first is significant.
    """
    count = len(values)
    if count < 2 or not np.ptp(values):
        return float(count)
    padded = next_fast_len(2 * count, real=True)
    covariances = irfft(np.abs(rfft(values - values.mean(), padded)) ** 2, padded)[:count]
    correlations = covariances[1:] / covariances[0]
    if correlations[0] < 1.645 / np.sqrt(count):
        return float(count)
    lags = np.arange(1, np.argmax(correlations <= 0) + 1)
    return float(count / (1 + 2 * np.sum((1 - lags / count) * correlations[lags - 1])))


def _independent(values: Floats) -> float:
    """Of correlated samples, a third of their effective number: a window hides their slowest
    changes, so that number comes out too large."""
    effective = effective_count(values)
    return effective if effective == len(values) else effective / 3


def _difference(first: Trace, second: Trace) -> Floats:
    """At the times of the one that has fewer samples."""
    sparse, dense = sorted((first, second), key=len)
    return sparse.values - np.interp(sparse.seconds, dense.seconds, dense.values)


def reading_count(trace: Trace, compared: Sequence[Trace] = (), fewest: int = 1) -> int:
    """`compared` are the series that its error is a difference from, in the same window and unit,
    and `fewest` is the procedure's own minimum.

    What two series do alike cancels in their difference. Where that is quieter than the series,
    the count is the one for which s²/n of the series is that of the difference.
    """
    differences = [_difference(trace, one) for one in compared if min(len(trace), len(one)) >= 5]
    quietest = min([trace.values, *differences], key=np.var)
    independent = _independent(quietest)
    if quietest is not trace.values:
        independent *= trace.values.var() / max(quietest.var(), trace.values.var() / 1e6)
    return min(len(trace), max(min(int(independent), MOST_READINGS), FEWEST_READINGS, fewest))


def representatives(values: Floats, count: int, *, extremes: bool = False) -> NDArray[np.intp]:
    """The places, in order, of `count` samples that have nearly the mean and the scatter of all.

    The samples are sorted by value and cut into equal parts, and each part gives the one that is
    nearest to its mean. So thinning limits n, and costs the result nothing. With `extremes`, the
    first and the last part give the least and the greatest sample, for a result that is a range.
    """
    order = np.argsort(values, kind="stable")
    edges = np.linspace(0, len(values), count + 1).round().astype(np.intp)
    places = []
    for part in np.split(order, edges[1:-1]):
        distances = np.abs(values[part] - values[part].mean())
        equals = part[distances == distances.min()]
        places.append(equals[len(equals) // 2])
    if extremes and count > 1:
        places[0], places[-1] = order[0], order[-1]
    return np.sort(places)


def nearest(seconds: Floats, moments: Floats) -> NDArray[np.intp]:
    """The place of the sample that is nearest to each moment."""
    return np.searchsorted((seconds[1:] + seconds[:-1]) / 2, moments)
