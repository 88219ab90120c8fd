import re
import unicodedata
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from calibration_lab.database.fields import LinesFormField
from calibration_lab.files.http import UploadField
from calibration_lab.files.services import PDF
from calibration_lab.numbers import format_number
from calibration_lab.pages.forms import RecordForm

from ..equipment.forms import offer_kinds
from ..equipment.models import Equipment
from .models import StandardCertificate


def source_field() -> forms.ChoiceField:
    """Without “calibrated here”, which only issuing a certificate sets."""
    source = StandardCertificate.Source
    choices = [(one.value, one.label) for one in source if one != source.OWN]
    label = capfirst(_("source of traceability"))
    return forms.ChoiceField(label=label, choices=choices, required=False)


class CoefficientsField(forms.Field):
    widget = forms.Textarea(attrs={"rows": 4, "spellcheck": "false"})

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, dict):
            return "\n".join(f"{name} = {format_number(text)}" for name, text in value.items())
        return value

    def to_python(self, value: Any) -> dict[str, str]:
        found = {}
        for number, line in enumerate(str(value or "").splitlines(), 1):
            # NFKC turns R₀ into R0.
            cells = re.split(r"\s*[=:;\t]\s*|\s+", line.strip(), maxsplit=1)
            name = unicodedata.normalize("NFKC", cells[0])
            if name and (len(cells) < 2 or name in found):
                problem = _("give a name and its value, and each name once.")
                raise ValidationError(_("Line %(line)s: ") % {"line": number} + str(problem))
            if name:
                found[name] = cells[1]
        return found


class CertificateForm(RecordForm):
    source = source_field()
    points = LinesFormField(
        label=_("Table of corrections"),
        columns=[2, 3, 4],
        required=False,
        help_text=_(
            "One line for each point: indication; correction; U; k. Type it or paste it from a "
            "spreadsheet. A correction is what is added to the indication: the error with its "
            "sign reversed."
        ),
    )
    polynomial = LinesFormField(
        label=_("Or the correction as a polynomial"),
        columns=[1],
        required=False,
        help_text=_("One coefficient on each line, starting with the constant term."),
    )
    coefficients = CoefficientsField(
        label=_("Coefficients of the characteristic"),
        required=False,
        help_text=_(
            "One on each line, such as R0 = 100.012. Callendar-Van Dusen: R0, A, B, C. ITS-90: "
            "Rtpw, a, b, c, d, and below 0.01 °C a_Hg, b_Hg or a_Ar, b_Ar. Steinhart-Hart: A, B, "
            "C. A thermocouple's deviation in µV: d0, d1, d2, d3."
        ),
    )
    pdf = UploadField(label=_("The certificate as a PDF"), accept=[PDF], required=False)
    folded_title = _("A formula or characteristic in place of the table, and further figures")
    folded: tuple[str, ...] = (
        *("polynomial", "characteristic", "coefficients", "range_min", "range_max"),
        *("uncertainty_constant", "uncertainty_percent", "quadrature_percent", "coverage_factor"),
        *("interpolation_uncertainty", "margin"),
    )

    class Meta:
        model = StandardCertificate
        fields = [
            "channel",
            "quantity_kind",
            "number",
            "issuer",
            "source",
            "traceable_to",
            "calibrated_on",
            "valid_until",
            "points",
            "polynomial",
            "characteristic",
            "coefficients",
            "range_min",
            "range_max",
            "uncertainty_constant",
            "uncertainty_percent",
            "quadrature_percent",
            "coverage_factor",
            "interpolation_uncertainty",
            "margin",
            "is_void",
        ]

    def __init__(self, *args: Any, equipment: Equipment, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        channel: Any = self.fields["channel"]
        channel.queryset, channel.empty_label = equipment.channels.all(), None
        channel.label_from_instance = lambda c: c.name_with_unit
        offer_kinds(self, *(c.unit for c in equipment.channels.all()), empty=_("as its channel"))
        if self.instance._state.adding:
            self.folded = (*self.folded, "is_void")
        if self.instance.points:  # The table's ends are the range, whatever is typed.
            self.initial.update(range_min=None, range_max=None)
        self.initial["polynomial"] = [[term] for term in self.instance.polynomial]

    def clean_source(self) -> str:
        return str(self.cleaned_data["source"] or self.instance.source)

    def clean_polynomial(self) -> list[str]:
        return [term for (term,) in self.cleaned_data["polynomial"]]
