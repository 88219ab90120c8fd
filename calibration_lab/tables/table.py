"""What the reader is told about a file, and what it found there."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .cells import Source
from .fields import Field
from .grids import Cell, Question

NO_UNIT = "-"


@dataclass
class Choices:
    """The user's word, which goes before the reader's own findings.

    `header_row` 0 is a table without headings. `columns` maps a column's letter or heading to a
    field's name, or to "" to leave it out. `answers` are by the key of their `Question`.
    `units` gives a column's unit likewise by letter or heading, or `NO_UNIT` if it has none.
    """

    sheet: str = ""
    header_row: int | None = None
    columns: dict[str, str] = field(default_factory=dict)
    answers: dict[str, str] = field(default_factory=dict)
    skipped_rows: list[int] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Row:
    """`number` is the row's number in the file. `row["name"]` is a field's value."""

    number: int
    values: dict[str, Any]
    units: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.values[name]


@dataclass(frozen=True, slots=True)
class Problem:
    message: str
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        places = [_("row %(row)s") % {"row": self.row}] if self.row else []
        places += [_("column %(column)s") % {"column": self.column}] if self.column else []
        where = ", ".join(places)
        return f"{where[0].upper()}{where[1:]}: {self.message}" if where else self.message


@dataclass
class Table:
    """`rows` are those without a bad cell. Use them only if the table `is_sound`."""

    fields: list[Field]
    answers: dict[str, str] = field(default_factory=dict)
    sheets: list[str] = field(default_factory=list)
    sheet: str = ""
    header_row: int = 0
    columns: list[Source] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    expected_units: list[str] = field(default_factory=list)
    # The numbers of the rows of data, and by a left-out column's index its cells in those rows.
    row_numbers: list[int] = field(default_factory=list)
    left_out_cells: dict[int, list[Cell]] = field(default_factory=dict)
    # The last lines above the headings, by their number.
    titles: dict[int, str] = field(default_factory=dict)
    # Likewise those below the rows, and what a row of units says of the coverage.
    footnotes: dict[int, str] = field(default_factory=dict)

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions if not question.answer]

    @property
    def is_sound(self) -> bool:
        return not self.problems and not self.open_questions

    @property
    def left_out(self) -> list[Source]:
        """The columns that have cells but are not read, or only as a field that `is_added`."""
        return [column for column in self.columns if column.index in self.left_out_cells]

    def cells_of(self, column: Source) -> dict[int, Cell]:
        """The filled cells of a column that is left out, by the number of their row."""
        cells = zip(self.row_numbers, self.left_out_cells.get(column.index, ()), strict=False)
        return {number: cell for number, cell in cells if cell}

    def values_of(self, column: Source, target: Field) -> dict[int, tuple[Any, str]]:
        """What a column that is left out would give as this field: the value and its stated unit,
        by the number of the row. Cells that are empty or cannot be read so are passed over."""
        reader, values = replace(column, target=target), {}
        for number, cell in self.cells_of(column).items():
            with suppress(ValidationError):
                values[number] = reader.read(cell)
        return {number: found for number, found in values.items() if found[0] not in (None, "")}

    def column_of(self, name: str) -> Source | None:
        return next((c for c in self.columns if c.target and c.target.name == name), None)

    def refuse(self, message: Any, row: Row | None = None, name: str = "") -> None:
        """Record a problem of the table, of a row, or of a row's cell for the field `name`."""
        column = self.column_of(name)
        self.problems.append(Problem(str(message), row.number if row else None, str(column or "")))

    def ask(self, key: str, text: str, options: list[tuple[str, str]]) -> str:
        """The user's answer, or "" while there is none, which holds the import back."""
        answer = self.answers[key] if self.answers.get(key) in dict(options) else ""
        self.questions.append(Question(key, text, options, answer))
        return answer
