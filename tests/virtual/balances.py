"""Balances and scales, tested for their errors, repeatability and eccentric loading.

The true error is that for a centred load of 8000 kg/m³, in the air in which the instrument was
last adjusted. Where buoyancy is corrected for, it is that in the air of the day.
"""

import math
from dataclasses import dataclass, field, replace

from .equipment import card, texts, typed, within
from .scenario import Scenario, Simulated
from .weight_sets import GRAMS, USUAL_AIR, USUAL_DENSITY, WeightSet, room

_POSITIONS = {
    "centre": (0, 0),
    "front_left": (-1, -1),
    "back_left": (-1, 1),
    "back_right": (1, 1),
    "front_right": (1, -1),
}
# How far from the centre a test load comes to stand, of the way to the middle of a quarter.
_PLACING = 0.5


@dataclass(frozen=True)
class Weighing:
    """Figures are in the instrument's unit."""

    unit: str
    intervals: dict[float, float]  # The scale interval up to each load, the last of which is Max.
    weights: WeightSet
    loads: tuple[float, ...]
    repeated: tuple[float, ...]  # The loads of the repeatability test.
    scatter: tuple[float, float]  # Without a load, and at Max.
    error: float  # Of sensitivity at Max, and a third of it of linearity.
    eccentric: float = 0  # The load of that test. A hook has none.
    corner_error: float = 0  # At that load, along each axis.
    readings: int = 5
    indications: int = 1
    adjustment: str = "internal"
    adjusted_later: bool = False
    room_range: float | None = None
    pressure: float = 985
    service: float = 0
    creep: float = 0  # At Max, where the loads are added without unloading.
    convection: float = 0  # At Max.
    values: dict = field(default_factory=dict)

    @property
    def capacity(self):
        return max(self.intervals)

    def step_at(self, load):
        steps = (step for end, step in self.intervals.items() if load <= end)
        return self.service or next(steps, self.intervals[self.capacity])

    def simulate(self, random):
        return _Visit(self, random).simulated()

    def channel(self):
        ends, steps = list(self.intervals), list(self.intervals.values())
        properties = {f"max{n}": (end, self.unit) for n, end in enumerate(ends[:-1], 1)}
        properties |= {f"d{n}": (step, self.unit) for n, step in enumerate(steps[1:], 2)}
        if not self.eccentric:
            properties["receptor"] = "hook"
        return card(self.unit, 0, self.capacity, steps[0], **properties)


class _Visit:
    """One true instrument on the day of its calibration."""

    def __init__(self, work, random):
        self.work, self.random = work, random
        self.weights = work.weights.draw(random)
        self.air, self.conditions = room(random, work.pressure, work.room_range or 4)
        self.gain, self.bow = within(random, work.error), within(random, work.error / 3)
        self.tilt = within(random, work.corner_error / (work.eccentric or 1), 2)
        self.creep, self.warmth = within(random, work.creep), within(random, 1)
        # Thinner air than at the adjustment lifts every load less.
        self.lift = (1 - self.air / USUAL_DENSITY) / (1 - self._air_at_adjustment() / USUAL_DENSITY)

    def _air_at_adjustment(self):
        work = self.work
        if work.adjustment != "none":
            return self.air
        if work.room_range:
            return room(self.random, work.pressure, work.room_range)[0]
        return self.air + within(self.random, 0.1 * USUAL_AIR)

    def _error(self, load):
        part = load / self.work.capacity
        return self.gain * part + self.bow * 4 * part * (1 - part)

    def _indication(self, load, position):
        """After zero was set, which leaves up to half a scale interval."""
        work, random = self.work, self.random
        empty, full = work.scatter
        scatter = math.sqrt(empty**2 + (full**2 - empty**2) * (load / work.capacity) ** 2)
        value = load * (self.lift + self.tilt @ position) + self._error(load)
        value += scatter * random.standard_normal() + within(random, work.step_at(0) / 2)
        return typed(value, work.step_at(value))

    def _error_point(self, nominal, stage):
        work, grams = self.work, GRAMS[self.work.unit]
        keys, mass = self.weights.load(nominal * grams, self.air)
        part = nominal / work.capacity
        convection = work.convection * part**0.75
        load = mass / grams + self.creep * part + self.warmth * convection
        places = within(self.random, _PLACING, (work.indications, 2))
        point = {
            "nominal": typed(nominal),
            "stage": stage,
            "equipment": {"weights": keys},
            "values": texts(convection=convection),
            "readings": {"indication": [self._indication(load, place) for place in places]},
        }
        error = self._error(nominal)
        if work.values.get("corrected") == "corrected":
            error += nominal * (self.lift - 1)
        # The error at zero is nil by definition, and would only flatter the count.
        return point, {"E": error if nominal else None}

    def _uncalibrated(self, nominal):
        return nominal + within(self.random, 5 * self.work.step_at(nominal))

    def _repeatability_point(self, nominal):
        load = self._uncalibrated(nominal)
        readings = [self._indication(load, (0, 0)) for _ in range(self.work.readings)]
        point = {"nominal": typed(nominal), "readings": {"indication": readings}}
        return point | {"test": "repeatability"}, {}

    def _eccentricity_point(self, nominal):
        load = self._uncalibrated(nominal)
        readings = {name: [self._indication(load, at)] for name, at in _POSITIONS.items()}
        return {"nominal": typed(nominal), "readings": readings, "test": "eccentricity"}, {}

    def _values(self):
        work = self.work
        optional = {"room_range": work.room_range, "d_service": work.service}
        return self.conditions | texts(
            place="Sample room",
            adjustment=work.adjustment,
            zero_return=typed(self.creep, work.step_at(0)),
            **{name: value for name, value in optional.items() if value},
            **work.values,
        )

    def simulated(self):
        work = self.work
        found = [self._repeatability_point(nominal) for nominal in work.repeated]
        if work.eccentric:
            found.append(self._eccentricity_point(work.eccentric))
        found += [self._error_point(nominal, "as_found") for nominal in work.loads]
        if work.adjusted_later:
            self.gain, self.lift = self.gain / 10, 1
            found += [self._error_point(nominal, "as_left") for nominal in work.loads]
        measurement = {
            "channels": [work.channel()],
            "equipment": self.weights.cards,
            "values": self._values(),
            "points": [point for point, _truth in found],
        }
        return Simulated(measurement, [truth for _point, truth in found])


