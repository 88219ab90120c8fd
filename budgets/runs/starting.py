"""New runs: in a set-up of their own, beside another instrument, or as a revision."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import LONGEST_REASON, change, require_reason
from calibration_lab.database.records import save_record
from calibration_lab.errors import Conflict
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from instruments.equipment.inheritance import has_limits
from instruments.equipment.models import Channel, Equipment
from instruments.equipment.specifications import CARD, names_limits

from ..procedures.models import Procedure
from .entry import PointEntry, fill_run
from .extension import AFTER_STATE_CHANGE, PREFILL
from .models import Run, Setup
from .sharing import channel_clash
from .sheet.state import Sheet
from .sheet.writing import add_readings
from .workflow import cancel_run, locked_run

M = TypeVar("M", bound=models.Model)


def _new_run(
    by: User, setup: Setup, equipment: Equipment, channel: Channel | None, external_id: str
) -> Run:
    channel = channel or equipment.channels.first()
    if channel is None or channel.equipment_id != equipment.pk:
        raise ValidationError({"channel": _("This channel belongs to other equipment.")})
    laboratory, customer = Laboratory.current(), equipment.customer
    values = {
        "setup": setup,
        "equipment": equipment,
        "channel": channel,
        "external_id": external_id,
        "started_by": by,
        "language": (customer and customer.certificate_language) or laboratory.certificate_language,
        "is_accredited": bool(laboratory.accreditation_reference),
    }
    return save_record(Run(), values)


def _with_card_limits(equipment: Equipment, details: Mapping[str, Any] | None) -> dict[str, Any]:
    """Unless the caller says what to judge by, or gives an empty specification for nothing."""
    details = dict(details or {})
    stated = details.get("specification", {"rule": ""})
    if stated and not names_limits(stated) and has_limits(equipment):
        details["specification"] = {"limits": CARD, **stated}
    return details


def _started(run: Run) -> Run:
    for step in AFTER_STATE_CHANGE:
        step(run)
    return run


def prefill_run(*, by: User, run: Run) -> Run:
    """Fills a run that was just started from its order and from the last calibration."""
    with change(by=by):
        for step in PREFILL:
            step(by, run)
    return Run.objects.get(pk=run.pk)


def start_run(
    *,
    by: User,
    equipment: Equipment,
    procedure: Procedure,
    channel: Channel | None = None,
    details: Mapping[str, Any] | None = None,
    points: Sequence[PointEntry] = (),
    external_id: str = "",
) -> Run:
    """With the procedure's latest approved version. See `fill_run` for `details` and `points`."""
    require(by, Permission.MEASURE)
    version = procedure.current_version()
    if version is None or not procedure.is_active:
        raise ValidationError({"procedure": _("This procedure is not approved for use.")})
    with change(by=by):
        setup = Setup.objects.create(procedure_version=version, calibrated_on=timezone.localdate())
        run = _new_run(by, setup, equipment, channel, external_id)
        details = _with_card_limits(equipment, details)
        return _started(fill_run(by=by, run=run, details=details, points=points))


def join_setup(
    *,
    by: User,
    beside: Run,
    equipment: Equipment,
    channel: Channel | None = None,
    details: Mapping[str, Any] | None = None,
    external_id: str = "",
) -> Run:
    """Another instrument in the same bath or tunnel, sharing its conditions and standards."""
    require(by, Permission.MEASURE)
    with change(by=by):
        beside = locked_run(beside, Run.State.DRAFT)
        if not Sheet(beside.setup).shared_is_open() or beside.replaces_id:
            raise Conflict(
                _("This is frozen, because a run of the same set-up has been submitted.")
            )
        if beside.setup.runs.filter(equipment=equipment, state=Run.State.DRAFT).exists():
            raise ValidationError({"equipment": _("This instrument is already in the set-up.")})
        run = _new_run(by, beside.setup, equipment, channel, external_id)
        if clash := channel_clash(beside.setup.definition, beside.channel, run.channel):
            raise ValidationError({"equipment": str(clash)})
        # What it shares may have been measured already.
        run.measured_by = beside.measured_by
        run.save()
        return _started(fill_run(by=by, run=run, details=_with_card_limits(equipment, details)))


def _copy(row: M, **values: Any) -> M:
    kept = {f.attname: getattr(row, f.attname) for f in row._meta.concrete_fields if f.editable}
    copy = type(row)(**{**kept, "id": None})
    for name, value in values.items():
        setattr(copy, name, value)
    return copy


def _saved(row: M) -> M:
    row.save()
    return row


def copy_run(*, by: User, run: Run, **values: Any) -> Run:
    """A draft with a set-up of its own, and the same readings under their authors and times."""
    setup = _saved(_copy(run.setup))
    fresh = {
        "state": Run.State.DRAFT,
        "external_id": "",
        "started_by": by,
        "comment": "",
        "approved_by": None,
        "approved_at": None,
        "fingerprint": "",
        "submitted_verdict": "",
        "frozen": None,
        "is_superseded": False,
    }
    copy = _saved(_copy(run, setup=setup, **{**fresh, **values}))
    for used in run.setup.assignments.all():
        _saved(_copy(used, setup=setup))
    own = run.setup.readings.filter(models.Q(run=run) | models.Q(run=None))
    steps = run.setup.steps.all()
    if run.setup.runs.count() > 1:
        steps = steps.filter(models.Q(readings__run=run) | models.Q(points__run=run)).distinct()
    copies = {step.pk: _saved(_copy(step, setup=setup)) for step in steps}
    for point in run.points.all():
        _saved(_copy(point, run=copy, step=copies[point.step_id]))
    add_readings(
        [
            _copy(r, setup=setup, step=copies[r.step_id], run=copy if r.run_id else None)
            for r in own
            if r.step_id in copies
        ]
    )
    return copy


def separate_run(*, by: User, run: Run, reason: str) -> Run:
    """Cancels a draft in a shared set-up, and gives a copy of it in which nothing is frozen."""
    require(by, Permission.MEASURE)
    reason = require_reason(reason)
    with change(by=by, reason=reason):
        run = locked_run(run, Run.State.DRAFT)
        if run.setup.runs.count() == 1:
            raise Conflict(_("This run already has a set-up of its own."))
        # The program that knows the run by this identifier goes on with the copy.
        external_id, run.external_id = run.external_id, ""
        run.save(update_fields=["external_id"])
        copy = _started(copy_run(by=by, run=run, external_id=external_id))
        note = _("Continued as run %(run)s: %(reason)s") % {"run": copy.pk, "reason": reason}
        cancel_run(by=by, run=run, reason=note[:LONGEST_REASON])
        return copy


def revise_run(*, by: User, run: Run, reason: str) -> Run:
    """A draft whose certificate will replace that of an issued run."""
    require(by, Permission.MEASURE)
    reason = require_reason(reason)
    with change(by=by, reason=reason):
        run = locked_run(run, Run.State.ISSUED)
        if run.is_superseded:
            raise Conflict(_("The certificate has already been replaced or withdrawn."))
        if run.revisions.filter(state__in=Run.OPEN).exists():
            raise Conflict(_("A revision of this run is already under way."))
        return _started(copy_run(by=by, run=run, replaces=run, revision_reason=reason))
