"""The uncertainty of a curve between its points, where nothing was measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...engine import fits
from ...engine.arrays import Floats
from ...engine.fits.carrying import carried
from ...engine.fits.curve import compile_curve, values_and_slopes
from ...engine.fits.formula import SCALES
from ...engine.model import formula_names
from ..definition import Curve
from .quantities import Quantities


@dataclass(frozen=True)
class Spread:
    """Standard uncertainties, and the effective degrees of freedom of each."""

    uncertainty: Floats
    freedom: Floats


def held_uncertainties(curve: Curve, first: Quantities, fit: fits.Fit) -> dict[str, float]:
    """Of the coefficients that the points did not determine, where the procedure states one."""
    found = {
        one.name: abs(first.formula(one.usual_uncertainty, first.unit(one.unit), curve.title))
        for one in curve.coefficients
        if one.usual_uncertainty and not one.value and one.name in fit.curve.constants
    }
    return {name: uncertainty for name, uncertainty in found.items() if uncertainty}


@dataclass(frozen=True)
class CurveUncertainty:
    """`covariance` is that of the points across the curve, and `own` their part of it, raised as
    the CMC raised their U."""

    curve: Curve
    first: Quantities
    fit: fits.Fit
    covariance: Floats
    own: Spread

    @property
    def knows_its_error(self) -> bool:
        """ITS-90 is defined by its equations, so they have no other truth to miss."""
        curve = self.curve
        is_stated = curve.model_error or curve.departures or curve.characteristic == "its90"
        return bool(is_stated or held_uncertainties(curve, self.first, self.fit))

    def _along(self, formula: str, x: Floats) -> Floats:
        numbers, variable = self.fit.curve.numbers, self.curve.variable
        names = [name for name in formula_names(formula) if name != variable]
        values = [numbers[name] if name in numbers else self.first[name][0] for name in names]
        return compile_curve(formula, [variable, *names]).evaluate([x, *values]) + np.zeros(len(x))

    def _shapes(self, x: Floats) -> Iterator[Floats]:
        """Each way in which the instrument may depart from the equation."""
        yield from (self._along(formula, x) for formula in self.curve.departures)
        if held := held_uncertainties(self.curve, self.first, self.fit):
            numbers = self.fit.curve.numbers
            slopes = values_and_slopes(self.fit.curve.model, x, list(numbers.values()))[1][1:]
            by_name = dict(zip(numbers, slopes, strict=True))
            yield from (by_name[name] * uncertainty for name, uncertainty in held.items())

    def _between(self, x: Floats, at_points: Floats) -> Floats:
        """Along straight lines from point to point, through the larger of a repeated one."""
        places, which = np.unique(self.fit.x, return_inverse=True)
        largest = np.zeros(len(places))
        np.maximum.at(largest, which, at_points)
        return np.asarray(np.interp(x, places, largest))

    def _nearby(self, x: Floats, at_points: Floats) -> Floats:
        """An uncertainty of the points, interpolated on the scale of the fit."""
        stretch = SCALES[self.curve.scale][1]
        found = self._between(x, at_points * np.abs(stretch(self.fit.y)))
        return np.asarray(found / np.abs(stretch(self.fit.curve.predict(x).value)))

    def _whole_scatter(self, x: Floats) -> Floats:
        fit, (transform, stretch) = self.fit, SCALES[self.curve.scale]
        squares = float(np.sum((transform(fit.y) - transform(fit.fitted)) ** 2))
        scatter = math.sqrt(squares / fit.degrees_of_freedom) if fit.degrees_of_freedom else 0.0
        return np.asarray(scatter / np.abs(stretch(fit.curve.predict(x).value)))

    def _unexplained_scatter(self, x: Floats, left: Floats, misfits: Floats) -> Floats:
        """What the residuals show beyond the points' own errors and the expected `misfits`, both of
        which are counted already. `left` turns errors at the points into residuals."""
        fit, sizes = self.fit, np.sqrt(np.abs(np.diag(self.covariance)))
        if not fit.degrees_of_freedom or not sizes.all():
            return self._whole_scatter(x)
        expected = np.einsum("ij,jk,ik->i", left, self.covariance, left) + misfits
        excess = np.sum((fit.residuals**2 - expected) / sizes**2) / fit.degrees_of_freedom
        return math.sqrt(max(float(excess), 0.0)) * self._nearby(x, sizes)

    def at(self, x: Floats) -> Spread:
        """The curve's own, but never less than that of the points nearby; with the scatter about
        the curve in full, since a misfit does not average away; and with the equation's error."""
        fit, count = self.fit, len(self.fit.x)
        sizes = np.sqrt(np.abs(np.diag(self.covariance)))
        is_weighted = self.curve.weighted and sizes.all()
        weights = 1 / sizes if is_weighted else np.abs(SCALES[self.curve.scale][1](fit.y))
        everywhere = np.concatenate([fit.x, x])
        gains = carried(fit, weights, everywhere)
        misfits = np.zeros(len(everywhere))
        for shape in self._shapes(everywhere):
            misfits += (shape - gains @ shape[:count]) ** 2
        if self.curve.model_error:
            misfits += self._along(self.curve.model_error, everywhere) ** 2
        if self.first.definition.policy.coverage == "automatic":
            # A term that is taken as common may yet differ from point to point, and then grows
            # across a wide gap.
            stated = np.einsum("ij,jk,ik->i", gains[count:], self.covariance, gains[count:])
            fitted = np.sqrt(np.maximum(stated, gains[count:] ** 2 @ sizes**2))
            scatter = self._unexplained_scatter(x, np.eye(count) - gains[:count], misfits[:count])
        else:
            fitted, scatter = fit.curve.predict(x).standard_uncertainty, self._whole_scatter(x)
        of_points = np.maximum(fitted, self._nearby(x, self.own.uncertainty))
        uncertainty = np.hypot(np.hypot(of_points, scatter), np.sqrt(misfits[count:]))
        # Welch-Satterthwaite (JCGM 100, G.4.1).
        with np.errstate(all="ignore"):
            terms = (of_points / uncertainty) ** 4 * self._between(x, 1 / self.own.freedom)
            # The residuals of an approximate curve are its own misfit, and no sample of a scatter.
            if not self.curve.approximate:
                terms += (scatter / uncertainty) ** 4 / max(fit.degrees_of_freedom, 1)
            return Spread(uncertainty, np.maximum(1 / terms, 1.0))
