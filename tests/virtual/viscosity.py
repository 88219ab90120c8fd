"""A liquid's viscosity by a falling ball and by vibration, and a capillary's constant."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .equipment import Standard, card, error_of, texts, typed, within
from .fluids import (
    ester_oil_density,
    fall_per_kelvin,
    oil_viscosity,
    water_density,
    water_viscosity,
)
from .scenario import Simulated
from .technician import partly_common, scenarios_of, shown, trimmed_bath

_THERMOMETER = Standard("°C", -10, 110, 0.01, expanded=0.04, correction=0.05)
_STOPWATCH = Standard("s", 10, 3600, 0.01, expanded=0.02)
_FINE_THERMOMETER = Standard("°C", 0, 110, 0.001, expanded=0.01)
_MISADJUSTED = Standard("°C", -10, 110, 0.01, expanded=0.04, correction=0.6, points=7)
# The density and the constant of each ball of a Höppler viscometer, before it is calibrated.
_BALLS = {1: (2.224, 0.0085), 2: (2.226, 0.0718), 3: (8.14, 0.112), 4: (8.115, 0.753)}
_WATCH_LIMIT = 0.01


@dataclass(frozen=True)
class Liquid:
    viscosity: Callable[[float], float]
    density: Callable[[float], float]


_WATER = Liquid(water_viscosity, water_density)
_OIL = Liquid(oil_viscosity, ester_oil_density)
_THICK_OIL = Liquid(lambda t: 12 * oil_viscosity(t), ester_oil_density)


@dataclass(frozen=True)
class Viscometry:
    """What both viscometers share: a liquid of measured density in a thermostat."""

    liquid: Liquid
    temperatures: tuple[float, ...]
    readings: int
    viscometer: Standard
    scatter: float = 0.002  # Relative.
    temperature_limit: float = 0.05
    density_expanded: float = 0.001
    thermometer: Standard = _THERMOMETER

    def _sample(self, random):
        batch = 1 + within(random, 0.03)
        return lambda t: batch * self.liquid.viscosity(t)

    def _baths(self, random, thermometer):
        """For each point: its nominal, the liquid's true temperature, and the density as typed."""
        offsets = partly_common(random, self.temperature_limit, len(self.temperatures))
        density_error = error_of(random, self.density_expanded)
        for nominal, offset in zip(self.temperatures, offsets, strict=True):
            density = typed(self.liquid.density(nominal) + density_error, 0.0001)
            yield nominal, trimmed_bath(random, thermometer, nominal) + offset, density

    def _simulated(self, sample, points, viscometer, thermometer, **values):
        measurement = {
            "channels": [card("mPa·s")],
            "equipment": {"viscometer": viscometer.card, "thermometer": thermometer.card},
            "values": texts(
                room_temperature=23,
                density_uncertainty=self.density_expanded,
                gamma=fall_per_kelvin(self.liquid.viscosity, self.temperatures),
                temperature_limit=self.temperature_limit,
                **values,
            ),
            "points": points,
        }
        truths = [{"eta": sample(float(point["nominal"]))} for point in points]
        return Simulated(measurement, truths, {"arrhenius": sample})


