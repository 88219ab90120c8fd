"""Results as a section of a page, and what a document needs to print the same."""

from collections.abc import Callable
from typing import Any

from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from ..definition import Definition
from ..measurement import Measurement
from ..results import PointResult, Results
from .budgets import budget_headings, budget_tables
from .charts import result_charts
from .curves import curve_sections
from .reports import advice_tables, advice_words
from .tables import result_tables
from .voice import Voice


def advice_context(
    definition: Definition, measurement: Measurement, results: Results, voice: Voice
) -> dict[str, Any]:
    words = {f"advice_{name}": voice.text(text) for name, text in advice_words(definition).items()}
    return {"advice": advice_tables(definition, measurement, results, voice), **words}


def results_context(
    definition: Definition, measurement: Measurement, results: Results, voice: Voice
) -> dict[str, Any]:
    """For budgets/results_body.html and budgets/advice.html."""
    shown = (definition, measurement, results, voice)
    return {
        "voice": voice,
        "tables": result_tables(*shown),
        "charts": result_charts(*shown),
        "curves": curve_sections(measurement, results, voice),
        **advice_context(*shown),
    }


def results_html(
    definition: Definition,
    measurement: Measurement,
    results: Results,
    *,
    beside_budget: Callable[[PointResult], str] = lambda point: "",
    with_advice: bool = True,
) -> SafeString:
    """Tables, charts, and each point's budget to open."""
    shown = (definition, measurement, results, Voice.active())
    context = {
        **results_context(*shown),
        "budgets": [
            (table, beside_budget(table.point) if table.is_result else "")
            for table in budget_tables(*shown)
        ],
        "with_advice": with_advice,
        "shows_statistics": True,
        "budget_headings": budget_headings(Voice.active()),
    }
    return render_to_string("budgets/results.html", context)
