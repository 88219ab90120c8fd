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
from .sections import SECTIONS, Section, section_named, section_of, sections_of_test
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
    if section_named(slug) is None:
        return review_url(version)
    return reverse("procedure_section", args=[version.pk, slug])


def _field_url(version: ProcedureVersion, path: Path) -> str:
    return f"{section_url(version, section_of(path).slug)}#{field_name(path)}"


def _step(
    version: ProcedureVersion, slug: str, title: Any, count: int, current: str
) -> dict[str, Any]:
    return {
        "title": title,
        "url": section_url(version, slug),
        "command": command("go", slug),
        "mistakes": count,
        "is_current": slug == current,
    }


def frame(version: ProcedureVersion, findings: Findings, current: str) -> dict[str, Any]:
    """The pages of the further tests lie under one tab."""
    places = [section_of(mistake.path[:1]).slug for mistake in findings.mistakes]
    titles = {slug: one.title for slug, one in SECTIONS.items()} | {"review": _("Approval")}
    tab = current if current in titles else "tests"
    return {
        "title": str(version),
        "status": status_of(version),
        "version": version,
        "warnings": _listed(version, findings.warnings),
        "steps": [_step(version, s, title, places.count(s), tab) for s, title in titles.items()],
    }


def further_tests(
    version: ProcedureVersion, findings: Findings, current: Section
) -> list[dict[str, Any]]:
    """Each with the tabs of its own pages."""
    places = [section_of(m.path).slug for m in findings.mistakes if m.path[0] == "tests"]
    return [
        {
            "title": str(test.title) or f"{index + 1}.",
            "name": test.name,
            "is_side": not test.result,
            "summaries": ", ".join(summary.name for summary in test.summaries),
            "steps": [
                _step(version, one.slug, one.title, places.count(one.slug), current.slug)
                for one in sections_of_test(index)
            ],
            "up": command("up", "tests", index) if index else "",
            "remove": command("remove", "tests", index),
        }
        for index, test in enumerate(findings.definition.tests)
    ]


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
