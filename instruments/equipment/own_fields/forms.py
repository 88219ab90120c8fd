"""The form that defines an own field, and own fields within the forms of records."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import NumberFormField
from calibration_lab.pages.forms import DateInput, RecordForm

from ..models import OwnField
from ..models.own_fields import Value
from .values import LONGEST_TEXT, cleaned_value

_ANSWERS = {"yes": True, "no": False}


def _widget(field: OwnField, stored: Value | None) -> Any:
    match field.kind:
        case OwnField.Kind.NUMBER:
            return NumberFormField.widget
        case OwnField.Kind.DATE:
            return DateInput()
        case OwnField.Kind.YES_NO:
            # A box that is not ticked could not tell "no" from "not known".
            return forms.Select(choices=[("", "—"), ("yes", _("yes")), ("no", _("no"))])
        case OwnField.Kind.CHOICE:
            offered = dict.fromkeys(filter(None, [*field.choices, stored]))
            return forms.Select(choices=[("", "—"), *((c, field.worded(c)) for c in offered)])
    return forms.TextInput({"maxlength": LONGEST_TEXT})


class OwnValueField(forms.CharField):
    """Cleans to the value as it is stored, or to None."""

    def __init__(self, field: OwnField, stored: Value | None) -> None:
        self.own_field, self.stored = field, stored
        initial = field.worded(stored) if field.kind == OwnField.Kind.NUMBER else stored
        if isinstance(stored, bool):
            initial = "yes" if stored else "no"
        widget = _widget(field, stored)
        super().__init__(label=str(field), required=False, initial=initial, widget=widget)

    def clean(self, value: Any) -> Value | None:
        given = super().clean(value)
        if given and self.own_field.kind == OwnField.Kind.YES_NO:
            if given not in _ANSWERS:
                raise ValidationError(_("Choose yes or no."))
            return _ANSWERS[given]
        return cleaned_value(self.own_field, given, self.stored)


class WithOwnValues(forms.BaseForm):
    """For a form that enters an instrument or an order."""

    def add_own_fields(
        self, fields: Sequence[OwnField], stored: Mapping[str, Value] | None = None
    ) -> None:
        for field in fields:
            self.fields[field.name] = OwnValueField(field, (stored or {}).get(field.key))

    @property
    def own_fields(self) -> list[forms.BoundField]:
        return [self[name] for name, one in self.fields.items() if isinstance(one, OwnValueField)]

    @property
    def own_values(self) -> dict[str, Any]:
        """For a service. A field that the page did not have yet keeps its value."""
        sent = {
            one.own_field.key: self.cleaned_data[name]
            for name, one in self.fields.items()
            if isinstance(one, OwnValueField) and self.add_prefix(name) in self.data
        }
        return {"own_fields": sent} if sent else {}


class _ChoicesField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return str(super().clean(value)).splitlines()


class OwnFieldForm(RecordForm):
    choices = _ChoicesField(
        label=capfirst(_("choices")),
        required=False,
        widget=forms.Textarea({"rows": 6}),
        help_text=_(
            "One to a line. For both languages, write “Výroba | Production”. Records keep a choice "
            "that you remove or reword, and follow a new translation."
        ),
    )
    position = forms.IntegerField(
        label=capfirst(_("place among the fields")),
        required=False,
        min_value=1,
        help_text=_("1 for the first. A new field without a place comes last."),
    )

    class Meta:
        model = OwnField
        fields = ["label_cs", "label_en", "of", "kind", "choices", "position"]
        help_texts = {"label_en": _("If one label is empty, the other serves for both languages.")}

    def __init__(self, *args: Any, is_used: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance._state.adding:
            self.initial["position"] = None
        if is_used:
            self.fields["of"].disabled = self.fields["kind"].disabled = True
            self.fields["kind"].help_text = _("It stays, as records have values in this field.")

    @property
    def values(self) -> dict[str, Any]:
        """The page shows the choices only for the kind that has them."""
        is_choice = self.cleaned_data["kind"] == OwnField.Kind.CHOICE
        return super().values if is_choice else {**super().values, "choices": []}
