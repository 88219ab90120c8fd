"""All that a set-up's logs would put into its grid, worked out without writing anything."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, time, timezone
from functools import cached_property
from itertools import product

from django.utils.translation import gettext as _

from calibration_lab.database.records import digest

from ...engine.logged.clocks import clock_shift
from ...engine.logged.trace import Span
from ...procedures.definition import Input
from ..models import Reading, Run
from ..sheet.grid_channels import first_of
from .advice import notes_on
from .cuts import Cut, Feed, cuts_of
from .files import logs_of
from .layout import Hold, Layout, Target, reports_spread
from .matching import propose_targets
from .models import LogExcerpt, LogFile, LogSeries
from .recorded import excerpts_of
from .samples import converts, zone_at
from .sources import Source


def _shifts(sources: list[Source], leads: list[Source]) -> list[int]:
    """What each of a file's columns calls for against each lead that it follows.

    A signal follows the temperature that it is of, but a humidity may by chance.
    """
    pairs = list(product(leads, sources))
    if alike := [(lead, one) for lead, one in pairs if converts(one.unit, lead.unit)]:
        found = [clock_shift(lead.trace, one.trace_in(lead.unit)) for lead, one in alike]
    else:
        signals = (pair for pair in pairs if not any(converts(one.unit, "%") for one in pair))
        found = [clock_shift(lead.trace, one.trace, same_unit=False) for lead, one in signals]
    return [shift for shift in found if shift is not None]


class Plan:
    def __init__(self, run: Run) -> None:
        self.run, self.layout = run, Layout(run)
        self.files = list(logs_of(run.setup))
        by_id = {log.pk: log for log in self.files}
        self.sources = []
        for series in LogSeries.objects.filter(file__in=by_id).defer("texts"):
            series.file = by_id[series.file_id]
            self.sources.append(Source(series))
        propose_targets(self.sources, self.layout)
        # Those that can give readings, the standards' first.
        usable = (one for one in self.sources if one.has_times and one.series.sample_count)
        self.used = sorted(
            (one for one in usable if one.target and one.fits(one.target)),
            key=lambda source: not source.is_standard,
        )
        self._feeds: dict[tuple[object, ...], Feed | None] = {}

    @property
    def version(self) -> str:
        """Changes with whatever decides where a sample goes and as what, and with a filling."""
        files = [(log.pk, log.state, log.shift) for log in self.files]
        sources = [(one.series.pk, one.target and one.target.key, one.unit) for one in self.sources]
        holds = [(hold.key, hold.test, hold.nominal, hold.unit) for hold in self.layout.holds]
        return digest([files, sources, holds, sorted(self.excerpts)])[:24]

    @cached_property
    def zone(self) -> timezone:
        noon = datetime.combine(self.layout.setup.calibrated_on, time(12), UTC).timestamp()
        return zone_at(self.used[0].trace.core.span.start if self.used else noon)

    @cached_property
    def offers(self) -> dict[LogFile, int]:
        """The shift for each file whose clock seems to be out, until somebody has decided."""
        standards = [one for one in self.used if one.is_standard]
        offers = {}
        for log in (one for one in self.files if one.shift is None):
            own = [one for one in self.used if one.file == log]
            leads = standards or self.used[:1]
            if not set(own) & set(leads) and (shifts := _shifts(own, leads)) and 0 not in shifts:
                offers[log] = shifts[0]
        return offers

    def tables_at(self, hold: Hold) -> list[int]:
        """Those that have a step there, and those that a log has readings for."""
        logged = {source.target.channel for source in self.used if source.target}
        found = []
        for place, table in enumerate(self.layout.tables):
            channel = first_of(table)
            fits = self.layout.serves(hold.test, channel)
            fits = fits and self.layout.nominal_unit(hold.test, channel) == hold.unit
            is_own = not hold.steps and self.run.channel_id in [one.pk for one in table.values()]
            if place in hold.steps or (fits and (is_own or logged & set(table.values()))):
                found.append(place)
        return found

    def feeds_in(self, hold: Hold, table: int) -> Iterator[Feed]:
        channels = self.layout.tables[table]
        for item in self.layout.tests[hold.test].read_inputs:
            owners = {None: first_of(channels)} if item.is_shared else channels
            for run, channel in owners.items():
                target, unit = (
                    self.layout.target_of(item, run, channel),
                    self.layout.unit_of(item, channel),
                )
                is_spread = reports_spread(self.layout.tests[hold.test], item)
                if target and (feed := self._feed(target, item, unit, is_spread)):
                    yield feed

    def _feed(self, target: Target, item: Input, unit: str, is_spread: bool) -> Feed | None:
        """A test of stability that has no column of its own takes the standard's."""
        key = (target.key, item.name, item.minimum_readings, unit)
        if key not in self._feeds:
            fitting = [one for one in self.used if converts(one.unit, unit)]
            own = [one for one in fitting if one.target is target]
            if is_spread and not own:
                own = [one for one in fitting if one.is_standard]
            self._feeds[key] = Feed(target, item, unit, own) if own else None
        return self._feeds[key]

    def feeds_at(self, hold: Hold) -> list[Feed]:
        """The standards' first."""
        feeds = (feed for table in self.tables_at(hold) for feed in self.feeds_in(hold, table))
        return sorted(dict.fromkeys(feeds), key=lambda feed: bool(feed.target.run))

    def cuts(self, hold: Hold, span: Span) -> list[Cut]:
        return cuts_of(self.layout.tests[hold.test], self.feeds_at(hold), span)

    @cached_property
    def excerpts(self) -> dict[int, LogExcerpt]:
        return excerpts_of(list(self.layout.sheet.readings.values()))

    @cached_property
    def columns(self) -> dict[tuple[str, int | None, str], list[Reading]]:
        """The grid's readings by the step's key, the run and the input."""
        columns = defaultdict(list)
        for address, reading in self.layout.sheet.readings.items():
            columns[address.step, address.run, address.name].append(reading)
        return dict(columns)

    def excerpt_of(self, reading: Reading) -> LogExcerpt | None:
        """None also for a reading that came with a copy of a run, until its log is taken over."""
        excerpt = self.excerpts.get(reading.excerpt_id or 0)
        return excerpt if excerpt and excerpt.series.file not in self.left_behind else None

    @cached_property
    def left_behind(self) -> list[LogFile]:
        """Another set-up's logs, which the readings of a revision or a separated run are from."""
        present = {log.original_id for log in self.files}
        logs = dict.fromkeys(self.excerpts[pk].series.file for pk in sorted(self.excerpts))
        others = (log for log in logs if log.setup_id != self.run.setup_id)
        return [log for log in others if log.original_id not in present]

    def readings_at(self, hold: Hold) -> list[Reading]:
        """Those that count, the standards' first."""
        keys = {step.key for step in hold.steps.values()}
        found = (one for place, own in self.columns.items() if place[0] in keys for one in own)
        return sorted((one for one in found if not one.struck_reason), key=lambda r: bool(r.run_id))

    @property
    def guesses(self) -> dict[LogFile, str]:
        """The question on each file whose columns nothing but a guess gives to their targets."""
        guessed = defaultdict(list)
        for source in self.sources:
            if source.is_guess and source.target:
                guessed[source.file].append(f"{source.series.name} → {source.target.label}")
        question = _("%(file)s does not say what these columns are. Is this right: %(matches)s?")
        return {
            log: question % {"file": log, "matches": "; ".join(own)} for log, own in guessed.items()
        }

    def problems(self) -> Iterator[str]:
        """Whatever has to be settled before the grid is filled."""
        for log in self.files:
            if log.state in (LogFile.State.READING, LogFile.State.ASKING):
                yield f"{log}: {log.get_state_display()}."
            elif log in self.offers:
                yield _("Say whether the clock of %(file)s is to be shifted.") % {"file": log}
        yield from (
            f"{one} {_('Confirm it, or choose otherwise.')}" for one in self.guesses.values()
        )
        yield from self.source_problems()

    def source_problems(self) -> Iterator[str]:
        for source in self.sources:
            if source.target and not source.has_times:
                yield _("%(file)s has no clock. Say when it started.") % {"file": source.file}
            elif source.target and not source.fits(source.target):
                units = {"source": source.unit, "target": source.target.units[0] or "1"}
                problem = _("“%(source)s” cannot be converted to “%(target)s”.") % units
                yield f"{source}: {problem}"

    def notes(self) -> Iterator[str]:
        """What the technician should know, and may go on despite."""
        for log in self.files:
            own = [source for source in self.sources if source.file == log]
            if own and not any(one.target or one.series.target is not None for one in own):
                yield _("No column of %(file)s is used. Say whose it is.") % {"file": log}
        for source in self.used:
            assert source.target is not None
            owners = {
                one.target.equipment for one in self.used if one.target and one.file == source.file
            }
            notes = notes_on(
                source.series,
                unit=source.unit,
                equipment=source.target.equipment,
                channel=source.target.channel,
                is_shared_file=len(owners) > 1,
            )
            yield from map(str, notes)
        logged = {source.target.run for source in self.used if source.target}
        if (
            self.used
            and None not in logged
            and any(not t.run for t in self.layout.targets.values())
        ):
            yield _("No column is read as the standard's.")
        missing = self._without_log()
        if self.used and missing:
            yield _("No column is read as: %(names)s.") % {"names": "; ".join(missing)}

    def _without_log(self) -> list[str]:
        """Instruments, and of those that have a log the channels that have points."""
        logged = {source.target.channel for source in self.used if source.target}
        planned = {table for hold in self.layout.holds for table in hold.steps}
        tables = [self.layout.tables[place].values() for place in sorted(planned)]
        missing = []
        for run, channels in self.layout.channels.items():
            if logged.isdisjoint(channels):
                missing.append(str(run.equipment))
            else:
                unread = (one for one in channels if one not in logged)
                missing += [str(one) for one in unread if any(one in table for table in tables)]
        return missing
