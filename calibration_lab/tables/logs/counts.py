"""Times that are written as plain numbers: seconds, days since an epoch, or digits run together."""

import re
from itertools import pairwise

from ...numbers import parse_number
from ..numbers import split_number
from . import words
from .headings import Heading
from .preamble import seconds_in
from .sections import Column
from .shapes import CLOCK, DATE, MOMENT, NUMBER

# The years 1995 to 2064 in days from 1900, and 2000 to 2065 in seconds from 1970.
_SERIAL_DAYS = (35000, 60000)
UNIX_SECONDS = (946e6, 3e9)
_COMPACT_DATE = re.compile(r"(20\d\d)([01]\d)([0-3]\d)")
_TO_MINUTES = re.compile(_COMPACT_DATE.pattern + r"([0-2]\d)([0-5]\d)")
_SECOND = re.compile(r"[0-5]?\d(?:\.0+|\.\d{3,})?")
_PADDED_SECONDS = re.compile(r"0\d{7,8}\.\d{3}")
_PARTS = {
    "year": r"(?:199|20\d)\d",
    "month": r"0?[1-9]|1[0-2]",
    "day": r"[0-2]?\d|3[01]",
    "hour": r"[01]?\d|2[0-3]",
    "minute": r"[0-5]?\d",
    "second": r"[0-5]?\d(?:\.\d+)?",
    "channel": r"[1-8]\d{2,3}",
    "alarm": r"[0-2]",
}


def number_in(cell: str) -> float | None:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        found = split_number(cell)
        parsed = parse_number(found[0][0]) if found else None
        return None if parsed is None else float(parsed)
    return number if abs(number) < 1e20 else None


def first_number(column: Column) -> float:
    return next((n for n in map(number_in, column.cells) if n is not None), 0.0)


def counts_time(column: Column) -> bool:
    """A column of numbers that are seconds or days since something."""
    name, unit = column.heading.words, column.heading.unit
    if column.kind != NUMBER or (unit and not seconds_in(unit)):
        return False
    if words.TIME.search(name) or words.ELAPSED.search(name):
        return _runs_one_way(column) and (name != "ts" or not column.index)
    if column.heading.text.lower().endswith("(seconds)"):
        return _is_rising(column)
    if column.index > 1:
        return False
    if name in ("t", "x", ""):
        is_unix = UNIX_SECONDS[0] < first_number(column) < UNIX_SECONDS[1] and not column.index
        return (bool(unit) or (is_unix and _is_rising(column))) and _runs_one_way(column)
    return name in ("seconds", "sec", "secs", "s", "minutes", "hours") and _is_rising(column)


def _steps(column: Column) -> list[float]:
    numbers = [number for number in map(number_in, column.cells[:500]) if number is not None]
    return [later - earlier for earlier, later in pairwise(numbers)]


def _is_rising(column: Column) -> bool:
    return all(step > 0 for step in _steps(column))


def _runs_one_way(column: Column) -> bool:
    """Unlike a response time. A clock may be reset now and then."""
    steps = _steps(column)
    up, down = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    return min(up, down) * 10 <= max(up, down)


def holds_days(column: Column) -> bool:
    """A spreadsheet's count of days, which grows by less than one from row to row."""
    first, last = first_number(column), number_in(column.cells[-1]) or 0
    is_slow = abs(last - first) < max(len(column.cells) - 1, 1)
    is_dated = "dat" in column.heading.words
    return _SERIAL_DAYS[0] < first < _SERIAL_DAYS[1] and (is_slow or is_dated)


def _fits(column: Column, part: str) -> bool:
    return all(map(re.compile(_PARTS[part]).fullmatch, set(column.cells)))


def _name_after_seconds(columns: list[Column]) -> None:
    """A scanner's memory with the time since the start: 21.5 C,000000010.017,101,0."""
    columns[1].heading = Heading("time", "time", "s")
    for column, name in zip(columns[2:], ("channel", "alarm"), strict=False):
        if not _fits(column, name):
            break
        column.heading = Heading(name, name)


