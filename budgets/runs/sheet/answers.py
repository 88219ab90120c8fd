"""The sheet's state, as the page's script gets it.

It is made of parts, and each is kept for as long as what it is made from stays the same.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...procedures.definition import Definition
from ...procedures.evaluation.quantities import Quantities
from ...procedures.lacking import sampled
from ...procedures.measurement import Measurement
from ...procedures.results import PointResult
from ...procedures.single_tests import single_tests
from ..assembly import (
    assignments_of,
    dossier_from,
    dossier_of,
    evaluated,
    measurement_from,
    with_outcome,
)
from ..dossier import Dossier
from ..keeping import each_kept, kept
from ..models import Run
from .fallbacks import point_fallbacks, run_fallbacks
from .layout import Layout
from .memory import Memory, memory_of
from .missing import misfit_states, missing_cells
from .notes import caution_texts, problem_states, problems_html
from .panel import panel_html
from .parts import Part, difference, merged
from .point_states import equipment_in, notes_by_key, point_state, verdict_state
from .rows import StepRows
from .services import Saved
from .state import address_of, run_cells, setup_cells, shared_is_open, step_cells
from .vocabulary import not_numbers

# The run and the point that the side panel is about.
Focus = tuple[int, str]


@dataclass(frozen=True, eq=False)
class _Followed:
    """A run as it is now, or as it ended. An open one's dossier lacks the record of readings."""

    run: Run
    dossier: Dossier
    planned: Measurement
    parts: list[Part]


def _cells_part(definition: Definition, cells: dict[str, str], **more: Any) -> Part:
    return Part(cells=cells, invalid=not_numbers(definition, cells), **more)


def _step_part(definition: Definition, rows: StepRows) -> Part:
    readings = {str(address_of(reading, rows.step.key)): reading for reading in rows.readings}
    cells = {address: reading.text for address, reading in readings.items()}
    struck = {address: one.struck_reason for address, one in readings.items() if one.struck_reason}
    cells |= step_cells(rows.step, rows.points.values())
    return _cells_part(definition, cells, struck=struck)


def _sheet_parts(memory: Memory) -> Iterator[Part]:
    rows, definition = memory.rows, memory.rows.setup.definition

    def common() -> Part:
        cells = setup_cells(rows.setup, assignments_of(rows.setup))
        is_open = shared_is_open(rows.runs.values())
        return _cells_part(definition, cells, struck={}, sharedIsOpen=is_open)

    def of_run(item: tuple[Run, int]) -> Part:
        return _cells_part(definition, run_cells(item[0]))

    def keys() -> Part:
        return Part(steps=[one.step.key for one in rows.steps.values()])

    runs = {pk: (run, rows.editions[pk]) for pk, run in rows.runs.items()}
    yield kept("common", None, common)
    yield kept("keys", memory.outline_edition, keys)
    yield from each_kept("runs", None, runs, of_run).values()
    yield from each_kept("steps", None, rows.steps, partial(_step_part, definition)).values()


def _run_parts(run: Run, edition: int, dossier: Dossier, planned: Measurement) -> Iterator[Part]:
    def of_run(**content: Any) -> Part:
        return Part(runs={run.pk: content})

    def of_point(item: tuple[str, PointResult, str]) -> Part:
        key, point, note = item
        return of_run(points={key: {**point_state(tests[point.test], point), "note": note}})

    tests = single_tests(dossier.definition)
    label = run.equipment.serial_number or str(run.equipment)
    verdict, samples = verdict_state(dossier.results.verdict), sampled(planned)
    missing = kept("missing", (edition, samples), lambda: missing_cells(run, samples))
    yield of_run(label=label, state=run.state, verdict=verdict, missing=missing, points={})
    yield of_run(cautions=caution_texts(dossier))
    problems: dict[str, list[dict[str, Any]]] = {"": []}
    for problem in problem_states(run, dossier):
        problems.setdefault(problem["step"], []).append(problem)
    if not dossier.results.points:
        problems[""] += kept("misfits", (edition, samples), lambda: misfit_states(run, samples))
    yield from each_kept("problems", None, problems, lambda own: of_run(problems=own)).values()
    notes = notes_by_key(dossier)
    points = {
        key: (key, point, notes.get(key, ""))
        for point in dossier.results.points
        for key in point.joined or [point.key]
    }
    yield from each_kept("results", None, points, of_point).values()


