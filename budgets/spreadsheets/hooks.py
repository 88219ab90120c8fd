from django.db.models import Q
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from calibration_lab.imports.importers import register
from calibration_lab.imports.models import Import
from calibration_lab.imports.services import imports
from calibration_lab.pages.slots import panel

from ..runs.logs.models import LogFile
from ..runs.models import Reading, Run
from .readings import READINGS

register(READINGS)


@panel("runs.run", order=80)
def files_of_run(request: HttpRequest, run: Run) -> str:
    """Readings may have come with another instrument of the set-up, or before a revision."""
    setups, earlier = [run.setup_id], run
    while earlier.replaces is not None:
        earlier = earlier.replaces
        setups.append(earlier.setup_id)
    runs = Run.objects.filter(setup__in=setups).values("pk")
    originals = imports().filter(kind=READINGS.name, target_id__in=runs, state=Import.State.DONE)
    read = Reading.objects.filter(Q(run=run) | Q(run=None), setup=run.setup_id)
    logs = Q(pk__in=read.values("excerpt__series__file"))
    in_time = Q() if run.state == Run.State.DRAFT else Q(at__lte=run.submitted_at or timezone.now())
    logs |= Q(setup=run.setup_id) & ~Q(state=LogFile.State.REMOVED) & in_time
    context = {
        "originals": originals.select_related("by").order_by("pk"),
        "logs": LogFile.objects.filter(logs).select_related("by"),
        "export_url": reverse("run_export", args=[run.pk]),
    }
    return render_to_string("budgets/run_files.html", context, request)
