"""All that a file says about the unit of one column of numbers, before anything is decided."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .cells import Source, excerpt, listed
from .fields import NUMERIC, Field, Kind, fold
from .grids import Figure, Line
from .headings import MILLIDEGREE, Wording, read_heading
from .numbers import convert, split_number
from .spellings import fits, mended_unit, same_unit
from .table import Table
from .unit_columns import UnitColumn
from .unit_lines import Statement


@dataclass(frozen=True)
class Claim:
    """`units` has several only for a column of units, which is `source`, and for cells' formats."""

    units: tuple[str, ...]
    place: str
    source: Source | None = None
    is_format: bool = False
    is_sure: bool = True

    @property
    def key(self) -> str:
        if self.is_format:
            return "formats"
        return f"column-{self.source.letter}" if self.source else self.units[0]

    def __str__(self) -> str:
        return f"{listed([excerpt(unit) for unit in self.units], 4)} ({self.place})"


def _in_row(statement: Statement, *, is_sure: bool = True) -> Claim:
    place = _("row %(row)s") % {"row": statement.row} if statement.row else _("the sheet's name")
    return Claim((statement.unit,), place, is_sure=is_sure)


def _in_column(one: UnitColumn, *, is_sure: bool = True) -> Claim:
    place = _("column %(column)s") % {"column": one.source.letter}
    return Claim(tuple(one.units), place, one.source, is_sure=is_sure)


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
    heading = MILLIDEGREE.sub("mK", column.heading) if column.target.difference else column.heading
    return read_heading(heading, wanted_units(table, column.target), column.name, multiples)


def _is_measure(target: Field | None) -> bool:
    """Unlike a coverage factor or a count, which takes no unit from elsewhere."""
    if target is None or target.kind not in NUMERIC:
        return False
    return target.unit != "" or bool(target.unit_field)


