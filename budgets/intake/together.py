"""Starting an order's like instruments in one set-up."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.audit.changes import change
from calibration_lab.database.records import locked
from calibration_lab.errors import Conflict
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User
from instruments.equipment.models import Channel
from instruments.orders.models import Order, OrderItem

from ..procedures.definition import Definition
from ..procedures.models import Procedure
from ..procedures.offered import current_definitions
from ..runs.entry import fill_run
from ..runs.models import Run
from ..runs.starting import join_setup, start_run
from .ordered_points import main_channel, wanted_by_channel
from .prefill import prefill, usual_procedure
from .sole_equipment import sole_equipment

# The bench is made for about as many.
MOST_TOGETHER = 30


@dataclass(frozen=True)
class Load:
    """Items that can share a set-up, or with a `problem` those that cannot start as they are."""

    items: list[OrderItem]
    procedure: Procedure | None = None
    problem: str = ""
    needs_procedure: bool = False


def _wanted(item: OrderItem, definition: Definition) -> dict[Channel, list[str]]:
    channels = list(item.equipment.channels.all())
    return wanted_by_channel(item, channels, main_channel(definition, channels))


def _likeness(item: OrderItem, definition: Definition) -> Hashable:
    """What is measured on which channels. Without ordered points, only the type can tell."""
    channels, wanted = list(item.equipment.channels.all()), _wanted(item, definition)
    measures = [(channel.unit, channel.quantity_kind) for channel in channels]
    points = frozenset(
        (
            measure,
            channel.name if measures.count(measure) > 1 else "",
            tuple(sorted(map(Decimal, wanted.get(channel, ())))),
        )
        for channel, measure in zip(channels, measures, strict=True)
        if channel in wanted or not wanted
    )
    return points if wanted else (points, item.equipment.equipment_type_id or item.equipment.type)


def _load_for(
    item: OrderItem, found: Procedure | None, definitions: Mapping[int, Definition]
) -> tuple[Hashable, Load]:
    """An empty one, with what the items in it have in common."""
    if item.procedure and found is None:
        problem = _("The agreed procedure is no longer in use. Edit the item of the order.")
        return problem, Load([], problem=problem)
    if found is None or found.pk not in definitions:
        kind = item.equipment.equipment_type_id or (item.equipment.name, item.equipment.type)
        alike = (kind, str(item.points), str(item.channel_points))
        return alike, Load([], None, _("No procedure is agreed or usual, so choose one."), True)
    try:
        return (found, _likeness(item, definitions[found.pk])), Load([], found)
    except ValidationError as error:
        return item, Load([], problem=error.messages[0])


def loads_of(items: Sequence[OrderItem], procedure: Procedure | None = None) -> list[Load]:
    """By the procedure that was agreed. Where none was, by `procedure` or the usual one."""
    definitions = current_definitions()
    usable = {one.code: one for one in Procedure.objects.filter(pk__in=definitions)}
    loads: dict[Hashable, Load] = {}
    for item in items:
        if item.procedure:
            found = usable.get(item.procedure)
        else:
            found = procedure or usual_procedure(item.equipment)
        loads.setdefault(*_load_for(item, found, definitions)).items.append(item)
    return list(loads.values())


def _waiting(order: Order, items: Collection[OrderItem]) -> list[OrderItem]:
    """Locked, so that two people cannot start them twice."""
    if not items:
        raise ValidationError({"items": _("Choose the instruments to start.")})
    if len(items) > MOST_TOGETHER:
        problem = _("At most %(limit)s instruments start together.") % {"limit": MOST_TOGETHER}
        raise ValidationError({"items": problem})
    found = [locked(item) for item in sorted(set(items), key=lambda item: item.pk)]
    for item in found:
        named = {"instrument": item.equipment}
        if item.order_id != order.pk:
            raise ValidationError({"items": _("%(instrument)s is on another order.") % named})
        if item.state != OrderItem.State.RECEIVED:
            raise Conflict(_("%(instrument)s has already been started or returned.") % named)
    return found


def _one_load(items: list[OrderItem], procedure: Procedure | None) -> Procedure:
    first, *others = loads = loads_of(items, procedure)
    if problems := [f"{load.items[0].equipment}: {load.problem}" for load in loads if load.problem]:
        raise ValidationError({"items": problems})
    if others:
        problem = _(
            "%(instrument)s has another procedure, other channels or other points than %(first)s. "
            "Start it separately."
        )
        named = {"instrument": others[0].items[0].equipment, "first": first.items[0].equipment}
        raise ValidationError({"items": problem % named})
    assert first.procedure is not None
    if procedure not in (None, first.procedure):
        raise ValidationError({"procedure": _("The order agreed on another procedure.")})
    return first.procedure


def _start(by: User, item: OrderItem, procedure: Procedure, first: Run | None) -> Run:
    version = procedure.current_version()
    assert version is not None
    channels = list(_wanted(item, version.definition) or item.equipment.channels.all())
    channel = main_channel(version.definition, channels)
    if first:
        run = join_setup(by=by, beside=first, equipment=item.equipment, channel=channel)
    else:
        run = start_run(by=by, procedure=procedure, equipment=item.equipment, channel=channel)
    prefill(by, run, in_full=True)
    return run


def start_together(
    *,
    by: User,
    order: Order,
    items: Collection[OrderItem] | None = None,
    procedure: Procedure | None = None,
) -> list[Run]:
    """A run for each of the `items`, or for all that wait, in one set-up. All or nothing.
    `procedure` is for those that agreed on none."""
    require(by, Permission.MEASURE)
    if items is None:
        items = list(order.items.filter(state=OrderItem.State.RECEIVED))
    with change(by=by):
        waiting = _waiting(order, items)
        procedure, runs = _one_load(waiting, procedure), list[Run]()
        for item in waiting:
            try:
                runs.append(_start(by, item, procedure, runs[0] if runs else None))
            except ValidationError as error:
                problem = f"{item.equipment}: {error.messages[0]}"
                raise ValidationError({"items": problem}) from None
        if equipment := sole_equipment(runs[0]):
            fill_run(by=by, run=runs[0], details={"equipment": equipment})
    return runs
