"""Fitting a formula of the model language, whether or not it is linear in its coefficients."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..messages import N_, refusal
from ..model import Model
from .curve import Curve, compile_curve, values_and_slopes
from .result import Fit, assess, estimator, too_few_points
from .weighting import Noise, Weighting, checked_points, noise_of

MAX_COEFFICIENTS = 20
_Transform = Callable[[Floats], Floats]
# The scales on which squares may be summed: the transform of y, and its derivative.
SCALES: dict[str, tuple[_Transform, _Transform]] = {
    "linear": (lambda y: y, np.ones_like),
    "log": (np.log, lambda y: 1 / y),
    "reciprocal": (lambda y: 1 / y, lambda y: -1 / (y * y)),
}


@dataclass(frozen=True, slots=True)
class _Problem:
    model: Model
    x: Floats
    y: Floats
    constants: tuple[float, ...]
    scale: str
    noise: Noise

    def linearised(self, guess: Floats) -> tuple[Floats, Floats]:
        """The residuals and the design matrix on this problem's scale."""
        transform, stretch = SCALES[self.scale]
        values, slopes = values_and_slopes(self.model, self.x, [*guess, *self.constants])
        design = (slopes[1 : 1 + len(guess)] * stretch(values)).T
        return transform(self.y) - transform(values), design

    def cost(self, guess: Floats) -> float:
        residuals, design = self.linearised(guess)
        total = float(np.sum(self.noise.whiten(residuals) ** 2))
        return total if np.isfinite(total) and np.isfinite(design).all() else np.inf

    def is_linear(self, size: int) -> bool:
        probe = np.sqrt(np.arange(2.0, size + 2))
        first, second = (self.linearised(guess)[1] for guess in (probe, probe[::-1] / 7))
        moves = np.isfinite(first).all() and first.any(axis=0).all()
        return bool(moves and np.allclose(first, second, rtol=1e-12, atol=0))

    def gauss_newton(self, guess: Floats, steps: int) -> Floats:
        """Undamped steps, each kept unless it is worse. One solves a linear problem."""
        for _ in range(steps):
            residuals, design = self.linearised(guess)
            moved = guess + estimator(self.noise.whiten(design)) @ self.noise.whiten(residuals)
            if self.cost(moved) > self.cost(guess) * (1 + 1e-12):
                break
            guess = moved
        return guess

    def descend(self, guess: Floats) -> Floats:
        from scipy.optimize import least_squares  # Slow to import, and linear fits do without.

        if not np.isfinite(self.cost(guess)):
            return guess
        with suppress(ValueError, np.linalg.LinAlgError):
            guess = least_squares(
                lambda c: self.noise.whiten(self.linearised(c)[0]),
                guess,
                lambda c: -self.noise.whiten(self.linearised(c)[1]),
                method="lm",
                x_scale="jac",
                ftol=1e-14,
                xtol=1e-14,
                gtol=1e-14,
                max_nfev=400,
            ).x
            guess = self.gauss_newton(guess, 4)
        return guess

    def is_minimum(self, guess: Floats) -> bool:
        """Whether a further step could explain nothing more of the residuals."""
        residuals, design = (self.noise.whiten(part) for part in self.linearised(guess))
        gain = np.linalg.norm(design @ (estimator(design) @ residuals))
        size = np.linalg.norm(self.noise.whiten(SCALES[self.scale][0](self.y)))
        return bool(gain <= 1e-4 * np.linalg.norm(residuals) + 1e-11 * size)


def _starts(problem: _Problem, start: Sequence[float | None]) -> Iterator[Floats]:
    """The stated start, or a few plain ones, each also tried on the scales that straighten laws
    such as Arrhenius's and Steinhart-Hart."""
    size = len(start)
    stated = np.array([np.nan if value is None else value for value in start])
    if not np.isnan(stated).any():
        yield stated
        return
    typical = float(np.abs(problem.x).mean()) or 1.0
    fillers = [np.ones(size), np.full(size, 1e-3), np.eye(size)[0], np.full(size, 1 / typical)]
    seeds = [np.where(np.isnan(stated), filler, stated) for filler in (*fillers, np.zeros(size))]
    yield from seeds
    even = noise_of(None, np.ones(len(problem.y)))
    for scale in SCALES.keys() - {problem.scale}:
        yield replace(problem, scale=scale, noise=even).descend(seeds[1])


