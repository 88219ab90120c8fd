"""Saving a register's record, with validation and without overwriting someone else's change."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from django.core.exceptions import ValidationError
from django.db import connection, models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from ..characters import first_unfit, tidied
from ..errors import Conflict
from ..units import in_a_laboratory

M = TypeVar("M", bound=models.Model)


class Identified(models.Model):
    """A record that another system may know by an identifier of its own."""

    external_id = models.CharField(gettext_lazy("external identifier"), max_length=100, blank=True)

    class Meta:
        abstract = True
        constraints = [
            models.UniqueConstraint(
                fields=["external_id"],
                condition=~models.Q(external_id=""),
                name="%(app_label)s_%(class)s_external_id",
                violation_error_message=gettext_lazy("This external identifier is already in use."),
            )
        ]


class Single(models.Model):
    """A table of at most one row. Each gives itself a constraint that `id` is 1."""

    id = models.SmallIntegerField(primary_key=True, default=1, editable=False)

    class Meta:
        abstract = True

    @classmethod
    def current(cls) -> Self:
        """The stored row, or else an unsaved one with the defaults."""
        return cls._default_manager.first() or cls()


def digest(data: Any) -> str:
    """SHA-256 of data in a canonical JSON form."""
    text = json.dumps(data, sort_keys=True, separators=(",", ":"), default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def record_version(record: models.Model) -> str:
    """Changes whenever a value that a person can edit does."""
    fields = [f for f in record._meta.concrete_fields if f.editable and not f.generated]
    return digest({field.attname: getattr(record, field.attname) for field in fields})[:24]


def locked(record: M) -> M:
    """The record as it is stored now, held against other writers until the transaction ends."""
    return record.__class__._base_manager.select_for_update(no_key=True).get(pk=record.pk)


def hold_lock(name: str) -> None:
    """Where there is no row to lock: others who ask for `name` wait until the transaction ends."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [name])


@contextmanager
def keys_checked_at_once() -> Iterator[None]:
    """For writing many audited rows in one transaction. While checks of foreign keys wait for the
    commit, each row takes longer than the one before, and the time grows with their square."""
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        yield
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")


def require_version(edited: str | None, stored: str) -> None:
    """`edited` is the version that the editor started from, or None where nobody asks."""
    if edited is not None and edited != stored:
        raise Conflict(
            _(
                "Someone else changed this record while you were editing it, so nothing was "
                "saved. Open it again in another tab to compare."
            )
        )


def _screened(record: models.Model, values: Mapping[str, Any]) -> dict[str, Any]:
    """Only what changes is screened, so that an older record stays open to other edits."""
    screened, refusals = dict(values), {}
    for field in record._meta.concrete_fields:
        text = values.get(field.name)
        if not (isinstance(field, models.CharField | models.TextField) and isinstance(text, str)):
            continue
        if record._state.adding or text != getattr(record, field.name):
            screened[field.name] = tidied(text)
            if unfit := first_unfit(screened[field.name]):
                refusals[field.name] = str(unfit)
    if refusals:
        raise ValidationError(refusals)
    return screened


def save_record(record: M, values: Mapping[str, Any], *, version: str | None = None) -> M:
    """Apply values to the stored state of a record, or to a new one. Call it inside `change`.

    `version` is the `record_version` that the editor started from.
    """
    if not record._state.adding:
        record = locked(record)
        if version is not None:
            require_version(version, record_version(record))
    for name, value in _screened(record, values).items():
        setattr(record, name, value)
    with in_a_laboratory():
        record.full_clean(exclude=[f.name for f in record._meta.concrete_fields if f.generated])
    record.save()
    return record
