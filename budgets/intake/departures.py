"""Where a run differs from what its order agreed."""

from collections.abc import Iterator
from decimal import Decimal

from calibration_lab.numbers import parse_number
from instruments.orders.models import OrderItem

from ..engine.messages import N_
from ..procedures.results import Problem
from ..procedures.schema import worded
from ..runs.dossier import Dossier
from ..runs.models import Run
from .progress import item_of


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


def departures_from_the_order(run: Run, dossier: Dossier) -> Iterator[Problem]:
    """ISO/IEC 17025, 7.1.5: the customer is to be told, so the reviewer has to know."""
    if item := item_of(run.pk):
        for template in _departures(run, dossier, item):
            text = worded(template, order=item.order.number)
            yield Problem(code="differs_from_order", severity="warning", text=text)
