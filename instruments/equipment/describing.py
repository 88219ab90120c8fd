"""The few fields that describe new equipment within another page's form."""

from typing import Any

from django import forms

from .forms import first_channel_fields, offer_kinds
from .models import Equipment, OwnField
from .own_fields.forms import WithOwnValues
from .own_fields.values import fields_in_use

_IDENTITY = ("name", "manufacturer", "type", "serial_number", "inventory_number")


class DescribingForm(WithOwnValues, forms.Form):
    """None of its fields is required. The others of the equipment's card are filled in there."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        channel = first_channel_fields()
        self._of_channel = list(channel)
        self.fields.update({**forms.fields_for_model(Equipment, list(_IDENTITY)), **channel})
        self.fields["name"].required = False
        offer_kinds(self)
        self.add_own_fields(fields_in_use(OwnField.Of.INSTRUMENT))

    @property
    def describing_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*_IDENTITY, *self._of_channel)] + self.own_fields

    @property
    def equipment_values(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in _IDENTITY} | self.own_values

    @property
    def channel_values(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self._of_channel}
