from typing import Any

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.procedures.presentation.words import VERDICTS
from budgets.runs.models import Run
from calibration_lab.audit.presentation import Difference, json_differences, word_changes
from calibration_lab.pages.parts import Action, buttons
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission
from instruments.customers.models import Customer

from .first_steps import first_steps
from .listings import CERTIFICATES, OF_ONE_CUSTOMER, certificates_for
from .models import Certificate, Withdrawal
from .review import approval_panel, statements_panel
from .views import visible_certificates


def _verdict_changes(old: str | None, new: str | None, label: str = "") -> list[Difference]:
    words = (gettext(VERDICTS[one]) if one in VERDICTS else one or "" for one in (old, new))
    return [Difference(label or gettext("verdict"), *words)]


def _inspection_changes(old: Any, new: Any) -> list[Difference]:
    found = json_differences(gettext("inspection"), old, new)
    return [worded for d in found for worded in _verdict_changes(d.old, d.new, d.label)]


word_changes(Certificate, "verdict", _verdict_changes)
word_changes(Run, "checks", _inspection_changes)
add_link("work", _("Certificates"), "certificates", Permission.SIGNED_IN, order=30)
panel("home", Permission.EDIT_REGISTERS, order=4)(first_steps)
panel("runs.review", order=10)(statements_panel)
panel("runs.review", Permission.MANAGE)(approval_panel)


@panel("runs.run:actions")
def documents(request: HttpRequest, run: Run) -> str:
    actions = [Action(_("Measurement record"), reverse("run_record", args=[run.pk]))]
    if run.state in Run.OPEN and run.document != Run.Document.RECORD:
        actions.append(Action(_("Preview"), reverse("run_preview", args=[run.pk])))
    if run.state == Run.State.REJECTED:
        url = reverse("run_rejection", args=[run.pk])
        actions.append(Action(_("Rejection report"), url, primary=True))
    if run.state == Run.State.ISSUED:
        certificate = Certificate.objects.get(run=run)
        actions.append(Action(certificate.number, certificate.get_absolute_url(), primary=True))
    return buttons(request, *actions)


@panel("certificates.certificate:notices", Permission.SIGNED_IN, order=10)
def fate(request: HttpRequest, certificate: Certificate) -> str:
    """So that neither the chain nor the run of an invalid certificate reads as a valid one's."""
    context = {
        "replacement": visible_certificates(request).filter(replaces=certificate).first(),
        "withdrawal": Withdrawal.objects.filter(certificate=certificate).first(),
    }
    return render_to_string("certificates/fate.html", context, request)


@panel("runs.run:notices", order=10)
def fate_of_a_run(request: HttpRequest, run: Run) -> str | None:
    certificate = Certificate.objects.filter(run=run).first() if run.is_superseded else None
    return fate(request, certificate) if certificate else ""


@panel("home", Permission.MANAGE, order=11)
def withdrawals_to_review(request: HttpRequest, subject: None) -> str:
    waiting = Certificate.objects.filter(withdrawal_request__isnull=False, replacement=None)
    return CERTIFICATES.panel(request, waiting.order_by("pk"), title=_("Withdrawals to review"))


@panel("home", Permission.SIGNED_IN, order=70)
def latest_certificates(request: HttpRequest, subject: None) -> str:
    return certificates_for(request).panel(
        request,
        visible_certificates(request).order_by("-position"),
        title=_("Latest certificates"),
        empty=CERTIFICATES.empty,
        more=reverse("certificates"),
        limit=5,
    )


@panel("customers.customer", order=30)
def customers_certificates(request: HttpRequest, customer: Customer) -> str:
    issued = Certificate.objects.filter(customer=customer).order_by("-pk")
    return OF_ONE_CUSTOMER.panel(request, issued, title=_("Latest certificates"))
