"""Thermo-hygrometers and loggers in a chamber.

The true error is that in the middle of the sensor's loop of hysteresis, once it has settled.
"""

import math
from dataclasses import dataclass

import numpy as np

from . import moist_air, thermal
from .equipment import Standard, card, texts, typed, within
from .scenario import Simulated
from .technician import scenarios_of, shown

THERMOMETER = Standard("°C", -90, 130, 0.01, 0.04, drift=0.02, correction=0.2, points=8)
HYGROMETER = Standard("%", 2, 99, 0.1, 0.6, 0.6, drift=0.5, correction=1.5, points=6)
BEST_HYGROMETER = Standard("%", 2, 99, 0.01, 0.3, drift=0.15, correction=4, points=6)
MIRROR = Standard("°C", -50, 90, 0.01, 0.1, drift=0.05, correction=0.2, points=8)
MIRROR_IN_FAHRENHEIT = Standard("°F", -60, 190, 0.01, 0.1, drift=0.05, correction=2, points=8)


def _swings(random, amplitude, count, readings):
    """A controller's cycle by point and reading: at the standard, and at the slower instrument.

    The readings span from a third of a cycle to one and a half.
    """
    cycles = random.uniform(1 / 3, 1.5, (count, 1)) * np.arange(readings) / readings
    phases = 2 * math.pi * (random.uniform(size=(count, 1)) + cycles)
    delay = math.atan(random.uniform(0.3, 3))
    return amplitude * np.sin(phases), amplitude * math.cos(delay) * np.sin(phases - delay)


def _steps(nominals, start):
    return np.diff([start, *nominals])


def _hysteresis(random, width, nominals, start):
    """The sensor stays behind, on the branch by which it came. Its loop is up to `width` wide."""
    half = random.uniform(0.5, 1) * width / 2
    return -np.sign(_steps(nominals, start)) * half * thermal.loop_opening(nominals)


def _stated(unit, **limits):
    return {name: (limit, unit) for name, limit in limits.items() if limit}


def _of_kind(kind, found):
    return {**found, "quantity_kind": kind}


@dataclass(frozen=True)
class Space:
    """A chamber or a bath for temperature, with its limits in °C."""

    inhomogeneity: float = 0.15
    stability: float = 0.05
    states_stability: bool = True
    low: float = -90
    high: float = 130

    def card(self):
        stability = self.stability if self.states_stability else 0
        limits = _stated("°C", inhomogeneity=self.inhomogeneity, stability=stability)
        return card("°C", self.low, self.high, **limits)


@dataclass(frozen=True)
class Temperatures:
    """A channel of temperature, with every figure in °C."""

    nominals: tuple[float, ...]
    resolution: float = 0.1
    noise: float = 0.03
    space: Space = Space()
    second: Space | None = None
    hysteresis: float = 0
    states_hysteresis: bool = True
    heating: float = 0
    settling: float = 0

    def card(self):
        hysteresis = self.hysteresis if self.states_hysteresis else 0
        limits = _stated(
            "°C", hysteresis=hysteresis, self_heating=self.heating, settling=self.settling
        )
        return card("°C", -90, 130, self.resolution, **limits)

    def equipment(self):
        spaces = {"bath": self.space, "second_bath": self.second}
        return {role: space.card() for role, space in spaces.items() if space}

    def _space_at(self, t):
        is_second = self.second and self.second.low <= t <= self.second.high
        return self.second if is_second else self.space

    def _lags(self, random, readings):
        """What is left of the last step, dying away during one more time constant."""
        steps = _steps(self.nominals, thermal.ROOM)
        left = -self.settling * steps / abs(steps).max() * random.uniform(size=len(steps))
        return left[:, None] * np.exp(-np.arange(readings) / readings)

    def measure(self, random, readings, thermometer):
        nominals, count = self.nominals, len(self.nominals)
        spaces = [self._space_at(t) for t in nominals]
        error = thermal.smooth_error(random, 0.6, nominals)
        settled = (nominals + within(random, 0.2, count))[:, None]
        stability = np.array([[space.stability] for space in spaces])
        swing, followed = _swings(random, stability, count, readings)
        offsets = thermal.partly_common(random, count, 0.5) * [s.inhomogeneity for s in spaces]
        offsets += _hysteresis(random, self.hysteresis, nominals, thermal.ROOM)
        offsets += random.uniform(0, self.heating)
        felt = settled + followed + offsets[:, None] + self._lags(random, readings)
        sensed = felt + error(felt) + random.normal(0, self.noise, felt.shape)
        for nominal, true, own in zip(nominals, settled + swing, sensed, strict=True):
            columns = {
                "reference": thermometer.read(true),
                "indicated": shown(own, self.resolution),
            }
            yield {"nominal": typed(nominal), "readings": columns}, error(true.mean())


