import json
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from tqdm import tqdm

from calibration_lab.commands import LabCommand, question_lines
from calibration_lab.database.schema import require_current_schema
from calibration_lab.files.services import MAX_BYTES, check_size
from calibration_lab.imports.forms import row_numbers
from calibration_lab.imports.progress import READING
from calibration_lab.imports.reports import exchanged
from calibration_lab.imports.services import Watcher, import_at_once
from calibration_lab.tables.reader import read_table
from calibration_lab.tables.table import Choices, Table

from ...instrument_fields import FIELDS
from ...instruments import INSTRUMENTS

KEYS = [
    "customer",
    "name",
    "type",
    "manufacturer",
    "serial_number",
    "unit",
    "range_min",
    "range_max",
    "resolution",
    "interval_months",
    "last_calibrated",
]
_NAMES = [field.name for field in FIELDS]
# These only say how other fields are to be read.
_NOT_STORED = ("range", "interval_unit")
_SHOWN_FROM_BYTES = 100_000


def _pairs(option: str, texts: list[str]) -> dict[str, str]:
    if wrong := [text for text in texts if "=" not in text]:
        raise CommandError(f"{option} {wrong[0]}: an equals sign is missing.")
    return {key.strip(): value.strip() for key, value in (text.rsplit("=", 1) for text in texts)}


def _content(path: str) -> bytes:
    if path == "-":
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    check_size(Path(path).stat().st_size)
    with Path(path).open("rb") as file:
        return file.read(MAX_BYTES + 1)


def _printed_keys(table: Table, *, all_fields: bool) -> list[str]:
    if all_fields:
        return [name for name in _NAMES if name not in _NOT_STORED]
    return [*KEYS, "interval_days"] if any(row["interval_days"] for row in table.rows) else KEYS


@contextmanager
def _progress_bar(*, shown: bool) -> Iterator[Watcher]:
    with tqdm(desc=READING, unit=" rows", disable=not shown, mininterval=0.5) as bar:

        def watch(stage: str, done: int, total: int) -> None:
            if shown and (bar.desc, bar.total) != (stage, total):
                bar.set_description_str(stage, refresh=False)
                bar.reset(total)
            bar.update(done - bar.n)

        yield watch
        if shown and bar.total:
            bar.update(bar.total - bar.n)


class Command(LabCommand):
    help = "Import instruments from a CSV, TSV, XLSX, XLS or ODS file: all rows, or none."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("file", metavar="FILE", help="- for standard input")
        add("--dry-run", action="store_true", help="only print the rows as understood, as JSON")
        add("--all-fields", action="store_true", help="with --dry-run, print the rarer fields too")
        add("--sheet", default="", help="the sheet to read")
        add("--header-row", type=int, metavar="N", help="the row of the headings; 0 for none")
        add("--skip-rows", default="", metavar="ROWS", help="rows to leave out, such as 7,12-14")
        add(
            "--column",
            action="append",
            default=[],
            metavar="COLUMN=FIELD",
            help="read a column, given by its letter or heading, as this field, or with nothing "
            f"after = leave it out. Fields: {', '.join(_NAMES)}, and own_ID for an own field",
        )
        add(
            "--unit",
            action="append",
            default=[],
            metavar="COLUMN=UNIT",
            help="the unit of a column, given by its letter or heading, or - if it has none",
        )
        add(
            "--answer",
            action="append",
            default=[],
            metavar="KEY=ANSWER",
            help="settle what is ambiguous; the message about it shows how",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        choices = Choices(
            sheet=options["sheet"],
            header_row=options["header_row"],
            columns=_pairs("--column", options["column"]),
            answers=_pairs("--answer", options["answer"]),
            skipped_rows=row_numbers(options["skip_rows"]),
            units=_pairs("--unit", options["unit"]),
        )
        content, names = _content(options["file"]), _NAMES
        if not options["dry_run"]:  # That needs no database, and so knows no own fields.
            require_current_schema()
            names = [field.name for field in INSTRUMENTS.fields_for(None)]
        if unknown := set(choices.columns.values()) - {"", *names}:
            raise CommandError(f"{unknown.pop()} is not one of the fields: {', '.join(names)}.")
        with _progress_bar(shown=len(content) > _SHOWN_FROM_BYTES) as watcher:
            if options["dry_run"]:
                table = read_table(content, FIELDS, choices, partial(watcher, READING))
                if not table.open_questions:
                    INSTRUMENTS.check(table)
            else:
                record, table = import_at_once(
                    by=None,
                    importer=INSTRUMENTS,
                    content=content,
                    file_name="standard input"
                    if options["file"] == "-"
                    else Path(options["file"]).name,
                    choices=choices,
                    watcher=watcher,
                )
        self._report(table)
        if options["dry_run"]:
            self._print_rows(table, _printed_keys(table, all_fields=options["all_fields"]))
        else:
            counts = "{created} new, {changed} changed, {unchanged} already there"
            self.stdout.write(f"Instruments: {counts.format(**record.report)}.")

    def _report(self, table: Table) -> None:
        for note in table.notes:
            self.stderr.write(f"Note: {note}", style_func=str)
        if table.is_sound:
            return
        lines = [str(problem) for problem in sorted(table.problems, key=lambda p: p.row or 0)]
        lines += question_lines(table.open_questions)
        if table.columns and table.column_of("name") is None:
            lines.append('Name the column with an option such as --column "B=name".')
        raise CommandError("\n".join(["Nothing was imported.", *lines]))

    def _print_rows(self, table: Table, keys: list[str]) -> None:
        """Every value is text, as in a clean CSV file, so that 40.00 keeps its zeros."""

        def text(value: Any) -> str:
            if isinstance(value, list):
                return ", ".join(value)
            return "" if value is None else str(exchanged(value))

        self.stdout.write("[")
        for count, row in enumerate(table.rows, 1):
            line = json.dumps(
                {key: text(row[key]) for key in keys}, ensure_ascii=not self.writes_utf8
            )
            self.stdout.write(f"  {line}{',' if count < len(table.rows) else ''}")
        self.stdout.write("]")