@dataclass(frozen=True)
class FallingBall(Viscometry):
    """With the constants on its card, the viscometer errs as its certificate says."""

    balls: tuple[int, ...] = ()  # One for each temperature.
    directions: tuple[str, ...] = ("forward", "return")
    operator_limit: float = 0.2
    card_repeats_uncertainty: bool = False

    def _constants(self, random):
        found = {}
        for ball in sorted(set(self.balls)):
            density, constant = _BALLS[ball]
            forward = constant * (1 + within(random, 0.05))
            found[f"density{ball}"] = (round(density + within(random, 0.01), 3), "g/cm³")
            found[f"K{ball}_forward"] = (round(forward, 6), "mPa·cm³/g")
            back = forward * (1 + within(random, 0.01))
            found[f"K{ball}_return"] = (round(back, 6), "mPa·cm³/g")
            if self.card_repeats_uncertainty:
                found[f"K{ball}_uncertainty"] = (self.viscometer.percent, "%")
        return found

    def simulate(self, random):
        sample, constants = self._sample(random), self._constants(random)
        viscometer = self.viscometer.draw(random, **constants)
        thermometer = self.thermometer.draw(random)
        # One operator with one watch times the whole run.
        late = within(random, self.operator_limit) + within(random, _WATCH_LIMIT)
        points = []
        baths = self._baths(random, thermometer)
        for ball, (nominal, t, density) in zip(self.balls, baths, strict=True):
            excess = constants[f"density{ball}"][0] - self.liquid.density(t)
            for direction in self.directions:
                constant = constants[f"K{ball}_{direction}"][0]
                time = viscometer.indication(sample(t)) / (constant * excess)
                times = time * (1 + self.scatter * random.standard_normal(self.readings)) + late
                points.append(
                    {
                        "nominal": typed(nominal),
                        "series": direction,
                        "values": texts(ball=ball, density=density),
                        "readings": {"time": shown(times, 0.01)},
                    }
                )
        limits = {"operator_limit": self.operator_limit, "watch_limit": _WATCH_LIMIT}
        return self._simulated(sample, points, viscometer, thermometer, **limits)


@dataclass(frozen=True)
class Vibration(Viscometry):
    """It shows viscosity times density, to three digits."""

    accuracy: float = 1  # In per cent, of what its certificate does not find.

    def simulate(self, random):
        sample = self._sample(random)
        viscometer = self.viscometer.draw(random, accuracy=(self.accuracy, "%"))
        thermometer = self.thermometer.draw(random)
        gains = 1 + partly_common(random, self.accuracy / 100, len(self.temperatures))
        points = []
        baths = self._baths(random, thermometer)
        for gain, (nominal, t, density) in zip(gains, baths, strict=True):
            mean = gain * viscometer.indication(sample(t) * self.liquid.density(t))
            values = mean * (1 + self.scatter * random.standard_normal(self.readings))
            indicated = [typed(v, 0.01 if v < 10 else 0.1 if v < 100 else 1) for v in values]
            points.append(
                {
                    "nominal": typed(nominal),
                    "values": texts(density=density),
                    "readings": {"indicated": indicated},
                }
            )
        return self._simulated(sample, points, viscometer, thermometer, digits=0.5)


@dataclass(frozen=True)
class ReferenceOil:
    viscosity: float
    percent: float  # Its certified U.
    gamma: float
    temperature: float = 20
    unit: str = "mm²/s"

    def card(self):
        found = card(
            self.unit,
            viscosity=(self.viscosity, self.unit),
            temperature=(self.temperature, "°C"),
            temperature_coefficient=(self.gamma, "%/K"),
        )
        found["certificate"] = texts(
            range_min=self.viscosity, range_max=self.viscosity, uncertainty_percent=self.percent
        )
        return found

    def true_viscosity(self, random, t):
        """By Vogel's equation, with the pole of the worked example's oil at -119 °C."""
        rise = (t - self.temperature) * (self.temperature + 119) / (t + 119)
        certified = self.viscosity * math.exp(-self.gamma / 100 * rise)
        return certified * (1 + error_of(random, self.percent / 100))


@dataclass(frozen=True)
class Capillary:
    """An Ubbelohde viscometer. Its flows are too slow for the kinetic energy to matter."""

    constant: float
    oils: tuple[ReferenceOil, ...]
    readings: int
    scatter: float = 3e-4  # Relative.
    bath_offset: float = 0.02  # How far from the oil's temperature the thermometer may read.
    temperature_limit: float = 0.01
    operator_limit: float = 0.1
    tilt: float = 1
    timer: Standard = _STOPWATCH
    thermometer: Standard = _FINE_THERMOMETER

    def simulate(self, random):
        constant = self.constant * (1 + within(random, 0.05))
        timer, thermometer = self.timer.draw(random), self.thermometer.draw(random)
        late = within(random, self.operator_limit)
        equipment, points = {"timer": timer.card, "thermometer": thermometer.card}, []
        fillings = zip(self.oils, ("liquid", "second_liquid"), ("first", "second"), strict=False)
        for oil, role, series in fillings:
            nominal = round(oil.temperature + within(random, self.bath_offset), 3)
            t = trimmed_bath(random, thermometer, nominal) + within(random, self.temperature_limit)
            head = math.cos(math.radians(within(random, self.tilt)))
            time = oil.true_viscosity(random, t) / (constant * head)
            times = timer.read(np.full(self.readings, time + late), self.scatter * time)
            equipment[role] = oil.card()
            points.append(
                {"nominal": typed(nominal), "series": series, "readings": {"time": times}}
            )
        measurement = {
            "channels": [card("mm²/s", 200 * self.constant, 1000 * self.constant)],
            "equipment": equipment,
            "values": texts(
                room_temperature=22,
                temperature_limit=self.temperature_limit,
                operator_limit=self.operator_limit,
                tilt=self.tilt,
            ),
            "points": points,
        }
        return Simulated(measurement, [{"K": constant} for _ in points])


