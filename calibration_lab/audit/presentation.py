"""Audit events in the user's words: labels for tables, columns and coded values."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.apps import apps
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext as _

from ..database.fields import NumberField
from ..numbers import format_number
from ..pages.parts import display
from ..people.models import User
from .models import AuditEvent
from .names import Reference, has_name, names_of

Names = Mapping[Reference, str]
_HIDDEN = "…"


@dataclass(frozen=True)
class Difference:
    label: str
    old: str
    new: str


@dataclass(frozen=True)
class Description:
    """`record` names the record whose history the event belongs to."""

    record: str
    differences: list[Difference]


Wording = Callable[[Any, Any], list[Difference]]
# Makes a wording, or gives the one that it has made for the same events.
_Maker = Callable[[Callable[[], Wording]], Wording]
_WORDINGS: dict[Any, Callable[[], Wording]] = {}


def word_changes(model: type[models.Model], name: str, wording: Wording) -> None:
    """For a field that only its own subject can put into words. `wording` gets the old and the new
    value, either of which may be None. Call this from a `hooks` module."""
    word_changes_with(model, name, lambda: wording)


def word_changes_with(model: type[models.Model], name: str, make: Callable[[], Wording]) -> None:
    """For a wording that needs records. `make` is called at most once for many events."""
    _WORDINGS[model, name] = make


@cache
def _models_by_table() -> dict[str, type[models.Model]]:
    return {model._meta.db_table: model for model in apps.get_models()}


def record_model(record_type: str) -> Any:
    """The model, if its records have a page and so a history tab."""
    try:
        model = apps.get_model(record_type)
    except (LookupError, ValueError):
        return None
    return model if hasattr(model, "get_absolute_url") else None


def subject_of(event: AuditEvent) -> str:
    model = _models_by_table().get(event.table_name)
    return str(model._meta.verbose_name) if model else event.table_name


def _references(field: Any, text: str | None) -> list[Reference]:
    if not text or text == _HIDDEN:
        return []
    # The only lists of keys are those of the people who took part in something.
    if isinstance(field, ArrayField) and isinstance(field.base_field, models.BigIntegerField):
        return [(User, str(key)) for key in json.loads(text)]
    return [(field.related_model, text)] if getattr(field, "is_relation", False) else []


def _name(reference: Reference, names: Names, *, with_key: bool) -> str:
    model, key = reference
    if not key.isdecimal():
        return f"SHA-256 {key[:12]}…"
    if not (name := names.get(reference)):
        return f"#{key}"
    return f"{name} (#{key})" if with_key or model is User else name


def _json_text(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(display(value))
        case dict():
            return ", ".join(f"{key}: {_json_text(one)}" for key, one in value.items())
        case list():
            has_rows = any(isinstance(one, list | dict) for one in value)
            return (" | " if has_rows else "; ").join(map(_json_text, value))
    text = str(value)
    return format_number(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else text


def _shown(field: Any, text: str | None) -> str:
    field = field.output_field if isinstance(field, models.GeneratedField) else field
    if text is None or text == _HIDDEN:
        return text or ""
    if isinstance(field, models.BooleanField):
        return _("yes") if text == "true" else _("no")
    if isinstance(field, models.DateField) and text[:4].isdecimal():
        return str(display(field.to_python(text)))
    if isinstance(field, NumberField):
        return format_number(text)
    if isinstance(field, ArrayField):
        labels = dict(field.base_field.flatchoices)
        return ", ".join(str(labels.get(item, item)) for item in json.loads(text))
    return str(dict(getattr(field, "flatchoices", ())).get(text, text))


def json_differences(label: str, old: Any, new: Any) -> Iterator[Difference]:
    if all(value is None or isinstance(value, dict) for value in (old, new)):
        old, new = old or {}, new or {}
        for key in {**old, **new}:
            yield from json_differences(f"{label}: {key}", old.get(key), new.get(key))
    elif old != new:
        yield Difference(label, _json_text(old), _json_text(new))


def _field_differences(
    field: Any, texts: Sequence[Any], names: Names, made: _Maker
) -> list[Difference]:
    label = str(field.verbose_name)
    is_json = isinstance(field, models.JSONField) and _HIDDEN not in texts
    old, new = (json.loads(text or "null") if is_json else text for text in texts)
    if make := _WORDINGS.get((field.model, field.name)):
        return made(make)(old, new)
    if is_json:
        return list(json_differences(label, old, new))
    if any(sides := [_references(field, text) for text in texts]):
        # Two records may have one name, so a change from one to another also gives their keys.
        old, new = (", ".join(_name(r, names, with_key=all(sides)) for r in s) for s in sides)
        return [Difference(label, old, new)]
    return [Difference(label, _shown(field, old), _shown(field, new))]


def _changed(event: AuditEvent) -> Iterator[tuple[str, Any, Sequence[Any]]]:
    """Column, field and both texts, in the model's order. A column that is gone has no field."""
    model = _models_by_table().get(event.table_name)
    fields = {field.column: field for field in model._meta.concrete_fields} if model else {}
    for column in {**fields, **event.changes}:
        if column in event.changes:
            yield column, fields.get(column), event.changes[column]


def _record(event: AuditEvent) -> Reference | None:
    model = record_model(event.record_type)
    return (model, event.record_id) if model and has_name(model) else None


def _description(event: AuditEvent, names: Names, made: _Maker) -> Description:
    record, found = _record(event), []
    for column, field, texts in _changed(event):
        if field is None:
            found.append(Difference(column, *(text or "" for text in texts)))
        # That a row belongs to the record whose history this is goes without saying.
        elif [r for text in texts for r in _references(field, text)] != [record] or (
            event.action == AuditEvent.Action.UPDATE or field.related_model is User
        ):
            found += _field_differences(field, texts, names, made)
    name = _name(record, names, with_key=False) if record and event.record_id else ""
    return Description(name, [one for one in found if one.old or one.new])


def describe(events: Sequence[AuditEvent]) -> list[Description]:
    references = [record for event in events if (record := _record(event))]
    for event in events:
        for _column, field, texts in _changed(event):
            references += [reference for text in texts for reference in _references(field, text)]
    names, made = names_of(references), cache(lambda make: make())
    return [_description(event, names, made) for event in events]