@dataclass(frozen=True)
class Humidities:
    """A channel of relative humidity. `air` and `gradient` are in °C, and all else in points.

    The points of `by_mirror` are compared with the mirror, and the others with the hygrometer.
    """

    nominals: tuple[float, ...]
    by_mirror: tuple[float, ...] = ()
    air: float = 23
    resolution: float = 0.1
    noise: float = 0.08
    hygrometer: Standard = HYGROMETER
    mirror: Standard = MIRROR
    inhomogeneity: float = 0.3
    gradient: float = 0.1
    stability: float = 0.2
    states_stability: bool = True
    hysteresis: float = 0
    states_hysteresis: bool = True

    def card(self):
        limits = _stated("%", humidity_hysteresis=self.hysteresis if self.states_hysteresis else 0)
        return _of_kind("relative_humidity", card("%", 0, 100, self.resolution, **limits))

    def _chamber(self):
        limits = _stated("°C", temperature_gradient=self.gradient) | _stated(
            "%",
            humidity_inhomogeneity=self.inhomogeneity,
            humidity_stability=self.stability if self.states_stability else 0,
        )
        return _of_kind("relative_humidity", card("%", 0, 100, **limits))

    def standards(self, random):
        """The true ones that the points need, and the cards by role."""
        meters, cards = {}, {"chamber": self._chamber()}
        if set(self.nominals) - set(self.by_mirror):
            meters["hygrometer"] = thermal.Meter(random, self.hygrometer)
            cards["hygrometer"] = _of_kind("relative_humidity", meters["hygrometer"].card)
        if self.by_mirror:
            meters["mirror"] = thermal.Meter(random, self.mirror)
            cards["mirror"] = _of_kind("dew_point", meters["mirror"].card)
        return meters, cards

    def _by_mirror(self, random, humidities, air, pressure, meters):
        """Water on a mirror may stay liquid down to -20 °C. Its tube loses up to 30 Pa."""
        airs = air + within(random, 0.02, len(humidities))
        fractions = humidities / 100 * [moist_air.saturated(t, pressure) for t in airs]
        dew_point = moist_air.condensing_at(fractions.mean(), pressure)
        frost = dew_point < -20 or (dew_point < -2 and random.uniform() < 0.5)
        at_mirror = pressure - random.uniform(0, 30)
        dews = [moist_air.condensing_at(x, at_mirror, frost=frost) for x in fractions]
        return {
            "test": "dew_point",
            "readings": {
                "dew": meters["mirror"].read(dews),
                "air": meters["thermometer"].read(airs),
            },
            "values": {"deposit": "frost" if frost else "dew"} if dew_point < 3 else {},
        }

    def measure(self, random, readings, meters):
        nominals, count = self.nominals, len(self.nominals)
        pressure, air = random.uniform(95e3, 103e3), self.air + within(random, 0.2)
        error = thermal.smooth_error(random, 4, nominals)
        settled = (nominals + within(random, 0.5, count))[:, None]
        swing, followed = _swings(random, self.stability, count, readings)
        # The same vapour is relatively drier where the air is warmer.
        warmer = self.gradient * thermal.partly_common(random, count, 0.8)
        there = np.array([[moist_air.saturated(air + step, pressure)] for step in warmer])
        offsets = self.inhomogeneity * thermal.partly_common(random, count, 0.5)
        offsets += _hysteresis(random, self.hysteresis, nominals, start=45)
        felt = (settled + followed) * moist_air.saturated(air, pressure) / there + offsets[:, None]
        sensed = felt + error(felt) + random.normal(0, self.noise, felt.shape)
        for nominal, true, own in zip(nominals, settled + swing, sensed, strict=True):
            if nominal in self.by_mirror:
                point = self._by_mirror(random, true, air, pressure, meters)
            else:
                point = {
                    "readings": {"reference_humidity": meters["hygrometer"].read(true)},
                    "values": {"air_temperature": typed(air, 0.1)},
                }
            point["readings"]["indicated"] = shown(own, self.resolution)
            yield {"nominal": typed(nominal), **point}, error(true.mean())


