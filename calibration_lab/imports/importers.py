"""How a subject lets its records be imported. It registers an `Importer` in its `hooks` module:

    def save_weights(batch: Batch) -> None:
        for row in batch.each():
            with batch.checking(row):
                if Weight.objects.filter(code=row["code"]).exists():
                    batch.unchanged += 1
                else:
                    save_weight(by=batch.by, values=row.values)
                    batch.created += 1

    register(Importer(
        name="weights",
        title=_("Weights"),
        permission=Permission.EDIT_REGISTERS,
        fields=[
            Field("code", _("Code"), Kind.CODE, ["označení"], required=True, example="007"),
            Field("mass", _("Mass"), Kind.NUMBER, unit="g", example=Decimal("20.000")),
        ],
        save=save_weights,
        listed_on="weight_list",
    ))

That gives it a button, upload and paste, a template, the preview with column mapping and
questions, the list of bad cells, the kept original, the background worker and the API.

`save` runs once for the preview, in a transaction that is rolled back, and once more for good.
Any problem undoes all of it. Finding what is already there, so that a second import makes no
duplicates, is the importer's part.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from ..pages.parts import Action, buttons
from ..pages.slots import panel
from ..people.access import Permission
from ..people.models import User
from ..tables.fields import Field
from ..tables.reader import Progress
from ..tables.table import Choices, Row, Table

T = TypeVar("T")
_LISTED_CHANGES = 100
_IMPORT = _("Import")


@dataclass
class Batch:
    """One pass over the rows that have no bad cell.

    `details` are the cleaned values of the importer's `details`. In a trial nothing is kept, so
    a bulk importer may skip its writes. `url` may be set to the page that shows the result.
    """

    by: User | None
    table: Table
    target: Any = None
    details: Mapping[str, Any] = field(default_factory=dict)
    labels: Mapping[str, Any] = field(default_factory=dict)
    is_trial: bool = False
    reason: str = ""
    progress: Progress | None = None
    created: int = 0
    changed: int = 0
    unchanged: int = 0
    changes: list[str] = field(default_factory=list)
    url: str = ""

    @property
    def rows(self) -> list[Row]:
        return self.table.rows

    def each(self) -> Iterator[Row]:
        """The rows, while the progress display follows."""
        return self.counting(self.rows)

    def counting(self, items: Sequence[T]) -> Iterator[T]:
        for done, item in enumerate(items):
            if self.progress and done % 200 == 0:
                self.progress(done, len(items))
            yield item

    @contextmanager
    def checking(self, row: Row | None = None) -> Iterator[None]:
        """Lists a ValidationError as a problem of the row, at the column of the same name."""
        try:
            with transaction.atomic():
                yield
        except ValidationError as error:
            self.refuse(error, row)

    def refuse(self, error: ValidationError, row: Row | None = None) -> None:
        for name, problems in error.update_error_dict({}).items():
            label = f"{self.labels[name]}: " if name in self.labels else ""
            for message in ValidationError(problems).messages:
                self.table.refuse(label + message, row, name)

    def note(self, text: Any) -> None:
        """Something that the user should know before confirming."""
        self.table.notes.append(str(text))

    def note_change(self, record: Any, differences: Mapping[Any, tuple[Any, Any]]) -> None:
        """Counts a changed record, and shows the old and new values of the first ones by label."""
        self.changed += 1
        if len(self.changes) < _LISTED_CHANGES:
            shown = (f"{name}: {old or '–'} → {new}" for name, (old, new) in differences.items())
            self.changes.append(f"{record}: {'; '.join(shown)}")


@dataclass(frozen=True)
class Importer:
    """`name` is part of addresses and of the API.

    An import into one record names that record's model as `target`; its page then has the button
    as long as it is `offered`, and `fields` may be a function of the record. `listed_on` is the
    route of the list that has the button otherwise. `details` gives form fields for what the
    table does not say, as a function of the target. `check` looks for problems that need no
    database. `template_rows` replaces the template's one row of examples. `expected_units` are
    those of the target, in which fields with `unit=None` will end up. `read` takes the place of
    `read_table` where the columns' roles need checking, and is given the target as well.
    `added_fields` gives those that the laboratory has defined.
    """

    name: str
    title: Any
    permission: Permission
    fields: Sequence[Field] | Callable[[Any], Sequence[Field]]
    save: Callable[[Batch], None]
    about: Any = ""
    button: Any = _IMPORT
    listed_on: str = ""
    target: type[models.Model] | None = None
    offered: Callable[[Any], bool] = lambda target: True
    details: Callable[[Any], dict[str, forms.Field]] = lambda target: {}
    check: Callable[[Table], None] = lambda table: None
    template_rows: Callable[[Any], Sequence[Sequence[Any]]] | None = None
    expected_units: Callable[[Any], Sequence[str]] = lambda target: ()
    read: Callable[[bytes, Sequence[Field], Choices, Progress | None, Any], Table] | None = None
    added_fields: Callable[[], Sequence[Field]] = tuple

    def fields_for(self, target: Any) -> Sequence[Field]:
        usual = self.fields(target) if callable(self.fields) else self.fields
        return [*usual, *self.added_fields()]

    def url(self, target: Any = None, route: str = "import_new") -> str:
        return reverse(route, args=[self.name, target.pk] if self.target else [self.name])

    def back_url(self, target: Any) -> str:
        return str(target.get_absolute_url()) if target else reverse(self.listed_on or "imports")


IMPORTERS: dict[str, Importer] = {}


def register(importer: Importer) -> Importer:
    IMPORTERS[importer.name] = importer

    def button(request: HttpRequest, target: Any) -> str | None:
        if not importer.offered(target):
            return None
        return buttons(request, Action(importer.button, importer.url(target), importer.permission))

    if place := importer.target._meta.label_lower if importer.target else importer.listed_on:
        panel(f"{place}:actions", importer.permission, order=70)(button)
    return importer
