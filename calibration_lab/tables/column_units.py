"""The unit of each column, from all the places that state one.

The user's word goes first. Then comes what is said of the column itself: in its heading, in a row
of units, or in a column of units beside it. What is said of the whole table holds for the rest.
Places that disagree are asked about.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .. import units
from .cells import Source, excerpt, listed
from .fields import NUMERIC, Field, Kind, fold
from .grids import Figure, Line
from .headings import Wording, is_plain_remark, read_heading
from .numbers import convert
from .spellings import is_unit, mended_unit, same_unit
from .table import NO_UNIT, Choices, Problem, Table
from .unit_columns import UnitColumn
from .unit_lines import Statement

_FORMATS = "formats"
# No units, but "U (standard)" is not the U that a heading without them means.
_OTHER_ROLES = ("std", "standard", "min", "max", "ref", "reference", "nom", "nominal", "set")


@dataclass(frozen=True)
class _Claim:
    """`units` has several only for a column of units, which is `source`, and for cells' formats."""

    units: tuple[str, ...]
    place: str
    source: Source | None = None
    is_format: bool = False

    @property
    def key(self) -> str:
        if self.is_format:
            return _FORMATS
        return f"column-{self.source.letter}" if self.source else self.units[0]

    def __str__(self) -> str:
        return f"{listed([excerpt(unit) for unit in self.units], 4)} ({self.place})"


def _in_row(statement: Statement) -> _Claim:
    return _Claim((statement.unit,), _("row %(row)s") % {"row": statement.row})


def _in_column(one: UnitColumn) -> _Claim:
    place = _("column %(column)s") % {"column": one.source.letter}
    return _Claim(tuple(one.units), place, one.source)


def wanted_units(table: Table, target: Field) -> list[str]:
    """Those that the field's numbers may be converted to, as far as that is known."""
    if target.unit_field:
        column = table.column_of(target.unit_field)
        return list(dict.fromkeys(map(mended_unit, column.samples))) if column else []
    if target.unit is None:
        return list(dict.fromkeys(filter(None, table.expected_units)))
    return [target.unit] if target.unit else []


def wording_of(table: Table, column: Source) -> Wording:
    assert column.target is not None
    multiples = {fold(word) for word in column.target.multiples}
    return read_heading(column.heading, wanted_units(table, column.target), column.name, multiples)


def settle_units(
    table: Table,
    lines: Sequence[Line],
    choices: Choices,
    statements: Sequence[Statement],
    beside: Sequence[UnitColumn],
) -> None:
    """Sets each column's `unit` or `unit_source`."""
    for column in table.columns:
        target = column.target
        column.wanted = wanted = wanted_units(table, target) if target else []
        if chosen := (column.chosen_in(choices.units) or "").strip():
            column.unit, column.heeds_formats = "" if chosen == NO_UNIT else chosen, False
        elif target and target.kind in NUMERIC:
            _Column(table, column, lines, statements, beside).settle()
        elif target is None or target.kind is Kind.TEXT:
            _settle_plainly(column, statements, beside)
        if target and target.kind in NUMERIC and not column.multiple(column.unit):
            column.unit = mended_unit(column.unit, wanted[0] if len(wanted) == 1 else "")
    for one in beside:
        served = [column.letter for column in table.columns if column.unit_source is one.source]
        if served:
            note = _("Column %(column)s gives the units of %(columns)s.")
            table.notes.append(note % {"column": one.source, "columns": listed(served)})
        one.source.gives_units = bool(served)


def refuse_changes_of_unit(table: Table, statements: Sequence[Statement]) -> None:
    """A sentence amid the rows holds only for some of them, and nothing tells for which."""
    problem = _(
        "This row gives the unit %(unit)s for a part of the table. Put the units in a column of "
        "their own, or import each part by itself."
    )
    for one in statements:
        meant = [c for c in table.columns if not one.columns or c.index in one.columns]
        used = [c.unit or (c.wanted[0] if c.wanted else "") for c in meant if c.target]
        is_of_a_kind = any(units.compatible(mended_unit(one.unit, u), u) for u in used if u)
        if is_of_a_kind and not any(same_unit(one.unit, unit) for unit in used):
            table.problems.append(Problem(problem % {"unit": one.unit}, one.row))


def _settle_plainly(
    column: Source, statements: Sequence[Statement], beside: Sequence[UnitColumn]
) -> None:
    """For a column that is left out, or a text such as a limit, which its importer reads."""
    in_rows = [one.unit for one in statements if one.columns == (column.index,) and one.is_sure]
    in_heading = read_heading(column.heading, own=column.name).units
    column.unit = next(filter(None, [*in_rows[-1:], column.unit, *in_heading]), "")
    if column.unit and (column.target is None or column.target.takes_unit):
        column.unit = mended_unit(column.unit)
    for one in beside:
        if column.target and column in one.owners and not one.source.target and not column.unit:
            column.unit_source = one.source
            column.unit = mended_unit(one.units[0]) if len(one.units) == 1 else ""


