"""A table's columns, with those mended that its separator has cut or a copy has cut short."""

import re
from collections import Counter
from itertools import zip_longest

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from . import words
from .header import Header, find_header
from .headings import known_unit, read_heading
from .log import Log
from .sections import Block, Column, Section, usual_shape
from .shapes import CLOCK, DATE, EMPTY, ERROR, NUMBER, TIME, VALUE, WORD, kind_of, places, shapes_of
from .sheets import Row, Sheet, cell_at, width_of, word_spans

_SAMPLE = 200
# A column of alarms has a few different codes, and one of decimals has many.
_MOST_STATES = 3
_FRACTION = re.compile(r"\d+[-)]?")
_WITH_SUFFIX = re.compile(r"([-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?) ([^\s\d][^\s]{0,9})")


def _join(section: Section, index: int, joint: str) -> None:
    for _number, cells in section.rows:
        if len(cells) > index + 1:
            cells[index : index + 2] = [joint.join(filter(None, cells[index : index + 2]))]
    _reshape(section)


def _reshape(section: Section) -> None:
    shapes = shapes_of(cells for _number, cells in section.rows)
    section.shape, section.shapes = usual_shape(shapes)[0] or section.shape, set(shapes)


def _mend_commas(log: Log, section: Section, names: list[str]) -> None:
    """Some programs part the columns by commas, and write more of them in dates and numbers."""
    width = width_of(names)
    date_place = section.shape.find(DATE + CLOCK)
    if date_place >= 0 and len(section.shape) > width:
        after = words.plain(cell_at(names, date_place + 1))
        if not words.TIME.search(after):
            _join(section, date_place, " ")
    own = [i for i in range(width) if _is_measured(names[i], cell_at(section.rows[0][1], i))]
    if not own:
        return
    spills = _spills_into_events(section, names, own)
    if not spills and max(map(len, section.shapes)) <= width:
        return
    wide = [
        (number, cells)
        for number, cells in section.rows
        if spills or (width_of(cells) > width and _FRACTION.fullmatch(cells[width]))
    ]
    if not wide or any("." in cell for _n, cells in wide for cell in cells[own[0] :]):
        return
    for number, cells in section.rows:
        extra = len(own) if spills else width_of(cells) - width
        if extra > 0 and extra != len(own):
            problem = _(
                "Row %(row)s has commas both between the columns and in numbers, and they cannot "
                "be told apart. Export the file with semicolons or with decimal points."
            )
            raise ValidationError(problem % {"row": number})
        for index in own if extra > 0 and any(cells[own[0] : own[-1] + 1]) else ():
            cells[index : index + 2] = [",".join(cells[index : index + 2])]
    note = _("Row %(row)s has more cells than headings, so commas in numbers are read as decimal.")
    log.note(note % {"row": wide[0][0]})


def _spills_into_events(section: Section, names: list[str], own: list[int]) -> bool:
    """The decimals stand under the heading of a column that is empty, such as one of events."""
    first, end = own[0], own[-1] + 1
    if own != [*range(first, end)] or not words.STATUS.search(words.plain(cell_at(names, end))):
        return False
    decimals = set()
    for _number, cells in section.rows:
        if any(cells[first:end]):
            own_decimals = cells[first + 1 : end + len(own) : 2]
            if len(cells) != len(names) + len(own) or not all(
                map(_FRACTION.fullmatch, own_decimals)
            ):
                return False
            decimals.add(own_decimals[-1])
    return len(decimals) > _MOST_STATES


def _mend_value_after_unit(log: Log, section: Section) -> None:
    """Without headings, 08:00:00,C,21,5 is one value after its unit."""
    found = re.fullmatch(f"[{TIME}]+{WORD}{NUMBER}{{1,2}}", section.shape)
    if not found or max(map(len, section.shapes)) != (place := found[0].index(NUMBER)) + 2:
        return
    rows = [row for row in section.rows if cell_at(row[1], place + 1)]
    is_split = all(
        known_unit(cells[place - 1])
        and cells[place].lstrip("-−").isdecimal()
        and cells[place + 1].isdecimal()
        for _number, cells in rows
    )
    if is_split:
        note = _("Row %(row)s has one unit and two numbers, so the comma between them is decimal.")
        log.note(note % {"row": rows[0][0]})
        _join(section, place, ",")


