"""Keeping a set-up's logs, reading them, and the user's word on how they are meant."""

import logging
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import translation
from django.utils.translation import gettext as _
from procrastinate.contrib.django import app

from calibration_lab.audit.changes import change
from calibration_lab.errors import Conflict
from calibration_lab.files.http import stored_file_name
from calibration_lab.files.services import store_file
from calibration_lab.imports.services import BACKGROUND_BYTES
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from calibration_lab.tables.logs.log import Log
from calibration_lab.tables.logs.reader import read_log
from calibration_lab.tables.spellings import stated_unit
from calibration_lab.units import in_a_laboratory

from ..models import Reading, Run, Setup
from ..workflow import locked_run
from .layout import Layout
from .models import NAME_LENGTH, LogFile, LogSeries
from .samples import packed, seconds_of

MOST_FILES = 200
# Two hundred years, which keeps any shifted time a date.
LONGEST_SHIFT = 200 * 365 * 86_400
State = LogFile.State
_logger = logging.getLogger(__name__)


def logs_of(setup: Setup | int) -> QuerySet[LogFile]:
    return LogFile.objects.filter(setup=setup).exclude(state=State.REMOVED)


def add_log(*, by: User, run: Run, content: bytes, file_name: str) -> LogFile:
    """Keeps the file with the run's set-up and reads it. A file that is there already stays."""
    require(by, Permission.MEASURE)
    with change(by=by):
        run = locked_run(run, Run.State.DRAFT)
        original = store_file(content=content)
        if known := logs_of(run.setup).filter(original=original).first():
            return known
        if logs_of(run.setup).count() >= MOST_FILES:
            problem = _("A set-up can have at most %(limit)s logs.")
            raise ValidationError(problem % {"limit": MOST_FILES})
        log = LogFile.objects.create(
            setup=run.setup,
            file_name=stored_file_name(file_name),
            original_id=original.pk,
            by=by,
            language=translation.get_language() or "en",
        )
    return _dispatch(log)


def _dispatch(log: LogFile) -> LogFile:
    logs = LogFile.objects.filter(pk=log.pk)
    if logs.filter(original__size__gt=BACKGROUND_BYTES).exists():
        read_stored_log.defer(pk=log.pk)
    else:
        read_stored_log(pk=log.pk)
    return logs.get()


@app.task(name="runs.read_log")
def read_stored_log(*, pk: int) -> None:
    """Only a file that is waiting is read, so running it twice is harmless."""
    with transaction.atomic():
        log = LogFile.objects.select_for_update().get(pk=pk)
        if log.state != State.READING:
            return
        with translation.override(log.language), in_a_laboratory(), change(by=log.by):
            try:
                with transaction.atomic():
                    _keep(log, read_log(bytes(log.original.content), log.answers))
            except ValidationError as error:
                log.state, log.report = State.REFUSED, {"problem": " ".join(error.messages)}
            except Exception:
                _logger.exception("Log %s could not be read", pk)
                problem = _("The import failed unexpectedly. The server's log says why.")
                log.state, log.report = State.REFUSED, {"problem": problem}
            log.save()


def _keep(log: LogFile, found: Log) -> None:
    log.report = {"questions": [asdict(one) for one in found.questions], "notes": found.notes}
    log.state = State.ASKING if found.open_questions else State.READY
    if found.open_questions:
        return
    if not (found.times or found.elapsed):
        raise ValidationError(
            _("The file has no times. “Import readings” puts a plain column at one point.")
        )
    log.serial_numbers, log.has_clock = found.serial_numbers, bool(found.times)
    log.report["time_of_day"] = f"{found.time_of_day:%H:%M:%S}" if found.time_of_day else ""
    seconds = seconds_of(found.times) if found.times else np.array(found.elapsed)
    if not found.times and np.abs(seconds).max() > LONGEST_SHIFT / 2:
        raise ValidationError(_("The file's times span over a hundred years. Check their unit."))
    for channel in found.channels:
        LogSeries.objects.create(
            setup_id=log.setup_id,
            file=log,
            name=channel.name[:NAME_LENGTH],
            stated_unit=(channel.unit or channel.unknown_unit)[:60],
            serial_numbers=channel.serial_numbers,
            **packed(seconds, channel.values),
        )