def _followed(memory: Memory, run: Run) -> _Followed:
    steps, edition = list(memory.rows.at[run.pk].values()), memory.rows.editions[run.pk]

    def present_dossier() -> Dossier:
        found = evaluated(run, steps, memory.evaluator(run.pk).evaluate)
        earlier = kept("dossier", edition, lambda: dossier_from(run, *found, readings=()))
        return with_outcome(earlier, run, *found)

    def follow() -> _Followed:
        dossier = present_dossier() if run.state in Run.OPEN else dossier_of(run)
        planned = measurement_from(run, steps, with_unread=True)
        return _Followed(run, dossier, planned, list(_run_parts(run, edition, dossier, planned)))

    with memory.keeping(run.pk):
        return kept("followed", (edition, memory.outline_edition, steps), follow)


def _layout_parts(memory: Memory, own: _Followed) -> list[Part]:
    """What the page has only for the run whose page it is."""
    dossier, layout = own.dossier, Layout(own.run, own.dossier)
    points = {key: one.quantities for key, one in memory.evaluator(own.run.pk).points.items()}
    steps, values = memory.rows.steps.values(), [run.values for run in memory.rows.runs.values()]
    is_begun = any(one.readings or step_cells(one.step, one.points.values()) for one in steps)

    def shape() -> Part:
        return Part(columns=layout.columns(), tests=layout.test_layouts())

    def of_point(point: Quantities) -> Part | None:
        return Part(fallbacks=found) if (found := point_fallbacks(dossier, point)) else None

    return [
        kept("shape", (dossier.measurement.channels, dossier.measurement.equipment, values), shape),
        Part(proposed=[] if is_begun else layout.proposals()),
        Part(equipment=equipment_in(dossier.definition, own.planned)),
        Part(fallbacks=run_fallbacks(dossier, points)),
        *filter(None, each_kept("fallbacks of points", None, points, of_point).values()),
    ]


def _panel(runs: dict[int, _Followed], focus: Focus | None) -> dict[str, Any] | None:
    if focus is None or focus[0] not in runs:
        return None
    dossier, key = runs[focus[0]].dossier, focus[1]
    point = next((p for p in dossier.results.points if key == p.key or key in p.joined), None)
    html = panel_html(dossier.definition, dossier.measurement, point) if point else ""
    return {"run": focus[0], "key": key, "html": html}


def _parts(memory: Memory, run: Run, saved: Saved, focus: Focus | None) -> list[Part]:
    shown = (r for r in memory.rows.runs.values() if r == run or r.state not in Run.WITHOUT_RESULT)
    runs = {one.pk: _followed(memory, one) for one in shown}
    with memory.keeping():
        parts = list(_sheet_parts(memory))
    with memory.keeping(run.pk):
        parts += kept("layout", [*runs.values()], lambda: _layout_parts(memory, runs[run.pk]))
    return [
        *parts,
        *(part for one in runs.values() for part in one.parts),
        Part(conflicts=saved.conflicts, refusals=saved.refusals),
        Part(panel=_panel(runs, focus)),
    ]


def changes_of(
    run: Run, saved: Saved, focus: Focus | None = None, known: Collection[str] = ()
) -> dict[str, Any]:
    """For a page that has the parts with the `known` digests."""
    with memory_of(run.setup_id) as memory:
        return difference(_parts(memory, run, saved, focus), known)


def state_of(run: Run, saved: Saved, focus: Focus | None = None) -> dict[str, Any]:
    """The whole of it, and the run's own `points` and `problems` as release 1.0.0 gave them."""
    with memory_of(run.setup_id) as memory:
        state = merged(_parts(memory, run, saved, focus))
        own = _followed(memory, memory.rows.runs[run.pk])
        with memory.keeping(run.pk):
            problems = problems_html(own.run, own.dossier)
    return {**state, "points": state["runs"][run.pk]["points"], "problems": problems}
