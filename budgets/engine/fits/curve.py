"""A fitted curve: a formula in the model language, its coefficients and their covariance."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..messages import N_, refusal
from ..model import Model, compile_formula, compile_model
from ..syntax import is_name


def compile_curve(formula: str, names: Sequence[str]) -> Model:
    """A bare expression, or equations of which the last is the curve. Units play no part."""
    inputs = tuple((name, "") for name in names)
    lines = (line.partition("#")[0].strip() for line in formula.splitlines())
    left, equals, right = next(filter(None, lines), "").partition("=")
    if equals and is_name(left.strip()) and not right.startswith("="):
        return compile_model(formula, inputs)
    return compile_formula(formula, inputs)


def values_and_slopes(model: Model, x: Floats, numbers: Sequence[float]) -> tuple[Floats, Floats]:
    """The curve at each x, and its derivatives by x (row 0) and by each number. May hold NaN."""
    with np.errstate(all="ignore"):
        slots = model.trace([x, *map(np.float64, numbers)])
        return slots[model.slot] + np.zeros(x.shape), model.gradient(slots, x.shape)


@dataclass(frozen=True, slots=True)
class Prediction:
    """The curve's value and its own standard uncertainty, without a new reading's scatter."""

    value: Floats
    standard_uncertainty: Floats
    slope: Floats


@dataclass(frozen=True, slots=True)
class Curve:
    """`root` is a matrix L with L·Lᵀ the covariance of the coefficients.

    Predictions are made from it, because the covariance itself loses twice as many digits where
    coefficients are strongly correlated. `constants` are the numbers that were not fitted.
    """

    formula: str
    variable: str
    coefficients: Mapping[str, float]
    root: Floats
    low: float
    high: float
    constants: Mapping[str, float] = field(default_factory=dict)
    degrees_of_freedom: float = math.inf

    @property
    def numbers(self) -> dict[str, float]:
        return {**self.coefficients, **self.constants}

    @property
    def model(self) -> Model:
        return compile_curve(self.formula, [self.variable, *self.numbers])

    @property
    def covariance(self) -> Floats:
        return self.root @ self.root.T

    @property
    def standard_errors(self) -> Floats:
        return np.asarray(np.linalg.norm(self.root, axis=1))

    @property
    def correlation(self) -> Floats:
        errors = np.where(self.standard_errors > 0, self.standard_errors, 1.0)
        matrix = np.clip(self.covariance / np.outer(errors, errors), -1, 1)
        np.fill_diagonal(matrix, 1.0)
        return matrix

    def predict(self, x: ArrayLike) -> Prediction:
        """JCGM 100, H.3.4. Keeping within `low` and `high` is the caller's concern."""
        at = np.atleast_1d(np.asarray(x, dtype=np.float64))
        numbers = list(self.numbers.values())
        self.model.evaluate([at, *numbers])
        value, slopes = values_and_slopes(self.model, at, numbers)
        spread = slopes[1 : 1 + len(self.coefficients)].T @ self.root
        if not np.isfinite(spread).all():
            raise refusal("not_finite", N_("The curve's uncertainty is not finite at this value."))
        return Prediction(value, np.linalg.norm(spread, axis=1), slopes[0])
