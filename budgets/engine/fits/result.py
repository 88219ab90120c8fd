"""From a least-squares solution to its covariance and statistics."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtr

from ..arrays import Floats
from ..messages import N_, BudgetError, Message, message, refusal
from .curve import Curve
from .weighting import Noise

# Columns of unit length that are closer than this to dependent determine nothing.
_SINGULAR = 1e-13
POOR_FIT_PROBABILITY = 0.01


@dataclass(frozen=True, slots=True)
class Coefficient:
    """t and its two-sided p test the coefficient against zero; None without a standard error."""

    name: str
    value: float
    standard_error: float
    t: float | None
    p: float | None


@dataclass(frozen=True, slots=True)
class VarianceAnalysis:
    """Weighted sums of squares: about the mean, or about zero for a line forced through it."""

    regression_sum: float
    regression_freedom: int
    residual_sum: float
    residual_freedom: int
    total_sum: float
    f: float | None
    p: float | None
    r_squared: float | None
    adjusted_r_squared: float | None


@dataclass(frozen=True, slots=True)
class Fit:
    """Residuals are y − fitted. `chi_squared` sets them against the stated uncertainties."""

    curve: Curve
    x: Floats
    y: Floats
    variance: VarianceAnalysis
    chi_squared: float | None
    warnings: tuple[Message, ...]

    @property
    def fitted(self) -> Floats:
        return self.curve.predict(self.x).value

    @property
    def residuals(self) -> Floats:
        return self.y - self.fitted

    @property
    def degrees_of_freedom(self) -> int:
        return self.variance.residual_freedom

    @property
    def residual_deviation(self) -> float | None:
        """The unweighted s of the residuals, in the unit of y (JCGM 100, H.13f)."""
        if not self.degrees_of_freedom:
            return None
        return math.sqrt(float(self.residuals @ self.residuals) / self.degrees_of_freedom)

    @property
    def coefficients(self) -> tuple[Coefficient, ...]:
        rows = []
        errors = self.curve.standard_errors.tolist()
        for (name, value), error in zip(self.curve.coefficients.items(), errors, strict=True):
            t = value / error if error else None
            p = None if t is None else 2 * float(stdtr(self.curve.degrees_of_freedom, -abs(t)))
            rows.append(Coefficient(name, value, error, t, p))
        return tuple(rows)


@dataclass(frozen=True, slots=True)
class Assessment:
    root: Floats
    degrees_of_freedom: float
    variance: VarianceAnalysis
    chi_squared: float | None
    warnings: tuple[Message, ...]


def too_few_points(coefficients: int) -> BudgetError:
    template = N_("This curve needs at least %(count)s different points.")
    return refusal("too_few_points", template, count=coefficients)


def estimator(design: Floats) -> Floats:
    """The pseudo-inverse of a whitened design matrix, by SVD with its columns equilibrated."""
    lengths = np.linalg.norm(design, axis=0)
    if np.isfinite(lengths).all() and lengths.all():
        left, sizes, right = np.linalg.svd(design / lengths, full_matrices=False)
        if len(sizes) == len(lengths) and sizes[-1] > _SINGULAR * sizes[0]:
            return np.asarray((right.T / sizes) @ left.T / lengths[:, None])
    raise refusal(
        "undetermined",
        N_(
            "The points do not determine all the coefficients. Spread the points over the range "
            "or choose a simpler curve."
        ),
    )


def _analyse(design: Floats, y: Floats, residuals: Floats, noise: Noise) -> VarianceAnalysis:
    count, size = design.shape
    ones, total, residual = (noise.whiten(v) for v in (np.ones(count), y, residuals))
    white = noise.whiten(design)
    reach = white @ (estimator(white) @ ones)
    # A curve that can come near a constant is judged against the mean.
    centred = bool(np.linalg.norm(ones - reach) <= 1e-2 * np.linalg.norm(ones))
    if centred:
        total = total - ones * (ones @ total) / (ones @ ones)
    total_sum, residual_sum = float(total @ total), float(residual @ residual)
    explained, freedom = max(total_sum - residual_sum, 0.0), count - size
    f = p = r_squared = adjusted = None
    if freedom and size > centred and residual_sum:
        f = explained / (size - centred) / (residual_sum / freedom)
        p = float(fdtrc(size - centred, freedom, f))
    if total_sum and (np.ptp(y) or not centred):
        r_squared = 1 - residual_sum / total_sum
        adjusted = 1 - (1 - r_squared) * (count - centred) / freedom if freedom else None
    return VarianceAnalysis(
        explained, size - centred, residual_sum, freedom, total_sum, f, p, r_squared, adjusted
    )


def _chi_squared(design: Floats, residuals: Floats, root: Floats) -> float | None:
    """Of what no choice of coefficients could explain, so that the weights do not matter."""
    basis = np.linalg.qr(design / np.linalg.norm(design, axis=0), mode="complete").Q
    beyond = basis[:, design.shape[1] :].T
    vectors, sizes, _ = np.linalg.svd(beyond @ root, full_matrices=False)
    if sizes[-1] <= 1e-9 * np.abs(root).max():
        return None
    return float(np.sum((vectors.T @ (beyond @ residuals) / sizes) ** 2))


def assess(design: Floats, y: Floats, residuals: Floats, noise: Noise) -> Assessment:
    """Propagate the points' covariance through the estimator (JCGM 102, 6.2)."""
    count, size = design.shape
    freedom = count - size
    gain = estimator(noise.whiten(design)) @ noise.whiten(np.eye(count))
    deviation = math.sqrt(float(residuals @ residuals) / freedom) if freedom else 0.0
    chi_squared = None
    if noise.own is not None and freedom:
        chi_squared = _chi_squared(design, residuals, np.hstack([noise.own, noise.common]))
    warnings = []
    factor, extra = 1.0, 0.0
    unscalable = noise.scatter != "stated" and chi_squared is None
    if noise.own is None or noise.scatter == "added" or unscalable:
        extra = deviation
    elif noise.scatter != "stated" and chi_squared is not None:
        factor = math.sqrt(chi_squared / freedom)
        factor = max(factor, 1.0) if noise.scatter == "larger" else factor
    if chi_squared is not None and chdtrc(freedom, chi_squared) < POOR_FIT_PROBABILITY:
        template = N_(
            "The points scatter about the curve %(ratio)s times more than their uncertainties "
            "explain. Look for a wrong reading or choose another curve."
        )
        ratio = f"{math.sqrt(chi_squared / freedom):.1f}"
        warnings.append(message("poor_fit", template, ratio=ratio))
    if noise.own is None and not freedom:
        template = N_("The curve passes through every point, so its scatter cannot be estimated.")
        warnings.append(message("exact_fit", template))
    parts = [gain * extra, gain @ noise.common]
    if noise.own is not None:
        parts.append(gain @ noise.own * factor)
    root = np.linalg.qr(np.hstack(parts).T).R.T
    estimated = freedom and (extra or factor != 1 or noise.own is None)
    with np.errstate(all="ignore"):
        variance = _analyse(design, y, residuals, noise)
    if not math.isfinite(variance.total_sum + variance.residual_sum + (variance.f or 0.0)):
        raise refusal("fit", N_("The points are too large to be fitted. Look for a wrong figure."))
    return Assessment(
        root, freedom if estimated else math.inf, variance, chi_squared, tuple(warnings)
    )
