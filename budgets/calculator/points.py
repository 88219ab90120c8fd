"""The Monte Carlo check of one point of a calibration run. It stores nothing."""

from dataclasses import dataclass
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, with_unit
from calibration_lab.people.access import Permission, requires

from ..engine.request import read_request, to_request
from ..engine.unit_reading import reading_units
from ..procedures.evaluation.run import budget_case
from ..procedures.results import Figure, PointResult
from ..runs.assembly import dossier_of
from ..runs.models import Run
from . import presentation
from .views import calculator_page
from .worksheet import Worksheet


@dataclass(frozen=True)
class PointBudget:
    """One of a point's outputs that has an uncertainty, as a stand-alone request."""

    point: PointResult
    output: str
    figure: Figure
    request: dict[str, Any]


def point_budgets(run: Run, key: str) -> list[PointBudget]:
    """From the frozen record once the run has ended. Raises Http404 if the point has no budget."""
    dossier = dossier_of(run)
    found = []
    for point in (point for point in dossier.results.points if point.key == key):
        for output, figure in point.figures.items():
            if figure.budget is None:
                continue
            case = budget_case(
                dossier.definition, dossier.measurement, key, output, rules=dossier.results.rules
            )
            request = to_request(*case)
            labels = {row.name: str(row.label)[:200] for row in figure.budget.rows}
            for entry in request["inputs"]:
                if labels.get(entry["name"]):
                    entry["description"] = labels[entry["name"]]
            # A request has one floor for U, which serves for the method's too.
            if (figure.raised_to_cmc or figure.raised_to_floor) and figure.expanded_uncertainty:
                request["cmc"] = float(figure.expanded_uncertainty)
            found.append(PointBudget(point, output, figure, request))
    if not found:
        raise Http404
    return found


def _title(run: Run, point: PointResult) -> str:
    nominal = with_unit(format_number(point.nominal), point.unit)
    frequency = with_unit(format_number(point.frequency), "Hz")
    return ", ".join(filter(None, [str(run), nominal, frequency]))


@requires(Permission.READ)
@reading_units(stored=True)
def check(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    budgets = point_budgets(run, request.GET.get("point", ""))
    outputs = [
        {
            "name": item.output,
            "result": presentation.result_text(
                item.figure.value, item.figure.expanded_uncertainty or "0", item.figure.unit
            ),
            "check": presentation.monte_carlo_context(read_request(item.request)),
            "url": reverse(
                "run_point_calculator",
                args=[pk],
                query={"point": item.point.key, "output": item.output},
            ),
        }
        for item in budgets
    ]
    title = _("Monte Carlo check of run %(point)s") % {"point": _title(run, budgets[0].point)}
    context = {"title": title, "run": run, "outputs": outputs}
    return render(request, "calculator/point.html", context)


@requires(Permission.READ)
def open_in_calculator(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    for item in point_budgets(run, request.GET.get("point", "")):
        if item.output == request.GET.get("output"):
            sheet = Worksheet.of(item.request, title=_title(run, item.point)[:200])
            return calculator_page(request, sheet)
    raise Http404
