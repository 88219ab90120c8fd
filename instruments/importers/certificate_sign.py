"""Whether a certificate's column of differences holds errors or corrections."""

from django.utils.translation import gettext as _

from calibration_lab.numbers import last_place
from calibration_lab.tables.cells import Source
from calibration_lab.tables.role_words import Role, role_in, sign_in
from calibration_lab.tables.roles import Option
from calibration_lab.tables.table import Table

from .certificate_columns import Columns


def _witness(columns: Columns) -> tuple[Source, Source, bool] | None:
    """An indication and a reference value that agree with the difference, one of which may be left
    out, and whether they do so only with its sign reversed."""
    indication, reference = columns.indication, columns.reference
    if indication and reference:
        pairs = [(indication, reference)]
    elif indication:
        pairs = [(indication, other) for other in columns.spare_values()]
    else:
        pairs = [(other, reference) for other in columns.spare_values() if reference]
    for reverse in (False, True):
        for pair in pairs:
            if columns.agree(*pair, reverse=reverse):
                return *pair, reverse
    return None


def _defined_sign(table: Table, column: Source) -> Role | None:
    """From a line such as "Error = reference - reading" above or below the table."""
    for text in (table.titles | table.footnotes).values():
        name, _equals, formula = text.partition("=")
        if role_in(name) is role_in(column.heading) and (sign := sign_in(formula)):
            return sign
    return None


def settle_sign(columns: Columns) -> None:
    column, names, roles = columns.difference, columns.names, columns.roles
    if column is None or column.target is None:
        return
    present = column.target.name
    opposite = names.error if present == names.correction else names.correction
    formula = sign_in(column.heading) or _defined_sign(roles.table, column)
    is_open, witness = columns.has_open_sign, _witness(columns)
    is_deviation = role_in(column.heading) is Role.DEVIATION and not names.is_measure
    is_loose = is_open or (is_deviation and not roles.is_by_hand(column))
    options = [
        Option(
            "error",
            _("errors: the indication or nominal value minus the true one"),
            {column.letter: names.error},
        ),
        Option(
            "correction",
            _("corrections: the true value minus the indication or nominal one"),
            {column.letter: names.correction},
        ),
    ]
    text = _("Column %(column)s does not say what is subtracted from what. What does it hold?")
    if witness:
        indication, reference, is_reversed = witness
        are_read = bool(indication.target and reference.target)
        if not is_reversed and (are_read or not is_open):
            return
        if are_read and is_loose:
            columns.take(column, opposite)
            return
        if are_read and (names.is_measure or _differ_plainly(columns, indication, reference)):
            return  # Each such row is refused.
        if is_reversed and not is_open:
            text = _(
                "Going by the other columns, column %(column)s has the opposite sign to what its "
                "heading says. What does it hold?"
            )
        if is_reversed and not names.is_measure:
            pairs = (reference, names.indication), (indication, names.reference), (column, present)
            options.append(columns.option("exchange", *pairs))
    elif formula and names.of(formula) != present and not names.is_measure:
        if is_loose:
            columns.take(column, opposite)
            return
    elif not is_open:
        return
    roles.ask("sign", text % {"column": column}, options)


def _differ_plainly(columns: Columns, indication: Source, reference: Source) -> bool:
    """Whether a wrong sign shows even in the last digit of the coarser value."""
    first, second = columns.figures(indication), columns.figures(reference)
    return any(
        2 * abs(first[row] - second[row]) > last_place(first[row], second[row])
        for row in first.keys() & second.keys()
    )
