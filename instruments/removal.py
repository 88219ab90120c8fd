"""The page that asks why something is to be removed from a card or an order."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from calibration_lab.pages.forms import ReasonForm, form_page


def removal_page(
    request: HttpRequest, remove: Callable[[ReasonForm], Any], *, what: object, source: Any
) -> HttpResponse:
    about = _("It is removed from “%(record)s”, whose history keeps it with your reason.")
    return form_page(
        request,
        ReasonForm,
        remove,
        title=f"{_('Remove')}: {what}",
        submit=_("Remove"),
        back=source.get_absolute_url(),
        done=_("Removed."),
        context={"introduction": about % {"record": source}},
    )
