"""Multimeters on a calibrator, whose ranges each have a certificate and a specification."""

import math
from dataclasses import dataclass

import numpy as np

from .equipment import COMMON_SHARE, card, error_of, texts, typed, within
from .scenario import Simulated
from .technician import partly_common, scenarios_of, shown

# Bands in hertz, each with how many times worse a calibrator is in it.
_BANDS = {(10, 45): 3, (45, 10_000): 1, (10_000, 100_000): 5}
_SIGNED = ("dc_voltage", "dc_current")


@dataclass(frozen=True)
class Source:
    """A calibrator's range. `expanded` and `specified` are (per cent of the value, floor)."""

    kind: str
    unit: str
    high: float
    expanded: tuple[float, float]
    specified: tuple[float, float]
    correction_percent: float = 0
    states_drift: bool = False  # Its card has the floor of `specified` as a drift, and no limits.

    @property
    def low(self):
        return -self.high if self.kind in _SIGNED else 0

    @property
    def bands(self):
        return _BANDS if self.kind.startswith("ac_") else {None: 1}


def _at(parts, value):
    percent, floor = parts
    return abs(value) * percent / 100 + floor


class TrueSource:
    """Gain and offset have each moved since the calibration, within their part of the limits."""

    def __init__(self, source, random):
        self.source = source
        self.rows = np.linspace(source.low, source.high, 5)
        self.gains = {
            band: within(random, source.correction_percent / 100) for band in source.bands
        }
        self.changes = {band: within(random, 1, 2) * source.specified for band in source.bands}
        self.errors = {
            band: error_of(random, math.sqrt(COMMON_SHARE))
            + error_of(random, math.sqrt(1 - COMMON_SHARE), len(self.rows))
            for band in source.bands
        }

    def output(self, setting, frequency):
        source = self.source
        band = next(b for b in source.bands if b is None or b[0] < frequency < b[1])
        percent, offset = self.changes[band]
        unknown = np.interp(setting, self.rows, self.errors[band]) * _at(source.expanded, setting)
        unknown += setting * percent / 100 + offset
        return setting * (1 + self.gains[band]) + source.bands[band] * unknown

    def _certified(self, band):
        worse, expanded = self.source.bands[band], self.source.expanded
        rows = [(x, x * self.gains[band], worse * _at(expanded, x), 2) for x in self.rows]
        return {"points": [[typed(number) for number in row] for row in rows]}

    def _limits(self, band):
        percent, floor = np.array(self.source.specified) * self.source.bands[band]
        found = texts(percent_of_reading=percent, absolute=floor)
        return found | (texts(frequency_low=band[0], frequency_high=band[1]) if band else {})

    def card(self):
        source = self.source
        drift = {"drift": (source.specified[1], source.unit)} if source.states_drift else {}
        found = card(source.unit, source.low, source.high, **drift)
        found["quantity_kind"] = source.kind
        if not source.states_drift:
            found["limits"] = [self._limits(band) for band in source.bands]
        if None in source.bands:
            return found | {"certificate": self._certified(None)}
        bands = [texts(low=b[0], high=b[1]) | self._certified(b) for b in source.bands]
        return found | {"certificate": {"bands": bands}}


@dataclass(frozen=True)
class Range:
    """A meter's range. One of its units is `scale` of the source's."""

    source: Source
    unit: str
    high: float
    resolution: float
    nominals: tuple[float, ...]
    frequencies: tuple[float | None, ...] = (None,)
    scale: float = 1
    connection_limit: float = 0
    off_nominal: float = 0  # The calibrator shows this part more, as for a fixed resistor.

    def card(self, **properties):
        low = -self.high if self.source.kind in _SIGNED else 0
        found = card(self.unit, low, self.high, self.resolution, **properties)
        return found | {"quantity_kind": self.source.kind}

    def error(self, shape, value, frequency):
        """Of zero, gain, linearity and frequency response."""
        part = value / self.high
        response = part * math.log10((frequency or 1000) / 1000)
        return self.resolution * shape @ (0.3, part, part * abs(part) / 3, response)