def _is_by_minutes(columns: list[Column]) -> bool:
    """Each row has a minute of its own, and what follows is a value such as 21.5."""
    minutes = [*zip(*(map(int, column.cells) for column in columns[:5]), strict=True)]
    is_rising = all(earlier < later for earlier, later in pairwise(minutes))
    is_value = len(columns) > 5 and not all(map(_SECOND.fullmatch, columns[5].cells))
    return is_rising and is_value


def name_parts(columns: list[Column]) -> None:
    """Without headings, as a scanner's memory is read: 21.5 C,2026,11,16,8,0,0.000,101,0."""
    if any(column.heading.text for column in columns):
        return
    if len(columns) > 1 and all(map(_PADDED_SECONDS.fullmatch, columns[1].cells)):
        _name_after_seconds(columns)
    for start in range(len(columns)):
        names = []
        for column, name in zip(columns[start:], _PARTS, strict=False):
            if not _fits(column, name):
                break
            names.append(name)
        if "minute" in names and not start and _is_by_minutes(columns):
            names = names[:5]
        elif "second" not in names:
            continue
        # The channel and the alarm follow only where the value comes before its time.
        is_after_value = start == 1 and not "".join(columns[0].cells).isdecimal()
        names = names if is_after_value else names[:6]
        for column, name in zip(columns[start:], names, strict=False):
            column.heading = Heading(name, name)
        return


def _parts_of_clock(day: Column, columns: list[Column]) -> list[Column]:
    """The hour, the minute and any second that these begin with, by their headings or values."""
    found = []
    for column, part in zip(columns, ("hour", "minute", "second"), strict=False):
        name = "minute" if column.heading.words == "mm" else column.heading.words
        if (name and not words.PARTS_OF_TIME[part].fullmatch(name)) or not _fits(column, part):
            break
        found.append(column)
    if len(found) > 1 and all(column.heading.text for column in found):
        return found
    if len(found) < 3:
        return []
    times = zip(*(map(float, column.cells[:500]) for column in found), strict=True)
    pairs = pairwise(zip(day.cells, times, strict=False))
    within_days = [b > a for (first, a), (second, b) in pairs if first == second]
    return found if within_days and all(within_days) else []


def join_clock(columns: list[Column]) -> set[int]:
    """After a date, 8,0,17 is a time of day. Gives the indexes of the columns that it takes."""
    for index, column in enumerate(columns):
        if column.kind == DATE and (parts := _parts_of_clock(column, columns[index + 1 :])):
            parts[0].cells = [*map(":".join, zip(*(part.cells for part in parts), strict=True))]
            parts[0].kind = CLOCK
            return {part.index for part in parts}
    return set()


def spell_out(columns: list[Column]) -> None:
    """A date such as 20261116, and a time such as 080000 after it, get their usual marks.

    So does 202611160800, which is both.
    """
    for column, after in pairwise(columns):
        is_named = words.TIME.search(column.heading.words)
        if is_named and column.kind == NUMBER and all(map(_COMPACT_DATE.fullmatch, column.cells)):
            column.cells = [f"{cell[:4]}-{cell[4:6]}-{cell[6:]}" for cell in column.cells]
            column.kind = DATE
        if is_named and column.kind == NUMBER and all(map(_TO_MINUTES.fullmatch, column.cells)):
            column.cells = [_TO_MINUTES.sub(r"\1-\2-\3 \4:\5", cell) for cell in column.cells]
            column.kind = MOMENT
        is_time = after.kind == NUMBER and words.TIME.fullmatch(after.heading.words)
        if (
            column.kind == DATE
            and is_time
            and all(map(re.compile(r"\d{6}").fullmatch, after.cells))
        ):
            after.cells = [f"{cell[:2]}:{cell[2:4]}:{cell[4:]}" for cell in after.cells]
            after.kind = CLOCK
