"""The kind of quantity that a channel, a standard's certificate or a line of the scope states."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from calibration_lab.tables.fields import fold
from calibration_lab.units import KINDS, certain_kind, kind_named, kinds_match, kinds_of


def kind_label(kind: str) -> str:
    return KINDS[kind].name(get_language() or "en") if kind in KINDS else kind


def kind_choices(kinds: Iterable[str] = KINDS) -> list[tuple[str, str]]:
    return [(kind, kind_label(kind)) for kind in kinds]


def kind_field(help_text: Any) -> "models.CharField[str, str]":
    return models.CharField(
        gettext_lazy("kind of quantity"),
        max_length=40,
        choices=kind_choices,
        blank=True,
        default="",
        db_default="",
        help_text=help_text,
    )


def fitting_kinds(unit: str) -> tuple[str, ...]:
    """A unit that the list does not know, or none, rules nothing out."""
    return kinds_of(unit) or tuple(KINDS)


def possible_kinds(kind: str, unit: str) -> tuple[str, ...]:
    """What a record may be of: one kind where it or its unit tells. Empty if nothing is known."""
    known = kind or certain_kind(unit)
    return (known,) if known else kinds_of(unit)


def is_ambiguous(unit: str) -> bool:
    return len(possible_kinds("", unit)) > 1


def beyond_the_unit(kind: str, unit: str) -> str:
    """The kind, unless the unit alone tells it."""
    return "" if kind == certain_kind(unit) else kind


def may_match(first: Sequence[str], second: Sequence[str]) -> bool:
    """Of two records' possible kinds."""
    return not (first and second) or any(kinds_match(a, b) for a in first for b in second)


def must_match(first: Sequence[str], second: Sequence[str]) -> bool:
    return all(kinds_match(a, b) for a in first for b in second)


def checked_kind(kind: str, unit: str) -> str:
    """The stated kind if it fits the unit. Without one, that which the unit tells, if any."""
    if kind in KINDS and kind not in (fitting := fitting_kinds(unit)):
        problem = _("“%(kind)s” is not measured in %(unit)s. That unit is for: %(kinds)s.")
        kinds = ", ".join(map(kind_label, fitting))
        named = {"kind": kind_label(kind), "unit": unit, "kinds": kinds}
        raise ValidationError({"quantity_kind": problem % named})
    return kind or certain_kind(unit)


def kind_of_name(name: str, unit: str) -> str:
    """The kind that free text names, where it fits the unit, or else that which the unit tells."""
    named = kind_named(name)
    return named if named in fitting_kinds(unit) else certain_kind(unit)


_SPELLED = {fold(word): key for key, kind in KINDS.items() for word in (key, kind.en, kind.cs)}


def read_kind(text: str) -> str:
    """From a table's cell, which has a kind's key or its name in either language."""
    if not fold(text):
        return ""
    if kind := _SPELLED.get(fold(text)) or kind_named(text):
        return kind
    problem = _(
        "“%(text)s” does not name one kind of quantity. Write it as the forms offer it, such as "
        "“Gauge pressure”, or leave it empty."
    )
    raise ValidationError({"quantity_kind": problem % {"text": text}})
