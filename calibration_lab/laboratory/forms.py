from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from ..files.http import UploadField
from ..files.services import IMAGES
from ..pages.forms import RecordForm
from ..people.forms import RepeatedPasswordForm, new_password_field, repeated_password_field
from .measurement_fields import field_choices
from .models import Laboratory


def _measurement_fields() -> forms.Field:
    return forms.MultipleChoiceField(
        label=_("Fields of measurement"),
        choices=field_choices,
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text=_("Procedures of other fields are offered only on request. None means all."),
    )


class LaboratoryForm(RecordForm):
    measurement_fields = _measurement_fields()
    logo_upload = UploadField(label=_("Logo"), accept=IMAGES, required=False)
    logo_remove = forms.BooleanField(label=_("Remove the logo"), required=False)
    accreditation_mark_upload = UploadField(
        label=_("Accreditation mark"), accept=IMAGES, required=False
    )
    accreditation_mark_remove = forms.BooleanField(label=_("Remove the mark"), required=False)

    class Meta:
        model = Laboratory
        fields = [
            "name",
            "address",
            "registration_number",
            "email",
            "phone",
            "accreditation_reference",
            "measurement_fields",
            "number_pattern",
            "certificate_language",
            "allows_self_approval",
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("logo", "accreditation_mark"):
            if getattr(self.instance, f"{name}_id") is None:
                self.fields[f"{name}_remove"].widget = forms.HiddenInput()

    @property
    def images(self) -> dict[str, bytes | None]:
        data = self.cleaned_data
        return {
            name: data[f"{name}_upload"]
            for name in ("logo", "accreditation_mark")
            if data[f"{name}_upload"] or data[f"{name}_remove"]
        }


class FirstRunForm(RepeatedPasswordForm):
    name = forms.CharField(label=_("Name of the laboratory"), max_length=300)
    address = forms.CharField(label=_("Address"), widget=forms.Textarea({"rows": 3}))
    measurement_fields = _measurement_fields()
    full_name = forms.CharField(label=_("Your full name"), max_length=200)
    username = forms.CharField(
        label=_("User name"),
        max_length=150,
        help_text=_("You will log in with it."),
        widget=forms.TextInput({"data-proposed-from": "full_name", "data-proposed-as": "username"}),
    )
    password = new_password_field(_("Password"))
    password_again = repeated_password_field()
    measures = forms.BooleanField(
        label=_("I also measure and approve calibrations"), required=False, initial=True
    )
    works_alone = forms.BooleanField(
        label=_("One person may both measure a run and approve it"),
        required=False,
        help_text=_(
            "For one-person work. Otherwise a colleague has to approve. The choice is recorded in "
            "the audit trail, and can be changed in the settings."
        ),
    )


class MeasurementFieldsForm(forms.Form):
    measurement_fields = _measurement_fields()
