"""Stored text that a certificate would not show as it is. Entry refuses such characters, but older
records may hold them, and which ones have a font depends on the server."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.text import capfirst
from pydantic import BaseModel

from budgets.engine.messages import N_
from budgets.procedures.definition import named
from budgets.procedures.results import Problem
from budgets.procedures.schema import LANGUAGES, Text, joined, worded
from budgets.procedures.single_tests import all_typed_values
from budgets.runs.assembly import person
from budgets.runs.dossier import Dossier, Person
from budgets.runs.keeping import each_kept
from budgets.runs.models import Run, Setup, Step
from budgets.runs.readiness import block
from calibration_lab.characters import (
    Path,
    Unfit,
    misprinted,
    spelled_out,
    texts_in,
    without_idle_marks,
)
from calibration_lab.errors import dotted
from calibration_lab.glyphs import first_without_a_font
from calibration_lab.laboratory.models import Laboratory
from calibration_lab.people.models import User
from instruments.customers.models import Customer
from instruments.equipment.models import Channel, Equipment, Part
from instruments.standards.models import StandardCertificate

from .snapshot import Difference, Snapshot

# Whatever else a dossier has, or gets later, is checked. The results only repeat the rest.
_NOT_PRINTED = {"readings", "logged_windows", "struck_points", "results", "extras", "measurement"}
_ONLY_ON_PAGES = {"instructions", "help", "message"}
_MOST_PROBLEMS = 20
_WHERE = "%(record)s, %(field)s: %(problem)s"
# For what cannot simply be edited.
_WAYS_TO_MEND = {
    "definition": N_("This takes a new version of the procedure, to which the run can then move."),
    "revision_reason": N_("To change it, cancel this revision and start another."),
}


def _unfit(text: str, *, needs_fonts: bool) -> Unfit | None:
    if text.isascii() and text.isprintable():
        return None
    if unfit := misprinted(text):
        return unfit
    index = first_without_a_font(text) if needs_fonts and not text.isascii() else None
    return None if index is None else Unfit(text, index, has_no_font=True)


def _findings(part: Any, *, needs_fonts: bool) -> list[tuple[Path, Unfit]]:
    data = part.model_dump(exclude_defaults=True) if isinstance(part, BaseModel) else part
    return [
        (path, unfit)
        for path, text in texts_in(data)
        if (unfit := _unfit(text, needs_fonts=needs_fonts)) and _ONLY_ON_PAGES.isdisjoint(path)
    ]


def _parts(dossier: Dossier) -> dict[Path, Any]:
    """By their place in the dossier, so that the run's page looks again only at what changed."""
    measurement, parts = dossier.measurement, dict[Path, Any]()
    for name, value in dossier:
        if name not in _NOT_PRINTED:
            items = enumerate(value) if isinstance(value, list) else [("", value)]
            parts |= {(name, key): item for key, item in items}
    parts |= {("channels", index): device for index, device in enumerate(measurement.channels)}
    parts |= {("equipment", role): device for role, device in measurement.equipment.items()}
    parts["values", ""] = measurement.values
    parts["points", ""] = [{"nominal": one.nominal, **one.values} for one in measurement.points]
    return parts


def _label(name: str | int, *models: Any) -> Any:
    fields = (field for model in models for field in model._meta.concrete_fields)
    return next((field.verbose_name for field in fields if field.name == name), name)


def _record(model: Any, name: object = "") -> Text:
    kind = capfirst(model._meta.verbose_name)
    template = "%(kind)s %(name)s" if name else "%(kind)s"
    return worded(template, kind=kind, name=spelled_out(str(name)))


