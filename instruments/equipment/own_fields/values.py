"""Checking what is typed, imported or sent for an own field, and putting it on a record."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.characters import entered_text
from calibration_lab.database.fields import to_decimal
from calibration_lab.numbers import canonical
from calibration_lab.tables.cells import excerpt, listed

from ..models import OwnField, validate_day
from ..models.own_fields import BETWEEN_LANGUAGES, Value, WithOwnFields, iso_day

LONGEST_TEXT = 500
# A Decimal would lose them.
WITH_LEADING_ZEROS = re.compile(r"-?0[0-9]{1,25}(?:[.,][0-9]{1,25})?")


def fields_in_use(of: str) -> list[OwnField]:
    return list(OwnField.objects.filter(of=of, is_active=True))


def one_line(text: str, name: str = "") -> str:
    """Refuses a character that cannot be printed, under the `name` of a form's field."""
    return " ".join(entered_text(text, one_line=True, field=name).split())


def choice_named(choices: Sequence[str], text: str) -> str | None:
    """As it is listed, or by its wording in either language."""
    wanted = one_line(text).casefold()
    for choice in choices:
        if wanted in map(str.casefold, (choice, *choice.split(BETWEEN_LANGUAGES))):
            return choice
    return None


def _text(given: Any) -> str:
    if not isinstance(given, str):
        raise ValidationError(_("Give text, in quotes."))
    if len(text := one_line(given)) > LONGEST_TEXT:
        problem = _("The text is longer than %(limit)s characters.")
        raise ValidationError(problem % {"limit": LONGEST_TEXT})
    return text


def _number(given: Any) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int | Decimal):
        raise ValidationError(_("Give a number, with or without quotes."))
    typed = str(given).strip().replace("−", "-")
    if WITH_LEADING_ZEROS.fullmatch(typed):
        return typed.replace(",", ".")
    return canonical(to_decimal(given))


def _date(given: Any) -> str:
    day = iso_day(given.strip()) if isinstance(given, str) else given
    if not isinstance(day, date) or isinstance(day, datetime):
        problem = _("“%(text)s” is not a date such as 2025-03-14.")
        raise ValidationError(problem % {"text": excerpt(str(given))})
    validate_day(day)
    return day.isoformat()


def _yes_or_no(given: Any) -> bool:
    if not isinstance(given, bool):
        raise ValidationError(_("Give true or false, without quotes."))
    return given


def _choice(field: OwnField, given: Any, stored: Value | None) -> str:
    """A record keeps a choice that has been taken off the list."""
    kept = [stored] if isinstance(stored, str) else []
    if (choice := choice_named([*kept, *field.choices], _text(given))) is None:
        known = listed([field.worded(one) for one in field.choices], 20)
        problem = _("“%(text)s” is none of these: %(known)s.")
        raise ValidationError(problem % {"text": excerpt(given), "known": known})
    return choice


_CLEANERS: dict[str, Callable[[Any], Value]] = {
    OwnField.Kind.TEXT: _text,
    OwnField.Kind.NUMBER: _number,
    OwnField.Kind.DATE: _date,
    OwnField.Kind.YES_NO: _yes_or_no,
}


def cleaned_value(field: OwnField, given: Any, stored: Value | None = None) -> Value | None:
    """As it is stored, or None for an empty one. `stored` is what the record has now."""
    if given is None or (isinstance(given, str) and not given.strip()):
        return None
    if field.kind == OwnField.Kind.CHOICE:
        return _choice(field, given, stored)
    return _CLEANERS[field.kind](given)


def _changed(field: OwnField | None, given: Any, stored: Value | None) -> Value | None:
    if field is None:
        raise ValidationError(_("Records of this kind have no own field with this id."))
    try:
        value = cleaned_value(field, given, stored)
    except ValidationError as error:
        raise ValidationError(f"{field}: {error.messages[0]}") from None
    if value != stored and not field.is_active:
        problem = _("The field “%(field)s” is retired, so its values cannot change.")
        raise ValidationError(problem % {"field": field})
    return value


def with_own_values(of: str, record: WithOwnFields, values: Mapping[str, Any]) -> Mapping[str, Any]:
    """The values to save on a locked or a new record. Their `own_fields` name only what changes,
    by the field's id, and an empty one clears its field."""
    if "own_fields" not in values:
        return values
    given, merged, problems = values["own_fields"] or {}, dict(record.own_fields), {}
    fields = {field.key: field for field in OwnField.objects.filter(of=of)} if given else {}
    for pk, value in given.items():
        key = str(pk)
        try:
            merged[key] = _changed(fields.get(key), value, merged.get(key))
        except ValidationError as error:
            problems[f"own_fields.{excerpt(key)}"] = error
    if problems:
        raise ValidationError(problems)
    filled = {key: value for key, value in merged.items() if value is not None}
    return {**values, "own_fields": filled}
