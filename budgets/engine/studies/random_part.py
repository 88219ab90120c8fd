"""Models of the random part, s(v) and u(v) = s/v, and its combination with a certificate's."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from importlib.resources import files
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..fits import Fit, Weighting, fit_formula
from ..fits.curve import compile_curve
from ..messages import N_, BudgetError, refusal
from ..model import formula_names
from .population import Summary

VARIABLE = "v"
DEVIATION_MODEL = "y0 + a*exp(-b*v) + c*v"
RELATIVE_MODEL = "y0 + a/v + b/v^2"
# An s of two or three values would steer the fit and mean nothing.
FEWEST_FOR_FIT = 5
# In m/s. The published study warns that its u(v) goes on falling where the real u levels off.
LEVEL_FROM = 0.7
# How many times a model may lie from the scatter that it was fitted to.
_MOST_MISFIT = 2

# What gives u at a value: u(v) itself, u held level, s(v), or s held below the data.
Basis = Literal["relative", "held", "deviation", "held_deviation"]


def _evaluate(formula: str, coefficients: Mapping[str, float], at: Floats) -> Floats:
    model = compile_curve(formula, [VARIABLE, *coefficients])
    return model.evaluate([at, *coefficients.values()]) + np.zeros(at.shape)


@dataclass(frozen=True, slots=True)
class RandomModel:
    """A relative standard uncertainty as a function of the value. The range may be unknown.

    Above `held_from` it falls no further, and is s(v)/v where the deviation's formula gives more.
    Below the range, the standard deviation falls no further.
    """

    name: str
    formula: str
    coefficients: Mapping[str, float]
    low: float | None = None
    high: float | None = None
    held_from: float | None = None
    deviation_formula: str = ""
    deviation_coefficients: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, name: str, fit: Fit, deviation: Fit | None = None, level_from: float = math.inf
    ) -> "RandomModel":
        """It is held from `level_from`, or from the end of the data that is nearest to it."""
        curve = fit.curve
        held_from = min(max(level_from, curve.low), curve.high)
        model = cls(name, curve.formula, curve.numbers, curve.low, curve.high, held_from)
        if deviation is None:
            return model
        return model.with_deviation(deviation.curve.formula, deviation.curve.numbers)

    def with_deviation(self, formula: str, coefficients: Mapping[str, float]) -> "RandomModel":
        return replace(self, deviation_formula=formula, deviation_coefficients=coefficients)

    def _relative(self, at: ArrayLike) -> Floats:
        return _evaluate(self.formula, self.coefficients, np.asarray(at, dtype=np.float64))

    def _candidates(self, at: Floats) -> dict[Basis, Floats]:
        """The largest holds. Each is −∞ where it does not apply."""
        found: dict[Basis, Floats] = {}
        if self.held_from is None:
            found["relative"] = self._relative(at)
        else:
            above = at > self.held_from
            found["held"] = np.where(above, self._relative(self.held_from), -np.inf)
            found["relative"] = self._relative(np.minimum(at, self.high or math.inf))
            if self.deviation_formula:
                v = np.maximum(at, self.held_from)
                deviation = _evaluate(self.deviation_formula, self.deviation_coefficients, v)
                found["deviation"] = np.where(above, deviation / v, -np.inf)
        if self.low:
            lowest = self._relative(self.low) * self.low
            found["held_deviation"] = np.where(at < self.low, lowest / at, -np.inf)
        return found

    def at(self, values: ArrayLike) -> Floats:
        candidates = self._candidates(np.asarray(values, dtype=np.float64))
        return np.asarray(np.max(list(candidates.values()), axis=0))

    def basis_at(self, value: float) -> Basis:
        candidates = self._candidates(np.asarray(value, dtype=np.float64))
        return max(candidates, key=lambda basis: float(candidates[basis]))


@dataclass(frozen=True, slots=True)
class Combination:
    """Standard uncertainties in the unit of the value, but for the two named otherwise."""

    value: float
    relative_random: float
    random: float
    systematic: float
    combined: float
    expanded_uncertainty: float
    coverage_factor: float
    is_extrapolated: bool
    basis: Basis = "relative"


@dataclass(frozen=True, slots=True)
class Envelope:
    """The highest model at each value, and one equation that lies nowhere below them."""

    values: tuple[float, ...]
    highest: tuple[float, ...]
    names: tuple[str, ...]
    model: RandomModel


def group_name(*parts: str) -> str:
    return " / ".join(filter(None, (" ".join(part.split()) for part in parts)))


@cache
def published_models() -> tuple[str, dict[str, RandomModel]]:
    """Their source, and the models by name."""
    resource = files("budgets.engine.studies") / "current_meter_models.json"
    published = json.loads(resource.read_text(encoding="utf-8"))
    low, high = published["range"]
    models = {}
    for row in published["models"]:
        name, numbers = group_name(*row[:3]), dict(zip(("y0", "a", "b"), row[3:], strict=True))
        models[name] = RandomModel(name, RELATIVE_MODEL, numbers, low, high, LEVEL_FROM)
    for row in published["deviations"]:
        name, numbers = group_name(*row[:3]), dict(zip(("y0", "a", "b", "c"), row[3:], strict=True))
        models[name] = models[name].with_deviation(DEVIATION_MODEL, numbers)
    return published["source"], models


def model_coefficients(formula: str) -> list[str]:
    """Every name but v. Refuses a formula that could not be fitted."""
    names = [name for name in formula_names(formula) if name != VARIABLE]
    if not names:
        raise refusal("fit", N_("The formula has no coefficient to fit. Its variable is v."))
    compile_curve(formula, [VARIABLE, *names])
    return names


def fit_scatter(summaries: Sequence[Summary], formula: str, *, relative: bool) -> Fit:
    """s, or u = s/mean, against the mean; unweighted, as in the published study."""
    pairs = [
        (row.mean, y)
        for row in summaries
        if row.count >= FEWEST_FOR_FIT
        and (y := row.relative_uncertainty if relative else row.standard_deviation) is not None
    ]
    names = model_coefficients(formula)
    if len(pairs) <= len(names):
        template = N_(
            "The fit needs at least %(points)s places of the grid with %(count)s calibrations "
            "each. Add calibrations and repeat the study, or add places to its grid."
        )
        raise refusal("too_few_points", template, points=len(names) + 1, count=FEWEST_FOR_FIT)
    return _fit_pairs(formula, tuple(pairs))


@lru_cache(maxsize=512)
def _fit_pairs(formula: str, pairs: tuple[tuple[float, float], ...]) -> Fit:
    """Remembered, since s(v) takes tenths of a second and every page needs every group's."""
    means, scatter = np.array(pairs).T
    return fit_formula(formula, model_coefficients(formula), means, scatter, variable=VARIABLE)


