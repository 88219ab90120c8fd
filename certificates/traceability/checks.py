"""What traceability has to say about a run that is still open."""

from collections.abc import Iterator

from budgets.engine.messages import N_
from budgets.procedures.results import Problem
from budgets.procedures.schema import worded
from budgets.runs.dossier import Dossier
from budgets.runs.models import Run
from instruments.equipment.intervals import interval_of
from instruments.equipment.models import Equipment

from .chain import chain_of, faults_of
from .corrections import certified_figures


def broken_chain(run: Run, dossier: Dossier) -> Iterator[Problem]:
    links = chain_of(dossier)
    # The evaluation already refuses a standard of the run's own that has no certificate.
    for link in faults_of([link for link in links if link.device.certificate]):
        code = "traceability_loop" if link.fault == "loop" else "traceability_break"
        if dossier.is_accredited:
            template = N_("Accredited work needs an unbroken chain of traceability. %(fault)s")
            yield Problem(code=code, severity="block", text=worded(template, fault=link.fault_text))
        else:
            yield Problem(code=code, severity="warning", text=link.fault_text)


def _adoption_warning(run: Run, dossier: Dossier) -> str:
    if run.document == Run.Document.RECORD:
        return N_("With a record only, this standard gets no certificate to be used with.")
    has_results = any(point.figures for point in dossier.results.points)
    if has_results and not certified_figures(
        dossier.definition, dossier.measurement, dossier.results
    ):
        return N_(
            "These results give no corrections in the standard's own unit, so its certificate "
            "will have to be entered on its card."
        )
    if not interval_of(run.equipment):
        return N_("This standard has no interval, so its certificate will be valid for a year.")
    return ""


def usable_as_standard(run: Run, dossier: Dossier) -> Iterator[Problem]:
    if Equipment.Role.STANDARD in run.equipment.roles and (text := _adoption_warning(run, dossier)):
        yield Problem(code="own_certificate", severity="warning", text=worded(text))
