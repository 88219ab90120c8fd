"""Where a run differs from what its order agreed."""

from collections.abc import Iterator
from decimal import Decimal

from calibration_lab.numbers import parse_number
from instruments.orders.models import OrderItem

from ..engine.messages import N_
from ..procedures.results import Problem
from ..procedures.schema import worded
from ..runs.dossier import Dossier
from ..runs.keeping import looked_up
from ..runs.models import Run
from .progress import item_of

_item_of = looked_up(item_of)


def _comparable(specification: dict[str, str]) -> dict[str, object]:
    stated = ((key, text, parse_number(text)) for key, text in specification.items() if text)
    return {key: text if number is None else number for key, text, number in stated}


def _is_among(wanted: Decimal, measured: list[Decimal]) -> bool:
    """Some procedures take the measured value as the point: 20.012 °C serves an order for 20."""
    slack = Decimal("0.05").scaleb(int(wanted.as_tuple().exponent))
    return any(abs(nominal - wanted) <= slack for nominal in measured)


def _lacks_points(dossier: Dossier, item: OrderItem) -> bool:
    """Points that name no channel may be on any."""
    channels = dossier.measurement.channels
    measured = [
        (channels[point.channel].channel_name, nominal)
        for point in dossier.measurement.points
        if (nominal := parse_number(point.nominal)) is not None
    ]
    wanted: list[tuple[str | None, str]] = [(None, point) for point in item.points]
    wanted += [(one["channel"], point) for one in item.channel_points for point in one["points"]]
    return bool(measured) and not all(
        _is_among(Decimal(point), [at for name, at in measured if channel in (None, name)])
        for channel, point in wanted
    )


def _departures(run: Run, dossier: Dossier, item: OrderItem) -> Iterator[str]:
    if _lacks_points(dossier, item):
        yield N_("Not every point that order %(order)s asks for was measured.")
    if item.procedure not in ("", dossier.definition.code):
        yield N_("Order %(order)s agreed on another procedure.")
    if _comparable(run.specification) != _comparable(item.specification):
        yield N_("The specification or decision rule is not the one agreed in order %(order)s.")
    if run.prints_next_date and not item.order.next_date_agreed:
        yield N_("In order %(order)s the customer did not agree to a next calibration date.")


def departures_from_the_order(run: Run, dossier: Dossier) -> Iterator[Problem]:
    """ISO/IEC 17025, 7.1.5: the customer is to be told, so the reviewer has to know."""
    if item := _item_of(run.pk):
        for template in _departures(run, dossier, item):
            text = worded(template, order=item.order.number)
            yield Problem(code="differs_from_order", severity="warning", text=text)
