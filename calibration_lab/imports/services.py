"""An import is started, perhaps revised, and confirmed. Each step reads the whole file again."""

import json
import logging
import zlib
from collections.abc import Callable, Mapping
from dataclasses import asdict
from datetime import timedelta
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from procrastinate.contrib.django import app

from ..audit.changes import change
from ..database.records import digest, hold_lock, keys_checked_at_once
from ..errors import Conflict
from ..files.http import stored_file_name
from ..files.services import check_size, store_file
from ..people.access import require
from ..people.models import User
from ..tables.reader import read_table
from ..tables.table import Choices, Table
from . import progress
from .importers import IMPORTERS, Batch, Importer
from .models import Import
from .reports import report_of

# Beyond either, the worker does the job and the page shows its progress.
BACKGROUND_BYTES, BACKGROUND_ROWS = 100_000, 1000
DRAFT_LIFE = timedelta(days=7)
State = Import.State
# Called with the stage, and its rows done and in all.
Watcher = Callable[[str, int, int], None]
_logger = logging.getLogger(__name__)


def imports() -> QuerySet[Import]:
    return Import.objects.defer("upload", "all_problems").filter(kind__in=IMPORTERS)


def target_of(record: Import) -> Any:
    model = IMPORTERS[record.kind].target
    return model._default_manager.filter(pk=record.target_id).first() if model else None


def version_of(record: Import) -> str:
    """Changes with anything that the preview shows."""
    return digest([record.choices, record.details, record.report])[:24]


def problems_of(record: Import) -> list[list[Any]]:
    """Row, column and message of every problem."""
    return json.loads(zlib.decompress(record.all_problems)) if record.all_problems else []


def details_form(importer: Importer, target: Any, typed: Mapping[str, Any]) -> forms.Form:
    form = forms.Form(dict(typed))
    form.fields.update(importer.details(target))
    return form


def start_import(
    *,
    by: User | None,
    importer: Importer,
    content: bytes,
    file_name: str,
    target: Any = None,
    details: Mapping[str, Any] | None = None,
    choices: Choices | None = None,
) -> Import:
    """Keeps the file as a draft and checks it. Nothing is imported yet."""
    record = _draft(by, importer, content, file_name, target, details, choices)
    record.save()
    imports().filter(at__lt=timezone.now() - DRAFT_LIFE).exclude(state=State.DONE).delete()
    return _dispatch(record)


def import_at_once(
    *,
    by: User | None,
    importer: Importer,
    content: bytes,
    file_name: str,
    target: Any = None,
    details: Mapping[str, Any] | None = None,
    choices: Choices | None = None,
    watcher: Watcher | None = None,
) -> tuple[Import, Table]:
    """Without a preview or the worker. Unless the table `is_sound`, no trace of it is left."""
    record = _draft(by, importer, content, file_name, target, details, choices)
    record.state = State.IMPORTING
    with transaction.atomic():
        record.save()
        table = _work(record, watcher or (lambda *_progress: None))
        transaction.set_rollback(not table.is_sound)
    return record, table


def _draft(
    by: User | None,
    importer: Importer,
    content: bytes,
    file_name: str,
    target: Any,
    details: Mapping[str, Any] | None,
    choices: Choices | None,
) -> Import:
    require(by, importer.permission)
    check_size(len(content))
    _check_target(importer, target)
    return Import(
        kind=importer.name,
        target_id=target.pk if importer.target else None,
        file_name=stored_file_name(file_name),
        size=len(content),
        upload=content,
        by=by,
        language=translation.get_language() or "en",
        choices=asdict(choices or Choices()),
        details=dict(details or {}),
    )


def _check_target(importer: Importer, target: Any) -> None:
    if (importer.target and target is None) or not importer.offered(target):
        raise Conflict(_("Nothing can be imported into this record now."))


def _locked_draft(by: User | None, record: Import, version: str | None) -> Import:
    require(by, IMPORTERS[record.kind].permission)
    stored = imports().select_for_update(skip_locked=True).filter(pk=record.pk).first()
    if stored is None:
        raise Conflict(_("The file is being worked on. Wait until that is finished."))
    if stored.state == State.DONE:
        raise Conflict(_("This file has been imported already."))
    if version is not None and version != version_of(stored):
        raise Conflict(_("The preview has changed since you saw it. Look at it again."))
    stored.by, stored.language = by, translation.get_language() or "en"
    return stored


