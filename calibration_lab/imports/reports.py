"""What a pass over a file found, as the JSON that an import stores."""

from datetime import date
from decimal import Decimal
from typing import Any

from ..numbers import canonical, format_number, with_unit
from ..pages.parts import display
from ..tables.cells import Source
from ..tables.fields import NUMERIC, Field, Kind
from ..tables.table import Row, Table
from .importers import Batch

SHOWN_ROWS, SHOWN_PROBLEMS = 20, 200


def exchanged(value: Any) -> Any:
    """A value for a program: numbers as text with a point, and ISO dates."""
    if isinstance(value, list | tuple):
        return [exchanged(item) for item in value]
    if isinstance(value, Decimal):
        return canonical(value)
    if isinstance(value, date):
        return value.isoformat()
    return value if value is None or isinstance(value, int | str) else str(value)


def _shown(value: Any, unit: Any, field: Field) -> str:
    if isinstance(value, list):
        units = unit if isinstance(unit, list) and unit else [unit or ""] * len(value)
        return "; ".join(_shown(item, u, field) for item, u in zip(value, units, strict=True))
    if isinstance(value, tuple):
        return with_unit(" … ".join(map(format_number, value)), unit or "")
    if field.kind in (Kind.CHOICE, Kind.CHOICES) and value is not None:
        return str(field.options[value][0])
    return with_unit(str(display(value)), unit or "")


def _unit(row: Row, field: Field) -> Any:
    """That of the value, or of each of a list of values. It is in the heading if it is fixed."""
    if field.unit_field:
        return row[field.unit_field]
    return row.units.get(field.name, "") if field.unit is None and field.kind in NUMERIC else ""


def _shown_fields(table: Table) -> list[Field]:
    """Those that have a column, and those that the reader or the check filled in."""
    rows = table.rows[:SHOWN_ROWS]
    return [
        field
        for field in table.fields
        if table.column_of(field.name) or any(row[field.name] not in (None, "", []) for row in rows)
    ]


def _row(row: Row, fields: list[Field]) -> dict[str, Any]:
    return {
        "row": row.number,
        "values": {field.name: exchanged(row[field.name]) for field in fields},
        "shown": [_shown(row[f.name], _unit(row, f), f) for f in fields],
        "units": {
            f.name: f.unit if f.unit and not f.unit_field else _unit(row, f)
            for f in fields
            if f.kind in NUMERIC
        },
    }


def _column(column: Source) -> dict[str, Any]:
    target, source = column.target, column.unit_source
    takes_unit = target is not None and target.takes_unit
    return {
        "letter": column.letter,
        "heading": column.heading[:200],
        "field": target.name if target else "",
        "unit": column.unit[:60] if target else "",
        "samples": column.samples[:3],
        "takes_unit": takes_unit or (target is None and column.is_left_out),
        "unit_column": source.letter if source else "",
        "cell_units": [unit[:60] for unit in column.cell_units if takes_unit][:5],
        "default_unit": column.wanted[0] if takes_unit and len(column.wanted) == 1 else "",
    }


def report_of(batch: Batch) -> dict[str, Any]:
    table = batch.table
    fields = _shown_fields(table)
    return {
        "sheets": table.sheets,
        "sheet": table.sheet,
        "header_row": table.header_row,
        "columns": [_column(column) for column in table.columns],
        "questions": [
            {
                "key": question.key,
                "text": question.text,
                "options": [{"value": key, "label": label} for key, label in question.options],
                "answer": question.answer,
            }
            for question in table.questions
        ],
        "notes": table.notes,
        "problems": [
            {"row": problem.row, "column": problem.column, "message": problem.message}
            for problem in table.problems[:SHOWN_PROBLEMS]
        ],
        "problem_count": len(table.problems),
        "headings": [
            {"label": heading_of(field), "numeric": field.kind in (Kind.NUMBER, Kind.INTEGER)}
            for field in fields
        ],
        "rows": [_row(row, fields) for row in table.rows[:SHOWN_ROWS]],
        "row_count": len(table.rows),
        "created": batch.created,
        "changed": batch.changed,
        "unchanged": batch.unchanged,
        "changes": batch.changes,
        "url": "" if batch.is_trial else batch.url,
    }


def heading_of(field: Field) -> str:
    return f"{field.label} [{field.unit}]" if field.unit else str(field.label)
