"""Importing a file of readings into a draft run."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, cast

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration_lab.audit.changes import LONGEST_REASON
from calibration_lab.imports.importers import Batch, Importer
from calibration_lab.numbers import canonical, format_number, parse_number
from calibration_lab.people.access import Permission
from calibration_lab.tables.layout import listed
from calibration_lab.tables.numbers import convert
from calibration_lab.tables.table import Row, Table

from ..procedures.definition import named
from ..procedures.evaluation.pairing import first_unpaired, paired_inputs
from ..runs.entry import PointEntry, fill_run
from ..runs.models import Run, Step
from ..runs.sheet.state import Sheet
from ..runs.sheet.writing import MOST_READINGS
from ..runs.workflow import locked_run
from .reading_fields import READING, VALUE, fields_of, template_rows


@dataclass(frozen=True)
class Place:
    """What tells one point from another."""

    nominal: Decimal
    stage: str
    series: str
    channel: int


@dataclass
class Block:
    """The rows of one point."""

    place: Place
    rows: list[Row] = field(default_factory=list)


def _text(value: Any) -> str:
    return canonical(value) if isinstance(value, Decimal) else str(value)


def _digits(typed: str) -> str:
    """The same for 40,00 and 40.00, but not for 40."""
    return typed if (number := parse_number(typed)) is None else canonical(number)


def _to_unit(table: Table, row: Row, unit: str) -> None:
    """Converts the numbers that the reader has left in the units which the file states."""
    for name in [wanted.name for wanted in table.fields if wanted.unit is None]:
        value, stated = row[name], row.units.pop(name, "")
        try:
            if isinstance(value, list):
                pairs = zip(value, stated, strict=True)
                row.values[name] = [convert(number, source, unit) for number, source in pairs]
            elif value is not None:
                row.values[name] = convert(value, stated, unit)
        except ValidationError as error:
            table.refuse(error.messages[0], row, name)


def _blocks(table: Table, run: Run) -> list[Block]:
    blocks: list[Block] = []
    units = {channel.pk: channel.unit for channel in run.equipment.channels.all()}
    for row in table.rows:
        above = blocks[-1].place if blocks and row["nominal"] is None else None
        if above is None and row["nominal"] is None:
            table.refuse(_("The cell is empty, but a value is needed."), row, "nominal")
            continue
        usual = above or Place(Decimal(), Step.Stage.AS_FOUND, "", run.channel_id)
        chosen = row.values.get("channel")
        channel = int(chosen.removeprefix("id")) if chosen else usual.channel
        _to_unit(table, row, units[channel])
        place = Place(
            above.nominal if above else row["nominal"],
            row["stage"] or usual.stage,
            row.values.get("series") or usual.series,
            channel,
        )
        if not blocks or blocks[-1].place != place:
            blocks.append(Block(place))
        blocks[-1].rows.append(row)
    return blocks


def _join_repeated(table: Table, blocks: list[Block]) -> list[Block]:
    counts = Counter(block.place for block in blocks)
    repeated = [format_number(place.nominal) for place, count in counts.items() if count > 1]
    if not repeated:
        return blocks
    question = _("The points %(points)s come again further down. How are they meant?")
    options = [
        ("join", _("as more readings of the same point")),
        ("separate", _("as separate points")),
    ]
    if table.ask("repeated-points", question % {"points": listed(repeated)}, options) != "join":
        return blocks
    joined: dict[Place, Block] = {}
    for block in blocks:
        joined.setdefault(block.place, Block(block.place)).rows += block.rows
    return list(joined.values())


def _step_for(place: Place, free: list[Step], sheet: Sheet, run: Run) -> Step | None:
    for step in free:
        own = sheet.points.get((run.pk, step.key))
        channel = (own and own.channel_id) or run.channel_id
        found = (parse_number(step.nominal), step.stage, channel)
        if found == (place.nominal, place.stage, place.channel) and place.series in (
            "",
            step.series,
        ):
            free.remove(step)
            return step
    return None


def _refuse_unpaired(table: Table, block: Block, run: Run) -> None:
    """A point's empty cells are skipped, which must not move a reading into another row."""
    for group in paired_inputs(run.setup.definition):
        filled = {
            name: [n for n, row in enumerate(block.rows) for _one in row.values.get(name) or ()]
            for name in (READING + item.name for item in group)
        }
        names = [name for name, rows in filled.items() if len(rows) > 1]
        # Each column may also have a row of its own, with its readings side by side.
        if any(len(set(filled[name])) == 1 for name in names):
            continue
        if unpaired := first_unpaired([filled[name] for name in names]):
            problem = _("The cell is empty, but these readings are paired row by row.")
            table.refuse(problem, block.rows[unpaired[0]], names[unpaired[1]])


