"""Columns whose readings belong together row by row."""

from collections.abc import Collection, Iterator, Sequence

from ...engine.messages import N_
from ..definition import Definition, Input
from ..measurement import MeasuredPoint
from .case import needed_for
from .problems import Blocked


def paired_inputs(definition: Definition) -> Iterator[list[Input]]:
    """Those that are read together, and those behind each output worked out per reading."""
    groups: list[Collection[str]] = [*definition.simultaneous]
    groups += [needed_for(definition.model, o.name)[1] for o in definition.outputs if o.per_reading]
    for names in groups:
        yield [item for item in definition.read_inputs if item.name in names]


def first_unpaired(columns: Sequence[Sequence[int]]) -> tuple[int, int] | None:
    """Of columns given by their rows: the first row that only some have, and one that lacks it."""
    for row in sorted({row for rows in columns for row in rows}):
        for index, rows in enumerate(columns):
            if row not in rows:
                return row, index
    return None


def require_whole_rows(definition: Definition, point: MeasuredPoint) -> None:
    """Without this, the readings under a struck or empty cell would move up into another row."""
    for group in paired_inputs(definition) if point.rows else ():
        # A column with only one reading, none of it struck out, serves every row.
        members = [
            item
            for item in group
            if item.name in point.rows or len(point.readings.get(item.name, ())) > 1
        ]
        columns = [
            point.rows.get(item.name) or range(1, len(point.readings[item.name]) + 1)
            for item in members
        ]
        if unpaired := first_unpaired(columns):
            template = N_(
                "Readings are paired row by row, but row %(row)s lacks “%(label)s”. Fill it in, "
                "or strike out the whole row."
            )
            row, index = unpaired
            raise Blocked("unpaired_row", template, row=row, label=members[index].title)
