"""What a virtual instrument hands over."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from numpy.random import Generator


@dataclass(frozen=True)
class Simulated:
    """One calibration of a newly drawn instrument, against newly drawn standards."""

    # What the technician sees and types, in the shape of a `Measurement`.
    measurement: dict[str, Any]
    # For each point, the true value of each output that is printed with a U, in its printed unit.
    # None for one that is not to be counted.
    points: list[dict[str, float | None]]
    # For each curve that may be printed, the true y at an x.
    tables: dict[str, Callable[[float], float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Scenario:
    procedure: str
    name: str
    # The fewest readings from which a point's repeatability is estimated. None where it is stated.
    readings: int | None
    simulate: Callable[[Generator], Simulated]