@dataclass(frozen=True)
class Meter:
    """`noise` and `error` are in steps of the last digit."""

    ranges: tuple[Range, ...]
    readings: int
    noise: float
    error: float = 10

    def _measure(self, random, channel, source):
        range_, shape = self.ranges[channel], within(random, self.error, 4)
        stops = [(nominal, f) for nominal in range_.nominals for f in range_.frequencies]
        connections = partly_common(random, range_.connection_limit, len(stops))
        for (nominal, frequency), connection in zip(stops, connections, strict=True):
            setting = nominal * (1 + range_.off_nominal)
            true = source.output(setting * range_.scale, frequency) / range_.scale
            error = range_.error(shape, true, frequency)
            noise = self.noise * range_.resolution * random.standard_normal(self.readings)
            stated = {
                "frequency": frequency,
                "connection_limit": range_.connection_limit,
                "set_value": setting if range_.off_nominal else None,
            }
            point = {
                "channel": channel,
                "nominal": typed(nominal),
                "values": texts(**{name: value for name, value in stated.items() if value}),
                "readings": {
                    "indicated": shown(true + connection + error + noise, range_.resolution)
                },
            }
            yield point, {"E": error}

    def simulate(self, random):
        used = dict.fromkeys(range_.source for range_ in self.ranges)
        sources = {source: TrueSource(source, random) for source in used}
        measured = [
            found
            for channel, range_ in enumerate(self.ranges)
            for found in self._measure(random, channel, sources[range_.source])
        ]
        stated = {"noise": self.noise} if self.readings == 1 and self.noise else {}
        measurement = {
            "channels": [range_.card(**stated) for range_ in self.ranges],
            "equipment": {f"calibrator.{n}": s.card() for n, s in enumerate(sources.values())},
            "values": texts(room_temperature=23, room_humidity=45),
            "points": [point for point, _truth in measured],
        }
        return Simulated(measurement, [truth for _point, truth in measured])


_MILLIVOLTS = Source("dc_voltage", "V", 0.33, (0.0007, 5e-7), (0.002, 1e-6), 0.001)
_VOLTS = Source("dc_voltage", "V", 33, (0.0004, 5e-6), (0.0012, 2e-5), 0.001)
_AMPERES = Source("dc_current", "A", 0.33, (0.003, 5e-7), (0.01, 2.5e-6), 0.005)
_OHMS = Source("resistance", "Ω", 11_000, (0.001, 0.002), (0.0028, 0.02), 0.002)
_AC_VOLTS = Source("ac_voltage", "V", 33, (0.005, 1e-4), (0.015, 6e-4), 0.01)
_AC_AMPERES = Source("ac_current", "A", 0.33, (0.015, 5e-6), (0.04, 2e-5), 0.02)
_FARADS = Source("capacitance", "nF", 1100, (0.08, 0.05), (0.25, 1), 0.1)
_HERTZ = Source("frequency", "Hz", 120_000, (0.00005, 1e-4), (0.00025, 1e-3))
_OLD_SOURCE = Source("dc_voltage", "V", 1000, (0.004, 0.01), (0, 0.02), 0.3, states_drift=True)

SCENARIOS = scenarios_of(
    "multimeter",
    {
        "hand-held, steady single readings": Meter(
            (
                Range(_VOLTS, "V", 20, 0.01, (2, 18, -18)),
                Range(_AMPERES, "mA", 200, 0.1, (180,), scale=0.001),
                Range(_OHMS, "kΩ", 2, 0.001, (0.2, 1.8), scale=1000),
            ),
            readings=1,
            noise=0,
        ),
        "bench meter, two ranges of the calibrator, a fixed resistor": Meter(
            (
                Range(_MILLIVOLTS, "mV", 100, 1e-4, (10, -90), scale=0.001, connection_limit=0.001),
                Range(_VOLTS, "V", 10, 1e-5, (1, 9, -9)),
                Range(
                    _OHMS, "kΩ", 10, 1e-5, (9,), scale=1000, connection_limit=5e-5, off_nominal=2e-4
                ),
            ),
            readings=5,
            noise=1.5,
            error=50,
        ),
        "AC in three bands, stated noise": Meter(
            (
                Range(_AC_VOLTS, "V", 20, 0.001, (18,), (20, 1000, 50_000)),
                Range(_AC_VOLTS, "V", 6, 0.0001, (0.6,), (50,)),
                Range(_AC_AMPERES, "mA", 200, 0.01, (20, 180), (400,), scale=0.001),
            ),
            readings=1,
            noise=2,
            error=30,
        ),
        "capacitance and frequency": Meter(
            (
                Range(_FARADS, "µF", 1, 0.001, (0.1, 0.5, 0.9), scale=1000, connection_limit=2e-4),
                Range(_HERTZ, "kHz", 100, 0.001, (10, 90), scale=1000),
            ),
            readings=4,
            noise=0.4,
        ),
        "large corrections, drift for a specification, ends of the range": Meter(
            (Range(_OLD_SOURCE, "V", 1000, 0.01, (-1000, -100, 0, 100, 1000)),),
            readings=1,
            noise=0.5,
            error=100,
        ),
    },
    scattered=Meter((Range(_VOLTS, "V", 20, 1e-4, (-18, -2, 2, 10, 18)),), 4, noise=20, error=50),
)
