"""A leak-detection camera, shown a flow that rises in steps until both observers see it."""

import math
from dataclasses import dataclass

import numpy as np

from .equipment import Standard, card, texts, typed, within
from .scenario import Simulated
from .technician import read_converted, scenarios_of

# Of the real gases at 0 °C and 101 325 Pa, in g/l (DIN 1871).
NORMAL_DENSITY = {"methane": 0.7175, "propane": 2.010, "sulfur-hexafluoride": 6.615}
# A plume thins with the wind, and covers fewer pixels from further away.
_WIND = {"still": 1, "light": 2, "strong": 3.5}
_FLOWMETER = Standard("ml/min", 1, 2000, 0.1, expanded=0.2, percent=1, drift_percent=0.5)
_EVERY_PLACE = tuple((distance, wind) for distance in (3, 12) for wind in _WIND)


@dataclass(frozen=True)
class Camera:
    readings: int
    places: tuple[tuple[float, str], ...] = _EVERY_PLACE
    gas: str = "methane"
    limit: float = 20  # In ml/min, at 3 m in still air.
    step: float = 10  # In per cent.
    scatter: float = 0.05  # Relative, of the flow that the observers notice in a trial.
    flowmeter: Standard = _FLOWMETER
    scale: float = 1  # From ml/min to the flow meter's unit.

    def _point(self, random, flowmeter, limit):
        noticed = limit * (1 + self.scatter * random.standard_normal(self.readings))
        # Every trial climbs the same steps, and stops at the first that is seen.
        ratio = 1 + self.step / 100
        flows = ratio ** np.ceil(np.log(noticed) / math.log(ratio))
        readings = read_converted(flowmeter, flows, scale=self.scale)
        values = texts(gas=self.gas, air_temperature=21.4, air_humidity=44)
        if self.readings > 1:
            return {"values": values, "readings": {"flow": readings}}
        stated = {"flow.mean": readings[0], "flow.s": self.scatter * float(readings[0])}
        return {"values": values | texts(**stated, **{"flow.n": 1})}

    def simulate(self, random):
        flowmeter = self.flowmeter.draw(random)
        points, truths = [], []
        for distance, wind in self.places:
            limit = self.limit * distance / 3 * _WIND[wind] * math.exp(within(random, 0.3))
            point = self._point(random, flowmeter, limit)
            points.append({"nominal": typed(distance), "series": wind, **point})
            truths.append({"q": limit, "q_mass": limit * 60 / 1000 * NORMAL_DENSITY[self.gas]})
        measurement = {
            "channels": [card("ml/min")],
            "equipment": {"flowmeter": flowmeter.card},
            "values": texts(
                contrast=5, largest_flow=2000, flow_step=self.step, observers="A. Sample, B. Sample"
            ),
            "points": points,
        }
        return Simulated(measurement, truths)


SCENARIOS = scenarios_of(
    "gas-camera-detection-limit",
    {
        "usual": Camera(4),
        "single trials": Camera(1),
        "coarse steps, smallest flows": Camera(
            5, gas="sulfur-hexafluoride", limit=3, step=25, scatter=0.02
        ),
        "fine steps, l/min, large corrections, ten trials": Camera(
            10,
            gas="propane",
            limit=60,
            step=2,
            scatter=0.03,
            flowmeter=Standard("l/min", 0.01, 2, 0.0001, percent=1.5, correction_percent=10),
            scale=0.001,
        ),
    },
    scattered=Camera(4, step=2, scatter=0.15),
)
