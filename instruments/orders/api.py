from functools import partial
from typing import Any

from django.http import HttpResponse
from django.utils.translation import gettext as _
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
from calibration_lab.files.services import PDF
from calibration_lab.people.access import Permission
from calibration_lab.printing import pdf_file

from ..customers.api import OwnedByCustomer
from ..equipment.models import Equipment, EquipmentType
from ..equipment.own_fields.api import OwnValues
from ..equipment.serializers import AgreedSpecificationSerializer as AgreedSpecificationSerializer
from ..equipment.specifications import methods
from . import services
from .forms import MOST_ITEMS, ItemForm, OrderForm
from .group_forms import MOST_GROUPS
from .listings import ORDERS
from .models import MOST_POINTS, Order, OrderItem
from .receipt import receipt_document
from .serial_numbers import LONGEST_NUMBER
from .terms import TERMS, starting_terms

_TERMS = {
    "condition": "Undamaged",
    "points": ["39", "40", "41"],
    "specification": {"absolute": "0.05", "rule": "simple"},
}
_PROGRESS = ["state", "returned_on", "returned_to", "return_note"]


def _points(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=NumberText(), max_length=MOST_POINTS, **options)


def _interval(about: str) -> serializers.IntegerField:
    return serializers.IntegerField(
        min_value=1, max_value=1200, required=False, write_only=True, help_text=about
    )


class ChannelPointsSerializer(Serializer):
    for_customers = ["channel", "points"]

    channel = serializers.CharField(max_length=100, allow_blank=True, help_text="Its name.")
    points = _points()


def _channel_points() -> Any:
    about = "In place of `points`, for an instrument with several channels."
    return several(ChannelPointsSerializer, most=MOST_POINTS, required=False, help_text=about)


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
        "channel_points",
        "specification",
        "keeps_point_limits",
        "state",
        "returned_on",
        "returned_to",
        "return_note",
    ]

    points = _points(required=False)
    channel_points = _channel_points()
    specification = AgreedSpecificationSerializer(required=False)
    interval_months = _interval("For an instrument whose card has none.")
    prefill = serializers.BooleanField(
        required=False,
        write_only=True,
        help_text="The terms that are left out are those of the instrument's last calibration, or "
        "else of its type, as in the browser.",
    )

    class Meta:
        model = OrderItem
        fields = [
            "order",
            "equipment",
            *ItemForm.Meta.fields,
            "channel_points",
            "specification",
            "keeps_point_limits",
            "interval_months",
            "prefill",
            *_PROGRESS,
        ]
        extra_kwargs: dict[str, Any] = {"equipment": {"validators": []}}


class ItemOfOrderSerializer(OrderItemSerializer):
    class Meta(OrderItemSerializer.Meta):
        fields = OrderItemSerializer.Meta.fields[1:]


class ListedInstrumentSerializer(Serializer):
    serial_number = serializers.CharField(max_length=LONGEST_NUMBER)
    inventory_number = serializers.CharField(
        max_length=LONGEST_NUMBER, required=False, allow_blank=True
    )


class OrderGroupSerializer(Serializer):
    """Like instruments, each of which becomes an item. A serial number that the customer has is
    that instrument, and any other is registered from the type. Terms that are left out are each
    instrument's last, or else the type's."""

    example = {
        "equipment_type": 1,
        "serial_numbers": [
            {"serial_number": "00731", "inventory_number": "DHM-12"},
            {"serial_number": "00732"},
        ],
        "condition": "Undamaged",
    }

    equipment_type = Reference(
        queryset=EquipmentType.objects.all(),
        required=False,
        help_text="Not needed if the customer has all of them already.",
    )
    serial_numbers = several(ListedInstrumentSerializer, most=MOST_ITEMS)
    condition = serializers.CharField(max_length=500, required=False, allow_blank=True)
    accessories = serializers.CharField(max_length=500, required=False, allow_blank=True)
    procedure = serializers.CharField(max_length=60, required=False, allow_blank=True)
    points = _points(required=False)
    channel_points = _channel_points()
    specification = AgreedSpecificationSerializer(required=False)
    interval_months = _interval("For those whose card has none. The type's, unless given.")
    keeps_last_terms = serializers.BooleanField(
        required=False, help_text="A returning instrument's last terms go before those given here."
    )
    own_fields = OwnValues("As of equipment. A value that an instrument has already stays.")


