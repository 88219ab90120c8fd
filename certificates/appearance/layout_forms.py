from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from budgets.procedures.models import Procedure, ShownTitle
from budgets.runs.layout import COMPACT_ORDER, FULL_ORDER
from calibration_lab.files.http import UploadField
from calibration_lab.files.services import IMAGES
from calibration_lab.laboratory.models import DocumentLanguage, Laboratory
from calibration_lab.pages.choosers import Chooser
from calibration_lab.pages.forms import RecordForm
from instruments.customers.models import Customer
from instruments.equipment.models import OwnField

from .layout_words import COLUMNS, SECTIONS
from .models import MARGIN_LIMITS, USUAL_MARGINS, CertificateLayout, usual_columns
from .samples import MOST_POINTS


def _ticks(label: Any, **options: Any) -> forms.TypedMultipleChoiceField:
    return forms.TypedMultipleChoiceField(
        label=label, required=False, widget=forms.CheckboxSelectMultiple, **options
    )


def keys_among(texts: Any) -> list[int]:
    return [int(text) for text in map(str, texts or ()) if text.isdecimal() and len(text) <= 18]


class LayoutForm(RecordForm):
    procedures = _ticks(_("Procedures"))
    customers = _ticks(_("Customers"), coerce=int)
    further_customer = forms.ModelChoiceField(
        Customer.objects.filter(is_active=True),
        label=_("Add a customer"),
        required=False,
        widget=Chooser("customer_choices"),
    )
    upload = UploadField(
        label=_("Picture of the letterhead (PNG or JPEG)"),
        accept=IMAGES,
        required=False,
        help_text=_(
            "It must not hold the accreditation mark, which is added only where the results may "
            "carry it."
        ),
    )
    # In the order in which they were sent, and empty while that is the usual one.
    sections = forms.MultipleChoiceField(
        choices=list(SECTIONS.items()), required=False, widget=forms.MultipleHiddenInput
    )
    columns = _ticks(
        _("Columns"),
        choices=list(COLUMNS.items()),
        initial=usual_columns,
        help_text=_(
            "A column is left out only where it says nothing new: a value that is the same in "
            "every row is stated under the table. One is added where its figures can be had."
        ),
    )
    own_fields = _ticks(_("Own fields"), coerce=int)

    class Meta:
        model = CertificateLayout
        fields = [
            *("name", "is_active", "procedures", "customers", "style", "colour", "letterhead"),
            *("footer_cs", "footer_en", *MARGIN_LIMITS, "sections", "columns"),
            *("prints_charts", "prints_curve_charts", "own_fields"),
        ]
        widgets = {"colour": forms.ColorInput, "style": forms.RadioSelect}
        help_texts = {
            "colour": _("Text takes a darker shade of a light colour."),
            "letterhead": _("The laboratory's name and address are always printed."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: Any = self.fields
        offered = Q(is_active=True) | Q(code__in=self["procedures"].value() or ())
        procedures = Procedure.objects.filter(offered).order_by(ShownTitle())
        fields["procedures"].choices = [(one.code, str(one)) for one in procedures]
        customers = Customer.objects.filter(pk__in=keys_among(self["customers"].value()))
        fields["customers"].choices = [(one.pk, str(one)) for one in customers.order_by("name")]
        own = OwnField.objects.filter(
            Q(is_active=True) | Q(pk__in=keys_among(self["own_fields"].value()))
        )
        fields["own_fields"].choices = [(one.pk, f"{one} ({one.get_of_display()})") for one in own]
        for name, (least, most) in MARGIN_LIMITS.items():
            usual = {f"data-{style}": margins[name] for style, margins in USUAL_MARGINS.items()}
            fields[name] = forms.IntegerField(
                label=fields[name].label, required=False, min_value=least, max_value=most
            )
            fields[name].widget.attrs.update(usual)

    @property
    def margins(self) -> list[forms.BoundField]:
        return [self[name] for name in MARGIN_LIMITS]

    @property
    def usual_orders(self) -> dict[str, str]:
        return {"full": " ".join(FULL_ORDER), "compact": " ".join(COMPACT_ORDER)}

    @property
    def ordered_sections(self) -> list[tuple[str, Any]]:
        usual = COMPACT_ORDER if self["style"].value() == "compact" else FULL_ORDER
        names = dict.fromkeys([*(self["sections"].value() or ()), *usual])
        return [(name, SECTIONS[name]) for name in names if name in SECTIONS]

    @property
    def values(self) -> dict[str, Any]:
        values = super().values
        if further := self.cleaned_data["further_customer"]:
            values["customers"] = [*values["customers"], further.pk]
        return values


class SampleForm(forms.Form):
    """What a preview shows."""

    example = forms.ChoiceField(label=_("Shown example"), required=False)
    language = forms.ChoiceField(label=_("Language"), choices=DocumentLanguage, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        with_examples = Procedure.objects.filter(
            is_active=True, versions__state="approved", versions__content__has_key="example"
        )
        example: Any = self.fields["example"]
        example.choices = [
            *((n, _("Thermometer, points: %(count)s") % {"count": n}) for n in (5, 1, MOST_POINTS)),
            *(
                (f"of-{one.code}", str(one))
                for one in with_examples.distinct().order_by(ShownTitle())
            ),
        ]
        self.initial["language"] = Laboratory.current().certificate_language

    def clean_example(self) -> dict[str, Any]:
        example = self.cleaned_data["example"] or "5"
        if example.isdecimal():
            return {"point_count": int(example)}
        version = Procedure.objects.get(code=example.removeprefix("of-")).current_version()
        if version is None or version.definition.example is None:
            raise ValidationError(_("This procedure has no worked example to show."))
        return {"definition": version.definition}

    @property
    def options(self) -> dict[str, Any]:
        """For `sample_snapshot`."""
        language = self.cleaned_data["language"] or self.initial["language"]
        return {"language": language, **self.cleaned_data["example"]}