def revise_import(
    *,
    by: User | None,
    record: Import,
    choices: Choices | None = None,
    details: Mapping[str, Any] | None = None,
) -> Import:
    """Checks the file again, with other choices or details if they are given."""
    with transaction.atomic():
        record = _locked_draft(by, record, None)
        record.choices = record.choices if choices is None else asdict(choices)
        record.details = record.details if details is None else dict(details)
        record.state = State.CHECKING
        record.save()
    return _dispatch(record)


def confirm_import(*, by: User | None, record: Import, version: str | None = None) -> Import:
    """`version` is the `version_of` the preview that the user agreed to."""
    with transaction.atomic():
        record = _locked_draft(by, record, version)
        if record.state != State.READY:
            raise Conflict(_("Settle the problems and questions first."))
        record.state = State.IMPORTING
        record.save()
    return _dispatch(record)


def discard_import(*, by: User | None, record: Import) -> None:
    with transaction.atomic():
        _locked_draft(by, record, None).delete()


def _dispatch(record: Import) -> Import:
    if record.size > BACKGROUND_BYTES or record.report.get("row_count", 0) > BACKGROUND_ROWS:
        work_on_import.defer(pk=record.pk)
    else:
        work_on_import(pk=record.pk)
    return imports().get(pk=record.pk)


@app.task(name="imports.work")
def work_on_import(*, pk: int) -> None:
    """Does what the import's state asks for, so running it twice is harmless."""
    with transaction.atomic():
        record = Import.objects.select_for_update().filter(pk=pk).first()
        if record is None or not record.is_working:
            return
        with translation.override(record.language):
            watcher = partial(progress.announce, pk)
            watcher(progress.READING, 0, 0)
            try:
                with transaction.atomic():
                    _work(record, watcher)
            except Exception:
                _logger.exception("Import %s failed", pk)
                failed = Table([])
                failed.refuse(_("The import failed unexpectedly. The server's log says why."))
                record.refresh_from_db()
                _conclude(record, Batch(record.by, failed))


def _work(record: Import, watcher: Watcher) -> Table:
    importer, target = IMPORTERS[record.kind], target_of(record)
    batch = Batch(
        record.by,
        Table([]),
        target,
        is_trial=record.state == State.CHECKING,
        reason=_("Import %(number)s: %(file)s") % {"number": record.pk, "file": record.file_name},
        progress=partial(watcher, progress.SAVING),
    )
    try:
        require(record.by, importer.permission)
        _check_target(importer, target)
        content, fields = bytes(record.upload), importer.fields_for(target)
        given = content, fields, Choices(**record.choices), partial(watcher, progress.READING)
        if importer.read:
            batch.table = importer.read(*given, target)
        else:
            batch.table = read_table(*given, importer.expected_units(target))
        if batch.rows and not batch.table.open_questions:
            importer.check(batch.table)
            _save(importer, batch, details_form(importer, target, record.details))
    except ValidationError as error:
        batch.refuse(error)
    except PermissionDenied as error:
        batch.table.refuse(error)
    _conclude(record, batch)
    return batch.table


def _save(importer: Importer, batch: Batch, form: forms.Form) -> None:
    batch.labels = {name: field.label for name, field in form.fields.items()}
    if not form.is_valid():
        raise ValidationError(form.errors.as_data())
    batch.details = form.cleaned_data
    # With a problem found already, the pass only serves to list the others.
    batch.is_trial = batch.is_trial or not batch.table.is_sound
    if not batch.is_trial:
        # One at a time, or two imports of one file would not see each other's records.
        hold_lock("calibration_lab.imports")
    with transaction.atomic():
        with change(by=batch.by, reason=batch.reason), keys_checked_at_once():
            importer.save(batch)
        transaction.set_rollback(batch.is_trial or not batch.table.is_sound)


def _conclude(record: Import, batch: Batch) -> None:
    table = batch.table
    table.problems.sort(key=lambda problem: problem.row or 0)
    listed = [[problem.row, problem.column, problem.message] for problem in table.problems]
    record.report, record.all_problems = (
        report_of(batch),
        zlib.compress(json.dumps(listed).encode()),
    )
    changed = ["report", "all_problems", "state", "at"]
    if not table.is_sound:
        record.state = State.BLOCKED
    elif record.state == State.CHECKING:
        record.state = State.READY
    else:
        record.original = store_file(content=bytes(record.upload))
        record.state, record.upload = State.DONE, b""
        changed += ["original", "upload"]
    record.save(update_fields=changed)
