"""Callipers and micrometers on stacks of gauge blocks."""

import math
from dataclasses import dataclass

from .equipment import COMMON_SHARE, card, error_of, texts, typed, within
from .scenario import Simulated
from .technician import partly_common, scenarios_of, shown

_MILLIMETRES = {"mm": 1, "in": 25.4}
_STEEL = 11.5e-6
# The limit deviations of ISO 3650 in µm, for blocks up to each length in mm.
_GRADES = {
    "1": {10: 0.2, 25: 0.3, 50: 0.4, 75: 0.5, 100: 0.6, 150: 0.8, 200: 1, 300: 1.4, 400: 1.8},
    "2": {10: 0.45, 25: 0.6},
}


@dataclass(frozen=True)
class Blocks:
    """A set, whose figures are in µm. All of it was measured against the same masters."""

    unit: str = "mm"
    grade: str = "1"
    drift: float = 0.05
    wear: float = 0  # A set that is worn by up to this has no grade any more.

    def _piece(self, random, nominal, common):
        length, micrometre = nominal * _MILLIMETRES[self.unit], 0.001 / _MILLIMETRES[self.unit]
        limit = next(limit for up_to, limit in _GRADES[self.grade].items() if length <= up_to)
        expanded = 0.06 + 0.0008 * length
        error = expanded * (common + error_of(random, math.sqrt(1 - COMMON_SHARE)))
        # A block keeps its grade only while its certificate shows it within the limit.
        certified = within(random, limit) - self.wear * random.random()
        deviation = certified + error + within(random, self.drift)
        grade = {} if self.wear else {"class": self.grade}
        row = (nominal, certified * micrometre, expanded * micrometre, 2)
        return nominal + deviation * micrometre, card(
            self.unit, drift=(self.drift, "µm"), **grade
        ) | {"nominal_value": typed(nominal), "certificate": {"points": [list(map(typed, row))]}}

    def draw(self, random, nominals):
        """The true length at 20 °C and the card of each block."""
        common = error_of(random, math.sqrt(COMMON_SHARE))
        return {nominal: self._piece(random, nominal, common) for nominal in nominals}


@dataclass(frozen=True)
class Calliper:
    """Figures are in the instrument's unit. Its zero, as it was set, is a part of its error."""

    unit: str
    span: tuple[float, float]
    resolution: float
    stacks: tuple[tuple[float, ...], ...]
    error: float
    mechanical_limit: float
    temperature_limit: float
    blocks: Blocks = Blocks()
    block_values: str = "certified"
    readings: int = 1
    scatter: float = 0
    room: float = 21
    expansion_limit: float = 2e-6
    wringing_limit: float = 0.1  # µm

    def _error(self, shape, length):
        """Of zero, of the scale, and one that returns with each half millimetre of a spindle."""
        turn = 2 * math.pi * length * _MILLIMETRES[self.unit] / 0.5
        return shape @ (0.5, length / self.span[1], 0.2 * math.sin(turn), 0.2 * math.cos(turn))

    def simulate(self, random):
        blocks = self.blocks.draw(random, sorted({size for s in self.stacks for size in s}))
        shape, count = within(random, self.error, 4), len(self.stacks)
        scale = _MILLIMETRES[self.blocks.unit] / _MILLIMETRES[self.unit]
        of_blocks = _STEEL + within(random, self.expansion_limit)
        warmer = partly_common(random, self.temperature_limit, count)
        mechanical = partly_common(random, self.mechanical_limit, count)
        points, truths = [], []
        for index, stack in enumerate(self.stacks):
            films = partly_common(random, self.wringing_limit, max(len(stack) - 1, 0)).sum()
            length = scale * sum(blocks[size][0] for size in stack)
            length += films / 1000 / _MILLIMETRES[self.unit]
            error = self._error(shape, length)
            felt = length * (1 + of_blocks * (self.room - 20))
            felt /= 1 + _STEEL * (self.room + warmer[index] - 20)
            indicated = felt + error + mechanical[index]
            indicated += self.scatter * random.standard_normal(self.readings)
            points.append(
                {
                    "nominal": typed(scale * sum(stack)),
                    "equipment": {"blocks": [f"blocks.{size}" for size in stack]},
                    "readings": {"indicated": shown(indicated, self.resolution)},
                }
            )
            truths.append({"E": error})
        measurement = {
            "channels": [card(self.unit, *self.span, self.resolution)],
            "equipment": {f"blocks.{size}": found for size, (_true, found) in blocks.items()},
            "values": self._values(),
            "points": points,
        }
        return Simulated(measurement, truths)

    def _values(self):
        names = ("block_values", "mechanical_limit", "temperature_limit")
        names += ("expansion_limit", "wringing_limit")
        return texts(
            room_temperature=self.room,
            room_humidity=45,
            **{name: getattr(self, name) for name in names},
            **({"repeatability": self.scatter} if self.readings == 1 else {}),
        )


_SPINDLE = ((2.5,), (4, 1.1), (8, 1.3, 1), (15,), (20, 1.5, 1.3), (25,))

SCENARIOS = scenarios_of(
    "calliper",
    {
        # The calliper of EA-4/02 S10.
        "vernier, blocks at their nominal length": Calliper(
            "mm",
            (0, 150),
            0.05,
            ((), (30,), (40, 1.3), (100, 30, 1.4), (150,)),
            error=0.1,
            mechanical_limit=0.05,
            temperature_limit=2,
            block_values="nominal",
        ),
        "micrometer, stacks of grade 2 at their nominal length": Calliper(
            "mm",
            (0, 25),
            0.001,
            _SPINDLE,
            error=0.003,
            mechanical_limit=0.0005,
            temperature_limit=0.5,
            blocks=Blocks(grade="2"),
            block_values="nominal",
            readings=5,
            scatter=0.0004,
        ),
        "long calliper in a warm room, ceramic blocks": Calliper(
            "mm",
            (0, 1000),
            0.01,
            ((200,), (200, 150, 50), (400, 200), (400, 300, 100), (400, 300, 200, 100)),
            error=0.05,
            mechanical_limit=0.01,
            temperature_limit=2,
            scatter=0.004,
            room=25,
            expansion_limit=3e-6,
        ),
        "inches against worn blocks in millimetres": Calliper(
            "in",
            (0, 1),
            0.00005,
            ((), (4, 1.08), (10, 1.7, 1), (19, 1.32), (24, 1.4)),
            error=0.0002,
            mechanical_limit=0.00005,
            temperature_limit=0.5,
            blocks=Blocks(drift=0.2, wear=3),
            scatter=0.00002,
        ),
        "fine micrometer, where the blocks count": Calliper(
            "mm",
            (0, 25),
            0.0001,
            _SPINDLE,
            error=0.0005,
            mechanical_limit=0.0001,
            temperature_limit=0.2,
            readings=4,
            scatter=0.00006,
            room=20.3,
        ),
    },
    scattered=Calliper("mm", (0, 25), 0.001, _SPINDLE, 0.004, 0.001, 0.5, scatter=0.005),
)
