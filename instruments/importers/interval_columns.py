"""The intervals that a table states, with the units that its headings and columns give them."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from django.utils.translation import gettext as _

from calibration_lab.tables.cells import Source, excerpt
from calibration_lab.tables.fields import Vocabulary, fold
from calibration_lab.tables.layout import listed
from calibration_lab.tables.table import Problem, Row, Table

from ..equipment.intervals import INTERVAL_FIELDS
from .interval_text import (
    DAYS_IN,
    UNIT_LABELS,
    UNIT_WORDS,
    Interval,
    counts_per_year,
    is_vague,
    not_an_interval,
    read_interval,
    time_unit,
    unit_in_heading,
    unit_in_sentence,
)

# By the number of the row.
Intervals = dict[int, Interval]

_UNIT_HEADING = re.compile("^$|unit|uom|type|basis|period|interval|freq|code|jednot|lhut")
_UNIT_NOUNS = {fold(word) for spellings in UNIT_WORDS.values() for word in spellings}
# Elsewhere these are as likely a building, a shift, a yes or "týdně".
_LOOKALIKES = {"d", "y", "day", "den", "tydne"}


@dataclass(slots=True)
class Stated:
    row: Row
    column: Source
    interval: Interval


def _name(column: Source) -> str:
    return column.target.name if column.target else ""


def _with_column_unit(column: Source, cells: Intervals) -> Intervals:
    if counts_per_year(column.heading):
        return {
            number: replace(one, amount=1 / one.amount, unit="years")
            if one.is_bare and one.amount
            else one
            for number, one in cells.items()
        }
    unit = time_unit(column.unit) or unit_in_heading(column.heading)
    unit = unit or ("days" if _name(column) == "interval_days" else "")
    return {n: replace(one, unit=unit) if one.is_bare else one for n, one in cells.items()}


def _compare_with_heading(table: Table, column: Source) -> None:
    """A row of units may say otherwise. So may the user, whose word stands."""
    units = [unit_in_heading(column.heading), time_unit(column.unit)]
    is_users = not column.heeds_formats
    if all(units) and units[0] != units[1] and not is_users and not counts_per_year(column.heading):
        question = _("In which unit are the numbers of column %(column)s?") % {"column": column}
        options = [(unit, str(UNIT_LABELS[unit])) for unit in units]
        column.unit = table.ask(f"{column.letter}-time-unit", question, options) or column.unit


def _is_usual(one: Interval) -> bool:
    """Unlike the 50 or 440 of a frequency in hertz."""
    number = one.amount or 0
    is_round = number % 30 == 0 or number % 365 == 0
    return is_round or number <= 36 or number in (45, 48, 52, 91, 104, 182, 183)


def _take(table: Table, column: Source) -> Intervals:
    """Takes the column's cells out of the rows. "Frequency" may be about something else."""
    name = _name(column)
    cells = {row.number: row[name] for row in table.rows if isinstance(row[name], Interval)}
    for row in table.rows:
        row.values[name] = None
    has_other_unit = bool(column.unit) and not (
        time_unit(column.unit) or unit_in_heading(column.unit) or counts_per_year(column.heading)
    )
    is_foreign = has_other_unit or any(one.text.endswith("Hz") for one in cells.values())
    is_foreign = is_foreign or all(one.fault == "unreadable" for one in cells.values())
    if not column.unit and not unit_in_heading(column.heading):
        unusual = [one for one in cells.values() if one.is_bare and not _is_usual(one)]
        is_foreign = is_foreign or len(unusual) * 2 >= len(cells)
    if cells and is_vague(column) and is_foreign and not column.is_chosen:
        column.target = None
        table.notes.append(_("Columns that are left out: %(columns)s.") % {"columns": column})
        return {}
    if cells and has_other_unit:
        problem = _("The unit “%(text)s” cannot be used here.") % {"text": column.unit}
        table.problems.append(Problem(problem, table.header_row, str(column)))
        return {}
    if any(one.is_bare for one in cells.values()):
        _compare_with_heading(table, column)
    return _with_column_unit(column, cells)


def _are_time_units(texts: dict[int, str]) -> bool:
    """Nearly all of them, and not only letters such as the m of metres."""
    known = [text for text in texts.values() if time_unit(text)]
    return len(known) * 2 > len(texts) and any(len(text) > 1 or text in "YD" for text in known)


