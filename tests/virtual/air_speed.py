"""Anemometers and Prandtl tubes in a wind tunnel."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .equipment import Standard, card, error_of, texts, typed, within
from .fluids import air_density, impact_pressure
from .scenario import Simulated
from .technician import read_converted, scenarios_of, shown, summary

_KM_PER_H = 3.6
_LONG_SAMPLE = 30
# The method asks for three readings at least, and its small-sample factor ends at ten.
_COUNTS = (10, 4, 3)
_LASER = Standard("m/s", 0.1, 50, 0.001, percent=0.2)
_COUNTER = Standard("Hz", 1, 2000, 0.01, percent=0.002)
_MANOMETER = Standard("Pa", 0, 1500, 0.01, expanded=0.05, percent=0.1, drift=0.02)
_THERMOMETER = Standard("°C", 0, 50, 0.01, expanded=0.1)
_BAROMETER = Standard("hPa", 800, 1100, 0.1, expanded=0.3)
_HYGROMETER = Standard("%", 10, 95, 1, expanded=2)
_MISADJUSTED = Standard(
    "m/s", 0.2, 50, 0.001, expanded=0.01, percent=0.4, drift_percent=0.1, correction_percent=3
)


@dataclass(frozen=True)
class Tunnel:
    """A tunnel with its standard and an instrument in it, after KP 7.2.1/04/13's example."""

    standard: Standard = _LASER
    section: str = "open"
    section_diameter: float = 45
    diameter: float = 10
    position: tuple[float, float] = (0.011, 0.001)  # A correction and its standard uncertainty.
    size: tuple[float, float] = (0.002, 0.002)
    excursion: float = 0.2
    tilt: float = 0
    gusts: float = 3e-4  # The relative scatter of the speed from one reading to the next.
    standard_scatter: float = 2e-4

    def blow(self, random, standard, nominals, count):
        """For each point: the mean speed at the instrument, its samples, and the standard's."""
        offset = sum(value + error_of(random, 2 * u) for value, u in (self.position, self.size))
        # The source gives blockage, and half the excursion, as standard uncertainties.
        blocked = (self.diameter / self.section_diameter) ** 2
        blockage = random.normal(0, blocked / (4 if self.section == "closed" else 16))
        for nominal in nominals:
            upstream = nominal * (1 + within(random, 0.005))
            speed = (upstream + offset) * (1 + blockage + random.normal(0, self.excursion / 200))
            gusts = 1 + self.gusts * random.standard_normal(count)
            seen = upstream * gusts * math.cos(math.radians(self.tilt))
            yield speed, speed * gusts, standard.read(seen, self.standard_scatter * nominal)

    def measurement(self, channel, points, *, values=None, **standards):
        tunnel = card(
            "m/s",
            section=self.section,
            diameter=(self.section_diameter, "cm"),
            position_correction=(self.position[0], "m/s"),
            position_uncertainty=(self.position[1], "m/s"),
            excursion=(self.excursion, "%"),
            turbulence=(0.5, "%"),
        )
        stated = texts(
            room_temperature=21.5,
            room_humidity=40,
            diameter=self.diameter,
            size_correction=self.size[0],
            size_uncertainty=self.size[1],
            tilt=self.tilt,
            **(values or {}),
        )
        equipment = {role: standard.card for role, standard in standards.items()}
        equipment["tunnel"] = tunnel
        return {"channels": [channel], "equipment": equipment, "values": stated, "points": points}


def _point(nominal, **columns):
    point = {"nominal": typed(nominal), "readings": {}, "values": {}}
    for name, readings in columns.items():
        if len(readings) >= _LONG_SAMPLE:
            point["values"] |= summary(name, readings)
        else:
            point["readings"][name] = readings
    return point


@dataclass(frozen=True)
class Anemometer:
    speeds: tuple[float, ...]
    readings: int
    tunnel: Tunnel = Tunnel()
    unit: str = "m/s"
    resolution: float = 0.01
    scatter: float = 0.001  # Relative.

    def simulate(self, random):
        standard = self.tunnel.standard.draw(random)
        scale = _KM_PER_H if self.unit == "km/h" else 1
        # Vane anemometers are sold as good to about 0.1 m/s and 2 %.
        offset, gain = within(random, 0.1), within(random, 0.02)
        points, truths = [], []
        flows = self.tunnel.blow(random, standard, self.speeds, self.readings)
        for nominal, (speed, samples, reference) in zip(self.speeds, flows, strict=True):
            noise = self.scatter * speed * random.standard_normal(self.readings)
            indicated = shown((samples * (1 + gain) + offset + noise) * scale, self.resolution)
            points.append(_point(nominal, reference=reference, indicated=indicated))
            error = offset + gain * speed
            truths.append({"E": error, "E_rel": 100 * error / speed})
        channel = card(self.unit, 0, 50 * scale, self.resolution)
        return Simulated(self.tunnel.measurement(channel, points, standard=standard), truths)


