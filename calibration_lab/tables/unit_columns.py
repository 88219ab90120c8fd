"""Columns that hold the units of other columns: one for all figures, or one beside each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from .cells import Source
from .fields import NUMERIC, Vocabulary, fold, split_heading
from .grids import Line
from .numbers import split_number
from .spellings import fits, is_unit, mended_unit, stated_unit
from .table import Table
from .unit_lines import UNIT_WORD


@dataclass
class UnitColumn:
    """`units` are its different texts. `owners` are the columns that it is certainly for: those
    that its heading names (`is_named`), or else the one beside it."""

    source: Source
    units: list[str]
    owners: list[Source]
    is_named: bool = False

    @property
    def is_known(self) -> bool:
        """Then any unknown unit in it is refused in its row."""
        return any(is_unit(mended_unit(text)) for text in self.units)


def mark_unit_columns(table: Table, lines: Sequence[Line]) -> None:
    if not any(column.target and column.target.kind in NUMERIC for column in table.columns):
        return
    for column in table.columns:
        if column.target:
            column.gives_units = column.target.name == "unit"
        else:
            column.gives_units = _holds_units(table, column, _texts(column, lines))


def _texts(column: Source, lines: Sequence[Line]) -> list[str]:
    """The first different ones."""
    found: dict[str, None] = {}
    for _number, cells in lines:
        if (text := str(column.cell_in(cells))).strip("-–"):
            found[text] = None
            if len(found) == 40:
                break
    return list(found)


def _subject(column: Source) -> str | None:
    """The words of "Unit of U" that name another column, or None if no word says "unit"."""
    words = column.heading.replace("_", " ").replace("(", " ").replace(")", " ").split()
    if UNIT_WORD.fullmatch(fold(column.heading).rstrip("0123456789")):
        return ""
    others = [word for word in words if not UNIT_WORD.fullmatch(fold(word))]
    if len(others) == len(words):
        return None
    return " ".join(word for word in others if fold(word) not in ("of", "for", "the", "pro"))


def _holds_units(table: Table, column: Source, texts: list[str]) -> bool:
    units = [text for text in texts if not text[0].isdigit() and stated_unit(text)]
    if not texts or len(units) * 2 < len(texts):
        # Under "Unit" may stand one that we do not know, or else the name of a device.
        is_like_units = all(re.fullmatch(r"\D{1,6}|[%°].*|ppm.*", text) for text in texts)
        is_headed = _subject(column) == ""
        is_headed |= bool(_subject(column)) and any(text[0] in "%°" for text in texts)
        return bool(texts) and is_like_units and is_headed and not column.is_chosen
    if _subject(column) is not None:
        return True
    if fold(column.heading) in ("scale", "stupnice") and set(texts) <= set("CFK"):
        fixed = [c.target.unit for c in table.columns if c.target and c.target.unit]
        return fits("K", [*fixed, *table.expected_units])  # Hardness has its scales C and F too.
    # Letters under another heading are sooner classes, positions, verdicts or initials.
    side = 1 if column.index == 0 and table.expected_units else -1
    is_beside = _figures_at(table, column.index + side) is not None
    are_words = all(re.fullmatch("[A-Za-z]|[A-Z]{2}|[Mm]in", text) for text in units)
    return is_beside and len(units) == len(texts) and not (column.heading and are_words)


def _figures_at(table: Table, index: int) -> Source | None:
    """The column there, read or left out, if it holds numbers."""
    column = next((c for c in table.columns if c.index == index), None)
    if column is None or column.gives_units:
        return None
    if column.target:
        return column if column.target.takes_unit else None
    return column if any(map(split_number, column.samples[:3])) else None


def unit_columns(table: Table, lines: Sequence[Line], known: Vocabulary) -> list[UnitColumn]:
    found = [UnitColumn(c, _texts(c, lines), []) for c in table.columns if c.gives_units]
    for one in found:
        if subject := _subject(one.source):
            one.owners = _named(table, subject, known)
            one.is_named = bool(one.owners) or not one.source.target
    unnamed = [one for one in found if not one.is_named]
    sides = [[_figures_at(table, one.source.index + side) for one in unnamed] for side in (-1, 1)]
    for one, beside in zip(unnamed, sides[not all(sides[0]) and all(sides[1])], strict=True):
        one.owners = [beside] if beside else []
    for one in found:
        if one.is_named and not one.owners:  # "Probe unit" after "Temperature".
            beside = _figures_at(table, one.source.index - 1)
            one.owners = [beside] if beside else []
    return found


def _named(table: Table, subject: str, known: Vocabulary) -> list[Source]:
    """Czech declines the name, as in "jednotka nejistoty", so its last letter may differ."""
    match, stem = known.match(subject), fold(subject)
    named = []
    for column in table.columns:
        name = fold(split_heading(column.heading)[0])
        is_alike = name == stem or (len(stem) > 3 and name.startswith(stem[:-1]))
        is_its_field = match is not None and column.target is match.field
        if (is_alike or is_its_field) and _figures_at(table, column.index):
            named.append(column)
    return named
