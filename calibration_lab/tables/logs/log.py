"""What the reader of logs found in a file."""

from dataclasses import dataclass, field
from datetime import datetime

from ..grids import Question


@dataclass
class LogChannel:
    """One measured quantity.

    `key` tells it from the file's other channels, and is the same each time the file is read.
    `name` is its heading without the unit and the serial numbers. `unit` is one that
    `calibration_lab.units` knows, or "" where the file states none. `serial_numbers` are those of
    its own heading. There is a value for each of the log's rows: the digits as written, with a
    decimal point, or None for a gap or an error code.
    """

    key: str
    name: str
    unit: str = ""
    serial_numbers: list[str] = field(default_factory=list)
    values: list[str | None] = field(default_factory=list)


@dataclass
class Log:
    """Use the figures only if there are no `open_questions`.

    `times` have an offset only where the file gives one, and are None for a file without clock
    times. Such a file may still have `elapsed`, the seconds from its start. `serial_numbers` are
    those that stand outside the channels' headings, the likeliest first.
    """

    times: list[datetime] | None = None
    elapsed: list[float] | None = None
    channels: list[LogChannel] = field(default_factory=list)
    serial_numbers: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions if not question.answer]
