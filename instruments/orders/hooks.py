from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.presentation import word_changes_with
from calibration_lab.pages.parts import Action, buttons
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission
from calibration_lab.people.models import Role
from calibration_lab.search.sources import SOURCES, Source

from ..customers.models import Customer
from ..equipment.models import Equipment
from ..equipment.own_fields.presentation import SEARCHED, own_changes
from .home_lines import IN_THE_LABORATORY, LATE, READY, to_start
from .listings import ORDERS, VISITS, orders
from .models import Order

add_link("work", _("Orders"), "orders", order=5, icon="package", leads=[Role.TECHNICIAN])
word_changes_with(Order, "own_fields", own_changes)
SOURCES.append(
    Source(
        key="order",
        title=_("Orders"),
        rows=lambda: Order.objects.select_related("customer"),
        codes=["number", "customer_reference"],
        words=SEARCHED,
        describe=lambda order: [order.customer, order.customer_reference, order.received_on],
        list_url_name="orders",
        order=30,
    )
)


panel("home:work", Permission.MEASURE, order=20)(to_start)


@panel("home:work", Permission.EDIT_REGISTERS, order=60)
def open_orders(request: HttpRequest, subject: None) -> str:
    return READY.line(request) + IN_THE_LABORATORY.line(request)


@panel("home:late", order=10)
def late_orders(request: HttpRequest, subject: None) -> str:
    return LATE.line(request)


@panel("home:actions", Permission.EDIT_REGISTERS, order=10)
def new_order(request: HttpRequest, subject: None) -> str:
    return buttons(request, Action(_("New order"), reverse("order_new")))


@panel("customers.customer", order=5)
def customers_orders(request: HttpRequest, customer: Customer) -> str:
    new = f"{reverse('order_new')}?customer={customer.pk}"
    return ORDERS.panel(
        request,
        orders().filter(customer=customer).order_by("-pk"),
        title=_("Orders"),
        empty=_("This customer has no orders yet."),
        more=f"{reverse('orders')}?customer={customer.pk}",
        actions=[Action(_("New order"), new, Permission.EDIT_REGISTERS)],
        limit=5,
    )


@panel("equipment.equipment", order=60)
def visits(request: HttpRequest, equipment: Equipment) -> str:
    rows = equipment.order_items.select_related("order").order_by("-pk")
    return VISITS.panel(request, rows, title=VISITS.title, limit=100)
