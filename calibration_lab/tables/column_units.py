"""The unit of each column, from all the places that state one.

The user's word goes first. Then comes what is said of the column itself: in its heading, in a row
of units, or in a column of units beside it. What is said of the whole table holds for the rest.
Places that disagree are asked about.
"""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from .cells import Source, excerpt, listed
from .fields import NUMERIC, Kind, fold
from .grids import Line
from .headings import is_plain_remark, read_heading
from .spellings import fits, mended_unit, same_unit
from .table import NO_UNIT, Choices, Problem, Table
from .unit_claims import Claim, Claims, wanted_units
from .unit_columns import UnitColumn
from .unit_lines import Statement

# No units, but "U (standard)" is not the U that a heading without them means.
_OTHER_ROLES = ("std", "standard", "min", "max", "ref", "reference", "nom", "nominal", "set")


def settle_units(
    table: Table,
    lines: Sequence[Line],
    choices: Choices,
    statements: Sequence[Statement],
    beside: Sequence[UnitColumn],
) -> None:
    """Sets each column's `unit` or `unit_source`."""
    for column in table.columns:
        column.wanted = wanted_units(table, column.target) if column.target else []
    for column in table.columns:
        target, wanted = column.target, column.wanted
        if chosen := (column.chosen_in(choices.units) or "").strip():
            column.unit, column.heeds_formats = "" if chosen == NO_UNIT else chosen, False
        elif target and target.kind in NUMERIC:
            _settle(table, column, Claims(table, column, lines, statements, beside))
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
        if fits(one.unit, used) and not any(same_unit(one.unit, unit) for unit in used):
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


def _settle(table: Table, column: Source, claims: Claims) -> None:
    if claims.wording.unusable and column.samples:
        column.unit = claims.wording.unusable[0]  # The reader refuses it.
        return
    own = claims.own()
    found = own + claims.against_own() if own else _without_own(column, claims)
    different: list[Claim] = []
    for claim in found:
        if not any(_agree(column, claim, other, claims.lines) for other in different):
            different.append(claim)
    if claims.target.unit_field and not column.wanted and [c.units for c in different] == [("F",)]:
        different.insert(0, Claim(("°F",), different[0].place))  # Or it is the farad.
    column.unit = ""
    if not column.samples:
        return
    if len(different) > 1 or not all(claim.is_sure for claim in different):
        ask_for_unit(table, column, different, may_have_none=not own)
    elif different:
        _take(column, different[0])
        note = _("%(unit)s is taken as the unit of the columns that state none.")
        if not own and column.unit and note % {"unit": different[0]} not in table.notes:
            table.notes.append(note % {"unit": different[0]})
    if not own:
        _ask_about_unknown(table, column, claims.unknown())


def _without_own(column: Source, claims: Claims) -> list[Claim]:
    """What is general, and of what is doubtful all that would change the numbers."""
    general = claims.general()
    sure = [claim for claim in general if claim.is_sure]
    doubtful = claims.hints() + ([] if sure else general)
    usual = sure or ([Claim(tuple(column.wanted), "")] if len(column.wanted) == 1 else [])
    return sure + [
        claim
        for claim in doubtful
        if not any(_agree(column, claim, other, claims.lines) for other in usual)
    ]


def _agree(column: Source, first: Claim, second: Claim, lines: Sequence[Line]) -> bool:
    if first.source and second.source:
        left, right = first.source, second.source
        pairs = {(str(left.cell_in(cells)), str(right.cell_in(cells))) for _number, cells in lines}
    else:
        pairs = {(one, other) for one in first.units for other in second.units}
    return all(_is_same(column, *pair) for pair in pairs if all(pair))


def _is_same(column: Source, first: str, second: str) -> bool:
    if column.multiple(first) or column.multiple(second):
        return column.multiple(first) == column.multiple(second)
    return same_unit(first, second, difference=bool(column.target and column.target.difference))


def _take(column: Source, claim: Claim) -> None:
    if claim.source:
        column.unit_source = claim.source
    elif not claim.is_format:
        column.unit = claim.units[0]


def ask_for_unit(table: Table, column: Source, claims: list[Claim], *, may_have_none: bool) -> None:
    question = _("In which unit are the numbers of column %(column)s?") % {"column": column}
    options = [(claim.key, str(claim)) for claim in claims]
    if may_have_none and len(column.wanted) == 1 and not table.column_of("unit"):
        options.append(
            (NO_UNIT, _("in none of these, so in %(unit)s") % {"unit": column.wanted[0]})
        )
    elif may_have_none:
        options.append((NO_UNIT, _("in none of these")))
    answer = table.ask(f"{column.letter}-unit", question, options)
    if chosen := next((claim for claim in claims if claim.key == answer), None):
        _take(column, chosen)
        column.heeds_formats = chosen.is_format or not any(claim.is_format for claim in claims)


def _ask_about_unknown(table: Table, column: Source, unknown: list[str]) -> None:
    """Of a column that the user did not map, any remark may change the meaning."""
    is_harmless = is_plain_remark(column.remark) and fold(column.remark) not in _OTHER_ROLES
    if not column.is_chosen and not is_harmless:
        unknown = [*unknown, column.remark]
    if unknown:
        question = _(
            "“%(text)s” at column %(column)s is no unit that can be used there. If it stands for "
            "one, give the column its unit. Otherwise, confirm that it can be ignored."
        ) % {"text": excerpt(unknown[0]), "column": column}
        options = [("ignore", _("it is no unit, and does not change what the numbers mean"))]
        table.ask(f"{column.letter}-remark", question, options)
