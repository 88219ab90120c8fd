from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import Any

import django_filters
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calibration_lab.numbers import NBSP, format_number, format_range, labelled
from calibration_lab.pages.forms import form_page, show_refusal
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, Status, allowed, facts, notice, record_page
from calibration_lab.people.access import Permission, requires, user_of

from ..pages import CREATED, SYNTHETIC, TITLE, act, export_or_page, same_page
from ..report import Note, Report, Section, Table, figure, typed
from . import services
from .analysis import Analysis, StudiedGroup
from .archive import findings_text, save_equation
from .forms import EquationForm, NewStudyForm, StatementForm, StudyForm
from .importer import FIELDS
from .models import ArchivedEquation, PopulationStudy
from .report import group_parts, population_report, usual_place
from .statement import RandomPartStatement, state_uncertainty
from .wording import model_text, published_credit, published_range

STUDIES = Listing[PopulationStudy](
    title=_("Population studies"),
    columns=[
        TITLE,
        Column(_("Procedure code"), lambda study: study.procedure, sort="procedure"),
        Column(_("Equations from"), lambda study: study.get_source_display()),
        SYNTHETIC,
        CREATED,
    ],
    order="-created_on",
    search=["search_text"],
    empty=_(
        "No study yet. Import archived equations or issue certificates with a curve, then start "
        "one."
    ),
)


class EquationFilters(django_filters.FilterSet):
    flagged = django_filters.ChoiceFilter(
        label=_("Findings"),
        choices=[("yes", _("look mistyped"))],
        method=lambda rows, name, value: rows.exclude(findings=[]),
    )


def _formula(equation: ArchivedEquation) -> str:
    pairs = ((getattr(equation, f"a{n}"), getattr(equation, f"b{n}")) for n in (1, 2, 3))
    lines = [
        f"{format_number(a or 0)}{NBSP}+{NBSP}{format_number(b)}·x"
        for a, b in pairs
        if b is not None
    ]
    return "; ".join(lines) or equation.formula


def _state(equation: ArchivedEquation) -> Any:
    if equation.is_void:
        return Status(_("void"))
    return findings_text(equation.findings)


EQUATIONS = Listing[ArchivedEquation](
    title=_("Archived equations"),
    columns=[
        Column(_("Serial number"), lambda e: e.serial_number, sort="serial_number", link=True),
        Column(_("Group"), lambda e: e.group.replace(" / ", f"{NBSP}/ "), sort="type"),
        Column(_("Date of calibration"), lambda e: e.calibrated_on, sort="calibrated_on"),
        Column(
            _("Range"),
            lambda e: format_range(e.range_min, e.range_max, e.variable_unit).replace(" ", NBSP),
        ),
        Column(_("Equation"), _formula),
        Column(_("Findings"), _state),
        SYNTHETIC,
    ],
    export_columns=[Column(field.label, attrgetter(field.name)) for field in FIELDS],
    order="serial_number",
    search=["search_text"],
    filters=EquationFilters,
    empty=_("No archived equation yet. Import them from a spreadsheet."),
)


@requires(Permission.READ)
def study_list(request: HttpRequest) -> HttpResponse:
    actions = [
        Action(_("Archived equations"), reverse("archived_equations")),
        Action(_("New study"), reverse("population_study_new"), Permission.MEASURE, primary=True),
    ]
    return STUDIES.page(request, PopulationStudy.objects.all(), actions=actions)


@requires(Permission.MEASURE)
def new(request: HttpRequest) -> HttpResponse:
    return form_page(
        request,
        NewStudyForm,
        lambda form: services.start_study(by=user_of(request), values=form.values),
        title=_("New population study"),
        back=reverse("population_studies"),
        context={
            "introduction": _(
                "The study keeps the equations that match today. Its grid, models and envelope "
                "can be set afterwards."
            )
        },
    )


@requires(Permission.MEASURE)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(PopulationStudy, pk=pk)
    return form_page(
        request,
        StudyForm,
        lambda form: services.change_study(
            by=user_of(request), study=study, values=form.values, version=form.edited_version
        ),
        instance=study,
        title=study,
    )


def _chosen(
    analysis: Analysis, asked: QueryDict
) -> tuple[StudiedGroup, dict[str, float], float | None]:
    """The group that was asked for, its places, and the one of them to show."""
    largest = max(analysis.groups.values(), key=lambda studied: len(studied.group.members))
    studied = analysis.groups.get(asked.get("group", ""), largest)
    places = {str(typed(row.x)): row.x for row in studied.group.summaries}
    at = places.get(asked.get("at", ""), usual_place(studied.group)) if places else None
    return studied, places, at


def _for_a_file(study: PopulationStudy, asked: QueryDict) -> Report:
    analysis = Analysis(study)
    if "group" not in asked:
        return population_report(analysis)
    studied, _places, at = _chosen(analysis, asked)
    parts = group_parts(analysis, studied, at, None)
    return population_report(analysis, [Section(studied.group.name, parts, anchor="group")])


