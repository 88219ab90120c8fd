"""What one window takes from each column."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from django.utils.translation import gettext as _

from ...engine.logged.thinning import nearest, reading_count, representatives
from ...engine.logged.trace import Span, Trace
from ...procedures.definition import Definition, Input
from ...procedures.evaluation.pairing import paired_inputs
from .layout import Target, reports_spread
from .samples import resolution_in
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
    stretch: Stretch
    places: list[int] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)
    problem: str = ""

    @property
    def samples(self) -> Trace:
        return self.stretch.samples

    @property
    def notes(self) -> list[str]:
        notes = [*filter(None, [self.problem]), *self.doubts.values()]
        if len(self.samples) < (needed := self.feed.item.minimum_readings):
            note = _("Samples in the window: %(count)s. The procedure needs %(needed)s.")
            notes.append(note % {"count": len(self.samples), "needed": needed})
        return notes


def _cut(feed: Feed, span: Span) -> Cut:
    present = [source for source in feed.sources if len(source.trace.within(span))]
    source = (present or feed.sources)[0]
    step, is_standard = resolution_in(source.series, source.unit, feed.unit), not feed.target.run
    cut = Cut(feed, source, Stretch(source.trace_in(feed.unit), span, step, feed.unit, is_standard))
    if len(present) > 1:
        problem = _("Both %(first)s and %(second)s are read as this. Leave one out.")
        cut.problem = problem % {"first": present[0], "second": present[1]}
    return cut


def _pair(cuts: Sequence[Cut]) -> None:
    """Readings that belong together row by row are from the moments that stand for the first of
    the instrument's, among those at which the sparsest series has a sample."""
    lead = next((cut for cut in cuts if cut.feed.target.run), cuts[0])
    seconds = min((cut.samples for cut in cuts), key=len).seconds
    count = min(len(lead.places), len(seconds))
    values = lead.samples.values[nearest(lead.samples.seconds, seconds)]
    moments = seconds[representatives(values, count)]
    for cut in cuts:
        cut.places = cut.stretch.places[nearest(cut.samples.seconds, moments)].tolist()
        if len(set(cut.places)) < count:
            cut.problem = _("These readings are paired row by row, but the log has a gap here.")


def cuts_of(test: Definition, feeds: Sequence[Feed], span: Span) -> list[Cut]:
    cuts = [_cut(feed, span) for feed in feeds]
    stretches = [cut.stretch for cut in cuts]
    for cut in (one for one in cuts if len(one.samples) and not one.problem):
        compared = [one.samples for one in cut.stretch.compared(stretches)]
        count = reading_count(cut.samples, compared, cut.feed.item.minimum_readings)
        places = representatives(
            cut.samples.values, count, extremes=reports_spread(test, cut.feed.item)
        )
        cut.places = cut.stretch.places[places].tolist()
        cut.doubts = cut.stretch.doubts(stretches)
    for group in paired_inputs(test):
        paired = [cut for item in group for cut in cuts if cut.feed.item == item and cut.places]
        if len(paired) > 1:
            _pair(paired)
    return cuts
