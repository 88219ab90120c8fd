"""Keeps an order's item in step with the runs made for it."""

from typing import Any

from django.db.models import Prefetch, prefetch_related_objects

from calibration_lab.database.records import locked
from instruments.orders.models import Order, OrderItem
from instruments.orders.services import note_progress

from ..runs.models import Run
from .models import OrderedRun

# The first that any of an item's runs is in decides.
_STATES = {
    Run.State.DRAFT: OrderItem.State.IN_CALIBRATION,
    Run.State.SUBMITTED: OrderItem.State.IN_REVIEW,
    Run.State.APPROVED: OrderItem.State.IN_REVIEW,
    Run.State.ISSUED: OrderItem.State.CALIBRATED,
    Run.State.CLOSED: OrderItem.State.CALIBRATED,
    Run.State.REJECTED: OrderItem.State.REJECTED,
}


def item_of(run_id: int) -> OrderItem | None:
    return OrderItem.objects.filter(ordered_runs__run=run_id).select_related("order").first()


def runs_on(order: Order) -> dict[int, list[Run]]:
    """By item. They are read once for all the panels of the order's page."""
    made = OrderedRun.objects.select_related("run").order_by("run")
    prefetch_related_objects([order], "items")
    items: list[Any] = list(order.items.all())
    prefetch_related_objects(items, Prefetch("ordered_runs", made, to_attr="links"))
    return {item.pk: [link.run for link in item.links] for item in items}


def _item_for(run: Run) -> OrderItem | None:
    """Work done before an instrument arrived, or a revision of it, is no part of this visit."""
    if run.replaces_id:
        return item_of(run.replaces_id)
    here = OrderItem.objects.filter(equipment=run.equipment_id, returned_on=None)
    return here.filter(order__received_on__lte=run.setup.calibrated_on).first()


def follow_run(run: Run) -> None:
    item = OrderItem.objects.filter(ordered_runs__run=run.pk).only("pk").first()
    if item is None and run.state in Run.OPEN and (item := _item_for(run)):
        OrderedRun.objects.create(item=item, run=run)
    if item is None:
        return
    runs = Run.objects.filter(ordered__item=locked(item), is_superseded=False)
    found = set(runs.values_list("state", flat=True))
    state = next((_STATES[s] for s in _STATES if s in found), OrderItem.State.RECEIVED)
    note_progress(item=item, state=state)
