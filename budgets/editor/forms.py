from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration_lab.files.http import UploadField
from calibration_lab.people.forms import own_password_field

from ..procedures.checks.structure import LONGEST_TITLE
from ..procedures.definition import Named
from ..procedures.library import library_codes, library_definition
from ..procedures.models import ProcedureVersion

_LIBRARY = "library:"


def current_versions() -> dict[str, ProcedureVersion]:
    """Each procedure's latest approved one, by its id."""
    approved = ProcedureVersion.objects.filter(state=ProcedureVersion.State.APPROVED)
    current = approved.order_by("procedure__code", "-number").distinct("procedure__code")
    return {str(v.pk): v for v in current.select_related("procedure").defer("content")}


class NewProcedureForm(forms.Form):
    source = forms.ChoiceField(label=_("Start from"), required=False)
    code = forms.CharField(
        label=_("Code"),
        max_length=60,
        help_text=_("Small letters, digits and hyphens, such as bourdon-gauge. It stays for good."),
    )
    title_en = forms.CharField(label=_("Title in English"), max_length=LONGEST_TITLE)
    title_cs = forms.CharField(label=_("Title in Czech"), max_length=LONGEST_TITLE)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.versions = current_versions()
        shipped = [(_LIBRARY + c, str(library_definition(c).title)) for c in library_codes()]
        field: Any = self.fields["source"]
        field.choices = [
            ("", _("A blank procedure")),
            (_("This laboratory's procedures"), [(k, str(v)) for k, v in self.versions.items()]),
            (_("The library"), shipped),
        ]

    def clean_source(self) -> ProcedureVersion | str:
        chosen: str = self.cleaned_data["source"]
        return self.versions.get(chosen) or chosen.removeprefix(_LIBRARY)


class ImportForm(forms.Form):
    file = UploadField(
        label=_("TOML file"),
        help_text=_(
            "It becomes a draft: of a new procedure, or of the next version of the one with its "
            "code."
        ),
    )


class SubmitForm(forms.Form):
    note = forms.CharField(
        label=_("What is new, and why"),
        max_length=2000,
        required=False,
        widget=forms.Textarea({"rows": 2}),
    )
    fingerprint = forms.CharField(widget=forms.HiddenInput)


class ApproveForm(forms.Form):
    password = own_password_field()
    fingerprint = forms.CharField(widget=forms.HiddenInput)


class AdoptForm(forms.Form):
    password = own_password_field()


class MendedForm(forms.Form):
    faults = forms.MultipleChoiceField(
        label=_("Faults corrected"), widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, *args: Any, faults: list[Named], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["faults"]
        field.choices = [(fault.name, str(fault.title)) for fault in faults]


class ReviewForm(forms.Form):
    note = forms.CharField(
        label=_("What was reviewed"),
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("For example, the laboratory's own written procedure that it agrees with."),
    )
