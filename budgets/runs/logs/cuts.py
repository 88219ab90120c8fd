"""What one window takes from each column."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, significant, with_unit

from ...engine.logged.thinning import effective_count, nearest, reading_count, spread_over
from ...engine.logged.trace import Span, Trace
from ...engine.logged.windows import drift
from ...procedures.definition import Definition, Input
from ...procedures.evaluation.pairing import paired_inputs
from .layout import Target
from .sources import Source

# With fewer independent samples, a window is too short to show how far the series wanders.
_ENOUGH_INDEPENDENT = 12


@dataclass(frozen=True, eq=False)
class Feed:
    """A column of the grid at one hold, with the logs that can fill it."""

    target: Target
    item: Input
    unit: str
    sources: list[Source]

    @cached_property
    def trace(self) -> Trace:
        """A logger may have been read out more than once."""
        traces = [source.trace_in(self.unit) for source in self.sources]
        if len(traces) == 1:
            return traces[0]
        seconds = np.concatenate([trace.seconds for trace in traces])
        order = np.argsort(seconds, kind="stable")
        return Trace(seconds[order], np.concatenate([trace.values for trace in traces])[order])


@dataclass(eq=False)
class Cut:
    """`places` are those of the readings among all the source's samples."""

    feed: Feed
    source: Source
    samples: Trace
    first: int
    places: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problem: str = ""

    @property
    def mean(self) -> float | None:
        return float(self.samples.values.mean()) if len(self.samples) else None

    @property
    def deviation(self) -> float | None:
        return float(self.samples.values.std(ddof=1)) if len(self.samples) > 1 else None

    @property
    def step(self) -> float:
        return self.source.trace_in(self.feed.unit).step


def _cut(feed: Feed, span: Span) -> Cut:
    present = [source for source in feed.sources if len(source.trace.within(span))]
    source = (present or feed.sources)[0]
    trace = source.trace_in(feed.unit)
    cut = Cut(feed, source, trace.within(span), trace.places(span).start)
    if len(present) > 1:
        problem = _("Both %(first)s and %(second)s are read as this. Leave one out.")
        cut.problem = problem % {"first": present[0], "second": present[1]}
    elif present:
        count = reading_count(cut.samples.values, feed.item.minimum_readings)
        cut.places = (cut.first + spread_over(len(cut.samples), count)).tolist()
    return cut


def _pair(cuts: Sequence[Cut]) -> None:
    """Readings that belong together row by row are those nearest to the sparsest one's times."""
    lead = min(cuts, key=lambda cut: len(cut.samples))
    count = min(len(cut.places) for cut in cuts)
    moments = lead.samples.seconds[spread_over(len(lead.samples), count)]
    for cut in cuts:
        places = nearest(cut.samples.seconds, moments)
        cut.places = (cut.first + places).tolist()
        if len(set(cut.places)) < count:
            cut.problem = _("These readings are paired row by row, but the log has a gap here.")


def figure(number: float, unit: str) -> str:
    return with_unit(format_number(significant(number, 2)), unit)


def doubts(samples: Trace, unit: str, least: float) -> Iterator[str]:
    """`least` is the smallest change that matters."""
    if change := drift(samples, least):
        yield _("It is not stable: it changes by %(change)s.") % {"change": figure(change, unit)}
    elif len(samples) > 1 and np.std(samples.values) > least:
        independent = effective_count(samples.values)
        if independent < min(_ENOUGH_INDEPENDENT, len(samples) / 2):
            yield _(
                "It wanders slowly, so its samples are worth only %(count)s independent ones, and "
                "type A may be too small. A longer window helps."
            ) % {"count": round(independent)}


def least_changes(traces: Sequence[tuple[Trace, float, str, bool]]) -> list[float]:
    """For each window's samples, with their step, unit and whether they are the standard's.

    The standard may move by what no instrument resolves, and an instrument by as much as the
    standard does.
    """
    found = []
    for _samples, step, unit, is_standard in traces:
        others = [one for one in traces if one[2] == unit and one[3] != is_standard]
        if is_standard:
            found.append(max(1.5 * step, min((one[1] for one in others), default=np.inf)))
        else:
            moves = [float(np.ptp(one[0].values)) for one in others if len(one[0])]
            found.append(max([1.5 * step, *moves]))
    return found


def cuts_of(test: Definition, feeds: Sequence[Feed], span: Span) -> list[Cut]:
    cuts = [_cut(feed, span) for feed in feeds]
    for group in paired_inputs(test):
        if len(paired := [cut for cut in cuts if cut.feed.item in group and cut.places]) > 1:
            _pair(paired)
    shown = [(cut.samples, cut.step, cut.feed.unit, not cut.feed.target.run) for cut in cuts]
    for cut, least in zip(cuts, least_changes(shown), strict=True):
        if len(cut.samples) < (needed := cut.feed.item.minimum_readings):
            note = _("Samples in the window: %(count)s. The procedure needs %(needed)s.")
            cut.notes.append(note % {"count": len(cut.samples), "needed": needed})
        cut.notes += doubts(cut.samples, cut.feed.unit, least)
    return cuts
