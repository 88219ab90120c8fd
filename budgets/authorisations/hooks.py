from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from calibration_lab.pages.home import Watch
from calibration_lab.pages.parts import notice
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.people.access import Permission, may, user_of
from calibration_lab.people.models import User

from ..runs.models import Run
from .checks import (
    require_right_to_approve,
    require_right_to_perform,
    unauthorised_hands,  # noqa: F401 (released here)
)
from .views import AUTHORISATIONS, authorisations, ending_soon

add_link("quality", _("Authorisations"), "authorisations", order=20, icon="user-check")
_ENDING = Watch(
    "authorisations",
    _("Authorisations that end within 30 days"),
    AUTHORISATIONS,
    lambda request: ending_soon(),
    name=lambda authorisation: authorisation.user,
)


@panel("runs.run:notices", Permission.MEASURE, order=20)
def lacking_authorisation(request: HttpRequest, run: Run) -> str | None:
    """Before the work is done, not only when it is refused."""
    user = user_of(request)
    try:
        if run.state == Run.State.DRAFT:
            require_right_to_perform(user, run)
        elif run.state == Run.State.SUBMITTED and may(user, Permission.MANAGE):
            require_right_to_approve(user, run)
    except ValidationError as refusal:
        return notice(refusal.messages[0])
    return None


@panel("home:blocks", Permission.MANAGE, order=70)
def authorisations_ending(request: HttpRequest, subject: None) -> str:
    return _ENDING.line(request)


@panel("people.user", order=40)
def persons_authorisations(request: HttpRequest, user: User) -> str:
    rows = authorisations().filter(user=user).order_by("-pk")
    return AUTHORISATIONS.panel(request, rows, title=AUTHORISATIONS.title, limit=200)
