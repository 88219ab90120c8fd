"""Weights, each compared with reference weights on a comparator whose zero creeps."""

import math
from dataclasses import dataclass, field

import numpy as np

from .equipment import card, error_of, texts, typed, within
from .scenario import Simulated
from .technician import partly_common, scenarios_of, shown
from .weight_sets import GRAMS, WeightSet, apparent, class_limit, room

# In kg/m³ with U, as OIML R 111 lists the alloys.
_MATERIALS = {
    "stainless_steel": (7950, 140),
    "brass": (8400, 170),
    "grey_cast_iron": (7100, 600),
    "aluminium": (2700, 130),
}
_AIR_LIMIT = 0.005


@dataclass(frozen=True)
class Substitution:
    """Nominal values are in grams, and the comparator's figures in milligrams."""

    unit: str
    grade: str
    nominals: tuple[float, ...]
    references: WeightSet
    step: float
    scatter: float  # Of one indication.
    readings: int  # Cycles.
    material: str = "stainless_steel"
    density_uncertainty: float = 0  # With this, each piece's density was measured.
    is_aba: bool = False
    is_tared: bool = True
    pooled_freedom: int = 0  # With this, the comparator's card has a pooled s.
    comparator_limit: float = 0
    pressure: float = 985
    values: dict = field(default_factory=dict)

    def _comparator(self, random):
        properties = {"comparison_limit": (self.comparator_limit, "mg")}
        if freedom := self.pooled_freedom:
            variance = (self.scatter**2 + self.step**2 / 12) * (1.5 if self.is_aba else 1)
            pooled = math.sqrt(variance * random.chisquare(freedom) / freedom)
            properties |= {"pooled_deviation": (pooled, "mg"), "pooled_freedom": freedom}
        return card("g", 0, 1.1 * max(self.nominals), self.step / 1000, **properties)

    def _piece(self, random, nominal, density):
        properties = {"material": self.material}
        if self.density_uncertainty:
            properties = {
                "density": (density + error_of(random, self.density_uncertainty), "kg/m³"),
                "density_uncertainty": (self.density_uncertainty, "kg/m³"),
            }
        return card(self.unit, **properties) | texts(nominal_value=nominal / GRAMS[self.unit])

    def _cycles(self, random, reference, weight):
        """From the two apparent masses in milligrams."""
        loads = {"a1": reference, "b1": weight, "b2": weight, "a2": reference}
        if self.is_aba:
            del loads["b2"]
        times = np.arange(self.readings * len(loads)).reshape(self.readings, -1).T
        zero = within(random, 10 * self.step) - (reference if self.is_tared else 0)
        creep, per_unit = within(random, self.scatter), 1000 * GRAMS[self.unit]
        columns = {}
        for (name, load), time in zip(loads.items(), times, strict=True):
            noise = self.scatter * random.standard_normal(self.readings)
            values = load + zero + creep * time + noise
            columns[name] = shown(values / per_unit, self.step / per_unit)
        return {"b2": columns["b1"]} | columns

    def simulate(self, random):
        references = self.references.draw(random)
        air, conditions = room(random, self.pressure)
        airs = air * (1 + partly_common(random, _AIR_LIMIT, len(self.nominals)))
        usual, expanded = _MATERIALS[self.material]
        density = usual + error_of(random, expanded)
        channels, points, truths = [], [], []
        for index, nominal in enumerate(self.nominals):
            deviation = within(random, class_limit(self.grade, nominal))
            keys, reference = references.load(nominal, airs[index])
            weight = 1000 * apparent(nominal + deviation, density, airs[index])
            weight += within(random, self.comparator_limit)
            channels.append(self._piece(random, nominal, density))
            points.append(
                {
                    "channel": index,
                    "nominal": typed(nominal / GRAMS[self.unit]),
                    "equipment": {"weights": keys},
                    "readings": self._cycles(random, 1000 * reference, weight),
                }
            )
            truths.append({"deviation": 1000 * deviation})
        measurement = {
            "channels": channels,
            "equipment": references.cards | {"comparator": self._comparator(random)},
            "values": conditions | texts(**self.values),
            "points": points,
        }
        return Simulated(measurement, truths)


_GRAMS = (10, 20, 50, 100, 200)

SCENARIOS = scenarios_of(
    "weight",
    {
        "E2 with measured densities, in the mountains": Substitution(
            "g",
            "E2",
            _GRAMS,
            WeightSet("E1", _GRAMS, drift_on_card=True, density=(8010, 4)),
            step=0.001,
            scatter=0.003,
            readings=5,
            density_uncertainty=10,
            is_tared=False,
            comparator_limit=0.002,
            pressure=850,
        ),
        "brass against sums of steel pieces, in thin air": Substitution(
            "g",
            "F2",
            (200, 500, 1000, 2000),
            WeightSet("E2", (100, 100, 200, 200, 500, 1000), drift=2),
            step=0.1,
            scatter=0.1,
            readings=4,
            material="brass",
            pressure=800,
            values={"drift_factor": 2},
        ),
        "mg of aluminium, one cycle with a pooled s": Substitution(
            "mg",
            "F2",
            (0.02, 0.1, 0.2, 0.5),
            WeightSet("E2", (0.02, 0.1, 0.2, 0.5), "mg"),
            step=0.01,
            scatter=0.012,
            readings=1,
            material="aluminium",
            pooled_freedom=9,
            pressure=900,
        ),
        "kg of cast iron, ABA on a coarse comparator, buoyancy as a limit": Substitution(
            "kg",
            "M1",
            (5e3, 10e3, 20e3, 20e3),
            WeightSet("F1", (5e3, 10e3, 20e3), "kg"),
            step=100,
            scatter=30,
            readings=4,
            material="grey_cast_iron",
            is_aba=True,
            comparator_limit=30,
            values={"buoyancy_limit": 2},
        ),
    },
    scattered=Substitution("g", "M1", _GRAMS, WeightSet("E2", _GRAMS), 0.01, 0.5, readings=4),
)
