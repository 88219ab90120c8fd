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
from ..readiness import problem_text, problem_texts, problems_of

_FIELDS = {
    "future_date": "setup/calibrated_on",
    "date_order": "run/{run}/received_on",
    "no_receipt": "run/{run}/received_on",
    "document": "run/{run}/document",
    "outside_scope": "run/{run}/is_accredited",
    "limits_unused": "run/{run}/specification/limits",
    "failed_before": "run/{run}/specification/absolute",
}


def _remedy(run: Run, dossier: Dossier, problem: Problem) -> tuple[str, str] | None:
    """A link that rejects the instrument, or that marks the first point which was measured again,
    and those after it, as left."""
    if run.state != Run.State.DRAFT:
        return None
    if problem.code == "inspection_failed" and not run.replaces_id:
        return _("Reject"), reverse("run_reject", args=[run.pk])
    if problem.code != "perhaps_as_left":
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
        context["cautions"] = caution_texts(dossier)
    return render_to_string("budgets/run_problems.html", context)


def _field_of(run: Run, problem: Problem) -> str:
    """The address of the field at which a problem is put right, where there is just one."""
    if problem.severity == "deviation":
        return f"run/{run.pk}/deviation"
    return _FIELDS.get(problem.code, "").format(run=run.pk)


def problem_states(run: Run, dossier: Dossier) -> list[dict[str, Any]]:
    """`step` is the first point that a problem concerns."""
    problems = problems_of(run, dossier)
    return [
        {
            "code": problem.code,
            "severity": problem.severity,
            "text": text,
            "step": next(iter(problem.points), ""),
            "cell": _field_of(run, problem),
            "remedy": _remedy(run, dossier, problem),
        }
        for problem, text in zip(problems, problem_texts(problems, dossier), strict=True)
    ]


def caution_texts(dossier: Dossier) -> list[str]:
    return [str(one) for one in cautions(dossier.definition, dossier.measurement, dossier.results)]
