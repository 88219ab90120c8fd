"""Which columns of a certificate's table are the indication, the reference value and the error.

Headings that a field goes by are taken at their word as long as no other column speaks against
them. A weight's nominal value is its indication, so pieces are read in the same way.
"""

import re
from dataclasses import dataclass
from itertools import permutations

from django.utils.translation import gettext as _

from calibration_lab.tables.cells import Source
from calibration_lab.tables.fields import fold
from calibration_lab.tables.role_words import SIGNED, Role, role_in, sign_in, stage_in
from calibration_lab.tables.roles import (
    Figures,
    Option,
    Roles,
    agree,
    counts,
    figures_of,
    follows,
    negated,
    unit_of,
)

from .uncertainties import is_bare_share

_NO_VALUES = (Role.LIMIT, Role.UNCERTAINTY, Role.SCATTER, *SIGNED)
_NOT_ADDED = re.compile("factor|faktor|multipl|[ck]oeff?icient|soucinitel|subtract|odecist|odecita")
_POINT_NUMBER = ("point", "testpoint", "calibrationpoint", "bod", "kalibracnibod")


@dataclass(frozen=True)
class Names:
    """An importer's fields for these roles."""

    indication: str = "indication"
    reference: str = "reference"
    correction: str = "correction"
    error: str = "error"
    # Whether the indication is the nominal value by its nature.
    is_measure: bool = False

    @property
    def measured(self) -> str:
        return self.reference if self.is_measure else self.indication

    def of(self, role: Role | None) -> str:
        """The field for a heading with this word. An open sign is settled afterwards."""
        if role in SIGNED:
            is_added = role is Role.CORRECTION or (self.is_measure and role is Role.DEVIATION)
            return self.correction if is_added else self.error
        if role in (Role.INDICATION, Role.MEASURED):
            return self.measured
        if role is Role.UNCERTAINTY:
            return "uncertainty"
        return self.reference if role is Role.REFERENCE else ""


class Columns:
    """The columns that have the roles at present, and their figures in one unit."""

    def __init__(self, roles: Roles, names: Names, usual_unit: str) -> None:
        self.roles, self.names, self._usual_unit = roles, names, usual_unit

    @property
    def indication(self) -> Source | None:
        return self.roles.table.column_of(self.names.indication)

    @property
    def reference(self) -> Source | None:
        return self.roles.table.column_of(self.names.reference)

    @property
    def difference(self) -> Source | None:
        table = self.roles.table
        return table.column_of(self.names.correction) or table.column_of(self.names.error)

    @property
    def nominal(self) -> Source | None:
        """The indication's column, if it is headed as a nominal value and so only stands in."""
        column = self.indication
        if column is None or self.names.is_measure or self.roles.is_settled(column):
            return None
        return column if role_in(column.heading) is Role.NOMINAL else None

    def label(self, name: str) -> str:
        return next(str(field.label) for field in self.roles.table.fields if field.name == name)

    def figures(self, column: Source, *, difference: bool = False) -> Figures:
        table, first = self.roles.table, self.indication or self.reference
        of_row = table.rows[0]["unit"] if table.rows else ""
        unit = (unit_of(table, first).strip("*• ") if first else "") or of_row or self._usual_unit
        return figures_of(table, column, unit, difference=difference)

    def is_value(self, column: Source) -> bool:
        """Whether it lies near the points, as an indication or a reference value does."""
        first = self.indication or self.reference
        if role_in(column.heading) in _NO_VALUES:
            return False
        if first and fold(first.heading) in _POINT_NUMBER and counts(self.figures(first)):
            first = self.reference  # "Point" may merely number the rows.
        return first is None or follows(self.figures(column), self.figures(first))

    def spare_values(self) -> list[Source]:
        return [column for column in self.roles.spare if self.is_value(column)]

    def agree(self, indication: Source, reference: Source, *, reverse: bool = False) -> bool:
        """With the column of errors or corrections, or with its sign reversed."""
        column = self.difference
        if column is None or column.target is None:
            return False
        error = self.figures(column, difference=True)
        if (column.target.name == self.names.correction) != reverse:
            error = negated(error)
        return agree(self.figures(indication), self.figures(reference), error)

    @property
    def has_open_sign(self) -> bool:
        """Whether nothing tells an error from a correction. A weight's "error" may be either."""
        column = self.difference
        if column is None or self.roles.is_by_hand(column) or sign_in(column.heading):
            return False
        role = role_in(column.heading)
        return role in (None, Role.DIFFERENCE) or (self.names.is_measure and role is Role.ERROR)

    def option(self, value: str, *pairs: tuple[Source, str]) -> Option:
        """One that gives these columns these fields, and says so."""
        parts = [
            _("%(column)s is “%(field)s”") % {"column": column, "field": self.label(name)}
            if name
            else _("%(column)s is left out") % {"column": column}
            for column, name in pairs
        ]
        return Option(value, "; ".join(parts), {column.letter: name for column, name in pairs})

    def take(self, column: Source, name: str) -> None:
        note = _("Column %(column)s is read as “%(field)s”.")
        self.roles.note(note % {"column": column, "field": self.label(name)})
        self.roles.assign({column.letter: name})


