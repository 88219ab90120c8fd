from dataclasses import replace

from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.home import Line, Watch, counted, group, joined
from calibration_lab.pages.parts import Action, buttons, notice
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission, may
from calibration_lab.people.models import Role
from instruments.equipment.models import Equipment

from ..procedures.editions import approved_versions
from .home_lines import by_setup, line_of
from .listings import RUNS, WAITING_RUNS, listed_runs
from .models import Run
from .verdicts import tally

add_link("work", _("Runs"), "runs", order=20, icon="activity", leads=[Role.TECHNICIAN])
add_link(
    "work",
    _("To review"),
    "runs",
    Permission.MANAGE,
    order=1,
    icon="clipboard-check",
    leads=[Role.MANAGER],
    query="state=submitted",
)


def _waiting(request: HttpRequest) -> QuerySet[Run]:
    waiting = listed_runs().filter(state__in=Run.WAITING)
    return waiting.order_by("submitted_at", "pk")


def _returned(request: HttpRequest) -> QuerySet[Run]:
    mine = listed_runs().filter(state=Run.State.DRAFT, submitted_by=request.user.pk)
    return mine.exclude(comment="").order_by("pk")


_WAITING = Watch("review", _("Waiting for review"), WAITING_RUNS, _waiting)
_RETURNED = Watch("returned", _("Returned to you"), RUNS, _returned)


def _more(watch: Watch, rows: QuerySet[Run], shown: list[list[Run]]) -> Line | None:
    count = counted(rows) if shown else 0
    return Line(_("Show all"), watch.url, count=count) if count > sum(map(len, shown)) else None


@panel("home:work", Permission.MANAGE, order=10)
def review_queue(request: HttpRequest, subject: None) -> str:
    rows, lines = _waiting(request), []
    for together in (shown := by_setup(rows, 5)):
        line = line_of(together, icon="clipboard-check", tone="warning")
        line = replace(line, aside=tally([run.submitted_verdict for run in together]) or line.aside)
        table = f"{reverse('batch_new')}?setup={together[0].setup_id}"
        lines.append(replace(line, url=table) if together[1:] else line)
    empty = _("No run is waiting for review.")
    return group(_WAITING.title, lines, more=_more(_WAITING, rows, shown), empty=empty)


def _comments(runs: list[Run]) -> str:
    return joined(*dict.fromkeys(run.comment for run in runs))


@panel("home:work", Permission.MEASURE, order=12)
def returned(request: HttpRequest, subject: None) -> str:
    rows = _returned(request)
    shown = by_setup(rows, 1 if may(request.user, Permission.MANAGE) else 3)
    lines = [line_of(together, icon="undo-2", tone="bad", detail=_comments) for together in shown]
    return group(_RETURNED.title, lines, more=_more(_RETURNED, rows, shown))


@panel("home:work", Permission.MEASURE, order=15)
def drafts(request: HttpRequest, subject: None) -> str:
    """Those that this person started or has worked on. A link leads to everyone's."""
    user, is_manager = request.user.pk, may(request.user, Permission.MANAGE)
    everyones = listed_runs().filter(state=Run.State.DRAFT)
    mine = everyones.filter(Q(started_by=user) | Q(measured_by__contains=[user]))
    mine = mine.filter(Q(comment="") | ~Q(submitted_by=user))
    shown = by_setup(mine.order_by("-pk"), 2 if is_manager else 5)
    count = counted(everyones)
    more = Line(_("Everyone's drafts"), f"{reverse('runs')}?state=draft", count=count)
    return group(
        _("My drafts"),
        [line_of(together, icon="pencil-line", tone="active") for together in shown],
        more=more if count > sum(map(len, shown)) else None,
        empty=_("You have no drafts."),
    )


@panel("home:actions", Permission.MEASURE)
def new_run(request: HttpRequest, subject: None) -> str:
    return buttons(request, Action(_("New run"), reverse("run_new"), primary=True))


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
    """A set-up's drafts are filled in and submitted on one page, so it has the comments of all."""
    if run.state != Run.State.DRAFT:
        return notice(f"{_('Reason')}: {run.comment}") if run.comment else ""
    runs = listed_runs().filter(setup=run.setup_id).order_by("pk")
    whose: dict[str, list[str]] = {}
    for one in runs:
        if one.comment and one.state == Run.State.DRAFT:
            whose.setdefault(one.comment, []).append(str(one.equipment))
    notices = (
        notice(f"{_('Returned')}{' – ' + ', '.join(names) if runs[1:] else ''}: {comment}")
        for comment, names in whose.items()
    )
    return format_html_join("", "{}", ((one,) for one in notices))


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