def absurd_at(model: RandomModel) -> float | None:
    """The first value in a fitted model's range at which u is not between 0 and 100 %."""
    values = np.geomspace(model.low or 0, model.high or 0, 500)
    try:
        relative = model.at(values)
    except BudgetError as error:
        return float(values[error.point or 0])
    absurd = values[(relative <= 0) | (relative >= 1)]
    return float(absurd[0]) if len(absurd) else None


def misfit_at(model: RandomModel, summaries: Sequence[Summary]) -> float | None:
    """The first mean whose scatter the model misses by far. Where u is held, it may overstate.

    Places that only a minority of the calibrations reach are too uncertain to judge it by.
    """
    fewest = max(FEWEST_FOR_FIT, max(row.count for row in summaries) / 2)
    for row in summaries:
        if row.count < fewest or not row.relative_uncertainty:
            continue
        ratio = float(model.at(row.mean)) / row.relative_uncertainty
        if ratio < 1 / _MOST_MISFIT:
            return row.mean
        if ratio > _MOST_MISFIT and model.basis_at(row.mean) != "held":
            return row.mean
    return None


def envelope(models: Sequence[RandomModel]) -> Envelope:
    """Over fitted models of one form, each within its own range."""
    ends = np.array([(model.low, model.high) for model in models], dtype=np.float64)
    held = [model.held_from for model in models if model.held_from is not None]
    # Just above where a model is held, it may step up to s(v).
    steps = np.minimum(np.nextafter(held, math.inf), ends.max())
    values = np.unique([*np.geomspace(ends.min(), ends.max(), 200), *ends.ravel(), *steps])
    table = np.array(
        [
            np.where((values >= low) & (values <= high), model.at(values.clip(low, high)), 0.0)
            for model, (low, high) in zip(models, ends, strict=True)
        ]
    )
    covered = table.max(axis=0) > 0
    values, table = values[covered], table[:, covered]
    highest, formula = table.max(axis=0), models[0].formula
    fit = fit_formula(
        formula, model_coefficients(formula), values, highest, Weighting(highest), variable=VARIABLE
    )
    if fit.fitted.min() <= 0:
        raise refusal("fit", N_("No curve of this form encloses the chosen groups."))
    # Rounded up to a hundredth, for print.
    lift = math.ceil(100 * float((highest / fit.fitted).max()) - 1e-6) / 100
    numbers = {**fit.curve.numbers, "lift": lift}
    model = RandomModel(
        "", f"lift*({formula})", numbers, fit.curve.low, fit.curve.high, min(held, default=None)
    )
    names = tuple(models[index].name for index in table.argmax(axis=0))
    return Envelope(tuple(values.tolist()), tuple(highest.tolist()), names, model)


def combine(
    model: RandomModel, value: float, systematic: float, coverage_factor: float = 2.0
) -> Combination:
    """The random part and the certificate's standard uncertainty, in quadrature (ISO 748)."""
    if not value > 0:
        raise refusal("out_of_range", N_("A relative uncertainty needs a value above zero."))
    relative = float(model.at(value))
    if relative <= 0:
        template = N_(
            "The model gives no positive uncertainty at %(value)s, so it does not hold there."
        )
        raise refusal("out_of_range", template, value=f"{value:.10g}")
    outside = not (model.low or 0.0) <= value <= (model.high or math.inf)
    combined = math.hypot(relative * value, systematic)
    return Combination(
        value,
        relative,
        relative * value,
        systematic,
        combined,
        coverage_factor * combined,
        coverage_factor,
        outside,
        model.basis_at(value),
    )
