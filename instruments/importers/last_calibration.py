"""The date of the last calibration, where a register has more than one column for it."""

from django.utils.translation import gettext as _

from calibration_lab.tables.cells import Source
from calibration_lab.tables.fields import Vocabulary
from calibration_lab.tables.layout import listed
from calibration_lab.tables.table import Row, Table

from .due_dates import Due, dates_in


def settle_last_calibration(table: Table) -> None:
    """An earlier date in a column that is left out is history, but a later one contradicts."""
    kept = table.column_of("last_calibrated")
    if kept is None or kept.target is None or kept.is_chosen:
        return
    known = Vocabulary([kept.target])
    for column in table.left_out:
        if column.is_chosen or not known.match(column.heading):
            continue
        days = dates_in(table, column)
        later = [
            row
            for row in table.rows
            if row["last_calibrated"]
            and row.number in days
            and min(days[row.number]) > row["last_calibrated"]
        ]
        if not later:
            continue
        question = _(
            "Column %(second)s has a later calibration than column %(first)s in rows %(rows)s. "
            "Which is the last one?"
        ) % {"first": kept, "second": column, "rows": listed([row.number for row in later])}
        options = [(one.letter, str(one)) for one in (kept, column)]
        if table.ask(f"{column.letter}-last", question, options) == column.letter:
            for row in later:
                _take(table, row, column, days[row.number])


def _take(table: Table, row: Row, column: Source, days: Due) -> None:
    if len(days) > 1:
        problem = _("The date in column %(column)s is ambiguous. Choose that column in its place.")
        table.refuse(problem % {"column": column}, row, "last_calibrated")
    row.values["last_calibrated"] = days[0]
