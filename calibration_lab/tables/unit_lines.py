"""Units in lines that are no data: a row of them, a group's heading, or "All values in mK"."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from .cells import Source
from .fields import NUMERIC, Vocabulary, fold, split_heading
from .grids import Cell, Line
from .headings import COVERAGE, MILLIDEGREE, read_heading, split_multiplier
from .numbers import split_number
from .spellings import is_unit, stated_unit
from .table import Table

UNIT_WORD = re.compile(
    r"(?:eng(?:ineering)?|meas(?:urement|uring)?|merici|merna)?"
    r"(?:units?(?:ofmeasure(?:ment)?)?|jedn(?:otk[ay])?|uom|mj|einheit)"
)
_EVERYTHING = re.compile(
    "(?:notes?|pozn(?:amka)?)?(?:all|vse(?:chny)?|veskere)?(?:the)?"
    "(?:measured|namerene|other|ostatni)?"
    "(?:values?|readings|data|results|figures|numbers|measurements|hodnoty|udaje|vysledky"
    "|(?P<quantity>dimensions|temperatures|pressures|masses|rozmery|teploty|tlaky))?"
    "(?:are|is|jsou|je)?(?:given|stated|expressed|shown|measured|uveden[yeo]|udany)?"
)
_OTHER_SUBJECTS = re.compile(
    "ambient|room|environment|atmospheric|barometric|okoli|prostredi|mistnosti|stabilit|uniformity"
    "|homogen|resolution|rozliseni|selfheating|samoohrev"
)
# An instrument's two scales, and advice on converting, say nothing of the table.
_ASIDE = re.compile(
    r"°[CF] ?(?:/|and|or|a|i|nebo) ?°[CF]|\(?\b(?:[tT]o convert|[pP]ro (?:převod|přepočet))\b.*"
)
_NOTE = re.compile(r"^(?:notes?|pozn\w*)\.?:? +", re.IGNORECASE)
_SENTENCE = re.compile(r"[^\W\d](?: in| ve?|:) \S")
_CLAUSES = re.compile(r"[;.]\s+|,\s+(?=\S+\s+\S)|\s[-–]\s")


@dataclass(frozen=True)
class Statement:
    """A unit that a row gives for some columns, or with none for the whole table."""

    unit: str
    row: int
    columns: tuple[int, ...] = ()
    is_sure: bool = True
    # As "Temperatures in °C" does, which says nothing of pressures.
    names_quantity: bool = False


def _is_number(cell: Cell) -> bool:
    found = split_number(str(cell))
    return found is not None and not found[1]


def take_units_row(table: Table, lines: list[Line]) -> list[Statement]:
    """A row of units under the headings gives the columns their units, and is no data."""
    if not lines:
        return []
    number, cells = lines[0]
    texts = [(column, str(column.cell_in(cells))) for column in table.columns if column.target]
    texts = [(column, text) for column, text in texts if not UNIT_WORD.fullmatch(fold(text))]
    filled = [(column, text) for column, text in texts if text.strip("-–")]
    filled = [(column, COVERAGE.sub("", text).strip(" ,")) for column, text in filled]
    found = []
    for column, text in filled:
        words, bracketed = split_heading(text)
        unit = re.sub(r"^(?:in|ve?) (?=\S)|^[±/] ?", "", text if words else bracketed)
        if words and not (_is_numeric(column) and _is_a_unit(column, unit)):
            return []
        if unit.strip("-–") and unit != "1":
            found.append(Statement(unit, number, (column.index,)))
    is_blank = not filled and any(text for _column, text in texts)
    has_figures = any(c.target and c.target.kind in NUMERIC for c, _text in filled)
    if not is_blank and not has_figures:
        return []
    for column in table.columns:
        if not column.target and stated_unit(text := str(column.cell_in(cells))):
            found.append(Statement(text.strip("[]()"), number, (column.index,)))
    stated = {one.columns[0]: one.unit for one in found}
    for column in table.columns:
        column.unit = stated.get(column.index, column.unit)
    table.footnotes[number] = " ".join(COVERAGE.findall(" ".join(map(str, cells))))
    table.notes.append(_("Row %(row)s gives the units.") % {"row": number})
    lines[:] = [line for line in lines[1:] if is_blank or line[1] != cells]
    return found


def _is_numeric(column: Source) -> bool:
    return column.target is not None and column.target.takes_unit


def _is_a_unit(column: Source, text: str) -> bool:
    """“1 g” could be read as a unit, but is a figure."""
    if _is_number(text) or re.match(r"1 +[^\W\d]", text):
        return False
    return bool(column.multiple(text) or is_unit(text) or stated_unit(text))


def keep_footnotes(table: Table, lines: Sequence[Line]) -> None:
    """For importers that look for more than units in them."""
    below = [line for line in lines[-20:] if not any(map(_is_number, line[1]))]
    for number, cells in below:
        table.footnotes[number] = " ".join(str(cell)[:1000] for cell in cells[:30] if cell)


def stated_in_notes(table: Table, lines: Sequence[Line], known: Vocabulary) -> list[Statement]:
    """A note such as "in mK" beside some figures may hold for its row alone, so it is not sure."""
    notes = {
        cell: number
        for column in table.columns
        if column.is_left_out and table.expected_units
        for number, cells in lines[:200]
        if isinstance(cell := column.cell_in(cells), str) and re.search(r"\b(?:in|ve?) \S", cell)
    }
    return [
        replace(one, is_sure=False)
        for text, number in notes.items()
        for one in _in_a_line(table, (number, [text]), known)
        if one.is_sure
    ]


def stated_above(table: Table, titles: Sequence[Line], known: Vocabulary) -> list[Statement]:
    """What the lines above the headings say, and as row 0 the sheet's name."""
    in_name = read_heading(table.sheet).units if table.expected_units else []
    found = [Statement(unit, 0, is_sure=False) for unit in in_name]
    for line in titles[-50:]:
        general = list(_in_a_line(table, line, known))
        is_last = line is titles[-1] and line[0] + 1 == table.header_row
        if is_last and not any(one.is_sure for one in general):
            placed = list(_over_columns(table, line))
            has_label = line[1][0] and not any(one.columns == (0,) for one in placed)
            general = placed + general if has_label or not placed else placed
        found += general
    return found