def _only(columns: list[Source], *roles: Role | None) -> Source | None:
    """None stands for a heading that says only "as found" or "as left"."""
    found = [
        column
        for column in columns
        if role_in(column.heading) in roles
        and (role_in(column.heading) or stage_in(column.heading))
    ]
    return found[0] if len(found) == 1 else None


def _is_added(column: Source) -> bool:
    """Unlike a relative error, a correction factor, or a correction to be subtracted."""
    return not is_bare_share(column) and not _NOT_ADDED.search(fold(column.heading))


def take_by_words(columns: Columns) -> None:
    """Longer headings, such as "Reference temperature", serve where a role is still wanted."""
    names = columns.names

    def is_wanting() -> bool:
        given = [columns.indication, columns.reference, columns.difference]
        return bool(columns.nominal) or columns.has_open_sign or given.count(None) > 1

    if is_wanting() and not columns.reference:
        words = [Role.REFERENCE, *([Role.MEASURED, None] if names.is_measure else [])]
        if column := _only(columns.spare_values(), *words):
            columns.take(column, names.reference)
    if is_wanting() and (columns.nominal or not columns.indication) and not names.is_measure:
        # Beside a nominal value alone, what was measured may be the output of a source.
        is_meter = columns.reference or not columns.nominal
        words = [Role.INDICATION, *([Role.MEASURED, None] if is_meter else [])]
        column = _only(columns.spare_values(), *words)
        if not column and not columns.reference:  # As with "Actual" beside "Displayed".
            column = _only(columns.spare_values(), Role.INDICATION)
        if column:
            columns.take(column, names.indication)
    if is_wanting() and not columns.difference:
        small = [column for column in columns.roles.spare if not columns.is_value(column)]
        small = [column for column in small if _is_added(column)]
        if column := _only(small, *SIGNED, None):
            columns.roles.assign({column.letter: names.of(role_in(column.heading) or Role.ERROR)})


def _ask_about_nominal(columns: Columns, nominal: Source) -> None:
    names, reference, difference = columns.names, columns.reference, columns.difference
    if reference and any(columns.agree(nominal, reference, reverse=r) for r in (False, True)):
        return
    others = columns.spare_values()
    if not reference and not columns.has_open_sign:
        # One that the correction leads to is the reference value, and so bears the table out.
        others = [column for column in others if not columns.agree(nominal, column)]
    rest = "" if reference or difference else names.reference
    options = [columns.option(c.letter, (c, names.indication), (nominal, rest)) for c in others]
    if not reference and not difference:
        options += [
            columns.option(f"{a.letter}-{b.letter}", (a, names.indication), (b, names.reference))
            for a, b in permutations(others[:3], 2)
        ]
    if not reference:
        options += [
            columns.option(
                f"{c.letter}-reference", (nominal, names.indication), (c, names.reference)
            )
            for c in others
        ]
    elif difference:
        label = _("none; it follows from the reference value and column %(column)s")
        options.append(Option("none", label % {"column": difference}, {nominal.letter: ""}))
    if not options:
        return
    if reference or difference:
        options.append(columns.option("nominal", (nominal, names.indication)))
    text = _(
        "Column %(column)s holds nominal values, and the other columns suggest that the standard "
        "did not indicate just these. Which column is its indication?"
    )
    columns.roles.ask("indication-column", text % {"column": nominal}, options)


def _ask_for_second_value(columns: Columns, only: Source) -> None:
    """A meter's set value is the reference value, but a source's is its indication."""
    first, second = columns.names.indication, columns.names.reference
    options = []
    for other in columns.spare_values():
        options.append(columns.option(f"{other.letter}-reference", (only, first), (other, second)))
        if not columns.names.is_measure:
            options.append(columns.option(other.letter, (other, first), (only, second)))
    if options:
        text = _("Which columns are the indication and the reference value?")
        columns.roles.ask("value-columns", text, options)


def _ask_about_stand_in(columns: Columns, indication: Source, reference: Source) -> None:
    if any(columns.agree(indication, reference, reverse=reverse) for reverse in (False, True)):
        return
    names, options = columns.names, []
    for other in columns.spare_values():
        if columns.agree(other, reference) and not names.is_measure:
            pairs = (other, names.indication), (indication, "")
        elif columns.agree(indication, other):
            pairs = (other, names.reference), (reference, "")
        else:
            continue
        options.append(columns.option(other.letter, *pairs))
    if options:
        text = _("Column %(column)s agrees only with a column that is left out. Which is right?")
        kept = columns.option("keep", (indication, names.indication), (reference, names.reference))
        columns.roles.ask("left-out", text % {"column": columns.difference}, [*options, kept])


def settle_values(columns: Columns) -> None:
    indication, reference = columns.indication, columns.reference
    if nominal := columns.nominal:
        _ask_about_nominal(columns, nominal)
    elif indication and reference:
        _ask_about_stand_in(columns, indication, reference)
    elif (only := indication or reference) and not columns.difference:
        _ask_for_second_value(columns, only)
