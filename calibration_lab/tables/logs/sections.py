"""Where the tables of a log are: their rows of readings, their headings, and what stands above.

A log has one table, unless its headings come again, and differently, further down.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cache, lru_cache

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from ..cells import listed
from ..summaries import names_a_statistic
from . import words
from .headings import Heading, known_unit
from .log import Log
from .shapes import (
    CLOCK,
    DATE,
    EMPTY,
    ERROR,
    MOMENT,
    NUMBER,
    TIME,
    VALUE,
    WORD,
    places,
    shapes_of,
)
from .sheets import Row, Sheet

_TIMED = 10
_DATA, _GAP, _OTHER = "data", "gap", "other"


@dataclass
class Section:
    """`above` are the rows since the last table, and `shape` is that of a usual row."""

    above: list[Row]
    shape: str
    rows: list[Row] = field(default_factory=list)
    shapes: set[str] = field(default_factory=set)


@dataclass(eq=False)
class Column:
    """`kind` is what most of its cells hold, as a letter of `shapes`."""

    index: int
    heading: Heading
    kind: str
    cells: list[str]


@dataclass
class Block:
    """A table by its columns. `numbers` are those of its rows in the file."""

    columns: list[Column]
    numbers: list[int]
    preamble: list[Row]


@lru_cache(maxsize=256)
def _anchor(shape: str) -> tuple[int, bool]:
    """The place of the time, or in a row without one, of the first value."""
    if found := places(shape, MOMENT + CLOCK) or places(shape, DATE):
        return found[0], True
    return places(shape, VALUE)[0], False


def _likeness(shape: str) -> float:
    """How much a row looks like one of readings, and not like a setting or a statistic."""
    filled = shape.replace(EMPTY, "")
    share = 1 - filled.count(WORD) / len(filled)
    is_labelled = filled[0] == WORD
    if _anchor(shape)[1]:
        return 1 if is_labelled else _TIMED
    return share**4 * (0.1 if is_labelled else 1) * (1 if len(filled) > 1 else 0.5)


def usual_shape(shapes: list[str]) -> tuple[str, float]:
    """The shape of the rows of readings, and how much speaks for it."""
    counts = Counter(shapes)
    candidates = [shape for shape in counts if NUMBER in shape or _is_timed_error(shape)]
    merits: dict[tuple[int, bool], float] = {}
    for shape in candidates:
        merits[_anchor(shape)] = merits.get(_anchor(shape), 0) + counts[shape] * _likeness(shape)
    if not merits:
        return "", 0
    last = next(shape for shape in reversed(shapes) if NUMBER in shape or shape in candidates)
    if _likeness(last) == _TIMED:
        # Readings with times, however many rows of settings stand above them.
        merits = {anchor: merit for anchor, merit in merits.items() if anchor[1]}
    anchor = max(merits, key=merits.__getitem__)
    alike = [shape for shape in candidates if _anchor(shape) == anchor]
    alike = [shape for shape in alike if not _is_numbered_event(shape)] or alike
    return max(alike, key=lambda s: (counts[s] * _likeness(s), len(s))), merits[anchor]


def _is_numbered_event(shape: str) -> bool:
    """A record's number and its time, empty cells where the values belong, and a word."""
    return re.sub(f"[{TIME}]+", MOMENT, shape).startswith(NUMBER + MOMENT + EMPTY) and not places(
        shape[1:], VALUE
    )


def _is_timed_error(shape: str) -> bool:
    return ERROR in shape and bool(places(shape, MOMENT + CLOCK))


def _role(shape: str, usual: str) -> str:
    place, is_timed = _anchor(usual)
    kinds = shape.ljust(len(usual))
    free = WORD + EMPTY if is_timed else WORD
    if any(kinds[i] == WORD and usual[i] not in free for i in range(place)):
        return _OTHER
    if is_timed:
        # Of series side by side, the first may be the shortest.
        if kinds[place] == EMPTY and not kinds[:place].strip():
            place = next((i for i in places(usual, MOMENT + CLOCK) if kinds[i] != EMPTY), place)
        if kinds[place] not in (TIME if usual[place] != CLOCK else CLOCK + MOMENT):
            return _OTHER
        return _DATA if places(shape[place:], VALUE) or _has_values(shape, usual, place) else _GAP
    if any(kinds[i] == WORD for i in places(usual, VALUE)[:1]) or places(shape, TIME):
        return _OTHER
    if any(usual[i] == WORD and kinds[i] == EMPTY for i in range(place)) and len(shape) < place:
        return _OTHER
    own = "".join(kinds[i] for i in places(usual, VALUE))
    if NUMBER in own:
        return _DATA if own.count(WORD) * 2 <= len(own) else _OTHER
    return _GAP if ERROR in own else _OTHER


def _has_values(shape: str, usual: str, place: int) -> bool:
    """Before the time, where a first number may also just count the rows."""
    needed = 2 if places(usual[place:], VALUE) else 1
    return len(places(shape[:place], VALUE)) >= needed


def _is_summary(cells: list[str], shape: str, usual: str) -> bool:
    place, is_timed = _anchor(usual)
    if is_timed:
        labels = [cells[i] for i in places(shape[:place], WORD) if usual[i] != WORD]
        return any(text.endswith(":") or words.SUMMARY.search(words.plain(text)) for text in labels)
    labels = [cells[i] for i in places(shape, WORD) if usual[i : i + 1] != WORD or i == 0]
    return any(map(names_a_statistic, labels))


