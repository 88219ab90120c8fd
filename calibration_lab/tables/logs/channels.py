"""Which of a table's columns are measured, and the series that each of them gives."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from django.utils.translation import gettext as _

from ..grids import column_letter
from . import words
from .clock import Clock, Timeline
from .headings import Heading, read_heading, read_unit
from .log import Log
from .preamble import Preamble
from .preamble_channels import name_from_preamble
from .preamble_units import unit_in_preamble
from .sections import Block, Column
from .series import Series
from .shapes import EMPTY, ERROR, NUMBER, TIME, WORD, kind_of
from .sheets import Sheet
from .values import NEVER_GROUPED, Figures, read_values, thousands, with_decimal_spaces

_MOST_CHANNELS = 200
# Beside a value and under no heading, these are marks such as High, Low and Good, and no units.
_STATES = set("GHLPS")


def _is_whole(column: Column) -> bool:
    return "".join(column.cells).isdecimal()


def _counts_with_decimals(column: Column) -> bool:
    """1.0, 2.0, 3.0, as a program writes them that holds all numbers alike."""
    cells = [cell for cell in column.cells[:500] if cell]
    if not all(re.fullmatch(r"\d{1,18}[.,]0+", cell) for cell in cells):
        return False
    return {b - a for a, b in pairwise(int(re.split("[.,]", cell)[0]) for cell in cells)} == {1}


def _counts_rows(column: Column, *, is_before_time: bool) -> bool:
    name, heading = column.heading.words, column.heading
    if heading.unit:
        # The first heading may be the logger's name, such as "Fridge 5 °C".
        is_first = column.index == 0 and is_before_time and len(column.cells) > 1
        return is_first and all(cell == str(n) for n, cell in enumerate(column.cells, 1))
    if not _is_whole(column):
        is_meant = words.COUNTER.fullmatch(name) or (not name and is_before_time)
        return bool(is_meant) and _counts_with_decimals(column)
    if words.COUNTER.fullmatch(name) and name not in ("c", "count", "counter"):
        return True
    steps = {int(b[:18]) - int(a[:18]) for a, b in pairwise(filter(None, column.cells[:500]))}
    if column.index == 0 and is_before_time:
        return not words.VALUE.fullmatch(name) or steps <= {1}
    return (column.index == 0 or name == "c") and steps == {1} and column.cells[0] in ("0", "1")


def _has_many_figures(column: Column) -> bool:
    different = set(column.cells[:500])
    return sum(bool(re.fullmatch(r"[-+]?\d+[.,]\d+", cell)) for cell in different) > 3


def _holds_values(column: Column) -> bool:
    """A channel whose probe was missing throughout has a unit, or codes such as OPEN."""
    if column.kind == ERROR and column.heading.name and any(map(str.isalpha, column.cells)):
        return True
    if column.kind == ERROR or (column.kind == WORD and column.heading.unit):
        has_numbers = any(kind_of(cell) == NUMBER for cell in set(column.cells))
        return has_numbers or (column.kind == ERROR and bool(column.heading.unit))
    return column.kind == NUMBER or (column.kind == EMPTY and bool(column.heading.unit))


def _is_status(column: Column) -> bool:
    name = column.heading.words
    if column.kind == ERROR and name in ("channel", "kanal"):
        return True  # A meter without its scanner writes None.
    if _has_many_figures(column):
        return False
    if column.heading.unit:
        return bool(words.LIMIT.search(column.heading.without_label()))
    return bool(words.STATUS.search(name) or words.SERIAL.fullmatch(name) or name.endswith(" id"))


def _settings(columns: list[Column], first_time: int) -> list[Column]:
    """What an instrument repeats in each row: its range, 4W for four wires, a record's type."""
    found = [c for c in columns if not c.heading.unit and words.FIXED.fullmatch(c.heading.words)]
    if any(column.index > first_time for column in columns):
        found += [
            c for c in columns if 0 < c.index < first_time and not c.heading.text and _is_whole(c)
        ]
    return [column for column in found if len(set(column.cells)) == 1]


def _remarks(columns: list[Column]) -> list[Column]:
    """Odd cells beyond the last heading, where a program lists its settings beside the readings."""
    named = [column.index for column in columns if column.heading.text]
    beyond = [column for column in columns if named and column.index > named[-1]]
    return [column for column in beyond if _is_sparse(column)]


def _is_sparse(column: Column) -> bool:
    """Mostly empty, or in part and with words among its figures."""
    empty = column.cells.count("")
    has_words = empty > 0 and WORD in map(kind_of, column.cells[:50])
    return has_words or empty > len(column.cells) * 0.75


def _looks_measured(column: Column) -> bool:
    return bool(column.heading.unit or re.match(r"[-+]?\d+[.,]\d+ ?[^\W\d]", column.cells[0]))


