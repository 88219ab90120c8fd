"""Where the table is in a sheet: its headings, the field for each column, and its rows."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from django.utils.translation import gettext as _

from . import rivals
from .cells import Source, excerpt
from .cells import listed as listed
from .fields import NUMERIC, Kind, Match, Vocabulary, fold, split_heading
from .grids import Cell, Grid, Line
from .headings import read_heading
from .numbers import split_number
from .spellings import stated_unit
from .summaries import without_summaries
from .summary_labels import names_a_statistic
from .table import Choices, Problem, Table
from .unit_claims import wording_of
from .unit_lines import take_units_row as take_units_row

_TITLE_ROWS = 50
_ORDINAL = re.compile(r"(?:#|č\. ?|[nN]o\.? ?|x)?(\d{1,2})(?:\.|st|nd|rd|th)?")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")


@dataclass(frozen=True)
class Header:
    """`start` is the place in the grid's lines at which the rows begin."""

    row: int
    headings: list[str]
    start: int
    score: int


def _is_number(cell: Cell) -> bool:
    found = split_number(str(cell))
    return found is not None and not found[1]


def _are_alike(upper: Cell, lower: Cell) -> bool:
    """Whether both are numbers in one unit. Over bare numbers, "20 °C" may be a heading."""
    first, second = split_number(str(upper)), split_number(str(lower))
    return bool(first and second and first[1] == second[1] and stated_unit(first[1]))


def _ordinal(text: str) -> int | None:
    if found := _ORDINAL.fullmatch(text):
        return int(found[1])
    return _ROMAN.index(text.rstrip(".")) + 1 if text.rstrip(".") in _ROMAN else None


def _count_of_repeats(headings: list[str]) -> int:
    """Of 1, 2, 3, which may be followed by their mean and the like, but by no other number."""
    count = 0
    while count < len(headings) and _ordinal(headings[count]) == count + 1:
        count += 1
    return count if count > 1 and not any(map(split_number, headings[count:])) else 0


def _groups(upper: Sequence[Cell], lower: Sequence[Cell]) -> list[tuple[str, list[str]]]:
    """Each upper heading with the cells under it. It reaches up to the next one."""
    groups: list[tuple[str, list[str]]] = []
    for top, bottom in zip_longest(map(str, upper), map(str, lower), fillvalue=""):
        if bottom and groups and groups[-1][1][-1] and top in ("", groups[-1][0]):
            groups[-1][1].append(bottom)
        else:
            groups.append((top, [bottom]))
    return groups


def _joined(group: str, bottom: str, known: Vocabulary) -> bool:
    """Whether the two make a known heading, and not merely a heading and its unit."""
    match = known.match(f"{group} {bottom}") if group else None
    if match is None or _is_number(bottom) or (match.unit and stated_unit(bottom)):
        return False
    if _is_number(group) and match.field.repeats:
        return False  # A figure of the line above, and no number of a reading.
    word, whole = fold(split_heading(bottom)[0]), fold(match.name)
    return bool(word) and word in whole and word != whole


def _under(group: str, bottom: str, known: Vocabulary) -> str:
    """The heading of one of a group's columns. It keeps the group's unit."""
    if _joined(group, bottom, known):
        has_own_unit = read_heading(bottom).units and read_heading(group).units
        return f"{split_heading(group)[0] if has_own_unit else group} {bottom}"
    if known.match(bottom) or not group:
        units = [] if read_heading(bottom).units else read_heading(group).units
        return f"{bottom} [{units[0]}]" if units else bottom
    return f"{group} ({bottom})" if known.match(group) and bottom else f"{group} {bottom}".strip()


