"""A new standard and its first certificate, on one page."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.changes import change
from calibration_lab.pages.forms import DateInput, form_page
from calibration_lab.pages.onward import onward
from calibration_lab.people.access import Permission, requires, user_of
from calibration_lab.people.models import User

from ..equipment.describing import DescribingForm
from ..equipment.models import Equipment
from ..equipment.property_views import by_way_of_properties
from ..equipment.services import save_equipment
from .forms import CertificateForm
from .services import save_certificate

_NEEDED = ("number", "issuer", "calibrated_on", "valid_until", "points")
_STATED = (*_NEEDED, "source", "traceable_to")


def register_standard(
    *,
    by: User | None,
    values: Mapping[str, Any],
    channel: Mapping[str, Any],
    certificate: Mapping[str, Any] | None = None,
    pdf: bytes | None = None,
) -> Equipment:
    """Both are saved, or neither."""
    with change(by=by):
        values = {**values, "roles": [Equipment.Role.STANDARD]}
        standard = save_equipment(by=by, values=values, channel=channel)
        if certificate is not None:
            stated = {**certificate, "channel": standard.channels.get()}
            save_certificate(by=by, values=stated, pdf=pdf)
    return standard


class NewStandardForm(DescribingForm):
    """The certificate is given whole, or left out to be entered on the card."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["name"].required = True
        for name in (*_STATED, "pdf"):
            field = self.fields[name] = deepcopy(CertificateForm.base_fields[name])
            field.required = False
        self.fields["calibrated_on"].widget = DateInput()
        follows = {"data-proposed-from": "calibrated_on", "data-proposed-as": "yearLater"}
        self.fields["valid_until"].widget = DateInput(follows)
        self.fields["valid_until"].help_text = _(
            "A year is proposed. The interval is yours to set."
        )

    def clean(self) -> None:
        data = self.cleaned_data
        self.certificate = None
        if any(data.get(name) for name in (*_NEEDED, "traceable_to", "pdf")):
            self.certificate = {name: data[name] for name in _STATED if data.get(name)}
            for name in _NEEDED:
                if name not in self.certificate and name not in self.errors:
                    self.add_error(name, ValidationError(_("The certificate needs this too.")))


@requires(Permission.EDIT_REGISTERS)
def new_standard(request: HttpRequest) -> HttpResponse:
    def save(form: NewStandardForm) -> str | Equipment:
        standard = register_standard(
            by=user_of(request),
            values=form.equipment_values,
            channel=form.channel_values,
            certificate=form.certificate,
            pdf=form.cleaned_data["pdf"],
        )
        return by_way_of_properties(standard, onward(request)) if form.certificate else standard

    return form_page(
        request,
        NewStandardForm,
        save,
        title=_("New standard"),
        back=reverse("standards"),
        template="instruments/standard_new.html",
    )