@dataclass(frozen=True)
class Transfer:
    """A line with a bow: v = x + bend·(x - middle)², where x = offset + slope·signal."""

    offset: float
    slope: float
    bend: float
    middle: float

    def speed(self, signal):
        line = self.offset + self.slope * signal
        return line + self.bend * (line - self.middle) ** 2

    def signal(self, speed):
        away = speed - self.middle
        line = self.middle + 2 * away / (1 + np.sqrt(1 + 4 * self.bend * away))
        return (line - self.offset) / self.slope


@dataclass(frozen=True)
class SignalAnemometer:
    """By default a first-class cup anemometer, with v = 0.23 m/s + 0.046 m·f."""

    speeds: tuple[float, ...]
    readings: int
    tunnel: Tunnel = Tunnel(section_diameter=80, diameter=12)
    unit: str = "Hz"
    offset: float = 0.23
    slope: float = 0.046
    scatter: float = 0.001  # Relative to the speed.
    readout: Standard = _COUNTER
    scale: float = 1  # From the output's unit to the read-out's.

    def _transfer(self, random):
        # A bow of up to 0.25 % of the span is 0.03 m/s from 4 to 16 m/s. That leaves a quarter of
        # the residuals which IEC 61400-12-1, annex F, allows a cup anemometer (r > 0.99995).
        low, high = min(self.speeds), max(self.speeds)
        bend = within(random, 0.0025) * 4 / (high - low)
        slope = self.slope * (1 + within(random, 0.01))
        return Transfer(self.offset + within(random, 0.05), slope, bend, (low + high) / 2)

    def simulate(self, random):
        standard, readout = self.tunnel.standard.draw(random), self.readout.draw(random)
        transfer = self._transfer(random)
        points, truths = [], []
        flows = self.tunnel.blow(random, standard, self.speeds, self.readings)
        for nominal, (speed, samples, reference) in zip(self.speeds, flows, strict=True):
            noise = self.scatter * speed / self.slope
            signal = read_converted(readout, transfer.signal(samples), noise, scale=self.scale)
            points.append(_point(nominal, reference=reference, signal=signal))
            truths.append({"v_ref": speed, "signal": transfer.signal(speed)})
        channel = card(self.unit, 0, round((50 - self.offset) / self.slope))
        measurement = self.tunnel.measurement(channel, points, standard=standard, readout=readout)
        return Simulated(measurement, truths, {"transfer": transfer.speed})


@dataclass(frozen=True)
class PrandtlTube:
    speeds: tuple[float, ...]
    readings: int
    tunnel: Tunnel = Tunnel(diameter=2, size=(0, 0.002))
    coefficient: float = 1
    air: tuple[float, float, float] = (21, 985, 45)  # °C, hPa and per cent.
    air_in_every_row: bool = False
    scatter: float = 0.002  # Relative, of the differential pressure.
    manometer: Standard = _MANOMETER
    thermometer: Standard = _THERMOMETER
    barometer: Standard = _BAROMETER
    hygrometer: Standard = _HYGROMETER

    def _air(self, random, meters, speed):
        """The true density and pressure in each row, and the readings of the air."""
        t, p, h = self.air + within(random, np.array([0.5, 1, 2]), 3)
        rows = np.arange(self.readings if self.air_in_every_row else 1)
        t = t + 0.003 * speed * rows  # The fan warms a closed loop.
        to_barometer = {"hPa": 1, "kPa": 0.1}[self.barometer.unit]
        readings = {
            "air_temperature": meters["thermometer"].read(t),
            "air_pressure": read_converted(meters["barometer"], [p], scale=to_barometer),
            "air_humidity": meters["hygrometer"].read([h]),
        }
        return air_density(t, p, h), p, readings

    def simulate(self, random):
        roles = ("manometer", "thermometer", "barometer", "hygrometer")
        meters = {role: getattr(self, role).draw(random) for role in roles}
        standard = self.tunnel.standard.draw(random)
        alpha = self.coefficient * (1 + within(random, 0.01))
        to_manometer = {"Pa": 1, "mbar": 0.01}[self.manometer.unit]
        points, truths = [], []
        flows = self.tunnel.blow(random, standard, self.speeds, self.readings)
        for nominal, (speed, samples, reference) in zip(self.speeds, flows, strict=True):
            density, static, air = self._air(random, meters, speed)
            rise = impact_pressure(samples, density, static) / alpha**2
            noise = self.scatter * rise[0]
            pressure = read_converted(meters["manometer"], rise, noise, scale=to_manometer)
            points.append(_point(nominal, reference=reference, pressure=pressure, **air))
            truths.append({"alpha": alpha, "E": speed * (self.coefficient / alpha - 1)})
        channel = card("m/s", 2, 50, coefficient=self.coefficient)
        measurement = self.tunnel.measurement(channel, points, standard=standard, **meters)
        return Simulated(measurement, truths)