def _entry(table: Table, block: Block, step: Step | None, run: Run) -> dict[str, Any]:
    _refuse_unpaired(table, block, run)
    entry: dict[str, Any] = {"readings": {}, "values": {}}
    if step is None:
        place = block.place
        entry |= {"nominal": canonical(place.nominal), "stage": place.stage, "series": place.series}
        entry |= {"channel": place.channel} if place.channel != run.channel_id else {}
    else:
        entry["key"] = step.key
    for name in block.rows[0].values:
        given = [row for row in block.rows if row[name] not in (None, "", [])]
        if given and name.startswith(READING):
            texts = [canonical(value) for row in given for value in row[name]]
            entry["readings"][name.removeprefix(READING)] = texts
        elif given and (name.startswith(VALUE) or name == "outcome"):
            holder = entry if name == "outcome" else entry["values"]
            holder[name.removeprefix(VALUE)] = _text(given[0][name])
            problem = _("A point has one such value, and row %(row)s gives another.")
            for row in (row for row in given if row[name] != given[0][name]):
                table.refuse(problem % {"row": given[0].number}, row, name)
    return entry


def _stored_readings(sheet: Sheet, run: Run) -> dict[tuple[str, str], list[tuple[str, bool]]]:
    """By point and input, in their order: the digits, and whether they were struck out."""
    stored: dict[tuple[str, str], list[tuple[str, bool]]] = {}
    for address, reading in sheet.readings.items():
        if address.run in (None, run.pk):
            column = stored.setdefault((address.step, address.name), [])
            column.append((reading.text, bool(reading.struck_reason)))
    return stored


def _in_their_rows(sheet: Sheet, run: Run, key: str, name: str) -> list[str]:
    """A column as `fill_run` leaves it unchanged: with its gaps, and without struck readings."""
    column = {
        address.position or 0: reading
        for address, reading in sheet.readings.items()
        if (address.step, address.name) == (key, name) and address.run in (None, run.pk)
    }
    cells = (column.get(row) for row in range(1, max(column, default=0) + 1))
    return [cell.text if cell else "" for cell in cells if not (cell and cell.struck_reason)]


def _already_there(texts: list[str], column: list[tuple[str, bool]]) -> int | None:
    """How many of a file's readings a column has, or None if it has others.

    The file may have grown since it was last imported, or have been added after another.
    """
    every = [_digits(text) for text, _is_struck in column]
    kept = [_digits(text) for text, is_struck in column if not is_struck]
    if any(texts in (found[: len(texts)], found[-len(texts) :]) for found in (every, kept)):
        return len(texts)
    if texts[: len(every)] == every:
        return len(every)
    return None if kept else 0


def _reconcile(batch: Batch, entries: list[dict[str, Any]], sheet: Sheet, run: Run) -> None:
    """Drops what the run has already, and never replaces a reading without asking.

    If one input of a point differs, the file is another series in all of them, even where the
    standard happened to read the same.
    """
    stored, clashes, repeated = _stored_readings(sheet, run), [], []
    for entry in entries:
        readings = entry["readings"]
        columns = {name: stored.get((entry.get("key", ""), name), []) for name in readings}
        there = {name: _already_there(readings[name], columns[name]) for name in readings}
        for name, column in columns.items():
            kept, count = [text for text, is_struck in column if not is_struck], there[name] or 0
            if kept and None in there.values():
                clashes.append((entry, name, kept))
                continue
            new = readings.pop(name)[count:]
            batch.unchanged += count
            batch.created += len(new)
            repeated += [sheet.steps[entry["key"]].nominal] if count else []
            if new:
                readings[name] = _in_their_rows(sheet, run, entry.get("key", ""), name) + new
    if repeated:  # A coarse instrument may well read the same again.
        note = _(
            "At the points %(points)s the run has the same readings already, so they are not "
            "added. If they are further readings, type them in the grid."
        )
        batch.note(note % {"points": listed(list(dict.fromkeys(repeated)))})
    if clashes:
        _settle_clashes(batch, clashes, sheet, run)


