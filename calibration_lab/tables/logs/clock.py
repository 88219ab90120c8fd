"""When each row was measured, from whichever columns tell it."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from ..numbers import split_number
from . import words
from .counts import (
    UNIX_SECONDS,
    counts_time,
    first_number,
    holds_days,
    join_clock,
    name_parts,
    number_in,
    spell_out,
)
from .date_order import settle_order
from .log import Log
from .moments import has_half, is_blank, read_date, split_moment, zone_in
from .preamble import Preamble, seconds_in
from .sections import Block, Column
from .shapes import CLOCK, DATE, MOMENT, NUMBER, TIME, WORD
from .sheets import Sheet

DAY = 86400
_HALF_OR_OFFSET = re.compile(r"[AP]M|(?:UTC|GMT)? ?[+-]\d\d?:\d\d|UTC|GMT", re.IGNORECASE)
_FRACTIONS = {
    **{"sec": 1, "fractional seconds": 1, "100 ms": 0.1},
    **{"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "usec": 1e-6, "μs": 1e-6},
}
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LABVIEW_EPOCH = datetime(1904, 1, 1, tzinfo=UTC)


@dataclass
class Timeline:
    """The times of the values from the column at `index` on, or else their `elapsed` seconds.

    A row has None where its cell is empty.
    """

    index: int
    times: list[datetime | None] | None = None
    elapsed: list[float | None] | None = None


class Clock:
    """Reads the timelines of a table. `used` are the indexes of the columns that it took."""

    def __init__(self, log: Log, sheet: Sheet, block: Block, preamble: Preamble) -> None:
        self.log, self.sheet, self.block, self.preamble = log, sheet, block, preamble
        self.used: set[int] = set()

    def timelines(self) -> list[Timeline]:
        columns = self.block.columns
        name_parts(columns)
        spell_out(columns)
        self.used = join_clock(columns)
        written = [column for column in columns if column.kind in TIME]
        counted = [column for column in columns if counts_time(column)]
        self.used |= {column.index for column in written + counted}
        written = [c for c in written if not _is_aside(c)] or written
        unread = [c for c in columns if c.kind == WORD and re.search(r"\d:\d\d", c.cells[0])]
        is_named = any(words.TIME.fullmatch(column.heading.words) for column in unread)
        if is_named and all(column.kind == DATE for column in written):
            written = []  # The dates alone would put every row at midnight.
        try:
            found = self._in_parts() or self._written(written)
            if not found or (found[0].times is None and counted):
                dated = [line for line in map(self._counted, counted) if line.times or not found]
                found = dated or found
            found = found or self._by_interval()
        except OverflowError:
            raise ValidationError(_("A time in the file is beyond the calendar.")) from None
        if not found:
            note = _("Times such as “%(text)s” are not understood, so the rows have none.")
            for column in unread:
                self.log.note(note % {"text": column.cells[0][:40]})
        return [line for line in found if line.times] or found

    def _parts(self) -> dict[str, Column]:
        """Columns such as Year, Hour and ms. MM is the month, and after the hour the minute."""
        parts: dict[str, Column] = {}
        for column in self.block.columns:
            name = column.heading.words
            if name == "mm":
                name = "minute" if "hour" in parts else "month"
            for part, pattern in words.PARTS_OF_TIME.items():
                is_whole = part in ("second", "fraction") or column.cells[0].isdecimal()
                if column.kind == NUMBER and pattern.fullmatch(name) and is_whole:
                    parts.setdefault(part, column)
        return parts

    def _in_parts(self) -> list[Timeline]:
        parts = self._parts()
        if {"month", "day", "hour", "minute"} <= set(parts):
            # Without the year they give no times, but neither are they channels.
            self.used |= {column.index for column in parts.values()}
        if "year" not in parts or not ({"month", "day"} <= set(parts) or "day of year" in parts):
            return []
        self.used |= {column.index for column in parts.values()}
        clock = next((column for column in self.block.columns if column.kind == CLOCK), None)
        scales = {"hour": 3600, "minute": 60, "second": 1, "millisecond": 0.001, "fraction": 1}
        times: list[datetime | None] = []
        for row, number in enumerate(self.block.numbers):
            found = {part: number_in(column.cells[row]) or 0 for part, column in parts.items()}
            year = int(found["year"]) + (2000 if found["year"] < 100 else 0)
            try:
                day = datetime(year, int(found.get("month", 1)), int(found.get("day", 1)))
            except ValueError:
                raise self._not_a_time(number, parts["year"].cells[row]) from None
            seconds = sum(found.get(part, 0) * scale for part, scale in scales.items())
            seconds += (split_moment(clock.cells[row])[1] or 0) if clock else 0
            days = 0 if "day" in found else found["day of year"] - 1
            times.append(day + timedelta(days, seconds))
        return [Timeline(0, times)]

    def _written(self, columns: list[Column]) -> list[Timeline]:
        """A date and a time in one column or in two. There may be such for each channel."""
        by_index = {column.index: column for column in self.block.columns}
        found: list[Timeline] = []
        taken = set()
        for column in columns:
            if column.index in taken:
                continue
            after = next((c for c in columns if c.index > column.index), None)
            is_day = column.kind == DATE or (column.kind == MOMENT and _is_midnights(column))
            if after and is_day and after.kind == CLOCK:
                day, clock = column, after
            elif after and column.kind == CLOCK and after.kind == DATE:
                day, clock = after, column
            else:
                day = clock = column
                if column.kind == CLOCK and (before := by_index.get(column.index - 1)):
                    day = before if counts_time(before) and holds_days(before) else column
            taken |= {day.index, clock.index}
            if day.kind == CLOCK and any(other.kind != CLOCK for other in columns):
                continue
            between = self.block.columns[found[-1].index : column.index] if found else []
            if between and found[-1].times and all(other.kind != NUMBER for other in between):
                continue  # The same time once more, as in UTC and by the local clock.
            found.append(self._moments(day, clock, by_index.get(max(day.index, clock.index) + 1)))
        return found

    def _seconds_beside(self, column: Column | None) -> list[float] | None:
        """The fractions of a second that the column after the time adds to it."""
        if column is None or column.kind != NUMBER:
            return None
        scale = _FRACTIONS.get(words.plain(column.heading.text))
        scale = scale or _FRACTIONS.get(column.heading.words)
        numbers = [(number_in(cell) or 0) * (scale or 0) for cell in column.cells] if scale else []
        if not numbers or max(numbers) >= 1:
            return None
        self.used.add(column.index)
        return numbers

    def _moments(self, day: Column, clock: Column, beside: Column | None) -> Timeline:
        cells = clock.cells
        if beside and beside.kind == WORD and _HALF_OR_OFFSET.fullmatch(beside.cells[0]):
            cells = [f"{cell} {half}" for cell, half in zip(cells, beside.cells, strict=True)]
        split = [*map(split_moment, cells)]
        texts = [rest for rest, _seconds, _zone in split]
        if day is not clock:
            dates = {cell: split_moment(cell)[0] for cell in set(day.cells)}
            texts = [dates[cell] for cell in day.cells]
        seconds = [found for _rest, found, _zone in split]
        if added := self._seconds_beside(beside):
            seconds = [s if s is None else s + a for s, a in zip(seconds, added, strict=True)]
        heading = f"{day.heading.text} {clock.heading.text}"
        zone = zone_in(heading) or self.preamble.zone()
        index = min(day.index, clock.index)
        if day.kind == CLOCK:
            return self._undated(clock, seconds, split[0][2] or zone)
        days = self._days(texts, heading, has_halves=has_half(cells[0]))
        zones = [found for _rest, _seconds, found in split]
        zone = zone or next(filter(None, zones), None)
        times: list[datetime | None] = []
        midnight, last = None, ("", zone)
        for number, text, second, own in zip(
            self.block.numbers, texts, seconds, zones, strict=True
        ):
            # Some programs write the date only when it changes.
            if text and (text, own) != last:
                if (found := days[text]) is None and not is_blank(text):
                    raise self._not_a_time(number, text)
                midnight = datetime.combine(found, time(), own or zone) if found else midnight
                last = (text, own)
            if midnight is None or (second is None and (not text or day is not clock)):
                times.append(None)
            else:
                times.append(midnight + timedelta(0, second or 0))
        return Timeline(index, times)

    def _days(self, texts: list[str], heading: str, *, has_halves: bool) -> dict[str, date | None]:
        different = [text for text in dict.fromkeys(texts) if text]
        order = settle_order(
            self.log, different, len(texts), heading, self.preamble, has_halves=has_halves
        )
        days = {text: read_date(text, order) for text in different}
        for text in different:
            if re.fullmatch(r"[3-5]\d{4}", text):
                days[text] = self.sheet.day_zero + timedelta(int(text))
        return days

    def _not_a_time(self, row: int, text: str) -> ValidationError:
        problem = _("Row %(row)s has “%(text)s” where a date should be.")
        return ValidationError(problem % {"row": row, "text": text.strip()[:40]})

    def _start(self, *, needs_time: bool) -> datetime | None:
        text, seconds = self.preamble.start()
        if not text and not needs_time and len(dates := set(self.preamble.dates())) == 1:
            text = dates.pop()
        if not text or (needs_time and seconds is None):
            return None
        day = read_date(text, settle_order(self.log, [text], 1, "", self.preamble))
        if day is None:
            return None
        return datetime.combine(day, time(), self.preamble.zone()) + timedelta(0, seconds or 0)

    def _undated(
        self, column: Column, seconds: list[float | None], zone: timezone | None
    ) -> Timeline:
        """Times of day, which begin anew at midnight, or the hours and minutes since the start."""
        known = [second for second in seconds if second is not None]
        is_elapsed = bool(words.ELAPSED.search(column.heading.words)) or max(known) > DAY
        is_elapsed = is_elapsed or (known[0] < 1 and bool(self.preamble.start()[1]))
        if is_elapsed and all(a <= b for a, b in pairwise(known)):
            return self._from_start(column.index, seconds)
        steps = [later - earlier for earlier, later in pairwise(known)]
        backwards = sum(step < 0 for step in steps) * 2 > len(steps) > 1
        days, previous = 0, known[0]
        running: list[float | None] = []
        for second in seconds:
            if second is not None:
                step, previous = second - previous, second
                days += (step < -DAY / 2) if not backwards else -(step > DAY / 2)
            running.append(None if second is None else second + days * DAY)
        first = min(second for second in running if second is not None)
        running = [None if second is None else second - first for second in running]
        offset = timedelta(0, first % DAY)
        start = self._start(needs_time=False)
        if start is None:
            self.log.time_of_day = (datetime.min + offset).time().replace(tzinfo=zone)
            self.log.note(_("The file has times of day, but no date."))
            return Timeline(column.index, elapsed=running)
        begin = datetime.combine(start, time(), zone) + offset
        if start.replace(tzinfo=zone) - begin > timedelta(hours=12):
            begin += timedelta(1)  # Started before midnight, and first read after it.
        return Timeline(column.index, _after(begin, running))

    def _from_start(self, index: int, seconds: list[float | None]) -> Timeline:
        if start := self._start(needs_time=True):
            return Timeline(index, _after(start, seconds))
        return Timeline(index, elapsed=seconds)

    def _counted(self, column: Column) -> Timeline:
        numbers = [*map(number_in, column.cells)]
        first, heading = first_number(column), column.heading
        suffix = (split_number(column.cells[0]) or ([], ""))[1]
        unit = heading.unit or heading.unknown_unit or suffix
        scale = seconds_in(unit) or seconds_in(heading.words.rpartition(" ")[2])
        zone = zone_in(heading.text)

        def scaled(factor: float, digits: int = 6) -> list[float | None]:
            return [None if n is None else round(n * factor, digits) for n in numbers]

        for factor in (1, 1e-3, 1e-6, 1e-9):
            if UNIX_SECONDS[0] < first * factor < UNIX_SECONDS[1]:
                return Timeline(column.index, _after(_UNIX_EPOCH, scaled(factor)))
        if UNIX_SECONDS[1] <= first < 5e9:
            return Timeline(column.index, _after(_LABVIEW_EPOCH, scaled(1)))
        if holds_days(column) and (scale in (None, DAY) or not self.sheet.separator):
            # A day's five decimals are good to a second, and no better.
            places = max(len(re.split("[.,]", cell)[-1]) for cell in column.cells)
            epoch = datetime.combine(self.sheet.day_zero, time(), zone)
            return Timeline(column.index, _after(epoch, scaled(DAY, 3 if places > 8 else 0)))
        if scale is None:
            note = _("The column “%(name)s” has no unit, and is taken as seconds.")
            self.log.note(note % {"name": heading.name})
        return self._from_start(column.index, scaled(scale or 1))

    def _by_interval(self) -> list[Timeline]:
        interval = self.preamble.interval()
        if not interval:
            return []
        note = _("The rows have no times. They are taken as %(seconds)s s apart, as the file says.")
        self.log.note(note % {"seconds": f"{interval:g}"})
        return [self._from_start(0, [row * interval for row in range(len(self.block.numbers))])]


def _after(start: datetime, seconds: list[float | None]) -> list[datetime | None]:
    return [None if second is None else start + timedelta(0, second) for second in seconds]


def _is_aside(column: Column) -> bool:
    """When a maximum occurred, or when an interval ended."""
    return bool(re.search(r"\b(?:max|tmx|tmn|stop|end)\b|^min\b", column.heading.words))


def _is_midnights(column: Column) -> bool:
    """A workbook holds a date as the moment at which the day begins."""
    return all(cell.endswith(("T00:00:00", " 0:00", " 00:00:00")) for cell in column.cells if cell)
