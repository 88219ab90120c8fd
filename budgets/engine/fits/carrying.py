"""How errors at a fit's points carry over to its curve, to first order."""

import numpy as np

from ..arrays import Floats
from .curve import values_and_slopes
from .result import Fit


def carried(fit: Fit, weights: Floats, x: Floats) -> Floats:
    """The change of the curve at each x (a row) for a unit change of each point (a column).

    `weights` are the factors by which the fit multiplied the residuals of y.
    """
    curve, numbers = fit.curve, list(fit.curve.numbers.values())
    at_points, at_x = (
        values_and_slopes(curve.model, places, numbers)[1][1 : 1 + len(curve.coefficients)].T
        for places in (fit.x, x)
    )
    design = at_points * weights[:, None]
    lengths = np.linalg.norm(design, axis=0)
    lengths[lengths == 0] = 1.0
    return np.asarray((at_x / lengths) @ np.linalg.pinv(design / lengths, rcond=1e-13) * weights)
