from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import ProtectedError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import locked, save_record
from calibration_lab.errors import Conflict
from calibration_lab.people.access import Permission, may, require
from calibration_lab.people.models import User
from calibration_lab.subjects import Hook

from .failures import Outcome, standing_failure
from .following import channels_like, follow_new_channel, follow_type, with_type_defaults
from .intervals import INTERVAL_FIELDS, replacing_interval
from .models import Channel, Equipment, OwnField, Part, Property, Suspension
from .models.bases import ChannelBase
from .own_fields.values import with_own_values

Detail = TypeVar("Detail", Channel, Part, Property)
_SUSPENDED = Equipment.Status.SUSPENDED

# Called in the same transaction, after equipment was created or changed.
AFTER_SAVING = Hook[Callable[[Equipment], None]]()
# Gives the days of the calibrations that a subject has on record, and that still count.
CALIBRATION_DAYS = Hook[Callable[[Equipment], Iterable[date]]]()
# Gives how the calibrations and inspections made here ended, in the order of the work.
OUTCOMES = Hook[Callable[[Equipment], Iterable[Outcome]]]()
# An extension was granted in view of these, so it ends when one of them changes.
_DUE_RULES = ("last_calibrated", *INTERVAL_FIELDS, "interval_hours", "due_at_month_end")


def save_equipment(
    *,
    by: User | None,
    equipment: Equipment | None = None,
    values: Mapping[str, Any],
    channel: Mapping[str, Any] | None = None,
    version: str | None = None,
    reason: str = "",
) -> Equipment:
    """`channel` holds values for the first channel, which new equipment always gets.

    New equipment with an `equipment_type` takes from it what `values` leave empty, and, unless
    `channel` says something, all its channels. Of `own_fields`, only those that are named change.
    """
    require(by, Permission.EDIT_REGISTERS)
    like = None if equipment else values.get("equipment_type")
    if like is not None:
        values = with_type_defaults(values, like)
    with change(by=by, reason=reason):
        before = locked(equipment) if equipment else Equipment()
        values = with_own_values(OwnField.Of.INSTRUMENT, before, replacing_interval(before, values))
        if values.get("last_calibrated", before.last_calibrated) != before.last_calibrated:
            values = {**values, "calibrated_elsewhere_on": None}
        if any(getattr(before, name) != values[name] for name in _DUE_RULES if name in values):
            values = {**values, "extended_until": None}
        saved = save_record(equipment or Equipment(), values, version=version)
        if equipment and saved.last_calibrated != before.last_calibrated:
            _settle(saved)
        if saved.status == _SUSPENDED:
            since = {"started_on": timezone.localdate(), "reason": reason}
            saved.suspensions.get_or_create(ended_on=None, defaults=since)
        elif before.status == _SUSPENDED:
            _end_suspension(by, saved, reason)
        if saved.equipment_type_id != before.equipment_type_id:
            follow_type(saved)
        if like is not None and all(value in (None, "") for value in (channel or {}).values()):
            Channel.objects.bulk_create(channels_like(list(like.channels.all()), saved))
        elif channel or equipment is None:
            _save_detail(saved.channels.first() or Channel(equipment=saved), channel or {}, None)
        for step in AFTER_SAVING:
            step(saved)
        saved.refresh_from_db(fields=["due_on", "hours_used_up_on"])
    return saved


def _end_suspension(by: User | None, equipment: Equipment, reason: str) -> None:
    if Equipment.Role.STANDARD in equipment.roles and by and not may(by, Permission.MANAGE):
        raise ValidationError({"status": _("Only a manager ends a standard's suspension.")})
    equipment.suspensions.filter(ended_on=None).update(
        ended_on=timezone.localdate(), outcome=reason
    )


def _set_status(by: User | None, equipment: Equipment, status: str, reason: str) -> Equipment:
    reason = require_reason(reason)
    return save_equipment(by=by, equipment=equipment, values={"status": status}, reason=reason)


def suspend(*, by: User | None, equipment: Equipment, reason: str) -> Equipment:
    """Take equipment out of service from today. Suspending it again changes nothing."""
    return _set_status(by, equipment, _SUSPENDED, reason)


def reinstate(*, by: User | None, equipment: Equipment, reason: str) -> Equipment:
    with change(by=by, reason=reason):
        if locked(equipment).status != _SUSPENDED:
            raise Conflict(_("This equipment is not suspended."))
        return _set_status(by, equipment, Equipment.Status.IN_USE, reason)


def suspension_on(equipment: Equipment, day: date) -> Suspension | None:
    return equipment.suspensions.filter(started_on__lte=day).exclude(ended_on__lte=day).first()


