"""What the pages of one version share: its tabs, its mistakes and its trial."""

from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.pages.parts import Status

from ..procedures.checks import Findings, Mistake
from ..procedures.models import ProcedureVersion
from ..procedures.presentation.page import results_html
from ..procedures.shapes import Path
from ..procedures.verification import expected_figures
from .commands import command
from .labels import describe
from .sections import SECTIONS, section_of
from .typed import field_name

State = ProcedureVersion.State
_TONES = {State.DRAFT: "neutral", State.SUBMITTED: "warning", State.APPROVED: "good"}


def status_of(version: ProcedureVersion) -> Status:
    if version.return_comment:
        return Status(_("returned"), "bad")
    return Status(version.get_state_display(), _TONES[State(version.state)])


def review_url(version: ProcedureVersion) -> str:
    return reverse("procedure_version", args=[version.pk])


def section_url(version: ProcedureVersion, slug: str) -> str:
    """The review page for any other slug."""
    if slug not in SECTIONS:
        return review_url(version)
    return reverse("procedure_section", args=[version.pk, slug])


def _field_url(version: ProcedureVersion, path: Path) -> str:
    return f"{section_url(version, section_of(path).slug)}#{field_name(path)}"


def frame(version: ProcedureVersion, findings: Findings, current: str) -> dict[str, Any]:
    places = [section_of(mistake.path).slug for mistake in findings.mistakes]
    titles = {slug: one.title for slug, one in SECTIONS.items()} | {"review": _("Approval")}
    return {
        "title": str(version),
        "status": status_of(version),
        "version": version,
        "warnings": _listed(version, findings.warnings),
        "steps": [
            {
                "title": title,
                "url": section_url(version, slug),
                "command": command("go", slug),
                "mistakes": places.count(slug),
                "is_current": slug == current,
            }
            for slug, title in titles.items()
        ],
    }


def _listed(version: ProcedureVersion, mistakes: list[Mistake]) -> list[tuple[str, str, str]]:
    return [
        (describe(mistake.path, version.content), _field_url(version, mistake.path), mistake.text)
        for mistake in mistakes
    ]


def listed_mistakes(version: ProcedureVersion, findings: Findings) -> list[tuple[str, str, str]]:
    return _listed(version, findings.mistakes)


def trial_context(findings: Findings) -> dict[str, Any]:
    definition, trial = findings.definition, findings.trial
    context = {"trial": trial, "figures": expected_figures(definition, trial)}
    if definition.example is None or trial.results is None:
        return context
    return context | {
        "remarks": [one.text for one in trial.results.problems if one.severity != "block"],
        "results": results_html(definition, definition.example, trial.results),
    }
