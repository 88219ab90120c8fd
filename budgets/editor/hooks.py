from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calibration_lab.audit.presentation import word_changes
from calibration_lab.pages.home import Watch
from calibration_lab.pages.lists import Column, Listing
from calibration_lab.pages.parts import Action, buttons, notice
from calibration_lab.pages.slots import panel
from calibration_lab.people.access import Permission, user_of

from ..procedures.editions import is_behind
from ..procedures.models import Procedure, ProcedureVersion
from ..procedures.views import UNREVIEWED
from ..runs.dossier import Dossier
from ..runs.models import Run
from .differences import audited_differences
from .pages import State, review_url, status_of

MANAGE = Permission.MANAGE
_STATUS = Column[ProcedureVersion](_("Status"), status_of)
_NOTE = Column[ProcedureVersion](_("Note"), lambda v: v.return_comment or v.note)
VERSIONS = Listing[ProcedureVersion](
    title=_("Versions"),
    columns=[
        Column(_("Version"), lambda v: _("Version %(number)s") % vars(v), link=review_url),
        _STATUS,
        Column(_("Approved by"), lambda v: v.approved_by and str(v.approved_by)),
        Column(_("Approved on"), lambda v: v.approved_at),
        _NOTE,
    ],
    order="-number",
)
WAITING = Listing[ProcedureVersion](
    title=_("Procedures in preparation"),
    columns=[
        Column(_("Procedure"), str, link=True),
        _STATUS,
        Column(_("Submitted by"), lambda v: v.submitted_by and str(v.submitted_by)),
        _NOTE,
    ],
    order="pk",
)
word_changes(ProcedureVersion, "content", audited_differences)


def _linked(url: str, text: Any, tone: str = "") -> str:
    return notice(format_html('<a href="{}">{}</a>', url, text), tone)


def _upgrade_notice(version: ProcedureVersion) -> str:
    text = _("The library has a new edition of “%(procedure)s”. Your version is unchanged.")
    url = reverse("procedure_upgrade", args=[version.procedure_id])
    return _linked(url, text % {"procedure": version.procedure})


def _in_preparation(request: HttpRequest) -> QuerySet[ProcedureVersion]:
    """What another manager has submitted, and this one's own unfinished versions."""
    unfinished = ProcedureVersion.objects.exclude(state=State.APPROVED).defer("content")
    own = unfinished.filter(author_ids__contains=[user_of(request).pk])
    rows = (own | unfinished.filter(state=State.SUBMITTED)).order_by("-state", "pk")
    return rows.select_related("procedure", "submitted_by")


_PREPARED = Watch("procedures", WAITING.title, WAITING, _in_preparation, "active", None)


@panel("home:work", MANAGE, order=50)
def waiting(request: HttpRequest, subject: None) -> str:
    return _PREPARED.line(request)


@panel("procedures:actions", MANAGE)
def list_actions(request: HttpRequest, subject: None) -> str:
    return buttons(
        request,
        Action(_("Import"), reverse("procedure_import")),
        Action(_("New procedure"), reverse("procedure_new"), primary=True),
    )


@panel("procedures.procedure:actions", MANAGE)
def actions(request: HttpRequest, procedure: Procedure) -> str:
    if (current := procedure.current_version()) is None:
        return ""

    def url(name: str) -> str:
        return reverse(f"procedure_{name}", args=[procedure.pk])

    found = [Action(_("Copy"), f"{reverse('procedure_new')}?source={current.pk}")]
    if procedure.is_active:
        found.append(Action(_("Retire the procedure"), url("retire")))
    else:
        found.append(Action(_("Put back into use"), url("reinstate")))
    if procedure.open_version() is None:
        found.append(Action(_("New version"), url("revise"), primary=True, posts=True))
    return buttons(request, *found)


@panel("procedures.procedure:notices", MANAGE)
def notices(request: HttpRequest, procedure: Procedure) -> str:
    current = procedure.current_version()
    found = [_upgrade_notice(current)] if current and is_behind(current) else []
    if unfinished := procedure.open_version():
        text = _("Version %(number)s is in preparation.") % {"number": unfinished.number}
        found.append(_linked(review_url(unfinished), text))
    return "".join(found)


@panel("procedures.procedure")
def all_versions(request: HttpRequest, procedure: Procedure) -> str:
    rows = procedure.versions.select_related("approved_by").defer("content")
    return VERSIONS.panel(request, rows, title=VERSIONS.title, limit=1000)


@panel("runs.review", order=10)
def unreviewed_procedure(request: HttpRequest, subject: tuple[Run, Dossier]) -> str:
    run, _dossier = subject
    version = run.setup.procedure_version
    if run.state not in Run.OPEN or version.is_reviewed:
        return ""
    return _linked(version.get_absolute_url(), UNREVIEWED, "warning")