def _save_detail(detail: Detail, values: Mapping[str, Any], version: str | None) -> Detail:
    if isinstance(detail, Channel) and detail.pk and "unit" in values:
        stored = Channel.objects.get(pk=detail.pk)
        _keep_unit(stored, values["unit"])
        keep_limits_in_their_unit(stored, values)
    if isinstance(detail, Channel) and not detail.pk and not values.get("type_channel"):
        saved = save_record(detail, values)
        if saved.equipment.equipment_type_id:
            follow_new_channel(saved)
        return saved
    return save_record(detail, values, version=version)


def keep_limits_in_their_unit(channel: ChannelBase, values: Mapping[str, Any]) -> None:
    """`channel` is as stored, and `values` are about to change it."""
    is_other = channel.unit not in ("", values.get("unit", channel.unit))
    if is_other and channel.limits and values.get("limits", channel.limits) == channel.limits:
        problem = _("The limits of this channel are in %(unit)s. Remove them first.")
        raise ValidationError({"unit": problem % {"unit": channel.unit}})


def _keep_unit(channel: Channel, unit: str) -> None:
    """Readings and corrections are stored in their channel's unit, which gives them meaning."""
    if channel.unit in ("", unit):
        return
    for relation in Channel._meta.related_objects:
        model: Any = relation.related_model
        if model._base_manager.filter(**{relation.field.name: channel}).exists():
            problem = _("Records in %(unit)s already use this channel. Add a new channel instead.")
            raise ValidationError({"unit": problem % {"unit": channel.unit}})


def save_detail(
    *, by: User | None, detail: Detail, values: Mapping[str, Any], version: str | None = None
) -> Detail:
    """Change a channel, part or property, or add one made as `Part(equipment=…)`."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by):
        return _save_detail(detail, values, version)


def remove_detail(*, by: User | None, detail: Channel | Part | Property, reason: str) -> None:
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by, reason=require_reason(reason)):
        equipment = locked(detail.equipment)
        if isinstance(detail, Channel) and equipment.channels.count() == 1:
            raise ValidationError(_("Equipment keeps at least one channel."))
        try:
            detail.delete()
        except ProtectedError:
            raise ValidationError(_("Other records use this, so it stays.")) from None


def _recorded_days(equipment: Equipment) -> set[date]:
    return {day for days_of in CALIBRATION_DAYS for day in days_of(equipment)}


def note_calibration(*, equipment: Equipment, day: date, is_restated: bool = False) -> None:
    """Move the date of the last calibration forward, never back. Call it inside `change`.

    One that `is_restated` was known before, so on its old day it ends no extension.
    """
    stored = locked(equipment)
    last = stored.last_calibrated
    if last is None or last < day:
        if last is not None and last not in _recorded_days(stored):
            stored.calibrated_elsewhere_on = last
        _set_last_calibrated(stored, day)
    elif last == day and not is_restated:
        stored.extended_until = None
    elif last > day and day not in _recorded_days(stored):
        stored.calibrated_elsewhere_on = max(day, stored.calibrated_elsewhere_on or day)
    _follow_calibrations(stored)


def retract_calibration(*, equipment: Equipment, day: date) -> None:
    """A calibration of that day has stopped counting. Call it inside `change`."""
    stored = locked(equipment)
    if stored.last_calibrated == day:
        days = filter(None, [*_recorded_days(stored), stored.calibrated_elsewhere_on])
        _set_last_calibrated(stored, max(days, default=None))
    _follow_calibrations(stored)


def note_rejection(*, equipment: Equipment) -> None:
    """It failed an inspection, which is no calibration. Call it inside `change`."""
    _follow_calibrations(locked(equipment))


def _set_last_calibrated(equipment: Equipment, day: date | None) -> None:
    if day != equipment.last_calibrated:
        equipment.extended_until = None
    equipment.last_calibrated = day
    equipment.calibration_withdrawn_on = None if day else timezone.localdate()


def _follow_calibrations(equipment: Equipment) -> None:
    _settle(equipment)
    for step in AFTER_SAVING:
        step(equipment)


def _settle(equipment: Equipment) -> None:
    """Save locked equipment with the failure that stands, worked out anew from its history."""
    failure = None
    if outcomes := [one for outcomes_of in OUTCOMES for one in outcomes_of(equipment)]:
        typed = filter(None, [equipment.last_calibrated, equipment.calibrated_elsewhere_on])
        days = {*typed, *_recorded_days(equipment)}
        failure = standing_failure(outcomes, [day for day in days if day <= timezone.localdate()])
    equipment.failed_on = failure.day if failure else None
    equipment.accepted_on = failure.accepted_on if failure else None
    if failure:
        equipment.extended_until = None
    equipment.save()