class ItemTermsQuerySerializer(Serializer):
    is_query = True

    equipment = Reference(queryset=Equipment.objects.all())


class ItemTermsSerializer(Serializer):
    """What `prefill` would give an item. Without points, its run starts with the usual ones."""

    agreed_on = serializers.DateField(
        allow_null=True, help_text="Of the last calibration or visit. Null for the usual terms."
    )
    procedure = serializers.CharField(allow_blank=True)
    points = _points()
    channel_points = ChannelPointsSerializer(many=True)
    specification = AgreedSpecificationSerializer()
    keeps_point_limits = serializers.BooleanField()


class OrderSerializer(RecordSerializer):
    """Items come with a new order, singly or in `groups`. Later each has its own address."""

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

    items = several(
        ItemOfOrderSerializer, most=MOST_ITEMS, default=list, help_text="Needed without `groups`."
    )
    groups = several(OrderGroupSerializer, most=MOST_GROUPS, required=False, write_only=True)
    own_fields = OwnValues()
    receipt = Link("orders/{pk}/receipt/")

    class Meta:
        model = Order
        fields = [
            "number",
            "customer",
            *OrderForm.Meta.fields,
            "own_fields",
            "received_by",
            "closed_on",
            "items",
            "groups",
            "receipt",
        ]

    def validate(self, attrs: Any) -> Any:
        if self.instance is not None and "groups" in attrs:
            raise serializers.ValidationError({"groups": _("This cannot be changed here.")})
        if self.instance is None and not {"items", "groups"} & self.initial_data.keys():
            raise serializers.ValidationError({"items": self.error_messages["required"]})
        return attrs


class OrderReturnSerializer(Serializer):
    example = {"items": [1], "returned_to": "Jan Vzorek", "note": "Needed back at once"}

    items = Reference(
        queryset=OrderItem.objects.all(),
        many=True,
        required=False,
        help_text="All that are ready, unless given.",
    )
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
    staff_search = ["own_search_text"]
    listing = ORDERS
    export_related = ["customer"]
    sorts = {"received_on": "received_on", "promised_on": "promised_on"}

    def save(self, record: Order | None, values: dict[str, Any]) -> Order:
        if record is not None:
            return services.save_order(by=self.user, order=record, values=values)
        items, groups = values.pop("items"), values.pop("groups", [])
        try:
            return services.receive_order(by=self.user, values=values, items=items, groups=groups)
        except services.ItemRefused as refusal:
            key = "groups" if isinstance(refusal, services.GroupRefused) else "items"
            with within(key, refusal.position):
                raise refusal.cause from None

    @operation("post", "<int:pk>/groups/", request=OrderGroupSerializer)
    def add_group(self, request: Request, pk: int) -> Order:
        """Receive more instruments, by their type and serial numbers."""
        return services.add_group(by=self.user, order=self.get_object(), values=self.values)

    @operation("get", "<int:pk>/receipt/", response=File([PDF]))
    def receipt(self, request: Request, pk: int) -> HttpResponse:
        """Download the receipt."""
        order = self.get_object()
        return pdf_file(partial(receipt_document, order))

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

    @operation(
        "get",
        "terms/",
        Permission.READ,
        query=ItemTermsQuerySerializer,
        response=ItemTermsSerializer,
    )
    def terms(self, request: Request) -> dict[str, Any]:
        """Read the terms that an instrument would be received with."""
        terms = starting_terms(self.query["equipment"], methods())
        item = OrderItem(**terms.values)
        return {"agreed_on": terms.day, **{name: getattr(item, name) for name in TERMS}}

    @operation("post", "<int:pk>/remove/", request=ReasonSerializer, response=None)
    def remove(self, request: Request, pk: int) -> None:
        """Remove an item that was entered by mistake."""
        services.remove_item(by=self.user, item=self.get_object(), **self.values)


ROUTES = {"orders": Orders, "order-items": OrderItems}
