import json
import sys
from datetime import datetime
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from ...commands import LabCommand, question_lines
from ...files.services import MAX_BYTES, check_size
from ...tables.logs.log import Log
from ...tables.logs.reader import read_log


def _stamp(moment: datetime) -> str:
    is_in_milliseconds = moment.microsecond and not moment.microsecond % 1000
    return moment.isoformat(timespec="milliseconds" if is_in_milliseconds else "auto")


def _as_json(log: Log) -> dict[str, Any]:
    return {
        "times": None if log.times is None else [*map(_stamp, log.times)],
        "channels": [
            {"name": c.name, "unit": c.unit or c.unknown_unit, "values": c.values}
            for c in log.channels
        ],
    }


class Command(LabCommand):
    help = "Reads a logger's or scanner's file and prints its times and channels as JSON."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the log, or - for standard input")
        parser.add_argument(
            "--answer",
            action="append",
            default=[],
            metavar="KEY=ANSWER",
            help="settle what is ambiguous; the message about it shows how",
        )

    def handle(self, *args: Any, file: str, answer: list[str], **options: Any) -> None:
        if wrong := [text for text in answer if "=" not in text]:
            raise CommandError(f"--answer {wrong[0]}: an equals sign is missing.")
        answers = {key.strip(): value.strip() for key, value in (a.split("=", 1) for a in answer)}
        with sys.stdin.buffer if file == "-" else Path(file).open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
        check_size(len(content))
        log = read_log(content, answers)
        if log.open_questions:
            lines = ["The file leaves something open.", *question_lines(log.open_questions)]
            raise CommandError("\n".join(lines))
        for note in log.notes:
            self.stderr.write(f"Note: {note}", style_func=str)
        self.stdout.write(json.dumps(_as_json(log), ensure_ascii=not self.writes_utf8))
