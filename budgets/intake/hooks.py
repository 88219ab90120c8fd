from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from calibration_lab.pages.parts import Action, buttons
from calibration_lab.pages.slots import panel
from instruments.orders.models import OrderItem

from ..runs.models import Run
from .departures import departures_from_the_order  # noqa: F401 (released here)
from .offers import procedures_in_use, properties_in_use  # noqa: F401 (released here)
from .progress import item_of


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
