from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.forms import RecordForm, UnitInput

from .kinds import fitting_kinds, kind_choices
from .models import Channel, Equipment, OwnField, Part
from .own_fields.forms import WithOwnValues
from .own_fields.values import fields_in_use
from .property_forms import PROPERTY_NAMES as PROPERTY_NAMES  # Released under this module.
from .property_forms import PropertyForm as PropertyForm
from .property_forms import PropertyNameInput as PropertyNameInput

_FIRST_CHANNEL = ["unit", "quantity_kind", "range_min", "range_max", "resolution"]
_RARELY_OF_NEW = (
    *("status", "interval_days", "interval_hours", "due_at_month_end"),
    *("last_calibrated", "external_id", "notes"),
)
UNIT_WIDGET: dict[str, Any] = {"unit": UnitInput}
_UNIT_HELP: dict[str, Any] = {"unit": _("As a symbol, such as °C, with its degree sign, or m/s.")}


FROM_THE_TYPE = _("With a type, the serial number is enough: it gives the name and the channels.")


def offer_kinds(form: forms.BaseForm, *units: str, empty: Any = "—") -> None:
    """Those that fit the units, or the form's own. Any other is refused by the record, in words."""
    units = units or (str(form["unit"].value() or "").strip()[:60],)
    kinds = dict.fromkeys(kind for unit in units for kind in fitting_kinds(unit))
    form.fields["quantity_kind"].widget.choices = [("", empty), *kind_choices(kinds)]


def first_channel_fields() -> dict[str, Any]:
    return forms.fields_for_model(
        Channel, _FIRST_CHANNEL, widgets=UNIT_WIDGET, help_texts=_UNIT_HELP
    )


class EquipmentForm(WithOwnValues, RecordForm):
    """New equipment is entered together with its first channel."""

    folded_title = _("Status, due dates and notes")
    folded: tuple[str, ...] = ()

    roles = forms.MultipleChoiceField(
        label=_("Used as"), choices=Equipment.Role.choices, widget=forms.CheckboxSelectMultiple
    )

    class Meta:
        model = Equipment
        fields = [
            "equipment_type",
            "name",
            "type",
            "manufacturer",
            "serial_number",
            "inventory_number",
            "customer",
            "roles",
            "status",
            "interval_months",
            "interval_days",
            "interval_hours",
            "due_at_month_end",
            "last_calibrated",
            "external_id",
            "notes",
        ]
        widgets = {
            "customer": Chooser("customer_choices"),
            "equipment_type": Chooser("equipment_type_choices"),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance._state.adding:
            self.fields.update(first_channel_fields())
            self.folded = _RARELY_OF_NEW
            self.order_fields([*self.Meta.fields[:8], *_FIRST_CHANNEL])
            offer_kinds(self)
            self.fields["name"].required = not self["equipment_type"].data
            self.use_required_attribute = False  # The browser cannot know that a type gives a name.
            self.fields["equipment_type"].help_text = FROM_THE_TYPE
        self.add_own_fields(fields_in_use(OwnField.Of.INSTRUMENT), self.instance.own_fields)

    @property
    def values(self) -> dict[str, Any]:
        return {**super().values, **self.own_values}

    @property
    def channel(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in _FIRST_CHANNEL if name in self.fields}


class ChannelForm(RecordForm):
    class Meta:
        model = Channel
        fields = ["name", *_FIRST_CHANNEL, "nominal_value", "type_channel"]
        widgets, help_texts = UNIT_WIDGET, _UNIT_HELP

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offer_kinds(self)
        field: Any = self.fields["type_channel"]
        field.queryset = field.queryset.none()
        owner = self.instance.equipment if self.instance.equipment_id else None
        if owner and owner.equipment_type:
            field.queryset = owner.equipment_type.channels.all()
        else:
            field.widget = forms.HiddenInput()


class PartForm(RecordForm):
    class Meta:
        model = Part
        fields = ["kind", "type", "serial_number"]
