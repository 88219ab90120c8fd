"""A table's columns, each with what the rows of headings say of it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from . import words
from .headings import Heading, known_unit, read_heading, read_unit
from .log import Log
from .sections import Block, Column, Section
from .shapes import CLOCK, DATE, EMPTY, ERROR, NUMBER, TIME, VALUE, WORD, kind_of, places, shapes_of
from .sheets import Row, Sheet

_HEADING_ROWS = 20
_SAMPLE = 200


@dataclass
class _Header:
    """`start` is where it begins among the rows above the table."""

    start: int
    names: list[list[str]] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    serial_numbers: list[str] = field(default_factory=list)
    of_time: list[str] = field(default_factory=list)


def _at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _are_units(own: list[str], label: str, above: list[str]) -> bool:
    """Letters such as A, C and T are units only under a row of names."""
    known = [text for text in own if known_unit(text)]
    if words.UNIT.fullmatch(label):
        return True
    if len(known) * 2 < len(own) and not (above and any("°" in text for text in known)):
        return False
    return bool(known) and (bool(above) or any(re.search(r"[°%(\[]", text) for text in known))


def _names_above(section: Section, index: int, own: list[int]) -> list[str]:
    cells = section.above[index - 1][1] if index else []
    is_setting = _at(cells, 0).endswith(":") and not words.CHANNEL.match(words.plain(cells[0]))
    return [] if is_setting or not all(_at(cells, i) for i in own[-1:]) else cells


def _find_header(section: Section) -> _Header:
    """Goes up from the first reading for as long as the rows speak of the columns."""
    values = places(section.shape, VALUE)
    times = places(section.shape, TIME)
    own = [i for i in values if not times or i > times[0]] or values
    header = _Header(len(section.above))
    below = section.rows[0][0]
    for index in range(header.start - 1, max(header.start - _HEADING_ROWS, 0) - 1, -1):
        number, cells = section.above[index]
        if header.names and number < below - 1:
            break
        below = number
        texts = [_at(cells, i) for i in own if kind_of(_at(cells, i)) not in EMPTY + ERROR]
        first = next((cell for cell in cells[: own[0]] if cell), "")
        label = words.plain(first)
        is_time = any(words.TIME.search(words.plain(_at(cells, i))) for i in times or [0])
        if not texts:
            if header.names or header.start - index > 3:
                break
            continue
        if words.SERIAL.fullmatch(label) and len(texts) == len(own) and not is_time:
            if len(own) == 1:
                break
            header.serial_numbers = cells
        elif is_time and not header.names and texts in (["sec"], ["ms"]) and len(own) > 1:
            header.of_time = cells
        elif not label and times and all(words.PROCESSING.fullmatch(t.lower()) for t in texts):
            continue
        elif not header.units and _are_units(texts, label, _names_above(section, index, own)):
            header.units = cells
        elif not is_time and (words.SUMMARY.search(label) or words.SETTING.search(label)):
            continue
        elif any(kind_of(text) in TIME for text in texts) or _is_setting(cells, own, is_time):
            break
        elif not header.names:
            header.names.append(cells)
        elif _continues(cells, label, header, is_time=is_time):
            header.names.insert(0, cells)
        else:
            break
        header.start = index
    return header


def _is_setting(cells: list[str], own: list[int], is_time: bool) -> bool:
    """Such as "Operator:,Smith", above a table that has no headings."""
    if is_time:
        return False
    if words.SERIAL.match(words.plain(cells[0])) and _width(cells) <= 2:
        return True
    has_colon = cells[0].endswith(":") if own[0] else _width(cells) == 1 and ": " in cells[0]
    return has_colon and not words.CHANNEL.match(words.plain(cells[0]))


def _continues(cells: list[str], label: str, header: _Header, *, is_time: bool) -> bool:
    """Whether a row above the names holds the first part of them."""
    if len(header.names) > 1 or _width(cells) > _width(header.names[0]) or _width(cells) < 2:
        return False
    return not cells[0] or (is_time and _width(cells) == _width(header.names[0]))


def _heading(header: _Header, index: int) -> Heading:
    if of_time := _at(header.of_time, index):
        return read_heading(of_time)
    parts = [_at(cells, index) for cells in header.names]
    if len(parts) > 1 and not parts[0] and parts[1]:
        # A name that spans several columns stands over the first of them.
        parts[0] = next((cell for cell in header.names[0][index:0:-1] if cell), "")
    heading = read_heading(" ".join(dict.fromkeys(filter(None, parts))))
    stated = _at(header.units, index)
    unit, unknown = read_unit(stated)
    if unit and heading.unit and unit != heading.unit and heading.name != heading.text:
        problem = _("The column “%(name)s” has two units, %(first)s and %(second)s.")
        names = {"name": heading.name, "first": heading.unit, "second": unit}
        raise ValidationError(problem % names)
    if unit or (unknown and not heading.unit):
        heading.unit, heading.unknown_unit = unit, unknown
    heading.name = heading.name or unknown
    heading.text = f"{heading.text} {stated}".strip()
    if re.search(r"\d", serial := _at(header.serial_numbers, index)):
        heading.serial_numbers.append(serial)
    return heading


def _join(section: Section, index: int, joint: str) -> None:
    for _number, cells in section.rows:
        if len(cells) > index + 1:
            cells[index : index + 2] = [joint.join(filter(None, cells[index : index + 2]))]
    section.shape = shapes_of([section.rows[len(section.rows) // 2][1]])[0]


def _mend_commas(log: Log, section: Section, names: list[str]) -> None:
    """Some programs part the columns by commas, and write more of them in dates and numbers."""
    width = _width(names)
    date_place = section.shape.find(DATE + CLOCK)
    if date_place >= 0 and len(section.shape) > width:
        after = words.plain(_at(names, date_place + 1))
        if not words.TIME.search(after):
            _join(section, date_place, " ")
    if max(map(len, section.shapes)) <= width:
        return
    wide = [row for row in section.rows if _width(row[1]) > width and row[1][width].isdecimal()]
    own = [i for i in range(width) if _is_measured(names[i], _at(section.rows[0][1], i))]
    if not wide or not own or any("." in cell for _n, cells in wide for cell in cells[own[0] :]):
        return
    for number, cells in section.rows:
        extra = _width(cells) - width
        if extra > 0 and extra != len(own):
            problem = _(
                "Row %(row)s has commas both between the columns and in numbers, and they cannot "
                "be told apart. Export the file with semicolons or with decimal points."
            )
            raise ValidationError(problem % {"row": number})
        for index in own if extra > 0 else ():
            cells[index : index + 2] = [",".join(cells[index : index + 2])]
    note = _("Row %(row)s has more cells than headings, so commas in numbers are read as decimal.")
    log.note(note % {"row": wide[0][0]})


def _is_measured(name: str, cell: str) -> bool:
    plain = words.plain(name)
    is_other = words.COUNTER.fullmatch(plain) or words.TIME.search(plain) or not plain
    is_other = is_other or words.STATUS.search(plain) or words.UNIT.fullmatch(plain)
    return not is_other and kind_of(cell) in VALUE


def _align_words(section: Section) -> None:
    """Where spaces part the columns, a heading may have more words than its column, or fewer."""
    for index in reversed(places(section.shape, WORD)):
        cell = section.rows[0][1][index : index + 1]
        is_unit = index and section.shape[index - 1] == NUMBER and cell and known_unit(cell[0])
        has_heading = any(words.UNIT.fullmatch(words.plain(c)) for c in _last_above(section))
        if is_unit and not has_heading:
            _join(section, index - 1, " ")
    for _number, cells in section.above[-3:]:
        if cells[0] == "#" and len(cells) > len(section.shape):
            del cells[0]
        for index in range(len(cells) - 1, 0, -1):
            is_tail = cells[index].isdecimal() or re.match("[°%]", cells[index])
            if is_tail and len(cells) > len(section.shape):
                cells[index - 1 : index + 1] = [" ".join(cells[index - 1 : index + 1])]
    place = section.shape.find(DATE + CLOCK)
    if place >= 0 and len(_last_above(section)) == len(section.shape) - 1:
        _join(section, place, " ")


def _last_above(section: Section) -> list[str]:
    filled = (cells for _n, cells in section.above[::-1] if re.search(r"[^\W_]", "".join(cells)))
    return next(filled, [])


def _check_words(section: Section, header: _Header) -> _Header:
    """Headings that do not fit the columns are no use, but their units must not get lost."""
    rows = [*header.names, *([header.units] if header.units else [])]
    if all(len(cells) == len(section.shape) for cells in rows):
        return header
    if any(read_heading(cell).unit for cells in rows for cell in cells):
        problem = _(
            "The headings in row %(row)s cannot be matched to the columns, which only spaces "
            "separate. Export the file with tabs, semicolons or commas."
        )
        raise ValidationError(problem % {"row": section.above[header.start][0]})
    return _Header(len(section.above))


def _drop_cut_row(log: Log, section: Section, sheet: Sheet) -> None:
    """A file that was copied while it was being written ends in the middle of a row."""
    if not sheet.is_cut or len(section.rows) < 5 or section.rows[-1] is not sheet.rows[-1]:
        return
    *others, (number, last) = section.rows[-30:]
    ends = [_at(cells, len(last) - 1) for _number, cells in others]

    def tail(cell: str) -> int:
        return len(found[0]) if (found := re.search(r"[.,]\d.*", cell)) else 0

    tails = {tail(cell) for cell in ends if kind_of(cell) == NUMBER}
    is_short = len(tails) == 1 and tail(last[-1]) < min(tails) and kind_of(last[-1]) != ERROR
    if len(last) < min(_width(cells) for _number, cells in others) or (is_short and len(last) > 1):
        section.rows.pop()
        log.note(_("Row %(row)s is cut short, and is left out.") % {"row": number})


def _column_kind(cells: list[str]) -> str:
    filled = [cell for cell in cells if cell]
    sample = filled[:: len(filled) // _SAMPLE + 1]
    kinds = Counter(shapes_of([cell] for cell in sample))
    if kinds[NUMBER] and (kinds[NUMBER] + kinds[ERROR]) * 5 >= len(sample):
        return NUMBER
    return kinds.most_common(1)[0][0] if kinds else EMPTY


def read_block(log: Log, section: Section, sheet: Sheet) -> Block:
    _drop_cut_row(log, section, sheet)
    if sheet.separator == " ":
        _align_words(section)
    elif sheet.separator == "," and _is_names(names := _last_above(section)):
        _mend_commas(log, section, names)
    header = _find_header(section)
    if sheet.separator == " ":
        header = _check_words(section, header)
    by_column = zip_longest(*(cells for _number, cells in section.rows), fillvalue="")
    columns = [
        Column(index, _heading(header, index), _column_kind(cells), cells)
        for index, cells in enumerate(map(list, by_column))
    ]
    preamble: list[Row] = section.above[: header.start]
    return Block(columns, [number for number, _cells in section.rows], preamble)


def _is_names(cells: list[str]) -> bool:
    is_setting = _at(cells, 0).endswith(":") or any(kind_of(c) in NUMBER + TIME for c in cells)
    return _width(cells) > 1 and all(cells[: _width(cells)]) and not is_setting
