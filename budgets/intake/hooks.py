from dataclasses import replace

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.pages.parts import Action, buttons
from calibration_lab.pages.slots import panel
from calibration_lab.people.access import Permission
from instruments.orders.models import Order, OrderItem

from ..runs.models import Run
from .brief import brief_html
from .departures import departures_from_the_order  # noqa: F401 (released here)
from .offers import procedures_in_use, properties_in_use  # noqa: F401 (released here)
from .progress import item_of, runs_on
from .together import MOST_TOGETHER, loads_of
from .views import StartTogetherForm

_MOST_EVALUATED = 12


@panel("runs.run:actions", order=5)
def back_to_the_order(request: HttpRequest, run: Run) -> str | None:
    """Where the technician finds the next instrument, once this one is done."""
    if run.state == Run.State.DRAFT or not (item := item_of(run.pk)):
        return None
    return buttons(request, Action(f"{_('Order')} {item.order}", item.order.get_absolute_url()))


@panel("orders.orderitem", order=10)
def runs_of_item(request: HttpRequest, item: OrderItem) -> str:
    """An open run has to be evaluated. Where there are many, each is as it comes into sight."""
    by_item = runs_on(item.order)
    is_long = (
        sum(run.state in Run.OPEN for its in by_item.values() for run in its) > _MOST_EVALUATED
    )
    runs = [
        (run, None if is_long and run.state in Run.OPEN else brief_html(run))
        for run in by_item[item.pk]
    ]
    context = {"item": item, "runs": runs}
    return render_to_string("budgets/ordered_runs.html", context, request)


@panel("orders.order:notices", Permission.MEASURE, order=20)
def ready_to_start(request: HttpRequest, order: Order) -> str:
    waiting = [item for item in order.items.all() if item.state == OrderItem.State.RECEIVED]
    shown = []
    for load in loads_of(waiting) if waiting else ():
        for first in range(0, len(load.items), MOST_TOGETHER):
            items = load.items[first : first + MOST_TOGETHER]
            form = StartTogetherForm(auto_id=f"start-{items[0].pk}-%s")
            select = form.procedure_select(items[0]) if load.needs_procedure else None
            shown.append((replace(load, items=items), select))
    return render_to_string("budgets/order_loads.html", {"order": order, "loads": shown}, request)


@panel("orders.order:actions", order=10)
def work_under_way(request: HttpRequest, order: Order) -> str:
    runs = [run for its in runs_on(order).values() for run in its]
    drafts = {run.setup_id: run for run in reversed(runs) if run.state == Run.State.DRAFT}
    actions = []
    # Of many set-ups, each is opened from its own row.
    if len(drafts) == 1:
        bench = drafts.popitem()[1].get_absolute_url()
        actions.append(Action(_("Open the bench"), bench, Permission.MEASURE, primary=True))
    if any(run.state in Run.WAITING for run in runs):
        review = reverse("batch_new", query={"order": order.pk})
        actions.append(Action(_("Review together"), review, Permission.MANAGE, primary=True))
    return buttons(request, *actions)