def _locked_log(run: Run, log: LogFile) -> LogFile:
    run = locked_run(run, Run.State.DRAFT)
    stored = logs_of(run.setup).select_for_update().filter(pk=log.pk).first()
    if stored is None:
        raise Conflict(_("“%(name)s” is not a part of this run.") % {"name": log})
    return stored


def _require_open(run: Run, **where: object) -> None:
    """What a run has been submitted with stays as its reviewer sees it."""
    runs = run.setup.runs.exclude(state__in=(Run.State.DRAFT, *Run.WITHOUT_RESULT))
    taken = Reading.objects.filter(Q(run__in=runs) | Q(run=None), setup=run.setup, **where)
    if runs.exists() and taken.exists():
        raise Conflict(_("This is frozen, because a run of the same set-up has been submitted."))


def _fits(log: LogFile, answers: Mapping[str, str]) -> dict[str, str]:
    """Those of the answers that one of the file's open questions offers."""
    return {
        question["key"]: answers[question["key"]]
        for question in log.report.get("questions", ())
        if answers.get(question["key"]) in dict(question["options"]) and not question["answer"]
    }


def answer_log(*, by: User, run: Run, log: LogFile, answers: Mapping[str, str]) -> LogFile:
    """Reads a file again that is waiting, or that has open questions."""
    require(by, Permission.MEASURE)
    with change(by=by):
        log = _locked_log(run, log)
        if unknown := answers.keys() - _fits(log, answers).keys():
            problem = _("“%(name)s” is no open question, or this is no answer to it.")
            raise ValidationError({"answers": problem % {"name": min(unknown)[:100]}})
        if log.state not in (State.ASKING, State.READING):
            return log
        log.answers, log.state = {**log.answers, **answers}, State.READING
        log.language = translation.get_language() or "en"
        log.save()
    return _dispatch(log)


def shift_log(*, by: User, run: Run, log: LogFile, seconds: int) -> LogFile:
    """0 says that the clock is right. For a log without a clock, give its start since 1970."""
    require(by, Permission.MEASURE)
    if abs(seconds) > LONGEST_SHIFT:
        raise ValidationError({"shift": _("No clock is out by so much.")})
    with change(by=by):
        log = _locked_log(run, log)
        if seconds != (log.shift or 0):
            _require_open(run, excerpt__series__file=log)
        log.shift = seconds
        log.save(update_fields=["shift"])
    return log


def assign_series(
    *, by: User, run: Run, series: LogSeries, target: str | None = None, unit: str | None = None
) -> None:
    """`target` is the key of a `Target`, or "" to leave the column out. What is None stays."""
    require(by, Permission.MEASURE)
    with change(by=by):
        _locked_log(run, series.file)
        _require_open(run, excerpt__series=series)
        values = {}
        if target and target not in Layout(run).targets:
            problem = _("“%(name)s” is not a part of this run.") % {"name": target[:200]}
            raise ValidationError({"target": problem})
        if target is not None:
            values["target"] = target
        if unit is not None:
            values["chosen_unit"] = _checked_unit(series, unit.strip())
        LogSeries.objects.filter(pk=series.pk).update(**values)


def _checked_unit(series: LogSeries, text: str) -> str:
    unit = stated_unit(text) if text else ""
    if text and not unit:
        raise ValidationError({"unit": _("“%(unit)s” is not a known unit.") % {"unit": text[:60]}})
    return "" if unit == series.stated_unit else unit


def remove_log(*, by: User, run: Run, log: LogFile) -> None:
    """The original stays stored, and the audit trail names it."""
    require(by, Permission.MEASURE)
    with change(by=by):
        log = _locked_log(run, log)
        if Reading.objects.filter(excerpt__series__file=log, struck_reason="").exists():
            raise Conflict(
                _(
                    "Readings were taken from %(file)s. Leave its columns out and fill the grid "
                    "again, or clear them there."
                )
                % {"file": log}
            )
        log.state = State.REMOVED
        log.save(update_fields=["state"])
