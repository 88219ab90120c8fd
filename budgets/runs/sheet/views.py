"""The page on which a draft is filled in, and the requests that its script makes."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from pydantic import BaseModel, Field
from pydantic import ValidationError as MalformedRequest

from calibration_lab.pages.parts import Action, record_page
from calibration_lab.people.access import Permission, requires, user_of

from ...procedures.presentation.conformity import cautions
from ...procedures.results import Problem
from ..assembly import assemble
from ..dossier import Dossier
from ..models import Run
from ..readiness import problem_text, problems_of
from .layout import Layout
from .point_states import equipment_by_point, point_results
from .services import Edit, Saved, remove_point, save_cells, strike_reading
from .state import Sheet
from .vocabulary import not_numbers


class Request(BaseModel):
    """Edits are an address, the new text and the text that was seen there."""

    edits: list[tuple[str, str, str]] = Field([], max_length=20_000)
    reason: str = ""
    strike: str = ""
    restore: str = ""
    remove: str = ""


def _remedy(run: Run, dossier: Dossier, problem: Problem) -> tuple[str, str] | None:
    """A link that marks the first point which was measured again, and those after it, as left."""
    if problem.code != "perhaps_as_left" or run.state != Run.State.DRAFT:
        return None
    seen = set()
    for point in dossier.results.points:
        if point.stage == "as_found" and point.nominal:
            place = (point.test, point.channel, point.frequency, Decimal(point.nominal))
            if place in seen and point.key in problem.points:
                return _("Mark as left"), reverse("run_as_left", args=[run.pk, point.key])
            seen.add(place)
    return None


def problems_html(run: Run, dossier: Dossier) -> str:
    problems = [
        (p.severity, problem_text(p, dossier), _remedy(run, dossier, p))
        for p in problems_of(run, dossier)
    ]
    context: dict[str, Any] = {"problems": problems, "deviation": dossier.deviation.strip()}
    if run.state in Run.OPEN:
        context["cautions"] = cautions(dossier.definition, dossier.measurement, dossier.results)
    return render_to_string("budgets/run_problems.html", context)


def _state(run: Run, dossier: Dossier, saved: Saved) -> dict[str, Any]:
    sheet = Sheet(run.setup)
    cells, layout = sheet.cells(), Layout(run, dossier)
    return {
        "cells": cells,
        "steps": list(sheet.steps),
        "struck": sheet.struck(),
        "invalid": not_numbers(dossier.definition, cells),
        "sharedIsOpen": sheet.shared_is_open(),
        "conflicts": saved.conflicts,
        "refusals": saved.refusals,
        "fallbacks": layout.fallbacks(),
        "columns": layout.columns(),
        "points": point_results(dossier),
        "tests": layout.test_layouts(),
        "equipment": equipment_by_point(run, dossier),
        "proposed": [] if any("step/" in address for address in cells) else layout.proposals(),
        "problems": problems_html(run, dossier),
    }


def storage_key(request: HttpRequest, run: Run) -> str:
    """Each person's unsent cells are their own, also on a shared computer."""
    return f"sheet:{run.setup_id}:{user_of(request).pk}"


def sheet_page(request: HttpRequest, run: Run) -> HttpResponse:
    dossier = assemble(run)
    layout, sheet = Layout(run, dossier), Sheet(run.setup)
    actions = [
        Action(label, reverse(name, args=[run.pk]), Permission.MEASURE)
        for label, name, is_possible in (
            (_("Add an instrument"), "run_join", sheet.shared_is_open() and not run.replaces_id),
            (_("Continue separately"), "run_separate", len(sheet.runs) > 1),
            (_("Reject"), "run_reject", not run.replaces_id),
            (_("Cancel the run"), "run_cancel", True),
        )
        if is_possible
    ]
    others = run.setup.runs.exclude(pk=run.pk).order_by("pk")
    return record_page(
        request,
        run,
        template="budgets/sheet.html",
        actions=actions,
        status=run.status,
        dossier=dossier,
        companions=others.select_related("equipment").defer("frozen"),
        needs_reason=sheet.may_need_reason(),
        shared_is_frozen=not sheet.shared_is_open(),
        sheet=layout.sections(),
        instructions=layout.instructions(),
        start={
            "grid": layout.grid(),
            "state": _state(run, dossier, Saved()),
            "url": reverse("run_cells", args=[run.pk]),
            "storage": storage_key(request, run),
        },
    )


def _apply(request: HttpRequest, run: Run, asked: Request) -> Saved:
    by = user_of(request)
    if cell := asked.strike or asked.restore:
        strike_reading(by=by, run=run, address=cell, reason=asked.reason, restore=not asked.strike)
    if asked.remove:
        remove_point(by=by, run=run, key=asked.remove, reason=asked.reason)
    edits = [Edit(*edit) for edit in asked.edits]
    return save_cells(by=by, run=run, edits=edits, reason=asked.reason) if edits else Saved()


@requires(Permission.MEASURE)
@require_POST
def cells(request: HttpRequest, pk: int) -> JsonResponse:
    run = get_object_or_404(Run.objects.defer("frozen"), pk=pk)
    try:
        saved = _apply(request, run, Request.model_validate_json(request.body))
    except MalformedRequest:
        return JsonResponse({"message": _("The request was not understood")}, status=400)
    except ValidationError as error:
        return JsonResponse({"message": " ".join(error.messages)}, status=409)
    run = Run.objects.defer("frozen").get(pk=pk)
    return JsonResponse(_state(run, assemble(run), saved))
