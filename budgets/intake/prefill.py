"""What a new run starts with. Nothing that was measured is ever carried over."""

from typing import Any

from calibration_lab.numbers import is_czech, parse_number
from calibration_lab.people.models import User
from instruments.equipment.models import Equipment
from instruments.orders.agreement import FIGURES
from instruments.orders.models import OrderItem

from ..procedures.definition import Definition, named
from ..procedures.models import Procedure
from ..runs.assembly import dossier_of
from ..runs.devices import kinds_for_role, may_measure
from ..runs.entry import PointEntry, fill_run
from ..runs.history import calibrations_of
from ..runs.models import Run
from .progress import item_of


def usual_procedure(equipment: Equipment) -> Procedure | None:
    """The one that its order agreed, or else that of its last calibration."""
    agreed = equipment.order_items.filter(returned_on=None).values("procedure")
    last = calibrations_of(equipment).values("setup__procedure_version__procedure")[:1]
    usable = Procedure.objects.filter(is_active=True)
    return usable.filter(code__in=agreed).first() or usable.filter(pk__in=last).first()


def _known_class(definition: Definition, stated: dict[str, str]) -> dict[str, str]:
    name = stated.get("tolerance_class")
    return {} if name and not named(definition.tolerance.classes, name) else stated


def _settings(definition: Definition, values: dict[str, str], shared: bool) -> dict[str, str]:
    """Choices, such as a four-wire connection. A typed figure may have been a measurement."""
    return {
        parameter.name: values[parameter.name]
        for parameter in definition.parameters
        if parameter.per == "run" and (shared or not parameter.shared)
        if named(parameter.choices, values.get(parameter.name, ""))
    }


def _last_details(run: Run, last: Run, is_alone: bool) -> dict[str, Any]:
    definition = run.setup.definition
    details: dict[str, Any] = {
        "specification": _known_class(definition, last.specification),
        "values": _settings(definition, {**last.setup.values, **last.values}, is_alone),
        "document": last.document,
        "language": last.language,
        "prints_budgets": last.prints_budgets,
    }
    if is_alone:
        details["equipment"] = {
            used.role: used.channel
            for used in last.setup.assignments.select_related("channel__equipment")
            if (role := named(definition.roles, used.role)) and _can_serve(run, used.channel, role)
        }
    return details


def _can_serve(run: Run, channel: Any, role: Any) -> bool:
    certified = channel.standard_certificates.filter(is_void=False)
    wanted = kinds_for_role(run.setup.definition, role.name, run.channel)
    if not may_measure(channel, certified.values_list("quantity_kind", flat=True), wanted):
        return False
    is_fit = not role.standard or Equipment.Role.STANDARD in channel.equipment.roles
    return is_fit and channel.equipment.status == Equipment.Status.IN_USE


def _last_points(run: Run, last: Run, with_limits: bool) -> list[PointEntry]:
    """Those measured before any adjustment, or all if there were no others."""
    measurement = dossier_of(last).measurement
    points = [p for p in measurement.points if p.stage == "as_found"] or measurement.points
    found = []
    for point in points:
        entry: PointEntry = {"nominal": point.nominal}
        if named(run.setup.definition.series, point.series):
            entry["series"] = point.series
        if (channel := measurement.channels[point.channel].channel_id) != run.channel_id:
            entry["channel"] = channel
        if with_limits and (point.lower or point.upper):
            entry |= {"lower": point.lower, "upper": point.upper}
        found.append(entry)
    return found


def _as_typed(figure: str) -> str:
    """An order keeps its figures with a decimal point."""
    return figure.replace(".", ",") if is_czech() else figure


def _ordered_details(run: Run, item: OrderItem) -> dict[str, Any]:
    order = item.order
    theirs = f" / {order.customer_reference}" if order.customer_reference else ""
    stated = _known_class(run.setup.definition, item.specification)
    return {
        "order_reference": order.number + theirs,
        "received_on": order.received_on,
        "condition": item.condition,
        "specification": {
            k: _as_typed(text) if k in FIGURES else text for k, text in stated.items()
        },
        "language": order.language,
        "prints_next_date": order.next_date_agreed,
    }


def prefill(by: User, run: Run) -> None:
    """The order goes before the last calibration. Beside other instruments, the run keeps their
    standards, and adds only the points that they lack."""
    item, is_alone = item_of(run.pk), run.setup.runs.count() == 1
    procedure_id = run.setup.procedure_version.procedure_id
    alike = calibrations_of(run.equipment_id).filter(
        setup__procedure_version__procedure=procedure_id
    )
    details: dict[str, Any] = {}
    points: list[PointEntry] = []
    if last := alike.first():
        details, points = _last_details(run, last, is_alone), _last_points(run, last, not item)
    if item:
        details |= _ordered_details(run, item)
        points = [PointEntry(nominal=_as_typed(nominal)) for nominal in item.points] or points
    present = {parse_number(step.nominal) for step in run.setup.steps.all()}
    points = [point for point in points if parse_number(point["nominal"]) not in present]
    if details or points:
        fill_run(by=by, run=run, details=details, points=points)
