from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from budgets.procedures.presentation.words import STAGES
from budgets.procedures.schema import Text
from calibration_lab.numbers import format_number, with_unit
from calibration_lab.pages.forms import form_page
from calibration_lab.pages.parts import Action, Status, facts
from calibration_lab.people.access import Permission, requires, user_of
from instruments.standards.models import StandardCertificate

from ..listings import verdict_word
from ..traceability.listings import document_name, document_url
from . import export, listings, services
from .comparison import Change
from .forms import ConclusionForm, RecallForm, StandardChoiceForm
from .models import Recall

_MEASURE = Permission.MEASURE
# What a link may fill in, as the page of a failed intermediate check does.
_SUGGESTED = ("reason", "in_doubt_from", "in_doubt_until", "channel", "shift")


@requires(Permission.READ)
def recall_list(request: HttpRequest) -> HttpResponse:
    new = Action(_("Open a recall"), reverse("recall_new"), _MEASURE, primary=True)
    return listings.RECALLS.page(request, listings.recalls(), actions=[new])


def _actions(recall: Recall) -> list[Action]:
    if recall.concluded_on:
        return []
    return [
        Action(_("Edit"), reverse("recall_edit", args=[recall.pk]), _MEASURE),
        Action(_("Recompute"), reverse("recall_refresh", args=[recall.pk]), _MEASURE, posts=True),
        Action(
            _("Conclude"), reverse("recall_conclude", args=[recall.pk]), Permission.MANAGE, True
        ),
    ]


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    recall = get_object_or_404(listings.recalls(), pk=pk)
    unit = (recall.channel or recall.equipment.channels.first()).unit
    table = "\n".join("; ".join(map(format_number, row)) for row in recall.found_points)
    return listings.FINDINGS.page(
        request,
        listings.findings(recall),
        template="certificates/recall.html",
        actions=_actions(recall),
        title=recall,
        record=recall,
        status=recall.status,
        facts=[
            *facts(recall, "equipment"),
            (_("Channel"), recall.channel and recall.channel.name),
            *facts(recall, "reason", "in_doubt_from", "in_doubt_until"),
            (_("Recomputed with"), recall.found_certificate or table),
            (_("Added to every correction"), with_unit(format_number(recall.shift), unit)),
            (_("Opened by"), str(recall.opened_by or "")),
            *facts(recall, "opened_on", "concluded_on", "conclusion"),
        ],
        customers=listings.by_customer(recall),
        is_stale=not recall.concluded_on and not services.is_complete(recall),
    )


def change_rows(changes: list[Change], effect: Callable[[Change], Status]) -> list[tuple[Any, ...]]:
    has_stages = any(change.stage == "as_left" for change in changes)
    return [
        (
            change,
            _(STAGES[change.stage]) * has_stages,
            verdict_word(change.verdict),
            verdict_word(change.new_verdict),
            effect(change),
        )
        for change in changes
    ]


@requires(Permission.READ)
def finding(request: HttpRequest, pk: int, run_pk: int) -> HttpResponse:
    found = get_object_or_404(listings.findings(pk), run=run_pk)
    context = {
        "title": f"{_('Recall')}: {document_name(found)}",
        "status": found.status,
        "actions": [Action(document_name(found), document_url(found))],
        "facts": [
            (_("Recall"), found.recall),
            (_("Instrument"), found.run.equipment),
            (_("Customer"), found.customer_name),
            (_("Date of calibration"), found.day),
            (_("Through the standard"), listings.route(found)),
            (_("Verdict as issued"), verdict_word(found.verdict, found.verdict_is_partial)),
            (_("Verdict recomputed"), verdict_word(found.new_verdict, found.verdict_is_partial)),
        ],
        "problem": Text(**found.problem),
        "rows": change_rows(found.changes, lambda change: change.outcome.status),
    }
    return render(request, "certificates/recall_finding.html", context)


@requires(Permission.READ)
def spreadsheet(request: HttpRequest, pk: int, customer_pk: int | None = None) -> HttpResponse:
    recall = get_object_or_404(Recall, pk=pk)
    return export.export(recall, customer_pk, request.GET.get("export", "xlsx"))


@requires(_MEASURE)
def new(request: HttpRequest) -> HttpResponse:
    chosen = StandardChoiceForm(request.GET or None)
    if not chosen.is_valid():
        context = {"title": _("Open a recall"), "form": chosen, "back": reverse("recalls")}
        return render(request, "calibration_lab/choice.html", context)
    equipment, asked = chosen.cleaned_data["equipment"], request.GET.get("certificate", "")
    certificates = StandardCertificate.objects.filter(channel__equipment=equipment)
    found = certificates.filter(pk=asked).first() if asked.isdecimal() else None
    initial: dict[str, Any] = services.proposal(equipment, found)
    initial |= {name: request.GET[name] for name in _SUGGESTED if name in request.GET}

    def save(form: RecallForm) -> Recall:
        values = {**form.values, "equipment": equipment}
        return services.open_recall(by=user_of(request), values=values)

    about = _(
        "Everything that rests on the standard in this time is listed, and recomputed if you give "
        "the corrections that were found. No certificate is changed."
    )
    return form_page(
        request,
        RecallForm,
        save,
        equipment=equipment,
        initial=initial,
        title=_("Recall of %(standard)s") % {"standard": equipment},
        submit=_("List and recompute"),
        back=equipment.get_absolute_url(),
        context={"introduction": about},
    )


@requires(_MEASURE)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    recall = get_object_or_404(Recall, pk=pk)

    def save(form: RecallForm) -> Recall:
        return services.revise_recall(
            by=user_of(request), recall=recall, values=form.values, version=form.edited_version
        )

    return form_page(
        request,
        RecallForm,
        save,
        instance=recall,
        equipment=recall.equipment,
        title=_("Recall of %(standard)s") % {"standard": recall.equipment},
        submit=_("List and recompute"),
    )


@requires(_MEASURE)
@require_POST
def refresh(request: HttpRequest, pk: int) -> HttpResponse:
    recall = get_object_or_404(Recall, pk=pk)
    try:
        services.revise_recall(by=user_of(request), recall=recall, values={})
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(recall)


@requires(Permission.MANAGE)
def conclude(request: HttpRequest, pk: int) -> HttpResponse:
    recall = get_object_or_404(Recall, pk=pk)

    def save(form: ConclusionForm) -> Recall:
        return services.conclude_recall(by=user_of(request), recall=recall, **form.cleaned_data)

    back = recall.get_absolute_url()
    return form_page(
        request,
        ConclusionForm,
        save,
        title=f"{_('Conclude the recall')}: {recall.equipment}",
        submit=_("Conclude"),
        back=back,
        context={"introduction": _("A concluded recall can no longer be changed or recomputed.")},
    )
