"""What one window takes from each column."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from django.utils.translation import gettext as _

from ...engine.logged.thinning import nearest, reading_count, representatives, spread_over
from ...engine.logged.trace import Span, Trace
from ...procedures.definition import Definition, Input
from ...procedures.evaluation.pairing import paired_inputs
from .layout import Target
from .sources import Source
from .stretches import Stretch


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
    is_steady: bool = True

    @cached_property
    def stretch(self) -> Stretch:
        step = self.source.trace_in(self.feed.unit).step
        return Stretch(self.samples, step, self.feed.unit, self.feed.target.run is None)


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
        cut.places = (cut.first + representatives(cut.samples.values, count)).tolist()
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


def cuts_of(test: Definition, feeds: Sequence[Feed], span: Span) -> list[Cut]:
    cuts = [_cut(feed, span) for feed in feeds]
    for group in paired_inputs(test):
        if len(paired := [cut for cut in cuts if cut.feed.item in group and cut.places]) > 1:
            _pair(paired)
    stretches = [cut.stretch for cut in cuts]
    for cut, stretch in zip(cuts, stretches, strict=True):
        if len(cut.samples) < (needed := cut.feed.item.minimum_readings):
            note = _("Samples in the window: %(count)s. The procedure needs %(needed)s.")
            cut.notes.append(note % {"count": len(cut.samples), "needed": needed})
        doubts = list(stretch.doubts(stretches))
        cut.notes, cut.is_steady = [*cut.notes, *doubts], not doubts
    return cuts
