from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import LinesFormField
from calibration_lab.numbers import format_number, parse_number
from calibration_lab.pages.forms import RecordForm, UnitInput
from calibration_lab.subjects import Hook

from .models import Property
from .property_review import Reviewer, holder_of
from .wanted_properties import OF_THE_CHANNEL, all_wanted

# Gives the name of each property that a procedure reads, and its title in the active language.
PROPERTY_NAMES = Hook[Callable[[], Iterable[tuple[str, str]]]]()


class PropertyNameInput(forms.TextInput):
    """Offers the names that procedures ask for, which are English, with what they mean."""

    template_name = "instruments/property_name.html"

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        titles: dict[str, list[str]] = {"drift": [str(_("Drift of a standard"))]}
        for known, title in sorted({pair for offer in PROPERTY_NAMES for pair in offer()}):
            if known not in OF_THE_CHANNEL:
                titles.setdefault(known, []).append(title)
        context = super().get_context(name, value, {**(attrs or {}), "list": f"{name}-known"})
        return {**context, "known": titles}


class ReviewedPropertyForm(RecordForm):
    """Of equipment or of a type. It takes a label for its name, and asks about a near miss."""

    def _meant(self, reviewer: Reviewer, typed: str) -> str:
        if name := reviewer.certain_name(typed):
            return name
        if not (likely := reviewer.likely(typed)):
            return typed
        # The answer names the text that it is to, so it does not hold once that is changed.
        answers: dict[str, Any] = {
            f"{typed}:{one.name}": f"{one.label} ({one.name})" for one in likely
        }
        answers[f"{typed}:{typed}"] = _("None of these. Keep the name, which no procedure reads.")
        self.fields["meaning"] = forms.ChoiceField(
            label=_("Which property is it?"), choices=answers, widget=forms.RadioSelect
        )
        self.order_fields(["name", "meaning"])
        if (answer := self.data.get(self.add_prefix("meaning"))) not in answers:
            problem = _("No procedure reads “%(name)s”. Choose what you mean.") % {"name": typed}
            raise ValidationError({"meaning": problem})
        return str(answer).removeprefix(f"{typed}:")

    def clean(self) -> None:
        data = self.cleaned_data
        if not {"name", "value", "unit"} <= data.keys():
            return
        reviewer = Reviewer(all_wanted(), holder_of(self.instance))
        name = data["name"] = self._meant(reviewer, data["name"])
        if (wanted := reviewer.named(name)) and not any(one.is_figure for one in wanted):
            data["unit"] = ""
        if not (data["value"] or data.get("table")):
            return
        if fault := reviewer.fault(name, data["value"], data["unit"], data.get("channel")):
            self.add_error(*fault)


def table_field() -> LinesFormField:
    return LinesFormField(
        label=_("Or values by point"),
        columns=[2],
        required=False,
        help_text=_("One line for each point: the point and the value. Others are interpolated."),
    )


class PropertyForm(ReviewedPropertyForm):
    table = table_field()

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
