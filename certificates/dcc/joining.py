"""A DCC's columns, rows and single values, joined into tables.

The schema has no table. Producers make one from a list per column, a list per row, or a result
per row or per column, so the tables are put together here from whatever belongs side by side.
Different measurands never do.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

from .measurands import column_marks, dimension_of, first_with_role, is_firm, marks_of, role_of
from .quantities import Column, column_of, ref_types_of, relative_column
from .source import Element


@dataclass(frozen=True)
class Table:
    """`path` has the names of all that holds it, from the outside in, and `marks` whatever of
    their names and refTypes tells its measurand. `item` is what the DCC calls the thing."""

    title: str
    columns: tuple[Column, ...]
    is_as_found: bool = False
    path: tuple[str, ...] = ()
    marks: frozenset[str] = frozenset()
    item: str = ""

    @property
    def length(self) -> int:
        return max(len(column.rows) for column in self.columns)

    @property
    def names(self) -> tuple[str, ...]:
        """Its path, or for want of one the words of its refTypes."""
        return self.path or (" ".join(sorted(m[1:] for m in self.marks if m.startswith(":"))),)

    @property
    def is_one_row(self) -> bool:
        return all(column.is_scalar for column in self.columns)


def _name(column: Column) -> str:
    """Without digits, so that “Point 1” and “Point 2” are the same thing."""
    return re.sub(r"[-+−]?[\d.,]+", "", column.name).strip()


def _meaning(column: Column) -> tuple[Any, ...]:
    return (role_of(column.ref_types) or column.ref_types or _name(column), dimension_of(column))


def _stacked(columns: Sequence[Column]) -> Column:
    return replace(
        columns[0],
        rows=tuple(row for column in columns for row in column.rows),
        is_scalar=len(columns) == 1 and columns[0].is_scalar,
        problem=next((column.problem for column in columns if column.problem), ""),
        notes=tuple(dict.fromkeys(note for column in columns for note in column.notes)),
    )


def own_tables(container: Element) -> list[Table]:
    """Single values are a row, unless they repeat: then they are one column, or take turns."""
    quantities = container.findall("quantity")
    found = (*map(column_of, quantities), *map(relative_column, quantities))
    columns = [column for column in found if column]
    if not all(column.is_scalar for column in columns):
        return [Table("", tuple(columns))]
    if not columns:
        return []
    if role_of(ref_types_of(container)) and len(set(map(dimension_of, columns))) == 1:
        return [Table("", (_stacked(columns),))]
    groups: dict[Any, list[Column]] = {}
    for column in columns:
        groups.setdefault(_meaning(column), []).append(column)
    if len({len(group) for group in groups.values()}) > 1:
        return [Table("", tuple(columns))]
    firm = {frozenset(filter(is_firm, column_marks(column))) for column in columns}
    if len(groups) == len(firm) == 1:
        return [Table("", (_stacked(columns),))]
    return combined([Table("", row) for row in zip(*groups.values(), strict=True)])


def _joined(parts: Sequence[Table], title: str, columns: Iterable[Column]) -> Table:
    """It keeps what is true of all the parts."""
    path = tuple(name for name in parts[0].path if all(name in part.path for part in parts))
    marks = frozenset.intersection(*(part.marks for part in parts))
    return Table(title, tuple(columns), parts[0].is_as_found, path, marks)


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
    return _joined(rows, title, columns)


def _by_rows(rows: Sequence[Table]) -> list[Table]:
    """A table for each measurand. Three or more rows, each under another name and at another
    value, are named points of one measurand, unless the names say firmly otherwise."""
    measurands: dict[Any, list[Table]] = {}
    for row in rows:
        result = first_with_role(row.columns)
        marks = row.marks | column_marks(result) if result else row.marks
        firm = frozenset(filter(is_firm, marks)), result and _unit_kind(row)
        measurands.setdefault((firm, marks), []).append(row)
    points = {_point(row) for row in rows} - {None}
    is_one = len({firm for firm, _marks in measurands}) == 1
    if is_one and len(points) == len(measurands) == len(rows) > 2:
        return [_from_rows(rows)]
    tables = [own[0] if len(own) == 1 else _from_rows(own) for own in measurands.values()]
    if len(tables) == 1:
        return tables
    return [
        replace(table, title=table.title or _common_start(own))
        for table, own in zip(tables, measurands.values(), strict=True)
    ]


def _common_start(rows: Sequence[Table]) -> str:
    """“Channel 1” of “Channel 1, 0 °C” and “Channel 1, 50 °C”, if it tells the measurand."""
    words = zip(*(row.title.split() for row in rows), strict=False)
    start = " ".join(same[0] for same in takewhile(lambda same: len(set(same)) == 1, words))
    return start.rstrip(" ,;:–-") if marks_of(start, ()) else ""


def _point(row: Table) -> Any:
    column = first_with_role(row.columns, ("nominal", "reference"))
    return column and column.rows


def _unit_kind(row: Table) -> Any:
    column = first_with_role(row.columns, ("indicated", "reference", "nominal"))
    return dimension_of(column or row.columns[0])


def _side_by_side(parts: Sequence[Table]) -> Table:
    """Columns of one role are told apart by the names and refTypes of what held each."""
    columns = [part.columns[0] for part in parts]
    roles = Counter(role_of(column.ref_types) for column in columns)
    for at, part in enumerate(parts):
        if (role := role_of(columns[at].ref_types)) and roles[role] > 1:
            name = " / ".join(dict.fromkeys(filter(None, (*part.names, columns[at].name))))
            columns[at] = replace(columns[at], name=name)
    return _joined(parts, "", columns)


def _kind(table: Table, position: int) -> Any:
    """Tables of one kind are parts of one table."""
    first = table.columns[0]
    if table.is_one_row:
        known = [column for column in table.columns if role_of(column.ref_types)]
        shape = dimension_of(known[0]) if known else tuple(map(_meaning, table.columns))
        if len(table.columns) > 1 or not known:
            return ("rows", shape, table.is_as_found)
    if len(table.columns) == 1:
        return ("columns", len(first.rows), table.is_as_found)
    return ("whole", position)


def combined(tables: Sequence[Table]) -> list[Table]:
    kinds: dict[Any, list[Table]] = {}
    for position, table in enumerate(tables):
        kinds.setdefault(_kind(table, position), []).append(table)
    found = []
    for (kind, *_rest), parts in kinds.items():
        columns = tuple(part.columns[0] for part in parts)
        repeats = parts[0].is_one_row and len(set(map(_meaning, columns))) == 1
        if len(parts) == 1:
            found.append(parts[0])
        elif kind == "rows":
            found += _by_rows(parts)
        elif repeats and len(tables_of_rows := _by_rows(parts)) == 1:
            found += tables_of_rows
        else:
            found.append(_side_by_side(parts))
    return found
