from collections.abc import Iterator

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration_lab.imports.importers import register
from calibration_lab.pages.slots import add_link, panel
from calibration_lab.periods import valid_on

from ..engine.messages import N_
from ..procedures.measurement import Measurement
from ..procedures.models import Procedure
from ..procedures.results import Problem
from ..runs.dossier import Dossier
from ..runs.extension import AMEND_MEASUREMENT, CHECKS
from ..runs.models import Run
from ..runs.readiness import block
from .importer import SCOPE as IMPORTER
from .services import lines_on
from .views import SCOPE

add_link("quality", _("Accredited scope"), "scope", order=10)
register(IMPORTER)


@AMEND_MEASUREMENT.register
def scope_of_the_day(run: Run, measurement: Measurement) -> Measurement:
    if measurement.scope is None:
        return measurement
    lines = lines_on(run.setup.procedure_version.procedure_id, run.setup.calibrated_on)
    return measurement.model_copy(update={"scope": lines})


@CHECKS.register
def accreditation_is_stated(run: Run, dossier: Dossier) -> Iterator[Problem]:
    if run.is_accredited and not dossier.laboratory.accreditation_reference:
        template = N_(
            "The run is marked as accredited work, but the laboratory's settings state no "
            "accreditation. Have an administrator fill it in, or clear the mark on the run."
        )
        yield block("no_accreditation", template)


@panel("procedures.procedure", order=60)
def procedures_scope(request: HttpRequest, procedure: Procedure) -> str:
    lines = valid_on(procedure.scope_lines.all(), timezone.localdate())
    more = f"{reverse('scope')}?procedure={procedure.pk}"
    return SCOPE.panel(request, lines, title=SCOPE.title, more=more)
