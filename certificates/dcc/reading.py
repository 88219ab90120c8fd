"""Another laboratory's DCC as its heading and its tables.

The schema has no table. Producers make one from a list per column, a list per row, or a result
per row or per column, so the tables are put together here from whatever belongs side by side.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from budgets.engine.units import parse_unit

from .dsi import from_dsi
from .quantities import Column, column_of, ref_types_of
from .source import Element, open_dcc, text_of

# By the end of a refType, whatever the community's prefix: basic_, temperature_, or none.
_ROLES = {
    "referencevalue": "reference",
    "measuredvalue": "indicated",
    "measurementvalue": "indicated",
    "indicationvalue": "indicated",
    "indicatedvalue": "indicated",
    "measurementerror": "error",
    "measurementerror_error": "error",
    "measurementerror_correction": "correction",
    "correction": "correction",
    "nominalvalue": "nominal",
    "expandeduncertainty": "uncertainty",
}
_BEFORE = re.compile("before(adjustment|repair)|asfound", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[Column, ...]
    is_as_found: bool = False

    @property
    def length(self) -> int:
        return max(len(column.rows) for column in self.columns)

    @property
    def is_one_row(self) -> bool:
        return all(column.is_scalar for column in self.columns)


@dataclass(frozen=True)
class Document:
    identifier: str
    issuer: str
    calibrated_on: date | None
    recalibrate_on: date | None
    item: str
    item_identifiers: tuple[str, ...]
    tables: tuple[Table, ...]
    warnings: tuple[str, ...]


def role_of(ref_types: Iterable[str]) -> str:
    for name in (ref_type.lower() for ref_type in ref_types):
        if role := _ROLES.get(name) or _ROLES.get(name.partition("_")[2]):
            return role
    return ""


def _dimension(column: Column) -> Any:
    symbol = from_dsi(column.unit)
    return column.unit if symbol is None else parse_unit(symbol).dimension


def _name(column: Column) -> str:
    """Without digits, so that “Point 1” and “Point 2” are the same thing."""
    return re.sub(r"[-+−]?[\d.,]+", "", column.name).strip()


def _meaning(column: Column) -> tuple[Any, ...]:
    return (role_of(column.ref_types) or column.ref_types or _name(column), _dimension(column))


def _stacked(columns: Sequence[Column]) -> Column:
    return replace(
        columns[0],
        rows=tuple(row for column in columns for row in column.rows),
        is_scalar=len(columns) == 1 and columns[0].is_scalar,
        problem=next((column.problem for column in columns if column.problem), ""),
        notes=tuple(dict.fromkeys(note for column in columns for note in column.notes)),
    )


def _own_columns(container: Element) -> list[Column]:
    """Single values are a row, unless they repeat: then they are one column, or take turns."""
    columns = [c for quantity in container.iterfind("quantity") if (c := column_of(quantity))]
    if not all(column.is_scalar for column in columns):
        return columns
    groups: dict[Any, list[Column]] = {}
    for column in columns:
        groups.setdefault(_meaning(column), []).append(column)
    if columns and role_of(ref_types_of(container)) and len(set(map(_dimension, columns))) == 1:
        return [_stacked(columns)]
    is_regular = len({len(group) for group in groups.values()}) == 1
    return [_stacked(group) for group in groups.values()] if is_regular else columns


def _from_rows(rows: Sequence[Table]) -> Table:
    """A cell that a row lacks stays empty, so that the others keep their places."""
    cells: dict[Any, dict[int, Column]] = {}
    for number, row in enumerate(rows):
        seen: Counter[Any] = Counter()
        for column in row.columns:
            seen[meaning := _meaning(column)] += 1
            cells.setdefault((meaning, seen[meaning]), {})[number] = column
    columns = []
    for present in cells.values():
        gap = replace(next(iter(present.values())), rows=((),))
        columns.append(_stacked([present.get(number, gap) for number in range(len(rows))]))
    title = rows[0].title if len({row.title for row in rows}) == 1 else ""
    return Table(title, tuple(columns), rows[0].is_as_found)


def _kind(table: Table, position: int) -> Any:
    """Tables of one kind are parts of one table."""
    first = table.columns[0]
    if table.is_one_row:
        known = [column for column in table.columns if role_of(column.ref_types)]
        shape = _dimension(known[0]) if known else tuple(map(_meaning, table.columns))
        if len(table.columns) > 1 or not known:
            return ("rows", shape, table.is_as_found)
    if len(table.columns) == 1:
        return ("columns", len(first.rows), table.is_as_found)
    return ("whole", position)


def _combined(tables: Sequence[Table]) -> list[Table]:
    kinds: dict[Any, list[Table]] = {}
    for position, table in enumerate(tables):
        kinds.setdefault(_kind(table, position), []).append(table)
    found = []
    for (kind, *_rest), parts in kinds.items():
        columns = tuple(part.columns[0] for part in parts)
        repeats = parts[0].is_one_row and len(set(map(_meaning, columns))) == 1
        if len(parts) == 1:
            found.append(parts[0])
        elif kind == "rows" or repeats:
            found.append(_from_rows(parts))
        else:
            found.append(Table("", columns, parts[0].is_as_found))
    return found


def _statuses(container: Element) -> list[Element]:
    return [
        condition
        for condition in container.iterfind("influenceConditions/influenceCondition")
        if _BEFORE.search(condition.findtext("status", ""))
    ]


def is_as_found(container: Element) -> bool:
    """Whether its own figures are from before an adjustment."""
    is_marked = _statuses(container) and not _as_found_tables(container)
    return bool(_BEFORE.search(container.get("refType", "")) or is_marked)


def _as_found_tables(container: Element) -> list[Table]:
    """A condition may hold the figures from before an adjustment, or only say when these are."""
    return [
        replace(table, is_as_found=True)
        for condition in _statuses(container)
        for table in _tables(condition)
        if len(table.columns) > 1
        and (table.length > 1 or any(role_of(column.ref_types) for column in table.columns))
    ]


def _tables(container: Element) -> list[Table]:
    parts = []
    if own := _own_columns(container):
        parts.append(Table("", tuple(own)))
    for child in container.iterchildren("measurementResult", "results", "result", "data", "list"):
        parts += _tables(child)
    name, earlier = text_of(container.find("name")), _as_found_tables(container)
    is_earlier = is_as_found(container)
    tables = _combined(parts)
    if len(tables) == 1 and len(tables[0].columns) == 1:
        (column,) = tables[0].columns
        column = replace(
            column,
            name=(name or column.name) if len(column.rows) > 1 and own else (column.name or name),
            ref_types=column.ref_types + ref_types_of(container) * (not role_of(column.ref_types)),
        )
        tables = [replace(tables[0], columns=(column,))]
    return [
        replace(table, title=table.title or name, is_as_found=table.is_as_found or is_earlier)
        for table in (*tables, *earlier)
    ]


def _day(text: str | None) -> date | None:
    try:
        return date.fromisoformat((text or "").strip()[:10])
    except ValueError:
        return None


def read_dcc(content: bytes) -> Document:
    """From XML or from a PDF that has it attached. Results come before as-found tables."""
    warnings: list[str] = []
    root = open_dcc(content, warnings)
    try:
        tables = [table for part in root.iterfind("measurementResults") for table in _tables(part)]
    except RecursionError:
        raise ValidationError(_("The lists in the file are nested too deeply.")) from None
    if not tables:
        raise ValidationError(_("The DCC holds no numeric results."))
    identifier = text_of(root.find(".//coreData/uniqueIdentifier"))
    calibrated_on = _day(root.findtext(".//coreData/endPerformanceDate")) or _day(
        root.findtext(".//coreData/beginPerformanceDate")
    )
    if not identifier:
        warnings.append(_("The DCC does not follow the schema: it has no unique identifier."))
    if not calibrated_on:
        warnings.append(_("The DCC does not follow the schema: it has no date of calibration."))
    due = (
        _day(statement.findtext("date"))
        for statement in root.iterfind(".//statements/statement")
        if "recalibration" in statement.get("refType", "").lower()
    )
    identifiers = root.iterfind(".//items//identification/value")
    return Document(
        identifier=identifier,
        issuer=text_of(root.find(".//calibrationLaboratory/contact/name")),
        calibrated_on=calibrated_on,
        recalibrate_on=next(filter(None, due), None),
        item=text_of(root.find(".//items/item/name")),
        item_identifiers=tuple(filter(None, map(text_of, identifiers))),
        tables=tuple(sorted(tables, key=lambda table: table.is_as_found)),
        warnings=tuple(warnings),
    )
