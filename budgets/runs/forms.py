from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.numbers import as_typed
from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.forms import DateInput
from instruments.customers.models import Customer
from instruments.equipment.describing import DescribingForm
from instruments.equipment.models import Channel, Equipment
from instruments.orders.points import PointsField

from ..procedures.models import Procedure, ShownTitle
from ..procedures.offered import measured_by, offer_by_field


class InstrumentForm(forms.Form):
    equipment = forms.ModelChoiceField(
        Equipment.objects.all(), label=_("Instrument"), widget=Chooser("equipment_choices")
    )


class StartForm(InstrumentForm):
    procedure = forms.ModelChoiceField(Procedure.objects.none(), label=_("Procedure"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["procedure"]
        usable = Procedure.objects.filter(is_active=True, versions__state="approved")
        field.queryset = usable.distinct().order_by(ShownTitle())
        chosen = str(self["equipment"].value())[:18]
        channels = Channel.objects.filter(equipment=int(chosen)) if chosen.isdecimal() else ()
        offer_by_field(field, measured_by(channels))
        if not self.initial.get("procedure") and len(field.widget.fitting) == 1:
            self.initial["procedure"] = field.queryset.get(code__in=field.widget.fitting).pk


class NewRunForm(StartForm, DescribingForm):
    """For a registered instrument, or for one that it describes."""

    interval_months = forms.fields_for_model(Equipment, ["interval_months"])["interval_months"]
    customer = forms.ModelChoiceField(
        Customer.objects.filter(is_active=True),
        label=_("Customer"),
        required=False,
        widget=Chooser("customer_choices"),
    )
    customer_name = forms.CharField(
        label=_("New customer"),
        max_length=300,
        required=False,
        help_text=_("Without a customer, the instrument is the laboratory's own."),
    )
    customer_address = forms.CharField(
        label=_("New customer's address"),
        max_length=500,
        required=False,
        widget=forms.Textarea({"rows": 2}),
    )
    received_on = forms.DateField(
        label=_("Date of receipt"), required=False, initial=timezone.localdate, widget=DateInput
    )
    condition = forms.CharField(label=_("Condition on receipt"), max_length=1000, required=False)
    points = PointsField(
        label=_("Points"),
        required=False,
        help_text=_("Nominal values, such as 0; 50; 100. You can also add them while measuring."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["equipment"].required = False

    @property
    def describes(self) -> bool:
        """Whether anything was typed of a new instrument, beyond what the form proposes."""
        others = ("equipment", "procedure", "received_on", "unit", "quantity_kind")
        return any((field.data or "").strip() for field in self if field.name not in others)

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("equipment") and self.describes:
            problem = _("Choose a registered instrument or describe a new one, not both.")
            self.add_error("equipment", problem)
        elif not (self["equipment"].data or self.describes):
            self.add_error("equipment", _("Choose an instrument, or describe a new one."))
        elif self.describes and data.get("name") == "":
            self.add_error("name", _("Say what the instrument is, such as “Digital thermometer”."))
        if data.get("customer") and (data.get("customer_name") or data.get("customer_address")):
            self.add_error("customer_name", _("Choose a customer or name a new one, not both."))
        elif data.get("customer_address") and data.get("customer_name") == "":
            self.add_error("customer_name", _("Name the customer whose address this is."))

    @property
    def described(self) -> dict[str, Any]:
        """The arguments of `start_run_of_new_instrument`."""
        data = self.cleaned_data
        customer = {"name": data["customer_name"], "address": data["customer_address"]}
        further = {name: data[name] for name in ("customer", "interval_months")}
        return {
            "instrument": {**self.equipment_values, **further},
            "channel": self.channel_values,
            "new_customer": customer if customer["name"] else None,
            "procedure": data["procedure"],
            "details": {name: data[name] for name in ("received_on", "condition") if data[name]},
            "points": [{"nominal": as_typed(nominal)} for nominal in data["points"]],
        }
