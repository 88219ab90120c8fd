"""What an item starts with: the terms of its last calibration, or else of its card and its type."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from calibration_lab.subjects import Hook

from ..equipment.catalogue.points import UsualPoint
from ..equipment.inheritance import followed_channel, usual_specification
from ..equipment.models import Equipment, EquipmentType
from ..equipment.specifications import CARD, Method, methods
from .models import MOST_POINTS
from .points import ChannelPoints

Offered = Mapping[str, Method]
# The fields of an item that say how it is calibrated and judged.
TERMS = ("procedure", "points", "channel_points", "specification", "keeps_point_limits")


@dataclass(frozen=True)
class Earlier:
    """How an instrument was calibrated on `day`, or how those of its type usually are."""

    procedure: str
    specification: Mapping[str, str]
    points: Sequence[UsualPoint] = ()
    has_point_limits: bool = False
    day: date | None = None


@dataclass(frozen=True)
class Terms:
    """`values` are an item's. Points that are more than figures, as with a frequency or a series,
    are only in `shown_points`: an item without points gets them whole when its run starts."""

    values: dict[str, Any]
    shown_points: list[ChannelPoints] = field(default_factory=list)
    day: date | None = None


LAST_CALIBRATION = Hook[Callable[[Equipment], Earlier | None]]()


def _judged_by(
    procedure: str, specification: Mapping[str, str], offered: Offered | None
) -> dict[str, Any]:
    """Without a procedure that is no longer in use, or a class that the procedure lacks."""
    method = (offered or methods()).get(procedure) if procedure else None
    terms: dict[str, Any] = {"procedure": procedure} if method else {}
    name = specification.get("tolerance_class")
    if specification and (not name or (method and name in method.classes)):
        terms["specification"] = {"rule": method.rule if method else "simple", **specification}
    return terms


def usual_terms(
    equipment: Equipment, procedure: str | None = None, offered: Offered | None = None
) -> dict[str, Any]:
    """From the instrument's card and its type, or for the `procedure` that was asked for."""
    usual = equipment.equipment_type.procedure if equipment.equipment_type else ""
    asked = usual if procedure is None else procedure
    return _judged_by(asked, usual_specification(equipment), offered)


def usual_terms_of_type(found: EquipmentType, offered: Offered | None = None) -> dict[str, Any]:
    """The same for an instrument that is still to be made from the type."""
    usual = found.specification or {"limits": CARD}
    if "limits" in usual and not found.channels.exclude(limits=[]).exists():
        usual = {}
    return _judged_by(found.procedure, usual, offered)


def _with_points(
    values: Mapping[str, Any],
    points: Sequence[UsualPoint],
    channel_count: int,
    day: date | None = None,
) -> Terms:
    by_channel: dict[str, list[str]] = {}
    for point in points:
        by_channel.setdefault(point["channel"], []).append(point["nominal"])
    wanted = [ChannelPoints(channel=name, points=its) for name, its in by_channel.items()]
    shown = [ChannelPoints(channel=n, points=[*dict.fromkeys(p)]) for n, p in by_channel.items()]
    stated: dict[str, Any] = {"points": [], "channel_points": []}
    is_plain = not any(p.get("test") or p.get("series") or p.get("values") for p in points)
    if is_plain and 0 < len(points) <= MOST_POINTS:
        stated |= (
            {"channel_points": wanted} if channel_count > 1 else {"points": wanted[0]["points"]}
        )
    return Terms({**values, **stated}, shown, day)


def terms_of_type(found: EquipmentType, offered: Offered) -> Terms:
    return _with_points(usual_terms_of_type(found, offered), found.points, found.channels.count())


def last_terms(equipment: Equipment, offered: Offered) -> Terms | None:
    """Of its last calibration, or else of a visit that ended without one."""
    if last := next(filter(None, (find(equipment) for find in LAST_CALIBRATION)), None):
        values = _judged_by(last.procedure, last.specification, offered)
        if last.has_point_limits and "specification" in values:
            values["keeps_point_limits"] = True
        return _with_points(values, last.points, len(equipment.channels.all()), last.day)
    visit = equipment.order_items.exclude(returned_on=None).order_by("pk").last()
    if visit is None:
        return None
    values = _judged_by(visit.procedure, visit.specification, offered)
    if visit.points or visit.channel_points:
        values |= {"points": visit.points, "channel_points": visit.channel_points}
    return Terms(values, day=visit.returned_on) if values else None


def _type_points(equipment: Equipment) -> list[UsualPoint]:
    """Only if the instrument has just the type's channels. Otherwise its run finds them."""
    found, channels = equipment.equipment_type, equipment.channels.all()
    if found is None:
        return []
    own = [(one.name, one.unit) for one in channels if followed_channel(one)]
    is_alike = own == [(one.name, one.unit) for one in found.channels.all()]
    return list(found.points) if is_alike else []


def starting_terms(equipment: Equipment, offered: Offered, procedure: str | None = None) -> Terms:
    """The last terms, unless another `procedure` is asked for, and the usual for what they lack."""
    last = last_terms(equipment, offered)
    if last and procedure in (None, "", last.values.get("procedure")):
        usual = usual_terms(equipment, last.values.get("procedure"), offered)
        return Terms({**usual, **last.values}, last.shown_points, last.day)
    found = equipment.equipment_type
    is_usual = found and (not procedure or found.procedure in ("", procedure))
    points = _type_points(equipment) if is_usual else []
    values = usual_terms(equipment, procedure, offered)
    return _with_points(values, points, len(equipment.channels.all()))


def completed(values: Mapping[str, Any], terms: Mapping[str, Any]) -> dict[str, Any]:
    """`terms` give what `values` do not speak of."""
    spoken = set(values)
    if spoken & {"points", "channel_points"}:
        spoken |= {"points", "channel_points"}
    if "specification" in spoken:
        spoken.add("keeps_point_limits")
    return {**{name: value for name, value in terms.items() if name not in spoken}, **values}
