from functools import partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.forms import RecordForm, form_page
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action
from calibration_lab.people.access import Permission, requires, user_of

from ..pages import CREATED, SYNTHETIC, TITLE, export_or_page
from . import services
from .forms import ComparisonForm, EntryForm, PairForm
from .models import Comparison, ComparisonEntry
from .report import comparison_report

COMPARISONS = Listing[Comparison](
    title=_("Comparisons"),
    columns=[
        TITLE,
        Column(_("Kind of comparison"), lambda c: c.get_role_display(), sort="role"),
        Column(_("Item compared"), lambda c: c.artefact),
        Column(_("Organiser"), lambda c: c.provider),
        SYNTHETIC,
        CREATED,
    ],
    order="-created_on",
    search=["search_text"],
    empty=_("No comparison yet. Start one between laboratories, or compare any two results."),
)


@requires(Permission.READ)
def comparison_list(request: HttpRequest) -> HttpResponse:
    actions = [
        Action(_("Compare two results"), reverse("comparison_new_pair"), Permission.MEASURE),
        Action(
            _("New interlaboratory comparison"),
            reverse("comparison_new"),
            Permission.MEASURE,
            primary=True,
        ),
    ]
    return COMPARISONS.page(request, Comparison.objects.all(), actions=actions)


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    comparison = get_object_or_404(Comparison.objects.prefetch_related("entries"), pk=pk)
    add = reverse("comparison_entry_new", args=[pk])
    actions = [
        Action(_("Add a result"), add, Permission.MEASURE, primary=True),
        Action(_("Add reference values"), f"{add}?reference=1", Permission.MEASURE),
        Action(_("Edit"), reverse("comparison_edit", args=[pk]), Permission.MEASURE),
    ]
    return export_or_page(
        request,
        comparison,
        partial(comparison_report, comparison),
        lambda: comparison_report(comparison, with_names=True),
        actions=actions,
    )


@requires(Permission.MEASURE)
def edit(request: HttpRequest, pk: int | None = None, is_pair: bool = False) -> HttpResponse:
    comparison = None if pk is None else get_object_or_404(Comparison, pk=pk)
    is_pair = is_pair or (comparison is not None and comparison.role == Comparison.Role.PAIR)

    def save(form: RecordForm) -> Comparison | str:
        values = form.values | ({"role": Comparison.Role.PAIR} if is_pair else {})
        saved = services.save_comparison(
            by=user_of(request), comparison=comparison, values=values, version=form.edited_version
        )
        if is_pair and comparison is None:
            return reverse("comparison_entry_new", args=[saved.pk]) + "?reference=1"
        return saved

    return form_page(
        request,
        PairForm if is_pair else ComparisonForm,
        save,
        instance=comparison,
        title=_("Compare two results") if is_pair else _("Interlaboratory comparison"),
        back=reverse("comparisons"),
    )


@requires(Permission.MEASURE)
def edit_entry(request: HttpRequest, pk: int | None = None, comparison_pk: int = 0) -> HttpResponse:
    if pk is None:
        comparison = get_object_or_404(Comparison, pk=comparison_pk)
        entry = ComparisonEntry(comparison=comparison, is_reference="reference" in request.GET)
    else:
        entry = get_object_or_404(ComparisonEntry, pk=pk)
        comparison = entry.comparison

    def save(form: EntryForm) -> Comparison | str:
        services.save_entry(
            by=user_of(request),
            entry=entry,
            values=form.values,
            run=form.cleaned_data["run"],
            table=form.cleaned_data["table"],
            version=form.edited_version,
        )
        if comparison.role == Comparison.Role.PAIR and comparison.entries.count() == 1:
            return reverse("comparison_entry_new", args=[comparison.pk])
        return comparison

    kind = _("Reference values") if entry.is_reference else _("Result")
    units = {"points": comparison.point_unit or "1", "results": comparison.unit or "1"}
    introduction = _("Points are in %(points)s; values and U are in %(results)s.") % units
    return form_page(
        request,
        EntryForm,
        save,
        instance=entry,
        title=f"{comparison}: {kind}",
        back=comparison.get_absolute_url(),
        context={"introduction": introduction if comparison.unit else ""},
    )
