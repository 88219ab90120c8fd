"""A planned check's control chart and log."""

from collections.abc import Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from calibration_lab import charts
from calibration_lab.numbers import format_date, format_number, labelled, with_unit
from calibration_lab.pages.parts import Status, facts

from ..report import (
    Chart,
    Link,
    Note,
    Report,
    Section,
    Table,
    date_axis,
    figure,
    report_of,
)
from .analysis import analyse, charted
from .models import LIMITS, CheckPlan, CheckRecord

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOON_DAYS = 14
_CHARTED = 200
_TONES = {"pass": "good", "done": "good", "warning": "warning", "fail": "bad"}
_SIGNALS = {
    "two_of_three": gettext_lazy(
        "Two of three readings in a row are beyond the same warning limit."
    ),
    "one_side": gettext_lazy("Nine readings in a row are on one side of the target."),
    "one_direction": gettext_lazy("Six readings in a row move in one direction."),
}


def due_status(plan: CheckPlan) -> Status:
    today = timezone.localdate()
    if not plan.is_active:
        return Status(_("not in the schedule"))
    if plan.due_on is None:
        return Status(_("at each use"))
    if plan.due_on < today:
        return Status(_("overdue"), "bad")
    if plan.due_on <= today + timedelta(days=SOON_DAYS):
        return Status(_("due soon"), "warning")
    return Status(_("on schedule"), "good")


def interval_text(plan: CheckPlan) -> str:
    if not (count := plan.interval):
        return ""
    units = {
        "days": ngettext("%(count)s day", "%(count)s days", count),
        "weeks": ngettext("%(count)s week", "%(count)s weeks", count),
        "months": ngettext("%(count)s month", "%(count)s months", count),
    }
    return units[plan.period] % {"count": count}


def _control_chart(plan: CheckPlan, records: Sequence[CheckRecord], *, of_change: bool) -> Chart:
    days: Any = [record.performed_on for record in records]
    values = [float(r.value_after - r.value if of_change else r.value - r.target) for r in records]
    action = ("change_limit" if of_change else "action_limit", charts.FAIL, "-", _("action limit"))
    lines = (
        [action]
        if of_change
        else [action, ("warning_limit", charts.WARNING, "--", _("warning limit"))]
    )

    def draw(axes: "Axes") -> None:
        margin = max((days[-1] - days[0]) / 30, timedelta(days=3))
        edges: Any = [days[0] - margin, *days[1:], days[-1] + margin]
        for name, colour, style, label in lines:
            widths = [float(getattr(record, name) or "nan") for record in (*records, records[-1])]
            for sign in (1, -1) if any(getattr(record, name) for record in records) else ():
                y = [sign * width for width in widths]
                axes.step(
                    edges,
                    y,
                    style,
                    where="post",
                    color=colour,
                    linewidth=0.9,
                    label=label if sign > 0 else None,
                )
        axes.axhline(0, color=charts.MUTED, linewidth=0.6)
        axes.plot(days, values, "o-", color=charts.ACCENT, markersize=3.5, linewidth=0.8)
        after: Any = [
            (r.performed_on, float(r.value_after - r.target))
            for r in records
            if r.value_after is not None
        ]
        if after and not of_change:
            axes.plot(
                *zip(*after, strict=True),
                "+",
                color=charts.SERIES[1],
                label=_("reading afterwards"),
            )
        failed: Any = [
            (d, v) for d, v, r in zip(days, values, records, strict=True) if r.verdict == "fail"
        ]
        if failed:
            axes.plot(
                *zip(*failed, strict=True), "X", color=charts.FAIL, markersize=8, label=_("fail")
            )
        date_axis(axes)

    title = _("Change from before to after") if of_change else _("Deviation from the target")
    return Chart(title, _("Date"), labelled(title, plan.unit), draw)


def _control(plan: CheckPlan, records: Sequence[CheckRecord]) -> Section:
    results, shown = analyse(plan), records[-_CHARTED:]
    parts: list[Any] = [
        Note(f"{format_date(signal.performed_on)}: {_SIGNALS[signal.code]}", "warning")
        for signal in results.signals
        if signal.record == records[-1].pk
    ]
    parts.append(_control_chart(plan, shown, of_change=False))
    if paired := [record for record in shown if record.value_after is not None]:
        parts.append(_control_chart(plan, paired, of_change=True))
    if results.standard_deviation is not None:
        mean, s = (
            with_unit(str(figure(x, 2)), plan.unit)
            for x in (results.mean, results.standard_deviation)
        )
        text = _(
            "Readings: %(count)s. Mean deviation from the target: %(mean)s. Standard deviation: "
            "%(s)s."
        )
        parts.append(Note(text % {"count": results.count, "mean": mean, "s": s}))
    return Section(_("Control chart"), parts)


def _log(plan: CheckPlan, records: Sequence[CheckRecord]) -> Table:
    figures = {
        "value": _("Reading"),
        "value_after": _("Reading afterwards"),
        "target": _("Target value"),
        "action_limit": _("Action limit"),
    }
    has_readings = any(record.value is not None for record in records)
    names = [n for n in figures if has_readings and any(getattr(r, n) is not None for r in records)]
    rows = [
        [
            record.performed_on,
            *(getattr(record, name) for name in names),
            Status(_("struck out"))
            if record.struck_reason
            else Status(record.get_verdict_display(), _TONES[record.verdict]),
            str(record.recorded_by or ""),
            "; ".join(filter(None, (record.note, record.struck_reason))),
        ]
        for record in records
    ]
    headings = [
        _("Date"),
        *(labelled(figures[n], plan.unit) for n in names),
        _("Result"),
        _("Recorded by"),
        _("Note"),
    ]
    edits = [
        None if r.struck_reason else Link(_("Strike out"), reverse("check_strike", args=[r.pk]))
        for r in records
    ]
    return Table(_("Records"), headings, rows, edits=edits)


def check_report(plan: CheckPlan) -> Report:
    records = list(plan.records.select_related("recorded_by"))
    sections = [_control(plan, readings)] if (readings := charted(records)) else []
    empty = Note(_("Nothing is recorded yet. Record the first check when it is made."))
    sections.append(Section(_("Records"), [_log(plan, records[::-1]) if records else empty]))
    limits = [
        (label, with_unit(format_number(value), plan.unit)) for label, value in facts(plan, *LIMITS)
    ]
    stated = [
        *facts(plan, "equipment", "kind"),
        (_("Interval"), interval_text(plan)),
        *facts(plan, "due_on"),
    ]
    return report_of(plan, stated + limits * plan.is_measured, sections)
