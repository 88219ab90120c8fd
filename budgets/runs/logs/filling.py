"""Entering the readings of the windows into the grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain, combinations, product

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change
from calibration_lab.errors import Conflict
from calibration_lab.numbers import parse_number
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ...engine.logged.trace import Span
from ...procedures.single_tests import MAIN
from ..models import Run
from ..sheet.addresses import Address
from ..sheet.grid_channels import first_of
from ..sheet.services import Edit, save_cells
from ..workflow import locked_run
from .edits import KEEP, REPLACE, GridEdits, typed_at
from .layout import Hold
from .models import LogSeries
from .plan import Plan
from .samples import moment
from .windows import Window, filled_span, proposed_windows


@dataclass(frozen=True)
class WantedWindow:
    """For the point with the key `point`, or else for a new one of this `test` and `nominal`."""

    start: datetime
    end: datetime
    point: str = ""
    nominal: str = ""
    test: str = MAIN


def hold_for(plan: Plan, point: str, nominal: str = "", test: str = MAIN) -> Hold:
    layout = plan.layout
    for hold in layout.holds if point else ():
        if point in [step.key for step in hold.steps.values()]:
            return hold
    channels = [first_of(table) for table in layout.tables]
    logged = {source.target.channel for source in plan.used if source.target}
    channels.sort(key=lambda channel: channel not in logged)
    fitting = [one for one in channels if test in layout.tests and layout.serves(test, one)]
    if point or not fitting:
        raise ValidationError(_("“%(name)s” is not a part of this run.") % {"name": point or test})
    return Hold(test, nominal, layout.nominal_unit(test, fitting[0]))


def _checked(plan: Plan, wanted: Sequence[WantedWindow]) -> list[Window]:
    windows = []
    for one in wanted:
        hold = hold_for(plan, one.point, one.nominal, one.test)
        span, title = Span.between(one.start, one.end), plan.layout.title_of(hold)
        if not hold.steps and parse_number(one.nominal) is None:
            raise ValidationError(_("“%(text)s” is not a number.") % {"text": one.nominal})
        if span.length <= 0:
            problem = _("The window of %(point)s ends before it starts.")
            raise ValidationError(problem % {"point": title})
        windows.append(Window(hold, span, is_taken=True))
    return windows


def _require_apart(plan: Plan, windows: Sequence[Window]) -> None:
    """Two points never share samples, also where one of them was filled earlier."""
    others = (hold for hold in plan.layout.holds if all(one.hold is not hold for one in windows))
    filled = [Window(hold, span) for hold in others if (span := filled_span(plan, hold))]
    for first, second in chain(combinations(windows, 2), product(windows, filled)):
        assert first.span is not None and second.span is not None
        is_rival = first.hold.test == second.hold.test and first.span.overlap(second.span)
        if is_rival or first.hold is second.hold:
            titles = [plan.layout.title_of(window.hold) for window in (first, second)]
            problem = _("The windows of %(first)s and %(second)s overlap.")
            raise ValidationError(problem % {"first": titles[0], "second": titles[1]})


def last_day(windows: Sequence[Window]) -> date | None:
    ends = [one.span.end for one in windows if one.span and one.is_taken]
    return timezone.localdate(moment(max(ends))) if ends else None


def _keep_matches(plan: Plan) -> None:
    """What was proposed has now been accepted, and no further file may change it."""
    for source in plan.used:
        if source.target and source.series.target is None:
            unit = source.series.chosen_unit or source.remembered_unit
            own = LogSeries.objects.filter(pk=source.series.pk)
            own.update(target=source.target.key, chosen_unit=unit)


def fill_from_logs(
    *,
    by: User,
    run: Run,
    windows: Sequence[WantedWindow] | None = None,
    typed: str = "",
    set_date: bool = False,
    version: str | None = None,
    reason: str = "",
) -> int:
    """Fills all drafts of the run's set-up, or none, and gives the number of new readings.

    Without `windows`, the proposed ones are taken. `typed` is KEEP or REPLACE, for columns that
    have readings from elsewhere. `set_date` makes the last window's day the date of calibration.
    `version` is that of the `Plan` which the user saw.
    """
    require(by, Permission.MEASURE)
    with change(by=by):
        plan = Plan(locked_run(run, Run.State.DRAFT))
        if version is not None and version != plan.version:
            raise Conflict(_("The preview has changed since you saw it. Look at it again."))
        if problems := list(dict.fromkeys(plan.problems())):
            raise Conflict(problems)
        taken = proposed_windows(plan) if windows is None else _checked(plan, windows)
        if not (taken := [one for one in taken if one.is_taken]):
            raise ValidationError({"windows": _("No point has a window.")})
        _require_apart(plan, taken)
        if typed not in (KEEP, REPLACE) and any(typed_at(plan, one.hold) for one in taken):
            problem = _("Some points have other readings. Say whether to keep or replace them.")
            raise Conflict({"typed": problem})
        filling = GridEdits(plan, typed)
        for window in taken:
            assert window.span is not None
            filling.enter(window.hold, window.span)
        dated = [Edit(str(Address("calibrated_on")), str(last_day(taken)))] if set_date else []
        readings = list(filling.readings())
        edits = [*dated, *filling.edits, *readings]
        if refusals := save_cells(by=by, run=run, edits=edits, reason=reason).refusals:
            raise ValidationError(list(dict.fromkeys(refusals.values())))
        _keep_matches(plan)
    return len(readings)
