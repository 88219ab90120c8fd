from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import BLANK_CHOICE_DASH
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import NumberFormField
from calibration_lab.numbers import canonical, format_number, parse_number
from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.forms import RecordForm

from ..following import SCALE
from ..forms import UNIT_WIDGET, offer_kinds
from ..models import Equipment, EquipmentType, OwnField, TypeChannel, TypeProperty
from ..own_fields.forms import WithOwnValues
from ..own_fields.values import fields_in_use
from ..property_forms import PropertyNameInput, ReviewedPropertyForm, table_field
from ..specifications import FIGURES, KEYS, LIMITS, RULES, method_select, methods

_FIRST_CHANNEL = SCALE[1:6]


class TypeForm(RecordForm):
    """A new type is entered together with its first channel."""

    procedure = forms.ChoiceField(label=_("Usual procedure"), required=False)
    tolerance_class = forms.ChoiceField(label=_("Tolerance class"), required=False)
    limits = forms.ChoiceField(label=_("Limits"), required=False, choices=LIMITS)
    rule = forms.ChoiceField(
        label=_("Decision rule"), required=False, choices=[*BLANK_CHOICE_DASH, *RULES.items()]
    )
    folded = ["tolerance_class", "limits", *FIGURES, "rule"]
    folded_title = _("Usual specification")

    class Meta:
        model = EquipmentType
        fields = [
            *("manufacturer", "model", "name", "interval_months", "interval_days", "procedure"),
            *("limits_source", "external_id", "notes"),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offered, fields = methods(), dict[str, Any](self.fields)
        fields["procedure"].choices = [
            *BLANK_CHOICE_DASH,
            *((c, m.title) for c, m in offered.items()),
        ]
        about = {"equipment_type": self.instance.pk} if self.instance.pk else {}
        fields["procedure"].widget = method_select(offered, about)
        classes = [(m.title, list(m.classes.items())) for m in offered.values() if m.classes]
        fields["tolerance_class"].choices = [*BLANK_CHOICE_DASH, *classes]
        for key, label in FIGURES.items():
            self.fields[key] = NumberFormField(label=label, required=False)
        for key, text in self.instance.specification.items():
            self.initial[key] = Decimal(text) if key in FIGURES else text
        if self.instance._state.adding:
            names = ["name", *_FIRST_CHANNEL]
            first = forms.fields_for_model(TypeChannel, names, widgets=UNIT_WIDGET)
            self.fields["channel_name"] = first.pop("name")
            self.fields.update(first)
            offer_kinds(self)
        self.order_fields([*self.Meta.fields[:3], "channel_name", *_FIRST_CHANNEL])

    @property
    def values(self) -> dict[str, Any]:
        stated = {key: self.cleaned_data[key] for key in KEYS}
        figures = {key: canonical(stated[key]) for key in FIGURES if stated[key] is not None}
        return {**super().values, "specification": stated | figures}

    @property
    def channels(self) -> list[dict[str, Any]]:
        if "channel_name" not in self.fields:
            return []
        scale = {name: self.cleaned_data[name] for name in _FIRST_CHANNEL}
        return [{"name": self.cleaned_data["channel_name"], **scale}]


class MadeTypeForm(RecordForm):
    class Meta:
        model = EquipmentType
        fields = ["manufacturer", "model", "name", "limits_source"]


class TypeChannelForm(RecordForm):
    class Meta:
        model = TypeChannel
        fields = list(SCALE)
        widgets = UNIT_WIDGET

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offer_kinds(self)


class TypePropertyForm(ReviewedPropertyForm):
    table = table_field()

    class Meta:
        model = TypeProperty
        fields = ["name", "value", "table", "unit", "channel", "note"]
        widgets = {**UNIT_WIDGET, "name": PropertyNameInput}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["channel"]
        field.queryset = self.instance.equipment_type.channels.all()
        if (number := parse_number(self.instance.value)) is not None:
            self.initial["value"] = format_number(number)


class InstrumentOfTypeForm(WithOwnValues, RecordForm):
    roles = forms.MultipleChoiceField(
        label=_("Used as"), choices=Equipment.Role.choices, widget=forms.CheckboxSelectMultiple
    )

    class Meta:
        model = Equipment
        fields = ["serial_number", "inventory_number", "customer", "roles"]
        widgets = {"customer": Chooser("customer_choices")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.add_own_fields(fields_in_use(OwnField.Of.INSTRUMENT))

    @property
    def values(self) -> dict[str, Any]:
        return {**super().values, **self.own_values}