def _is_measured(name: str, cell: str) -> bool:
    plain = words.plain(name)
    if words.COUNTER.fullmatch(plain) or words.TIME.search(plain) or words.STATUS.search(plain):
        return False
    return bool(plain) and kind_of(cell.removeprefix("(")) in VALUE


def _mend_names(section: Section, sheet: Sheet, names: list[str]) -> None:
    """A comma that no quotation marks guard may part a heading too: Temp, °C."""
    written = _line_of(names, section, sheet).split(",")
    if len(written) != len(names) or len(names) <= len(section.rows[-1][1]):
        return
    for index in range(len(names) - 1, 0, -1):
        if re.match(r" +(?:#\d|[°%]\S{0,3}$|GMT)", written[index]):
            names[index - 1 : index + 1] = [", ".join(names[index - 1 : index + 1])]


def _place_by_position(section: Section, sheet: Sheet) -> None:
    """In columns of a fixed width, a missing value is only spaces."""
    full_number, widest = max(section.rows, key=lambda row: len(row[1]))
    spans = word_spans(sheet.lines[full_number - 1])
    has_gaps = False
    for number, cells in section.rows:
        if len(cells) < len(spans):
            line = sheet.lines[number - 1]
            filled = [i for i, (start, end) in enumerate(spans) if line[start:end].strip()]
            if len(filled) == len(cells) <= filled[-1]:
                placed = dict(zip(filled, cells, strict=True))
                cells[:] = [placed.get(index, "") for index in range(len(spans))]
                has_gaps = True
    if has_gaps:
        _reshape(section)
        section.shape = shapes_of([widest])[0]


def _indent_names(section: Section, sheet: Sheet) -> None:
    """Headings may stand over the values alone, with nothing over the time."""
    names, values = _last_above(section), places(section.shape, VALUE)
    if not values or not len(names) == len(values) == len(section.shape) - values[0]:
        return
    is_indented = _line_of(names, section, sheet)[:1].isspace()
    if is_indented and _is_names(names) and not words.TIME.search(words.plain(" ".join(names))):
        names[:0] = [""] * values[0]


def _make_room_for_labels(section: Section) -> None:
    """Rows of names and of units may begin with a label, for which the readings have no cell."""
    width = max(map(len, section.shapes))
    wider = [cells for _number, cells in section.above[-4:] if width_of(cells) == width + 1]
    labels = [words.plain(cells[0]) for cells in wider]
    if len(labels) > 1 and any(map(words.UNIT.fullmatch, labels)) and section.shape[0] == NUMBER:
        for _number, cells in section.rows:
            cells.insert(0, "")
        _reshape(section)


def _line_of(cells: list[str], section: Section, sheet: Sheet) -> str:
    """A row above the table, as it is written."""
    return next(sheet.lines[number - 1] for number, other in section.above if other is cells)


def _align_words(section: Section, sheet: Sheet) -> None:
    """Where spaces part the columns, a heading may have more words than its column, or fewer."""
    for index in reversed(places(section.shape, WORD)):
        cell = section.rows[0][1][index : index + 1]
        is_unit = (
            index and section.shape[index - 1 : index] == NUMBER and cell and known_unit(cell[0])
        )
        has_heading = any(words.UNIT.fullmatch(words.plain(c)) for c in _last_above(section))
        if is_unit and not has_heading:
            _join(section, index - 1, " ")
    for number, cells in section.above[-3:]:
        spaced = re.split(r"\s{2,}", sheet.lines[number - 1].strip("# "))
        if len(cells) > len(spaced) >= len(section.shape) - (DATE + CLOCK in section.shape):
            cells[:] = spaced
        if cells[0] == "#" and len(cells) > len(section.shape):
            del cells[0]
        for index in range(len(cells) - 1, 0, -1):
            is_tail = cells[index].isdecimal() or re.match("[°%]", cells[index])
            if is_tail and len(cells) > len(section.shape):
                cells[index - 1 : index + 1] = [" ".join(cells[index - 1 : index + 1])]
    _indent_names(section, sheet)
    place = section.shape.find(DATE + CLOCK)
    if place >= 0 and len(_last_above(section)) == len(section.shape) - 1:
        _join(section, place, " ")


