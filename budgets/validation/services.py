import platform
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from typing import Any

from django.db import connection
from django.template.loader import render_to_string
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from calibration_lab.apart import apart
from calibration_lab.audit.changes import change
from calibration_lab.files.services import PDF, store_file
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.pdf import render_pdf
from calibration_lab.people.access import Permission, require
from calibration_lab.people.models import User

from ..engine.messages import N_
from ..software import software_versions
from . import engine, procedures
from .cases import Computed
from .models import Validation

_LANGUAGES = ("cs", "en")


def _computed() -> dict[str, list[Computed]]:
    in_use = procedures.versions_in_use()
    groups = {
        N_("Procedures in use in this laboratory"): procedures.own_procedures(in_use),
        N_("Other procedures of the library"): procedures.other_library_procedures(in_use),
        N_("Published uncertainty budgets"): engine.published_budgets(),
        N_("Curve fitting"): engine.published_fits(),
        N_("Reference functions"): engine.reference_functions(),
    }
    return {title: list(cases) for title, cases in groups.items()}


def _group(title: str, computed: list[Computed]) -> dict[str, Any]:
    cases = [one() for one in computed]
    return {
        "title": _(title),
        "cases": [{**asdict(case), "passed": case.passed} for case in cases],
        "figures": sum(len(case.figures) for case in cases),
        "failed": sum(not case.passed for case in cases),
    }


def installed_software() -> dict[str, str]:
    with connection.cursor() as cursor:
        cursor.execute("SHOW server_version")
        database = cursor.fetchone()[0]
    return {
        **software_versions(),
        "django": version("django"),
        "python": platform.python_version(),
        "postgresql": database,
        "platform": f"{platform.system()} {platform.machine()}",
    }


def _report(validation: Validation) -> bytes:
    """One file: the whole report in Czech, and then in English."""
    context = {"validation": validation, "laboratory": Laboratory.objects.first()}
    parts = []
    for language in _LANGUAGES:
        with translation.override(language):
            parts.append(render_to_string("validation/report_part.html", context))
    html = render_to_string("validation/report.html", {"parts": parts})
    return render_pdf(html, "validation/report.css")


def _validation_with_report(by: User | None) -> tuple[Validation, bytes]:
    computed, findings = _computed(), {}
    for language in _LANGUAGES:
        with translation.override(language):
            findings[language] = [_group(*group) for group in computed.items() if group[1]]
    groups = findings["en"]
    validation = Validation(
        made_at=timezone.now(),
        made_by=by,
        software=installed_software(),
        cases=sum(len(group["cases"]) for group in groups),
        figures=sum(group["figures"] for group in groups),
        failed=sum(group["failed"] for group in groups),
        findings=findings,
    )
    return validation, _report(validation)


def validate_installation(*, by: User | None) -> Validation:
    """A failure is recorded like a pass."""
    require(by, Permission.MANAGE)
    validation, report = apart(partial(_validation_with_report, by), is_long=True)
    with change(by=by):
        validation.report = store_file(content=report, accept=[PDF])
        validation.save()
    return validation


def is_due(last: Validation | None) -> bool:
    """Whether what computes the results has changed since, or was never validated here."""
    now = software_versions()
    return last is None or any(last.software.get(name) != now[name] for name in now)
