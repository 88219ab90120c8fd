from dataclasses import replace

from django.db import DatabaseError, connection
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from ..paths import ASSETS
from ..people.access import Permission, may, requires
from .home import WATCHES


@requires(Permission.SIGNED_IN)
def home(request: HttpRequest) -> HttpResponse:
    works_here = any(may(request.user, p) for p in (Permission.MEASURE, Permission.MANAGE))
    title = _("Waiting for you") if works_here else _("Overview")
    return render(request, "calibration_lab/home.html", {"title": title})


@requires(Permission.READ)
def watched(request: HttpRequest, key: str) -> HttpResponse:
    """The records that a line of the home page counts."""
    if (watch := WATCHES.get(key)) is None:
        raise Http404
    empty = _("Nothing is left on this list.")
    listing = replace(watch.listing, title=watch.title, filters=None, empty=empty)
    return listing.page(request, watch.rows(request))


@requires(Permission.READ)
def settings_index(request: HttpRequest) -> HttpResponse:
    return render(request, "calibration_lab/settings.html", {"title": _("Settings")})


@requires(Permission.PUBLIC)
def offline(request: HttpRequest) -> HttpResponse:
    """Browsers keep this, and show it for an address that they cannot reach."""
    context = {"title": _("The server cannot be reached")}
    return HttpResponse(render_to_string("calibration_lab/offline.html", context))


@requires(Permission.PUBLIC)
def service_worker(request: HttpRequest) -> HttpResponse:
    """Served from the root, because a worker stands in only for addresses below its own."""
    script = ASSETS / "static" / "calibration_lab" / "offline" / "worker.js"
    return HttpResponse(script.read_bytes(), "text/javascript")


@requires(Permission.PUBLIC)
def health(request: HttpRequest) -> HttpResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return HttpResponse("database unavailable\n", "text/plain", status=503)
    return HttpResponse("ok\n", "text/plain")
