"""Settles each row's interval, in months or in days, from all that the file says of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from fractions import Fraction

from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_date
from calibration_lab.tables.cells import Source
from calibration_lab.tables.layout import listed
from calibration_lab.tables.table import Row, Table

from ..equipment.intervals import MOST_DAYS, MOST_MONTHS
from . import due_dates
from .due_dates import Due, misfit
from .interval_columns import Stated, stated_intervals
from .interval_text import UNIT_LABELS, Interval
from .last_calibration import settle_last_calibration


@dataclass(slots=True)
class _Dated:
    """A row whose due date follows its last calibration."""

    row: Row
    last: date
    due: Due


def _rows(found: Sequence[Stated | _Dated]) -> str:
    return listed([one.row.number for one in found])


def _dated(table: Table, due: dict[int, Due]) -> dict[int, _Dated]:
    found = {}
    for row in table.rows:
        last = row.values.get("last_calibrated")
        if last and (later := tuple(day for day in due.get(row.number, ()) if day > last)):
            found[row.number] = _Dated(row, last, later)
    return found


def _unit_by_dates(interval: Interval, dated: _Dated | None) -> str:
    if dated is None:
        return ""
    if misfit(replace(interval, unit="months"), dated.last, dated.due) == 0:
        return "months"
    gaps = {u: misfit(replace(interval, unit=u), dated.last, dated.due) for u in UNIT_LABELS}
    fitting = {unit: gap for unit, gap in gaps.items() if gap is not None}
    return min(fitting, key=lambda unit: fitting[unit], default="")


def _fits_unlike_months(interval: Interval, dated: _Dated) -> bool:
    """Days and weeks must fit closely, or almost any date would do by chance."""
    unit = _unit_by_dates(interval, dated)
    if unit in ("days", "weeks"):
        return misfit(replace(interval, unit=unit), dated.last, dated.due) in (0, 1)
    return unit == "years"


def _due_column(table: Table, stated: dict[int, Stated]) -> tuple[Source | None, dict[int, Due]]:
    """Known by its heading, or else asked about if the bare numbers lead to its dates."""
    bare = {number: one for number, one in stated.items() if one.interval.is_bare}
    for column in [] if due_dates.is_own_export(table) else due_dates.date_columns(table):
        if not (bare or due_dates.says_due(column)):
            break
        due = due_dates.dates_in(table, column)
        if due and due_dates.says_due(column):
            return column, due
        dated = _dated(table, due)
        fits = [_fits_unlike_months(o.interval, dated[n]) for n, o in bare.items() if n in dated]
        if sum(fits) * 2 <= len(fits):
            continue
        question = _(
            "Column %(column)s has dates which suggest that the intervals are not in months. Are "
            "they the due dates of the next calibration?"
        ) % {"column": column}
        options = [("yes", _("yes")), ("no", _("no"))]
        if table.ask(f"{column.letter}-due", question, options) != "no":
            return column, due
    return None, {}


def _unlike_months(amounts: set[Fraction]) -> set[Fraction]:
    """Of a column's bare numbers, those that look like days, weeks or years."""
    unlike = {n for n in amounts if n % 1 or n in (52, 180) or n > 240 or (n > 60 and n % 12)}
    if not amounts & {24, 36}:
        unlike |= {n for n in amounts if n in (26, 50) or n > 120}
    if 30 in amounts and len(amounts) > 1 and all(n % 30 == 0 or n in (7, 14) for n in amounts):
        return amounts
    return unlike


def _could_be_months(one: Stated, due: Due) -> bool:
    """Not if the time were too short for the due date even after a calibration today."""
    if due and not one.row.values.get("last_calibrated"):
        end = due_dates.end_of(replace(one.interval, unit="months"), timezone.localdate())
        return end is None or min(due) <= end + timedelta(31)
    return True


def _settle_bare(
    table: Table, bare: list[Stated], due: dict[int, Due], dated: dict[int, _Dated]
) -> None:
    """A bare number is in the unit that its dates show, or else in months, unless in doubt."""
    shown: dict[str, list[Stated]] = {}
    for one in bare:
        unit = _unit_by_dates(one.interval, dated.get(one.row.number))
        shown.setdefault(unit, []).append(one)
        one.interval = replace(one.interval, unit=unit)
    left = shown.pop("", [])
    shown.pop("months", None)
    for unit, found in shown.items():
        note = _("Going by the due dates, the unit of the interval in rows %(rows)s is: %(unit)s.")
        table.notes.append(note % {"rows": _rows(found), "unit": UNIT_LABELS[unit]})
    amounts = {one.interval.amount or Fraction() for one in bare}
    unlike = amounts if shown else _unlike_months(amounts)
    doubtful = [
        one
        for one in left
        if one.interval.amount in unlike or not _could_be_months(one, due.get(one.row.number, ()))
    ]
    unit = "months"
    if doubtful:
        unit = _ask_for_unit(table, left, doubtful[0])
    elif left and (max(amounts) <= 5 or amounts == {30}):
        note = _("The intervals in rows %(rows)s have no unit, and are read as months.")
        table.notes.append(note % {"rows": _rows(left)})
    for one in left:
        is_interval = unit != "none"
        one.interval = replace(one.interval, unit=unit) if is_interval else Interval("")


