"""The propagation of distributions (JCGM 101), and its verdict on the first-order result."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from . import limits
from .arrays import Floats
from .conformity import Specification
from .coverage import Coverage, student_factor
from .messages import N_, Message, message, refusal
from .reporting import Rounding, round_uncertainty
from .sampling import BLOCK, Sampler, is_student

DEFAULT_TRIALS = 1_000_000
HISTOGRAM_BINS = 80
_MOST_THREADS = 4
_BATCHES_PER_ROUND = 10
_ONE_SIGMA = 0.6827


# Never changed, but a frozen one takes four times as long to make.
@dataclass(slots=True, unsafe_hash=True)
class FirstOrder:
    """`noise` is the spread that rounding in binary could cause by itself."""

    value: float
    standard_uncertainty: float
    degrees_of_freedom: float
    noise: float = 0.0


@dataclass(frozen=True, slots=True)
class Histogram:
    edges: tuple[float, ...]
    densities: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class MonteCarlo:
    """With three readings or fewer, `mean` is the median and the uncertainty is first order's.

    First order is valid where both ends of its interval lie within `tolerance` of `low` and `high`.
    """

    mean: float
    standard_uncertainty: float
    low: float
    high: float
    shortest_low: float
    shortest_high: float
    probability: float
    trials: int
    seed: int
    first_order: FirstOrder
    first_order_low: float
    first_order_high: float
    tolerance: float
    share_within_limits: float | None = None
    histogram: Histogram | None = None
    warnings: tuple[Message, ...] = ()

    @property
    def expanded_uncertainty(self) -> float:
        return max(self.mean - self.low, self.high - self.mean)

    @property
    def first_order_gap(self) -> float:
        return max(abs(self.first_order_low - self.low), abs(self.first_order_high - self.high))

    @property
    def first_order_valid(self) -> bool:
        """JCGM 101, 8.2."""
        return self.first_order_gap <= self.tolerance


def numerical_tolerance(uncertainty: float, digits: int) -> float:
    """Half a unit of the last meaningful digit of u (JCGM 101, 7.9.2)."""
    if uncertainty == 0:
        return 0.0
    return 0.5 * 10.0 ** round_uncertainty(uncertainty, Rounding(digits))[1]


def _covered(trials: int, probability: float) -> int:
    return int(probability * trials + 0.5)


def intervals(values: Floats, probability: float) -> tuple[float, float, float, float]:
    """The ends of the symmetric and of the shortest interval (7.7). Reorders `values`."""
    covered = _covered(len(values), probability)
    outside = len(values) - covered
    if 4 * outside < covered:
        # Every end lies in one of the two tails, so the middle need not be sorted.
        values.partition(outside)
        values[outside:].partition(covered - outside)
        values[:outside].sort()
        values[covered:].sort()
    else:
        values.sort()
    lows, highs = values[:outside], values[covered:]
    middle, shortest = (outside + 1) // 2 - 1, np.argmin(highs - lows)
    return float(lows[middle]), float(highs[middle]), float(lows[shortest]), float(highs[shortest])


class _Trials:
    """The model's values so far, with each block's size, mean and sum of squared deviations."""

    def __init__(self, sampler: Sampler, most: int, threads: int) -> None:
        self.sampler, self.threads = sampler, threads
        self.count = 0
        self._values = np.empty(most)
        self._moments = np.zeros((-(-most // BLOCK), 3))

    @property
    def values(self) -> Floats:
        return self._values[: self.count]

    def extend_to(self, count: int) -> None:
        blocks = range(self.count // BLOCK, -(-count // BLOCK))
        self.count = count
        waiting = iter(blocks)

        def work() -> None:
            workspace = self.sampler.workspace()
            with np.errstate(all="ignore"):
                for block in waiting:
                    out = self._block(block)
                    self.sampler.fill(block, out, workspace)
                    mean = out.sum() / len(out)
                    distances = np.subtract(
                        out, mean, out=workspace[0, : len(out)] if len(workspace) else None
                    )
                    self._moments[block] = len(out), mean, np.einsum("i,i", distances, distances)

        with ThreadPoolExecutor(self.threads) as pool:
            helpers = [pool.submit(work) for _ in range(min(self.threads, len(blocks)) - 1)]
            work()
            for helper in helpers:
                helper.result()
        for block in np.flatnonzero(~np.isfinite(self._moments).all(axis=1))[:1]:
            with np.errstate(all="ignore"):
                raise self.sampler.failure(int(block), self._block(block))

    def _block(self, block: int) -> Floats:
        return self.values[block * BLOCK : (block + 1) * BLOCK]

    def mean_and_deviation(self, blocks: slice = slice(None)) -> tuple[float, float]:
        sizes, means, squares = self._moments[: -(-self.count // BLOCK)][blocks].T
        mean = means[0] + (sizes * (means - means[0])).sum() / sizes.sum()
        spread = (squares + sizes * (means - mean) ** 2) / (sizes.sum() - 1)
        return float(mean), math.sqrt(spread.sum())


def _adapt(
    trials: _Trials, most: int, probability: float, digits: int, fixed_uncertainty: float | None
) -> bool:
    """JCGM 101, 7.9.4, to the fifth of the tolerance that 8.2 asks for. False if it is unstable."""
    blocks = math.ceil(100 / (1 - probability) / BLOCK)
    size = blocks * BLOCK
    batches: list[tuple[float, ...]] = []
    scatter, tolerance = math.inf, 0.0
    while scatter > tolerance / 5 and len(batches) < most // size:
        trials.extend_to(min(len(batches) + _BATCHES_PER_ROUND, most // size) * size)
        for batch in range(len(batches), trials.count // size):
            figures = intervals(trials.values[batch * size : (batch + 1) * size], probability)[:2]
            moments = trials.mean_and_deviation(slice(batch * blocks, (batch + 1) * blocks))
            batches.append(figures + moments if fixed_uncertainty is None else figures)
        table = np.array(batches) - batches[0]
        if len(batches) > 1:
            scatter = 2 * table.std(axis=0, ddof=1).max() / math.sqrt(len(batches))
        tolerance = numerical_tolerance(fixed_uncertainty or trials.mean_and_deviation()[1], digits)
    if not batches:
        trials.extend_to(most)
    return scatter <= tolerance


def _most_trials(sampler: Sampler, coverage: Coverage, probability: float) -> int:
    affordable = limits.SIMULATION_WORK // max(sampler.cost, 1)
    trials = coverage.trials or DEFAULT_TRIALS
    if coverage.adaptive:
        trials = min(limits.ADAPTIVE_TRIALS, affordable)
    if trials > affordable:
        template = N_("A model of this size can have at most %(limit)s Monte Carlo trials.")
        raise refusal("limit", template, limit=affordable)
    needed = math.ceil(5 / max(min(probability, 1 - probability), 1e-17) - 1e-6)
    if trials < needed:
        template = N_("This coverage probability needs at least %(limit)s Monte Carlo trials.")
        raise refusal("coverage", template, limit=needed)
    return trials


def _histogram(values: Floats, low: float, high: float) -> Histogram | None:
    """Over the interval and some way beyond, so that a long tail does not flatten the picture."""
    margin = 0.45 * (high - low)
    start, end = max(low - margin, values.min()), min(high + margin, values.max())
    if not np.all(np.diff(np.linspace(start, end, HISTOGRAM_BINS + 1)) > 0):
        return None
    counts, edges = np.histogram(values, HISTOGRAM_BINS, (start, end))
    return Histogram(tuple(edges.tolist()), tuple((counts / len(values) / np.diff(edges)).tolist()))


def _share_within(values: Floats, specification: Specification) -> float:
    below = 0 if specification.lower is None else np.count_nonzero(values < specification.lower)
    above = 0 if specification.upper is None else np.count_nonzero(values > specification.upper)
    return float(len(values) - below - above) / len(values)


def simulate(
    sampler: Sampler,
    first_order: FirstOrder,
    coverage: Coverage,
    *,
    digits: int = 2,
    specification: Specification | None = None,
    histogram: bool = False,
    threads: int | None = None,
) -> MonteCarlo:
    probability = coverage.stated_probability
    most = _most_trials(sampler, coverage, probability)
    trials = _Trials(sampler, most, threads or min(os.cpu_count() or 1, _MOST_THREADS))
    drawn = [sampler.inputs[index] for index in sampler.drawn]
    scant = [item.name for item in drawn if is_student(item) and item.degrees_of_freedom <= 2]
    warnings = []
    known = first_order.standard_uncertainty if scant else None
    if not coverage.adaptive:
        trials.extend_to(most)
    elif not _adapt(trials, most, probability, digits, known):
        template = N_("The Monte Carlo figures had not settled after %(trials)s trials.")
        warnings.append(message("not_converged", template, trials=trials.count))
    values = trials.values
    mean, uncertainty = trials.mean_and_deviation()
    ends = intervals(values, probability)
    if scant:
        start, end = intervals(values, _ONE_SIGMA)[:2]
        mean = float(values[len(values) // 2] + values[(len(values) - 1) // 2]) / 2
        uncertainty = first_order.standard_uncertainty or (end - start) / 2
        template = N_(
            "With three readings or fewer (%(names)s), the distribution has no variance. The "
            "value is the median and u is that of first order; rely on the interval."
        )
        warnings.append(message("few_readings", template, names=", ".join(scant)))
    if first_order.standard_uncertainty == 0 and uncertainty <= first_order.noise:
        mean, uncertainty = first_order.value, 0.0
        ends, histogram = (mean, mean, mean, mean), False
    reach = student_factor(first_order.degrees_of_freedom, probability)
    reach *= first_order.standard_uncertainty
    return MonteCarlo(
        mean,
        uncertainty,
        *ends,
        probability=probability,
        trials=trials.count,
        seed=sampler.seed,
        first_order=first_order,
        first_order_low=first_order.value - reach,
        first_order_high=first_order.value + reach,
        tolerance=numerical_tolerance(uncertainty, digits),
        share_within_limits=_share_within(values, specification) if specification else None,
        histogram=_histogram(values, *ends[:2]) if histogram else None,
        warnings=tuple(warnings),
    )