def _stacked(upper: Sequence[Cell], lower: Sequence[Cell], known: Vocabulary) -> list[str]:
    """Headings in two rows, such as "Range" above "from" and "to", or nothing."""
    headings: list[str] = []
    is_joined = is_divided = has_numbers = has_gap = False
    for group, bottoms in _groups(upper, lower):
        match = known.match(group)
        is_repeated = len(bottoms) > 1 and match is not None and match.field.repeats
        if is_repeated and (count := _count_of_repeats(bottoms)):
            headings += [f"{group} ({number})" for number in range(1, count + 1)] + bottoms[count:]
            is_divided = True
            continue
        are_units = all(map(stated_unit, bottoms)) and not all(map(known.match, bottoms))
        headings += [_under(group, bottom, known) for bottom in bottoms]
        is_joined |= any(_joined(group, bottom, known) for bottom in bottoms)
        has_numbers |= any(map(split_number, bottoms))
        has_gap |= match is not None and (not bottoms[0] or are_units)
        if group and len(bottoms) > 1 and not are_units:
            is_divided |= is_repeated or all(map(known.match, bottoms))
    pairs = [(group, one) for group, bottoms in _groups(upper, lower) for one in bottoms if one]
    is_all_joined = not has_numbers and all(_joined(*pair, known) for pair in pairs)
    if is_joined and known.score(headings) + is_all_joined > known.score(upper):
        return headings
    # Without a heading that stands in the upper row alone, the lower one may be the first record.
    is_whole = known.score(headings) >= known.score(lower) and (has_gap or not known.score(lower))
    return headings if is_divided and is_whole and not has_numbers else []


def find_header(grid: Grid, known: Vocabulary, chosen: int | None = None) -> Header:
    lines = grid.lines
    places = range(min(len(lines), _TITLE_ROWS))
    if chosen is not None:
        start = sum(number <= chosen for number, _cells in lines)
        if not start or lines[start - 1][0] != chosen:
            return Header(0, [], start, 0)
        places = range(start - 1, start)
    found = []
    for place in places:
        number, cells = lines[place]
        found.append(Header(number, [str(cell) for cell in cells], place + 1, known.score(cells)))
        if place + 1 < len(lines) and (both := _stacked(cells, lines[place + 1][1], known)):
            found.insert(-1, Header(number, both, place + 2, known.score(both)))
    best = max(found, key=lambda header: (header.score, sum(map(bool, header.headings))))
    if best.score or chosen:
        return best
    # No heading is known: the first full row is taken for them unless it has numbers.
    widest = sum(map(bool, best.headings))
    if not any(map(_is_number, best.headings)) and best.start < len(lines):
        is_above_numbers = any(map(_is_number, lines[best.start][1]))
        if is_above_numbers and found.index(best) > 0:
            return best  # All rows above it are narrower.
    first = next(header for header in found if sum(map(bool, header.headings)) * 2 > widest)
    below = lines[first.start][1] if first.start < len(lines) else []
    is_data = any(map(_is_number, first.headings)) or any(map(_are_alike, first.headings, below))
    return Header(0, [], first.start - 1, 0) if is_data else first


def map_columns(
    table: Table, header: Header, lines: Sequence[Line], known: Vocabulary, choices: Choices
) -> None:
    width = max(len(header.headings), *(len(cells) for _number, cells in lines), 0)
    by_name = {field.name: field for field in table.fields}
    claims: defaultdict[str, list[tuple[int, Source]]] = defaultdict(list)
    for index, heading in zip_longest(range(width), header.headings, fillvalue=""):
        assert isinstance(index, int)
        column = Source(index, " ".join(heading.split()))
        filled = (cells[index] for _number, cells in lines if index < len(cells) and cells[index])
        column.samples = [excerpt(cell) for cell in islice(filled, 20)]
        if not heading and not column.samples:
            continue
        table.columns.append(column)
        match = known.match(heading)
        column.name = match.name if match else ""
        if (name := column.chosen_in(choices.columns)) is not None:
            column.is_chosen = True
            unit = match.unit if match else split_heading(heading)[1]
            match = Match(by_name[name], -1, unit) if name in by_name else None
        if match is not None:
            column.target, column.unit = match.field, match.unit
            if match.field.kind in NUMERIC:
                _read_heading(table, column, known)
            if match.rank >= 0 and (_has_foreign_choices(column) or _is_another(column, known)):
                column.target = None
            else:
                claims[match.field.name].append((match.rank, column))
    for name, claimed in claims.items():
        if len(claimed) > 1:
            rivals.settle(table, by_name[name], claimed, lines)