def _ask_for_unit(table: Table, bare: list[Stated], example: Stated) -> str:
    question = _(
        "The intervals in column %(column)s, rows %(rows)s, have no unit, and “%(text)s” in row "
        "%(row)s may not be months. What is their unit? If they differ, write it in each cell."
    ) % {
        "column": example.column,
        "rows": _rows(bare),
        "text": example.interval,
        "row": example.row.number,
    }
    options = [(unit, str(label)) for unit, label in UNIT_LABELS.items()]
    options.append(("none", _("they are no intervals, and are to be left out")))
    return table.ask("interval-unit", question, options)


def _settle_contradictions(
    table: Table, column: Source, stated: dict[int, Stated], dated: dict[int, _Dated]
) -> None:
    wrong = [
        (one, dates, end)
        for number, one in stated.items()
        if (dates := dated.get(number))
        and (end := due_dates.end_of(one.interval, dates.last))
        and misfit(one.interval, dates.last, dates.due) is None
    ]
    if not wrong:
        return
    first, dates, end = wrong[0]
    question = _(
        "The due dates in column %(column)s contradict the intervals in rows %(rows)s. In row "
        "%(row)s, the interval “%(text)s” from %(last)s ends on %(end)s, but the due date is "
        "%(due)s. Which holds?"
    ) % {
        "column": column,
        "rows": _rows([one for one, _dates, _end in wrong]),
        "row": first.row.number,
        "text": first.interval,
        "last": format_date(dates.last),
        "end": format_date(end),
        "due": format_date(dates.due[0]),
    }
    options = [
        ("interval", _("the intervals, from which the due dates are worked out anew")),
        ("dates", _("the due dates, from which these rows' intervals are worked out")),
    ]
    if table.ask("interval-dates", question, options) == "dates":
        for one, dates, _end in wrong:
            one.interval = due_dates.between(dates.last, dates.due[0])


def _note_unused_dates(table: Table, stated: dict[int, Stated], due: dict[int, Due]) -> None:
    rows = [row for row in table.rows if row.number in due]
    if unstated := [r.number for r in rows if r["last_calibrated"] and r.number not in stated]:
        note = _(
            "Rows %(rows)s have a due date but no interval. A due date is not stored, but follows "
            "from the last calibration and the interval."
        )
        table.notes.append(note % {"rows": listed(unstated)})
    if undated := [row.number for row in rows if not row["last_calibrated"]]:
        note = _(
            "Rows %(rows)s have a due date but no last calibration. A due date is not stored, "
            "but follows from the last calibration and the interval."
        )
        table.notes.append(note % {"rows": listed(undated)})


def _store(table: Table, one: Stated) -> None:
    months, days = one.interval.stored
    one.row.values.update(interval_months=months, interval_days=days)
    name = one.column.target.name if one.column.target else ""
    if months is not None and not 1 <= months <= MOST_MONTHS:
        table.refuse(_("The interval must be from 1 to 1200 months."), one.row, name)
    elif days is not None and not 1 <= days <= MOST_DAYS:
        table.refuse(_("The interval must be from 1 day to 100 years."), one.row, name)


def _settle(table: Table) -> None:
    settle_last_calibration(table)
    stated = stated_intervals(table)
    has_dates = any(field.name == "last_calibrated" for field in table.fields)
    column, due = _due_column(table, stated) if has_dates else (None, {})
    dated = _dated(table, due)
    _settle_bare(table, [one for one in stated.values() if one.interval.is_bare], due, dated)
    if column and dated and stated:
        note = _("The due dates in column %(column)s serve to check the intervals.")
        table.notes.append(note % {"column": column})
    if column:
        _settle_contradictions(table, column, stated, dated)
        _note_unused_dates(table, stated, due)
    for one in stated.values():
        _store(table, one)


def settle_intervals(table: Table) -> None:
    """Puts whole numbers in `interval_months` or `interval_days`, in place of what was read.

    While a date or a number is itself in question, nothing is said of what follows from it.
    """
    is_early, asked, noted = bool(table.open_questions), len(table.questions), len(table.notes)
    _settle(table)
    if is_early:
        del table.questions[asked:], table.notes[noted:]
