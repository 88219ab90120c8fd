from typing import Any

from babel import Locale
from django import forms
from django.core.validators import MinValueValidator
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import NumberFormField
from calibration_lab.files.http import UploadField
from calibration_lab.numbers import is_czech
from instruments.equipment.models import Equipment

from .mapping import ROLES, label_of
from .reading import Table


def _countries() -> list[tuple[str, str]]:
    names = Locale("cs" if is_czech() else "en").territories
    return sorted((code, f"{code}: {name}") for code, name in names.items() if code.isalpha())


class SettingsForm(forms.Form):
    country = forms.ChoiceField(label=_("Country of the laboratory"), choices=_countries)


class UploadForm(forms.Form):
    file = UploadField(
        label=_("Digital Calibration Certificate"),
        help_text=_("The XML file, or a PDF that has it attached."),
    )


def _column(label: Any) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(label=label, coerce=int, empty_value=None, required=False)


class MappingForm(forms.Form):
    channel: Any = forms.ModelChoiceField(label=_("Channel"), queryset=None, empty_label=None)
    reference = _column(_("Reference value"))
    indicated = _column(_("Indication"))
    error = _column(_("Error (indication − reference)"))
    correction = _column(_("Or correction (reference − indication)"))
    uncertainty = _column(_("Uncertainty from"))
    coverage_factor = NumberFormField(
        label=_("k, if the file gives none"), required=False, validators=[MinValueValidator(1)]
    )

    def __init__(self, *args: Any, equipment: Equipment, table: Table, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: dict[str, Any] = self.fields
        fields["channel"].queryset = equipment.channels.all()
        fields["channel"].label_from_instance = lambda c: c.name_with_unit
        columns = [(at, label_of(table, at)) for at in range(len(table.columns))]
        for role in ROLES:
            fields[role].choices = [("", "–"), *columns]

    def clean(self) -> None:
        values = [at for role, at in self.roles.items() if role != "uncertainty"]
        if len(set(values)) < len(values):
            raise forms.ValidationError(_("One column is chosen for two things."))

    @property
    def roles(self) -> dict[str, int]:
        return {role: at for role in ROLES if (at := self.cleaned_data.get(role)) is not None}
