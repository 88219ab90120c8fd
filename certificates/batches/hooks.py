from django.http import HttpRequest
from django.template.loader import render_to_string

from budgets.runs.dossier import Dossier
from budgets.runs.models import Run
from calibration_lab.pages.slots import panel
from calibration_lab.people.access import Permission, user_of

from .services import reviews_by


@panel("certificates.approval", Permission.MANAGE)
def mark_for_later(request: HttpRequest, subject: tuple[Run, Dossier]) -> str:
    run, dossier = subject
    context = {"run": run, "fingerprint": dossier.fingerprint()}
    return render_to_string("certificates/mark_reviewed.html", context, request)


@panel("home", Permission.MANAGE, order=9)
def reviewed(request: HttpRequest, subject: None) -> str:
    count = reviews_by(user_of(request)).count()
    return render_to_string("certificates/reviewed.html", {"count": count}) if count else ""