def _solve(problem: _Problem, start: Sequence[float | None]) -> Floats:
    size = len(start)
    if problem.is_linear(size):
        # From zero nothing cancels, but on the reciprocal scale the curve has no value there.
        origin = np.zeros(size)
        first = origin if np.isfinite(problem.cost(origin)) else np.sqrt(np.arange(2.0, size + 2))
        return problem.gauss_newton(first, 4)
    candidates = [problem.descend(guess) for guess in _starts(problem, start)]
    best = min(candidates, key=lambda guess: (problem.cost(guess), guess.tolist()))
    problem.model.evaluate([problem.x, *best, *problem.constants])
    if not np.isfinite(problem.cost(best)) or not problem.is_minimum(best):
        raise refusal(
            "not_converged",
            N_("The fit does not converge. Check the points, or give better starting values."),
        )
    return best


def _idle(model: Model, x: Floats, names: Sequence[str], constants: Sequence[float]) -> list[str]:
    """The coefficients on which the curve depends at none of these points."""
    probe = 1e-6 * np.sqrt(np.arange(2.0, len(names) + 2))
    slopes = values_and_slopes(model, x, [*probe, *constants])[1][1:]
    return [name for name, row in zip(names, slopes, strict=False) if not row.any()]


def fit_formula(
    formula: str,
    coefficients: Sequence[str],
    x: ArrayLike,
    y: ArrayLike,
    weighting: Weighting | None = None,
    *,
    variable: str = "x",
    constants: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    optional: Sequence[str] = (),
    scale: str = "linear",
) -> Fit:
    """Fit y = formula(variable; coefficients). As many points as coefficients solve it exactly.

    An `optional` coefficient is held at zero where the points cannot determine it, the last one
    first. `scale` says whether the squares summed are those of y, ln y or 1/y; the curve, its
    residuals and the weighting are of y itself either way.
    """
    xs, ys = checked_points(x, y)
    fixed, names = dict(constants or {}), list(coefficients)
    if not 1 <= len(names) <= MAX_COEFFICIENTS:
        raise refusal(
            "limit", N_("A curve has 1 to %(limit)s coefficients."), limit=MAX_COEFFICIENTS
        )
    if scale not in SCALES:
        template = N_("The scale of a fit must be one of %(choices)s.")
        raise refusal("fit", template, choices=", ".join(SCALES))
    whole = compile_curve(formula, [variable, *names, *fixed])
    for name in names:
        if name in whole.unused:
            raise refusal(
                "fit", N_("The curve does not use the coefficient “%(name)s”."), name=name
            )
    idle = _idle(whole, xs, names, list(fixed.values())) if optional else []
    distinct = len(np.unique(xs))
    for name in sorted([n for n in names[::-1] if n in optional], key=lambda n: n not in idle):
        if len(names) > 1 and (name in idle or len(names) > distinct):
            names.remove(name)
            fixed[name] = 0.0
    if distinct < len(names):
        raise too_few_points(len(names))
    transform, stretch = SCALES[scale]
    with np.errstate(all="ignore"):
        if not np.isfinite(transform(ys)).all():
            template = N_("A value of zero or below cannot be fitted on the scale “%(scale)s”.")
            raise refusal("fit", template, scale=scale)
        model = compile_curve(formula, [variable, *names, *fixed])
        noise = noise_of(weighting, stretch(ys))
        problem = _Problem(model, xs, ys, tuple(fixed.values()), scale, noise)
        solution = _solve(problem, [(start or {}).get(name) for name in names])
        model.evaluate([xs, *solution, *problem.constants])
        residuals, design = problem.linearised(solution)
        found = assess(design, transform(ys), residuals, noise)
    values = dict(zip(names, solution.tolist(), strict=True))
    low, high = float(xs.min()), float(xs.max())
    curve = Curve(formula, variable, values, found.root, low, high, fixed, found.degrees_of_freedom)
    return Fit(curve, xs, ys, found.variance, found.chi_squared, found.warnings)


def fit_polynomial(
    degree: int,
    x: ArrayLike,
    y: ArrayLike,
    weighting: Weighting | None = None,
    *,
    variable: str = "x",
    origin: float = 0.0,
    intercept: bool = True,
) -> Fit:
    """a0 + a1·(x − origin) + …, without a0 where the curve must pass through the origin."""
    if not 0 <= degree < MAX_COEFFICIENTS:
        raise refusal(
            "limit", N_("A curve has 1 to %(limit)s coefficients."), limit=MAX_COEFFICIENTS
        )
    sign = "-" if origin > 0 else "+"
    base = f"({variable} {sign} {abs(float(origin))!r})" if origin else variable
    terms = {f"a{power}": f"a{power}*{base}^{power}" for power in range(degree + 1)}
    terms |= {name: text for name, text in (("a0", "a0"), ("a1", f"a1*{base}")) if name in terms}
    if not intercept:
        del terms["a0"]
    return fit_formula(" + ".join(terms.values()), list(terms), x, y, weighting, variable=variable)
