"""Reads a procedure's look-up table. Nothing is extrapolated, and an empty cell is no figure."""

from decimal import Decimal

from ...engine.messages import N_
from ..definition import LookUpTable
from .problems import Blocked, typed_number


def _cell(table: LookUpTable, row: list[str], column: int) -> Decimal | None:
    text = row[column].strip() if 0 < column < len(row) else ""
    return typed_number(text, table.title) if text else None


def _found(table: LookUpTable, at: Decimal, column: int) -> Decimal | None:
    rows = {typed_number(row[0], table.title): row for row in table.rows if row}
    if at in rows:
        return _cell(table, rows[at], column)
    above = min((key for key in rows if key > at), default=None)
    if above is None or table.match == "exact":
        return None
    if table.match == "up_to":
        return _cell(table, rows[above], column)
    if (below := max((key for key in rows if key < at), default=None)) is None:
        return None
    low, high = (_cell(table, rows[key], column) for key in (below, above))
    if low is None or high is None:
        return None
    return low + (high - low) * (at - below) / (above - below)


def look_up(table: LookUpTable, argument: float, column: float, unit: str) -> float:
    """In the table's own unit. `unit` is the argument's, for the message."""
    # Twelve digits, so that 0.5 g meets the row of 500 mg after its conversion.
    at = Decimal(f"{argument:.12g}")
    found = _found(table, at, int(column)) if column == int(column) else None
    if found is None:
        template = N_("The table “%(table)s” has no figure for %(value)s\u00a0%(unit)s here.")
        raise Blocked("out_of_range", template, table=table.title, value=at, unit=unit)
    return float(found)
