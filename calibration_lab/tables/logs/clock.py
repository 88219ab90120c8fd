"""When each row was measured, from whichever columns tell it."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from ...numbers import parse_number
from ..numbers import split_number
from . import words
from .date_order import settle_order
from .log import Log
from .moments import is_blank, read_date, split_moment, zone_in
from .preamble import Preamble, seconds_in
from .sections import Block, Column
from .shapes import CLOCK, DATE, MOMENT, NUMBER, TIME, WORD
from .sheets import Sheet

DAY = 86400
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LABVIEW_EPOCH = datetime(1904, 1, 1, tzinfo=UTC)
# The years 2000 to 2064, in days from 1900 and in seconds from 1970.
_SERIAL_DAYS = (35000, 60000)
_UNIX_SECONDS = (946e6, 3e9)


@dataclass
class Timeline:
    """The times of the values from the column at `index` on, or else their `elapsed` seconds.

    A row has None where its cell is empty.
    """

    index: int
    times: list[datetime | None] | None = None
    elapsed: list[float | None] | None = None


def _number(cell: str) -> float | None:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        found = split_number(cell)
        parsed = parse_number(found[0][0]) if found else None
        return None if parsed is None else float(parsed)
    return number if abs(number) < 1e20 else None


def _first_number(column: Column) -> float:
    return next((n for n in map(_number, column.cells) if n is not None), 0.0)


def _counts_time(column: Column) -> bool:
    """A column of numbers that are seconds or days since something."""
    heading = column.heading
    if column.kind != NUMBER or (heading.unit and not seconds_in(heading.unit)):
        return False
    if words.TIME.search(heading.words) or words.ELAPSED.search(heading.words):
        return _runs_one_way(column)
    if column.index > 1:
        return False
    if heading.words in ("t", "x", ""):
        is_unix = _UNIX_SECONDS[0] < _first_number(column) < _UNIX_SECONDS[1] and not column.index
        return bool(heading.unit) or (is_unix and len(set(column.cells)) == len(column.cells))
    return heading.words in ("seconds", "sec", "secs", "s", "minutes", "hours", "ms")


def _runs_one_way(column: Column) -> bool:
    """Unlike a response time, or a temperature called Ts. A clock may be reset now and then."""
    numbers = [number for number in map(_number, column.cells[:500]) if number is not None]
    up = sum(later > earlier for earlier, later in pairwise(numbers))
    down = sum(later < earlier for earlier, later in pairwise(numbers))
    return min(up, down) * 10 <= max(up, down) and (
        column.heading.words != "ts" or not column.index
    )


class Clock:
    """Reads the timelines of a table. `used` are the indexes of the columns that it took."""

    def __init__(self, log: Log, sheet: Sheet, block: Block, preamble: Preamble) -> None:
        self.log, self.sheet, self.block, self.preamble = log, sheet, block, preamble
        self.used: set[int] = set()

    def timelines(self) -> list[Timeline]:
        columns = self.block.columns
        written = [column for column in columns if column.kind in TIME]
        counted = [column for column in columns if _counts_time(column)]
        self.used = {column.index for column in written + counted}
        try:
            found = self._in_parts() or self._written(written)
            if not found or (found[0].times is None and counted):
                dated = [line for line in map(self._counted, counted) if line.times or not found]
                found = dated or found
            found = found or self._by_interval()
        except OverflowError:
            raise ValidationError(_("A time in the file is beyond the calendar.")) from None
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
        if "year" not in parts or not ({"month", "day"} <= set(parts) or "day of year" in parts):
            return []
        self.used |= {column.index for column in parts.values()}
        clock = next((column for column in self.block.columns if column.kind == CLOCK), None)
        scales = {"hour": 3600, "minute": 60, "second": 1, "millisecond": 0.001, "fraction": 1}
        times: list[datetime | None] = []
        for row, number in enumerate(self.block.numbers):
            found = {part: _number(column.cells[row]) or 0 for part, column in parts.items()}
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
        found, taken = [], set()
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
                    day = before if _counts_time(before) and _holds_days(before) else column
            taken |= {day.index, clock.index}
            found.append(self._moments(day, clock, by_index.get(max(day.index, clock.index) + 1)))
        return found

    def _seconds_beside(self, column: Column | None) -> list[float] | None:
        """The fractions of a second that the column after the time adds to it."""
        scales = {"ms": 0.001, "msec": 0.001, "100 ms": 0.1, "fractional seconds": 1, "sec": 1}
        if column is None or column.kind != NUMBER:
            return None
        scale = scales.get(words.plain(column.heading.text)) or scales.get(column.heading.words)
        numbers = [(_number(cell) or 0) * (scale or 0) for cell in column.cells] if scale else []
        if not numbers or max(numbers) >= 1:
            return None
        self.used.add(column.index)
        return numbers

    def _moments(self, day: Column, clock: Column, beside: Column | None) -> Timeline:
        cells = clock.cells
        if beside and beside.kind == WORD and beside.cells[0].upper() in ("AM", "PM"):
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
        days = self._days(texts, heading)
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

    def _days(self, texts: list[str], heading: str) -> dict[str, date | None]:
        different = [text for text in dict.fromkeys(texts) if text]
        order = settle_order(self.log, different, len(texts), heading, self.preamble)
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
        is_elapsed = words.ELAPSED.search(column.heading.words) or max(known) > DAY or not known[0]
        if is_elapsed and all(a <= b for a, b in pairwise(known)):
            stated = self.preamble.start()[1]
            if stated or words.ELAPSED.search(column.heading.words) or max(known) > DAY:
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
        numbers = [*map(_number, column.cells)]
        first, heading = _first_number(column), column.heading
        suffix = (split_number(column.cells[0]) or ([], ""))[1]
        unit = heading.unit or heading.unknown_unit or suffix
        scale = seconds_in(unit) or seconds_in(heading.words.rpartition(" ")[2])
        zone = zone_in(heading.text)

        def scaled(factor: float, digits: int = 6) -> list[float | None]:
            return [None if n is None else round(n * factor, digits) for n in numbers]

        for factor in (1, 1e-3, 1e-6, 1e-9):
            if _UNIX_SECONDS[0] < first * factor < _UNIX_SECONDS[1]:
                return Timeline(column.index, _after(_UNIX_EPOCH, scaled(factor)))
        if _UNIX_SECONDS[1] <= first < 5e9:
            return Timeline(column.index, _after(_LABVIEW_EPOCH, scaled(1)))
        if _holds_days(column) and (scale in (None, DAY) or not self.sheet.separator):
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


def _is_midnights(column: Column) -> bool:
    """A workbook holds a date as the moment at which the day begins."""
    return all(cell.endswith(("T00:00:00", " 0:00", " 00:00:00")) for cell in column.cells if cell)


def _holds_days(column: Column) -> bool:
    """A spreadsheet's count of days, which grows by less than one from row to row."""
    first, last = _first_number(column), _number(column.cells[-1]) or 0
    is_slow = abs(last - first) < max(len(column.cells) - 1, 1)
    is_dated = "dat" in column.heading.words
    return _SERIAL_DAYS[0] < first < _SERIAL_DAYS[1] and (is_slow or is_dated)
