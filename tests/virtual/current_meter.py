"""A propeller that is towed through a tank."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .equipment import Standard, card, texts, typed, within
from .scenario import Simulated
from .technician import partly_common, read_converted, scenarios_of, shown

_TRACK = Standard("m", 1, 100, 0.001, expanded=0.002, percent=0.02)
_TIMER = Standard("s", 1, 1000, 0.001, expanded=0.001, percent=0.001)
# A carriage's drive holds its speed to about this from tow to tow.
_CARRIAGE_SCATTER = 2e-4


@dataclass(frozen=True)
class Propeller:
    """Friction holds it still below `starting_speed`, and matters less and less above."""

    pitch: float
    starting_speed: float

    def speed(self, turns):
        return math.hypot(self.pitch * turns, self.starting_speed)

    def turns(self, speed):
        return np.sqrt(speed**2 - self.starting_speed**2) / self.pitch


@dataclass(frozen=True)
class Towing:
    speeds: tuple[float, ...]
    readings: int = 1
    # An Ott C-31 with propeller 1, whose maker gives a starting speed of 0.025 m/s.
    propeller: Propeller = Propeller(0.25, 0.03)
    pulses_per_turn: int = 4
    pulses_gate_the_timer: bool = False
    scatter: float = 0.001  # Relative, of the propeller's turns from tow to tow.
    residual_speed: float = 0.001
    table_step: float = 0.5
    track: Standard = _TRACK
    timer: Standard = _TIMER
    scale: float = 1  # 1000 for a track in mm and a timer in ms.

    def _tows(self, random, propeller, speed, current):
        """The true distances, times and counts of one point, and its true result."""
        carriage = speed * (1 + _CARRIAGE_SCATTER * random.standard_normal(self.readings))
        turns = propeller.turns(carriage + current)
        turns *= 1 + self.scatter * random.standard_normal(self.readings)
        time = (10 if speed < 0.3 else 20 if speed < 1.2 else 40) / carriage
        pulses = turns * self.pulses_per_turn * time
        if self.pulses_gate_the_timer:
            pulses = np.full(self.readings, round(pulses[0]))
            time = pulses / (turns * self.pulses_per_turn)
        else:
            pulses = np.floor(pulses + random.random(self.readings))
        # The turns are those that the propeller makes at that speed in the long run.
        if self.readings == 1:
            truth = {"v": carriage[0] + current, "n": propeller.turns(carriage[0] + current)}
        else:
            truth = {"v": speed + current, "n": propeller.turns(speed + current)}
        return carriage * time, time, pulses, truth

    def simulate(self, random):
        # Meters of one type differ by 1 % or 2 % in pitch, and far more in friction (VÚV's study).
        propeller = Propeller(
            self.propeller.pitch * (1 + within(random, 0.02)),
            self.propeller.starting_speed * (1 + within(random, 1 / 3)),
        )
        track, timer = self.track.draw(random), self.timer.draw(random)
        # Convection lasts for the day; the wake of the tow before changes with the speed.
        currents = partly_common(random, self.residual_speed, len(self.speeds))
        points, truths = [], []
        for nominal, current in zip(self.speeds, currents, strict=True):
            speed = nominal * (1 + within(random, 0.005))
            distance, time, pulses, truth = self._tows(random, propeller, speed, current)
            readings = {
                "distance": read_converted(track, distance, scale=self.scale),
                "time": read_converted(timer, time, scale=self.scale),
                "pulses": shown(pulses, 1),
            }
            points.append({"nominal": typed(nominal), "readings": readings})
            truths.append(truth)
        residual = (self.residual_speed * self.scale, f"{self.track.unit}/s")
        measurement = {
            "channels": [card("m/s", 0.025, 6, pulses_per_revolution=self.pulses_per_turn)],
            "equipment": {
                "track": track.card,
                "timer": timer.card,
                "tank": card("m/s", 0.02, 7, residual_speed=residual),
            },
            "values": texts(
                water_temperature=14.5,
                count_limit=0 if self.pulses_gate_the_timer else 1,
                table_step=self.table_step,
                repeatability=100 * self.scatter,
            ),
            "points": points,
        }
        return Simulated(measurement, truths, {"rating": propeller.speed})


_USUAL = Towing((0.06, 0.08, 0.1, 0.15, 0.2, 0.25, 0.35, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5))

SCENARIOS = scenarios_of(
    "current-meter",
    {
        "usual": _USUAL,
        "fewest tows": Towing((0.1, 0.5, 1.5, 3)),
        # An Ott C-2 with propeller 2, which averages 2.281 m/s at 22 turns a second in VÚV's study.
        "slow end, small propeller": Towing(
            (0.045, 0.06, 0.08, 0.12, 0.18, 0.25, 0.35, 0.5),
            propeller=Propeller(0.1037, 0.025),
            pulses_per_turn=1,
            pulses_gate_the_timer=True,
            residual_speed=0.0005,
            table_step=0.25,
        ),
        "fast end, mm and ms, large corrections": Towing(
            (1, 2, 3, 4, 5, 6),
            pulses_gate_the_timer=True,
            table_step=2,
            track=Standard("mm", 1e3, 1e5, 1, expanded=2, percent=0.05, correction_percent=1),
            timer=Standard("ms", 1e3, 1e6, 1, expanded=1, percent=0.01, correction_percent=0.3),
            scale=1000,
        ),
    },
    scattered=replace(_USUAL, speeds=(0.3, 0.6, 1, 1.5, 2, 3), scatter=0.015, table_step=1),
)
