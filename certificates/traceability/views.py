from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from budgets.runs.assembly import dossier_of
from budgets.runs.dossier import Dossier
from budgets.runs.models import Run
from calibration_lab.pages.parts import record_page
from calibration_lab.people.access import Permission, requires
from instruments.standards.models import StandardCertificate

from ..models import Certificate
from .chain import chain_of, faults_of, gathered
from .dependants import rests_on
from .listings import DEPENDANTS, ended_runs


def _chain_page(request: HttpRequest, record: Model, dossier: Dossier, name: str) -> HttpResponse:
    links = chain_of(dossier)
    return record_page(
        request,
        record,
        template="certificates/traceability.html",
        tab="traceability",
        dossier=dossier,
        name=name,
        links=gathered(links),
        faults=faults_of(links),
    )


@requires(Permission.READ)
def of_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)
    return _chain_page(request, certificate, certificate.read_snapshot(), certificate.number)


@requires(Permission.READ)
def of_run(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    return _chain_page(request, run, dossier_of(run), f"{_('Run')} {run.pk}")


@requires(Permission.READ)
def dependants(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(StandardCertificate, pk=pk)
    runs = ended_runs().filter(rests_on(pk))
    return DEPENDANTS.page(request, runs, record=certificate, title=certificate, tab="dependants")
