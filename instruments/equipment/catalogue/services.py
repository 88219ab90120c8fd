from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import ProtectedError
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change, require_reason
from calibration_lab.database.records import hold_lock, locked, save_record
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from calibration_lab.subjects import Hook

from ..following import SCALE, follow_type
from ..intervals import INTERVAL_FIELDS, replacing_interval
from ..models import Equipment, EquipmentType, TypeChannel, TypeProperty
from ..services import keep_limits_in_their_unit, save_detail, save_equipment
from ..specifications import check_method, methods
from .points import cleaned_points

TypeDetail = TypeVar("TypeDetail", TypeChannel, TypeProperty)

# Gives the `procedure`, `points` and `specification` of an instrument's latest run, as a type's.
LATEST_WORK = Hook[Callable[[Equipment], Mapping[str, Any]]]()
# These belong to one piece of equipment, however many others are like it.
_INDIVIDUAL = ("drift",)


class ChannelRefused(ValidationError):
    """A refusal of one channel of a type, which knows the channel's position."""

    def __init__(self, position: int, cause: ValidationError) -> None:
        self.position, self.cause = position, cause
        super().__init__(cause.update_error_dict({}))


def save_type(
    *,
    by: User | None,
    equipment_type: EquipmentType | None = None,
    values: Mapping[str, Any],
    channels: Sequence[Mapping[str, Any]] = (),
    version: str | None = None,
    reason: str = "",
) -> EquipmentType:
    """`channels` are added to it, and a new type always gets at least one. Its instruments keep
    their own ranges and intervals."""
    require(by, Permission.EDIT_REGISTERS)
    own = {name: value for name, value in values.items() if name != "points"}
    with change(by=by, reason=reason):
        hold_lock("equipment.equipmenttype")  # Two people may be entering the same model.
        before = locked(equipment_type) if equipment_type else EquipmentType()
        own = replacing_interval(before, own)
        saved = save_record(equipment_type or EquipmentType(), own, version=version)
        for index, channel in enumerate(channels or ([] if equipment_type else [{}])):
            try:
                _save_channel(TypeChannel(equipment_type=saved), channel, None)
            except ValidationError as error:
                raise ChannelRefused(index, error) from None
        if (saved.procedure, saved.specification) != (before.procedure, before.specification):
            check_method(saved.procedure, saved.specification.get("tolerance_class", ""))
        if "points" in values or saved.procedure != before.procedure:
            _set_points(saved, values.get("points", saved.points))
    return saved


def _set_points(equipment_type: EquipmentType, points: Sequence[Mapping[str, Any]]) -> None:
    method = methods().get(equipment_type.procedure) if points else None
    channels = list(equipment_type.channels.all())
    try:
        equipment_type.points = cleaned_points(dict(enumerate(points, 1)), channels, method)
    except ValidationError as error:
        raise ValidationError({"points": f"{_('Usual points')}: {error.messages[0]}"}) from None
    equipment_type.save(update_fields=["points"])


def _has_points(equipment_type: EquipmentType, channel: TypeChannel) -> bool:
    return any(point["channel"] == channel.name for point in equipment_type.points)


def _save_channel(
    channel: TypeChannel, values: Mapping[str, Any], version: str | None
) -> TypeChannel:
    owner = locked(channel.equipment_type)
    before = None if channel._state.adding else locked(channel)
    if before and before.unit not in ("", values.get("unit", before.unit)):
        keep_limits_in_their_unit(before, values)
        if _has_points(owner, before):
            problem = _("The usual points of this channel are in %(unit)s. Remove them first.")
            raise ValidationError({"unit": problem % {"unit": before.unit}})
    saved = save_record(channel, values, version=version)
    if before is None:
        for equipment in owner.equipment.filter(channels__type_channel=None).distinct():
            follow_type(equipment, only=saved)
    elif before.name != saved.name:
        for point in owner.points:
            if point["channel"] == before.name:
                point["channel"] = saved.name
        owner.save(update_fields=["points"])
    return saved


def save_type_detail(
    *, by: User | None, detail: TypeDetail, values: Mapping[str, Any], version: str | None = None
) -> TypeDetail:
    """Change a type's channel or property, or add one made as `TypeChannel(equipment_type=…)`."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by):
        if isinstance(detail, TypeChannel):
            return _save_channel(detail, values, version)
        return save_record(detail, values, version=version)


def remove_type_detail(*, by: User | None, detail: TypeChannel | TypeProperty, reason: str) -> None:
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by, reason=require_reason(reason)):
        owner = locked(detail.equipment_type)
        if isinstance(detail, TypeChannel):
            if owner.channels.count() == 1:
                raise ValidationError(_("A type keeps at least one channel."))
            if _has_points(owner, locked(detail)):
                raise ValidationError(_("Usual points are on this channel. Remove them first."))
        try:
            detail.delete()
        except ProtectedError:
            raise ValidationError(_("Other records use this, so it stays.")) from None


def remove_type(*, by: User | None, equipment_type: EquipmentType, reason: str) -> None:
    """For one that was entered by mistake."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by, reason=require_reason(reason)):
        stored = locked(equipment_type)
        if stored.equipment.exists():
            raise ValidationError(_("Equipment of this type is registered, so the type stays."))
        stored.properties.all().delete()
        stored.channels.all().delete()
        stored.delete()


def _copy_properties(equipment: Equipment, made: EquipmentType) -> None:
    channels = {channel.name: channel for channel in made.channels.all()}
    valid = equipment.properties.filter(valid_from__lte=timezone.localdate())
    known = (
        valid.exclude(name__in=_INDIVIDUAL).select_related("channel").order_by("valid_from", "pk")
    )
    for stated in {(one.channel_id, one.name): one for one in known}.values():
        values = {
            name: getattr(stated, name) for name in ("name", "value", "table", "unit", "note")
        }
        channel = channels[stated.channel.name] if stated.channel else None
        save_record(TypeProperty(equipment_type=made, channel=channel), values)


def make_type(
    *, by: User | None, equipment: Equipment, values: Mapping[str, Any] | None = None
) -> EquipmentType:
    """A type like this equipment, which becomes the first of it. Its limits move to the type, its
    properties are copied, and its latest run gives the usual work. `values` go before all these."""
    require(by, Permission.EDIT_REGISTERS)
    with change(by=by):
        stored = locked(equipment)
        if stored.equipment_type:
            problem = _("This equipment is already of the type %(type)s.")
            raise ValidationError(problem % {"type": stored.equipment_type})
        channels = list(stored.channels.all())
        taken = ("name", "manufacturer", *INTERVAL_FIELDS, "limits_source")
        found = {"model": stored.type, **{name: getattr(stored, name) for name in taken}}
        for work_on in LATEST_WORK:
            found |= work_on(stored)
        copies = [
            {"limits": channel.limits, **{name: getattr(channel, name) for name in SCALE}}
            for channel in channels
        ]
        found |= replacing_interval(stored, values or {})
        made = save_type(by=by, values=found, channels=copies)
        _copy_properties(stored, made)
        for channel in channels:
            if channel.limits:
                save_detail(by=by, detail=channel, values={"limits": []})
        save_equipment(
            by=by, equipment=stored, values={"equipment_type": made, "limits_source": ""}
        )
    return made
