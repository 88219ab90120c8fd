from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.parts import Action, buttons, notice
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission
from instruments.equipment.models import Equipment

from ..procedures.editions import approved_versions
from .listings import RUNS, WAITING_RUNS, listed_runs
from .models import Run

add_link("work", _("Runs"), "runs", order=20)


@panel("home", Permission.MANAGE, order=10)
def review_queue(request: HttpRequest, subject: None) -> str:
    waiting = listed_runs().filter(state__in=[Run.State.SUBMITTED, Run.State.APPROVED])
    return WAITING_RUNS.panel(
        request,
        waiting.order_by("submitted_at"),
        title=_("Waiting for review"),
        empty=_("No run is waiting for review."),
        more=f"{reverse('runs')}?state=submitted",
    )


@panel("home", Permission.MEASURE, order=12)
def returned(request: HttpRequest, subject: None) -> str:
    mine = listed_runs().filter(state=Run.State.DRAFT, submitted_by=request.user.pk)
    return RUNS.panel(request, mine.exclude(comment="").order_by("pk"), title=_("Returned to you"))


@panel("home", Permission.MEASURE, order=15)
def drafts(request: HttpRequest, subject: None) -> str:
    return RUNS.panel(
        request,
        listed_runs().filter(state=Run.State.DRAFT).order_by("-pk"),
        title=_("Drafts"),
        empty=_("There are no drafts. Start a run to calibrate an instrument."),
        more=f"{reverse('runs')}?state=draft",
        actions=[Action(_("New run"), reverse("run_new"), Permission.MEASURE, primary=True)],
    )


@panel("equipment.equipment:actions", Permission.MEASURE)
def calibrate(request: HttpRequest, equipment: Equipment) -> str:
    url = f"{reverse('run_new')}?equipment={equipment.pk}"
    return buttons(request, Action(_("Calibrate"), url, primary=True))


@panel("equipment.equipment", order=5)
def open_runs(request: HttpRequest, equipment: Equipment) -> str:
    runs = listed_runs().filter(equipment=equipment, state__in=Run.OPEN).order_by("-pk")
    return RUNS.panel(request, runs, title=_("Runs under way"))


@panel("runs.run:notices", order=10)
def last_comment(request: HttpRequest, run: Run) -> str:
    if not run.comment:
        return ""
    what = _("Returned") if run.state == Run.State.DRAFT else _("Reason")
    return notice(f"{what}: {run.comment}")


@panel("runs.run:actions", Permission.MEASURE, order=20)
def newer_version(request: HttpRequest, run: Run) -> str:
    if run.state != Run.State.DRAFT:
        return ""
    used = run.setup.procedure_version
    if not approved_versions().filter(procedure=used.procedure_id, number__gt=used.number).exists():
        return ""
    return buttons(
        request, Action(_("Move to the version in use"), reverse("run_move", args=[run.pk]))
    )
