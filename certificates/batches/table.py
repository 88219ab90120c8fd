"""The runs of one set-up as a table: what they share once, and a column for each point."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from budgets.procedures.definition import CHANNEL, Definition, named
from budgets.procedures.presentation.budgets import result_text
from budgets.procedures.presentation.columns import Table
from budgets.procedures.presentation.curves import CurveSection, curve_sections
from budgets.procedures.presentation.grouping import Group, point_groups
from budgets.procedures.presentation.tables import (
    limits_text,
    marks_scope,
    parameter_text,
    result_tables,
)
from budgets.procedures.presentation.voice import Voice
from budgets.procedures.results import PointResult
from budgets.procedures.schema import Text
from budgets.runs.dossier import Dossier
from budgets.runs.readings_view import Facts
from budgets.runs.verdicts import verdict_status
from calibration_lab.numbers import with_unit
from calibration_lab.pages.parts import Status

from ..documents.facts import plain_text, procedure_name
from .rows import Note, Row

T = TypeVar("T")
# More points than this do not fit side by side.
_MOST_COLUMNS = 6


@dataclass(frozen=True)
class Heading:
    """Instruments share a column only where all of this is the same. `result` names the figure."""

    key: str
    name: str
    note: str
    result: str


@dataclass(frozen=True)
class Cell:
    """`rounded` is the figure that was judged, where rounding made it another."""

    result: str
    rounded: str
    limits: str
    verdict: Status | None


@dataclass(frozen=True)
class Line:
    """A row with what only it has. Results that fit no `cells` come as their own `tables`."""

    row: Row
    cells: list[Cell | None]
    tables: list[Table]
    curves: list[CurveSection]
    facts: Facts
    notes: list[Note]


@dataclass(frozen=True)
class SetupTable:
    """Each of the `statements` comes with the rows that it is made of, unless these are all."""

    title: Text
    facts: Facts
    notes: list[Note]
    statements: list[tuple[Text, list[Row]]]
    result_title: str
    columns: list[Heading]
    lines: list[Line]


def _is_one_figure(test: Definition, point: PointResult) -> bool:
    """Whether its result, with limits for that very figure, is all that its verdict rests on."""
    if point.is_side or point.further or point.pairings or point.outcome:
        return False
    is_plainly_judged = not point.judgement or test.judged_output == test.result
    return test.result in point.figures and is_plainly_judged


def _cell(test: Definition, point: PointResult, voice: Voice) -> Cell:
    figure, judgement = point.figures[test.result], point.judgement
    if judgement is None:
        return Cell(result_text(figure, voice), "", "", None)
    is_rounded = Decimal(judgement.value) != Decimal(figure.value)
    return Cell(
        result=result_text(figure, voice),
        rounded=voice.number(judgement.value, figure.unit) if is_rounded else "",
        limits=with_unit(limits_text(judgement, voice), figure.unit),
        verdict=verdict_status(judgement.verdict),
    )


def _heading(group: Group, point: PointResult, is_only_group: bool, voice: Voice) -> Heading:
    test, notes = group.test, [] if is_only_group else [voice.plain(group.title)]
    for parameter in test.typed_values:
        if text := point.values.get(parameter.name):
            unit = group.channel_of(point).unit if parameter.unit == CHANNEL else parameter.unit
            value = plain_text(parameter_text(parameter, text, voice, unit))
            notes.append(f"{voice.plain(parameter.title)}: {value}")
    result = named(test.outputs, test.result)
    return Heading(
        key=point.key,
        name=voice.plain(group.name_of(point)),
        note=", ".join(filter(None, notes)),
        result=voice.plain(result.title) if result else "",
    )


def _cells(dossier: Dossier, voice: Voice) -> dict[Heading, Cell] | None:
    """None where one figure for each would not tell the whole."""
    results, cells = dossier.results, {}
    if results.curves or results.reports or marks_scope(results):
        return None
    groups = point_groups(dossier.definition, dossier.measurement, results)
    for group in groups:
        for point in group.points:
            if not _is_one_figure(group.test, point):
                return None
            cells[_heading(group, point, len(groups) == 1, voice)] = _cell(group.test, point, voice)
    return cells


def _shared(lists: Sequence[Sequence[T]]) -> list[T]:
    return [item for item in lists[0] if all(item in other for other in lists[1:])]


def _statements(rows: Sequence[Row]) -> list[tuple[Text, list[Row]]]:
    whose: dict[Text, list[Row]] = {}
    for row in rows:
        for statement in dict.fromkeys(row.statements):
            whose.setdefault(statement, []).append(row)
    return [(text, its if len(its) < len(rows) else []) for text, its in whose.items()]


def _line(row: Row, cells: list[Cell | None], facts: Facts, notes: list[Note]) -> Line:
    dossier = row.dossier
    shown = (dossier.measurement, dossier.results, Voice.active())
    return Line(
        row=row,
        cells=cells,
        tables=[] if cells else result_tables(dossier.definition, *shown),
        curves=curve_sections(*shown),
        facts=[fact for fact in row.facts if fact not in facts],
        notes=[note for note in row.notes if note not in notes],
    )


def setup_table(rows: Sequence[Row]) -> SetupTable:
    voice = Voice.active()
    cells = [_cells(row.dossier, voice) for row in rows]
    columns = list(dict.fromkeys(column for own in cells for column in own or ()))
    if None in cells or len(columns) > _MOST_COLUMNS:
        columns = []
    facts, notes = _shared([row.facts for row in rows]), _shared([row.notes for row in rows])
    return SetupTable(
        title=procedure_name(rows[0].dossier),
        facts=facts,
        notes=notes,
        statements=_statements(rows),
        result_title=" / ".join(dict.fromkeys(column.result for column in columns)),
        columns=columns,
        lines=[
            _line(row, [(own or {}).get(column) for column in columns], facts, notes)
            for row, own in zip(rows, cells, strict=True)
        ],
    )
