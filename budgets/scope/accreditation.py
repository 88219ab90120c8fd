"""What accredited work needs: the scope of its day, and the laboratory's accreditation."""

from collections.abc import Iterator

from ..engine.messages import N_
from ..procedures.measurement import Measurement
from ..procedures.results import Problem
from ..runs.dossier import Dossier
from ..runs.keeping import looked_up
from ..runs.models import Run
from ..runs.readiness import block
from .services import lines_on

_lines_on = looked_up(lines_on)


def scope_of_the_day(run: Run, measurement: Measurement) -> Measurement:
    if measurement.scope is None:
        return measurement
    lines = _lines_on(run.setup.procedure_version.procedure_id, run.setup.calibrated_on)
    return measurement.model_copy(update={"scope": lines})


def accreditation_is_stated(run: Run, dossier: Dossier) -> Iterator[Problem]:
    if run.is_accredited and not dossier.laboratory.accreditation_reference:
        template = N_(
            "The run is marked as accredited work, but the laboratory's settings state no "
            "accreditation. Have an administrator fill it in, or clear the mark on the run."
        )
        yield block("no_accreditation", template)
