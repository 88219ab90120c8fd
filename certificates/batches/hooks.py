from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from budgets.runs.dossier import Dossier
from budgets.runs.models import Run
from calibration_lab.pages.home import Line
from calibration_lab.pages.parts import Action, buttons
from calibration_lab.pages.slots import panel
from calibration_lab.people.access import Permission, user_of

from .services import reviews_by


@panel("certificates.approval", Permission.MANAGE)
def mark_for_later(request: HttpRequest, subject: tuple[Run, Dossier]) -> str:
    run, dossier = subject
    context = {"run": run, "fingerprint": dossier.fingerprint()}
    return render_to_string("certificates/mark_reviewed.html", context, request)


@panel("runs.run:actions", Permission.MANAGE, order=10)
def companions(request: HttpRequest, run: Run) -> str:
    if run.state not in Run.WAITING:
        return ""
    count = Run.objects.filter(setup=run.setup_id, state__in=Run.WAITING).count()
    label = _("Review all %(count)s of this set-up") % {"count": count}
    url = reverse("batch_new", query={"setup": run.setup_id})
    review = Action(label, url, primary=True, own_icon="clipboard-check")
    return buttons(request, review) if count > 1 else ""


@panel("home:work", Permission.MANAGE, order=30)
def reviewed(request: HttpRequest, subject: None) -> str:
    count = reviews_by(user_of(request)).count()
    line = Line(_("Runs that you have reviewed"), reverse("batch_new"), count=count, tone="warning")
    return line.html() if count else ""