def _settle_clashes(
    batch: Batch, clashes: list[tuple[Any, str, list[str]]], sheet: Sheet, run: Run
) -> None:
    points = list(dict.fromkeys(sheet.steps[entry["key"]].nominal for entry, *_rest in clashes))
    question = _("The run has other readings at the points %(points)s. What is to become of them?")
    options = [
        ("add", _("keep them, and add those of the file")),
        ("replace", _("replace them; the audit trail keeps the old ones")),
    ]
    answer = batch.table.ask("stored-readings", question % {"points": listed(points)}, options)
    for entry, name, kept in clashes:
        texts, item = entry["readings"][name], named(sheet.setup.definition.read_inputs, name)
        assert item is not None
        if answer == "replace":
            change = {item.title: ("; ".join(kept[:20]), "; ".join(map(format_number, texts[:20])))}
            batch.note_change(sheet.steps[entry["key"]].nominal, change)
            batch.changed += len(texts) - 1
        else:
            entry["readings"][name] = _in_their_rows(sheet, run, entry["key"], name) + texts
            batch.created += len(texts)
    if len(sheet.runs) > 1:
        batch.note(_("The standard's readings are shared with the other runs of this set-up."))


def _note_changed_values(batch: Batch, entry: dict[str, Any], sheet: Sheet, run: Run) -> None:
    step, own = sheet.steps[entry["key"]], sheet.points.get((run.pk, entry["key"]))
    stored = {**step.values, **(own.values if own else {})}
    for name, text in list(entry["values"].items()):
        old = stored.get(name, "")
        if _digits(old) == text:
            del entry["values"][name]
        elif old and (parameter := named(run.setup.definition.typed_values, name)):
            batch.note_change(step.nominal, {parameter.title: (old, text)})


def check(table: Table) -> None:
    if table.column_of("nominal") is None:
        table.refuse(
            _("No column is recognised as “%(field)s”.") % {"field": table.fields[0].label}
        )
    elif not any(c.target and c.target.name.startswith((READING, VALUE)) for c in table.columns):
        table.refuse(_("No column is recognised as readings."))
    repeating = [field.name for field in table.fields if field.repeats]
    if sum(len(row[name]) for row in table.rows for name in repeating) > MOST_READINGS:
        problem = _("The file has more than %(limit)s readings. Enter their mean, s and n instead.")
        table.refuse(problem % {"limit": MOST_READINGS})


def save(batch: Batch) -> None:
    assert batch.by is not None
    table = batch.table
    if not table.is_sound:  # With a row missing, the others could fall to the wrong point.
        return
    run = locked_run(batch.target, Run.State.DRAFT)
    sheet = Sheet(run.setup)
    blocks, free = _join_repeated(table, _blocks(table, run)), list(sheet.steps.values())
    entries = [_entry(table, b, _step_for(b.place, free, sheet, run), run) for b in blocks]
    if not table.is_sound:
        return
    _reconcile(batch, entries, sheet, run)
    for entry in entries:
        if "key" in entry:
            _note_changed_values(batch, entry, sheet, run)
    if new := [format_number(entry["nominal"]) for entry in entries if "key" not in entry]:
        batch.note(_("New points: %(points)s.") % {"points": "; ".join(new[:30])})
    reason = "; ".join(filter(None, [batch.details.get("reason"), batch.reason]))
    try:
        fill_run(by=batch.by, run=run, points=cast(list[PointEntry], entries), reason=reason)
    except ValidationError as error:
        refusals = error.update_error_dict({})
        for index, message in dict.fromkeys(
            (int(path.split(".")[1]) if path.startswith("points.") else None, message)
            for path, problems in refusals.items()
            for message in ValidationError(problems).messages
        ):
            table.refuse(message, None if index is None else blocks[index].rows[0])


def details(run: Run) -> dict[str, forms.Field]:
    if run.submitted_at is None:
        return {}
    return {"reason": forms.CharField(label=_("Reason"), max_length=LONGEST_REASON)}


READINGS = Importer(
    name="readings",
    title=gettext_lazy("Readings"),
    about=gettext_lazy("The file is kept with the run as the original record."),
    button=gettext_lazy("Import readings"),
    permission=Permission.MEASURE,
    fields=fields_of,
    target=Run,
    offered=lambda run: run.state == Run.State.DRAFT,
    details=details,
    check=check,
    save=save,
    template_rows=template_rows,
)
