from typing import Any

from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from calibration_lab.api.exports import Exported
from calibration_lab.api.lists import Filter
from calibration_lab.api.operations import File, operation
from calibration_lab.api.problems import within
from calibration_lab.api.serializers import (
    Link,
    NumberText,
    ReasonSerializer,
    RecordSerializer,
    Reference,
    Serializer,
    several,
)
from calibration_lab.api.views import Register
from calibration_lab.files.http import file_response
from calibration_lab.files.services import PDF
from calibration_lab.people.access import Permission

from ..customers.api import OwnedByCustomer
from ..equipment.serializers import AgreedSpecificationSerializer as AgreedSpecificationSerializer
from . import services
from .forms import MOST_ITEMS, ItemForm, OrderForm
from .listings import ORDERS
from .models import MOST_POINTS, Order, OrderItem
from .receipt import receipt_pdf

_TERMS = {
    "condition": "Undamaged",
    "points": ["39", "40", "41"],
    "specification": {"absolute": "0.05", "rule": "simple"},
}
_PROGRESS = ["state", "returned_on", "returned_to", "return_note"]


class OrderItemSerializer(RecordSerializer):
    """`procedure` is a procedure's code. `points` are in the unit of its nominal values.

    Without `procedure` or `specification`, a new item starts with its instrument's type's, or with
    the limits on its card. An empty `specification` asks for no statement of conformity.
    """

    example = {"order": 1, "equipment": 2, **_TERMS}
    fixed = ["order", "equipment"]
    for_customers = [
        "id",
        "url",
        "order",
        "equipment",
        "condition",
        "accessories",
        "procedure",
        "points",
        "specification",
        "state",
        "returned_on",
        "returned_to",
        "return_note",
    ]

    points = serializers.ListField(child=NumberText(), max_length=MOST_POINTS, required=False)
    specification = AgreedSpecificationSerializer(required=False)

    class Meta:
        model = OrderItem
        fields = ["order", "equipment", *ItemForm.Meta.fields, "specification", *_PROGRESS]
        extra_kwargs: dict[str, Any] = {"equipment": {"validators": []}}


class ItemOfOrderSerializer(OrderItemSerializer):
    class Meta(OrderItemSerializer.Meta):
        fields = OrderItemSerializer.Meta.fields[1:]


class OrderSerializer(RecordSerializer):
    """Items come with a new order. Later they change at their own addresses."""

    example = {
        "customer": 1,
        "customer_reference": "OBJ-2026-118",
        "next_date_agreed": True,
        "items": [{"equipment": 1, **_TERMS}],
    }
    fixed = ["customer", "items"]
    for_customers = [
        "id",
        "url",
        "number",
        "customer",
        "customer_reference",
        "received_on",
        "promised_on",
        "delivered_by",
        "language",
        "external_id",
        "next_date_agreed",
        "closed_on",
        "items",
        "receipt",
    ]

    items = several(ItemOfOrderSerializer, most=MOST_ITEMS)
    receipt = Link("orders/{pk}/receipt/")

    class Meta:
        model = Order
        fields = [
            "number",
            "customer",
            *OrderForm.Meta.fields,
            "received_by",
            "closed_on",
            "items",
            "receipt",
        ]


class OrderReturnSerializer(Serializer):
    example = {"items": [1], "returned_to": "Jan Vzorek", "note": "Needed back at once"}

    items = Reference(queryset=OrderItem.objects.all(), many=True)
    returned_on = serializers.DateField(required=False, help_text="Today, unless given.")
    returned_to = serializers.CharField(max_length=200, required=False, allow_blank=True)
    note = serializers.CharField(
        max_length=500,
        required=False,
        allow_blank=True,
        help_text="Needed for an instrument that is not ready.",
    )


class Orders(OwnedByCustomer, Exported, Register):
    """Instruments received together, and what was agreed for them."""

    queryset = Order.objects.prefetch_related("items")
    serializer_class = OrderSerializer
    write_permission = Permission.EDIT_REGISTERS
    filters = {
        "customer": "customer",
        "number": "number",
        "customer_reference": "customer_reference",
        "is_open": Filter(serializers.BooleanField(), "closed_on__isnull"),
        "received_from": "received_on__gte",
        "received_until": "received_on__lte",
    }
    search = ["search_text"]
    listing = ORDERS
    export_related = ["customer"]
    sorts = {"received_on": "received_on", "promised_on": "promised_on"}

    def save(self, record: Order | None, values: dict[str, Any]) -> Order:
        if record is not None:
            return services.save_order(by=self.user, order=record, values=values)
        items = values.pop("items")
        try:
            return services.receive_order(by=self.user, values=values, items=items)
        except services.ItemRefused as refusal:
            with within("items", refusal.position):
                raise refusal.cause from None

    @operation("get", "<int:pk>/receipt/", response=File([PDF]))
    def receipt(self, request: Request, pk: int) -> HttpResponse:
        """Download the receipt."""
        order = self.get_object()
        return file_response(receipt_pdf(order), name=f"{order}.pdf", media_type=PDF)

    @operation("post", "<int:pk>/return/", request=OrderReturnSerializer)
    def return_items(self, request: Request, pk: int) -> Order:
        """Hand instruments back to the customer."""
        return services.return_items(by=self.user, order=self.get_object(), **self.values)


class OrderItems(OwnedByCustomer, Register):
    """One instrument of an order, and where it is."""

    queryset = OrderItem.objects.all()
    serializer_class = OrderItemSerializer
    write_permission = Permission.EDIT_REGISTERS
    customer_path = "order__customer"
    filters = {"order": "order", "equipment": "equipment", "state": "state"}

    def save(self, record: OrderItem | None, values: dict[str, Any]) -> OrderItem:
        item = record or OrderItem(order=values.pop("order"))
        return services.save_item(by=self.user, item=item, values=values)

    @operation("post", "<int:pk>/remove/", request=ReasonSerializer, response=None)
    def remove(self, request: Request, pk: int) -> None:
        """Remove an item that was entered by mistake."""
        services.remove_item(by=self.user, item=self.get_object(), **self.values)


ROUTES = {"orders": Orders, "order-items": OrderItems}
