"""Defining own fields. None is ever deleted, and no change of one loses a value."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db.models import F, Func, JSONField, QuerySet, Value
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change
from calibration_lab.database.records import hold_lock, keys_checked_at_once, locked, save_record
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from calibration_lab.tables.cells import excerpt
from calibration_lab.tables.fields import fold

from ..models import OwnField
from ..models.own_fields import BETWEEN_LANGUAGES
from .values import choice_named, one_line

MOST_FIELDS, MOST_CHOICES, LONGEST_CHOICE = 50, 500, 200
_MODELS = {OwnField.Of.INSTRUMENT: "equipment.Equipment", OwnField.Of.ORDER: "orders.Order"}
_LABELS = ("label_cs", "label_en")


def records_with(field: OwnField) -> QuerySet[Any]:
    """Those that have a value for it."""
    model: Any = apps.get_model(_MODELS[OwnField.Of(field.of)])
    rows: QuerySet[Any] = model.objects.filter(own_fields__has_key=field.key)
    return rows


def _labels(before: OwnField, values: Mapping[str, Any]) -> dict[str, str]:
    """One that is left empty is the same as the other."""
    czech, english = (one_line(values.get(name, getattr(before, name)), name) for name in _LABELS)
    if not (czech or english):
        raise ValidationError({"label_cs": _("Give the field a label in at least one language.")})
    return {"label_cs": czech or english, "label_en": english or czech}


def _check_labels(field: OwnField, others: Sequence[OwnField]) -> None:
    """A label heads a column, and an import tells headings apart by their letters and digits."""
    taken = {fold(getattr(other, name)): other for other in others for name in _LABELS}
    for name in _LABELS:
        if not (label := fold(getattr(field, name))):
            raise ValidationError({name: _("A label needs a letter or a digit.")})
        if label in taken:
            problem = (
                _("The field “%(field)s” has this label already.")
                if taken[label].is_active
                else _("The retired field “%(field)s” has this label. Use it again, or rename it.")
            )
            raise ValidationError({name: problem % {"field": taken[label]}})


def _choice(line: str, earlier: Sequence[str]) -> str:
    parts = one_line(line, "choices").split("|")
    wordings = list(dict.fromkeys(filter(None, map(str.strip, parts))))
    named = {"text": excerpt(line), "limit": LONGEST_CHOICE}
    if len(wordings) not in (1, 2):
        problem = _("“%(text)s” is not one wording, or a Czech and an English one with | between.")
        raise ValidationError({"choices": problem % named})
    if len(choice := BETWEEN_LANGUAGES.join(wordings)) > LONGEST_CHOICE:
        problem = _("“%(text)s” is longer than %(limit)s characters.")
        raise ValidationError({"choices": problem % named})
    if any(choice_named(earlier, wording) for wording in wordings):
        raise ValidationError({"choices": _("“%(text)s” repeats an earlier choice.") % named})
    return choice


def _choices(kind: str, lines: Sequence[str]) -> list[str]:
    lines = [line for line in lines if line.strip()]
    if lines and kind != OwnField.Kind.CHOICE:
        raise ValidationError({"choices": _("Only a choice from a list has choices.")})
    if kind == OwnField.Kind.CHOICE and not 0 < len(lines) <= MOST_CHOICES:
        problem = _("List from 1 to %(limit)s choices.") % {"limit": MOST_CHOICES}
        raise ValidationError({"choices": problem})
    choices: list[str] = []
    for line in lines:
        choices.append(_choice(line, choices))
    return choices


def _keep_meaning(before: OwnField, values: Mapping[str, Any]) -> None:
    for name in ("of", "kind"):
        is_changed = values.get(name, getattr(before, name)) != getattr(before, name)
        if is_changed and records_with(before).exists():
            problem = _("Records have values in this field. Retire it, and add a new one.")
            raise ValidationError({name: problem})


def _follow_choices(before: OwnField, field: OwnField) -> None:
    """A choice that has only gained or changed its translation is still the records' choice."""
    for old in before.choices:
        new = choice_named(field.choices, old.split(BETWEEN_LANGUAGES)[0])
        if new not in (None, old):
            patch = Value({field.key: new}, JSONField())
            merged = Func(F("own_fields"), patch, template="%(expressions)s", arg_joiner=" || ")
            with keys_checked_at_once():
                chosen = records_with(field).filter(own_fields__contains={field.key: old})
                chosen.update(own_fields=merged)


def _number_places(fields: Sequence[OwnField]) -> None:
    for position, field in enumerate(fields, 1):
        if field.position != position:
            field.position = position
            field.save(update_fields=["position"])


def save_own_field(
    *,
    by: User | None,
    field: OwnField | None = None,
    values: Mapping[str, Any],
    version: str | None = None,
) -> OwnField:
    """The others make room at its `position`; a new one without any comes last. With `is_active`
    false it is retired: records keep their values, and nothing offers or prints it."""
    require(by, Permission.MANAGE)
    with change(by=by):
        hold_lock("equipment.own_fields")
        before = locked(field) if field else OwnField()
        if field:
            _keep_meaning(before, values)
        of, kind = values.get("of", before.of), values.get("kind", before.kind)
        others = list(OwnField.objects.filter(of=of).exclude(pk=before.pk))
        last = len(others) + 1
        usual = before.position if of == before.of else last
        position = min(values.get("position") or usual, last)
        kept = before.choices if kind == before.kind else []
        choices = _choices(kind, values.get("choices", kept))
        values = {**values, **_labels(before, values), "choices": choices, "position": position}
        saved = save_record(field or OwnField(), values, version=version)
        _check_labels(saved, others)
        if saved.is_active and sum(other.is_active for other in others) >= MOST_FIELDS:
            problem = _("At most %(limit)s fields can be in use. Retire one first.")
            raise ValidationError(problem % {"limit": MOST_FIELDS})
        _number_places([*others[: position - 1], saved, *others[position - 1 :]])
        if before.of not in ("", of):
            _number_places(list(OwnField.objects.filter(of=before.of)))
        _follow_choices(before, saved)
    return saved