def _read_heading(table: Table, column: Source, known: Vocabulary) -> None:
    """The unit is provisional, until all other places have been looked at."""
    wording = wording_of(table, column)
    column.unit = next(iter(wording.units), "")
    named = {fold(word) for word in re.split(r"[\s_,;:/-]+", column.name)}
    named |= {fold(column.name), *map(fold, wording.possible)}
    others = [word for word in wording.words if column.name and fold(word) not in named]
    column.remark = " ".join([*filter(fold, others), *wording.remarks])
    if (again := known.match(column.remark)) and again.field is column.target:
        column.remark = ""


def _is_another(column: Source, known: Vocabulary) -> bool:
    """Whether it is not what its first word says, as with "Reading (std dev)"."""
    if not column.remark or column.target is None:
        return False
    other = known.match(column.remark)
    if other and other.field.kind in NUMERIC and len(column.remark) > 2:
        return other.field is not column.target
    return column.target.repeats and names_a_statistic(column.remark) not in ("", "mean")


def _has_foreign_choices(column: Source) -> bool:
    """A column called "Status" may be about something else altogether."""
    assert column.target is not None
    if column.target.kind not in (Kind.CHOICE, Kind.CHOICES) or column.target.required:
        return False
    words = [fold(sample.split(",")[0]) for sample in column.samples]
    return bool(words) and not any(word in column.options for word in words)


def data_rows(table: Table, header: Header, lines: list[Line]) -> list[Line]:
    """Without headings that are repeated on each page, totals, means and remarks."""
    lines = [line for line in lines if line[1] != header.headings]
    return _without_remarks(table, without_summaries(table, lines))


def _footnotes(read: list[Source], lines: list[Line]) -> set[int]:
    """The last rows, as long as they have a few words in place of their numbers."""
    numeric = [column for column in read if column.target and column.target.kind in NUMERIC]
    rows = set()
    for number, cells in reversed(lines):
        texts = [str(cell) for column in numeric if (cell := column.cell_in(cells))]
        if len(texts) != 1 or " " not in texts[0] or split_number(texts[0]):
            break
        rows.add(number)
    return rows if len(rows) < len(lines) else set()


def _without_remarks(table: Table, lines: list[Line]) -> list[Line]:
    """One lone text among full rows is more often a subheading or a signature than a record."""
    counts = [len(cells) - cells.count("") for _number, cells in lines]
    read = [column for column in table.columns if column.target]
    is_wide = sum(count >= 4 for count in counts) * 2 > len(lines)
    footnotes = set() if is_wide else _footnotes(read, lines)
    if not is_wide and not footnotes:
        return lines
    lone = {
        number: text
        for (number, cells), count in zip(lines, counts, strict=True)
        if count == 1 and (is_wide or number in footnotes)
        if (text := "".join(str(column.cell_in(cells)) for column in read))
    }
    if not lone:
        return lines
    question = _("Rows %(rows)s have only one cell, such as “%(text)s”. What are they?")
    shown = {"rows": listed(list(lone)), "text": excerpt(next(iter(lone.values())))}
    options = [("remarks", _("remarks or subheadings, to be left out")), ("data", _("data"))]
    if table.ask("lone-cells", question % shown, options) == "data":
        return lines
    return [line for line in lines if line[0] not in lone]


def misaligned_rows(table: Table, header: Header, grid: Grid, lines: list[Line]) -> set[int]:
    """In a text file, a separator too many or too few moves every cell after it."""
    if not grid.separator or not header.row or not lines:
        return set()
    width = len(header.headings)
    padded = max(min(len(cells) for _number, cells in lines), width)
    wrong = {
        number: len(cells)
        for number, cells in lines
        if any(cells[width:]) or (len(cells) > padded and grid.separator == ",")
    }
    problem = _(
        "The row has %(found)s cells, but there are %(needed)s headings. Put a cell that contains "
        "the separator in quotation marks."
    )
    for number, found in wrong.items():
        table.problems.append(Problem(problem % {"found": found, "needed": width}, number))
    needed = max((column.index + 1 for column in table.columns if column.target), default=0)
    if short := [number for number, cells in lines if len(cells) < needed]:
        note = _("Rows with fewer cells than headings: %(rows)s. Their last cells count as empty.")
        table.notes.append(note % {"rows": listed(short)})
    return set(wrong)
