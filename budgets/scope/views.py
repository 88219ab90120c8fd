from typing import Any

import django_filters
from django.db.models import Func, TextField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.numbers import NBSP
from calibration_lab.pages.forms import DateInput, ReasonForm, RecordForm, UnitInput, form_page
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, facts, record_page
from calibration_lab.people.access import Permission, requires, user_of
from calibration_lab.periods import period_status, valid_on
from calibration_lab.units import describe_unit
from instruments.equipment.forms import offer_kinds
from instruments.equipment.kinds import kind_label

from ..procedures.models import Procedure, ShownTitle
from ..procedures.offered import offer_by_field
from . import services
from .bands import FrequencyField
from .fitting import doubtful_per_cent
from .models import ScopeLine

_MANAGE = Permission.MANAGE


class ScopeLineForm(RecordForm):
    frequency_low = FrequencyField(
        label=_("Frequency from"),
        required=False,
        help_text=_("Such as 40 Hz or 1 kHz. With both ends empty, the line is for any point."),
    )
    frequency_high = FrequencyField(label=_("Frequency to"), required=False)

    class Meta:
        model = ScopeLine
        fields = [
            "quantity",
            "procedure",
            "range_min",
            "range_max",
            "unit",
            "quantity_kind",
            "frequency_low",
            "frequency_high",
            "cmc",
            "cmc_unit",
            "valid_from",
            "valid_until",
            "note",
        ]
        widgets = {"unit": UnitInput, "cmc_unit": UnitInput}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offer_kinds(self)
        procedure: Any = self.fields["procedure"]
        procedure.queryset = Procedure.objects.order_by(ShownTitle())
        offer_by_field(procedure)

    def clean(self) -> None:
        is_new = self.instance._state.adding or {"unit", "cmc_unit"} & set(self.changed_data)
        unit, cmc_unit = (self.cleaned_data.get(name, "") for name in ("unit", "cmc_unit"))
        if is_new and (doubt := doubtful_per_cent(unit, cmc_unit)):
            self.add_error("cmc_unit", doubt)


class ScopeFilter(django_filters.FilterSet):
    procedure = django_filters.ModelChoiceFilter(
        label=_("Procedure"), queryset=Procedure.objects.order_by(ShownTitle())
    )
    day = django_filters.DateFilter(
        label=_("Valid on"), widget=DateInput, method=lambda rows, name, day: valid_on(rows, day)
    )


def _range_and_band(line: ScopeLine) -> str:
    return ", ".join(text.replace(" ", NBSP) for text in (line.range_text, line.band_text) if text)


_AS_IN_THE_ANNEX = Func(
    "procedure_id",
    "valid_from",
    "quantity_kind",
    "range_min",
    "frequency_low",
    function="ROW",
    output_field=TextField(),
)
_KIND = Column[ScopeLine](_("Kind of quantity"), lambda line: kind_label(line.quantity_kind))
_PERIOD = [
    Column[ScopeLine](_("Valid from"), lambda line: line.valid_from, sort="valid_from"),
    Column(_("Valid until"), lambda line: line.valid_until, sort="valid_until"),
]
SCOPE = Listing[ScopeLine](
    title=_("Accredited scope"),
    columns=[
        Column(_("Quantity"), lambda line: line.quantity, sort="quantity", link=True),
        _KIND,
        Column(
            _("Procedure"), lambda line: line.procedure, sort="procedure", order_by=_AS_IN_THE_ANNEX
        ),
        Column(_("Measuring range"), _range_and_band),
        Column(_("CMC"), lambda line: line.cmc_text),
        *_PERIOD,
        Column(_("Status"), period_status),
    ],
    export_columns=[
        Column(_("Quantity"), lambda line: line.quantity),
        Column(_("Procedure"), lambda line: line.procedure.code),
        Column(_("Range from"), lambda line: line.range_min),
        Column(_("Range to"), lambda line: line.range_max),
        Column(_("Unit"), lambda line: line.unit),
        Column(_("CMC"), lambda line: line.cmc, numeric=True),
        Column(_("Unit of the CMC"), lambda line: line.cmc_unit),
        *_PERIOD,
        Column(_("Note"), lambda line: line.note),
        _KIND,
        Column(_("Frequency band"), lambda line: line.band_text),
    ],
    order="procedure",
    search=["search_text", "procedure__search_text"],
    filters=ScopeFilter,
    empty=_("The scope has no lines yet. Enter or import them from your accreditation's annex."),
)


@requires(Permission.READ)
def scope(request: HttpRequest) -> HttpResponse:
    new = Action(_("New line"), reverse("scope_line_new"), _MANAGE, primary=True)
    return SCOPE.page(request, ScopeLine.objects.select_related("procedure"), actions=[new])


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(ScopeLine, pk=pk)
    return record_page(
        request,
        line,
        status=period_status(line),
        facts=[
            *facts(line, "procedure", "quantity_kind"),
            (_("Unit"), describe_unit(line.unit)),
            (_("Frequency band"), line.band_text),
            (_("CMC"), line.cmc_text),
            *facts(line, "valid_from", "valid_until", "note"),
        ],
        actions=[
            Action(_("Edit"), reverse("scope_line_edit", args=[pk]), _MANAGE),
            Action(_("Remove"), reverse("scope_line_remove", args=[pk]), _MANAGE),
        ],
    )


@requires(_MANAGE)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    line = None if pk is None else get_object_or_404(ScopeLine, pk=pk)

    def save(form: ScopeLineForm) -> str:
        services.save_line(
            by=user_of(request), line=line, values=form.values, version=form.edited_version
        )
        return reverse("scope")

    initial = {}
    if line is None and (last := ScopeLine.objects.order_by("pk").last()):
        # A scope is typed line after line, each beginning where the one before it ended.
        kept = ("quantity", "procedure", "unit", "cmc_unit", "valid_from", "valid_until")
        initial = {"range_min": last.range_max, **{name: getattr(last, name) for name in kept}}
    title, back = line or _("New line of the scope"), reverse("scope")
    return form_page(
        request, ScopeLineForm, save, instance=line, initial=initial, title=title, back=back
    )


@requires(_MANAGE)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(ScopeLine, pk=pk)

    def save(form: ReasonForm) -> str:
        services.remove_line(by=user_of(request), line=line, **form.cleaned_data)
        return reverse("scope")

    hint = {"introduction": _("Remove only a mistake. Give a line that did hold a last day.")}
    back = line.get_absolute_url()
    return form_page(
        request,
        ReasonForm,
        save,
        title=f"{_('Remove')}: {line}",
        submit=_("Remove"),
        back=back,
        context=hint,
    )
