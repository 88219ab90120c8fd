import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.numbers import canonical
from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.forms import DateInput, RecordForm

from ..customers.models import Customer
from ..equipment.forms import FROM_THE_TYPE, UNIT_WIDGET, offer_kinds
from ..equipment.models import Channel, Equipment, EquipmentType, OwnField
from ..equipment.models.bases import ChannelBase
from ..equipment.own_fields.forms import WithOwnValues
from ..equipment.own_fields.values import fields_in_use
from ..equipment.specifications import FIGURES, KEYS, LIMITS, RULES, Method, method_select
from .models import MOST_ITEMS as MOST_ITEMS
from .models import Order, OrderItem
from .points import FigureField, WantedPointsField, format_channel_points

_NEW_EQUIPMENT = [
    "equipment_type",
    "serial_number",
    "inventory_number",
    "name",
    "type",
    "manufacturer",
]
_NEW_CHANNEL = ["unit", "quantity_kind", "range_min", "range_max", "resolution"]
_AGREED = ["condition", "accessories", "procedure", "points"]
_WITH_UNIT = ["points", "absolute", "lower", "upper"]


def interval_field() -> forms.Field:
    field = forms.fields_for_model(Equipment, ["interval_months"])["interval_months"]
    field.help_text = _("For a card that has none. Without one, it never falls due.")
    return field


def _any_filled(fields: list[forms.BoundField]) -> bool:
    return any(field.value() is not None and str(field.value()).strip() for field in fields)


def chosen_in(form: forms.BaseForm, name: str) -> Any:
    """The record in one of its fields, before the form is cleaned."""
    try:
        return form.fields[name].to_python(form[name].value())
    except ValidationError:
        return None


class CustomerChoiceForm(forms.Form):
    customer = forms.ModelChoiceField(
        Customer.objects.filter(is_active=True),
        label=_("Customer"),
        widget=Chooser("customer_choices"),
    )


class ChosenForm(forms.Form):
    equipment = forms.ModelChoiceField(Equipment.objects.all(), required=False)
    equipment_type = forms.ModelChoiceField(EquipmentType.objects.all(), required=False)
    customer = forms.ModelChoiceField(Customer.objects.all(), required=False)