_HOEPPLER = Standard("mPa·s", 0.5, 4800, percent=1)
_PLATES = Standard("mPa·s·g/cm³", 0.3, 10_000, percent=2)
_OILS = (ReferenceOil(29.87, 0.2, 4.4), ReferenceOil(64.52, 0.25, 5.1))

_FALLING_BALLS = scenarios_of(
    "falling-ball-viscosity",
    {
        "usual": FallingBall(
            _OIL, (10, 20, 25, 35), 10, _HOEPPLER, balls=(3,) * 4, card_repeats_uncertainty=True
        ),
        "fewest points, two balls": FallingBall(_OIL, (5, 30, 70), 10, _HOEPPLER, balls=(3, 3, 2)),
        "thin end, water": FallingBall(
            _WATER, (5, 20, 35), 10, _HOEPPLER, 0.005, balls=(1,) * 3, operator_limit=0.4
        ),
        "thick end, large corrections": FallingBall(
            _THICK_OIL,
            (15, 25, 35, 45),
            10,
            replace(_HOEPPLER, correction_percent=6),
            thermometer=_MISADJUSTED,
            balls=(4,) * 4,
            directions=("forward",),
        ),
    },
    scattered=FallingBall(
        _OIL, (20, 25, 30), 10, replace(_HOEPPLER, percent=0.3), 0.03, 0.02, balls=(3,) * 3
    ),
    counts=(10,),
)

_VIBRATIONS = scenarios_of(
    "vibration-viscosity",
    {
        "usual": Vibration(_OIL, (20, 30, 40, 50, 60), 5, _PLATES, accuracy=3),
        "fewest points": Vibration(_OIL, (0, 40, 90), 4, _PLATES),
        "thin end, water, ten readings": Vibration(_WATER, (5, 15, 25, 38), 10, _PLATES),
        "thick end, large corrections": Vibration(
            _THICK_OIL,
            (0, 10, 20, 30),
            4,
            replace(_PLATES, correction_percent=10, points=(10, 100, 1000, 10_000)),
            thermometer=_MISADJUSTED,
        ),
    },
    scattered=Vibration(
        _OIL, (20, 25, 30, 35, 40), 4, replace(_PLATES, percent=0.5), 0.04, accuracy=0.3
    ),
)

_CAPILLARIES = scenarios_of(
    "capillary-viscometer",
    {
        "usual": Capillary(0.1, _OILS, 5),
        "one thin liquid, ten flows": Capillary(0.01, (ReferenceOil(5.124, 0.15, 2.6),), 10),
        "thick end, cSt at 40 °C": Capillary(
            30,
            (ReferenceOil(8120, 0.4, 7.2, 40, "cSt"), ReferenceOil(23_450, 0.5, 7.6, 40, "cSt")),
            5,
            temperature_limit=0.03,
        ),
        "large corrections": Capillary(
            0.1,
            _OILS,
            5,
            bath_offset=0.1,
            timer=Standard("s", 10, 3600, 0.01, expanded=0.05, correction_percent=0.5),
            thermometer=Standard("°C", 0, 50, 0.01, expanded=0.03, correction=0.3, points=6),
        ),
    },
    scattered=Capillary(0.1, _OILS, 5, scatter=0.01),
    counts=(5,),
)

SCENARIOS = _FALLING_BALLS + _VIBRATIONS + _CAPILLARIES
