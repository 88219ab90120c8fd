"""What calibrations of thermometers share: baths, standard thermometers and meters."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import erf

from . import scales
from .equipment import Standard, card, texts, typed, within
from .scenario import Scenario

ROOM = 23.0
CONDITIONS = {"room_temperature": ROOM, "room_humidity": 45}

# A card's unit as a factor and an offset from the unit in which readings are stored.
_UNITS = {"K": (1, scales.ZERO), "°F": (1.8, 32), "kΩ": (1e-3, 0), "mV": (1e-3, 0), "A": (1e-3, 0)}


def scenarios(procedure, simulate, settings, scattered):
    """`settings` are by name. `scattered` lets repeatability dominate, with few readings."""
    few = {f"repeatability, {n} readings": {**scattered, "readings": n} for n in (4, 3, 2)}
    found = []
    for name, chosen in (settings | few).items():
        keywords = {"readings": 4, **chosen}
        readings = keywords["readings"] if keywords["readings"] > 1 else None
        found.append(Scenario(procedure, name, readings, partial(simulate, **keywords)))
    return found


def partly_common(random, count, share):
    """Each rectangular within ±1, with about that share of the variance common to all."""
    normal = random.standard_normal(count + 1)
    return erf((math.sqrt(share) * normal[0] + math.sqrt(1 - share) * normal[1:]) / math.sqrt(2))


def smooth_error(random, size, nominals):
    """An instrument's own error by temperature: an offset, a slope and a bend."""
    low, high = min(nominals) - 1, max(nominals) + 1
    offset, slope, bend = within(random, size / 2, 3)

    def error(t):
        x = (2 * t - low - high) / (high - low)
        return offset + slope * x + bend * x**2 / 2

    return error


class Meter:
    """A true standard whose card may be in another unit than its stored readings."""

    def __init__(self, random, kind, **properties):
        self.standard = kind.draw(random, **properties)
        self.card = self.standard.card
        self.factor, self.offset = _UNITS.get(kind.unit, (1, 0))

    def read(self, trues):
        """With the noise of half a digit."""
        own = np.asarray(trues) * self.factor + self.offset
        shown = self.standard.read(own, self.standard.kind.resolution / 2)
        return [typed((float(text) - self.offset) / self.factor) for text in shown]


class _Sensor:
    """A standard thermometer that a meter reads. Its certificate gives its characteristic."""

    def __init__(self, random, kind, meter, characteristic, coefficients):
        self.meter = meter
        self.standard = replace(kind, resolution=None, correction=0, points=0).draw(random)
        self.card = self.standard.card
        self.card["certificate"] |= {
            "characteristic": characteristic,
            "coefficients": texts(**coefficients),
        }

    def read(self, temperatures):
        felt = self.standard.indication(np.asarray(temperatures))
        return self.meter.read([self.signal(float(t)) for t in felt])


class StandardInOhms(_Sensor):
    def __init__(self, random, kind, meter):
        self.coefficients = {
            name: value * (1 + within(random, 0.001))
            for name, value in {"R0": 100, **scales.IEC_60751}.items()
        }
        super().__init__(random, kind, meter, "cvd", self.coefficients)

    def signal(self, t):
        return self.coefficients["R0"] * scales.callendar(t, self.coefficients)


class StandardThermocouple(_Sensor):
    """Of type S, with its reference junction at the true temperature `junction`."""

    def __init__(self, random, kind, meter, junction):
        self.junction = junction
        super().__init__(random, kind, meter, "thermocouple_s", {})

    def signal(self, t):
        return scales.emf("s", t) - scales.emf("s", self.junction)


def standard_thermometer(random, kind, readout=None):
    """The thermometer and the cards by role. With a `readout` it is read in ohms."""
    if readout is None:
        thermometer = Meter(random, kind)
        return thermometer, {"thermometer": thermometer.card}
    thermometer = StandardInOhms(random, kind, Meter(random, readout))
    return thermometer, {"thermometer": thermometer.card, "readout": thermometer.meter.card}


