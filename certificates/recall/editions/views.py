from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from budgets.procedures.editions import faults_of, is_library_text
from budgets.procedures.schema import Text
from calibration_lab.audit.changes import LONGEST_REASON
from calibration_lab.pages.forms import form_page
from calibration_lab.pages.parts import Action, Status, allowed
from calibration_lab.people.access import Permission, requires, user_of

from ...listings import verdict_word
from ...traceability.listings import document_name, document_status, document_url
from ..comparison import Change
from ..export import export_rows
from ..views import change_rows
from . import listings, services
from .effects import effects_of

MANAGE = Permission.MANAGE


class AssessmentForm(forms.Form):
    assessment = forms.CharField(
        label=gettext_lazy("Assessment"),
        max_length=LONGEST_REASON,
        widget=forms.Textarea({"rows": 3}),
        help_text=gettext_lazy("Whether the change matters to the customer, and what was done."),
    )


def _status(change: Change) -> Status:
    effects = effects_of(change)
    return Status(listings.effect_words(effects), effects[0].status.tone)


@requires(Permission.READ)
def affected(request: HttpRequest) -> HttpResponse:
    counts, is_stale = listings.counts(), not services.is_complete()
    actions = [Action(f"{_('All results')} (XLSX)", reverse("affected_export"))]
    if is_stale:
        actions.append(
            Action(_("Recompute"), reverse("affected_refresh"), Permission.MEASURE, posts=True)
        )
    if counts["open"]:
        actions.append(Action(_("Assess all the rest"), reverse("affected_assess_all"), MANAGE))
    return listings.AFFECTED.page(
        request,
        listings.affected(),
        template="certificates/affected.html",
        actions=actions,
        counts=counts,
        is_stale=is_stale,
    )


def _recomputed_with(impact: Any) -> Any:
    used = impact.run.setup.procedure_version
    if impact.version or not faults_of(used):
        return impact.version or _("the same version, by today's calculation rules")
    if is_library_text(used):
        return _("the library's corrected edition")
    return _("the library's corrected edition, which lacks this laboratory's own changes")


def _actions(impact: Any) -> list[Action]:
    theirs = reverse("affected_export", args=[impact.customer or 0])
    found = [
        Action(document_name(impact), document_url(impact)),
        Action(f"{_('This customer’s results')} (XLSX)", theirs),
        Action(_("Assess"), reverse("affected_assess", args=[impact.certificate_pk]), MANAGE),
    ]
    if not impact.superseded:
        revise = reverse("run_revise", args=[impact.run_id])
        found.append(Action(_("Replace the certificate"), revise, Permission.MEASURE))
    return found


@requires(Permission.READ)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    impact = get_object_or_404(listings.affected(), run__certificate=pk)
    used = impact.run.setup.procedure_version
    context = {
        "title": f"{_('Effect of corrections')}: {document_name(impact)}",
        "status": impact.status,
        "actions": allowed(request, _actions(impact)),
        "facts": [
            (_("Effect"), listings.effect_words(impact.effects)),
            (_("Instrument"), impact.run.equipment),
            (_("Customer"), impact.customer_name),
            (_("Date of calibration"), impact.day),
            (_("Status"), document_status(impact)),
            (_("Procedure"), used),
            (_("Recomputed with"), _recomputed_with(impact)),
            (_("Verdict as issued"), verdict_word(impact.verdict, impact.verdict_is_partial)),
            (_("Verdict recomputed"), verdict_word(impact.new_verdict, impact.verdict_is_partial)),
            (_("Assessment"), impact.assessment),
        ],
        "problem": Text(**impact.problem),
        "rows": change_rows(impact.changes, _status),
        "faults": faults_of(used),
        "differences": impact.differences,
    }
    return render(request, "certificates/recall_finding.html", context)


def export(customer_id: int | None, form: str) -> HttpResponse:
    rows = listings.affected().order_by("customer_name", listings.GRAVITY, "run")
    title = gettext_lazy("Effect of corrections")
    return export_rows(rows, customer_id, form, title=title, effect=_status)


@requires(Permission.READ)
def spreadsheet(request: HttpRequest, customer_pk: int | None = None) -> HttpResponse:
    return export(customer_pk, request.GET.get("export", "xlsx"))


@requires(Permission.MEASURE)
@require_POST
def refresh(request: HttpRequest) -> HttpResponse:
    services.recompute_issued(by=user_of(request))
    return redirect("affected_certificates")


@requires(MANAGE)
def assess(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """One certificate, or all that are valid and have no assessment yet."""
    back, impacts = reverse("affected_certificates"), listings.unassessed()
    title = _("Assess all the rest")
    if pk is not None:
        impact = get_object_or_404(listings.affected(), run__certificate=pk)
        impacts = listings.affected().filter(pk=impact.pk)
        title = f"{_('Assess')}: {document_name(impact)}"

    def save(form: AssessmentForm) -> str:
        rows = impacts.defer("points", "details")
        services.assess(by=user_of(request), impacts=rows, **form.cleaned_data)
        return back

    about = _("Certificates: %(count)s. They stay on the list, and their history records this.")
    context = {"introduction": about % {"count": impacts.count()}}
    return form_page(request, AssessmentForm, save, title=title, back=back, context=context)
