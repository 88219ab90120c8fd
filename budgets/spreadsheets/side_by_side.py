"""A pasted table may have a column for each instrument of a bath, or for each series. It is then
read as several tables, each of which the import of readings understands."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from calibration_lab.tables.fields import Field, Kind, Vocabulary, in_every_language
from calibration_lab.tables.reader import read_table
from calibration_lab.tables.table import Choices, Table

from ..procedures.single_tests import all_read_inputs
from ..runs.models import Run
from ..runs.point_tests import all_series
from .reading_fields import READING, fields_of

_RANGE = ("range", "measuring range", "rozsah", "měřicí rozsah")


@dataclass(frozen=True)
class Part:
    """The readings of one instrument, or of one of its series."""

    run: Run
    series: str = ""


def _fields(run: Run) -> list[Field]:
    """A meter's channels are its ranges. Left out, that column would put all into one channel."""
    fields = fields_of(run)
    usual = Vocabulary(fields)
    ranges = [heading for heading in _RANGE if not usual.match(heading)]
    return [
        replace(one, synonyms=[*one.synonyms, *ranges]) if one.name == "channel" else one
        for one in fields
    ]


def _headings(run: Run, runs: Sequence[Run]) -> Iterator[tuple[Part, str, list[str]]]:
    """For each part and input, the headings that may stand for it."""
    definition = run.setup.definition
    inputs = [item for item in all_read_inputs(definition) if not item.is_shared]
    serials = Counter(one.equipment.serial_number for one in runs)
    for number, one in enumerate(runs if len(runs) > 1 else [], 1):
        serial = one.equipment.serial_number
        names = [f"T{number} {serial}", *([serial] if serials[serial] == 1 else [])]
        for item in inputs if serial else []:
            titles = [item.name, *in_every_language(item.title)]
            both = [f"{name} {title}" for name in names for title in titles]
            both += [f"{title} {serial}" for title in titles if serial in names]
            yield Part(one), item.name, [*names, *both] if len(inputs) == 1 else both
    for series in all_series(definition) if len(inputs) == 1 else []:
        yield (
            Part(run, series.name),
            inputs[0].name,
            [series.name, *in_every_language(series.title)],
        )


class SideBySide:
    """`table` is the whole text, read with these further headings."""

    def __init__(self, run: Run, content: bytes, choices: Choices) -> None:
        self.run, self.content, self.choices = run, content, choices
        others = run.setup.runs.exclude(state__in=Run.WITHOUT_RESULT).order_by("pk")
        runs = list(others.select_related("equipment").defer("frozen"))
        fields = _fields(run)
        usual = Vocabulary(fields)
        self._meanings: dict[str, tuple[Part, str]] = {}
        for part, name, headings in _headings(run, runs):
            if free := [heading for heading in headings if not usual.match(heading)]:
                self._meanings[free[0]] = (part, READING + name)
                fields.append(Field(free[0], free[0], Kind.NUMBER, free, unit=None))
        self.table = read_table(content, fields, choices)
        self._columns = {
            column.letter: self._meanings[column.target.name]
            for column in self.table.columns
            if column.target and column.target.name in self._meanings
        }

    def parts(self) -> list[Part]:
        return list(dict.fromkeys(part for part, _name in self._columns.values()))

    def check(self) -> None:
        """Beside such columns, one that does not say whose it is could belong to any."""
        has_series = any(part.series for part in self.parts())
        inputs = all_read_inputs(self.run.setup.definition)
        problem = _("This column does not say which instrument or series it is of. Leave it out.")
        for item in inputs if self._columns else []:
            if (has_series or not item.is_shared) and self.table.column_of(READING + item.name):
                self.table.refuse(problem, name=READING + item.name)
        if has_series and not all(part.series for part in self.parts()):
            self.table.refuse(_("Paste either several instruments or several series at a time."))

    def table_of(self, part: Part) -> Table:
        columns = {
            letter: name if owner == part else "" for letter, (owner, name) in self._columns.items()
        }
        choices = replace(self.choices, header_row=self.table.header_row, columns=columns)
        table = read_table(self.content, _fields(part.run), choices)
        table.notes.clear()  # They are those of the whole table.
        for row in table.rows if part.series else []:
            row.values["series"] = part.series
        return table
