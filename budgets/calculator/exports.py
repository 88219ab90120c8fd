"""A budget as a PDF, a workbook, or the request that the `budget` command reads."""

import json
from itertools import zip_longest
from typing import Any

from django.http import HttpResponse
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration_lab import __version__
from calibration_lab.files.http import file_response
from calibration_lab.files.services import PDF
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.pdf import render_pdf
from calibration_lab.tables.writer import Sheet, spreadsheet_response

from ..engine.monte_carlo import MonteCarlo
from . import presentation
from .worksheet import Calculation

FORMS = ("pdf", "xlsx", "json")


def _pdf(calculation: Calculation, title: str, notes: str) -> bytes:
    inputs = calculation.problem.point.inputs
    context = {
        "title": title,
        "notes": notes,
        "model": calculation.request["model"].strip(),
        "budget": presentation.budget_context(calculation),
        "check": presentation.monte_carlo_context(calculation.problem),
        "readings": [item for item in inputs if 0 < len(item.readings) <= 200],
        "laboratory": Laboratory.current(),
        "today": timezone.localdate(),
        "version": __version__,
    }
    return render_pdf(render_to_string("calculator/report.html", context), "calculator/report.css")


def _budget_sheet(calculation: Calculation, title: str) -> Sheet:
    budget = calculation.budget
    headings = [
        *(_("Quantity"), _("Description"), _("Estimate"), _("Standard uncertainty"), _("Unit")),
        *(_("Distribution"), _("Sensitivity coefficient"), _("Contribution")),
        *(_("Degrees of freedom"), _("Share (%)")),
    ]
    rows: list[list[Any]] = [
        [
            *(row.input.name, about, row.input.value, row.input.standard_uncertainty),
            *(row.input.unit, presentation.distribution_text(row), row.sensitivity),
            *(row.contribution, row.input.degrees_of_freedom, 100 * row.share),
        ]
        for row, about in zip(budget.rows, presentation.descriptions(calculation), strict=True)
    ]
    total = [budget.name, _("Result"), budget.value, budget.standard_uncertainty, budget.unit]
    rows.append([*total, None, None, None, budget.degrees_of_freedom])
    sentence = f"{budget.name} = {presentation.result_sentence(budget)}"
    return Sheet(_("Budget"), headings, rows, preamble=[[title], [sentence], []])


def _trial_rows(trials: MonteCarlo) -> list[list[Any]]:
    coverage = {"p": presentation.percent(trials.probability)}
    return [
        [_("Estimate"), trials.mean],
        [_("Standard uncertainty"), trials.standard_uncertainty],
        [_("Symmetric %(p)s interval") % coverage, trials.low, trials.high],
        [_("Shortest %(p)s interval") % coverage, trials.shortest_low, trials.shortest_high],
        [_("Trials"), trials.trials],
        [_("Seed"), str(trials.seed)],
    ]


def _sheets(calculation: Calculation, title: str, notes: str) -> list[Sheet]:
    budget, shown = calculation.budget, presentation.budget_context(calculation)
    summary: list[Any] = [
        *([_("Measurement model"), line] for line in calculation.request["model"].splitlines()),
        [_("Coverage factor"), budget.factor.value],
        [_("Expanded uncertainty"), budget.expanded_uncertainty],
        [_("Coverage"), shown["coverage"]],
        *([_("Correlations"), text] for text in shown["correlations"]),
        *shown["conformity"],
        *([_("Warning"), text] for text in shown["warnings"]),
        *([_("Notes"), line] for line in notes.splitlines()),
    ]
    sheets = [_budget_sheet(calculation, title), Sheet(_("Result"), [_("Result"), ""], summary)]
    if series := [item for item in calculation.problem.point.inputs if item.readings]:
        rows = zip_longest(*(item.readings for item in series))
        sheets.append(Sheet(_("Readings"), [item.name for item in series], rows))
    check = presentation.monte_carlo_context(calculation.problem, chart=False)
    if "trials" in check:
        remarks = [[check["verdict"]], *([text] for text in check["warnings"]), []]
        headings = [_("Monte Carlo"), budget.unit, budget.unit]
        sheets.append(Sheet(_("Monte Carlo"), headings, _trial_rows(check["trials"]), remarks))
    return sheets


def export(calculation: Calculation, form: str, *, title: str, notes: str) -> HttpResponse:
    """`form` is one of FORMS."""
    title = title or _("Uncertainty budget")
    if form == "xlsx":
        return spreadsheet_response(_sheets(calculation, title, notes), name=title)
    if form == "pdf":
        return file_response(_pdf(calculation, title, notes), name=f"{title}.pdf", media_type=PDF)
    content = json.dumps(calculation.request, indent=2, ensure_ascii=False).encode()
    return file_response(content, name=f"{title}.json", media_type="application/json")