@dataclass(frozen=True)
class Bath:
    """Its limits in °C. With no `immersion_limit` the stem conducts heat by depth and diameter."""

    inhomogeneity: float
    stability: float
    immersion_limit: float | None = None
    medium: str = "liquid"
    depth: float = 150
    diameter: float = 4

    def card(self, low=-200, high=1700):
        limits = {"inhomogeneity": (self.inhomogeneity, "°C"), "stability": (self.stability, "°C")}
        return card("°C", low, high, medium=self.medium, **limits)

    def values(self):
        found = {**CONDITIONS, "immersion": self.depth, "diameter": self.diameter}
        if self.immersion_limit is not None:
            found["immersion_limit"] = self.immersion_limit
        return found

    def temperatures(self, random, nominals, readings):
        """At the standard, by point and reading: near the set point, and wandering a little."""
        settled = np.array(nominals) + within(random, 2 * self.stability, len(nominals))
        return settled[:, None] + within(random, self.stability / 2, (len(nominals), readings))

    def gradients(self, random, nominals):
        """How much warmer than the standard the medium is at one thermometer, by point.

        A thermometer keeps its place, but the flow changes with the temperature. It follows the
        bath's slow swings with another lag than the standard does, anew at each point.
        """
        place = self.inhomogeneity * partly_common(random, len(nominals), 0.5)
        return place + within(random, self.stability, len(nominals))

    def conduction(self, random, nominals):
        """The stem draws the sensor toward the room, by one share of the limit in a whole run."""
        toward_room = ROOM - np.array(nominals, dtype=float)
        if self.immersion_limit is not None:
            return random.uniform() * self.immersion_limit * np.sign(toward_room)
        length = self.diameter * (1 if self.medium == "liquid" else 2)
        return random.uniform() * toward_room * math.exp(-self.depth / length)

    def offsets(self, random, nominals):
        return self.gradients(random, nominals) + self.conduction(random, nominals)


def hysteresis_of(random, width, count):
    """A sensor is somewhere within its loop, and the points of a run share their history."""
    return width / 2 * partly_common(random, count, 0.8)


def loop_opening(nominals):
    """A loop of hysteresis is closed at the ends of its cycle, and wholly open in the middle."""
    nominals = np.array(nominals, dtype=float)
    low, high = nominals.min(), nominals.max()
    return 4 * (nominals - low) * (high - nominals) / ((high - low) ** 2 or 1)


def measurement(channel, equipment, values, nominals, **columns):
    """Each column holds the readings of every point."""
    points = [
        {"nominal": typed(nominal), "readings": {name: rows[n] for name, rows in columns.items()}}
        for n, nominal in enumerate(nominals)
    ]
    return {
        "channels": [channel],
        "equipment": equipment,
        "values": texts(**values),
        "points": points,
    }


def displayed(rows, resolution):
    return [[typed(value, resolution) for value in row] for row in rows]


STIRRED = Bath(0.008, 0.005, immersion_limit=0.003)
BLOCK = Bath(0.15, 0.05, immersion_limit=0.1, medium="block")

PRECISE = Standard("°C", -200, 670, 0.001, 0.012, drift=0.005, correction=0.05, points=9)
WORKING = Standard("°C", -50, 670, 0.01, 0.05, 0.02, drift=0.03, correction=0.3, points=5)
IN_KELVINS = Standard("K", 200, 750, 0.001, 0.015, drift=0.008, correction=1.5, points=6)
IN_FAHRENHEIT = Standard("°F", -60, 1000, 0.01, 0.06, drift=0.03, correction=3, points=6)
BRIDGE = Standard(
    "Ω", 0, 400, 0.0001, 0.0004, 0.0005, drift_percent=0.0005, correction_percent=0.003
)
OHMMETER = Standard("Ω", 0, 400, 0.001, 0.004, 0.004, drift_percent=0.003, correction=0.2, points=5)