def _one_group(request: HttpRequest, analysis: Analysis) -> Report:
    studied, places, at = _chosen(analysis, request.GET)
    group, words = studied.group, request.GET.get("q", "").strip()
    url = (
        reverse("population_exclude_flagged", args=[analysis.study.pk])
        + f"?{urlencode({'group': group.name})}"
    )
    all_flagged = [Action(_("Exclude all flagged"), url, Permission.MEASURE, posts=True)]
    shown = urlencode({"export": "pdf", "group": group.name, "at": request.GET.get("at", "")})
    own_pdf = Action(_("PDF of this group"), f"?{shown}")
    context = {
        "groups": analysis.groups,
        "group": group.name,
        "variable": labelled(analysis.pool.variable, analysis.pool.variable_unit),
        "places": [(text, format_number(text), x == at) for text, x in places.items()],
        "actions": allowed(request, [*all_flagged * bool(analysis.suspects(group)), own_pdf]),
    }
    controls = render_to_string("studies/group_controls.html", context, request)
    parts = group_parts(analysis, studied, at, words)
    return population_report(
        analysis,
        [Section(group.name, parts, controls, "group")],
    )


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(PopulationStudy, pk=pk)
    actions = [
        Action(_("State an uncertainty"), reverse("population_statement", args=[pk])),
        Action(
            _("Repeat with today's data"),
            reverse("population_repeat", args=[pk]),
            Permission.MEASURE,
            posts=True,
        ),
        Action(_("Settings"), reverse("population_study_edit", args=[pk]), Permission.MEASURE),
    ]
    return export_or_page(
        request,
        study,
        partial(_for_a_file, study, request.GET),
        lambda: _one_group(request, Analysis(study)),
        actions=actions,
    )


@requires(Permission.MEASURE)
@require_POST
def exclude_flagged(request: HttpRequest, pk: int) -> HttpResponse:
    study, group = get_object_or_404(PopulationStudy, pk=pk), request.GET.get("group", "")
    return act(
        request,
        lambda: services.exclude_flagged(by=user_of(request), study=study, group=group),
        str(_("Excluded, and recomputed.")),
        same_page(request, study),
    )


@requires(Permission.MEASURE)
@require_POST
def repeat(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(PopulationStudy, pk=pk)
    done = str(_("This is a new study. The earlier one is unchanged."))
    return act(
        request,
        lambda: services.repeat_study(by=user_of(request), study=study),
        done,
        study.get_absolute_url(),
    )


_BASES = {
    "relative": "u(v)",
    "held": _("u, held level"),
    "deviation": "s(v)",
    "held_deviation": _("s at the lowest value of the data"),
}


def _statement_section(found: RandomPartStatement, *, is_published: bool) -> Section:
    rows = [
        [
            typed((row := combined.figures).value),
            figure(100 * row.relative_random),
            *map(figure, (row.random, row.systematic, row.combined)),
            Decimal(combined.reported),
            figure(100 * row.expanded_uncertainty / row.value),
            _BASES[row.basis],
            Status(_("outside the study's range"), "warning") if row.is_extrapolated else "",
        ]
        for combined in found.rows
    ]
    in_unit = [_("Random part u"), _("Certificate's u"), _("Combined u"), "U (k = 2)"]
    headings = [
        labelled("v", found.unit),
        labelled(in_unit[0], "%"),
        *(labelled(h, found.unit) for h in in_unit),
        labelled("U", "%"),
        _("Taken from"),
        _("Note"),
    ]
    title = str(_("Combined uncertainty"))
    parts: list[Any] = [
        *(Note(warning, "warning") for warning in found.warnings),
        Table(title, headings, rows),
        Note(f"u(v) = {model_text(found.model, found.unit)}"),
    ]
    if is_published:
        parts.append(Note(f"{published_credit()} {published_range()}"))
    if not any(row.figures.systematic for row in found.rows):
        parts.insert(
            0, Note(_("No certificate is given, so this is the random part alone."), "active")
        )
    return Section(title, parts)


@requires(Permission.READ)
def statement(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    study = None if pk is None else get_object_or_404(PopulationStudy, pk=pk)
    form, report = StatementForm(request.GET or None, study=study), None
    if form.is_valid():
        try:
            found = state_uncertainty(study=study, **form.cleaned_data)
        except ValidationError as error:
            show_refusal(form, error)
        else:
            report = Report("", [], [_statement_section(found, is_published=study is None)])
    context = {
        "title": _("Random part of the uncertainty"),
        "study": study,
        "form": form,
        "report": report,
    }
    return render(request, "studies/statement.html", context, status=400 if form.errors else 200)


@requires(Permission.READ)
def equation_list(request: HttpRequest) -> HttpResponse:
    add = Action(_("Add"), reverse("archived_equation_new"), Permission.MEASURE)
    return EQUATIONS.page(request, ArchivedEquation.objects.all(), actions=[add])


@requires(Permission.READ)
def equation(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(ArchivedEquation, pk=pk)
    text = _("This looks mistyped: %(findings)s. Compare it with the original.")
    return record_page(
        request,
        found,
        facts=[
            (EquationForm.Meta.labels.get(name, label), value)
            for name in EquationForm.Meta.fields
            for label, value in facts(found, name)
        ],
        sections=[notice(text % {"findings": findings_text(found.findings)})]
        if found.findings
        else [],
        actions=[
            Action(_("Edit"), reverse("archived_equation_edit", args=[pk]), Permission.MEASURE)
        ],
    )


@requires(Permission.MEASURE)
def edit_equation(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    found = None if pk is None else get_object_or_404(ArchivedEquation, pk=pk)
    return form_page(
        request,
        EquationForm,
        lambda form: save_equation(
            by=user_of(request), equation=found, values=form.values, version=form.edited_version
        ),
        instance=found,
        title=found or _("New archived equation"),
        context={"introduction": _("Each straight segment is a + b·x. Fill in only those used.")},
        back=reverse("archived_equations"),
    )