def _may_give_units(column: Source) -> bool:
    """Under another heading, "daily" and "weekly" tell how often it is used or checked."""
    nouns = (set(map(fold, column.samples)) & _UNIT_NOUNS) - _LOOKALIKES
    is_named = bool(_UNIT_HEADING.search(fold(column.heading)))
    return (is_named or bool(nouns)) and _are_time_units(dict(enumerate(column.samples)))


def _units_by_row(table: Table, column: Source) -> tuple[Source | None, dict[int, str]]:
    """From the column of the interval's unit, which may also be known by its words alone."""
    if own := table.column_of("interval_unit"):
        return own, {row.number: row["interval_unit"] for row in table.rows if row["interval_unit"]}
    beside = table.column_of("unit")
    texts = {row.number: row["unit"] for row in table.rows if beside and row["unit"]}
    if beside and beside.index == column.index + 1 and _are_time_units(texts):
        beside.target = next((f for f in table.fields if f.name == "interval_unit"), None)
        for row in table.rows:
            row.values.update(interval_unit=row["unit"], unit="")
        return beside, texts
    for other in table.left_out:
        if not _may_give_units(other):
            continue
        texts = {number: str(cell) for number, cell in table.cells_of(other).items()}
        if all(time_unit(text) == "months" for text in texts.values()):
            continue
        question = _(
            "Column %(column)s has words such as “%(text)s”. Are they the units of the intervals "
            "in column %(intervals)s?"
        ) % {"column": other, "text": other.samples[0], "intervals": column}
        options = [("yes", _("yes")), ("no", _("no"))]
        if table.ask(f"{other.letter}-interval-unit", question, options) != "no":
            return other, texts
    return None, {}


def _with_row_units(table: Table, column: Source, cells: Intervals) -> Intervals:
    source, texts = _units_by_row(table, column)
    for number, text in texts.items():
        one, unit = cells.get(number), time_unit(text)
        if one is None or one.amount is None or (one.unit and one.unit == unit):
            continue
        if one.is_bare and unit:
            cells[number] = replace(one, unit=unit)
        elif one.is_bare or (unit and any(map(str.isdigit, one.text))):
            problem = _("The unit “%(text)s” cannot be used here.")
            if unit:
                problem = _("The interval's cell or heading has another unit than “%(text)s”.")
            table.problems.append(Problem(problem % {"text": excerpt(text)}, number, str(source)))
            del cells[number]
    return cells


def _take_remarks(table: Table) -> dict[int, str]:
    """The units that lines above or below the table give the intervals, by the line's number."""
    found = {n: unit for n, text in table.titles.items() if (unit := unit_in_sentence(text))}
    while table.rows:
        filled = [value for value in table.rows[-1].values.values() if value]
        if len(filled) != 1 or not (unit := unit_in_sentence(str(filled[0]))):
            break
        found[table.rows.pop().number] = unit
    return found


def _with_remarks(table: Table, cells: Intervals) -> Intervals:
    remarks = _take_remarks(table)
    if not remarks or not any(one.is_bare for one in cells.values()):
        return cells
    unit, *others = dict.fromkeys(remarks.values())
    if others:
        question = _("Rows %(rows)s give the intervals different units. Which holds?")
        options = [(one, str(UNIT_LABELS[one])) for one in (unit, *others)]
        question %= {"rows": listed(sorted(remarks))}
        unit = table.ask("interval-remark", question, options) or unit
    else:
        note = _("Going by row %(row)s, the unit of the intervals is: %(unit)s.")
        table.notes.append(note % {"row": min(remarks), "unit": UNIT_LABELS[unit]})
    return {n: replace(one, unit=unit) if one.is_bare else one for n, one in cells.items()}


def _is_long(one: Interval) -> bool:
    """A "frequency" of a day or a week is that of use."""
    return bool(one.unit) and (one.amount or 0) * DAYS_IN[one.unit] > 7