_CLOSED = Tunnel(
    _MISADJUSTED, "closed", 60, 8, position=(-0.08, 0.005), size=(0.05, 0.005), excursion=0.4
)
# So that little but the readings' scatter is left.
_QUIET = Tunnel(replace(_LASER, percent=0.1), section_diameter=100, diameter=5, excursion=0.05)

_ANEMOMETERS = scenarios_of(
    "anemometer",
    {
        "usual": Anemometer((1, 2, 5, 10, 15, 20), 10),
        "ends of the range, tilted laser": Anemometer(
            (0.3, 0.5, 45), 5, Tunnel(diameter=2, tilt=1), scatter=0.002
        ),
        "km/h, closed section, large corrections": Anemometer(
            (3, 10, 20, 30), 4, _CLOSED, "km/h", 0.1
        ),
        "long samples": Anemometer((2, 8, 16), 40, Tunnel(diameter=5, gusts=0.005), scatter=0.01),
    },
    scattered=Anemometer((3, 6, 10, 15, 20), 4, _QUIET, scatter=0.015),
    counts=_COUNTS,
)

_SIGNALS = scenarios_of(
    "anemometer-signal",
    {
        "usual": SignalAnemometer((4, 6, 8, 10, 12, 14, 16), 10),
        "fewest points": SignalAnemometer((4, 10, 16), 5),
        "ends of the range, long samples": SignalAnemometer((1, 5, 15, 30, 45), 30, scatter=0.005),
        "4 to 20 mA, large corrections": SignalAnemometer(
            (2, 8, 14, 20, 28),
            5,
            _CLOSED,
            "mA",
            offset=-12.5,
            slope=3.125,
            readout=Standard("A", 0, 0.03, 1e-6, expanded=2e-6, percent=0.05, correction=1e-4),
            scale=0.001,
        ),
    },
    scattered=SignalAnemometer((4, 7, 10, 13, 16), 4, replace(_QUIET, gusts=0.005), scatter=0.015),
    counts=_COUNTS,
)

_TUBES = scenarios_of(
    "pitot-tube",
    {
        "usual": PrandtlTube((5, 10, 15, 20, 30), 5),
        "ends of the range, ten rows in warming air": PrandtlTube(
            (2, 40, 45), 10, air_in_every_row=True
        ),
        "S-type, mbar and kPa, large corrections": PrandtlTube(
            (5, 15, 25, 35),
            4,
            replace(_CLOSED, diameter=3),
            coefficient=0.84,
            manometer=Standard("mbar", 0, 15, 0.001, 0.002, 0.2, correction_percent=3, points=16),
            thermometer=Standard("°C", 0, 50, 0.1, expanded=0.3, correction=2, points=6),
            barometer=Standard("kPa", 80, 110, 0.01, expanded=0.1, correction=1, points=4),
            hygrometer=Standard("%", 10, 95, 1, expanded=3, correction=6, points=4),
        ),
        "hot, humid and high": PrandtlTube(
            (10, 25, 40), 5, replace(_QUIET, diameter=2), air=(35, 850, 80)
        ),
    },
    scattered=PrandtlTube((8, 12, 16, 20, 25), 4, replace(_QUIET, diameter=2), scatter=0.03),
    counts=_COUNTS,
)

SCENARIOS = _ANEMOMETERS + _SIGNALS + _TUBES