_SCATTERED = Weighing(
    "kg",
    {300: 0.001},
    WeightSet("F1", (50e3, 50e3, 100e3, 100e3), "kg"),
    loads=(50, 100, 150, 250, 300),
    repeated=(200,),
    scatter=(0.009, 0.011),
    error=0.1,
    eccentric=100,
    corner_error=0.002,
)

_WORKS = {
    "analytical balance, not adjusted": Weighing(
        "g",
        {220: 0.0001},
        WeightSet("E2", (20, 50, 100, 200), drift=1.25),
        loads=(0, 50, 100, 150, 220),
        repeated=(100,),
        scatter=(0.00006, 0.00012),
        error=0.002,
        eccentric=100,
        corner_error=0.00015,
        adjustment="none",
        room_range=5,
        values={"drift_factor": 1.25},
    ),
    "mg, buoyancy corrected in the mountains, three indications": Weighing(
        "mg",
        {220e3: 0.01},
        WeightSet("E2", (20, 50, 100, 200), drift=2, drift_on_card=True, density=(7840, 20)),
        loads=(20e3, 70e3, 100e3, 170e3, 220e3),
        repeated=(100e3,),
        scatter=(0.015, 0.03),
        error=1,
        eccentric=100e3,
        corner_error=0.04,
        readings=10,
        indications=3,
        adjustment="none",
        room_range=3,
        pressure=820,
        values={"corrected": "corrected"},
    ),
    "three intervals, weights at nominal value": Weighing(
        "kg",
        {12: 0.002, 30: 0.005, 60: 0.01},
        WeightSet("M1", (5e3, 10e3, 20e3, 20e3, 20e3), "kg", drift=3),
        loads=(5, 10, 25, 40, 60),
        repeated=(10, 25),
        scatter=(0.0007, 0.003),
        error=0.02,
        eccentric=20,
        corner_error=0.004,
        adjustment="external",
        values={"certified": "nominal"},
    ),
    "two intervals in service mode, corner errors, creep and convection": Weighing(
        "g",
        {3000: 0.1, 6000: 0.2},
        WeightSet("F1", (1000, 2000, 2000, 5000), "kg"),
        loads=(1000, 2000, 4000, 5000, 6000),
        repeated=(2000, 5000),
        scatter=(0.008, 0.015),
        error=0.5,
        eccentric=2000,
        corner_error=0.06,
        service=0.01,
        creep=0.06,
        convection=0.02,
    ),
    "t on a hook, last adjusted elsewhere, as found and as left": Weighing(
        "t",
        {2: 0.00001},
        WeightSet("F2", (500e3, 500e3, 1000e3), "kg"),
        loads=(0.5, 1.5, 2),
        repeated=(1,),
        scatter=(0.000005, 0.00001),
        error=0.0005,
        adjustment="none",
        adjusted_later=True,
    ),
    "repeatability, 5 readings": _SCATTERED,
    "repeatability, 3 readings": replace(_SCATTERED, readings=3),
}

SCENARIOS = [
    Scenario("weighing-instrument", name, work.readings, work.simulate)
    for name, work in _WORKS.items()
]
