"""A table as its columns, for budgets/results_table.html."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils.html import strip_tags
from django.utils.safestring import SafeString

from calibration_lab.numbers import aligned

from ..results import PointResult
from .voice import Voice

OUTSIDE_SCOPE = "*"
NO_FIGURE = "—"


@dataclass(frozen=True)
class Column:
    label: SafeString
    symbol: str
    unit: str
    cells: Sequence[Any]
    numeric: bool = True
    # An `OptionalColumn`, or the meaning of the output whose values it holds.
    kind: str = ""

    @property
    def width(self) -> float:
        """Roughly, in digits and with its margin. Headings are in smaller print, and wrap."""
        words = (word for cell in self.cells for word in strip_tags(str(cell)).split(" "))
        heading = max(map(len, strip_tags(self.label).split()), default=0)
        return 1 + max([0.8 * heading, *map(len, words)])


@dataclass(frozen=True)
class Table:
    title: SafeString
    columns: list[Column]
    points: list[PointResult] = field(default_factory=list)
    notes: list[SafeString] = field(default_factory=list)
    # A table that is folded repeats this many columns.
    block: int = 0
    # Each row is a label with its figure, so the columns need no headings.
    is_list: bool = False
    # It has so many columns that only small print fits them on a page.
    is_dense: bool = False

    @property
    def has_labels(self) -> bool:
        return any(column.label for column in self.columns)

    @property
    def rows(self) -> list[list[tuple[Any, bool]]]:
        count = len(self.columns[0].cells)
        return [[(c.cells[n], c.numeric) for c in self.columns] for n in range(count)]


def number_cells(voice: Voice, texts: Sequence[str | None]) -> list[SafeString]:
    return aligned([voice.number(text) if text else NO_FIGURE for text in texts])
