"""What the technician and the reviewer are told of readings that came from logs."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

from django.db.models import Q
from django.utils import timezone

from calibration_lab.numbers import format_date, parse_number, significant
from instruments.equipment.models import Channel, Equipment

from ...engine.messages import N_
from ...procedures.definition import named
from ...procedures.results import Problem
from ...procedures.schema import LANGUAGES, Text, worded
from ...procedures.single_tests import all_read_inputs
from ..dossier import Dossier
from ..keeping import looked_up
from ..models import Assignment, Reading, Run
from .layout import role_that_reads
from .models import LogExcerpt, LogSeries
from .recorded import excerpts_by_id
from .samples import converts, resolution_in
from .serials import has_number, is_named_in
from .times import shift_text

# A step's key, the run's id or None for a standard, and the input.
Column = tuple[str, int | None, str]
Finding = tuple[str, Literal["block", "warning"], Text]


@looked_up
def _is_another_standard(numbers: tuple[str, ...], unit: str) -> bool:
    """A read-out with a number of its own often logs the standard, and is then no rival."""
    channels = Channel.objects.filter(equipment__serial_number__in=numbers)
    kinds = channels.values_list("unit", "equipment__roles")
    return any(converts(unit, own) and roles != [Equipment.Role.AUXILIARY] for own, roles in kinds)


def notes_on(
    series: LogSeries,
    *,
    unit: str,
    equipment: Equipment | None,
    channel: Channel | None,
    is_shared_file: bool,
) -> Iterator[Text]:
    """Where a column is taken for something that its file does not say. Only an instrument has a
    `channel`. The number in a file that serves several pieces of equipment is a scanner's."""
    column = str(series)
    if not series.stated_unit and unit:
        yield worded(
            N_("%(column)s states no unit, and is taken in %(unit)s."), column=column, unit=unit
        )
    elif series.stated_unit != unit:
        template = N_("%(column)s is taken in %(unit)s, although the file says %(stated)s.")
        yield worded(template, column=column, unit=unit, stated=series.stated_unit)
    stated = series.serial_numbers if is_shared_file else series.stated_numbers
    is_its = not equipment or has_number(equipment, stated) or is_named_in(equipment, series.name)
    if stated and not is_its and (channel or _is_another_standard(tuple(stated), unit)):
        template = N_("%(column)s is taken for %(equipment)s, although the file names %(numbers)s.")
        yield worded(template, column=column, equipment=str(equipment), numbers=", ".join(stated))
    if channel and channel.resolution and converts(unit, channel.unit):
        step = resolution_in(series, unit, channel.unit)
        if step > 1.9 * float(channel.resolution):
            template = N_(
                "%(column)s has steps of %(step)s %(unit)s, but U counts with the card's "
                "resolution of %(resolution)s %(unit)s. Correct the card, or export more digits."
            )
            figures = {"step": parse_number(significant(step, 2, keep_zeros=False))}
            figures["resolution"] = channel.resolution
            yield worded(template, column=column, unit=channel.unit, **figures)


@looked_up
def _all_excerpts(setup: int) -> dict[int, LogExcerpt]:
    """Those that were ever made for the set-up, and those that a copy of a run has brought."""
    own = LogExcerpt.objects.filter(setup=setup).values_list("pk").order_by()
    brought = Reading.objects.filter(setup=setup, excerpt__isnull=False).values_list("excerpt")
    return excerpts_by_id({pk for (pk,) in own.union(brought.order_by())})


@looked_up
def _standards(setup: int) -> dict[str, Equipment]:
    used = Assignment.objects.filter(setup=setup).select_related("channel__equipment")
    return {
        one.role: one.channel.equipment
        for one in used.prefetch_related("channel__equipment__parts")
    }


