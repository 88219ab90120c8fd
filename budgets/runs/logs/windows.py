"""The window that is proposed for each point, and for each stable stretch that has no point."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from calibration_lab import units
from calibration_lab.numbers import canonical

from ...engine.logged import plateaus
from ...engine.logged.plateaus import Plateau
from ...engine.logged.trace import Span, Trace
from ...engine.logged.windows import stable_window
from ...procedures.single_tests import MAIN
from ..point_tests import name_of_test_on
from ..sheet.grid_channels import first_of
from .cuts import Feed
from .layout import Hold
from .plan import Plan
from .samples import converts, in_unit

# What a chamber may wander by at one setting, in these units.
_LEAST_BANDS = {"K": 0.4, "%": 2.0}
_MOST_FURTHER = 30


@dataclass(eq=False)
class Window:
    """`is_taken` says whether it is to fill the grid. `is_by_order` marks one that was given to
    its point by the order of time alone: no log is in the unit of the nominal values, or its value
    has fewer plateaus than points. `key` tells a proposal from the others, from one request to
    the next."""

    hold: Hold
    span: Span | None = None
    is_taken: bool = False
    is_by_order: bool = False
    is_moved: bool = False
    key: str = ""

    def __post_init__(self) -> None:
        start = f"{self.span.start:.0f}" if self.span else ""
        self.key = self.key or self.hold.key or f"{self.hold.test}:{start}"


def filled_span(plan: Plan, hold: Hold) -> Span | None:
    excerpts = filter(None, map(plan.excerpt_of, plan.readings_at(hold)))
    return next((Span.between(one.start, one.end) for one in excerpts), None)


def _least_band(unit: str) -> float:
    for known, band in _LEAST_BANDS.items():
        if unit and converts(known, unit):
            return band * units.conversion_factor(known, unit)
    return 0.0


def _round_nominal(level: float, band: float) -> str:
    place = math.floor(math.log10(2.5 * band) + 1e-9) if band else 0
    return canonical(Decimal(round(level / 10.0**place)).scaleb(place))


class _Search:
    """For the holds of one test and unit. `blank` stands for those that the run lacks."""

    def __init__(self, plan: Plan, blank: Hold, holds: Sequence[Hold]) -> None:
        self.plan, self.blank, self.holds = plan, blank, holds
        feeds = (feed for hold in (*holds, blank) for feed in plan.feeds_at(hold))
        # A clock that is out would spoil the others' windows.
        self.feeds: list[Feed] = [
            feed
            for feed in dict.fromkeys(feeds)
            if not any(source.file in plan.offers for source in feed.sources)
        ]

    def _window(self, plateau: Plateau) -> Span:
        return stable_window(plateau.span, [feed.trace for feed in self.feeds])

    def _plateaus(self, trace: Trace, unit: str, band: float) -> list[Plateau]:
        """A humidity may stay as it is while the chamber goes to another temperature."""
        found = plateaus.find_plateaus(trace, band)
        used = (one for one in self.plan.used if one.file not in self.plan.offers)
        warmth = next((one for one in used if converts(one.unit, "°C")), None)
        if warmth and converts(unit, "%"):
            air = warmth.trace_in("°C")
            steady = plateaus.find_plateaus(air, plateaus.band_for(air, _least_band("°C")))
            found = [part for one in found for part in plateaus.divided(one, steady, trace)]
        return [
            replace(one, may_be_idle=_is_idle(one, trace.core.span, unit))
            for one in plateaus.substantial(found)
        ]

    def _by_order(self) -> Iterator[Window]:
        trace = self.feeds[0].trace
        found = self._plateaus(trace, self.feeds[0].unit, plateaus.band_for(trace, 0))
        if len(found := plateaus.longest(found, len(self.holds))) == len(self.holds):
            for hold, plateau in zip(self.holds, found, strict=True):
                yield Window(hold, self._window(plateau), is_taken=True, is_by_order=True)

    def _lead(self, unit: str) -> Trace | None:
        """The standard's log in the unit of the nominal values, or else an instrument's."""
        for feed in self.feeds:
            if converts(feed.unit, unit):
                return in_unit(feed.trace, feed.unit, unit)
            if not feed.target.run and converts("°C", unit):
                low, high = np.percentile(feed.trace.values, [0.5, 99.5])
                signals = np.linspace(low, high, 25)
                known = [self.plan.layout.in_celsius(feed.item, s, feed.unit) for s in signals]
                if None not in known:
                    values = np.interp(feed.trace.values, signals, np.array(known))
                    return in_unit(Trace(feed.trace.seconds, values), "°C", unit)
        return None

    def windows(self) -> Iterator[Window]:
        unit = self.blank.unit
        if (trace := self._lead(unit)) is None:
            yield from self._by_order() if self.feeds else ()
            return
        values = {hold: float(hold.value) for hold in self.holds if hold.value is not None}
        rivals = list(values.values())
        band = plateaus.band_for(trace, _least_band(unit), rivals)
        left = self._plateaus(trace, unit, band)
        # A point that was read by hand takes a plateau only if no other point needs it.
        typed = [hold for hold in values if self.plan.readings_at(hold)]
        typed = [hold for hold in typed if not filled_span(self.plan, hold)]
        for holds in ([hold for hold in values if hold not in typed], typed):
            slots = [[hold] for hold in holds]
            matched = plateaus.plateaus_at([values[hold] for hold in holds], left, band, rivals)
            if None in matched:
                slots = _with_turns_joined(holds)
                matched = plateaus.plateaus_at([values[s[0]] for s in slots], left, band, rivals)
            short = {slot[0].value for slot, one in zip(slots, matched, strict=True) if not one}
            for slot, plateau in zip(slots, matched, strict=True):
                if plateau:
                    left.remove(plateau)
                    for hold, span in zip(
                        slot, self._window(plateau).parts(len(slot)), strict=True
                    ):
                        yield Window(hold, span, is_taken=True, is_by_order=hold.value in short)
        for plateau in plateaus.longest(left, _MOST_FURTHER):
            hold = Hold(self.blank.test, _round_nominal(plateau.level, band), unit)
            is_taken = not self.plan.layout.holds and not plateau.may_be_idle
            yield Window(hold, self._window(plateau), is_taken)


def _with_turns_joined(holds: Sequence[Hold]) -> list[list[Hold]]:
    """Where one series ends and the next turns back, both are read at one plateau."""
    slots: list[list[Hold]] = []
    for hold in holds:
        last = slots[-1][-1] if slots else None
        is_alike = last and (last.value, last.stage) == (hold.value, hold.stage)
        if last and is_alike and last.series != hold.series:
            slots[-1].append(hold)
        else:
            slots.append([hold])
    return slots


def _is_idle(plateau: Plateau, whole: Span, unit: str) -> bool:
    """A log that begins or ends at the room's temperature has probably lain on the bench."""
    if not converts(unit, "°C") or plateau.span.length > 0.8 * whole.length:
        return False
    margin = whole.length / 100
    is_at_an_end = min(plateau.span.start - whole.start, whole.end - plateau.span.end) < margin
    return is_at_an_end and 17 < units.convert_reading(Decimal(plateau.level), unit, "°C") < 28


