"""Look-up tables, and the formulas that read them."""

from decimal import Decimal

from django.utils.translation import gettext as _

from calibration_lab.numbers import parse_number

from ..definition import Definition, LookUpTable, named
from .mistakes import Mistakes
from .namespace import Namespace


def _fault_of_rows(table: LookUpTable) -> str:
    """The first one, since a slip in one row tends to put others in the wrong."""
    before: Decimal | None = None
    for number, row in enumerate(table.rows, 1):
        stated = {"row": number, "count": len(row), "first": len(table.rows[0])}
        wrong = [cell for cell in row if cell.strip() and parse_number(cell) is None]
        if wrong:
            return _("Row %(row)s: “%(text)s” is not a number.") % {**stated, "text": wrong[0][:60]}
        if len(row) < 2 or (argument := parse_number(row[0])) is None:
            return _("Row %(row)s needs the figure that finds it, and at least one more.") % stated
        if len(row) != len(table.rows[0]):
            return _("Row %(row)s has %(count)s cells, but the first row has %(first)s.") % stated
        if before is not None and argument <= before:
            return _("Row %(row)s must begin with a larger figure than the row above it.") % stated
        before = argument
    if table.match == "linear" and len(table.rows) < 2:
        return _("Interpolation needs at least two rows.")
    return ""


def check_tables(definition: Definition, mistakes: Mistakes) -> None:
    for index, table in enumerate(definition.tables):
        if not table.rows:
            mistakes.missing(("tables", index, "rows"))
        elif fault := _fault_of_rows(table):
            mistakes.add(("tables", index, "rows"), "table", fault)


def check_look_ups(space: Namespace, mistakes: Mistakes) -> None:
    for index, formula in enumerate(space.definition.formulas):
        at = ("formulas", index)
        if not formula.table and formula.column != "1":
            text = _("This applies only to a formula that reads a look-up table.")
            mistakes.add((*at, "column"), "table", text)
        if not (formula.table and (table := named(space.definition.tables, formula.table))):
            continue
        given, wanted = space.parsed(table.unit), space.parsed(formula.unit)
        if given is not None and wanted is not None:
            with mistakes.caught((*at, "unit")):
                given.factor_to(wanted)
        count, column = max(map(len, table.rows), default=0) - 1, parse_number(formula.column)
        if count > 0 and column is not None and column not in range(1, count + 1):
            text = _("The table's columns are numbered from 1 to %(count)s, after the first.")
            mistakes.add((*at, "column"), "table", text % {"count": count})
