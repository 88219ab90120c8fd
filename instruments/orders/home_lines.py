"""Open orders as lines of the home page."""

from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.home import Line, Watch, counted, group, joined
from calibration_lab.pages.parts import Status
from calibration_lab.people.access import Permission, may

from .listings import ORDERS, orders
from .models import Order, OrderItem

State = OrderItem.State


def _having(*states: str) -> Exists:
    return Exists(OrderItem.objects.filter(order=OuterRef("pk"), state__in=states))


_IS_UNFINISHED = _having(State.RECEIVED, State.IN_CALIBRATION, State.IN_REVIEW)


def _open(request: HttpRequest) -> QuerySet[Order]:
    return orders().filter(closed_on=None).order_by("promised_on", "pk")


def _late(request: HttpRequest) -> QuerySet[Order]:
    return _open(request).filter(_IS_UNFINISHED, promised_on__lt=timezone.localdate())


def _ready(request: HttpRequest) -> QuerySet[Order]:
    return _open(request).filter(~_IS_UNFINISHED, _having(State.CALIBRATED, State.REJECTED))


def _not_started(request: HttpRequest) -> QuerySet[Order]:
    return _open(request).filter(_having(State.RECEIVED))


def _name(order: Order) -> str:
    return joined(order, order.customer)


IN_THE_LABORATORY = Watch("orders", _("Orders in the laboratory"), ORDERS, _open, "neutral", None)
READY = Watch("ready-orders", _("Orders ready to return"), ORDERS, _ready, "good", None)
LATE = Watch("late-orders", _("Orders past the promised date"), ORDERS, _late, "bad", _name)
_TO_START = Watch("received-orders", _("Received, to start"), ORDERS, _not_started)


def _line(order: Order) -> Line:
    waiting = sum(item.state == State.RECEIVED for item in order.items.all())
    is_late = order.promised_on and order.promised_on < timezone.localdate()
    return Line(
        _name(order),
        order.get_absolute_url(),
        _("Instruments to start: %(count)s") % {"count": waiting},
        icon="package",
        aside=Status(_("overdue"), "bad") if is_late else order.promised_on,
    )


def to_start(request: HttpRequest, subject: None) -> str:
    """The earliest promise first."""
    limit = 2 if may(request.user, Permission.MANAGE) else 3
    rows = _not_started(request)
    first = list(rows[: limit + 1])
    more = Line(_("Show all"), _TO_START.url, count=counted(rows)) if first[limit:] else None
    return group(_TO_START.title, [_line(order) for order in first[:limit]], more=more)
