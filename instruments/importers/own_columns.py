"""The laboratory's own fields as columns of an instrument register."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.functional import lazy
from django.utils.translation import gettext as _

from calibration_lab.imports.importers import Batch
from calibration_lab.tables.cells import Source, excerpt, listed
from calibration_lab.tables.fields import Field, Kind, fold, words
from calibration_lab.tables.grids import Cell, Figure
from calibration_lab.tables.numbers import to_decimal
from calibration_lab.tables.table import Row

from ..equipment.models import OwnField
from ..equipment.models.own_fields import Value
from ..equipment.own_fields.values import (
    LONGEST_TEXT,
    WITH_LEADING_ZEROS,
    choice_named,
    cleaned_value,
    fields_in_use,
)

_ANSWERS = {
    **dict.fromkeys(words("yes, y, true, ano, a, pravda, 1, x"), True),
    **dict.fromkeys(words("no, n, false, ne, nepravda, 0"), False),
}
_in_any_language = lazy(str, str)


def _number(cell: Cell, source: Source) -> Decimal | str:
    """It has no unit, so none is taken from the heading or from a column beside it."""
    if WITH_LEADING_ZEROS.fullmatch(str(cell)):
        return str(cell)
    if isinstance(cell, Figure) and cell.problem:
        raise ValidationError(cell.problem)
    number = cell.value if isinstance(cell, Figure) else to_decimal(str(cell), source.thousands)
    if number is None:
        raise ValidationError(_("“%(text)s” is not a number.") % {"text": excerpt(cell)})
    return number


def _yes_or_no(cell: Cell, source: Source) -> bool | None:
    if not str(cell).strip("-–—−"):
        return None
    if (answer := _ANSWERS.get(str(cell).casefold())) is None:
        raise ValidationError(_("“%(text)s” is neither yes nor no.") % {"text": excerpt(cell)})
    return answer


_READ_AS: dict[str, dict[str, Any]] = {
    OwnField.Kind.NUMBER: {"kind": Kind.NUMBER, "parse": _number},
    OwnField.Kind.DATE: {"kind": Kind.DATE},
    OwnField.Kind.YES_NO: {"parse": _yes_or_no},
}


def _about(field: OwnField) -> str:
    choices = listed([field.worded(choice) for choice in field.choices])
    return _("An own field: %(kind)s.") % {"kind": choices or field.get_kind_display()}


def added_fields() -> list[Field]:
    return [
        Field(
            field.name,
            _in_any_language(field),
            max_length=LONGEST_TEXT,
            about=_about(field),
            is_added=True,
            **_READ_AS.get(field.kind, {}),
        )
        for field in fields_in_use(OwnField.Of.INSTRUMENT)
    ]


def _is_empty(field: OwnField, cell: Any) -> bool:
    """A dash stands for no choice, unless it is one."""
    if field.kind == OwnField.Kind.CHOICE and not fold(cell):
        return cell.strip("-–—−") == "" and choice_named(field.choices, cell) is None
    return cell in (None, "")


class OwnColumns:
    """The own fields that a file has a column for."""

    def __init__(self, batch: Batch) -> None:
        self.table = batch.table
        has_any = any(column.is_added for column in self.table.columns)
        in_use = fields_in_use(OwnField.Of.INSTRUMENT) if has_any else []
        self.fields = [field for field in in_use if self.table.column_of(field.name)]

    def changes(self, rows: Sequence[Row], stored: Mapping[str, Value]) -> dict[str, Value]:
        """What the rows of one instrument would change. An empty cell erases nothing."""
        found = {
            field.key: self._value(field, rows, stored.get(field.key)) for field in self.fields
        }
        return {k: new for k, new in found.items() if new is not None and new != stored.get(k)}

    def _value(self, field: OwnField, rows: Sequence[Row], stored: Value | None) -> Value | None:
        first_rows: dict[Value | None, int] = {}
        for row in rows:
            if _is_empty(field, row[field.name]):
                continue
            try:
                value = cleaned_value(field, row[field.name], stored)
            except ValidationError as error:
                self.table.refuse(error.messages[0], row, field.name)
                continue
            if first_rows and value not in first_rows:
                problem = _("Row %(row)s has the same instrument with another value here.")
                self.table.refuse(problem % {"row": min(first_rows.values())}, row, field.name)
            first_rows.setdefault(value, row.number)
        return next(iter(first_rows), None)

    def described(
        self, stored: Mapping[str, Value], changes: Mapping[str, Value]
    ) -> dict[str, tuple[str, str]]:
        return {
            str(field): (field.worded(stored.get(field.key)), field.worded(changes[field.key]))
            for field in self.fields
            if field.key in changes
        }
