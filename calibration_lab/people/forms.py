from typing import Any

from django import forms
from django.contrib.auth.forms import UsernameField
from django.utils.translation import gettext_lazy as _

from ..pages.forms import RecordForm
from .models import Role, User


def new_password_field(label: Any, *, required: bool = True) -> forms.CharField:
    return forms.CharField(
        label=label,
        required=required,
        strip=False,
        help_text=_("At least 10 characters."),
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}, render_value=True),
    )


def repeated_password_field() -> forms.CharField:
    field = new_password_field(_("Password again"))
    field.help_text = ""
    return field


def own_password_field() -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": "current-password"})
    return forms.CharField(label=_("Your password"), strip=False, widget=widget)


class UserForm(RecordForm):
    roles = forms.MultipleChoiceField(
        label=_("Roles"),
        choices=Role.choices,
        widget=forms.CheckboxSelectMultiple,
        help_text=_(
            "A technician measures, a manager also approves, an administrator keeps users and "
            "settings, an auditor only reads, and a customer sees only their own records."
        ),
    )
    password = new_password_field(_("New password"), required=False)

    class Meta:
        model = User
        fields = ["username", "full_name", "position", "email", "language", "roles", "is_active"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password"].help_text = _(
            "At least 10 characters. Better leave it empty and give them a password link from "
            "their page, so that only they know it."
        )


class RepeatedPasswordForm(forms.Form):
    """For a form with the field `password_again`, which it leaves out of the cleaned data."""

    repeated = "password"

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.pop("password_again", None) != self.cleaned_data.get(self.repeated):
            self.add_error("password_again", _("The two passwords differ."))
        return self.cleaned_data


class PasswordForm(RepeatedPasswordForm):
    repeated = "new_password"

    password = own_password_field()
    new_password = new_password_field(_("New password"))
    password_again = repeated_password_field()


def _username_field() -> forms.CharField:
    attributes = {"autofocus": True, "autocapitalize": "none", "autocomplete": "username"}
    return UsernameField(label=_("User name"), max_length=150, widget=forms.TextInput(attributes))


def _code_field(label: Any, help_text: Any = "") -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "autofocus": True})
    return forms.CharField(label=label, max_length=40, help_text=help_text, widget=widget)


class LoginForm(forms.Form):
    username = _username_field()
    password = forms.CharField(
        label=_("Password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )


class CodeForm(forms.Form):
    code = _code_field(
        _("Code from your authenticator app"), _("Without your phone, enter a recovery code.")
    )


class EnrolmentForm(forms.Form):
    code = _code_field(_("Code from your authenticator app"))
    password = own_password_field()


class OwnPasswordForm(forms.Form):
    password = own_password_field()


class ForgottenForm(forms.Form):
    name = forms.CharField(
        label=_("User name or e-mail"), max_length=254, widget=forms.TextInput({"autofocus": True})
    )


class NewPasswordForm(RepeatedPasswordForm):
    password = new_password_field(_("New password"))
    password_again = repeated_password_field()