class OrderForm(WithOwnValues, RecordForm):
    class Meta:
        model = Order
        fields = [
            "customer_reference",
            "received_on",
            "promised_on",
            "delivered_by",
            "language",
            "external_id",
            "next_date_agreed",
            "notes",
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.add_own_fields(fields_in_use(OwnField.Of.ORDER), self.instance.own_fields)

    @property
    def values(self) -> dict[str, Any]:
        return {**super().values, **self.own_values}


class NewOrderForm(OrderForm):
    """With its customer, who is chosen or named here."""

    _NEW_CUSTOMER = (
        *("name", "address", "country", "registration_number", "vat_number"),
        *("contact_person", "email"),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["customer"] = CustomerChoiceForm().fields["customer"]
        for name, field in forms.fields_for_model(Customer, self._NEW_CUSTOMER).items():
            field.required = False
            self.fields[f"customer_{name}"] = field
        self.fields["customer_name"].label = _("Name of the customer")
        self.fields["customer_address"].widget.attrs["rows"] = 2
        self.fields["customer"].required = not self.describes_customer
        self.use_required_attribute = False  # The browser cannot know of a new customer.

    @property
    def customer_fields(self) -> list[forms.BoundField]:
        return [self[f"customer_{name}"] for name in self._NEW_CUSTOMER]

    @property
    def describes_customer(self) -> bool:
        return _any_filled(self.customer_fields)

    @property
    def chosen_customer(self) -> Customer | None:
        found: Customer | None = chosen_in(self, "customer")
        return found

    def clean(self) -> None:
        if self.describes_customer and self["customer"].data:
            self.add_error("customer", _("Choose a customer or name a new one, but not both."))
        elif self.describes_customer and not self.cleaned_data.get("customer_name"):
            self.add_error("customer_name", self.fields["customer"].error_messages["required"])

    @property
    def values(self) -> dict[str, Any]:
        if not self.describes_customer:
            return {**super().values, "customer": self.cleaned_data["customer"]}
        new = {name: self.cleaned_data[f"customer_{name}"] for name in self._NEW_CUSTOMER}
        return {**super().values, "new_customer": new}


class _OwnersChooser(Chooser):
    def __init__(self, customer: Customer | None) -> None:
        super().__init__("equipment_choices")
        self.customer = customer

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        # Always with its search box, as a new order's customer can still change.
        owner = self.customer.pk if self.customer else 0
        return {**context, "search_url": reverse(self.url_name, query={"customer": owner})}


class ItemForm(RecordForm):
    """What was agreed for an instrument. The specification has a field for each of its keys."""

    procedure = forms.ChoiceField(label=_("Procedure"), required=False)
    points = WantedPointsField(
        label=_("Points wanted"),
        required=False,
        help_text=_(
            "Such as 0; 20; 40, or a line for each channel: “RH: 30; 70”. Empty for the usual."
        ),
    )
    rule = forms.ChoiceField(
        label=_("Decision rule"),
        required=False,
        choices=[("", _("No statement of conformity")), *RULES.items()],
    )
    limits = forms.ChoiceField(label=_("Limits"), required=False, choices=LIMITS)
    tolerance_class = forms.ChoiceField(label=_("Tolerance class"), required=False)

    class Meta:
        model = OrderItem
        fields = _AGREED

    def __init__(self, *args: Any, offered: Mapping[str, Method], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.offered = offered
        fields: dict[str, Any] = self.fields
        fields["procedure"].choices = [("", "—"), *((m.code, m.title) for m in offered.values())]
        about = {"equipment": self.instance.equipment_id} if self.instance.equipment_id else {}
        fields["procedure"].widget = method_select(offered, about)
        classes = [(m.title, list(m.classes.items())) for m in offered.values() if m.classes]
        fields["tolerance_class"].choices = [("", "—"), *classes]
        for key, label in FIGURES.items():
            fields[key] = FigureField(label=label, required=False)
        for key, text in self.instance.specification.items():
            self.initial[key] = Decimal(text) if key in FIGURES else text
        self.fields.update(forms.fields_for_model(OrderItem, ["keeps_point_limits"]))
        self.initial["keeps_point_limits"] = self.instance.keeps_point_limits
        if self.instance.channel_points:
            self.initial["points"] = format_channel_points(self.instance.channel_points)

    def _channels(self) -> Sequence[ChannelBase]:
        return list(self.instance.equipment.channels.all())

    def full_clean(self) -> None:
        """Figures may be typed with their unit, once the procedure tells which it is."""
        method = self.offered.get(self["procedure"].data) if self.is_bound else None
        if method and re.search(r"[^\d\s.,;−-]", "".join(self[n].data or "" for n in _WITH_UNIT)):
            channels = self._channels()
            own = {method.units_on(one.unit, one.quantity_kind) for one in channels}
            points, limits = own.pop() if len(own) == 1 else method.units("")
            fields: dict[str, Any] = self.fields
            for name in _WITH_UNIT:
                fields[name].unit = points if name == "points" else limits
            fields["points"].channel_units = {
                one.name: method.units_on(one.unit, one.quantity_kind)[0] for one in channels
            }
        super().full_clean()

    @property
    def agreed_fields(self) -> list[forms.BoundField]:
        return [
            self[n]
            for n in ("procedure", "points", "rule", "absolute", "tolerance_class", "limits")
        ]

    @property
    def arrival_fields(self) -> list[forms.BoundField]:
        names = ("equipment", "condition", "accessories", "interval_months")
        return [self[name] for name in names if name in self.fields]

    @property
    def further_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in FIGURES if key != "absolute"]

    @property
    def says_further(self) -> bool:
        return _any_filled(self.further_fields)

    @property
    def values(self) -> dict[str, Any]:
        stated = {key: self.cleaned_data[key] for key in KEYS}
        figures = {key: canonical(stated[key]) for key in FIGURES if stated[key] is not None}
        values = {**super().values, "specification": stated | figures, "channel_points": []}
        if any(isinstance(point, dict) for point in values["points"]):
            values |= {"points": [], "channel_points": values["points"]}
        return {**values, "keeps_point_limits": self.cleaned_data.get("keeps_point_limits", False)}


class NewItemForm(WithOwnValues, ItemForm):
    """One of the customer's instruments, or a new one that is registered on the way."""

    def __init__(
        self,
        *args: Any,
        customer: Customer | None,
        own_fields: Sequence[OwnField] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.add_own_fields(own_fields)
        owned = customer.equipment.all() if customer else Equipment.objects.none()
        self.fields["interval_months"] = interval_field()
        self.fields["equipment"] = forms.ModelChoiceField(
            owned.exclude(status=Equipment.Status.RETIRED),
            label=_("Instrument"),
            required=False,
            widget=_OwnersChooser(customer),
        )
        widgets: Any = {"equipment_type": Chooser("equipment_type_choices")}
        self.fields.update(forms.fields_for_model(Equipment, _NEW_EQUIPMENT, widgets=widgets))
        self.fields["equipment_type"].help_text = FROM_THE_TYPE
        self.fields.update(forms.fields_for_model(Channel, _NEW_CHANNEL, widgets=UNIT_WIDGET))
        offer_kinds(self)
        self.fields["name"].required = False

    def _channels(self) -> Sequence[ChannelBase]:
        if unit := (self["unit"].data or "").strip():
            return [Channel(unit=unit)]
        owner = chosen_in(self, "equipment_type") or chosen_in(self, "equipment")
        return list(owner.channels.all()) if owner else []

    @property
    def new_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*_NEW_EQUIPMENT, *_NEW_CHANNEL)] + self.own_fields

    @property
    def describes_new(self) -> bool:
        return _any_filled(self.new_fields)

    @property
    def values(self) -> dict[str, Any]:
        values = super().values
        values |= {name: self.cleaned_data[name] for name in ("equipment", "interval_months")}
        if self.describes_new:
            channel = {name: self.cleaned_data[name] for name in _NEW_CHANNEL}
            new = {name: self.cleaned_data[name] for name in _NEW_EQUIPMENT}
            values["new_equipment"] = {**new, **self.own_values, "channel": channel}
        return values


ItemFormSet = forms.formset_factory(
    NewItemForm, extra=1, max_num=MOST_ITEMS, absolute_max=MOST_ITEMS, validate_max=True
)


def _to_be_returned(item: OrderItem) -> str:
    """Whoever hands it back has to mention a failure."""
    failure = f"; {item.equipment.due_remark}" if item.is_ready and item.equipment.failed_on else ""
    return f"{item.equipment}: {item.get_state_display()}{failure}"


class ReturnForm(forms.Form):
    items: Any = forms.ModelMultipleChoiceField(
        OrderItem.objects.none(), label=_("Instruments"), widget=forms.CheckboxSelectMultiple
    )
    returned_on = forms.DateField(
        label=_("Date of return"), initial=timezone.localdate, required=False, widget=DateInput
    )
    returned_to = forms.CharField(
        label=_("Handed to"),
        max_length=200,
        required=False,
        help_text=_("A person, or a carrier with the parcel's number."),
    )
    note = forms.CharField(label=_("Note"), max_length=500, required=False)

    def __init__(self, *args: Any, order: Order, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["items"]
        field.queryset = order.items.filter(returned_on=None).select_related("equipment")
        self.fields["returned_to"].initial = order.delivered_by or order.customer.contact_person
        field.initial = [item.pk for item in field.queryset if item.is_ready]
        field.label_from_instance = _to_be_returned
