"""A run's own result in one line, for its row of the order."""

from decimal import Decimal

from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from ..engine.conformity import worst
from ..procedures.definition import Definition
from ..procedures.evaluation.stages import standing_points
from ..procedures.presentation.budgets import result_text
from ..procedures.presentation.voice import Voice
from ..procedures.results import Figure, PointResult
from ..procedures.single_tests import single_tests
from ..runs.assembly import dossier_of
from ..runs.dossier import Dossier
from ..runs.models import Run
from ..runs.verdicts import verdict_code, verdict_status


def _judged(definition: Definition, point: PointResult) -> Figure | None:
    test = single_tests(definition)[point.test]
    figure = point.figures.get(test.judged_output or test.result)
    return figure if figure and figure.expanded_uncertainty else None


def _severity(point: PointResult, figure: Figure) -> Decimal:
    """How much of the way to a limit it has gone. Without both limits, its size."""
    value, limits = Decimal(figure.value), point.judgement
    if not (limits and limits.lower and limits.upper):
        return abs(value)
    lower, upper = Decimal(limits.lower), Decimal(limits.upper)
    return abs(2 * value - lower - upper) / (upper - lower) if upper != lower else abs(value)


def telling_results(dossier: Dossier) -> list[str]:
    """For each quantity, the point that decides its verdict, or else has the largest result."""
    voice, by_unit = Voice.active(), dict[str, list[tuple[PointResult, Figure]]]()
    for point in standing_points(dossier.results.points):
        if figure := _judged(dossier.definition, point):
            by_unit.setdefault(figure.unit, []).append((point, figure))
    texts = []
    for found in by_unit.values():
        verdict = worst(filter(None, (point.verdict for point, _figure in found)))
        deciding = [pair for pair in found if pair[0].verdict == verdict]
        point, figure = max(deciding, key=lambda pair: _severity(*pair))
        named = {
            "result": result_text(figure, voice),
            "point": voice.number(point.nominal, point.unit),
        }
        texts.append(_("%(result)s at %(point)s") % named if point.nominal else named["result"])
    return texts


def brief_html(run: Run) -> str:
    if run.state in Run.WITHOUT_RESULT or run.is_superseded:
        return ""
    dossier = dossier_of(run)
    if not dossier.results.points:
        return ""
    context = {
        "verdict": verdict_status(
            verdict_code(dossier.results.verdict, dossier.verdict_is_partial)
        ),
        "results": telling_results(dossier),
        "is_draft": run.state == Run.State.DRAFT,
    }
    return render_to_string("budgets/run_brief.html", context)