def take_sentences(
    table: Table, lines: list[Line], known: Vocabulary
) -> tuple[list[Statement], list[Statement]]:
    """Rows such as "All values in mK" are no data. Those before or after the data, and amid it."""
    filled = [len(cells) - cells.count("") for _number, cells in lines]
    full = [line[0] for line, count in zip(lines, filled, strict=True) if count > 1]
    lone = [line for line, count in zip(lines, filled, strict=True) if count == 1]
    sentences = [line for line in lone if _SENTENCE.search("".join(map(str, line[1]))[:300])]
    found = [
        one for line in sentences[:500] for one in _in_a_line(table, line, known) if one.is_sure
    ]
    rows = {one.row for one in found}
    lines[:] = [line for line in lines if line[0] not in rows]
    data = full or [line[0] for line in lines] or [0]
    amid = [one for one in found if data[0] < one.row < data[-1]]
    return [one for one in found if one not in amid], amid


def _in_a_line(table: Table, line: Line, known: Vocabulary) -> Iterator[Statement]:
    number, cells = line
    texts = [str(cell)[:300] for cell in cells if cell][:30]
    for text, before, after in zip(texts, ["", *texts], [*texts[1:], ""], strict=False):
        if split_number(after) or _is_number(before):
            continue  # As in "Ambient [°C]; 23" and "Ambient; 23; °C".
        if (unit := stated_unit(text)) and UNIT_WORD.search(fold(before)):
            text = f"{before.rstrip(':')}: {text if is_unit(text) else unit}"
        for clause in _CLAUSES.split(_NOTE.sub("", text.strip(" .*#"))):
            yield from _in_a_clause(table, clause, number, known)


def _in_a_clause(table: Table, clause: str, row: int, known: Vocabulary) -> Iterator[Statement]:
    clause = re.sub(r"^\((.*)\)$", r"\1", clause.replace("=", ":"))
    clause = MILLIDEGREE.sub("mK", _ASIDE.sub("", clause))
    subject, multiplier = split_multiplier(clause)
    if multiplier and fold(subject) and table.expected_units:
        named = _named_columns(table, subject, known)
        if named or _EVERYTHING.fullmatch(fold(subject)):
            yield Statement(multiplier, row, named)  # It is no unit, and so is refused.
            return
    wording = read_heading(re.sub(r"(\d) ?([^\W\d]|[°%])\S*", r"\1", clause))
    subject = " ".join(wording.words)
    rest = UNIT_WORD.sub("", fold(subject), count=1)
    if _OTHER_SUBJECTS.search(rest):
        return
    general = _EVERYTHING.fullmatch(rest)
    is_general, names_quantity = bool(general), bool(general and general["quantity"])
    named = _named_columns(table, subject, known)
    for unit in wording.units:
        if is_general or not named:
            is_sure = is_general and (bool(subject) or clause != unit)
            yield Statement(unit, row, is_sure=is_sure, names_quantity=names_quantity)
        else:
            yield Statement(unit, row, named)
    if is_general and subject:
        yield from (Statement(one, row, is_sure=False) for one in wording.possible)


def _named_columns(table: Table, subject: str, known: Vocabulary) -> tuple[int, ...]:
    """Those meant by "Corrections and uncertainties are"."""
    subject = re.sub(r"(?: (?:are|is|jsou|je|given|stated|uveden\w*))+$", "", subject)
    subject = re.sub(r"^(?:(?:all|the|values|of|všechny|hodnoty) )+", "", subject, flags=re.I)
    names = set()
    for part in re.split(r" (?:and|a) ", subject):
        singulars = (part, part.removesuffix("s"), re.sub("ies$", "y", part), part[:-1] + "a")
        match = next(filter(None, map(known.match, singulars)), None)
        if match is None:
            return ()
        names.add(match.field.name)
    return tuple(c.index for c in table.columns if c.target and c.target.name in names)


def _over_columns(table: Table, line: Line) -> Iterator[Statement]:
    """A unit above its heading, or a group's heading, which holds up to the next one."""
    number, cells = line
    filled = [index for index, cell in enumerate(cells) if cell]
    if filled == [0] or any(split_number(str(cell)) for cell in cells):
        return
    width = table.columns[-1].index + 1 if table.columns else 0
    for start, end in zip(filled, [*filled[1:], width], strict=True):
        text = str(cells[start])
        alone = text.strip("[]()") if stated_unit(text) else ""
        for unit in [alone] if alone else read_heading(text).units:
            yield Statement(unit, number, (start,), is_sure=len(text) > 1 or text in "CFKV%")
            if end > start + 1:
                yield Statement(unit, number, tuple(range(start + 1, end)), is_sure=not alone)