def _rivals(table: Table) -> list[tuple[Source, Intervals]]:
    """The columns left out that are headed as intervals too."""
    known = Vocabulary([field for field in table.fields if field.name in INTERVAL_FIELDS])
    found = []
    for column in table.left_out:
        if not column.is_chosen and (match := known.match(column.heading)):
            stated = replace(column, target=match.field, unit=match.unit)
            cells = {n: read_interval(c, stated) for n, c in table.cells_of(column).items()}
            cells = {
                number: one
                for number, one in _with_column_unit(stated, cells).items()
                if one.amount and (not is_vague(column) or _is_long(one))
            }
            if cells and (not match.unit or time_unit(match.unit)):
                found.append((column, cells))
    return found


def _differ(first: Interval, second: Interval) -> bool:
    """A year is as good as 365 days or 52 weeks, and a bare number may be in any unit."""

    def lengths(one: Interval) -> list[Fraction]:
        return [(one.amount or Fraction()) * DAYS_IN[u] for u in DAYS_IN if one.unit in ("", u)]

    if first.amount is None or second.amount is None:
        return False
    return all(abs(a - b) * 50 > a for a in lengths(first) for b in lengths(second))


def _merged(table: Table, columns: list[tuple[Source, Intervals]]) -> dict[int, Stated]:
    """The first column that has a row's interval gives it, unless another contradicts it."""
    stated: dict[int, Stated] = {}
    for column, cells in columns:
        rows = [row for row in table.rows if row.number in cells]
        both = [stated[row.number] for row in rows if row.number in stated]
        if wrong := [one for one in both if _differ(one.interval, cells[one.row.number])]:
            first = wrong[0].column
            question = _(
                "Columns %(first)s and %(second)s give different intervals in rows %(rows)s. "
                "Which holds?"
            ) % {"first": first, "second": column, "rows": listed([o.row.number for o in wrong])}
            options = [(one.letter, str(one)) for one in (first, column)]
            if table.ask(f"{column.letter}-interval", question, options) == column.letter:
                for one in wrong:
                    one.column, one.interval = column, cells[one.row.number]
        for one in both:
            if one.interval.is_bare and not _differ(one.interval, other := cells[one.row.number]):
                one.interval = other if other.unit else one.interval
        for row in rows if column.target else ():
            stated.setdefault(row.number, Stated(row, column, cells[row.number]))
    return stated


def _described(interval: Interval) -> str:
    months, days = interval.stored
    return f"{_('Interval in months')}: {months}" if months else f"{_('Interval in days')}: {days}"


def _ask_about_word(table: Table, word: str, found: list[Stated]) -> None:
    """Such as "biannual": twice in the period, or once in two."""
    count = 3 if word.startswith("tri") else 2
    unit = "weeks" if "week" in word else "months" if "month" in word else "years"
    text = found[0].interval.text
    meanings = {
        "often": Interval(text, Fraction(1, count), unit),
        "seldom": Interval(text, Fraction(count), unit),
    }
    options = [(key, _described(meaning)) for key, meaning in meanings.items()]
    question = _("The interval “%(text)s” in rows %(rows)s is ambiguous. How is it meant?")
    question %= {"text": text, "rows": listed([one.row.number for one in found])}
    answer = table.ask(f"interval-{word}", question, options)
    for one in found:
        one.interval = meanings.get(answer, Interval(text))


def _settle_words(table: Table, stated: dict[int, Stated]) -> None:
    ambiguous: dict[str, list[Stated]] = {}
    without = []
    for one in stated.values():
        if one.interval.fault == "ambiguous":
            ambiguous.setdefault(fold(one.interval.text), []).append(one)
        elif one.interval.fault:
            table.refuse(not_an_interval(one.interval), one.row, _name(one.column))
        elif one.interval.amount is None:
            without.append(one)
    for word, found in ambiguous.items():
        _ask_about_word(table, word, found)
    if without:
        note = _("Rows %(rows)s get no interval from entries such as “%(text)s”.")
        rows = listed([one.row.number for one in without])
        table.notes.append(note % {"rows": rows, "text": without[0].interval})


def stated_intervals(table: Table) -> dict[int, Stated]:
    """By the number of the row. The rows' own values are emptied."""
    mapped = [column for name in INTERVAL_FIELDS if (column := table.column_of(name))]
    columns = [(column, cells) for column in mapped if (cells := _take(table, column))]
    if not columns:
        return {}
    columns[0] = columns[0][0], _with_remarks(table, _with_row_units(table, *columns[0]))
    stated = _merged(table, [*columns, *_rivals(table)])
    _settle_words(table, stated)
    return stated
