"""A register's column of due dates. It is not stored, but shows what the intervals mean."""

import re
from datetime import date, timedelta
from fractions import Fraction
from functools import lru_cache

from dateutil.relativedelta import relativedelta
from django.utils.translation import gettext_lazy as _

from calibration_lab.tables import dates
from calibration_lab.tables.cells import Source
from calibration_lab.tables.fields import fold, in_every_language
from calibration_lab.tables.grids import Cell, Figure
from calibration_lab.tables.table import Table

from ..equipment.intervals import MOST_DAYS, MOST_MONTHS
from .interval_text import DAYS_IN, Interval

# The days that a cell may mean: 03/04/2027 can be two.
Due = tuple[date, ...]

_DUE = re.compile(
    "due|next|expir|valid|recal|pristi|dalsi|nasledujici|platn|platido|termin|rekalibr|kalibrovatdo"
)
_OF_SOMETHING_ELSE = re.compile(
    "warrant|maint|batter|bateri|return|payment|invoice|loan|contract"
    "|zaruk|udrzb|vracen|dodan|splatn|smlouv|from|od$|last|previous|posledni"
    "|cost|price|cena|modif|updated|created|added|issued|printed|vystav|zmen"
)
# These may be due dates of the calibration, or of something done between calibrations.
_UNCLEAR = re.compile("servi[cs]|check|inspect|kontrol|reviz|remind|upozorn")
_OF_CALIBRATION = re.compile("[ck]al|cert")
# With any other word, as in "Next audit", a heading has to name the calibration.
_ONLY_DUE = re.compile(
    "(due|next|expir(y|es|ation|ace)?|valid(ity)?|pristi(ho)?|dalsi|nasledujici|plat(nosti?|n[ye]|i)"
    "|terminu?|date|datum|dt|on|by|to|until|till|thru|through|of|end|do|dne|konec|month|year|mesic"
    "|rok|gage|gauge|meridla|[dmyr]{4,}|\\d)+"
)
_MONTH = re.compile(r"(?:(\d\d?|[^\W\d]+)\s*[-./ ]\s*)?((?:19|20|21)\d\d)|(\d{4})[-/](\d\d?)")
_MONTH_END = relativedelta(day=31)


def _days_of(cell: Cell, orders: list[str], day_zero: date) -> Due:
    """A month or a year alone stands for its last day."""
    text = str(cell.value if isinstance(cell, Figure) else cell).strip()
    if month := _MONTH.fullmatch(text):
        first = f"1. {month[1] or month[4] or 12}. {month[2] or month[3]}"
        day = dates.to_date(first, "dmy")
        return (day + _MONTH_END,) if day else ()
    found = (dates.to_date(text, order, day_zero) for order in orders)
    return tuple(dict.fromkeys(day for day in found if day))


def dates_in(table: Table, column: Source) -> dict[int, Due]:
    """By the number of the row. A cell that is no date, such as "overdue", says nothing."""
    cells = table.cells_of(column)
    different = set(cells.values())
    shown = {dates.order_shown(cell) for cell in different if isinstance(cell, str)}
    last = table.column_of("last_calibrated")
    orders = ["mdy", "dmy"] if last and last.date_order == "mdy" else ["dmy", "mdy"]
    orders = [order for order in orders if order in shown] or orders
    days = {cell: _days_of(cell, orders, column.day_zero) for cell in different}
    return {number: days[cell] for number, cell in cells.items() if days[cell]}


def is_own_export(table: Table) -> bool:
    """Its due dates also follow from failures, extensions and hours of use, and they stay as they
    were when someone edits an interval."""
    headings = {column.heading for column in table.columns}

    def has(label: object) -> bool:
        return not headings.isdisjoint(in_every_language(label))

    return has(_("Due date")) and (has(_("Calibration state")) or has(_("Due by")))


def date_columns(table: Table) -> list[Source]:
    """The columns left out that have dates. Those which speak of calibration come first."""
    found = [
        column
        for column in table.left_out
        if not _OF_SOMETHING_ELSE.search(fold(column.heading))
        and (
            says_due(column)
            or any(_days_of(text, ["dmy", "mdy"], column.day_zero) for text in column.samples)
        )
    ]
    return sorted(found, key=lambda c: (not says_due(c), not re.search("[ck]al", fold(c.heading))))


def says_due(column: Source) -> bool:
    heading = fold(column.heading)
    if not _DUE.search(heading) or _UNCLEAR.search(heading):
        return False
    return bool(_OF_CALIBRATION.search(heading) or _ONLY_DUE.fullmatch(heading[:40]))


def end_of(interval: Interval, start: date) -> date | None:
    months, days = interval.stored
    if months and 0 < months <= MOST_MONTHS:
        return start + relativedelta(months=months)
    return start + timedelta(days) if days and 0 < days <= MOST_DAYS else None


@lru_cache(maxsize=16384)
def misfit(interval: Interval, last: date, due: Due) -> int | None:
    """By how many days the due date misses the interval's end, or None if no rounding explains it.

    Registers count a month as 30 days, avoid weekends, count from the certificate or the return,
    round to the ends of a month, or let whole years run to the end of a year.
    """
    if (end := end_of(interval, last)) is None:
        return None
    length, first = (end - last).days, end.replace(day=1)
    rounded = {end + _MONTH_END, end + _MONTH_END + timedelta(1)}
    if length >= 28:
        rounded |= {first, first - timedelta(1)}
    if (interval.stored[0] or 1) % 12 == 0:
        rounded.add(date(end.year, 12, 31))
    slack = max(min(4, length // 7), min(14, length // 25), length // 50)
    gaps = [(abs((day - end).days), day) for day in due]
    return min((gap for gap, day in gaps if gap <= slack or day in rounded), default=None)


def between(last: date, due: date) -> Interval:
    """In months if the due date is so many later, give or take a day, or at that month's end."""
    days = (due - last).days
    months = (due.year - last.year) * 12 + due.month - last.month
    if months and due == due + _MONTH_END:
        return Interval("", Fraction(months), "months")
    months = round(days / DAYS_IN["months"])
    if months and abs((last + relativedelta(months=months) - due).days) <= 1:
        return Interval("", Fraction(months), "months")
    return Interval("", Fraction(days), "days")
