"""What the reader of logs found in a file."""

from dataclasses import dataclass, field
from datetime import datetime, time

from ..grids import Question


@dataclass
class LogChannel:
    """One measured quantity.

    `key` tells it from the file's other channels, and is the same each time the file is read.
    `name` is its heading without the unit and the serial numbers. `unit` is one that
    `calibration_lab.units` knows, or "" where the file states none. `serial_numbers` are those of
    its own heading. There is a value for each of the log's rows: the digits as written, with a
    decimal point, or None for a gap or an error code. `unknown_unit` is what the file gives as the
    unit where that is none that we know: such values are not in whatever unit is expected.
    """

    key: str
    name: str
    unit: str = ""
    serial_numbers: list[str] = field(default_factory=list)
    values: list[str | None] = field(default_factory=list)
    unknown_unit: str = ""


@dataclass
class Log:
    """Use the figures only if there are no `open_questions`.

    `times` have an offset only where the file gives one, and are None for a file without clock
    times. They run forwards, unless the file's clock was put back, which a note then says. A file
    without them may still have `elapsed`, the seconds from its start, and if it has times of day
    but no date, the `time_of_day` of that start. `serial_numbers` are those that stand outside the
    channels' headings, the likeliest first.
    """

    times: list[datetime] | None = None
    elapsed: list[float] | None = None
    channels: list[LogChannel] = field(default_factory=list)
    serial_numbers: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    time_of_day: time | None = None
    answers: dict[str, str] = field(default_factory=dict)

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions if not question.answer]

    def ask(self, key: str, text: str, options: list[tuple[str, str]]) -> str:
        """The user's answer, or "" while there is none. A key is asked about once."""
        answer = self.answers[key] if self.answers.get(key) in dict(options) else ""
        if all(question.key != key for question in self.questions):
            self.questions.append(Question(key, text, options, answer))
        return answer

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