class _Check:
    def __init__(self, run: Run, dossier: Dossier, excerpts: dict[int, LogExcerpt]) -> None:
        self.run, self.dossier, self.excerpts = run, dossier, excerpts
        # For each reading its excerpt, and whether it was struck out.
        self.columns: defaultdict[Column, list[tuple[int | None, bool]]] = defaultdict(list)
        keys = {point.key for point in dossier.measurement.points}
        readings = Reading.objects.filter(Q(run=run) | Q(run=None), setup=run.setup_id)
        cells = readings.values_list("step__key", "run", "input", "excerpt", "struck_reason")
        for key, owner, name, excerpt, struck in cells:
            if key in keys:
                self.columns[key, owner, name].append((excerpt, bool(struck)))
        self.owners = defaultdict(set)
        latest = {excerpts[pk].series_id: excerpts[pk] for pk in sorted(excerpts)}
        for one in latest.values():
            self.owners[one.series.file_id].add(one.equipment_id)

    def used_in(self, column: Column) -> list[LogExcerpt]:
        ids = dict.fromkeys(pk for pk, is_struck in self.columns[column] if not is_struck)
        return [self.excerpts[pk] for pk in ids if pk in self.excerpts]

    def _equipment(self, column: Column) -> Equipment | None:
        if column[1]:
            return self.run.equipment
        item = named(all_read_inputs(self.dossier.definition), column[2])
        return (
            _standards(self.run.setup_id).get(role_that_reads(self.dossier.definition, item))
            if item
            else None
        )

    def by_hand(self, column: Column) -> Iterator[Finding]:
        """Typed over, added to or cleared. Striking out is on record with its reason."""
        key, owner, name = column
        ids = [pk for pk, _is_struck in self.columns[column]]
        is_typed = any(not pk and not is_struck for pk, is_struck in self.columns[column])
        used = self.used_in(column)
        earlier = (
            one
            for one in self.excerpts.values()
            if (one.point, one.input) == (key, name)
            and (not owner or one.equipment_id == self.run.equipment_id)
        )
        changed = next(earlier, None) if is_typed else None
        changed = changed or next(
            (one for one in used if ids.count(one.pk) < one.reading_count), None
        )
        if changed:
            template = N_("Readings from %(column)s were changed by hand. The history has them.")
            yield "log_changed_by_hand", "warning", worded(template, column=str(changed.series))

    def about(self, column: Column, excerpt: LogExcerpt) -> Iterator[Finding]:
        # The standard's log may fill a side test of the instrument's.
        is_own = bool(column[1]) and excerpt.equipment_id == self.run.equipment_id
        series, equipment = (
            excerpt.series,
            self._equipment(column) if is_own or not column[1] else None,
        )
        if excerpt.setup_id == self.run.setup_id and excerpt.is_outdated:
            template = N_(
                "%(column)s is read otherwise since it filled the grid. Open the logs, and fill "
                "the grid again."
            )
            yield "log_outdated", "block", worded(template, column=str(series))
        if equipment and excerpt.equipment_id not in (None, equipment.pk):
            template = N_("%(column)s was taken as the log of another standard than %(standard)s.")
            text = worded(template, column=str(series), standard=str(equipment))
            yield "log_of_another_standard", "warning", text
        channels = self.run.equipment.channels.all() if is_own else ()
        notes = notes_on(
            series,
            unit=excerpt.unit,
            equipment=equipment,
            channel=next((one for one in channels if one.name == excerpt.channel_name), None),
            is_shared_file=len(self.owners[series.file_id]) > 1,
        )
        yield from (("log_read_otherwise", "warning", note) for note in notes)
        if is_own and excerpt.shift and series.file.has_clock:
            template = N_(
                "The times of %(file)s were shifted by %(shift)s h. Check what the inspection "
                "says of the instrument's clock."
            )
            text = worded(template, file=str(series.file), shift=shift_text(excerpt.shift))
            yield "log_shifted", "warning", text
        for doubt in excerpt.doubts:
            template = N_("%(column)s is not steady in its window: %(doubt)s.")
            text = worded(template, column=str(series), doubt=LogExcerpt.Doubt(doubt).label)
            yield "log_not_steady", "warning", text


def _other_day(dossier: Dossier, used: list[LogExcerpt]) -> Iterator[Problem]:
    days = sorted(timezone.localdate(end) for one in used for end in (one.start, one.end))
    if days and not days[0] <= dossier.calibrated_on <= days[-1]:
        day = Text(**{language: format_date(days[-1], language) for language in LANGUAGES})
        template = N_("The logs are from %(day)s, which is not the date of calibration.")
        yield Problem(code="log_of_another_day", severity="warning", text=worded(template, day=day))


def doubts_about_logs(run: Run, dossier: Dossier) -> Iterator[Problem]:
    """In a set-up with logs, this queries the readings at every edit: any may be typed over."""
    if not (excerpts := _all_excerpts(run.setup_id)):
        return
    check = _Check(run, dossier, excerpts)
    found: dict[str, tuple[Finding, dict[str, None]]] = {}
    for column in check.columns:
        own = (one for excerpt in check.used_in(column) for one in check.about(column, excerpt))
        for finding in (*check.by_hand(column), *own):
            found.setdefault(str(finding[2]), (finding, {}))[1][column[0]] = None
    for (code, severity, text), keys in found.values():
        yield Problem(code=code, severity=severity, text=text, points=list(keys))
    yield from _other_day(
        dossier, [one for column in check.columns for one in check.used_in(column)]
    )
