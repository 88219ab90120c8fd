"""A run's problems, worded for its page."""

from decimal import Decimal
from typing import Any

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from ...procedures.presentation.conformity import cautions
from ...procedures.results import Problem
from ..dossier import Dossier
from ..models import Run
from ..readiness import problem_text, problems_of


def _remedy(run: Run, dossier: Dossier, problem: Problem) -> tuple[str, str] | None:
    """A link that marks the first point which was measured again, and those after it, as left."""
    if problem.code != "perhaps_as_left" or run.state != Run.State.DRAFT:
        return None
    seen = set()
    for point in dossier.results.points:
        if point.stage == "as_found" and point.nominal:
            place = (point.test, point.channel, point.frequency, Decimal(point.nominal))
            if place in seen and point.key in problem.points:
                return _("Mark as left"), reverse("run_as_left", args=[run.pk, point.key])
            seen.add(place)
    return None


def problems_html(run: Run, dossier: Dossier) -> str:
    problems = [
        (p.severity, problem_text(p, dossier), _remedy(run, dossier, p))
        for p in problems_of(run, dossier)
    ]
    context: dict[str, Any] = {"problems": problems, "deviation": dossier.deviation.strip()}
    if run.state in Run.OPEN:
        context["cautions"] = cautions(dossier.definition, dossier.measurement, dossier.results)
    return render_to_string("budgets/run_problems.html", context)


def problem_states(run: Run, dossier: Dossier) -> list[dict[str, Any]]:
    """`step` is the first point that a problem concerns."""
    return [
        {
            "code": problem.code,
            "severity": problem.severity,
            "text": problem_text(problem, dossier),
            "step": next(iter(problem.points), ""),
            "remedy": _remedy(run, dossier, problem),
        }
        for problem in problems_of(run, dossier)
    ]
