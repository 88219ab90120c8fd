from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import LinesFormField
from calibration_lab.numbers import format_number, parse_number
from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.forms import RecordForm, UnitInput
from calibration_lab.subjects import Hook

from .kinds import fitting_kinds, kind_choices
from .models import Channel, Equipment, Part, Property

_FIRST_CHANNEL = ["unit", "quantity_kind", "range_min", "range_max", "resolution"]
UNIT_WIDGET: dict[str, Any] = {"unit": UnitInput}
_UNIT_HELP: dict[str, Any] = {"unit": _("As a symbol, such as °C, with its degree sign, or m/s.")}


# Gives the name of each property that a procedure reads, and its title in the active language.
PROPERTY_NAMES = Hook[Callable[[], Iterable[tuple[str, str]]]]()


def offer_kinds(form: forms.BaseForm, *units: str, empty: Any = "—") -> None:
    """Those that fit the units, or the form's own. Any other is refused by the record, in words."""
    units = units or (str(form["unit"].value() or "").strip()[:60],)
    kinds = dict.fromkeys(kind for unit in units for kind in fitting_kinds(unit))
    form.fields["quantity_kind"].widget.choices = [("", empty), *kind_choices(kinds)]


class PropertyNameInput(forms.TextInput):
    """Offers the names that procedures ask for, which are English, with what they mean."""

    template_name = "instruments/property_name.html"

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        titles: dict[str, list[str]] = {"drift": [str(_("Drift of a standard"))]}
        for known, title in sorted({pair for offer in PROPERTY_NAMES for pair in offer()}):
            if known not in _FIRST_CHANNEL:
                titles.setdefault(known, []).append(title)
        context = super().get_context(name, value, {**(attrs or {}), "list": f"{name}-known"})
        return {**context, "known": titles}


class EquipmentForm(RecordForm):
    """New equipment is entered together with its first channel."""

    roles = forms.MultipleChoiceField(
        label=_("Used as"), choices=Equipment.Role.choices, widget=forms.CheckboxSelectMultiple
    )

    class Meta:
        model = Equipment
        fields = [
            "name",
            "type",
            "manufacturer",
            "serial_number",
            "inventory_number",
            "customer",
            "roles",
            "status",
            "interval_months",
            "interval_hours",
            "due_at_month_end",
            "last_calibrated",
            "external_id",
            "notes",
        ]
        widgets = {"customer": Chooser("customer_choices")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance._state.adding:
            first = forms.fields_for_model(
                Channel, _FIRST_CHANNEL, widgets=UNIT_WIDGET, help_texts=_UNIT_HELP
            )
            self.fields.update(first)
            self.order_fields([*self.Meta.fields[:7], *_FIRST_CHANNEL])
            offer_kinds(self)

    @property
    def channel(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in _FIRST_CHANNEL if name in self.fields}


class ChannelForm(RecordForm):
    class Meta:
        model = Channel
        fields = ["name", *_FIRST_CHANNEL]
        widgets, help_texts = UNIT_WIDGET, _UNIT_HELP

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offer_kinds(self)


class PartForm(RecordForm):
    class Meta:
        model = Part
        fields = ["kind", "type", "serial_number"]


class PropertyForm(RecordForm):
    table = LinesFormField(
        label=_("Or values by point"),
        columns=[2],
        required=False,
        help_text=_("One line for each point: the point and the value. Others are interpolated."),
    )

    class Meta:
        model = Property
        fields = ["name", "value", "table", "unit", "valid_from", "channel", "note"]
        widgets = {**UNIT_WIDGET, "name": PropertyNameInput}
        help_texts = {
            "name": _("Type what it is, such as “bath”, and pick the name that procedures ask for.")
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        channels = self.instance.equipment.channels.all()
        self.fields["channel"].queryset = channels  # type: ignore[attr-defined]
        if self.instance._state.adding:
            self.initial.update(valid_from=timezone.localdate(), unit=channels[0].unit)
        elif (number := parse_number(self.instance.value)) is not None:
            self.initial["value"] = format_number(number)