def _holds_units(column: Column) -> bool:
    if column.kind != WORD:
        return False
    if words.UNIT.search(column.heading.words):
        return True
    texts = set(column.cells) - {""}
    is_unnamed = not column.heading.name or read_unit(column.heading.name)[0]
    if texts & _STATES:
        return False
    return bool(is_unnamed) and len(texts) < 10 and all(read_unit(text)[0] for text in texts)


def _goes_round(column: Column) -> bool:
    """The same few cells over and over, in the same order."""
    count = len(set(column.cells))
    return 1 < count <= len(column.cells) / 2 and column.cells[count:] == column.cells[:-count]


def _channel_names(columns: list[Column], measured: list[Column], first_time: int) -> list[Column]:
    """In a long table, the columns that say which channel a row's value is of."""
    found = []
    for column in columns:
        name = column.heading.words
        is_name = words.CHANNEL.fullmatch(name) or words.SERIAL.fullmatch(name)
        may_be_name = column.kind == WORD or (column.index < first_time and _is_whole(column))
        if not is_name and may_be_name and not _is_status(column) and not _holds_units(column):
            found += [column] if measured and _goes_round(column) else []
        if not is_name or column.heading.unit or column.kind == ERROR or not all(column.cells):
            continue
        others = [other for other in measured if other is not column]
        count = len(set(column.cells))
        if column.kind == NUMBER:
            has_value = any(words.VALUE.fullmatch(other.heading.words) for other in others)
            is_id = has_value or re.search("^(ch|channel|kanal|s n|sn)$|id|no|number|serial", name)
            if not is_id or not (_is_whole(column) or name.endswith(" id")):
                continue
        if others and count <= _MOST_CHANNELS:
            found.append(column)
    return found


def _unit_column(
    column: Column, unit_columns: list[Column], measured: list[Column]
) -> Column | None:
    """The one after the values, or before them if that is the file's way, or the only one."""
    step = 1 if unit_columns and unit_columns[0].index > measured[0].index else -1
    beside = next((other for other in unit_columns if other.index == column.index + step), None)
    if len(unit_columns) == 1 and not column.heading.unit:
        follow_on = all(b.index == a.index + 1 for a, b in pairwise(measured))
        is_meant = len(measured) == 1 or words.VALUE.fullmatch(column.heading.words)
        return unit_columns[0] if is_meant or (follow_on and _are_alike(measured)) else beside
    return beside


def _are_alike(columns: list[Column]) -> bool:
    """By their names, or without any, by whether they have decimals."""
    return (
        len(
            {
                re.sub(r"\d", "", c.heading.words) if c.heading.words else _is_whole(c)
                for c in columns
            }
        )
        == 1
    )


def _timeline(column: Column, timelines: list[Timeline], measured: list[Column]) -> Timeline | None:
    """Of several side by side the first counts; a later one serves the columns that go with it."""
    if not timelines:
        return None
    if measured[0].index < timelines[0].index:
        return next((line for line in timelines if line.index > column.index), timelines[-1])
    chosen = timelines[0]
    for earlier, line in pairwise(timelines):
        has_values = any(earlier.index < other.index < line.index for other in measured)
        if has_values and line.index < column.index:
            chosen = line
    return chosen


