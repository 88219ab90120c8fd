import json
import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from calibration_lab.commands import LabCommand
from calibration_lab.files.services import MAX_BYTES

from ...mapping import (
    ROLES,
    Figures,
    choose_table,
    figures_of,
    label_of,
    stated_roles,
    with_uncertainty,
)
from ...reading import Document, read_dcc


def _contents(document: Document) -> str:
    lines = []
    for number, table in enumerate(document.tables, 1):
        state = ", as found" if table.is_as_found else ""
        lines.append(f"--table {number}: {table.title} (rows: {table.length}{state})")
        lines += [f"    {label_of(table, at)} [{c.unit}]" for at, c in enumerate(table.columns)]
    return "\n".join(lines)


def _unit_of_u(figures: Figures) -> dict[str, str]:
    """Nothing where U has the unit of the error or correction, or without one of the indication."""
    order = ("error", "correction", "indicated", "reference")
    usual = next(figures.units[role] for role in order if role in figures.units)
    if "expanded_uncertainty" not in figures.columns or figures.uncertainty_unit == usual:
        return {}
    return {"uncertainty_unit": figures.uncertainty_unit}


class Command(LabCommand):
    help = "Print the main table of a Digital Calibration Certificate as JSON."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", help="XML, or a PDF that has it attached; - for standard input")
        parser.add_argument("--list", action="store_true", help="list the tables and columns")
        parser.add_argument("--table", type=int, metavar="N", help="another table than the main")
        for role in ROLES:
            parser.add_argument(f"--{role}", type=int, metavar="N", help=f"the {role} column")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        with sys.stdin.buffer if file == "-" else Path(file).open("rb") as stream:
            document = read_dcc(stream.read(MAX_BYTES + 1))
        if options["list"]:
            self.stdout.write(_contents(document))
            return
        main, reason = choose_table(document)
        number = main + 1 if options["table"] is None else options["table"]
        if not 1 <= number <= len(document.tables):
            raise CommandError(f"There is no table {number}. The file has:\n{_contents(document)}")
        table = document.tables[number - 1]
        chosen = {role: options[role] - 1 for role in ROLES if options[role] is not None}
        if not all(0 <= position < len(table.columns) for position in chosen.values()):
            raise CommandError(f"There is no such column. The file has:\n{_contents(document)}")
        stated = {r: at for r, at in stated_roles(table).items() if at not in chosen.values()}
        roles = {**with_uncertainty(table, {**stated, **chosen}), **chosen}
        if not roles.keys() - {"uncertainty"}:
            raise CommandError(
                "The file does not say which column is which (it has no refType for them). Map "
                f"them with --reference N, --indicated N and --error N:\n{_contents(document)}"
            )
        figures = figures_of(table, roles)
        for warning in (*document.warnings, *figures.warnings):
            self.stderr.write(f"Warning: {warning}")
        if len(document.tables) > 1 and options["table"] is None:
            self.stderr.write(f"This is table {number} of {len(document.tables)}: see --list.")
            if reason:
                self.stderr.write(reason)
        found = {"identifier": document.identifier, "units": figures.units, **_unit_of_u(figures)}
        self.stdout.write(json.dumps({**found, "columns": figures.columns}, indent=2))
