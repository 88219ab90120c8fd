"""The samples of one series in one window: their figures, and whether they are fit to use."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, significant, with_unit

from ...engine.logged.thinning import effective_count
from ...engine.logged.trace import Span, Trace
from ...engine.logged.windows import drift, spikes
from .models import LogExcerpt

# With fewer independent samples, a window is too short to show how far the series wanders.
_ENOUGH_INDEPENDENT = 16
Doubt = LogExcerpt.Doubt


class Stretch:
    """`step` is the log's resolution. `samples` are without spikes, and `places` are theirs in the
    whole `trace`."""

    def __init__(self, trace: Trace, span: Span, step: float, unit: str, is_standard: bool) -> None:
        self.step, self.unit, self.is_standard = step, unit, is_standard
        inside = trace.within(span)
        dropped = spikes(inside, 8 * step)
        self.samples, self.spike_count = inside.without(dropped), int(dropped.sum())
        self.places = trace.places(span).start + np.flatnonzero(~dropped)

    @cached_property
    def mean(self) -> float | None:
        return float(self.samples.values.mean()) if len(self.samples) else None

    @cached_property
    def deviation(self) -> float | None:
        return float(self.samples.values.std(ddof=1)) if len(self.samples) > 1 else None

    def _text(self, number: float | None) -> str:
        """To one place more than the log."""
        places = min(max(1 - math.floor(math.log10(self.step or 0.01) + 0.5), 0), 12)
        return "" if number is None else format_number(f"{round(number, places) + 0:.{places}f}")

    def figures(self) -> dict[str, object]:
        return {
            "samples": len(self.samples),
            "mean": self._text(self.mean),
            "deviation": self._text(self.deviation),
            "unit": self.unit,
        }

    def compared(self, together: Sequence["Stretch"]) -> list["Stretch"]:
        """Of all series of the window: for a standard the instruments, and the other way round."""
        return [
            one
            for one in together
            if one.unit == self.unit and one.is_standard != self.is_standard and len(one.samples)
        ]

    def _least_change(self, others: Sequence["Stretch"]) -> float:
        """The standard may move by what the instruments do not resolve, and an instrument by as
        much as the standard does."""
        if self.is_standard:
            allowed = [float(np.median([one.step for one in others]))] if others else []
        else:
            allowed = [float(np.ptp(one.samples.values)) for one in others]
        return max([1.5 * self.step, *allowed])

    def doubts(self, together: Sequence["Stretch"]) -> dict[str, str]:
        """Each `Doubt` with its words. Every bath wanders, so only an instrument is told off."""
        found: dict[str, str] = {}
        least = self._least_change(self.compared(together))
        if self.spike_count:
            note = _("Lone samples far from the others, which are left out: %(count)s.")
            found[Doubt.SPIKES] = note % {"count": self.spike_count}
        if change := drift(self.samples, least):
            figure = with_unit(format_number(significant(change, 2)), self.unit)
            found[Doubt.DRIFT] = _("It is not stable: it changes by %(change)s.") % {
                "change": figure
            }
        elif not self.is_standard and (self.deviation or 0) > least / 2:
            independent = effective_count(self.samples.values)
            if independent < min(_ENOUGH_INDEPENDENT, len(self.samples) / 3):
                found[Doubt.WANDER] = _(
                    "It wanders slowly, so its samples are worth only %(count)s independent ones, "
                    "and type A may be too small. A longer window helps."
                ) % {"count": round(independent)}
        return found
