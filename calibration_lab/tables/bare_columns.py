"""Columns that state no unit, in a table whose other columns state an unexpected one.

Bare numbers are in the unit of the run or the channel. But 68.36 beside "Reading 1 (°F)" is hardly
in °C, and neither is a U of 8 beside "Correction (mK)", so these are asked about.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from ..numbers import last_place
from .cells import Source
from .column_units import ask_for_unit
from .fields import Field, Kind
from .grids import Line
from .numbers import convert
from .role_words import SIGNED, Role, role_in
from .spellings import fits, same_unit
from .table import Choices, Table
from .unit_claims import Claim

_ROWS = 50
_LEFT_OUT = Field("", "", Kind.NUMBER, unit=None, difference=True, plus_minus=True)


@dataclass
class _Figures:
    """A column's first numbers as written, by their row, and the units that they state."""

    column: Source
    is_difference: bool
    values: dict[int, Decimal]
    units: set[str]

    @property
    def unit(self) -> str:
        return next(iter(self.units)) if len(self.units) == 1 else ""


def _figures(column: Source, target: Field, lines: Sequence[Line]) -> _Figures:
    found = _Figures(column, target.difference, {}, set())
    reader, beside = replace(column, target=target), column.unit_source
    for number, cells in lines[:_ROWS]:
        with suppress(ValidationError):
            value, unit = reader.read(
                column.cell_in(cells), str(beside.cell_in(cells)) if beside else ""
            )
            if value is not None:
                found.values[number] = value
                found.units.add(unit)
    return found


def _comparable(table: Table, lines: Sequence[Line]) -> list[_Figures]:
    """The columns that are read, and the errors and tolerances that are left out."""
    found = []
    for column in table.columns:
        target = column.target
        if column.is_left_out and role_in(column.heading) in (*SIGNED, Role.LIMIT):
            target = _LEFT_OUT
        if target and target.kind is Kind.NUMBER and target.unit != "" and not target.parse:
            found.append(_figures(column, target, lines))
    return [one for one in found if one.values]


def _has_like_values(bare: _Figures, other: _Figures, wanted: str) -> bool:
    """Whether the two are near each other as written, and not once the other is converted."""
    pairs = [(bare.values[row], other.values[row]) for row in bare.values.keys() & other.values]
    as_written = sum(abs(own - theirs) for own, theirs in pairs)
    converted = sum(abs(own - convert(theirs, other.unit, wanted)) for own, theirs in pairs)
    return as_written * 5 < min(converted, sum(abs(theirs) for _own, theirs in pairs))


def _decades(first: Decimal, second: Decimal) -> Decimal:
    return abs((first / second).log10())


def _has_like_differences(bare: _Figures, other: _Figures, wanted: str) -> bool:
    """A correction and its uncertainty are of a like size, and are rounded alike."""
    factor = convert(Decimal(1), other.unit, wanted, difference=True)
    if factor > 1 and not other.column.target:
        return False  # A limit in a coarser unit may well be that of the range.
    own, theirs = (max(map(abs, one.values.values())) for one in (bare, other))
    if not own or not theirs or 2 * _decades(own, theirs) >= _decades(own, theirs * factor):
        return False
    own, theirs = (min(map(last_place, one.values.values())) for one in (bare, other))
    return _decades(own, theirs) < _decades(own, theirs * factor)


def _suggests(bare: _Figures, other: _Figures, wanted: str, stated: list[_Figures]) -> bool:
    """Whether the bare column seems to be in the other's unit."""
    if same_unit(other.unit, wanted, difference=bare.is_difference or other.is_difference):
        return False
    if not bare.is_difference and not other.is_difference:
        return _has_like_values(bare, other, wanted)
    if bare.is_difference and other.is_difference and _has_like_differences(bare, other, wanted):
        return True
    # A table's only unit holds for all of it, unless it may be a finer one for the differences.
    is_only_unit = all(same_unit(one.unit, other.unit) for one in stated)
    is_a_scale = same_unit(other.unit, "°F") and role_in(other.column.heading) is not Role.LIMIT
    return is_only_unit and (is_a_scale or not other.is_difference)


def ask_about_bare_columns(table: Table, lines: Sequence[Line], choices: Choices) -> None:
    if not table.expected_units or table.column_of("unit"):
        return
    columns = _comparable(table, lines)
    asked = {question.key for question in table.questions}
    for bare in columns:
        column = bare.column
        is_open = f"{column.letter}-unit" not in asked and not column.chosen_in(choices.units)
        if not (column.target and is_open and bare.units == {""} and len(column.wanted) == 1):
            continue
        stated = [one for one in columns if one.unit and fits(one.unit, column.wanted)]
        if column.target.settles_own_unit and any(one.column.target for one in stated):
            continue
        if likely := [one for one in stated if _suggests(bare, one, column.wanted[0], stated)]:
            _ask(table, column, likely)


def _ask(table: Table, column: Source, likely: list[_Figures]) -> None:
    letters = {one.unit: one.column.letter for one in reversed(likely)}
    claims = [
        Claim((unit,), _("column %(column)s") % {"column": letter}, is_sure=False)
        for unit, letter in letters.items()
    ]
    ask_for_unit(table, column, claims, may_have_none=True)
    if not table.questions[-1].answer:
        note = _(
            "Column %(column)s states no unit, so it is taken in %(unit)s. If it is in %(other)s "
            "like column %(like)s, say so."
        )
        names = {"column": column.letter, "like": likely[0].column.letter}
        table.notes.append(note % {**names, "unit": column.wanted[0], "other": likely[0].unit})
