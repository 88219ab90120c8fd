"""What a new run starts with. Nothing that was measured is ever carried over."""

from typing import Any

from django.db.models import Case, When

from calibration_lab.numbers import as_typed, parse_number
from calibration_lab.people.models import User
from instruments.equipment.inheritance import has_limits, usual_specification
from instruments.equipment.models import Channel, Equipment
from instruments.equipment.specifications import CARD, FIGURES
from instruments.orders.models import OrderItem

from ..procedures.definition import Definition, Role, named
from ..procedures.models import Procedure
from ..procedures.single_tests import all_typed_values
from ..runs.assembly import dossier_of
from ..runs.devices import kinds_for_role, may_measure
from ..runs.entry import PointEntry, fill_run
from ..runs.history import calibrations_of
from ..runs.models import Assignment, Point, Run
from ..runs.point_tests import frequency_names, name_of_test_on
from ..runs.sheet.equipment_cells import role_assigned_as
from ..runs.sheet.vocabulary import value_is_shared
from .ordered_points import ordered_points
from .progress import item_of
from .usual_work import fitted, known_class, points_of_run, points_of_type


def usual_procedure(equipment: Equipment) -> Procedure | None:
    """The one that its order agreed, or else that of its last calibration, or else its type's."""
    agreed = equipment.order_items.filter(returned_on=None).values("procedure")
    last = calibrations_of(equipment).values("setup__procedure_version__procedure")[:1]
    usable = Procedure.objects.filter(is_active=True)
    found = usable.filter(code__in=agreed).first() or usable.filter(pk__in=last).first()
    if found or equipment.equipment_type is None:
        return found
    alike = _runs_of_the_type(equipment).values("setup__procedure_version__procedure")[:1]
    usual = usable.filter(code=equipment.equipment_type.procedure).first()
    return usual or usable.filter(pk__in=alike).first()


def _runs_of_the_type(equipment: Equipment) -> Any:
    """The latest first, but drafts last, because they may be half set up."""
    runs = Run.objects.filter(equipment__equipment_type=equipment.equipment_type_id)
    runs = runs.filter(is_superseded=False).exclude(state__in=Run.WITHOUT_RESULT)
    is_draft = Case(When(state=Run.State.DRAFT, then=1), default=0)
    return runs.order_by(is_draft, "-setup__calibrated_on", "-pk")


def _settings(definition: Definition, values: dict[str, str], shared: bool) -> dict[str, str]:
    """Choices, such as a four-wire connection. A typed figure may have been a measurement."""
    conditions = {condition.name for condition in definition.conditions}
    return {
        parameter.name: values[parameter.name]
        for parameter in all_typed_values(definition)
        if parameter.per == "run" and parameter.name not in conditions
        if (shared or not parameter.shared)
        if named(parameter.choices, values.get(parameter.name, ""))
    }


def _bench_details(run: Run, last: Run, is_alone: bool) -> dict[str, Any]:
    """What does not depend on whose the instrument is: the standards and the settings."""
    definition = run.setup.definition
    details: dict[str, Any] = {
        "values": _settings(definition, {**last.setup.values, **last.values}, is_alone)
    }
    if is_alone:
        details["equipment"] = {
            used.role: used.channel.equipment if used.by_point else used.channel
            for used in last.setup.assignments.select_related("channel__equipment")
            if (role := role_assigned_as(definition, used.role)) and _can_serve(run, used, role)
        }
    return details


def _can_serve(run: Run, used: Assignment, role: Role) -> bool:
    """Whole equipment is asked at each point whether it has a channel of the right kind."""
    equipment = used.channel.equipment
    if equipment.status != Equipment.Status.IN_USE or equipment == run.equipment:
        return False
    if role.standard and Equipment.Role.STANDARD not in equipment.roles:
        return False
    if used.by_point:
        return True
    certified = used.channel.standard_certificates.filter(is_void=False)
    kinds = list(certified.values_list("quantity_kind", flat=True))
    definition = run.setup.definition
    measured = run.equipment.channels.all() if definition.tests else [run.channel]
    return any(
        may_measure(used.channel, kinds, kinds_for_role(definition, role.name, channel))
        for channel in measured
    )


def specification_after(
    definition: Definition, equipment: Equipment, last: Run | None
) -> dict[str, str]:
    """The last calibration's, unless the card or the type has been given limits since then."""
    usual = _typed(known_class(definition, usual_specification(equipment)))
    found = equipment.equipment_type
    if found and found.procedure not in ("", definition.code) and "limits" not in usual:
        usual = {}
    if is_limited := has_limits(equipment):
        usual = usual or {"limits": CARD}
    if last is None:
        return usual
    stated = known_class(definition, last.specification)
    if not is_limited:
        return (stated if "limits" not in stated else {}) or usual
    if any(channel.limits for channel in dossier_of(last).measurement.channels):
        return stated
    return {**usual, **{key: stated[key] for key in ("rule", "guard") if key in stated}}


def _last_points(run: Run, last: Run, with_limits: bool) -> list[PointEntry]:
    """Of another instrument of the type, those on channels that this one has too."""
    channels = list(run.equipment.channels.all())
    own = {theirs.pk: _counterpart(theirs, channels) for theirs in last.equipment.channels.all()}
    found: list[PointEntry] = []
    for stated in points_of_run(last):
        point = fitted(run.setup.definition, stated, only_settings=True)
        if point and (channel := own.get(point["channel"])):
            point["channel"], point["nominal"] = channel.pk, as_typed(point["nominal"])
            if not with_limits:
                point["lower"] = point["upper"] = ""
            found.append(point)
    return found


