from typing import Any

from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext

from calibration_lab.files.http import file_response
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, Status, facts, record_page
from calibration_lab.people.access import Permission, requires

from .checks import run_trial
from .editions import faults_of
from .exchange import MEDIA_TYPE, to_toml
from .models import Procedure, ProcedureVersion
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


PROCEDURES = Listing[Any](
    title=_("Procedures"),
    columns=[
        Column(_("Code"), lambda p: p.code, sort="code", link=True),
        Column(_("Title"), str, link=True),
        Column(_("Version"), lambda p: p.current, numeric=True),
        Column(_("Status"), lambda p: _status(p, p.current)),
        Column(_("Review"), _review),
        Column(_("Next version"), lambda p: _unfinished(p.unfinished)),
    ],
    order="code",
    search=["search_text"],
)


@requires(Permission.READ)
def procedure_list(request: HttpRequest) -> HttpResponse:
    own = ProcedureVersion.objects.filter(procedure=OuterRef("pk"))
    rows = Procedure.objects.annotate(
        current=Subquery(own.filter(state=State.APPROVED).values("number")[:1]),
        approver=Subquery(own.filter(state=State.APPROVED).values("approved_by")[:1]),
        unfinished=Subquery(own.exclude(state=State.APPROVED).values("state")[:1]),
    )
    return PROCEDURES.page(request, rows)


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
        facts=[*facts(procedure, "code"), *facts(version, "number"), *approval],
        unreviewed=not version.is_reviewed and UNREVIEWED,
        faults=faults_of(version),
        definition=definition,
        status=_status(procedure, current.number)
        if version == current
        else Status(_("superseded")),
        actions=shown,
        example=example and results and results_html(definition, example, results),
    )


def toml_response(version: ProcedureVersion) -> HttpResponse:
    name = f"{version.procedure.code}-{version.number}.toml"
    return file_response(to_toml(version.content), name=name, media_type=MEDIA_TYPE)
