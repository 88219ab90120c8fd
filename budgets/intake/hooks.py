from collections.abc import Iterator
from decimal import Decimal
from unicodedata import normalize

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from calibration_lab.numbers import labelled, parse_number
from calibration_lab.pages.parts import Action, buttons
from calibration_lab.pages.slots import panel
from instruments.equipment.forms import PROPERTY_NAMES
from instruments.orders.agreement import METHODS, Method
from instruments.orders.models import OrderItem

from ..engine.messages import N_
from ..procedures.definition import CHANNEL, Definition, named
from ..procedures.models import ProcedureVersion
from ..procedures.results import Problem
from ..procedures.schema import worded
from ..runs.dossier import Dossier
from ..runs.extension import AFTER_STATE_CHANGE, CHECKS, PREFILL, USUAL_PROCEDURE
from ..runs.models import Run
from .prefill import prefill, usual_procedure
from .progress import follow_run, item_of

AFTER_STATE_CHANGE.register(follow_run)
PREFILL.register(prefill)
USUAL_PROCEDURE.register(usual_procedure)


def _definitions_in_use() -> list[Definition]:
    approved = ProcedureVersion.objects.filter(state="approved", procedure__is_active=True)
    latest = approved.order_by("procedure__code", "-number").distinct("procedure__code")
    definitions = [version.definition for version in latest]
    return sorted(definitions, key=lambda one: normalize("NFD", str(one.title).lower()))


@PROPERTY_NAMES.register
def properties_in_use() -> Iterator[tuple[str, str]]:
    for definition in _definitions_in_use():
        for parameter in definition.typed_values:
            if (name := parameter.source.partition(".")[2]).isidentifier():
                unit = "" if parameter.unit == CHANNEL else parameter.unit
                yield name, labelled(parameter.title, unit)


@METHODS.register
def procedures_in_use() -> Iterator[Method]:
    for definition in _definitions_in_use():
        judged = named(definition.outputs, definition.judged_output)
        units = (definition.nominal.unit, judged.unit if judged else "")
        yield Method(
            definition.code,
            str(definition.title),
            {found.name: str(found.title) for found in definition.tolerance.classes},
            *(None if unit == CHANNEL else unit for unit in units),
        )


def _comparable(specification: dict[str, str]) -> dict[str, object]:
    stated = ((key, text, parse_number(text)) for key, text in specification.items() if text)
    return {key: text if number is None else number for key, text, number in stated}


def _is_among(wanted: Decimal, measured: list[Decimal]) -> bool:
    """Some procedures take the measured value as the point: 20.012 °C serves an order for 20."""
    slack = Decimal("0.05").scaleb(int(wanted.as_tuple().exponent))
    return any(abs(nominal - wanted) <= slack for nominal in measured)


def _departures(run: Run, dossier: Dossier, item: OrderItem) -> Iterator[str]:
    nominals = (parse_number(point.nominal) for point in dossier.measurement.points)
    measured = [nominal for nominal in nominals if nominal is not None]
    if measured and not all(_is_among(Decimal(point), measured) for point in item.points):
        yield N_("Not every point that order %(order)s asks for was measured.")
    if item.procedure not in ("", dossier.definition.code):
        yield N_("Order %(order)s agreed on another procedure.")
    if _comparable(run.specification) != _comparable(item.specification):
        yield N_("The specification or decision rule is not the one agreed in order %(order)s.")
    if run.prints_next_date and not item.order.next_date_agreed:
        yield N_("In order %(order)s the customer did not agree to a next calibration date.")


@CHECKS.register
def departures_from_the_order(run: Run, dossier: Dossier) -> Iterator[Problem]:
    """ISO/IEC 17025, 7.1.5: the customer is to be told, so the reviewer has to know."""
    if item := item_of(run.pk):
        for template in _departures(run, dossier, item):
            text = worded(template, order=item.order.number)
            yield Problem(code="differs_from_order", severity="warning", text=text)


@panel("runs.run:actions", order=5)
def back_to_the_order(request: HttpRequest, run: Run) -> str | None:
    """Where the technician finds the next instrument, once this one is done."""
    if run.state == Run.State.DRAFT or not (item := item_of(run.pk)):
        return None
    return buttons(request, Action(f"{_('Order')} {item.order}", item.order.get_absolute_url()))


@panel("orders.orderitem", order=10)
def runs_of_item(request: HttpRequest, item: OrderItem) -> str:
    runs = Run.objects.filter(ordered__item=item).defer("frozen").order_by("pk")
    return render_to_string("budgets/ordered_runs.html", {"item": item, "runs": runs}, request)