def _last_above(section: Section) -> list[str]:
    filled = (cells for _n, cells in section.above[::-1] if re.search(r"[^\W_]", "".join(cells)))
    return next(filled, [])


def _check_words(section: Section, header: Header) -> Header:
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
    return Header(len(section.above))


def _drop_cut_row(log: Log, section: Section, sheet: Sheet) -> None:
    """A file that was copied while it was being written ends in the middle of a row."""
    if not sheet.is_cut or len(section.rows) < 5 or section.rows[-1] is not sheet.rows[-1]:
        return
    *others, (number, last) = section.rows[-30:]
    ends = [cell_at(cells, len(last) - 1) for _number, cells in others]

    def tail(cell: str) -> int:
        return len(found[0]) if (found := re.search(r"[.,]\d.*", cell)) else 0

    tails = {tail(cell) for cell in ends if kind_of(cell) == NUMBER}
    is_short = len(tails) == 1 and tail(last[-1]) < min(tails) and kind_of(last[-1]) != ERROR
    if len(last) < min(width_of(cells) for _number, cells in others) or (
        is_short and len(last) > 1
    ):
        section.rows.pop()
        log.note(_("Row %(row)s is cut short, and is left out.") % {"row": number})


def _column_kind(cells: list[str]) -> str:
    filled = [cell for cell in cells if cell]
    sample = filled[:: len(filled) // _SAMPLE + 1]
    kinds = Counter(shapes_of([cell] for cell in sample))
    if kinds[NUMBER] and (kinds[NUMBER] + kinds[ERROR]) * 5 >= len(sample):
        return NUMBER
    return kinds.most_common(1)[0][0] if kinds else EMPTY


def _part_from_unit(column: Column) -> None:
    """Numbers with a unit after them that is not known, such as 960 ppmV, are no words."""
    if column.kind != WORD or column.heading.unit or words.STATUS.search(column.heading.words):
        return
    texts = [cell for cell in set(column.cells) if cell]
    found = {cell: match for cell in texts if (match := _WITH_SUFFIX.fullmatch(cell))}
    units = {match[2] for match in found.values()}
    is_label = len(texts) == 1 and texts[0].partition(" ")[0].isdecimal()
    has_names = is_label or words.CHANNEL.fullmatch(column.heading.words)
    if len(units) == 1 and len(found) * 2 > len(texts) and not has_names:
        column.cells = [found[cell][1] if cell in found else cell for cell in column.cells]
        column.kind, column.heading.unknown_unit = NUMBER, units.pop()


def read_block(log: Log, section: Section, sheet: Sheet) -> Block:
    _drop_cut_row(log, section, sheet)
    names = _last_above(section)
    if sheet.separator == " ":
        _place_by_position(section, sheet)
        _align_words(section, sheet)
    elif sheet.separator == "," and _is_names(names):
        _mend_names(section, sheet, names)
        _mend_commas(log, section, names)
    elif sheet.separator == "," and not any(words.TIME.search(words.plain(c)) for c in names):
        _mend_value_after_unit(log, section)
    if not places(section.shape, TIME):
        _make_room_for_labels(section)
    header = find_header(section)
    if sheet.separator == " ":
        header = _check_words(section, header)
    by_column = zip_longest(*(cells for _number, cells in section.rows), fillvalue="")
    columns = [
        Column(index, header.heading(index), _column_kind(cells), cells)
        for index, cells in enumerate(map(list, by_column))
    ]
    for column in columns:
        _part_from_unit(column)
    preamble: list[Row] = section.above[: header.start]
    return Block(columns, [number for number, _cells in section.rows], preamble)


def _is_names(cells: list[str]) -> bool:
    is_setting = cell_at(cells, 0).endswith(":") or any(kind_of(c) in NUMBER + TIME for c in cells)
    return width_of(cells) > 1 and all(cells[: width_of(cells)]) and not is_setting
