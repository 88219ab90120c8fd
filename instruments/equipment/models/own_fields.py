"""Fields that the laboratory adds to its instruments and orders. Unlike properties, they feed no
calculation."""

import re
from datetime import date
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.triggers import audited, never_deleted
from calibration_lab.database.fields import Fold
from calibration_lab.numbers import format_date, format_number, is_czech, parse_number

# A choice is its one wording, or its Czech and its English one with this between them.
BETWEEN_LANGUAGES = " | "
# A record's value: a bool for yes or no, and otherwise text. A number has a point, a date is ISO.
Value = str | bool


def iso_day(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else None
    except ValueError:
        return None


class OwnField(models.Model):
    """A record keeps its values in its own column `own_fields`, by the field's id."""

    class Of(models.TextChoices):
        INSTRUMENT = "instrument", _("Instruments and equipment")
        ORDER = "order", _("Orders")

    class Kind(models.TextChoices):
        TEXT = "text", _("text")
        NUMBER = "number", _("number")
        DATE = "date", _("date")
        YES_NO = "yes_no", _("yes or no")
        CHOICE = "choice", _("choice from a list")

    label_cs = models.CharField(_("label in Czech"), max_length=60, blank=True)
    label_en = models.CharField(_("label in English"), max_length=60, blank=True)
    of = models.CharField(_("belongs to"), max_length=20, choices=Of)
    kind = models.CharField(_("kind of value"), max_length=20, choices=Kind, default=Kind.TEXT)
    choices = models.JSONField(_("choices"), default=list, blank=True)
    position = models.PositiveSmallIntegerField(_("place among the fields"), default=1)
    is_active = models.BooleanField(_("in use"), default=True)

    class Meta:
        verbose_name = _("own field")
        ordering = ["of", "position", "pk"]
        triggers = [audited("equipment.ownfield"), *never_deleted()]

    def __str__(self) -> str:
        return self.label_cs if is_czech() else self.label_en

    def get_absolute_url(self) -> str:
        return reverse("own_field", args=[self.pk])

    @property
    def key(self) -> str:
        """In a record's `own_fields`."""
        return str(self.pk)

    @property
    def name(self) -> str:
        """In a form or an import."""
        return f"own_{self.pk}"

    def typed(self, value: Value | None) -> Any:
        """As a date, a Decimal, a bool or a text in the active language. A value from before a
        change of kind, as the audit trail may hold, stays as it is."""
        if not isinstance(value, str):
            return value
        if self.kind == self.Kind.DATE:
            return iso_day(value) or value
        if self.kind == self.Kind.CHOICE:
            wordings = value.split(BETWEEN_LANGUAGES)
            return wordings[0] if is_czech() else wordings[-1]
        number = parse_number(value) if self.kind == self.Kind.NUMBER else None
        # A Decimal has no leading zeros.
        return number if number is not None and format(number, "f") == value else value

    def worded(self, value: Value | None) -> str:
        """In the active language."""
        typed = self.typed(value)
        if isinstance(typed, bool):
            return translation.gettext("yes") if typed else translation.gettext("no")
        if isinstance(typed, date):
            return format_date(typed)
        is_number = self.kind == self.Kind.NUMBER and parse_number(str(value)) is not None
        return format_number(typed) if is_number else typed or ""


# The texts among the values, without JSON's escapes. Dates and numbers are there as Czechs write
# them, too.
_SEARCHABLE = (
    "replace(replace(regexp_replace(regexp_replace("
    """jsonb_path_query_array(own_fields, '$.* ? (@.type() == "string")')::text,"""
    r""" '"(\d{4})-(0?(\d+))-(0?(\d+))"', '\& \5.\3.\1 \4.\2.\1', 'g'),"""
    r""" '"(-?\d+)\.(\d+)"', '\& \1,\2', 'g'),"""
    r""" '\"', '"'), '\\', '\')"""
)


class WithOwnFields(models.Model):
    own_fields = models.JSONField(_("own fields"), default=dict, db_default={}, blank=True)
    # Apart from `search_text`, which customers search too.
    own_search_text = models.GeneratedField(
        expression=Fold(models.Func(template=_SEARCHABLE, output_field=models.TextField())),
        output_field=models.TextField(),
        db_persist=True,
    )

    class Meta:
        abstract = True
