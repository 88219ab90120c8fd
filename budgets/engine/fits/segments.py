"""One to three straight segments, y = a + b·x, joined where their lines meet."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtrc

from ..arrays import Floats
from ..messages import N_, refusal
from .curve import Curve
from .result import Fit, assess, estimator, too_few_points
from .weighting import Noise, Weighting, checked_points, noise_of

MAX_SEGMENTS = 3
# A proposed segment rests on at least this many different values of x, where there are enough.
_POINTS_PER_SEGMENT = 3
# The search for breakpoints tries at most this many places, and then refines around the best.
_PLACES = 40
# Stricter than usual, because the breakpoint was itself chosen to look good.
_SIGNIFICANCE = 0.01


@dataclass(frozen=True, slots=True)
class _Joint:
    """A breakpoint held `at` a place, or, if `free`, anywhere in the gap around that place."""

    at: float
    free: bool = False


@dataclass(frozen=True, slots=True)
class _Solution:
    joints: tuple[_Joint, ...]
    breakpoints: tuple[float, ...]
    design: Floats
    to_lines: Floats
    parameters: Floats
    cost: float


def segment_formula(count: int, variable: str) -> str:
    """Coefficients a1, b1, a2, …, with the breakpoints as the constants k1 and k2."""
    formula = f"a{count} + b{count}*{variable}"
    for i in range(count - 1, 0, -1):
        formula = f"if({variable} <= k{i}, a{i} + b{i}*{variable}, {formula})"
    return formula


def _solve(x: Floats, y: Floats, noise: Noise, joints: tuple[_Joint, ...]) -> _Solution | None:
    """None where free lines meet outside their gap, which then holds no optimum (Hudson, 1966)."""
    # Each parameter adds an intercept and a slope to every segment from its own onwards.
    additions = [(0, 1.0, 0.0), (0, 0.0, 1.0)]
    for index, joint in enumerate(joints, start=1):
        additions += [(index, -joint.at, 1.0)] + [(index, 1.0, 0.0)] * joint.free
    to_lines = np.zeros((len(joints) + 1, 2, len(additions)))
    for column, (first, intercept, slope) in enumerate(additions):
        to_lines[first:, :, column] = intercept, slope
    rows = to_lines[np.searchsorted([joint.at for joint in joints], x)]
    design = rows[:, 0] + rows[:, 1] * x[:, None]
    parameters = estimator(noise.whiten(design)) @ noise.whiten(y)
    breakpoints = []
    for joint, (rise, turn) in zip(joints, np.diff(to_lines @ parameters, axis=0), strict=True):
        meeting = (-rise / turn if turn else math.inf) if joint.free else joint.at
        if joint.free and not x[x < joint.at].max() <= meeting <= x[x > joint.at].min():
            return None
        breakpoints.append(float(meeting))
    cost = float(np.sum(noise.whiten(y - design @ parameters) ** 2))
    flat = to_lines.reshape(-1, len(additions))
    return _Solution(joints, tuple(breakpoints), design, flat, parameters, cost)


def _search(x: Floats, y: Floats, noise: Noise, count: int, least: int) -> _Solution:
    """The best joints. Place 2i is the i-th value of x, and place 2i + 1 the gap after it."""
    values = np.unique(x)
    last = 2 * len(values) - 2

    def solutions(choices: Sequence[Sequence[int]]) -> Iterator[tuple[_Solution, Sequence[int]]]:
        for places in itertools.product(*choices):
            ends = [0, *places, last]
            if all(b // 2 - (a + 1) // 2 + 1 >= least for a, b in itertools.pairwise(ends)):
                at = [float(values[p // 2] + values[(p + 1) // 2]) / 2 for p in places]
                joints = tuple(_Joint(a, bool(p % 2)) for a, p in zip(at, places, strict=True))
                if solution := _solve(x, y, noise, joints):
                    yield solution, places

    step = 1 if len(values) <= _PLACES else 2 * math.ceil(len(values) / _PLACES)
    choices = [range(0, last, step)] * (count - 1)
    while True:
        best, places = min(solutions(choices), key=lambda found: found[0].cost)
        if step == 1:
            return best
        finer = 1 if step <= 8 else 2 * (step // 8)
        reach = step // finer + 2
        choices = [range(p - reach * finer, p + reach * finer + 1, finer) for p in places]
        step = finer


def _propose(x: Floats, y: Floats, noise: Noise) -> _Solution:
    """The fewest segments that no larger number improves on significantly (F test)."""
    counts = range(1, max(min(MAX_SEGMENTS, len(np.unique(x)) // _POINTS_PER_SEGMENT), 1) + 1)
    found = [
        _search(x, y, noise, count, _POINTS_PER_SEGMENT if count > 1 else 2) for count in counts
    ]
    rounding = 1e-24 * float(np.sum(noise.whiten(y) ** 2))

    def improves(simple: _Solution, rich: _Solution) -> bool:
        added, freedom = 2 * (len(rich.joints) - len(simple.joints)), len(x) - len(rich.to_lines)
        f = max(simple.cost - rich.cost, 0) / added / ((rich.cost + rounding or 1.0) / freedom)
        return bool(fdtrc(added, freedom, f) < _SIGNIFICANCE)

    return next(s for i, s in enumerate(found) if not any(improves(s, r) for r in found[i + 1 :]))


def fit_segments(
    x: ArrayLike,
    y: ArrayLike,
    weighting: Weighting | None = None,
    *,
    variable: str = "x",
    segments: int | None = None,
    breakpoints: Sequence[float] | None = None,
) -> Fit:
    """Join the lines at `breakpoints`, or find the best ones for that many `segments`.

    With neither, the number of segments is proposed too.
    """
    xs, ys = checked_points(x, y)
    count = segments if breakpoints is None else len(breakpoints) + 1
    if count is not None and not 1 <= count <= MAX_SEGMENTS:
        raise refusal("fit", N_("A curve has 1 to %(limit)s segments."), limit=MAX_SEGMENTS)
    values = np.unique(xs)
    needed = 2 * (count or 1) if breakpoints is None else len(breakpoints) + 2
    if len(values) < needed:
        raise too_few_points(needed)
    noise = noise_of(weighting, np.ones(len(ys)))
    low, high = float(values[0]), float(values[-1])
    if breakpoints is not None:
        ends = [low, *sorted(map(float, breakpoints)), high]
        if not all(a < b for a, b in itertools.pairwise(ends)):
            raise refusal(
                "fit",
                N_("Breakpoints must differ and lie between %(low)s and %(high)s."),
                low=f"{low:.6g}",
                high=f"{high:.6g}",
            )
        best = _solve(xs, ys, noise, tuple(map(_Joint, ends[1:-1])))
        assert best is not None
    elif count is None:
        best = _propose(xs, ys, noise)
    else:
        best = _search(xs, ys, noise, count, min(_POINTS_PER_SEGMENT, len(values) // count))
    found = assess(best.design, ys, ys - best.design @ best.parameters, noise)
    names = [f"{letter}{i + 1}" for i in range(len(best.joints) + 1) for letter in "ab"]
    curve = Curve(
        segment_formula(len(best.joints) + 1, variable),
        variable,
        dict(zip(names, (best.to_lines @ best.parameters).tolist(), strict=True)),
        best.to_lines @ found.root,
        low,
        high,
        {f"k{i}": at for i, at in enumerate(best.breakpoints, start=1)},
        found.degrees_of_freedom,
    )
    return Fit(curve, xs, ys, found.variance, found.chi_squared, found.warnings)