class _Column:
    def __init__(
        self,
        table: Table,
        column: Source,
        lines: Sequence[Line],
        statements: Sequence[Statement],
        beside: Sequence[UnitColumn],
    ) -> None:
        assert column.target is not None
        self.table, self.column, self.target, self.lines = table, column, column.target, lines
        self.statements, self.beside = statements, beside
        self.wanted = column.wanted
        self.wording = wording_of(table, column)
        self.is_measure = bool(self.target.unit != "" or self.target.unit_field)

    def settle(self) -> None:
        self.column.unit = ""
        if not self.column.samples:
            return
        if self.wording.unusable:
            self.column.unit = self.wording.unusable[0]  # It is refused with the other columns'.
            return
        own = self._own()
        sure, doubtful = self._general() if self.is_measure else ([], [])
        if own:
            claims, doubtful = own + [one for one in sure if self._overrules(one)], []
        else:
            claims = sure
            doubtful = self._possible() + ([] if sure else doubtful)
            doubtful = [one for one in doubtful if not self._is_like(one, sure or None)]
        different: list[_Claim] = []
        for claim in claims + doubtful:
            if not self._is_like(claim, different):
                different.append(claim)
        if len(different) > 1 or doubtful or self._may_be_farad(different):
            self._ask(different, may_have_none=not own)
        elif different:
            self._take(different[0], is_general=not own)
        if not own:
            self._ask_about_unknown()

    def _own(self) -> list[_Claim]:
        """What is said of this very column."""
        index = self.column.index
        claims = [_Claim((unit,), _("its heading")) for unit in self.wording.units]
        for one in self.statements:
            is_for_group = len(one.columns) > 1 or one.row < self.table.header_row
            if index in one.columns and one.is_sure and not is_for_group:
                claims.append(_in_row(one))
            elif index in one.columns and one.is_sure and self._may_take([one.unit]):
                claims += [] if claims and len(one.columns) > 1 else [_in_row(one)]
        for other in self.beside:
            is_the_importers = other.source.target and len(self._unnamed()) == 1
            if self.column in other.owners and other.units and not is_the_importers:
                is_its_own = other.is_named or len(self._unnamed()) > 1
                if self.is_measure and all(map(self._is_known, other.units[:1])):
                    is_for_all = claims and self.target.difference
                    if is_its_own or (not is_for_all and self._may_take(other.units)):
                        claims.append(_in_column(other))
        cells = (self.column.cell_in(cells) for _number, cells in self.lines)
        if formats := dict.fromkeys(filter(None, map(self.column.unit_in_format, cells))):
            by_row = any(claim.source for claim in claims)  # These are compared row by row.
            if not by_row and (claims or not self._has_bare_numbers()):
                claims.append(_Claim(tuple(formats), _("the cells' format"), is_format=True))
        return claims

    def _has_bare_numbers(self) -> bool:
        cells = (self.column.cell_in(cells) for _number, cells in self.lines)
        return any(isinstance(cell, Figure) and not cell.unit for cell in cells)

    def _unnamed(self) -> list[UnitColumn]:
        return [one for one in self.beside if not one.is_named and one.units]

    def _general(self) -> tuple[list[_Claim], list[_Claim]]:
        """What is said of the whole table: for certain, and perhaps."""
        sure, doubtful = [], []
        for one in self.statements:
            if (self.column.index in one.columns and not one.is_sure) or not one.columns:
                if one.is_sure and self._may_take([one.unit]):
                    is_plausible = self._is_plausible(one.unit)
                    (sure if is_plausible else doubtful).append(_in_row(one))
                elif self._fits(one.unit):
                    doubtful.append(_in_row(one))
        columns = self._unnamed()
        if len(columns) == 1 and columns[0].source.target:
            return [], []  # The importer applies its own column of units.
        for other in columns:
            is_anothers = other.owners and not other.owners[0].target
            if is_anothers and self.wanted and not any(map(self._fits, other.units)):
                continue
            if self._is_known(other.units[0]) and self._may_take(other.units):
                is_plausible = self._is_plausible(other.units[0], other)
                (sure if is_plausible else doubtful).append(_in_column(other))
        return sure, doubtful

    def _possible(self) -> list[_Claim]:
        return [_Claim((unit,), _("its heading")) for unit in self.wording.possible]

    def _is_known(self, unit: str) -> bool:
        return is_unit(mended_unit(unit))

    def _fits(self, unit: str) -> bool:
        return any(units.compatible(mended_unit(unit, one), one) for one in self.wanted)

    def _may_take(self, stated: Sequence[str]) -> bool:
        """A general unit is not for a column of another quantity, such as a frequency. One that
        fits no column at all is for all of them, and is then refused."""
        if not self.is_measure:
            return False
        if not self.wanted or any(map(self._fits, stated)):
            return True
        targets = [c.target for c in self.table.columns if c.target and c.target.kind in NUMERIC]
        wanted = {unit for target in targets for unit in wanted_units(self.table, target)}
        return not any(units.compatible(mended_unit(s, w), w) for s in stated for w in wanted)

    def _is_plausible(self, unit: str, other: UnitColumn | None = None) -> bool:
        """Millikelvins are for differences. And of 20.00 beside 68.18 °F, only the second is in
        the degrees Fahrenheit that follow it."""
        if self.target.difference:
            return True
        if unit in ("mK", "µK"):
            return False
        if other is None or not other.owners or len(self.wanted) != 1:
            return True
        owner = other.owners[0]
        if owner.target and owner.target.difference:
            return True
        reader = Source(owner.index, "", Field("", "", Kind.NUMBER))
        for _number, cells in self.lines[:20]:
            with suppress(ValidationError, TypeError):
                own, theirs = (c.read(c.cell_in(cells))[0] for c in (self.column, reader))
                converted = convert(theirs, str(other.source.cell_in(cells)), self.wanted[0])
                if own and abs(converted - own) < abs(theirs - own):
                    return False
        return True

    def _overrules(self, claim: _Claim) -> bool:
        """ "All values in °C" leaves room for "U [mK]", but not for "Reading [°F]"."""
        first = next(c for c in self.table.columns if c.target and c.target.kind in NUMERIC)
        is_main = bool(self.target.unit) or self.column is first
        is_in_row = claim.source is None and self._fits(claim.units[0])
        return is_in_row and is_main and not self.target.difference

    def _is_like(self, claim: _Claim, others: Sequence[_Claim] | None) -> bool:
        """Whether it changes nothing against one of the others, or with None against no unit."""
        if others is None:
            others = [_Claim(tuple(self.wanted), "")] if len(self.wanted) == 1 else []
        for other in others:
            if claim.source and other.source:
                pairs = {
                    (str(claim.source.cell_in(cells)), str(other.source.cell_in(cells)))
                    for _number, cells in self.lines
                }
            else:
                pairs = {(first, second) for first in claim.units for second in other.units}
            if all(self._is_same(*pair) for pair in pairs if all(pair)):
                return True
        return False

    def _is_same(self, first: str, second: str) -> bool:
        if self.column.multiple(first) or self.column.multiple(second):
            return self.column.multiple(first) == self.column.multiple(second)
        return same_unit(first, second, difference=self.target.difference)

    def _may_be_farad(self, claims: list[_Claim]) -> bool:
        """A register takes its unit from the heading, with nothing to tell the two apart."""
        if self.target.unit_field and not self.wanted and [c.units for c in claims] == [("F",)]:
            claims.insert(0, _Claim(("°F",), claims[0].place))
        return len(claims) > 1

    def _take(self, claim: _Claim, *, is_general: bool = False) -> None:
        if claim.source:
            self.column.unit_source = claim.source
        elif not claim.is_format:
            self.column.unit = claim.units[0]
        note = _("%(unit)s is taken as the unit of the columns that state none.")
        if is_general and not claim.source and note % {"unit": claim} not in self.table.notes:
            self.table.notes.append(note % {"unit": claim})

    def _no_unit(self) -> tuple[str, str]:
        if len(self.wanted) == 1:
            return NO_UNIT, _("in none of these, so in %(unit)s") % {"unit": self.wanted[0]}
        return NO_UNIT, _("in none of these")

    def _ask(self, claims: list[_Claim], *, may_have_none: bool) -> None:
        question = _("In which unit are the numbers of column %(column)s?")
        options = [(claim.key, str(claim)) for claim in claims]
        options += [self._no_unit()] if may_have_none else []
        answer = self.table.ask(
            f"{self.column.letter}-unit", question % {"column": self.column}, options
        )
        for claim in claims:
            if claim.key == answer:
                self._take(claim)
                self.column.heeds_formats = not any(c.is_format for c in claims) or claim.is_format

    def _ask_about_unknown(self) -> None:
        """Of a column that the user did not map, any remark may change the meaning."""
        unknown = list(self.wording.unknown)
        remark = self.column.remark
        is_harmless = is_plain_remark(remark) and fold(remark) not in _OTHER_ROLES
        if not self.column.is_chosen and not is_harmless:
            unknown.append(remark)
        for other in self._unnamed():
            if self.column in other.owners and not other.source.target:
                unknown += [] if self._is_known(other.units[0]) else other.units[:1]
        if unknown:
            question = _(
                "“%(text)s” at column %(column)s is no unit that can be used there. If it stands "
                "for one, give the column its unit. Otherwise, confirm that it can be ignored."
            ) % {"text": excerpt(unknown[0]), "column": self.column}
            options = [("ignore", _("it is no unit, and does not change what the numbers mean"))]
            self.table.ask(f"{self.column.letter}-remark", question, options)