def _counterpart(theirs: Channel, channels: list[Channel]) -> Channel | None:
    """The channel itself, or that which follows the same one of the type, in the same unit. Failing
    that, the only one that measures the same, or of several the one of the same name."""
    if theirs in channels:
        return theirs
    alike = [
        channel
        for channel in channels
        if theirs.type_channel_id and channel.type_channel_id == theirs.type_channel_id
        if channel.unit == theirs.unit
    ]
    if not alike:
        measures = (theirs.unit, theirs.quantity_kind)
        alike = [one for one in channels if (one.unit, one.quantity_kind) == measures]
        alike = [one for one in alike if one.name == theirs.name or not alike[1:]]
    return min(alike, key=lambda channel: channel.name != theirs.name, default=None)


def _typed(specification: dict[str, str]) -> dict[str, str]:
    return {key: as_typed(text) if key in FIGURES else text for key, text in specification.items()}


def _usual_points(run: Run) -> list[PointEntry]:
    return [
        {
            **point,
            "nominal": as_typed(point["nominal"]),
            "values": {name: as_typed(text) for name, text in point["values"].items()},
        }
        for point in points_of_type(run.setup.definition, run.equipment)
    ]


def _ordered_details(run: Run, item: OrderItem) -> dict[str, Any]:
    order = item.order
    theirs = f" / {order.customer_reference}" if order.customer_reference else ""
    return {
        "order_reference": order.number + theirs,
        "received_on": order.received_on,
        "condition": item.condition,
        "specification": _typed(known_class(run.setup.definition, item.specification)),
        "language": order.language,
        "prints_next_date": order.next_date_agreed,
    }


def _place(definition: Definition, point: Any, channel: Channel) -> tuple[Any, ...]:
    """Instruments share a step where all of this is the same."""
    values = point.get("values", {})
    frequencies = [parse_number(values.get(n, "")) for n in sorted(frequency_names(definition))]
    test = name_of_test_on(definition, point.get("test", ""), channel)
    return (parse_number(point["nominal"]), test, *frequencies)


def _not_shared(definition: Definition, point: PointEntry) -> PointEntry:
    """What an instrument brings to a step that is already there."""
    values = point.get("values", {})
    return {
        "lower": point.get("lower", ""),
        "upper": point.get("upper", ""),
        "values": {n: t for n, t in values.items() if not value_is_shared(definition, n, "point")},
    }


def _beside_the_others(run: Run, points: list[PointEntry]) -> list[PointEntry]:
    """The set-up's steps, on the channels that are like the others', and the points it lacks."""
    definition, channels = run.setup.definition, list(run.equipment.channels.all())
    steps = list(run.setup.steps.all())
    if not steps:
        return points
    first = run.setup.runs.select_related("channel").earliest("pk")
    others = Point.objects.filter(step__setup=run.setup).select_related("channel").order_by("-run")
    theirs = {point.step_id: point for point in others}
    by_id = {channel.pk: channel for channel in channels}
    places = [_place(definition, p, by_id[p.get("channel", run.channel_id)]) for p in points]
    mine = {
        (place, point.get("channel"), point.get("series", "")): point
        for place, point in zip(places, points, strict=True)
    }
    shared: list[PointEntry] = []
    present = set()
    for step in steps:
        other = theirs.get(step.pk) or Point()
        channel = other.channel or first.channel
        stated = {**vars(step), "values": {**step.values, **other.values}}
        present.add(place := _place(definition, stated, channel))
        if first != run and (own := _counterpart(channel, channels)):
            its = _not_shared(definition, mine.get((place, own.pk, step.series), {}))
            shared.append({**its, "key": step.key, "channel": own.pk})
    return shared + [p for p, place in zip(points, places, strict=True) if place not in present]


def _entered(run: Run, point: PointEntry) -> Any:
    """Without what is empty, or goes without saying."""
    return {
        name: value
        for name, value in point.items()
        if value and (name, value) != ("channel", run.channel_id)
    }


def prefill(by: User, run: Run, *, in_full: bool = False) -> None:
    """The order goes before the instrument's last calibration, that before its type, and that
    before the last run of the type. Beside other instruments, the run keeps their standards, and
    adds only the points that they lack. See `ordered_points` for `in_full`."""
    item, is_alone = item_of(run.pk), run.setup.runs.count() == 1
    same = {"setup__procedure_version__procedure": run.setup.procedure_version.procedure_id}
    last = calibrations_of(run.equipment_id).filter(**same).first()
    stated = specification_after(run.setup.definition, run.equipment, last)
    details: dict[str, Any] = {"specification": stated}
    if last:
        details |= _bench_details(run, last, is_alone)
        details |= {n: getattr(last, n) for n in ("document", "language", "prints_budgets")}
        points = _last_points(run, last, not item or item.keeps_point_limits)
    else:
        points = _usual_points(run)
    if not last and run.equipment.equipment_type_id:
        alike = _runs_of_the_type(run.equipment).filter(**same).exclude(setup=run.setup)
        if other := alike.filter(setup__steps__isnull=False).first():
            details |= _bench_details(run, other, is_alone)
            points = points or _last_points(run, other, with_limits=False)
    if item:
        details |= _ordered_details(run, item)
        ordered = ordered_points(run, item, points, in_full=in_full)
        points = [{**point, "nominal": as_typed(point["nominal"])} for point in ordered] or points
    if "limits" in run.specification:  # It started with the card's, which these replace.
        details["specification"] = {"limits": "", **details["specification"]}
    entries = [_entered(run, point) for point in _beside_the_others(run, points)]
    if any(details.values()) or entries:
        fill_run(by=by, run=run, details=details, points=entries, is_copied=True)
