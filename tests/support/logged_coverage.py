"""How often U holds a virtual logger's true error, with readings from the proposed windows.

The budget has only type A of both series and their resolutions, since the virtual bath has no
other error. A real budget has more terms, behind which a type A that is too small would hide.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from budgets.engine.logged.clocks import clock_shift
from budgets.engine.logged.plateaus import band_for, find_plateaus, plateaus_at
from budgets.engine.logged.thinning import reading_count, representatives
from budgets.engine.logged.trace import Trace
from budgets.engine.logged.windows import stable_window
from tests.virtual.logged_bath import NIGHTS, night


@dataclass
class Count:
    results: int
    coverage: float
    # The median U over the real 95 % scatter, for the middle one of the loggers.
    width: float


def trace_of(device):
    return Trace(device.seconds, device.values)


def windows_of(logged):
    """For each set point, and the loggers' traces with their clocks put right."""
    standard, points = trace_of(logged.standard), list(logged.set_points)
    traces = [one.shifted(clock_shift(standard, one)) for one in map(trace_of, logged.loggers)]
    band = band_for(standard, 0.4, points)
    plateaus = plateaus_at(points, find_plateaus(standard, band), band)
    return [stable_window(one.span, [standard, *traces]) for one in plateaus], traces


def _result(standard, logger, resolutions):
    variances = [one.var(ddof=1) / len(one) for one in (standard, logger)]
    total = sum(variances) + sum(step**2 / 12 for step in resolutions)
    parts = (v**2 / (len(one) - 1) for v, one in zip(variances, (standard, logger), strict=True))
    freedom = min(total**2 / max(sum(parts), 1e-60), 1e6)
    return logger.mean() - standard.mean(), stats.t.ppf(0.97725, int(freedom + 1e-9)) * total**0.5


def counted(name, *, nights, seed, thinned=True):
    def readings(trace, compared):
        places = representatives(trace.values, reading_count(trace, compared))
        return trace.values[places] if thinned else trace.values

    random, found = np.random.default_rng(seed), []
    for _night in range(nights):
        logged = night(NIGHTS[name], random)
        windows, traces = windows_of(logged)
        for point, window in enumerate(windows):
            own, inside = (
                trace_of(logged.standard).within(window),
                [t.within(window) for t in traces],
            )
            standard = readings(own, inside)
            for logger, trace in zip(logged.loggers, inside, strict=True):
                steps = (logged.standard.resolution, logger.resolution)
                error, uncertainty = _result(standard, readings(trace, [own]), steps)
                found.append((abs(error - logger.true_errors[point]), uncertainty))
    misses, uncertainties = np.array(found).reshape(-1, len(traces), 2).T
    widths = np.median(uncertainties, axis=1) / np.percentile(misses, 95, axis=1)
    return Count(len(found), float(np.mean(misses <= uncertainties)), float(np.median(widths)))
