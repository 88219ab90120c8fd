"""A plan as the logs' page shows it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from django.utils.translation import gettext as _

from calibration_lab.numbers import as_typed, format_date
from instruments.equipment.models import Equipment

from .charts import Curve, close_ups, colour_of, overviews, unit_for
from .cuts import Cut
from .edits import typed_at
from .filling import last_day
from .forms import digest_of, shift_field
from .models import LogFile
from .plan import Plan
from .samples import converts
from .sources import Source
from .times import field_text, shift_text, span_text
from .windows import Window, filled_span

Shown = dict[str, Any]


def _colours(plan: Plan) -> dict[Source, str]:
    """Each quantity has a chart of its own, on which the colours start again."""
    colours: dict[Source, str] = {}
    for source in plan.used:
        alike = (one for one in colours if one.is_standard == source.is_standard)
        place = sum(converts(one.unit, source.unit) for one in alike)
        colours[source] = colour_of(place, source.is_standard)
    return colours


def _curves(sources: Sequence[Source], colours: dict[Source, str]) -> list[Curve]:
    return [
        Curve(one.target.label, colours[one], one.trace, one.unit, one.is_standard)
        for one in sources
        if one.target
    ]


def _files(plan: Plan) -> Iterator[Shown]:
    colours = _colours(plan)
    for log in plan.files:
        sources = [source for source in plan.sources if source.file == log]
        timed = [one.trace.span for one in sources if one.has_times and one.series.sample_count]
        yield {
            "log": log,
            "span": span_text(max(timed, key=lambda one: one.length), plan.zone) if timed else "",
            "shift": shift_field(log, plan),
            "columns": [(source, colours.get(source)) for source in sources],
        }


def _questions(plan: Plan) -> Iterator[Shown]:
    """One that several files ask in the same words is asked once."""
    asked = defaultdict(list)
    for log in (one for one in plan.files if one.state == LogFile.State.ASKING):
        for question in (one for one in log.report["questions"] if not one["answer"]):
            # The wording may quote a row, while the options show what each answer would mean.
            asked[question["key"], str(question["options"])].append((log, question))
    for found in asked.values():
        logs, question = [log for log, _question in found], found[0][1]
        name = f"answer-{'-'.join(str(log.pk) for log in logs)}:{question['key']}"
        yield {**question, "name": name, "files": ", ".join(map(str, logs))}


def _for_the_standard(plan: Plan, shift: int) -> Shown:
    """Where all the instruments agree, it may well be the standard's clock that is out."""
    standards = {one.file for one in plan.used if one.is_standard}
    if len(standards) != 1 or {one.file for one in plan.used} - standards != plan.offers.keys():
        return {}
    (log,) = standards
    return {"standard": f"{(log.shift or 0) - shift} {log.pk}", "opposite": shift_text(-shift)}


def _offers(plan: Plan) -> Iterator[Shown]:
    by_shift = defaultdict(list)
    for log, shift in plan.offers.items():
        by_shift[shift].append(log)
    for shift, logs in by_shift.items():
        words = {"files": ", ".join(map(str, logs)), "time": shift_text(abs(shift))[1:]}
        ahead = _("Going by the other logs, the clock of %(files)s is %(time)s h ahead.")
        behind = _("Going by the other logs, the clock of %(files)s is %(time)s h behind.")
        yield {
            "text": (ahead if shift < 0 else behind) % words,
            "shift": shift_text(shift),
            "seconds": str(shift),
            "ids": " ".join(str(log.pk) for log in logs),
            **(_for_the_standard(plan, shift) if len(by_shift) == 1 else {}),
        }


def absent_instruments(plan: Plan) -> list[Equipment]:
    """Those of the register that a file names, and that the set-up lacks."""
    used = {source.file for source in plan.sources if source.target}
    unused = (one for one in plan.sources if one.file not in used or one.series.serial_numbers)
    numbers = {number for one in unused if not one.target for number in one.series.stated_numbers}
    if not numbers or plan.run.replaces_id or not plan.layout.sheet.shared_is_open():
        return []
    named = Equipment.objects.filter(roles__contains=[Equipment.Role.INSTRUMENT])
    named = named.filter(serial_number__in=numbers).exclude(status=Equipment.Status.RETIRED)
    present = [one.equipment for one in plan.layout.targets.values() if one.equipment]
    found = list(named.exclude(pk__in=[one.pk for one in present]).order_by("serial_number"))
    # Of two instruments with one number, the technician has to choose.
    serials = [one.serial_number for one in found]
    return [one for one in found if serials.count(one.serial_number) == 1]


def _row(cut: Cut, colour: str) -> Shown:
    return {
        "label": (cut.source.target or cut.feed.target).label,
        "colour": colour,
        **cut.stretch.figures(),
        "readings": len(cut.places),
        "notes": cut.notes,
    }


def window_details(plan: Plan, window: Window) -> Shown:
    """What changes as the window is moved."""
    if not window.is_taken or window.span is None or window.span.length <= 0:
        return {"charts": [], "rows": []}
    cuts, colours = plan.cuts(window.hold, window.span), _colours(plan)
    curves = _curves([source for cut in cuts for source in cut.feed.sources], colours)
    title = plan.layout.title_of(window.hold)
    return {
        "charts": close_ups(curves, window.span, plan.zone, title),
        "rows": [_row(cut, colours[cut.source]) for cut in cuts],
    }


def window_shown(plan: Plan, window: Window, prefix: str) -> Shown:
    span, hold = window.span, window.hold
    filled = filled_span(plan, hold)
    return {
        "prefix": prefix,
        "window": window,
        "title": plan.layout.title_of(hold),
        "nominal": as_typed(hold.nominal),
        "start": field_text(span.start, plan.zone) if span else "",
        "end": field_text(span.end, plan.zone) if span else "",
        "shown": "" if window.is_moved else digest_of(window),
        "is_filled": bool(filled),
        "is_frozen": bool(filled) and not plan.layout.sheet.shared_is_open(),
        **window_details(plan, window),
    }


def page_context(plan: Plan, windows: Sequence[Window]) -> Shown:
    layout, day = plan.layout, last_day(windows)
    typed = [layout.title_of(one.hold) for one in windows if typed_at(plan, one.hold)]
    is_other_day = day not in (None, layout.setup.calibrated_on) and layout.sheet.shared_is_open()
    charts = overviews(_curves(plan.used, _colours(plan)), plan.zone)
    shown = [window_shown(plan, one, f"window{n}") for n, one in enumerate(windows)]
    for one, window in zip(shown, windows, strict=True):
        units = [window.hold.unit, *(feed.unit for feed in plan.feeds_at(window.hold))]
        one["chart_unit"] = unit_for(charts, units)
    return {
        "version": plan.version,
        "offset": round(plan.zone.utcoffset(None).total_seconds()),
        "files": list(_files(plan)),
        "targets": list(layout.targets.values()),
        "questions": list(_questions(plan)),
        "offers": list(_offers(plan)),
        "guesses": [(log.pk, question) for log, question in plan.guesses.items()],
        "left_behind": plan.left_behind,
        "absent": absent_instruments(plan),
        "problems": list(dict.fromkeys(plan.source_problems())),
        "notes": list(plan.notes()),
        "overviews": charts,
        "windows": shown,
        "typed": "; ".join(typed),
        "other_day": format_date(day) if is_other_day else "",
        "needs_reason": layout.sheet.may_need_reason(),
    }
