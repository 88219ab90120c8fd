"""Reading the table of a certificate, of corrections or of pieces, so that each role is certain."""

from django.utils.translation import gettext as _

from calibration_lab.tables.cells import Source
from calibration_lab.tables.role_words import (
    AS_FOUND,
    AS_LEFT,
    SIGNED,
    Role,
    role_in,
    sign_in,
    stage_in,
)
from calibration_lab.tables.roles import Option, Roles, has_numbers
from calibration_lab.tables.table import Table

from .certificate_columns import Columns, Names, settle_values, take_by_words
from .certificate_sign import settle_sign
from .uncertainties import choose_uncertainty, is_uncertainty


def _ask_for_stage(roles: Roles, key: str) -> str:
    text = _("The table has results from before and after an adjustment. Which are to be stored?")
    options = [
        Option(AS_LEFT, _("those as left, which hold from now on")),
        Option(AS_FOUND, _("those as found")),
    ]
    return roles.ask_first(key, text, options)


def _settle_stage_of_rows(roles: Roles) -> None:
    """A stage may be named in its first row only."""
    table = roles.table
    for column in (column for column in table.left_out if not roles.is_settled(column)):
        named = {row: stage_in(str(cell)) for row, cell in table.cells_of(column).items()}
        if not {AS_FOUND, AS_LEFT} <= set(named.values()):
            continue
        if answer := _ask_for_stage(roles, "stage-rows"):
            stage, skipped = "", []
            for row in table.row_numbers:
                stage = named.get(row, stage)
                skipped += [row] if stage and stage != answer else []
            roles.assign({}, skipped)
        return


def _role(column: Source) -> Role | None:
    return Role.UNCERTAINTY if is_uncertainty(column) else role_in(column.heading)


def _superseded(columns: Columns, left: list[Source]) -> list[Source]:
    """Beside results as left, those that name no stage are as found."""
    table, names = columns.roles.table, columns.names
    found = [table.column_of(names.correction), table.column_of(names.error)]
    has_values = any(_role(column) not in (*SIGNED, Role.UNCERTAINTY) for column in left)
    if not columns.nominal and (has_values or columns.reference):
        found.append(table.column_of(names.measured))
    return [column for column in found if column and not stage_in(column.heading)]


def _settle_stage_of_columns(columns: Columns) -> None:
    roles, staged = columns.roles, {AS_FOUND: list[Source](), AS_LEFT: list[Source]()}
    for column in roles.table.columns:
        if (stage := stage_in(column.heading)) and has_numbers(column):
            staged[stage].append(column)
    if any(roles.is_by_hand(column) for column in staged[AS_LEFT]):
        return
    found, left = staged[AS_FOUND], staged[AS_LEFT]
    plain = _superseded(columns, left) if left else []
    stage = AS_LEFT if left else AS_FOUND
    if left and (found or plain):
        is_same = [c.samples for c in found or plain] == [c.samples for c in left]
        is_whole = len(roles.table.row_numbers) == len(left[0].samples)
        stage = AS_FOUND if is_same and is_whole else _ask_for_stage(roles, "stage")
    if not stage:
        return
    dropped = [*found, *plain] if stage == AS_LEFT else left
    chosen = {column.letter: columns.names.of(_role(column)) for column in staged[stage]}
    by_hand = {column.letter for column in roles.table.columns if roles.is_by_hand(column)}
    # One that says only its stage is told by its figures later.
    chosen = {letter: name for letter, name in chosen.items() if name and letter not in by_hand}
    roles.assign({**dict.fromkeys((column.letter for column in dropped), ""), **chosen})


def read_certificate(roles: Roles, names: Names, usual_unit: str) -> Table:
    """`usual_unit` is that of bare numbers, by which the columns are compared."""
    columns = Columns(roles, names, usual_unit)
    roles.leave_out_texts([names.reference, names.error, names.measured])
    # A formula in a heading is no unit. Its sign is looked at last.
    read = [(column, column.target.name) for column in roles.table.columns if column.target]
    roles.assign({column.letter: name for column, name in read if sign_in(column.heading)})
    _settle_stage_of_columns(columns)
    if not any(question.key == "stage" for question in roles.table.open_questions):
        choose_uncertainty(roles)
    _settle_stage_of_rows(roles)
    for settle in (take_by_words, settle_values, settle_sign):
        if roles.table.rows and not roles.table.open_questions:
            settle(columns)
    return roles.table
