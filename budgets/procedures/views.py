from typing import Any

import django_filters
from django.db.models import Case, OuterRef, Subquery, TextField, Value, When
from django.db.models.functions import Concat
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext

from calibration_lab.files.http import file_response
from calibration_lab.laboratory.measurement_fields import (
    FIELDS,
    field_choices,
    field_label,
    in_order,
    is_worked,
)
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, Status, facts, record_page
from calibration_lab.people.access import Permission, requires
from instruments.equipment.models import Channel, TypeChannel

from .checks import run_trial
from .editions import faults_of
from .exchange import MEDIA_TYPE, to_toml
from .fitting import best_fitting, fields_of
from .models import Procedure, ProcedureVersion
from .offered import current_definitions, measured_by
from .outline import outline_of
from .presentation.page import results_html

State = ProcedureVersion.State
UNREVIEWED = _(
    "Nobody in this laboratory has reviewed this procedure yet. It came with the program, and its "
    "limits and uncertainty terms are only starting values."
)


def _status(procedure: Procedure, current: int | None) -> Status | None:
    if current is None:
        return None
    if procedure.is_active:
        return Status(pgettext("procedure", "in use"), "good")
    return Status(_("retired"))


def _unfinished(state: str | None) -> Status | None:
    tone = "warning" if state == State.SUBMITTED else "neutral"
    return Status(State(state).label, tone) if state else None


def _review(procedure: Any) -> Status | None:
    if procedure.current is None or not procedure.is_active:
        return None
    if procedure.approver or procedure.reviewed_by_id:
        return Status(_("reviewed"), "good")
    return Status(_("not reviewed"), "warning")


_ALL = "all"


class ProcedureFilter(django_filters.FilterSet):
    """The view applies it, since a procedure's fields follow from its definition."""

    field = django_filters.ChoiceFilter(
        label=_("Field of measurement"),
        empty_label=_("The laboratory's fields"),
        choices=lambda: [(_ALL, _("All fields")), *field_choices()],
        method=lambda rows, name, value: rows,
    )


PROCEDURES = Listing[Any](
    title=_("Procedures"),
    columns=[
        Column(_("Code"), lambda p: p.code, sort="code", link=True),
        Column(_("Title"), str, link=True),
        Column(
            _("Field of measurement"),
            lambda p: p.field_labels,
            sort="field",
            order_by="field_order",
        ),
        Column(_("Version"), lambda p: p.current, numeric=True),
        Column(_("Status"), lambda p: _status(p, p.current)),
        Column(_("Review"), _review),
        Column(_("Next version"), lambda p: _unfinished(p.unfinished)),
    ],
    order="field",
    search=["search_text"],
    filters=ProcedureFilter,
)


def _labels(fields: list[str]) -> str:
    return "; ".join(map(field_label, fields))


def _by_id(texts: dict[int, str]) -> Case:
    return Case(*(When(pk=pk, then=Value(text)) for pk, text in texts.items()), default=Value(""))


def _in_fields(request: HttpRequest, rows: Any) -> tuple[Any, int]:
    """Those asked for, and how many the laboratory's choice hides. A search goes through all."""
    definitions = current_definitions(with_retired=True)
    fields = {pk: fields_of(definition) for pk, definition in definitions.items()}
    order = in_order(field for own in fields.values() for field in own)
    places = {pk: f"{order.index(own[0]):03}" for pk, own in fields.items()}
    rows = rows.annotate(
        field_labels=_by_id({pk: _labels(own) for pk, own in fields.items()}),
        field_order=Concat(_by_id(places), "code", output_field=TextField()),
    )
    if (asked := request.GET.get("field")) in FIELDS:
        return rows.filter(pk__in=[pk for pk, own in fields.items() if asked in own]), 0
    chosen = [] if asked == _ALL or request.GET.get("q") else Laboratory.chosen_fields()
    hidden = [pk for pk, own in fields.items() if not any(is_worked(f, chosen) for f in own)]
    return rows.exclude(pk__in=hidden), len(hidden)


@requires(Permission.READ)
def procedure_list(request: HttpRequest) -> HttpResponse:
    own = ProcedureVersion.objects.filter(procedure=OuterRef("pk"))
    rows = Procedure.objects.annotate(
        current=Subquery(own.filter(state=State.APPROVED).values("number")[:1]),
        approver=Subquery(own.filter(state=State.APPROVED).values("approved_by")[:1]),
        unfinished=Subquery(own.exclude(state=State.APPROVED).values("state")[:1]),
    )
    rows, hidden = _in_fields(request, rows)
    return PROCEDURES.page(request, rows, template="budgets/procedures.html", hidden=hidden)


@requires(Permission.READ)
def fitting_codes(request: HttpRequest) -> JsonResponse:
    """For a form, once it has an `equipment` or `equipment_type`, or else a `unit` and its kind."""
    channels = [(request.GET.get("unit", "").strip()[:60], request.GET.get("quantity_kind", ""))]
    owners: dict[str, Any] = {"equipment_type": TypeChannel, "equipment": Channel}
    for name, model in owners.items():
        if (pk := request.GET.get(name, "")[:18]).isdecimal():
            channels = measured_by(model.objects.filter(**{name: int(pk)}))
    return JsonResponse({"codes": best_fitting(current_definitions().values(), channels)})


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    procedure = get_object_or_404(Procedure, pk=pk)
    asked = request.GET.get("version", "")
    if (current := procedure.current_version()) is None:
        return redirect(get_object_or_404(procedure.versions.all()))
    versions = procedure.versions.filter(state=State.APPROVED)
    if asked.isdecimal() and len(asked) < 8:
        versions = versions.filter(number=asked)
    version = get_object_or_404(versions[:1])
    definition, example = version.definition, version.definition.example
    results = run_trial(definition).results
    shown = [
        Action(_("All details"), reverse("procedure_section", args=[version.pk, "general"])),
        Action(_("Export as TOML"), reverse("procedure_export", args=[version.pk])),
    ]
    if version.number > 1:
        shown.insert(0, Action(_("What changed"), reverse("procedure_version", args=[version.pk])))
    if version.approved_by_id:
        approval = facts(version, "approved_by", "approved_at")
    else:
        approval = [(_("Installed from the library"), version.approved_at)]
        approval += facts(procedure, "reviewed_by", "reviewed_at", "review_note")
    if version == current and not version.is_reviewed:
        review = reverse("procedure_review", args=[pk])
        shown.insert(0, Action(_("Record a review"), review, Permission.MANAGE))
    return record_page(
        request,
        procedure,
        template="budgets/procedure.html",
        facts=[
            *facts(procedure, "code"),
            (_("Field of measurement"), _labels(fields_of(definition))),
            *facts(version, "number"),
            *approval,
        ],
        unreviewed=not version.is_reviewed and UNREVIEWED,
        faults=faults_of(version),
        definition=definition,
        outline=outline_of(definition),
        status=_status(procedure, current.number)
        if version == current
        else Status(_("superseded")),
        actions=shown,
        example=example and results and results_html(definition, example, results),
    )


def toml_response(version: ProcedureVersion) -> HttpResponse:
    name = f"{version.procedure.code}-{version.number}.toml"
    return file_response(to_toml(version.content), name=name, media_type=MEDIA_TYPE)
