"""Values against time."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats


@dataclass(frozen=True)
class Span:
    """From one time to another, in seconds, with both ends."""

    start: float
    end: float

    @classmethod
    def between(cls, start: datetime, end: datetime) -> "Span":
        return cls(start.timestamp(), end.timestamp())

    @property
    def length(self) -> float:
        return self.end - self.start

    def parts(self, count: int) -> list["Span"]:
        """Equal ones in whole seconds, which have no moment in common."""
        edges = [round(self.start + self.length * n / count) for n in range(count + 1)]
        return [Span(edges[n] + bool(n), edges[n + 1]) for n in range(count)]

    def overlap(self, other: "Span") -> float:
        return max(min(self.end, other.end) - max(self.start, other.start), 0.0)


@dataclass(frozen=True, eq=False)
class Trace:
    """`seconds` never fall. A gap is simply absent."""

    seconds: Floats
    values: Floats

    def __len__(self) -> int:
        return len(self.seconds)

    @property
    def span(self) -> Span:
        return Span(float(self.seconds[0]), float(self.seconds[-1]))

    @cached_property
    def interval(self) -> float:
        return float(np.median(np.diff(self.seconds))) if len(self) > 1 else 0.0

    @cached_property
    def step(self) -> float:
        """The resolution, as far as the values show it: the least difference between two."""
        differences = np.diff(np.unique(self.values))
        return float(differences.min()) if len(differences) else 0.0

    def places(self, span: Span) -> slice:
        first = np.searchsorted(self.seconds, span.start, side="left")
        return slice(int(first), int(np.searchsorted(self.seconds, span.end, side="right")))

    def within(self, span: Span) -> "Trace":
        places = self.places(span)
        return Trace(self.seconds[places], self.values[places])

    def without(self, dropped: NDArray[np.bool_]) -> "Trace":
        return Trace(self.seconds[~dropped], self.values[~dropped])

    def shifted(self, seconds: float) -> "Trace":
        return Trace(self.seconds + seconds, self.values)

    def pieces(self) -> list["Trace"]:
        """Parted where it pauses for over an hour and thirty of its intervals."""
        pauses = np.flatnonzero(np.diff(self.seconds) > max(3600, 30 * self.interval)) + 1
        parts = zip(np.split(self.seconds, pauses), np.split(self.values, pauses), strict=True)
        return [Trace(seconds, values) for seconds, values in parts]

    @cached_property
    def core(self) -> "Trace":
        """Without a few samples long before or after the rest, as a clock that was reset gives."""
        kept = [one for one in self.pieces() if len(one) >= len(self) / 20]
        return (
            self.within(Span(kept[0].span.start, kept[-1].span.end)) if kept and len(self) else self
        )

    def condensed(self, most: int) -> "Trace":
        """The means of so many runs of successive samples."""
        if len(self) <= most:
            return self
        starts = np.linspace(0, len(self), most, endpoint=False).astype(int)
        counts = np.diff(starts, append=len(self))
        seconds, values = (np.add.reduceat(one, starts) for one in (self.seconds, self.values))
        return Trace(seconds / counts, values / counts)

    def outline(self, most: int) -> "Trace":
        """For a chart: the lowest and highest sample of so many runs, so that no spike hides."""
        if len(self) <= 2 * most:
            return self
        size = -(-len(self) // most)
        runs = np.pad(self.values, (0, -len(self) % size), mode="edge").reshape(-1, size)
        starts = size * np.arange(len(runs))
        kept = np.union1d(starts + runs.argmin(axis=1), starts + runs.argmax(axis=1))
        return Trace(self.seconds[kept], self.values[kept])
