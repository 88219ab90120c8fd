"""Where the table is in a sheet: its headings, the field for each column, and its rows."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from django.utils.translation import gettext as _

from .cells import Source, excerpt
from .fields import NUMERIC, Kind, Match, Vocabulary, fold, is_unit, split_heading
from .grids import Cell, Grid, Line
from .numbers import split_number
from .table import Choices, Problem, Table

_TITLE_ROWS = 50
_SUMMARY = re.compile(
    "totals?|(grand|sub)total|suma?|celkem|(mezi)?soucet|mean|average|(aritmeticky)?prumer"
    "|smodch|smerodatnaodchylka|stdev|standarddeviation"
)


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


def _stacked(upper: Sequence[Cell], lower: Sequence[Cell], known: Vocabulary) -> list[str]:
    """Headings in two rows, such as "Range" above "from" and "to", or nothing."""
    headings, group, is_joined = [], "", False
    for top, bottom in zip_longest(map(str, upper), map(str, lower), fillvalue=""):
        group = top or (group if bottom else "")
        joined = f"{group} {bottom}"
        if group and fold(split_heading(bottom)[0]).isalpha() and known.match(joined):
            headings.append(joined)
            is_joined = True
        else:
            headings.append(bottom if known.match(bottom) or not top else f"{top} {bottom}".strip())
    return headings if is_joined and known.score(headings) > known.score(upper) else []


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
            found.append(Header(number, both, place + 2, known.score(both)))
    best = max(found, key=lambda header: (header.score, sum(map(bool, header.headings))))
    if best.score or chosen:
        return best
    # No heading is known: the first full row is taken for them unless it has numbers.
    widest = sum(map(bool, best.headings))
    first = next(header for header in found if sum(map(bool, header.headings)) * 2 > widest)
    return Header(0, [], first.start - 1, 0) if any(map(_is_number, first.headings)) else first


def _chosen_target(column: Source, choices: Choices) -> str | None:
    if column.letter in choices.columns:
        return choices.columns[column.letter]
    named = (name for key, name in choices.columns.items() if fold(key) == fold(column.heading))
    return next(named, None) if fold(column.heading) else None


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
        if (name := _chosen_target(column, choices)) is not None:
            column.is_chosen = True
            unit = match.unit if match else split_heading(heading)[1]
            match = Match(by_name[name], -1, unit) if name in by_name else None
        if match is not None:
            column.target, column.unit = match.field, match.unit
            if match.rank >= 0 and _has_foreign_choices(column):
                column.target = None
            else:
                claims[match.field.name].append((match.rank, column))
    for name, rivals in claims.items():
        if by_name[name].repeats:
            _keep_alike(rivals)
        elif len(rivals) > 1:
            _keep_one(table, rivals)


def _keep_alike(rivals: list[tuple[int, Source]]) -> None:
    """Columns are repeats of one another only under the same words, or by the user's choice."""
    best = min((rank for rank, _column in rivals if rank >= 0), default=0)
    for rank, column in rivals:
        if rank > best:
            column.target = None


def _has_foreign_choices(column: Source) -> bool:
    """A column called "Status" may be about something else altogether."""
    assert column.target is not None
    if column.target.kind not in (Kind.CHOICE, Kind.CHOICES) or column.target.required:
        return False
    words = [fold(sample.split(",")[0]) for sample in column.samples]
    return bool(words) and not any(word in column.options for word in words)


def _keep_one(table: Table, rivals: list[tuple[int, Source]]) -> None:
    best = min(rank for rank, _column in rivals)
    closest = [column for rank, column in rivals if rank == best]
    target, kept = closest[0].target, closest[0].letter
    assert target is not None
    if len(closest) > 1:
        text = _("Several columns could be “%(field)s”. Which is it?") % {"field": target.label}
        options = [(column.letter, str(column)) for column in closest]
        kept = table.ask(target.name, text, options) or kept
    for _rank, column in rivals:
        if column.letter != kept:
            column.target = None


def _cell(cells: Sequence[Cell], column: Source) -> str:
    return str(cells[column.index]) if column.index < len(cells) else ""


def take_units_row(table: Table, lines: list[Line]) -> None:
    """A row of units under the headings gives the columns their units, and is no data."""
    texts = [(column, _cell(lines[0][1], column)) for column in table.columns] if lines else []
    filled = [(column, text) for column, text in texts if text.strip("-–") and column.target]
    units = {}
    for column, text in filled:
        assert column.target is not None
        words, unit = split_heading(text)
        is_numeric = column.target.kind in NUMERIC
        if words and not (is_numeric and not _is_number(text) and _fits(column, text)):
            return
        units[column.index] = text if words else unit
    is_blank = not filled and any(text for column, text in texts if column.target)
    if not is_blank and not any(c.target and c.target.kind in NUMERIC for c, _text in filled):
        return
    for column in table.columns:
        column.unit = units.get(column.index, "").strip("-–") or column.unit
    table.notes.append(_("Row %(row)s gives the units.") % {"row": lines.pop(0)[0]})


def _fits(column: Source, unit: str) -> bool:
    """“1 g” could be read as a unit, but is a figure."""
    return bool(column.multiple(unit)) or (is_unit(unit) and not re.match(r"1 +[^\W\d]", unit))


def data_rows(table: Table, header: Header, lines: list[Line]) -> list[Line]:
    """Without headings that are repeated on each page, totals, means and remarks."""
    has_numbers = any(c.target and c.target.kind in NUMERIC for c in table.columns)
    summaries = {line[0] for line in lines if has_numbers and _is_summary(line[1])}
    if summaries:
        note = _("Rows of totals or means that are left out: %(rows)s.")
        table.notes.append(note % {"rows": listed(sorted(summaries))})
    lines = [line for line in lines if line[1] != header.headings and line[0] not in summaries]
    return _without_remarks(table, lines)


def _is_summary(cells: list[Cell]) -> bool:
    """A word such as "Mean", and otherwise only numbers."""
    texts = (cell for cell in cells if cell and not _is_number(cell))
    return bool(_SUMMARY.fullmatch(fold(str(next(texts, ""))))) and next(texts, None) is None


def _without_remarks(table: Table, lines: list[Line]) -> list[Line]:
    """One lone text among full rows is more often a subheading or a signature than a record."""
    counts = [len(cells) - cells.count("") for _number, cells in lines]
    if sum(count >= 4 for count in counts) * 2 <= len(lines):
        return lines
    read = [column for column in table.columns if column.target]
    lone = {
        number: text
        for (number, cells), count in zip(lines, counts, strict=True)
        if count == 1 and (text := "".join(_cell(cells, column) for column in read))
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


def listed(items: Sequence[object], limit: int = 10) -> str:
    return ", ".join(map(str, items[:limit])) + (", …" if len(items) > limit else "")
