"""Sets of reference weights, and the air that buoys them up. Masses are in grams."""

import math
from dataclasses import dataclass

from .equipment import COMMON_SHARE, card, error_of, texts, typed, within
from .fluids import air_density
from .technician import partly_common

GRAMS = {"mg": 1e-3, "g": 1, "kg": 1e3, "t": 1e6}
# What conventional mass is defined for, in kg/m³.
USUAL_AIR, USUAL_DENSITY = 1.2, 8000
# OIML R 111's limits in mg: those of class E2, and how many times that each class has.
_E2 = {0.02: 0.01, 0.1: 0.016, 0.2: 0.02, 0.5: 0.025, 1: 0.03, 2: 0.04, 5: 0.05, 10: 0.06}
_E2 |= {20: 0.08, 50: 0.1, 100: 0.16, 200: 0.3, 500: 0.8}
_TIMES_E2 = {"E1": 0.3125, "E2": 1, "F1": 3.125, "F2": 10, "M1": 31.25}


def class_limit(grade, nominal):
    """About that of R 111, whose tables round these figures."""
    return _TIMES_E2[grade] * _E2.get(nominal, 1.6e-3 * nominal) / 1000


def apparent(conventional, density, air):
    """The conventional mass of a body of 8000 kg/m³ that balances this one in this air."""
    mass = conventional * (1 - USUAL_AIR / USUAL_DENSITY) / (1 - USUAL_AIR / density)
    return mass * (1 - air / density) / (1 - air / USUAL_DENSITY)


def room(random, pressure, temperature_range=4):
    """The air of one day at a site with that mean pressure, and the conditions as they are typed.

    The weather moves the pressure with a standard deviation of 8 hPa, as in central Europe.
    """
    t = 21 + within(random, temperature_range / 2)
    p, humidity = pressure + 8 * random.standard_normal(), 45 + within(random, 20)
    conditions = texts(
        room_temperature=typed(t, 0.1),
        room_pressure=typed(p, 0.1),
        room_humidity=typed(humidity, 1),
    )
    return float(air_density(t, p, humidity)), conditions


@dataclass(frozen=True)
class WeightSet:
    """Certified with a U of a third of the class's limit. The pieces are of one alloy, and were
    calibrated against the same standards."""

    grade: str
    nominals: tuple[float, ...]
    unit: str = "g"  # Of its cards.
    drift: float = 1  # A limit, in multiples of U.
    drift_on_card: bool = False
    density: tuple[float, float] | None = None  # With its U, on the card. Else stainless steel.

    def draw(self, random):
        return TrueSet(self, random)


class TrueSet:
    def __init__(self, kind, random):
        self.kind, self.cards, self._masses = kind, {}, {}
        stated, expanded = kind.density or (7950, 140)
        self._density = stated + error_of(random, expanded)
        self._nominals = {f"weights.{n}": mass for n, mass in enumerate(kind.nominals)}
        common = error_of(random, math.sqrt(COMMON_SHARE))
        drifts = partly_common(random, kind.drift, len(kind.nominals))
        for (key, nominal), drift in zip(self._nominals.items(), drifts, strict=True):
            expanded = class_limit(kind.grade, nominal) / 3
            correction = within(random, 1.8 * expanded)
            error = common + error_of(random, math.sqrt(1 - COMMON_SHARE))
            self._masses[key] = nominal + correction + (error + drift) * expanded
            self.cards[key] = self._card(nominal, correction, expanded)

    def _card(self, nominal, correction, expanded):
        kind, properties = self.kind, {"class": self.kind.grade}
        if kind.drift_on_card:
            properties["drift"] = (1000 * kind.drift * expanded, "mg")
        if kind.density:
            properties["density"] = (kind.density[0], "kg/m³")
            properties["density_uncertainty"] = (kind.density[1], "kg/m³")
        row = [typed(figure / GRAMS[kind.unit]) for figure in (nominal, correction, expanded)]
        certified = {"nominal_value": row[0], "certificate": {"points": [[*row, "2"]]}}
        return card(kind.unit, **properties) | certified

    def load(self, nominal, air):
        """The keys of the pieces that make it up, largest first, and their apparent mass."""
        keys, left = [], nominal
        for key, mass in sorted(self._nominals.items(), key=lambda piece: -piece[1]):
            if mass <= left + 1e-9:
                keys.append(key)
                left -= mass
        assert abs(left) < 1e-9
        return keys, apparent(sum(self._masses[key] for key in keys), self._density, air)
