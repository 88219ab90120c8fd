"""Whether the columns of a file of readings have the roles that the other columns bear out."""

from django.utils.translation import gettext as _

from calibration_lab.tables.cells import Source
from calibration_lab.tables.fields import fold
from calibration_lab.tables.role_words import SIGNED, Role, role_in
from calibration_lab.tables.roles import (
    Figures,
    Option,
    Roles,
    agree,
    figures_of,
    follows,
    negated,
    unit_of,
)
from calibration_lab.tables.table import Table

from ..procedures.definition import Definition
from ..procedures.single_tests import all_read_inputs, single_tests
from .reading_fields import RANGE_HEADINGS, READING, VALUE, instrument_input, standard_input


def has_readings(table: Table) -> bool:
    names = [column.target.name for column in table.columns if column.target]
    return any(name.startswith(VALUE) or READING in name for name in names)


def find_readings(roles: Roles, definition: Definition) -> None:
    """A file's only column of numbers holds readings, whatever its heading is."""
    spare = [column for column in roles.spare if role_in(column.heading) not in SIGNED]
    if has_readings(roles.table) or len(spare) != 1:
        return
    column, own = spare[0], instrument_input(definition)
    if own and not column.heading:
        note = _("Column %(column)s is read as “%(field)s”.")
        roles.note(note % {"column": column, "field": own.title})
        roles.assign({column.letter: READING + own.name})
    elif inputs := all_read_inputs(definition):
        options = [Option(i.name, str(i.title), {column.letter: READING + i.name}) for i in inputs]
        text = _("The heading of column %(column)s is not known. Which readings does it hold?")
        roles.ask_first("readings-column", text % {"column": column}, options)


def _find_nominal(roles: Roles) -> None:
    """Under "Point" may stand the points' numbers, or else their values."""
    table = roles.table
    read = [column for column in table.columns if column.target and READING in column.target.name]
    if table.column_of("nominal") or not read:
        return
    unit = unit_of(table, read[0])
    readings = figures_of(table, read[0], unit)
    for column in (column for column in roles.spare if role_in(column.heading) is Role.NOMINAL):
        figures = figures_of(table, column, unit)
        if figures == readings or follows(figures, readings):
            label = next(field.label for field in table.fields if field.name == "nominal")
            note = _("Column %(column)s is read as “%(field)s”.")
            roles.note(note % {"column": column, "field": label})
            roles.assign({column.letter: "nominal"})
            return


def _check_ranges(roles: Roles) -> None:
    """Left out, a column of ranges would put the readings of all into one channel."""
    table, headings = roles.table, set(map(fold, RANGE_HEADINGS))
    if table.column_of("channel") or not any(field.name == "channel" for field in table.fields):
        return
    for column in (column for column in table.left_out if not roles.is_settled(column)):
        if fold(column.heading) in headings and len(set(table.cells_of(column).values())) > 1:
            text = _("Column %(column)s names none of the instrument's channels. What is it?")
            options = [
                Option(
                    "channel",
                    _("the channel, whose names I will correct"),
                    {column.letter: "channel"},
                ),
                Option("none", _("nothing to be stored; all rows are of one channel")),
            ]
            roles.ask("range-column", text % {"column": column}, options)


class _Comparison:
    """The standard's and the instrument's columns, against one of errors that is left out."""

    def __init__(self, roles: Roles, standard: str, instrument: str, errors: Source) -> None:
        self.roles, self.table, self.errors = roles, roles.table, errors
        self.standard, self.instrument = standard, instrument
        first = self.table.column_of(instrument) or self.table.column_of(standard)
        self._unit = unit_of(self.table, first) if first else ""
        found = figures_of(self.table, errors, self._unit, difference=True)
        role = role_in(errors.heading)
        self._errors = negated(found) if role is Role.CORRECTION else found
        self._has_sign = role in (Role.ERROR, Role.CORRECTION)

    def _figures(self, column: Source) -> Figures:
        return figures_of(self.table, column, self._unit)

    def _agree(self, indication: Source, reference: Source) -> bool:
        pair = self._figures(indication), self._figures(reference)
        return agree(*pair, self._errors) or (
            not self._has_sign and agree(*pair[::-1], self._errors)
        )

    def _ask(self, text: str, *options: Option) -> str:
        kept = Option("keep", _("as the headings say"))
        return self.roles.ask("roles", text % {"column": self.errors}, [*options, kept])

    def _option(self, value: str, indication: Source, reference: Source | None) -> Option:
        """Other columns that had these roles are left out."""
        names = {self.instrument, self.standard}
        columns = {c.letter: "" for c in self.table.columns if c.target and c.target.name in names}
        label = _("the instrument's readings are in %(column)s") % {"column": indication}
        if indication is not self.table.column_of("nominal"):
            columns[indication.letter] = self.instrument
        if reference:
            label += "; " + _("the standard's are in %(column)s") % {"column": reference}
            columns[reference.letter] = self.standard
        return Option(value, label, columns)

    def _stand_ins(self, indication: Source | None, reference: Source) -> list[Option]:
        options = []
        for other in self.roles.spare:
            if not follows(self._figures(other), self._figures(reference)):
                continue
            if self._agree(other, reference):
                options.append(self._option(other.letter, other, reference))
            elif indication and self._agree(indication, other):
                options.append(self._option(other.letter, indication, other))
        return options

    def check(self, *, may_be_set: bool) -> None:
        """`may_be_set` is for an instrument that can be set to the nominal value, and not read."""
        nominal, reference, indication = map(
            self.table.column_of, ("nominal", self.standard, self.instrument)
        )
        if indication and (basis := reference or nominal) and self._agree(indication, basis):
            return
        if indication and reference and self._agree(reference, indication):
            text = _(
                "Going by column %(column)s, the standard and the instrument are exchanged. How is "
                "the file meant?"
            )
            self._ask(text, self._option("exchange", reference, indication))
        elif reference and (options := self._stand_ins(indication, reference)):
            text = _(
                "Column %(column)s agrees only with a column that is left out. Which is right?"
            )
            self._ask(text, *options)
        elif nominal and not (indication and reference) and not (may_be_set and reference):
            other = reference or indication
            if other and self._agree(nominal, other):
                self._ask_about_nominal(nominal, other)

    def _ask_about_nominal(self, nominal: Source, reference: Source) -> None:
        text = _(
            "Going by column %(column)s, the nominal values are the instrument's readings. How is "
            "the file meant?"
        )
        if self._ask(text, self._option("nominal", nominal, reference)) != "nominal":
            return
        value, unit = None, ""
        for row in self.roles.table.rows:
            if row["nominal"] is not None:
                value, unit = row["nominal"], row.units.get("nominal", "")
            if value is not None and row[self.standard]:
                row.values[self.instrument], row.units[self.instrument] = [value], [unit]


def check_roles(roles: Roles, definition: Definition) -> None:
    _find_nominal(roles)
    _check_ranges(roles)
    standard, instrument = standard_input(definition), instrument_input(definition)
    errors = [column for column in roles.spare if role_in(column.heading) in SIGNED]
    if not (standard and instrument and standard.unit == instrument.unit):
        return
    may_be_set = any(test.joins_series for test in single_tests(definition).values())
    for column in errors:
        if not any(question.key == "roles" for question in roles.table.questions):
            names = READING + standard.name, READING + instrument.name
            _Comparison(roles, *names, column).check(may_be_set=may_be_set)
