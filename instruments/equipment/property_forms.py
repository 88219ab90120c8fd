from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import LinesFormField
from calibration_lab.numbers import format_number, parse_number
from calibration_lab.pages.forms import RecordForm, UnitInput
from calibration_lab.subjects import Hook

from .models import Property

_OF_THE_CHANNEL = ["unit", "quantity_kind", "range_min", "range_max", "resolution"]

# Gives the name of each property that a procedure reads, and its title in the active language.
PROPERTY_NAMES = Hook[Callable[[], Iterable[tuple[str, str]]]]()


class PropertyNameInput(forms.TextInput):
    """Offers the names that procedures ask for, which are English, with what they mean."""

    template_name = "instruments/property_name.html"

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        titles: dict[str, list[str]] = {"drift": [str(_("Drift of a standard"))]}
        for known, title in sorted({pair for offer in PROPERTY_NAMES for pair in offer()}):
            if known not in _OF_THE_CHANNEL:
                titles.setdefault(known, []).append(title)
        context = super().get_context(name, value, {**(attrs or {}), "list": f"{name}-known"})
        return {**context, "known": titles}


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
        widgets = {"unit": UnitInput, "name": PropertyNameInput}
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