def _place(dossier: Dossier, subject: str | int, part: Any, path: Path) -> tuple[Any, Any]:
    """The record to mend, and its field."""
    last = next((step for step in reversed(path) if step not in LANGUAGES), subject)
    match subject:
        case "laboratory" if path[0] == "wording":
            return worded(N_("Appearance of certificates")), last
        case "laboratory":
            return _record(Laboratory), _label(last, Laboratory)
        case "customer":
            return _record(Customer, part.name), _label(last, Customer)
        case "calibrated_by":
            return _record(User, part.name), _label("full_name" if last == "name" else last, User)
        case "equipment" | "channels" if path[0] == "certificate":
            record = _record(StandardCertificate, f"{part.certificate.number}, {part}")
            return record, _label(last, StandardCertificate)
        case "equipment" | "channels" if path[0] == "properties":
            return _record(Equipment, part), spelled_out(dotted(path[1:2]))
        case "equipment" | "channels" if last == "channel_name":
            return _record(Equipment, part), Channel._meta.verbose_name
        case "instrument" if path[0] == "parts":
            words = {"part": Part._meta.verbose_name, "field": _label(last, Part)}
            field = worded("%(part)s, %(field)s", **words)
            return _record(Equipment, _instrument_name(dossier)), field
        case "instrument" | "channels":
            return _record(Equipment, _instrument_name(dossier)), _label(last, Equipment, Channel)
        case "equipment":
            return _record(Equipment, part), _label(last, Equipment, Channel)
        case "layout":
            return worded(N_("Layout")), spelled_out(dossier.layout.name)
        case "own_fields":
            return worded(N_("Order") if part.of == "order" else N_("Instrument")), part.label
        case "definition":
            return worded(N_("Procedure")), spelled_out(dotted(path))
        case "values" | "points":
            value = named(all_typed_values(dossier.definition), str(last))
            return _record(Run), value.title if value else _label(last, Step)
        case "uncalibrated_channels":
            return _record(Equipment, _instrument_name(dossier)), Channel._meta.verbose_name
    return _record(Run), dotted((subject, *path)) if path else _label(subject, Run, Setup)


def _instrument_name(dossier: Dossier) -> str:
    return f"{dossier.instrument.name} {dossier.instrument.serial_number}".strip()


def _texts(dossier: Dossier) -> Iterator[Text]:
    parts, needs_fonts = _parts(dossier), dossier.document != Run.Document.RECORD
    work = partial(_findings, needs_fonts=needs_fonts)
    for key, findings in each_kept("unfit characters", needs_fonts, parts, work).items():
        for path, unfit in findings:
            record, field = _place(dossier, key[0], parts[key], path)
            text = worded(_WHERE, record=record, field=field, problem=unfit)
            way = _WAYS_TO_MEND.get(str(key[0]))
            yield joined([text, worded(way)]) if way else text


def unfit_characters(run: Run, dossier: Dossier) -> list[Problem]:
    texts = list(dict.fromkeys(_texts(dossier)))[:_MOST_PROBLEMS]
    return [block("unfit_character", "%(text)s", text=text) for text in texts]


def _require_printable(record: Text, field: Any, text: str) -> None:
    if unfit := _unfit(text, needs_fonts=True):
        raise ValidationError(str(worded(_WHERE, record=record, field=field, problem=unfit)))


def _require_printable_person(approver: Person) -> None:
    user = _record(User, approver.name)
    _require_printable(user, _label("full_name", User), approver.name)
    _require_printable(user, _label("position", User), approver.position)


def require_printable_approver(by: User, run: Run) -> None:
    if run.document != Run.Document.RECORD:
        _require_printable_person(person(by))


def _spelled_out(text: Text) -> Text:
    return Text(**{code: spelled_out(without_idle_marks(words)) for code, words in text})


def sealed_as_stored(snapshot: Snapshot) -> Snapshot:
    """Checks what a certificate has besides its dossier. What a replaced one said cannot be
    mended, so its unfit characters are spelled out among the changes."""
    if snapshot.number and snapshot.approved_by:
        _require_printable_person(snapshot.approved_by)
        pattern = _label("number_pattern", Laboratory)
        _require_printable(_record(Laboratory), pattern, snapshot.number)
    if snapshot.replaces is None:
        return snapshot
    changes = [
        Difference(**{name: _spelled_out(text) for name, text in change})
        for change in snapshot.replaces.differences
    ]
    replaces = snapshot.replaces.model_copy(update={"differences": changes})
    return snapshot.model_copy(update={"replaces": replaces})
