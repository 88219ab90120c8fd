"""Pressure gauges, taken up and down beside a standard that stands at another level."""

from dataclasses import dataclass, replace

import numpy as np

from .equipment import Standard, card, texts, typed, within
from .scenario import Scenario, Simulated
from .technician import partly_common, read_converted, scenarios_of, shown

_PASCALS = {"Pa": 1, "hPa": 100, "kPa": 1e3, "bar": 1e5, "MPa": 1e6, "psi": 6894.757293168}
_SERIES = {"A": 4, "B": 3, "C": 2}
_GAS_CONSTANTS = {"air": 287.05, "nitrogen": 296.8}  # J/(kg·K)
# Least and most density in kg/m³, and bulk modulus in Pa. Oils run from mineral to sebacate.
_LIQUIDS = {"oil": (850, 915, 1.6e9), "water": (997, 999, 2.2e9)}


class Line:
    """The medium between the standard and the gauge, on the day of the run."""

    def __init__(self, random, medium, height, height_limit, *, is_absolute):
        self.medium, self.is_absolute = medium, is_absolute
        self.height = (height + within(random, height_limit)) / 1000
        self.gravity, self.ambient = 9.81 + within(random, 0.003), 98_500 + within(random, 3000)
        self.celsius = 22 + within(random, 3)
        if medium in _LIQUIDS:
            self.density = random.uniform(*_LIQUIDS[medium][:2])

    def _gas(self, name, absolute):
        return absolute / _GAS_CONSTANTS[name] / (273.15 + self.celsius)

    def head(self, pascals):
        """What the gauge feels less than the standard. The air outside is a column too."""
        absolute = pascals if self.is_absolute else pascals + self.ambient
        if self.medium in _LIQUIDS:
            inside = self.density * (1 + absolute / _LIQUIDS[self.medium][2])
        else:
            inside = self._gas(self.medium, absolute)
        outside = 0 if self.is_absolute else self._gas("air", self.ambient)
        return (inside - outside) * self.gravity * self.height


class Element:
    """A true gauge. Coming down it lags, and a fifth of the loop is left at zero for a while."""

    def __init__(self, random, work):
        self.start, self.end = work.nominals[0], work.nominals[-1]
        self.shape = within(random, work.error, 3) * (0.3, 1, 0.5)
        self.loop = work.hysteresis * random.uniform(0.3, 1) * np.sign(self.end - self.start)

    def error(self, pressure, *, is_falling):
        part = (pressure - self.start) / (self.end - self.start)
        bow = 4 * part * (1 - part)
        return self.shape @ (1, part, bow) + is_falling * self.loop * (bow + 0.2 * (1 - part))

    def mean_error(self, pressure):
        return (self.error(pressure, is_falling=False) + self.error(pressure, is_falling=True)) / 2


