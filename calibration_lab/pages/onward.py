"""Where a form leads once it is saved, if the link to it said so with `?next=`."""

from django.http import HttpRequest
from django.utils.http import url_has_allowed_host_and_scheme


def onward(request: HttpRequest) -> str:
    """A path on this site, or nothing."""
    asked = request.GET.get("next", "")
    is_here = asked.startswith("/") and url_has_allowed_host_and_scheme(asked, allowed_hosts=None)
    return asked if is_here else ""
