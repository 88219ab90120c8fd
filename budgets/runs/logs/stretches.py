"""The samples of one series in one window: their figures, and whether they are fit to use."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, significant, with_unit

from ...engine.logged.thinning import effective_count
from ...engine.logged.trace import Trace
from ...engine.logged.windows import drift, spike_count

# With fewer independent samples, a window is too short to show how far the series wanders.
_ENOUGH_INDEPENDENT = 16


@dataclass(frozen=True, eq=False)
class Stretch:
    """`step` is the resolution that the whole log shows."""

    samples: Trace
    step: float
    unit: str
    is_standard: bool

    @property
    def mean(self) -> float | None:
        return float(self.samples.values.mean()) if len(self.samples) else None

    @property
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

    def _least_change(self, together: Sequence["Stretch"]) -> float:
        """The standard may move by what the instruments do not resolve, and an instrument by as
        much as the standard does."""
        others = [
            one
            for one in together
            if one.unit == self.unit and one.is_standard != self.is_standard and len(one.samples)
        ]
        if self.is_standard:
            allowed = [float(np.median([one.step for one in others]))] if others else []
        else:
            allowed = [float(np.ptp(one.samples.values)) for one in others]
        return max([1.5 * self.step, *allowed])

    def doubts(self, together: Sequence["Stretch"]) -> Iterator[str]:
        """`together` are all series of the window. Every bath wanders, so that is remarked on
        only in an instrument."""
        least = self._least_change(together)
        if change := drift(self.samples, least):
            figure = with_unit(format_number(significant(change, 2)), self.unit)
            yield _("It is not stable: it changes by %(change)s.") % {"change": figure}
        elif spikes := spike_count(self.samples, 5 * least):
            yield _("Samples that are far from the others: %(count)s.") % {"count": spikes}
        elif not self.is_standard and (self.deviation or 0) > least / 2:
            independent = effective_count(self.samples.values)
            if independent < min(_ENOUGH_INDEPENDENT, len(self.samples) / 3):
                yield _(
                    "It wanders slowly, so its samples are worth only %(count)s independent ones, "
                    "and type A may be too small. A longer window helps."
                ) % {"count": round(independent)}
