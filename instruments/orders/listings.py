from collections import Counter

import django_filters
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Status

from ..customers.models import Customer
from ..equipment.models import OwnField
from ..equipment.own_fields.presentation import SEARCHED, own_columns
from .models import Order, OrderItem

# Green is kept for the verdict beside it, as a calibrated instrument may have failed.
_TONES = {
    "in_calibration": "active",
    "in_review": "active",
    "rejected": "warning",
}


def orders() -> QuerySet[Order]:
    return Order.objects.select_related("customer").prefetch_related("items")


def state_of(item: OrderItem) -> Status:
    return Status(item.get_state_display(), _TONES.get(item.state, "neutral"))


def status_of(order: Order) -> Status:
    if order.closed_on:
        return Status(_("all returned"))
    if all(item.is_ready or item.returned_on for item in order.items.all()):
        return Status(_("ready to return"), "good")
    if order.promised_on and order.promised_on < timezone.localdate():
        return Status(_("past the promised date"), "bad")
    return Status(_("in progress"), "active")


def _whereabouts(order: Order) -> str:
    counts = Counter(item.state for item in order.items.all())
    return "; ".join(
        f"{counts[s]}×\N{NO-BREAK SPACE}{s.label}" for s in OrderItem.State if counts[s]
    )


class OrderFilter(django_filters.FilterSet):
    customer = django_filters.ModelChoiceFilter(
        label=_("Customer"), queryset=Customer.objects.all(), widget=Chooser("customer_choices")
    )
    status = django_filters.ChoiceFilter(
        label=_("Status"),
        choices=[("open", _("in the laboratory")), ("closed", _("all returned"))],
        method="with_status",
    )

    def with_status(self, rows: QuerySet[Order], name: str, status: str) -> QuerySet[Order]:
        return rows.filter(closed_on__isnull=status == "open")


ORDERS = Listing[Order](
    title=_("Orders"),
    columns=[
        Column(_("Number"), str, sort="number", link=True),
        Column(_("Customer"), lambda o: o.customer),
        Column(_("Customer's order number"), lambda o: o.customer_reference),
        Column(_("Date of receipt"), lambda o: o.received_on, sort="received_on"),
        Column(_("Promised date"), lambda o: o.promised_on, sort="promised_on"),
        Column(_("Instruments"), _whereabouts),
        Column(_("Status"), status_of),
    ],
    added_export_columns=lambda: own_columns(OwnField.Of.ORDER),
    order="-received_on",
    search=[*SEARCHED, "customer__search_text"],
    filters=OrderFilter,
    empty=_("There are no orders yet. When a customer brings instruments, choose “New order”."),
)

VISITS = Listing[OrderItem](
    title=_("Orders"),
    columns=[
        Column(_("Order"), lambda i: i.order),
        Column(_("Date of receipt"), lambda i: i.order.received_on),
        Column(_("Condition on receipt"), lambda i: i.condition),
        Column(_("Date of return"), lambda i: i.returned_on),
        Column(_("State"), state_of),
    ],
    order="-pk",
)
