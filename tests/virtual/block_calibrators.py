"""A metal block with bores, which loses heat to the room through its top and its sides.

The true error is that which a user meets: in any bore, at any height of the measuring zone, with
any load and anywhere in the loop of hysteresis, as a mean over the controller's cycle.
"""

import math
from dataclasses import dataclass

import numpy as np

from . import thermal
from .equipment import Standard, card, texts, typed, within
from .scenario import Simulated
from .technician import scenarios_of, shown


class Block:
    """One true block. Its differences grow with the distance from the room's temperature."""

    def __init__(self, random, work):
        self.random, self.work = random, work
        self.reach = max(abs(t - thermal.ROOM) for t in work.nominals)
        self.error = thermal.smooth_error(random, self.reach / 200, work.nominals)
        sizes = np.array([work.axial, work.loading, work.stability, work.hysteresis])
        self.axial, self.loading, self.stability, self.hysteresis = sizes * random.uniform(
            0.5, 1, 4
        )
        self.bend = random.uniform(0.3, 1.3)  # Over 1, the warmest place is above the bottom.
        self.bores = np.append(0, within(random, work.radial / 2, work.bores - 1))

    def _loss(self, t):
        return (thermal.ROOM - t) / self.reach

    def difference(self, t, *, height=0, bore=0, load=0):
        """From the bottom of the marked bore in the empty block. `height` and `load` reach 1."""
        profile = (1 - self.bend) * height + self.bend * height**2
        return self._loss(t) * (self.axial * profile + self.bores[bore] + self.loading * load)

    def swings(self, t, count):
        """At unrelated moments of the controller's cycle, which never dies out wholly."""
        amplitude = self.stability * (1 + abs(self._loss(t))) / 2
        return amplitude * np.sin(self.random.uniform(0, 2 * math.pi, count))

    def half_loop(self, t):
        opening = thermal.loop_opening(self.work.nominals)[self.work.nominals.index(t)]
        return self.hysteresis / 2 * opening

    def error_in_use(self, t):
        height, load = self.random.uniform(size=2)
        place = self.difference(
            t, height=height, bore=self.random.integers(len(self.bores)), load=load
        )
        return self.error(t) - place - within(self.random, self.half_loop(t))

    def figures(self):
        """As an earlier, thorough study found them at the furthest temperature."""
        found = {
            "axial_difference": self.axial,
            "bore_difference": np.ptp(self.bores),
            "loading_effect": self.loading,
            "stability": self.stability,
            "hysteresis": self.hysteresis,
        }
        return {name: (math.ceil(1000 * size) / 1000, "°C") for name, size in found.items()}


@dataclass(frozen=True)
class Work:
    """The block's differences are the largest of its make, in °C at the furthest temperature.

    The side tests are made at `tested_at`. With none, their figures are on the block's card.
    """

    nominals: tuple[float, ...]
    tested_at: tuple[float, ...] = ()
    readings: int = 4
    both_ways: bool = True
    resolution: float = 0.01
    axial: float = 0.25
    radial: float = 0.08
    bores: int = 4
    loading: float = 0.05
    stability: float = 0.03
    hysteresis: float = 0.06
    noise: float = 0.002
    stem: float = 0.02
    thermometer: Standard = thermal.PRECISE
    readout: Standard | None = None

    def _route(self):
        """Up through all the points, and down again through the inner ones."""
        falling = self.nominals[-2:0:-1] if self.both_ways else ()
        return [(t, "rising") for t in self.nominals] + [(t, "falling") for t in falling]

    def _side_columns(self, block, t):
        """For each side test, where the sensor is at each reading."""
        loads = {"unloaded": 0, "loaded": 1}
        return {
            "axial": {"along_bore": [block.difference(t, height=h) for h in (0, 0.5, 1)]},
            "radial": {"in_bores": [block.difference(t, bore=n) for n in range(self.bores)]},
            "loading": {
                name: [block.difference(t, load=load)] * self.readings
                for name, load in loads.items()
            },
            "stability": {"over_time": [0] * 10},
        }

    def simulate(self, random):
        thermometer, equipment = thermal.standard_thermometer(
            random, self.thermometer, self.readout
        )
        equipment["thermometer"]["properties"] |= card(influence=(self.stem, "°C"))["properties"]
        block, stem = Block(random, self), random.uniform(0, self.stem)

        def read(t, differences):
            count = len(differences)
            true = t - block.error(t) + np.array(differences) + block.swings(t, count)
            conducted = stem * np.sign(thermal.ROOM - t)
            return thermometer.read(true + conducted + random.normal(0, self.noise, count))

        points = []
        for t, series in self._route():
            # The controller rests anywhere within the digit that it shows.
            rest = within(random, self.resolution / 2)
            branch = block.half_loop(t) * (1 if series == "rising" else -1)
            columns = {
                "reference": read(t, [rest + branch] * self.readings),
                "indicated": shown([t + rest] * self.readings, self.resolution),
            }
            points.append({"nominal": typed(t), "series": series, "readings": columns})
        truths = [{"E": block.error_in_use(t)} for t in self.nominals]
        for t in self.tested_at:
            for test, places in self._side_columns(block, t).items():
                columns = {name: read(t, differences) for name, differences in places.items()}
                points.append({"nominal": typed(t), "test": test, "readings": columns})
                truths.append({})
        figures = {} if self.tested_at else block.figures()
        found = {
            "channels": [
                card("°C", self.nominals[0], self.nominals[-1], self.resolution, **figures)
            ],
            "equipment": equipment,
            "values": texts(**thermal.CONDITIONS),
            "points": points,
        }
        return Simulated(found, truths)


_EVEN = {"axial": 0.02, "radial": 0.01, "loading": 0.005}

SCENARIOS = scenarios_of(
    "block-calibrator",
    {
        "usual": Work((50, 150, 250), tested_at=(50, 150, 250), resolution=0.1),
        "tested at the furthest point only": Work(
            (50, 250, 450, 650),
            tested_at=(650,),
            resolution=0.1,
            axial=1,
            radial=0.2,
            loading=0.15,
            stability=0.1,
            hysteresis=0.25,
            thermometer=thermal.WORKING,
        ),
        "cooled block, standard in ohms": Work(
            (-40, 0, 70, 140), tested_at=(-40, 140), axial=0.08, readout=thermal.OHMMETER
        ),
        "even block, one reading, much hysteresis": Work(
            (100, 200, 300, 400), (400,), readings=1, stability=0.05, hysteresis=0.2, **_EVEN
        ),
        "figures on the card, rising only, standard in °F": Work(
            (100, 200, 300), both_ways=False, resolution=1, thermometer=thermal.IN_FAHRENHEIT
        ),
    },
    scattered=Work(
        (50, 75, 100, 125, 150), noise=0.3, stability=0.005, hysteresis=0.01, stem=0.005, **_EVEN
    ),
)