def _roles(rows: list[Row], shapes: list[str], usual: str) -> list[str]:
    roles = [*map(cache(lambda shape: _role(shape, usual)), shapes)]
    first, is_timed = shapes.index(usual), _anchor(usual)[1]
    for index, shape in enumerate(shapes):
        is_wider = index < first and not is_timed and shape.count(NUMBER) > usual.count(NUMBER)
        if is_wider and known_unit(rows[index][1][-1]):
            roles[index] = _OTHER  # A channel's coefficients, with its unit.
        may_be_summary = WORD in shape and (shape != usual or not is_timed)
        if may_be_summary and _is_summary(rows[index][1], shape, usual):
            roles[index] = _OTHER
            # In a single column, the label stands above its figure.
            if shape == WORD and usual == NUMBER and first < index < len(roles) - 1:
                roles[index + 1] = _OTHER
    return roles


def _is_heading(cells: list[str], shape: str, usual: str) -> bool:
    """Words over the time and over the values, or units over the values."""
    own = places(usual, VALUE)
    kinds = shape.ljust(len(usual))
    place, is_timed = _anchor(usual)
    if is_timed and kinds[place] == WORD and words.TIME.search(words.plain(cells[place])):
        return all(kinds[i] != EMPTY for i in own[:1]) and not places(shape, TIME)
    if any(kinds[i] != WORD for i in own):
        return False
    texts = (cells[i].replace("[", "(").rpartition("(")[2].strip(")] ") for i in own)
    return len(own) > 1 or any(known_unit(text) or "°" in text for text in texts)


def _first_reading(rows: list[Row], shapes: list[str], roles: list[str], usual: str) -> int:
    """Rows of a preamble may look like readings, but not quite, and the headings follow them."""
    first = next(i for i, shape in enumerate(shapes) if shape == usual and roles[i] == _DATA)
    is_timed, total = _anchor(usual)[1], roles.count(_DATA)
    seen, start = 0, roles.index(_DATA)
    for index in range(start, len(rows)):
        if roles[index] == _DATA:
            seen += 1
            if index >= first and (is_timed or seen > 3 or seen * 2 > total):
                break
        elif roles[index] == _OTHER and seen * 2 <= total:
            is_labelled = start > 0 and rows[start - 1][1][0].endswith(":") and index == start + 1
            is_unlike = index < first and not is_timed
            cells = rows[index][1]
            is_heading = _is_heading(cells, shapes[index], usual)
            if is_heading and any(cells == other for _n, other in rows[max(start - 5, 0) : start]):
                break
            if is_labelled or is_unlike or is_heading:
                start = roles.index(_DATA, index)
    while start and roles[start - 1] == _GAP and (is_timed or rows[start - 1][1][0].isalnum()):
        start -= 1
    return start


def find_sections(log: Log, sheet: Sheet) -> list[Section]:
    rows = sheet.rows
    shapes = shapes_of(cells for _number, cells in rows)
    usual = usual_shape(shapes)[0]
    if not usual:
        return []
    roles = _roles(rows, shapes, usual)
    if not any(s == usual and role == _DATA for s, role in zip(shapes, roles, strict=True)):
        return []
    start = _first_reading(rows, shapes, roles, usual)
    _drop_messages(shapes, roles)
    sections = [Section(rows[:start], usual)]
    between: list[int] = []
    left_out: list[int] = []
    for index in range(start, len(rows)):
        shape = shapes[index]
        if roles[index] == _OTHER:
            between.append(index)
            continue
        if between:
            if any(_is_heading(rows[i][1], shapes[i], usual) for i in between):
                sections.append(Section([rows[i] for i in between], usual))
            else:
                left_out += between
            between = []
        if roles[index] == _GAP and _is_event(shape, usual):
            left_out.append(index)
            continue
        sections[-1].rows.append(rows[index])
        sections[-1].shapes.add(shape)
    _check_timed([rows[i][0] for i in left_out if _lacks_time(shapes[i], usual)], len(rows) - start)
    _note_left_out(log, [rows[index][0] for index in left_out + between])
    for section in sections[1:]:
        section.shape = usual_shape(shapes_of(cells for _n, cells in section.rows))[0]
    return [section for section in sections if section.rows and section.shape]


def _drop_messages(shapes: list[str], roles: list[str]) -> None:
    """Under a title after the last reading, times with words are messages and no error codes."""
    last = next(
        (i for i in reversed(range(len(roles))) if roles[i] == _DATA and NUMBER in shapes[i]),
        len(roles),
    )
    if _OTHER in roles[last:]:
        for index in range(roles.index(_OTHER, last), len(roles)):
            roles[index] = _OTHER if WORD in shapes[index] else roles[index]


def _lacks_time(shape: str, usual: str) -> bool:
    is_figures = not shape.strip(VALUE + EMPTY)
    return _anchor(usual)[1] and is_figures and shape.count(NUMBER) >= usual.count(NUMBER) > 0


def _check_timed(numbers: list[int], total: int) -> None:
    """A stray row of figures can be left out, but not a good part of the readings."""
    if len(numbers) > max(total / 10, 1):
        problem = _(
            "Many rows have values but no time, the first being row %(row)s. Export the file with "
            "a time in each row."
        )
        raise ValidationError(problem % {"row": numbers[0]})


def _is_event(shape: str, usual: str) -> bool:
    """A time with a remark and no value. A word where a value belongs is an error code."""
    return any(usual[i : i + 1] in (EMPTY, "") for i in places(shape, WORD))


def _note_left_out(log: Log, numbers: list[int]) -> None:
    if numbers:
        note = _("Rows that hold no readings are left out (%(count)s): %(rows)s.")
        log.note(note % {"count": len(numbers), "rows": listed(numbers)})
