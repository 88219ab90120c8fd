from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration_lab.files.http import UploadField
from calibration_lab.pages.forms import RecordForm

from . import keys
from .models import Seal
from .tokens import Token


def _password(label: Any, help_text: Any) -> forms.CharField:
    return forms.CharField(
        label=label,
        help_text=help_text,
        required=False,
        strip=False,
        max_length=500,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )


class KeyForm(forms.Form):
    file = UploadField(label=_("PKCS#12 file (.p12 or .pfx)"))
    password = _password(_("Password of the file"), _("It opens the file, and is not kept."))


class TokenKeyForm(forms.Form):
    token = forms.ChoiceField(label=_("Token with the key"))
    pin = _password(
        "PIN", _("It is stored encrypted. Each wrong one counts towards locking the token.")
    )
    key = forms.CharField(
        label=_("Key"),
        help_text=_("Its label or ID, or its certificate's serial number. Only among several."),
        required=False,
        max_length=200,
    )
    certificates = UploadField(
        label=_("File with certificates"),
        help_text=_("Only if the token lacks the key's certificate, or those of its issuers."),
        required=False,
    )

    def __init__(self, *args: Any, tokens: Sequence[Token], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["token"]
        field.choices = [(str(token), str(token)) for token in tokens]
        self.fields["pin"].required = True


class TimeStampForm(RecordForm):
    password = _password(
        _("Password at the authority"),
        _("Leave it empty to keep the stored one for the same address and user name."),
    )
    ca_file = UploadField(
        label=_("Add certificates from a file"), help_text="PEM, DER, PKCS#7", required=False
    )
    field_order = ["time_stamp_url", "time_stamp_username", "password"]

    class Meta:
        model = Seal
        fields = ["time_stamp_url", "time_stamp_username", "fallback", "ca_certificates"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["fallback"].required = False

    def clean_fallback(self) -> str:
        return str(self.cleaned_data["fallback"] or self.instance.fallback)

    def clean_ca_file(self) -> str:
        content = self.cleaned_data["ca_file"]
        return keys.as_pem(keys.read_certificates(content)) if content else ""

    @property
    def values(self) -> dict[str, Any]:
        typed, added = self.cleaned_data["ca_certificates"], self.cleaned_data["ca_file"]
        return {**super().values, "ca_certificates": f"{typed}\n{added}"}
