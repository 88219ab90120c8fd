"""The law of propagation of uncertainty (JCGM 100, 5), for all points of a run at once."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats
from .correlation import Dependence
from .messages import N_, BudgetError, Message, message
from .model import Model

NONLINEAR_THRESHOLD = 0.10
# The step, in standard uncertainties, at which the exact gradient is probed for curvature.
_PROBE = 0.01
# A variance this small beside its own terms is what rounding left of an exact cancellation.
_CANCELLED = 1e-15


@dataclass(frozen=True, slots=True)
class Propagation:
    """One entry per point; `sensitivities` and `contributions` are (inputs, points)."""

    value: Floats
    standard_uncertainty: Floats
    degrees_of_freedom: Floats
    sensitivities: Floats
    contributions: Floats
    correlated_freedom: NDArray[np.bool_]
    warnings: tuple[Message, ...]


def _variance(contributions: Floats, matrix: Floats | None) -> Floats:
    squares: Floats = (contributions * contributions).sum(axis=0)
    if matrix is None:
        return squares
    variance = np.einsum("ip,pij,jp->p", contributions, matrix, contributions)
    return np.where(variance <= _CANCELLED * squares, 0.0, variance)


def effective_degrees_of_freedom(
    contributions: Floats, freedoms: Floats, variance: Floats, dependence: Dependence | None
) -> tuple[Floats, NDArray[np.bool_]]:
    """Welch-Satterthwaite (JCGM 100, G.4.1), and the points at which it does not hold.

    Simultaneous readings count as one term. Any other correlation with an input of finite
    freedom breaks the formula, and the smallest freedom among those inputs is used.
    """
    shares = contributions * contributions / variance
    terms = shares * shares / freedoms
    if dependence is None:
        return np.where(variance > 0, 1 / terms.sum(axis=0), np.inf), np.zeros(len(variance), bool)
    smallest = np.full(variance.shape, np.inf)
    for group in map(list, dependence.groups):
        block = dependence.matrix[:, group][:, :, group]
        share = _variance(contributions[group], block) / variance
        terms[group] = 0.0
        terms[group[0]] = share * share / freedoms[group].min(axis=0)
    for i, j in dependence.stated:
        both = (contributions[i] != 0) & (contributions[j] != 0)
        lower = np.minimum(smallest, np.minimum(freedoms[i], freedoms[j]))
        smallest = np.where(both, lower, smallest)
    effective = np.where(variance > 0, 1 / terms.sum(axis=0), np.inf)
    broken = np.isfinite(smallest)
    return np.where(broken, smallest, effective), broken


def propagate(
    model: Model,
    values: Floats,
    uncertainties: Floats,
    freedoms: Floats,
    dependence: Dependence | None = None,
    *,
    needs_slopes: bool = True,
) -> Propagation:
    """The three arrays are (inputs, points).

    Monte Carlo can do without slopes: then one that is undefined, as of √x at zero, counts as zero.
    """
    shape = values.shape[1:]
    with np.errstate(all="ignore"):
        slots = model.trace(values)
        model.require_finite(slots)
        sensitivities = model.gradient(slots, shape)
        if not np.isfinite(sensitivities).all():
            uncertain = uncertainties * needs_slopes
            sensitivities = _without_idle_infinities(model, sensitivities, uncertain)
        contributions = sensitivities * uncertainties + 0.0
        # Scaled by the largest term, so that squares neither overflow nor vanish.
        scale = np.abs(contributions).max(axis=0, initial=0.0)
        scaled = contributions / np.where(scale > 0, scale, 1.0)
        variance = _variance(scaled, dependence.matrix if dependence else None)
        uncertainty = np.sqrt(variance) * scale
        freedom, broken = effective_degrees_of_freedom(scaled, freedoms, variance, dependence)
    if not np.isfinite(uncertainty).all():
        raise uncertainty_not_finite(model, int(np.argmin(np.isfinite(uncertainty))))
    value = slots[model.slot] + np.zeros(shape)
    warnings = (*model.celsius_warnings(slots), *model.turn_warnings())
    return Propagation(value, uncertainty, freedom, sensitivities, contributions, broken, warnings)


def uncertainty_not_finite(model: Model, point: int | None = None) -> BudgetError:
    template = N_("The uncertainty of “%(name)s” is not finite.")
    return BudgetError(message("not_finite", template, name=model.result), point=point)


def _without_idle_infinities(model: Model, sensitivities: Floats, uncertainties: Floats) -> Floats:
    """An undefined slope is harmless for an exact input, and is refused for any other."""
    undefined = ~np.isfinite(sensitivities)
    harmful = np.argwhere(undefined & (uncertainties > 0))
    if len(harmful):
        name = model.inputs[harmful[0][0]]
        template = N_("“%(result)s” has no finite sensitivity to “%(name)s” at this value.")
        raise BudgetError(
            message("not_finite", template, result=model.result, name=name),
            subject=name,
            point=int(harmful[0][1]),
        )
    return np.where(undefined, 0.0, sensitivities)


@lru_cache(maxsize=32)
def _probe_steps(count: int) -> Floats:
    return _PROBE * np.hstack([np.eye(count), -np.eye(count)])[:, :, None]


def is_nonlinear(
    model: Model,
    values: Floats,
    uncertainties: Floats,
    first_order: Propagation,
    dependence: Dependence | None = None,
) -> NDArray[np.bool_]:
    """Where the next terms of the series (JCGM 100, note to 5.1.2) change u by over a tenth.

    The higher derivatives are differences of the exact gradient, which is ample for a warning.
    """
    count, points = values.shape
    if model.is_linear:
        return np.zeros(points, dtype=np.bool_)
    probes = values[:, None, :] + _probe_steps(count) * uncertainties[:, None, :]
    with np.errstate(all="ignore"):
        slopes = model.gradient(model.trace(probes), probes.shape[1:]) * uncertainties[:, None, :]
        centre = first_order.contributions[:, None, :]
        slopes = np.where(np.isfinite(slopes), slopes, centre)
        above, below = slopes[:, :count], slopes[:, count:]
        second = above - below
        third = (above + below - 2 * centre).sum(axis=1)
        if dependence is not None:
            second = np.einsum("ijp,pjk->ikp", second, dependence.matrix)
            third = np.einsum("ip,pij->jp", third, dependence.matrix)
        terms = first_order.contributions
        added = (second * second.transpose(1, 0, 2)).sum(axis=(0, 1)) / 8
        added = (added + (terms * third).sum(axis=0)) / _PROBE**2
        variance = first_order.standard_uncertainty**2
        squares = (terms * terms).sum(axis=0)
        # The band from 0.9² to 1.1² of the variance, as a centre and a half-width.
        offset = np.abs(added - NONLINEAR_THRESHOLD**2 * variance)
        nonlinear: NDArray[np.bool_] = offset > 2 * NONLINEAR_THRESHOLD * variance + 1e-9 * squares
        if not squares.all():
            # x³ and a·b·c at zero have no second-order term either, yet they do vary.
            moved = values + uncertainties * np.linspace(0.5, 1.0, count)[:, None]
            change = np.abs(model.trace(moved)[model.slot] - first_order.value)
            nonlinear |= (squares == 0) & (change > 1e-12 * np.abs(first_order.value))
    return nonlinear