@dataclass(frozen=True)
class Work:
    temperatures: Temperatures | None = None
    humidities: Humidities | None = None
    readings: int = 4
    thermometer: Standard = THERMOMETER
    readout: Standard | None = None

    def simulate(self, random):
        thermometer, equipment, channels = None, {}, []
        if self.temperatures or self.humidities.by_mirror:
            thermometer, equipment = thermal.standard_thermometer(
                random, self.thermometer, self.readout
            )
        if part := self.temperatures:
            equipment |= part.equipment()
            channels.append((part.card(), part.measure(random, self.readings, thermometer)))
        if part := self.humidities:
            meters, cards = part.standards(random)
            equipment |= cards
            meters["thermometer"] = thermometer
            channels.append((part.card(), part.measure(random, self.readings, meters)))
        measured = [
            ({**point, "channel": index}, {"E": truth})
            for index, (_card, points) in enumerate(channels)
            for point, truth in points
        ]
        found = {
            "channels": [channel for channel, _points in channels],
            "equipment": equipment,
            "values": texts(**thermal.CONDITIONS),
            "points": [point for point, _truth in measured],
        }
        return Simulated(found, [truth for _point, truth in measured])


def _with_mirror(nominals, **settings):
    return Humidities(nominals, by_mirror=nominals, **settings)


_BATH = Space(0.02, 0.01, low=0, high=90)
_GENERATOR = {"inhomogeneity": 0, "gradient": 0.05, "stability": 0.05}
_SCATTERED = Work(
    Temperatures((10, 30), noise=0.6, space=_BATH),
    Humidities((20, 40, 60, 80), (20, 60), noise=4, hygrometer=BEST_HYGROMETER, **_GENERATOR),
    thermometer=thermal.PRECISE,
)

SCENARIOS = [
    *scenarios_of(
        "thermo-hygrometer",
        {
            "usual": Work(
                Temperatures((15, 23, 30), heating=0.05), Humidities((20, 50, 80), hysteresis=0.8)
            ),
            "dial, middle point repeated": Work(
                humidities=Humidities(
                    (30, 55, 80, 55),
                    resolution=1,
                    noise=0.3,
                    inhomogeneity=1,
                    gradient=0,
                    states_stability=False,
                    hysteresis=3,
                    states_hysteresis=False,
                )
            ),
            "mirror, middle point repeated": Work(
                humidities=_with_mirror(
                    (15, 50, 90, 50), hysteresis=0.8, states_hysteresis=False, **_GENERATOR
                ),
                readings=6,
            ),
            "mirror in °F, cold air": Work(
                humidities=_with_mirror(
                    (10, 30, 55, 80),
                    air=-10,
                    resolution=0.01,
                    mirror=MIRROR_IN_FAHRENHEIT,
                    **_GENERATOR,
                ),
                thermometer=thermal.IN_KELVINS,
            ),
            "mirror, hot and uneven air, standard in ohms": Work(
                humidities=_with_mirror(
                    (10, 40, 70, 95), air=70, inhomogeneity=0, gradient=0.4, states_stability=False
                ),
                thermometer=thermal.PRECISE,
                readout=thermal.OHMMETER,
            ),
        },
        scattered=_SCATTERED,
    ),
    *scenarios_of(
        "data-logger",
        {
            "usual": Work(
                Temperatures((-20, 5, 25), settling=0.1),
                Humidities((20, 50, 80), air=25, resolution=0.5, hysteresis=1),
                readings=10,
            ),
            "identical records": Work(
                Temperatures((2, 5, 8), resolution=0.5, noise=0.01, space=_BATH),
                Humidities(
                    (30, 50, 70), resolution=1, noise=0.03, hygrometer=BEST_HYGROMETER, **_GENERATOR
                ),
            ),
            "slow logger, middle point repeated": Work(
                Temperatures(
                    (0, 40, 80, 40),
                    resolution=0.01,
                    noise=0.005,
                    space=_BATH,
                    hysteresis=0.04,
                    states_hysteresis=False,
                    settling=0.28,
                ),
                thermometer=thermal.PRECISE,
                readout=thermal.OHMMETER,
            ),
            "ends of the range, chamber and bath, standard in °F": Work(
                Temperatures(
                    (-50, -30, 20, 60, 121),
                    space=Space(0.5, 0.3, states_stability=False),
                    second=_BATH,
                    heating=0.03,
                ),
                thermometer=thermal.IN_FAHRENHEIT,
                readings=6,
            ),
            "mirror, in a refrigerator's air": Work(
                humidities=_with_mirror((20, 45, 70, 90), air=5, gradient=0.2, hysteresis=0.5),
                readings=5,
            ),
        },
        scattered=_SCATTERED,
    ),
]
