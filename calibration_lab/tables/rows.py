"""Reading the rows of a table whose columns are settled."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from . import numbers
from .cells import TEXTUAL, Source, whole
from .fields import NUMERIC, Field, Kind
from .grids import Grid, Line
from .table import Problem, Row, Table

# Called with the rows done and the rows in all.
Progress = Callable[[int, int], None]


def _in_wanted_unit(value: Any, unit: str, field: Field, values: dict[str, Any]) -> Any:
    if isinstance(value, tuple):
        return tuple(_in_wanted_unit(end, unit, field, values) for end in value)
    if unit and field.unit_field and not values[field.unit_field]:
        values[field.unit_field] = unit
    wanted = values[field.unit_field] if field.unit_field else field.unit
    if unit and wanted is not None:
        value = numbers.convert(value, unit, wanted, difference=field.difference)
    return whole(value) if field.kind is Kind.INTEGER else value


def _only_units(table: Table, lines: list[Line]) -> dict[int, str]:
    """By index, the columns of units that have one unit throughout, beginning in the first row."""
    only = {}
    for column in table.columns:
        first = column.cell_in(lines[0][1]) if column.gives_units and lines else ""
        if first and all(column.cell_in(cells) in ("", first) for _number, cells in lines):
            only[column.index] = str(first)
    return only


def _unit_beside(table: Table, column: Source, grid: Grid, line: Line, only: dict[int, str]) -> str:
    """An empty cell falls back on the row's own unit, if the importer has such a column."""
    source, (number, cells) = column.unit_source, line
    if source is None:
        return ""
    unit = str(source.cell_in(cells) or grid.merged.get((number, source.index), "")).strip("-–")
    if unit or table.column_of("unit"):
        return unit
    value, own = column.read(column.cell_in(cells))
    if value is not None and not own and source.index not in only:
        problem = _("The unit is missing in column %(column)s.")
        raise ValidationError(problem % {"column": source})
    return "" if own else only.get(source.index, "")


def read_rows(table: Table, grid: Grid, lines: list[Line], progress: Progress | None) -> None:
    order = [field.name for field in table.fields]
    # Text first, because a number is converted to the unit that its row names.
    used = sorted(
        ((column, column.target) for column in table.columns if column.target),
        key=lambda pair: (pair[1].kind in NUMERIC, order.index(pair[1].name)),
    )
    blank = {field.name: "" if field.kind in TEXTUAL else None for field in table.fields}
    repeating = [field.name for field in table.fields if field.repeats]
    telling = [column for column, field in used if not field.is_added]
    total = len(lines)
    only = _only_units(table, lines)
    lines.reverse()  # Taken from the end, each line is freed as soon as it is read.
    while lines:
        if progress and len(lines) % 1000 == 0:
            progress(total - len(lines), total)
        number, cells = lines.pop()
        if not any(column.cell_in(cells) for column in telling):
            continue  # Registers are often numbered in advance, in a column that is left out.
        values: dict[str, Any] = {**blank, **{name: [] for name in repeating}}
        units: dict[str, Any] = {name: [] for name in repeating}
        problems = []
        for column, field in used:
            cell = column.cell_in(cells)
            if not cell and not field.repeats:
                cell = grid.merged.get((number, column.index), "")
            try:
                beside = _unit_beside(table, column, grid, (number, cells), only) if cell else ""
                value, unit = column.read(cell, beside)
                if value is not None and field.kind in NUMERIC and not field.parse:
                    value = _in_wanted_unit(value, unit, field, values)
                if field.required and not field.repeats and value in (None, ""):
                    raise ValidationError(_("The cell is empty, but a value is needed."))
            except ValidationError as error:
                problems.append((column.index, Problem(error.messages[0], number, str(column))))
                continue
            if not field.repeats:
                values[field.name] = value
                if unit and field.unit is None:
                    units[field.name] = unit
            elif value not in (None, ""):
                values[field.name].append(value)
                units[field.name].append(unit)
        table.problems += [problem for _index, problem in sorted(problems, key=lambda p: p[0])]
        if not problems:
            table.rows.append(Row(number, values, units))
