"""Tells a browser which of the sheets that it keeps for offline work are still drafts."""

from django.http import HttpRequest, JsonResponse

from calibration_lab.pages.offline import release
from calibration_lab.people.access import Permission, requires

from ..models import Run
from .views import storage_key


@requires(Permission.MEASURE)
def drafts(request: HttpRequest) -> JsonResponse:
    asked = [int(pk) for pk in request.GET.getlist("id") if pk.isdecimal() and len(pk) < 19]
    runs = Run.objects.filter(pk__in=asked, state=Run.State.DRAFT).only("setup")
    keys = {run.pk: storage_key(request, run) for run in runs}
    return JsonResponse({"release": release(), "drafts": keys})
