"""A log's column with what it is read as."""

from dataclasses import dataclass, field
from functools import cached_property

from ...engine.logged.trace import Trace
from .layout import Target
from .models import LogFile, LogSeries
from .samples import converts, in_unit, trace_of


@dataclass(eq=False)
class Source:
    """`why` tells the user what a proposed target rests on. One that `is_guess` has to be
    confirmed: nothing in the file says what it is."""

    series: LogSeries
    target: Target | None = None
    why: str = ""
    is_guess: bool = False
    remembered_unit: str = ""
    _converted: dict[str, Trace] = field(default_factory=dict)

    def __str__(self) -> str:
        return str(self.series)

    @property
    def file(self) -> LogFile:
        return self.series.file

    @property
    def known_unit(self) -> str:
        return self.series.chosen_unit or self.series.stated_unit or self.remembered_unit

    @property
    def unit(self) -> str:
        """A column that states none is in that of its target."""
        return self.known_unit or (self.target.units[0] if self.target else "")

    @property
    def has_times(self) -> bool:
        return self.file.has_clock or self.file.shift is not None

    @property
    def is_standard(self) -> bool:
        return self.target is not None and self.target.run is None

    def fits(self, target: Target) -> bool:
        return not self.known_unit or any(converts(self.known_unit, one) for one in target.units)

    @cached_property
    def trace(self) -> Trace:
        """In its own unit, with the file's shift."""
        return trace_of(self.series).shifted(self.file.shift or 0)

    def trace_in(self, unit: str) -> Trace:
        if unit not in self._converted:
            self._converted[unit] = in_unit(self.trace, self.unit, unit)
        return self._converted[unit]
