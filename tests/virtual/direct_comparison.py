"""Gauges, meters and balances, each read beside a standard."""

from dataclasses import dataclass

import numpy as np

from .equipment import Standard, card, texts, typed, within
from .scenario import Simulated
from .technician import partly_common, read_converted, scenarios_of, shown

_TEMPERATURE_LIMIT = 2


@dataclass(frozen=True)
class Comparison:
    """Figures are in the instrument's unit. The standard shows (value - `zero`)·`scale`."""

    unit: str
    span: tuple[float, float]
    resolution: float
    standard: Standard
    nominals: tuple[float, ...]
    readings: int
    scatter: float
    error: float  # Of zero, of gain and of linearity, each within about this.
    scale: float = 1
    zero: float = 0
    standard_scatter: float = 0
    standard_limit: float = 0
    influence_limit: float = 0
    temperature_coefficient: float = 0
    hysteresis: float = 0

    def _stops(self):
        if not self.hysteresis:
            return [(nominal, "") for nominal in self.nominals]
        rising = [(nominal, "rising") for nominal in self.nominals]
        return rising + [(nominal, "falling") for nominal in reversed(self.nominals)]

    def _error(self, shape, value, series):
        low, high = self.span
        part = (value - low) / (high - low)
        bow = 4 * part * (1 - part)
        lag = {"rising": -0.5, "falling": 0.5, "": 0}[series] * self.hysteresis * bow
        return shape @ (1, part, bow) + lag

    def simulate(self, random):
        standard, shape = self.standard.draw(random), within(random, self.error, 3)
        warmth = self.temperature_coefficient * within(random, _TEMPERATURE_LIMIT)
        stops = self._stops()
        on_standard = partly_common(random, self.standard_limit, len(stops))
        on_instrument = partly_common(random, self.influence_limit, len(stops))
        points, truths = [], []
        for index, (nominal, series) in enumerate(stops):
            # The quantity is set by the standard's display, so its true value is not the nominal.
            wanted = (nominal - self.zero) * self.scale
            true = nominal - (standard.indication(wanted) - wanted) / self.scale
            error = self._error(shape, true, series)
            reference = read_converted(
                standard,
                np.full(self.readings, true + on_standard[index]),
                self.standard_scatter,
                scale=self.scale,
                zero=self.zero,
            )
            indicated = true * (1 + warmth) + error + on_instrument[index]
            indicated += self.scatter * random.standard_normal(self.readings)
            readings = {"reference": reference, "indicated": shown(indicated, self.resolution)}
            points.append({"nominal": typed(nominal), "series": series, "readings": readings})
            truths.append({"E": error})
        measurement = {
            "channels": [card(self.unit, *self.span, self.resolution)],
            "equipment": {"standard": standard.card},
            "values": self._values(),
            "points": points,
        }
        return Simulated(measurement, truths)

    def _values(self):
        return texts(
            room_temperature=23,
            standard_limit=self.standard_limit,
            influence_limit=self.influence_limit,
            temperature_coefficient=self.temperature_coefficient,
            temperature_limit=_TEMPERATURE_LIMIT,
            **({"repeatability": self.scatter} if self.readings == 1 else {}),
        )


_FORCE = Standard("N", 0, 1200, 0.01, expanded=0.05, percent=0.05, drift=0.05, points=7)

SCENARIOS = scenarios_of(
    "direct-comparison",
    {
        "usual": Comparison(
            "N",
            (0, 1000),
            0.2,
            _FORCE,
            (100, 300, 500, 700, 900),
            readings=5,
            scatter=0.2,
            error=1,
            standard_scatter=0.02,
            influence_limit=0.2,
            temperature_coefficient=1e-4,
        ),
        # The meter and the calibrator of EA-4/02 S9.
        "single readings, coarse display": Comparison(
            "V",
            (0, 200),
            0.1,
            Standard("V", 0, 220, 0.0001, expanded=0.002, points=12),
            (20, 100, 180),
            readings=1,
            scatter=0,
            error=0.2,
            standard_limit=0.011,
        ),
        "bar against kPa, rising and falling, single readings": Comparison(
            "bar",
            (0, 10),
            0.001,
            Standard("kPa", -50, 1200, 0.01, expanded=0.2, drift=0.1, correction=5, points=6),
            (1, 4, 7, 10),
            readings=1,
            scatter=0.001,
            error=0.02,
            scale=100,
            hysteresis=0.004,
        ),
        "°F against °C, large corrections": Comparison(
            "°F",
            (-40, 400),
            0.1,
            Standard("°C", -50, 250, 0.01, expanded=0.08, drift=0.03, correction=2, points=7),
            (-40, 32, 212, 400),
            readings=4,
            scatter=0.05,
            error=1,
            scale=5 / 9,
            zero=32,
            standard_scatter=0.02,
            influence_limit=0.1,
        ),
        "mg against g, ends of the range, ten readings": Comparison(
            "mg",
            (0, 5000),
            0.01,
            Standard("g", 0, 6, 1e-6, expanded=1e-5, percent=0.001, correction_percent=0.01),
            (10, 2500, 5000),
            readings=10,
            scatter=0.015,
            error=0.2,
            scale=0.001,
            standard_scatter=0.002,
            temperature_coefficient=2e-6,
        ),
    },
    scattered=Comparison("N", (0, 1000), 0.1, _FORCE, (100, 300, 500, 700, 900), 4, 4, error=5),
)
