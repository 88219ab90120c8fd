"""What the logs' page sends: the user's word on the files, and the windows."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime, timezone
from functools import partial

from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext as _

from calibration_lab.people.models import User

from ...engine.logged.trace import Span
from . import files
from .filling import WantedWindow, hold_for
from .models import LogFile
from .plan import Plan
from .samples import YEARS
from .times import field_text, parse_shift, shift_text
from .windows import Window

_PRESSED = re.compile(r"(-?[0-9]{1,11}) ([0-9 ]+)")


def parse_time(text: str, zone: timezone) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        time = None
    if time is None or time.tzinfo or time.year not in YEARS:
        raise ValidationError(_("“%(text)s” is no date with a time.") % {"text": text[:60]})
    return time.replace(tzinfo=zone)


def shift_field(log: LogFile, plan: Plan) -> str:
    """A log with times of day alone is offered the day of the others, or of the calibration."""
    if log.has_clock:
        return shift_text(log.shift) if log.shift else ""
    if log.shift is not None:
        return field_text(log.shift, plan.zone)
    day = str(plan.layout.setup.calibrated_on)
    if plan.used:
        day = field_text(plan.used[0].trace.core.span.start, plan.zone)[:10]
    return f"{day}T{time}" if (time := log.report.get("time_of_day")) else ""


def _new_shift(data: QueryDict, log: LogFile, plan: Plan) -> int | None:
    """None where it stays. A button answers an offer with the shift and the files."""
    if (pressed := _PRESSED.fullmatch(data.get("clock", ""))) and str(log.pk) in pressed[2].split():
        return int(pressed[1])
    text = data.get(f"shift-{log.pk}")
    if text is None or (not text and not log.has_clock):
        return None
    shift = parse_shift(text) if log.has_clock else round(parse_time(text, plan.zone).timestamp())
    return None if shift == (log.shift or 0) else shift


def _answers(data: QueryDict, log: LogFile) -> dict[str, str]:
    """Files of one layout ask alike, and the page asks once for them all."""
    answers = {}
    for question in log.report.get("questions", ()):
        for name in data:
            kind, *ids = name.partition(":")[0].split("-")
            is_its = kind == "answer" and str(log.pk) in ids and not question["answer"]
            if is_its and name.partition(":")[2] == question["key"]:
                answers[question["key"]] = data.get(name, "")
    return answers


def changes_in(data: QueryDict, plan: Plan, by: User) -> Iterator[Callable[[], object]]:
    """The services to call for whatever differs from the page as it was shown."""
    run = plan.run
    for source in plan.sources:
        series, given = source.series, {}
        for name in ("target", "unit"):
            text = data.get(f"{name}-{series.pk}")
            if text is not None and text != data.get(f"shown-{name}-{series.pk}"):
                given[name] = text
        if source.target and source.is_guess and data.get("confirm") == str(source.file.pk):
            given.setdefault("target", data.get(f"target-{series.pk}", source.target.key))
        if given:
            yield partial(files.assign_series, by=by, run=run, series=series, **given)
    for log in plan.files:
        if (shift := _new_shift(data, log, plan)) is not None:
            yield partial(files.shift_log, by=by, run=run, log=log, seconds=shift)
        if (answers := _answers(data, log)) or (
            "again" in data and log.state == LogFile.State.READING
        ):
            yield partial(files.answer_log, by=by, run=run, log=log, answers=answers)
        if data.get("remove") == str(log.pk):
            yield partial(files.remove_log, by=by, run=run, log=log)


def _window(data: QueryDict, prefix: str, plan: Plan) -> Window:
    names = ("key", "point", "nominal", "test", "start", "end")
    key, point, nominal, test, start, end = (data.get(f"{prefix}-{n}", "").strip() for n in names)
    hold = hold_for(plan, point, nominal[:100], test)
    window = Window(hold, is_taken=f"{prefix}-taken" in data, key=key[:200])
    if start and end:
        window.span = Span(*(parse_time(text, plan.zone).timestamp() for text in (start, end)))
    window.is_moved = data.get(f"{prefix}-shown") != digest_of(window)
    return window


def digest_of(window: Window) -> str:
    """Of all that the technician can change in it."""
    ends = (window.span.start, window.span.end) if window.span else ()
    nominal = None if window.hold.key else window.hold.value
    return " ".join(map(str, [window.is_taken, nominal, *map(round, ends)]))


def windows_in(data: QueryDict, plan: Plan) -> list[Window]:
    return [_window(data, prefix, plan) for prefix in data.getlist("window")]


def wanted(windows: list[Window], plan: Plan) -> Iterator[WantedWindow]:
    for window in (one for one in windows if one.is_taken):
        hold = window.hold
        if window.span is None:
            problem = _("Give %(point)s a window, or untick it.")
            raise ValidationError(problem % {"point": plan.layout.title_of(hold)})
        start, end = (
            datetime.fromtimestamp(s, plan.zone) for s in (window.span.start, window.span.end)
        )
        yield WantedWindow(start, end, hold.key, hold.nominal, hold.test)