def proposed_windows(plan: Plan, *, afresh: bool = False) -> list[Window]:
    """For each hold that a log can fill, and then the further ones. Unless `afresh`, a hold keeps
    the window that filled it."""
    layout = plan.layout
    groups: defaultdict[tuple[str, str], list[Hold]] = defaultdict(list)
    windows = {hold: Window(hold) for hold in layout.holds if plan.feeds_at(hold)}
    for hold in windows:
        # A side test is at the main test's values, but with something moved or changed.
        if layout.tests[hold.test].result:
            groups[hold.test, hold.unit].append(hold)
    for channel in map(first_of, layout.tables):
        test = name_of_test_on(layout.definition, MAIN, channel)
        is_planned = any(layout.serves(name, channel) for name, _unit in groups)
        if not is_planned and layout.sheet.shared_is_open():
            groups.setdefault((test, layout.nominal_unit(test, channel)), [])
    for (test, unit), holds in groups.items():
        for window in _Search(plan, Hold(test, "", unit), holds).windows():
            if window.hold.steps or layout.sheet.shared_is_open():
                windows[window.hold] = window
    filled = {hold: span for hold in layout.holds if (span := filled_span(plan, hold))}
    for hold, span in filled.items():
        if not (afresh and layout.sheet.shared_is_open()):
            windows[hold] = Window(hold, span, is_taken=True)
    return [one for one in windows.values() if one.hold.steps or not _is_used(one, filled)]


def _is_used(window: Window, filled: dict[Hold, Span]) -> bool:
    spans = (span for hold, span in filled.items() if hold.test == window.hold.test)
    return any(window.span and span.overlap(window.span) for span in spans)
