from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Count, Min, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from budgets.runs.assembly import dossier_of
from budgets.runs.models import Assignment, Run
from calibration_lab.audit.changes import change
from calibration_lab.database.records import locked, save_record
from calibration_lab.errors import Conflict
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from instruments.equipment.models import Channel, Equipment
from instruments.standards.models import StandardCertificate

from ..traceability.chain import standards_of
from ..traceability.dependants import Dependant, certificates_from, resting_on
from ..traceability.usage import runs_that_used
from .comparison import Outcome
from .models import Finding, Recall
from .recomputation import is_up_to_date, recompute
from .tasks import recompute_recall

# More runs than this are left to the background worker.
AT_ONCE = 200


def _last_certified(channels: Iterable[Channel], day: date) -> date | None:
    """The earliest of the channels' last calibrations up to that day."""
    known = StandardCertificate.objects.filter(is_void=False, calibrated_on__lte=day)
    latest = (known.filter(channel=channel).first() for channel in channels)
    return min((found.calibrated_on for found in latest if found), default=None)


def proposal(equipment: Equipment, found: StandardCertificate | None = None) -> dict[str, Any]:
    """Values for a recall that goes back from a certificate, or from today, to the calibration
    before it."""
    if found:
        until = found.calibrated_on
        since = _last_certified([found.channel], until - timedelta(days=1))
    else:
        until = timezone.localdate()
        since = _last_certified(equipment.channels.all(), until)
    return {
        "equipment": equipment,
        "found_certificate": found,
        "in_doubt_from": since,
        "in_doubt_until": until,
    }


def _direct(recall: Recall) -> set[int]:
    """A set or a calibrator is assigned as a whole, and only the dossier tells what was used."""
    runs = Run.objects.filter(
        state__in=[Run.State.ISSUED, Run.State.CLOSED],
        setup__calibrated_on__range=(recall.in_doubt_from, recall.in_doubt_until),
    )
    assigned = Assignment.objects.filter(channel__equipment=recall.equipment)
    is_whole = Q(by_point=True) | Q(channel__nominal_value__isnull=False)
    named = assigned.exclude(is_whole)
    if recall.channel:
        named = named.filter(channel=recall.channel)
    direct = set(runs.filter(setup__in=named.values("setup")).values_list("pk", flat=True))
    with_whole = runs.filter(setup__in=assigned.filter(is_whole).values("setup"))
    direct.update(runs_that_used(with_whole, recall.equipment_id, recall.channel_id))
    if found := recall.found_certificate:
        for run in runs.filter(reliances__standard_certificate=found).iterator(chunk_size=100):
            if any(is_up_to_date(s.certificate, found) for s in standards_of(dossier_of(run))):
                direct.discard(run.pk)
    return direct


def dependants(recall: Recall) -> dict[int, Dependant]:
    """Through another standard, the doubt lasts for as long as that one's certificate was used."""
    direct = _direct(recall)
    passed_on = certificates_from(direct, using=recall.is_about)
    return resting_on(passed_on, depth=2) | dict.fromkeys(direct, Dependant(1, None))


def _analyse(recall: Recall) -> None:
    recall.findings.all().delete()
    outcome = Outcome.PENDING if recall.recomputes else Outcome.LISTED
    findings = [
        Finding(recall=recall, run_id=run, depth=d.depth, through_id=d.through, outcome=outcome)
        for run, d in sorted(dependants(recall).items())
    ]
    Finding.objects.bulk_create(findings, batch_size=2000)
    if recall.recomputes:
        _recompute_soon(recall, len(findings))


def _recompute_soon(recall: Recall, count: int) -> None:
    if count > AT_ONCE:
        recompute_recall.defer(pk=recall.pk)
    else:
        recompute(recall)


def reexamine_cleared_work() -> None:
    """Release 1.0.0 also cleared work that the corrections could not reach."""
    waiting = Finding.objects.filter(outcome=Outcome.PENDING, was_cleared=True)
    for pk, count in waiting.values_list("recall").annotate(Count("pk")):
        _recompute_soon(Recall.objects.get(pk=pk), count)


def _open(recall: Recall) -> Recall:
    recall = locked(recall)
    if recall.concluded_on:
        raise Conflict(_("This recall has been concluded. Open a new one."))
    return recall


def open_recall(*, by: User | None, values: Mapping[str, Any]) -> Recall:
    """Lists what rests on `equipment` in the period in doubt, and recomputes it if `values` has a
    `found_certificate`, `found_points` or a `shift`. It also needs a `reason`."""
    require(by, Permission.MEASURE)
    with change(by=by):
        recall = save_record(Recall(opened_by=by), values)
        _analyse(recall)
    return recall


def recall_after_check(
    by: User | None, equipment: Equipment, last_good: date | None, failed_on: date, reason: str
) -> int:
    """Lists the work since the last good check, or else since the last calibration. Equipment
    with neither is in doubt from its first use. It runs to today, since a check may be recorded
    days after it failed."""
    used = Run.objects.filter(setup__assignments__channel__equipment=equipment)
    since = (
        last_good
        or _last_certified(equipment.channels.all(), failed_on)
        or used.aggregate(day=Min("setup__calibrated_on"))["day"]
    )
    period = {
        "in_doubt_from": min(since or failed_on, failed_on),
        "in_doubt_until": timezone.localdate(),
    }
    return open_recall(by=by, values={"equipment": equipment, "reason": reason, **period}).pk


def revise_recall(
    *, by: User | None, recall: Recall, values: Mapping[str, Any], version: str | None = None
) -> Recall:
    """Lists and recomputes anew. With no values, that takes in what has been issued since."""
    require(by, Permission.MEASURE)
    with change(by=by):
        recall = save_record(_open(recall), values, version=version)
        _analyse(recall)
    return recall


def is_complete(recall: Recall) -> bool:
    return set(dependants(recall)) <= set(recall.findings.values_list("run", flat=True))


def conclude_recall(*, by: User | None, recall: Recall, conclusion: str) -> Recall:
    require(by, Permission.MANAGE)
    if not conclusion.strip():
        raise ValidationError({"conclusion": _("Say what was decided and done.")})
    with change(by=by):
        recall = _open(recall)
        if recall.findings.filter(outcome=Outcome.PENDING).exists():
            raise Conflict(_("The results are still being recomputed."))
        if not is_complete(recall):
            raise Conflict(_("More work rests on the standard than is listed. Recompute first."))
        return save_record(recall, {"conclusion": conclusion, "concluded_on": timezone.localdate()})