class Channels:
    def __init__(self, log: Log, sheet: Sheet, block: Block, preamble: Preamble) -> None:
        self.log, self.sheet, self.block, self.preamble = log, sheet, block, preamble
        clock = Clock(log, sheet, block, preamble)
        self.timelines = clock.timelines()
        self.others = [column for column in block.columns if column.index not in clock.used]
        first_time = min(clock.used, default=0)
        candidates = [column for column in self.others if _holds_values(column)]
        remarks = _remarks(candidates) + _settings(candidates, first_time)
        measured = [c for c in candidates if not _is_status(c) and c not in remarks]
        counters = [c for c in measured if _counts_rows(c, is_before_time=c.index < first_time)]
        if len(counters) < len(measured) or self.timelines:
            measured = [column for column in measured if column not in counters]
        self.names = _channel_names(self.others, measured, first_time)
        self.measured = [column for column in measured if column not in self.names]
        self.unit_columns = [column for column in self.others if _holds_units(column)]
        self.figures = {
            column.index: with_decimal_spaces(log, Figures.of(column.cells), column.heading.unit)
            for column in self.measured
        }
        left_out = [c for c in self.others if c not in measured and _looks_measured(c)]
        self._note_left_out(left_out + remarks)
        name_from_preamble(preamble, self.measured)

    def _note_left_out(self, columns: list[Column]) -> None:
        if columns:
            listed = ", ".join(c.heading.text or column_letter(c.index) for c in columns[:30])
            self.log.note(_("Columns that are left out: %(columns)s.") % {"columns": listed})

    def serial_numbers(self) -> list[str]:
        """From a column of their own, and from the headings of columns that are no channels."""
        found: list[str] = []
        for column in self.block.columns:
            if words.SERIAL.fullmatch(column.heading.words):
                different = set(column.cells) - {""}
                found += different if len(different) == 1 else []
            elif column not in self.measured:
                found += column.heading.serial_numbers
        return found

    def _decimal_marks(self) -> set[str]:
        marks = {mark for figures in self.figures.values() for mark in figures.evidence.decimal}
        for column in self.block.columns:
            if column in self.measured and column.heading.unit in NEVER_GROUPED:
                marks |= set(self.figures[column.index].evidence.doubtful)
            elif column.kind == NUMBER and column not in self.measured:
                marks |= Figures.of(column.cells[:100]).evidence.decimal
            elif column.kind in TIME:
                marks |= set(re.findall(r":\d\d([.,])\d", column.cells[0])) & {","}
        return marks or self.preamble.decimal_marks()

    def series(self) -> Iterator[Series]:
        marks = self._decimal_marks()
        for column in self.measured:
            figures = self.figures[column.index]
            timeline = _timeline(column, self.timelines, self.measured)
            for heading, rows in self._parts(column):
                cells = column.cells if rows is None else [column.cells[row] for row in rows]
                grouping = thousands(self.log, figures, heading.unit, marks, self.sheet.separator)
                values = read_values(self.log, heading.name, cells, figures, heading.unit, grouping)
                yield Series.of(heading, values, timeline, self.block.numbers, rows)

    def _heading(self, column: Column) -> Heading:
        heading = replace(column.heading)
        if not heading.unit and not heading.unknown_unit:
            is_alone = len(self.measured) == 1
            found = unit_in_preamble(self.preamble, heading.name, is_alone=is_alone)
            heading.unit, heading.unknown_unit = found
        heading.name = heading.name or next(iter(heading.serial_numbers), "")
        heading.name = heading.name or column_letter(column.index)
        return heading

    def _parts(self, column: Column) -> Iterator[tuple[Heading, list[int] | None]]:
        """A column is several channels where its rows name several, or are in several units."""
        heading, parts = self._heading(column), self.figures[column.index].parts
        unit_column = _unit_column(column, self.unit_columns, self.measured)
        if not self.names and not unit_column and not any(unit for _d, unit in parts.values()):
            yield heading, None
            return
        groups: defaultdict[tuple[tuple[str, ...], str], list[int]] = defaultdict(list)
        for row, cell in enumerate(column.cells):
            unit = parts[cell][1] if cell in parts else ""
            if unit in ("H", "L") and heading.unit in NEVER_GROUPED:
                unit = ""  # It marks a value above or below the alarm's limit.
            if unit == "%" and heading.unit == "%RH":
                unit = ""
            unit = unit or (unit_column.cells[row] if unit_column else "")
            groups[tuple([other.cells[row] for other in self.names]), unit].append(row)
        by_name: defaultdict[tuple[str, ...], dict[tuple[str, str], list[int]]] = defaultdict(dict)
        for (names, unit), rows in groups.items():
            by_name[names].setdefault(read_unit(unit), []).extend(rows)
        for names, by_unit in by_name.items():
            named = self._named(heading, names, has_several=len(by_name) > 1)
            if len(by_unit) > 1 and (bare := by_unit.pop(("", ""), None)):
                own = (named.unit, "") if named.unit else next(iter(by_unit))
                has_numbers = any(column.cells[row] in parts for row in bare)
                is_open = has_numbers and not named.unit and len(by_unit) > 1
                own = own if has_numbers else next(iter(by_unit))
                by_unit.setdefault(("", "") if is_open else own, []).extend(bare)
            for (unit, unknown), rows in sorted(by_unit.items(), key=lambda pair: min(pair[1])):
                part = replace(named, unit=unit, unknown_unit=unknown) if unit or unknown else named
                yield part, None if len(rows) == len(column.cells) else sorted(rows)

    def _named(self, heading: Heading, names: tuple[str, ...], *, has_several: bool) -> Heading:
        """The heading of one channel of a long table."""
        heading = replace(heading, serial_numbers=[*heading.serial_numbers])
        texts = []
        for column, name in zip(self.names, names, strict=True):
            if words.SERIAL.fullmatch(column.heading.words):
                heading.serial_numbers.append(name)
                if not has_several or len(self.names) > 1:
                    continue
            own = read_heading(name)
            heading.serial_numbers += own.serial_numbers
            heading.unit = heading.unit or own.unit
            texts.append(own.name or name)
        is_general = words.VALUE.fullmatch(heading.words) or not heading.text
        is_general = is_general and len(self.measured) == 1
        if texts and (has_several or is_general):
            heading.name = " ".join(texts if is_general else [*texts, heading.name])
        return heading
