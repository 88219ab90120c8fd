"""A calibration interval, which a record keeps either in months or in days."""

from collections.abc import Mapping
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

INTERVAL_FIELDS = ("interval_months", "interval_days")
MOST_MONTHS, MOST_DAYS = 1200, 36525


def interval_days_field(label: Any = None) -> "models.PositiveIntegerField[Any, int | None]":
    return models.PositiveIntegerField(
        label or _("calibration interval in days"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MOST_DAYS)],
        help_text=_("In place of the months, for an interval such as 90 days or 6 weeks."),
    )


def one_interval(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=models.Q(interval_months=None) | models.Q(interval_days=None),
        name=name,
        violation_error_message=_("Give the interval in months or in days, but not both."),
    )


def interval_of(record: Any) -> dict[str, int]:
    """The field that holds the record's interval, with its value. Empty if it has none."""
    return {name: getattr(record, name) for name in INTERVAL_FIELDS if getattr(record, name)}


def states_interval(values: Mapping[str, Any]) -> bool:
    return any(values.get(name) for name in INTERVAL_FIELDS)


def replacing_interval(stored: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """A new interval in one unit ends the stored one in the other, even if `values` repeat that,
    as a form does, or a program that sends back the whole record."""
    values = dict(values)
    for name, other in (INTERVAL_FIELDS, INTERVAL_FIELDS[::-1]):
        before = getattr(stored, other)
        if before and values.get(name) and values.get(other, before) == before:
            values[other] = None
    return values
