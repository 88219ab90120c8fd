"""Least-squares curves through points, with the covariance of their coefficients.

Every `fit_…` function returns a `Fit`: the statistics, and a `Curve` that predicts, prints and
survives being stored as JSON. What is known of the points' uncertainty is given as a `Weighting`.
"""

from .curve import Curve, Prediction
from .formula import fit_formula, fit_polynomial
from .printing import PrintedCurve, print_curve
from .result import Coefficient, Fit, VarianceAnalysis
from .segments import fit_segments
from .weighting import Weighting

__all__ = [
    "Coefficient",
    "Curve",
    "Fit",
    "Prediction",
    "PrintedCurve",
    "VarianceAnalysis",
    "Weighting",
    "fit_formula",
    "fit_polynomial",
    "fit_segments",
    "print_curve",
]
