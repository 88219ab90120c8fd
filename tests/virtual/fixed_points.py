"""A standard platinum resistance thermometer in the cells of ITS-90."""

import math
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline

from . import scales, thermal
from .equipment import Standard, card, certified_piece, within
from .scenario import Simulated

# By role: t90 in °C and the head in mK/m (ITS-90, tables 1 and 2), and a good cell's U in mK.
CELLS = {
    "argon": (-189.3442, 3.3, 1.0),
    "mercury": (-38.8344, 7.1, 0.5),
    "cell": (0.01, -0.73, 0.1),
    "gallium": (29.7646, -1.2, 0.4),
    "indium": (156.5985, 3.3, 0.8),
    "tin": (231.928, 2.2, 0.9),
    "zinc": (419.527, 2.7, 1.3),
    "aluminium": (660.323, 1.6, 3.0),
    "silver": (961.78, 5.4, 6.0),
}
WATER = CELLS["cell"][0]
# Non-uniqueness, as s in mK at each fixed point and half-way to the next. The sizes are assumed,
# of the order that the CCT's Guide to the Realization of the ITS-90 gives: tenths of a
# millikelvin up to zinc, and more above.
_AT_POINTS = (0.2, 0.08, 0, 0.05, 0.15, 0.15, 0.2, 0.4, 1.5)
_BETWEEN = (0.2, 0.04, 0.03, 0.12, 0.12, 0.2, 0.4, 1.5)
_FIXED = [t for t, _head, _expanded in CELLS.values()]
_KNOTS, _SIZES = np.array(
    sorted(zip([*_FIXED, *map(np.mean, pairwise(_FIXED))], _AT_POINTS + _BETWEEN, strict=True))
).T

BRIDGE = Standard("Ω/Ω", 0, 1.3, 1e-8, 6e-8, correction=2e-7)
COARSE_BRIDGE = Standard("Ω/Ω", 0, 4, 1e-7, 2e-6, correction=4e-5, points=9)
CURRENTS = (1, 1.41421)
DEPTH, DEPTH_LIMIT, IMMERSION_LIMIT, HEATING_SHARE = 0.18, 10, 0.1, 5


class Thermometer:
    """Pure enough for ITS-90, with W(Ga) above 1.11807."""

    def __init__(self, random):
        self.a, self.b = random.uniform(-3e-4, -2e-5), random.normal(0, 1e-5)
        self.own = CubicSpline(_KNOTS, random.normal(0, _SIZES) / 1000, bc_type="natural")

    def ratio(self, t):
        ideal = scales.reference_ratio(t + float(self.own(t)))
        bend = self.b * (ideal - 1 if t > WATER else math.log(ideal))
        return ideal + (self.a + bend) * (ideal - 1)


def _cell(random, role, correction):
    """The true temperature at the sensor, and the card."""
    t, head, expanded = CELLS[role]
    properties = {"head_coefficient": (head, "mK/m"), "depth": (DEPTH * 1000, "mm")}
    surface, found = certified_piece(
        random, t, "°C", expanded / 1000, correction=correction * expanded / 1000, **properties
    )
    depth = DEPTH + within(random, DEPTH_LIMIT / 1000)
    return surface + (head * depth + within(random, IMMERSION_LIMIT)) / 1000, found


def sprt(
    random,
    *,
    readings,
    cells,
    upper,
    lower="none",
    bridge=BRIDGE,
    resistor=100,
    correction=0.5,
    noise=0.02,
):
    """Each cell is followed by water. `correction` is in a cell's U, and `noise` in mK."""
    sensor, meter = Thermometer(random), thermal.Meter(random, bridge)
    ohms, resistor_card = certified_piece(
        random,
        resistor,
        "Ω",
        5e-7 * resistor,
        correction=2e-5 * resistor,
        drift=3e-7 * resistor,
        nominal_resistance=(resistor, "Ω"),
    )
    drawn = {role: _cell(random, role, correction) for role in ("cell", *cells)}
    at_water = 25.5 + within(random, 0.1)
    nominals, truths, columns = [], [], {"ratio_1": [], "ratio_2": []}
    for role in [role for metal in cells for role in (metal, "cell")]:
        if role != "cell":
            # Each excursion strains or anneals the wire, by up to 0.1 mK at the triple point.
            at_water *= 1 + within(random, 4e-7)
        t, in_cell = CELLS[role][0], drawn[role][0]
        per_millikelvin = scales.slope(scales.reference_ratio, t) / 1000
        heating = random.uniform(1, 2)  # In mK at 1 mA. A share of it does not go with I².
        left = heating * within(random, HEATING_SHARE / 100)
        for rows, current in zip(columns.values(), CURRENTS, strict=True):
            warmer = heating * current**2 + left + random.normal(0, noise, readings)
            ratios = sensor.ratio(in_cell) + warmer * per_millikelvin
            rows.append(meter.read(at_water * ratios / ohms))
        deviation = sensor.ratio(t) - scales.reference_ratio(t)
        nominals.append(t)
        truth = {"W": sensor.ratio(t), "dt": deviation / per_millikelvin}
        # In water W is 1 by definition, and would flatter the count.
        truths.append(dict.fromkeys(truth) if t == 0.01 else truth)
    values = {
        **thermal.CONDITIONS,
        "upper": upper,
        "lower": lower,
        "current_1": CURRENTS[0],
        "current_2": CURRENTS[1],
        "annealing_change": 0.1,
        "depth_limit": DEPTH_LIMIT,
        "immersion_limit": IMMERSION_LIMIT,
        "heating_share": HEATING_SHARE,
    }
    equipment = {role: found for role, (_t, found) in drawn.items()}
    equipment |= {"bridge": meter.card, "standard_resistor": resistor_card}
    channel = card("°C", min(nominals), max(nominals))
    found = thermal.measurement(channel, equipment, values, nominals, **columns)
    return Simulated(found, truths, dict.fromkeys(("upper", "mercury", "argon"), sensor.ratio))


_TO_ZINC = {"cells": ("zinc", "tin", "gallium"), "upper": "zinc"}

SCENARIOS = thermal.scenarios(
    "sprt-fixed-points",
    sprt,
    {
        "usual": {**_TO_ZINC, "readings": 10},
        "gallium alone": {"cells": ("gallium",), "upper": "gallium"},
        "mercury to indium": {
            "cells": ("indium", "gallium", "mercury"),
            "upper": "indium",
            "lower": "mercury",
        },
        "down to argon": {"cells": ("mercury", "argon"), "upper": "none", "lower": "argon"},
        "up to silver": {
            "cells": ("silver", "aluminium", "zinc", "tin", "gallium"),
            "upper": "silver",
        },
        "large corrections, a 25 Ω resistor": {
            "cells": ("tin", "indium", "gallium"),
            "upper": "tin",
            "bridge": COARSE_BRIDGE,
            "resistor": 25,
            "correction": 4,
        },
    },
    scattered={**_TO_ZINC, "noise": 1.5},
)