@dataclass(frozen=True)
class Gauge:
    """Figures are in the gauge's unit, and heights in millimetres.

    `scatter` is new with every approach to a pressure, and `noise` with every reading there.
    """

    unit: str
    span: tuple[float, float]
    resolution: float
    standard: Standard
    nominals: tuple[float, ...]
    sequence: str
    medium: str
    error: float
    hysteresis: float = 0
    scatter: float = 0
    noise: float = 0
    readings: int = 1
    kind: str = "gauge_pressure"
    display: str = "digital"
    setting: str = "neither"
    zero: str = "corrected"
    height: float = 0
    height_limit: float = 5
    standard_limit: float = 0

    @property
    def _is_absolute(self):
        return self.kind == "absolute_pressure"

    @property
    def _scale(self):
        return _PASCALS[self.unit] / _PASCALS[self.standard.unit]

    def _seen(self, random):
        """What is between the element and the figure, before rounding. An eye misjudges a pointer
        by up to half of the part that it can tell."""
        misjudged = within(random, self.resolution / 2) if self.display == "dial" else 0
        return self.scatter * random.standard_normal() + misjudged

    def _stop(self, random, bench, nominal, effect, *, is_falling):
        """The readings at one pressure of one series."""
        standard, line, element = bench
        is_vented = nominal == 0 and not self._is_absolute
        pascals, scale = _PASCALS[self.unit], self._scale
        head = 0 if is_vented else line.head(nominal * pascals) / pascals
        seen = self._seen(random)
        if is_vented:
            at_gauge = 0
        elif self.setting == "gauge":
            at_gauge = nominal - seen + within(random, self.resolution / 2)
            at_gauge -= element.error(at_gauge, is_falling=is_falling)
        elif self.setting == "standard":
            wanted = nominal * scale + within(random, (self.standard.resolution or 0) / 2)
            at_gauge = (2 * wanted - standard.indication(wanted)) / scale - effect - head
        else:
            at_gauge = nominal + within(random, 0.002 * (self.span[1] - self.span[0]))
        readings = {}
        if self.setting != "standard":
            felt = np.full(self.readings, at_gauge + head + effect)
            readings["reference"] = read_converted(standard, felt, scale=scale)
        if self.setting != "gauge":
            indicated = at_gauge + element.error(at_gauge, is_falling=is_falling) + seen
            indicated += self.noise * random.standard_normal(self.readings)
            readings["indicated"] = shown(indicated, self.resolution)
        return readings

    def simulate(self, random):
        standard, element = self.standard.draw(random), Element(random, self)
        line = Line(
            random, self.medium, self.height, self.height_limit, is_absolute=self._is_absolute
        )
        effects = partly_common(random, self.standard_limit, len(self.nominals))
        stops, points = list(zip(self.nominals, effects, strict=True)), []
        for series in range(_SERIES[self.sequence]):
            is_falling = series % 2 == 1
            for nominal, effect in reversed(stops) if is_falling else stops:
                readings = self._stop(
                    random, (standard, line, element), nominal, effect, is_falling=is_falling
                )
                points.append(
                    {"nominal": typed(nominal), "series": f"m{series + 1}", "readings": readings}
                )
        is_zeroed = self.zero == "corrected" and self.nominals[0] == 0
        zero = element.error(0, is_falling=False) if is_zeroed else 0
        measurement = {
            "channels": [
                card(self.unit, *self.span, self.resolution) | {"quantity_kind": self.kind}
            ],
            "equipment": {"standard": standard.card | {"quantity_kind": self.kind}},
            "values": self._values(line),
            "points": points,
        }
        return Simulated(measurement, [{"E": element.mean_error(p) - zero} for p in self.nominals])

    def _values(self, line):
        names = ["sequence", "display", "setting", "medium", "height", "height_limit"]
        names += ["standard_limit"] if self._is_absolute else ["standard_limit", "zero"]
        return texts(
            room_temperature=typed(line.celsius, 0.1),
            room_humidity=45,
            **{name: getattr(self, name) for name in names},
        )


def _steps(first, last, count=9):
    return tuple(np.linspace(first, last, count))


_CONTROLLER = Standard("bar", 0, 20, 1e-4, expanded=4e-4, percent=0.008, drift=5e-4, points=6)
_SCATTERED = Gauge(
    "bar", (0, 16), 0.001, _CONTROLLER, _steps(0, 16), "A", "nitrogen", 0.03, setting="standard"
)

SCENARIOS = [
    *scenarios_of(
        "pressure-gauge",
        {
            "dial on a stop, set by its pointer, sequence C": Gauge(
                "bar",
                (0, 10),
                0.04,
                Standard("kPa", 0, 1600, 0.1, expanded=0.8, drift=0.5, correction=2, points=5),
                _steps(2, 10, 5),
                "C",
                "water",
                error=0.1,
                hysteresis=0.05,
                scatter=0.005,
                display="dial",
                setting="gauge",
                zero="stop",
                height=150,
            ),
            "vacuum dial, zero as read, sequence C": Gauge(
                "kPa",
                (-100, 0),
                0.2,
                Standard("bar", -1, 1, 1e-4, expanded=5e-4, drift=3e-4, points=5),
                _steps(0, -80, 5),
                "C",
                "air",
                error=0.6,
                hysteresis=0.3,
                scatter=0.03,
                display="dial",
                setting="standard",
                zero="as_read",
            ),
            "psi in oil below the standard, large corrections, sequence B": Gauge(
                "psi",
                (0, 200),
                0.01,
                Standard("MPa", 0, 2, 1e-5, 3e-4, 0.02, drift=2e-4, correction=0.01, points=6),
                _steps(0, 200),
                "B",
                "oil",
                error=0.3,
                hysteresis=0.04,
                scatter=0.008,
                height=-600,
                standard_limit=0.03,
            ),
            "absolute pressure, sequence A": Gauge(
                "hPa",
                (0, 2000),
                0.01,
                Standard("kPa", 5, 250, 1e-4, 0.004, 0.003, drift=0.005, correction=0.05, points=6),
                _steps(200, 2000),
                "A",
                "nitrogen",
                error=0.5,
                hysteresis=0.04,
                scatter=0.01,
                kind="absolute_pressure",
                height=800,
            ),
        },
        scattered=replace(_SCATTERED, noise=0.01),
        counts=(4,),  # The method takes its scatter from the series, however many readings.
    ),
    *(
        Scenario(
            "pressure-gauge",
            f"repeatability between the series of sequence {sequence}",
            None,
            replace(_SCATTERED, sequence=sequence, scatter=0.005).simulate,
        )
        for sequence in "AB"
    ),
]
