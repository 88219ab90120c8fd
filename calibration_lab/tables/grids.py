"""A sheet's cells before anything is known of their meaning, and the limits on their number."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

MAX_ROWS = 250_000
MAX_COLUMNS = 500
MAX_CELLS = 6_000_000


@dataclass(frozen=True, slots=True)
class Figure:
    """A cell that a workbook holds as a number, and the text that it shows for it.

    `unit` is as its format writes it. With a `problem`, it cannot be taken for a number.
    """

    value: Decimal
    shown: str
    unit: str = ""
    problem: str = ""

    def __str__(self) -> str:
        return self.shown


Cell = str | Figure | date
Line = tuple[int, list[Cell]]
# Cells that are merged downwards: a column's index, and the numbers of the first and last row.
Span = tuple[int, int, int]


@dataclass
class Grid:
    """`lines` are the rows that are not empty, each with its number in the file.

    `merged` gives, by row number and column index, the cell that is merged down into that place.
    `has_formats` is false for a sheet whose number formats could not be read.
    """

    lines: list[Line]
    name: str = ""
    separator: str = ""
    day_zero: date = date(1899, 12, 30)
    merged: dict[tuple[int, int], Cell] = field(default_factory=dict)
    spans: list[Span] = field(default_factory=list)
    has_formats: bool = True

    def put(self, places: list[tuple[int, int]], cell: Cell) -> None:
        """Each place is a row's number and a column's index."""
        if not places:
            return
        rows = dict(self.lines)
        for number, column in places:
            if column < MAX_COLUMNS:
                cells = rows.setdefault(number, [])
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
        if len(rows) > MAX_ROWS:
            raise too_large()
        self.lines = sorted(rows.items())


@dataclass(frozen=True)
class Question:
    """Something that the file does not settle. `options` are pairs of an answer and its label."""

    key: str
    text: str
    options: list[tuple[str, str]]
    answer: str = ""


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def too_large() -> ValidationError:
    limits = {"rows": MAX_ROWS, "columns": MAX_COLUMNS, "cells": MAX_CELLS}
    return ValidationError(
        _(
            "The table has more than %(rows)s rows, %(columns)s columns or %(cells)s cells. "
            "Split it into several files."
        )
        % limits
    )


class Allowance:
    """Counts the cells of all of a file's sheets as they are read, and stops at the limits."""

    def __init__(self) -> None:
        self.cells = 0

    def spend(self, cells: int) -> None:
        self.cells += cells
        if self.cells > MAX_CELLS:
            raise too_large()

    def collect(self, lines: Iterable[Line]) -> list[Line]:
        kept: list[Line] = []
        for number, cells in lines:
            if not any(cells):
                continue
            self.spend(len(cells))
            if len(kept) >= MAX_ROWS or any(cells[MAX_COLUMNS:]):
                raise too_large()
            del cells[MAX_COLUMNS:]
            kept.append((number, cells))
        return kept
