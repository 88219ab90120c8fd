"""The sheet's state, as the page's script gets it."""

from typing import Any

from ..assembly import assemble, planned_measurement
from ..dossier import Dossier
from ..models import Run
from .layout import Layout
from .missing import missing_cells
from .notes import problem_states, problems_html
from .panel import panel_html
from .point_states import equipment_by_point, point_results, verdict_state
from .services import Saved
from .state import Sheet
from .vocabulary import not_numbers

# The run and the point that the side panel is about.
Focus = tuple[int, str]


def _run_state(run: Run, dossier: Dossier) -> dict[str, Any]:
    return {
        "label": run.equipment.serial_number or str(run.equipment),
        "state": run.state,
        "verdict": verdict_state(dossier.results.verdict),
        "points": point_results(dossier),
        "problems": problem_states(run, dossier),
        "missing": missing_cells(run, planned_measurement(run)),
    }


def _panel(dossiers: dict[int, Dossier], focus: Focus | None) -> dict[str, Any] | None:
    if focus is None or (dossier := dossiers.get(focus[0])) is None:
        return None
    found = (one for one in dossier.results.points if focus[1] in (one.key, *one.joined))
    point = next(found, None)
    html = panel_html(dossier.definition, dossier.measurement, point) if point else ""
    return {"run": focus[0], "key": focus[1], "html": html}


def state_of(run: Run, saved: Saved, focus: Focus | None = None) -> dict[str, Any]:
    sheet = Sheet(run.setup)
    runs = [one for one in sheet.runs.values() if one == run or one.state not in Run.WITHOUT_RESULT]
    dossiers = {one.pk: assemble(one) for one in runs}
    dossier = dossiers[run.pk]
    cells, layout = sheet.cells(), Layout(run, dossier)
    return {
        "cells": cells,
        "steps": list(sheet.steps),
        "struck": sheet.struck(),
        "invalid": not_numbers(dossier.definition, cells),
        "sharedIsOpen": sheet.shared_is_open(),
        "conflicts": saved.conflicts,
        "refusals": saved.refusals,
        "fallbacks": layout.fallbacks(),
        "columns": layout.columns(),
        "points": point_results(dossier),
        "tests": layout.test_layouts(),
        "equipment": equipment_by_point(run, dossier),
        "proposed": [] if any("step/" in address for address in cells) else layout.proposals(),
        "problems": problems_html(run, dossier),
        "runs": {one.pk: _run_state(one, dossiers[one.pk]) for one in runs},
        "panel": _panel(dossiers, focus),
    }
