from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import locked, save_record
from calibration_lab.errors import Conflict
from calibration_lab.numbers import format_date
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from calibration_lab.subjects import Hook
from instruments.equipment.models import Equipment
from instruments.equipment.services import suspend

from ...engine.studies.control import judge
from .models import LIMITS, CheckPlan, CheckRecord

FAIL = CheckRecord.Verdict.FAIL
# Takes who, the equipment, the days of the last good check (if any) and of the failed one, and the
# reason. Returns the recall's id.
OPEN_RECALL = Hook[Callable[[User | None, Equipment, date | None, date, str], int]]()


def checkable() -> QuerySet[Equipment]:
    """All but the customers' instruments."""
    used = Q(roles__overlap=[Equipment.Role.STANDARD, Equipment.Role.AUXILIARY])
    return Equipment.objects.filter(used | Q(customer=None))


def scheduled() -> QuerySet[CheckPlan]:
    plans = CheckPlan.objects.filter(is_active=True).select_related("equipment")
    return plans.exclude(equipment__status=Equipment.Status.RETIRED)


def _reschedule(plan: CheckPlan) -> None:
    """From the last record. A failed check is due again at once."""
    last = plan.records.filter(struck_reason="").last()
    plan.due_on = None
    if last is not None and last.verdict == FAIL:
        plan.due_on = last.performed_on
    elif plan.interval is not None:
        step: dict[str, Any] = {plan.period: plan.interval}
        plan.due_on = last.performed_on + relativedelta(**step) if last else plan.first_due_on
    plan.save(update_fields=["due_on"])


def save_plan(
    *,
    by: User | None,
    plan: CheckPlan | None = None,
    values: Mapping[str, Any],
    version: str | None = None,
) -> CheckPlan:
    require(by, Permission.MEASURE)
    with change(by=by):
        if plan is not None and (stored := locked(plan)).records.exists():
            for name in ("equipment", "kind", "unit"):
                if values.get(name, getattr(stored, name)) != getattr(stored, name):
                    raise ValidationError(
                        {name: _("Records already depend on this. Plan a new check.")}
                    )
        saved = save_record(plan or CheckPlan(), values, version=version)
        _reschedule(saved)
    return saved


def _verdict(record: CheckRecord, passed: bool | None) -> str:
    if record.performed_on > timezone.localdate():
        raise ValidationError({"performed_on": _("A check cannot be recorded before it is made.")})
    if record.value_after is not None and record.change_limit is None:
        raise ValidationError({"value_after": _("This check takes one reading only.")})
    if not record.is_measured:
        if record.plan.kind == CheckPlan.Kind.MAINTENANCE:
            return CheckRecord.Verdict.DONE
        if passed is None:
            raise ValidationError({"passed": _("Say whether the check passed.")})
        return CheckRecord.Verdict.PASS if passed else FAIL
    if passed is not None:
        raise ValidationError(
            {"passed": _("The limits decide this check, so give its reading only.")}
        )
    if record.value is None:
        raise ValidationError({"value": _("Give the reading.")})
    if record.change_limit is not None and record.value_after is None:
        raise ValidationError({"value_after": _("Give the reading.")})
    return judge(record.limits, record.value, record.value_after)


def _contain(by: User | None, failed: CheckRecord) -> None:
    """ISO/IEC 17025, 6.4.9: out of service, and all work since it was last known good examined."""
    plan, equipment = failed.plan, locked(failed.plan.equipment)
    reason = _("The check “%(title)s” of %(day)s failed.") % {
        "title": plan.title,
        "day": format_date(failed.performed_on),
    }
    if equipment.status != Equipment.Status.RETIRED:
        suspend(by=by, equipment=equipment, reason=reason)
    good = (
        plan.records.filter(struck_reason="", performed_on__lte=failed.performed_on)
        .exclude(verdict=FAIL)
        .last()
    )
    for open_recall in OPEN_RECALL:
        failed.recall = open_recall(
            by, equipment, good.performed_on if good else None, failed.performed_on, reason
        )


def record_check(
    *, by: User | None, plan: CheckPlan, values: Mapping[str, Any], passed: bool | None = None
) -> CheckRecord:
    """`passed` is for a check without limits. A failed one suspends and opens a recall."""
    require(by, Permission.MEASURE)
    with change(by=by):
        plan = locked(plan)
        record = CheckRecord(
            plan=plan, recorded_by=by, **values, **{n: getattr(plan, n) for n in LIMITS}
        )
        record.clean_fields(exclude=["verdict"])
        record.verdict = _verdict(record, passed)
        if record.verdict == FAIL:
            _contain(by, record)
        record = save_record(record, {})
        _reschedule(plan)
    return record


def strike_out(*, by: User | None, record: CheckRecord, reason: str) -> CheckRecord:
    """A failed check takes a manager, and its suspension is ended separately."""
    require(by, Permission.MANAGE if record.verdict == FAIL else Permission.MEASURE)
    with change(by=by, reason=reason):
        plan = locked(record.plan)
        if locked(record).struck_reason:
            raise Conflict(_("This record is already struck out."))
        struck = save_record(record, {"struck_reason": require_reason(reason)})
        _reschedule(plan)
    return struck