class Claims:
    def __init__(
        self,
        table: Table,
        column: Source,
        lines: Sequence[Line],
        statements: Sequence[Statement],
        unit_columns: Sequence[UnitColumn],
    ) -> None:
        assert column.target is not None
        self.table, self.column, self.target, self.lines = table, column, column.target, lines
        self.statements, self.wording = statements, wording_of(table, column)
        self.measures = [one for one in table.columns if _is_measure(one.target)]
        filled = [one for one in unit_columns if one.units and _is_measure(self.target)]
        self.named = [one for one in filled if one.is_named and column in one.owners]
        self.unnamed = [one for one in filled if not one.is_named]
        # An importer's own field of units is left to it, unless there are further such columns.
        is_the_importers = len(self.unnamed) == 1 and self.unnamed[0].source.target
        self.importers_own = self.unnamed.pop() if is_the_importers else None

    def own(self) -> list[Claim]:
        """What is said of this very column."""
        claims = [Claim((unit,), _("its heading")) for unit in self.wording.units]
        for one in self.statements:
            if self.column.index in one.columns and one.is_sure:
                is_under_heading = one.row > self.table.header_row
                gives_way = bool(claims) and len(one.columns) > 1
                if not gives_way and (is_under_heading or self._may_take([one.unit])):
                    claims.append(_in_row(one))
        claims += [_in_column(one) for one in self.named if one.is_known]
        for other in self._beside():
            # A lone column of units after "U [mK]" is for the other figures.
            is_for_others = (claims and self.target.difference) or not self._may_take(other.units)
            if other.is_known and (len(self.unnamed) > 1 or not is_for_others):
                claims.append(_in_column(other))
        # Beside a column of units, each cell's format is compared with its own row.
        formats = self._formats()
        if formats and not any(one.source for one in claims) and (claims or "" not in formats):
            stated = tuple(filter(None, formats))
            claims.append(Claim(stated, _("the cells' format"), is_format=True))
        return claims

    def general(self) -> list[Claim]:
        """What is said of the whole table, and what may be meant for this column."""
        if self.importers_own or not _is_measure(self.target):
            return []
        claims, index = [], self.column.index
        for one in self.statements:
            is_fitting = fits(one.unit, self.column.wanted)
            if one.is_sure and not one.columns:
                is_for_it = is_fitting or not (one.names_quantity and self.column.wanted)
                if is_for_it and self._may_take([one.unit]):
                    claims.append(_in_row(one, is_sure=self._suits(one.unit)))
            elif not one.is_sure and is_fitting and (not one.columns or index in one.columns):
                claims.append(_in_row(one, is_sure=False))
        for other in self.unnamed:
            is_anothers = bool(other.owners) and not other.owners[0].target
            if is_anothers and self.column.wanted and not self._any_fits(other.units):
                continue
            if other.is_known and self._may_take(other.units):
                is_sure = self._suits(other.units[0]) and not self._is_converted_already(other)
                claims.append(_in_column(other, is_sure=is_sure))
        return claims

    def hints(self) -> list[Claim]:
        """A letter in the heading, and a unit that only some of the cells show."""
        claims = [Claim((u,), _("its heading"), is_sure=False) for u in self.wording.possible]
        if self.importers_own or self.target.unit_field or not _is_measure(self.target):
            return claims
        formats = self._formats()
        shown = [unit for unit in formats if unit] if "" in formats else []
        typed = [found[1] for found in map(split_number, self.column.samples) if found]
        if len(typed) > 1 and typed[0] and not any(typed[1:]) and not formats:
            shown.append(typed[0])
        claims += [
            Claim((unit,), _("other cells"), is_sure=False)
            for unit in shown
            if fits(unit, self.column.wanted)
        ]
        return claims

    def against_own(self) -> list[Claim]:
        """General statements that leave no room for the column's own unit. "All values in °C"
        does for "U [mK]", but not for "Reading [°F]"."""
        is_first = self.column in self.measures[:1]
        if self.target.difference or not (self.target.unit or is_first):
            return []
        other = self.importers_own
        if other and other.is_known and self.target.unit is None and self.column.wanted:
            stated = [column.unit or self._unit_of(column) for column in self.measures]
            is_unused = all(stated) and not any(same_unit(u, other.units[0]) for u in stated)
            return [_in_column(other)] if is_unused else []
        in_rows = [one for one in self.general() if one.is_sure and not one.source]
        return [one for one in in_rows if self._any_fits(one.units)]

    def unknown(self) -> list[str]:
        """What stands where a unit would, and is none that we know."""
        columns = [one for one in self.named + self._beside() if not one.source.target]
        return self.wording.unknown + [one.units[0] for one in columns if not one.is_known]

    def _unit_of(self, column: Source) -> str:
        return next(iter(wording_of(self.table, column).units), "")

    def _beside(self) -> list[UnitColumn]:
        return [one for one in self.unnamed if self.column in one.owners]

    def _formats(self) -> list[str]:
        """The units of the cells' number formats, if there are any, with "" for a bare number."""
        cells = (self.column.cell_in(cells) for _number, cells in self.lines)
        found = dict.fromkeys(self.column.unit_in_format(c) for c in cells if isinstance(c, Figure))
        return list(found) if any(found) else []

    def _any_fits(self, stated: Sequence[str]) -> bool:
        return any(fits(unit, self.column.wanted) for unit in stated)

    def _may_take(self, stated: Sequence[str]) -> bool:
        """A general unit is not for a column of another quantity, such as a frequency. One that
        fits no column at all is for all of them, and is then refused."""
        if not _is_measure(self.target):
            return False
        if not self.column.wanted or self._any_fits(stated):
            return True
        return not any(fits(unit, other.wanted) for other in self.measures for unit in stated)

    def _suits(self, unit: str) -> bool:
        """Millikelvins are for differences."""
        return self.target.difference or mended_unit(unit) not in ("mK", "µK")

    def _is_converted_already(self, other: UnitColumn) -> bool:
        """Of 20.00 and 68.18 before a column that says °F, only the second is in that unit."""
        owner = other.owners[0] if other.owners else None
        if owner is None or len(self.column.wanted) != 1:
            return False
        if self.target.difference or (owner.target and owner.target.difference):
            return False
        readers = [Source(c.index, "", Field("", "", Kind.NUMBER)) for c in (self.column, owner)]
        for _number, cells in self.lines[:20]:
            with suppress(ValidationError):
                own, theirs = (reader.read(reader.cell_in(cells))[0] for reader in readers)
                if not own or theirs is None:
                    continue
                converted = convert(theirs, str(other.source.cell_in(cells)), self.column.wanted[0])
                if abs(converted - own) < abs(theirs - own):
                    return True
        return False
