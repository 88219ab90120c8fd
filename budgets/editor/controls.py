"""A section's form, built from the format's shapes, with each mistake at its field."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _
from pydantic import BaseModel

from ..procedures.checks import Findings, Mistake
from ..procedures.schema import LANGUAGES, Text
from ..procedures.shapes import Member, Path, Shape, shape_at, value_at
from .commands import command
from .guide import Guide, Options, Slot
from .labels import add_label, choice_label, label_of, wording
from .sections import Section, section_of
from .typed import (
    KEYS,
    NO_PIECE,
    ROWS,
    as_text,
    cells_as_text,
    field_name,
    holds_cells,
    is_composite,
)

_SPARE_CHOICES = 2
_SUMMARY = ["unit", "measured_with", "half_width", "standard_uncertainty", "source", "formula"]
_SUMMARY += ["of", "test", "nominal", "series", "report", "output", "value"]
_MOST_OPEN_ROWS = 4
# The example reads best with what is measured before what is expected of it.
_FIRST = {"Example": ("source", "constructed"), "MeasuredPoint": ("test",)}


@dataclass
class Control:
    """`widget` is hidden, input, area, check, select or selects for one field, and pair, group,
    list or row for one with `children`. `folded` are its rarely used children."""

    widget: str
    path: Path
    label: str = ""
    help: str = ""
    value: Any = ""
    options: Options = field(default_factory=list)
    style: str = ""
    lines: int = 1
    errors: list[str] = field(default_factory=list)
    children: list["Control"] = field(default_factory=list)
    folded: list["Control"] = field(default_factory=list)
    markers: list[tuple[str, str]] = field(default_factory=list)
    buttons: list[tuple[str, str]] = field(default_factory=list)
    offers: list[tuple[str, list[tuple[str, str]]]] = field(default_factory=list)
    is_open: bool = True

    @property
    def name(self) -> str:
        return field_name(self.path)

    @property
    def field_count(self) -> int:
        """How many values a browser sends for it, at most."""
        inside = sum(one.field_count for one in (*self.children, *self.folded))
        return len(self.markers) + (inside or (len(self.value) if self.widget == "selects" else 1))

    @property
    def template(self) -> str:
        is_field = self.widget not in ("pair", "group", "list", "row")
        return f"editor/controls/{'field' if is_field else self.widget}.html"


def _within(path: Path, outer: Path) -> bool:
    return path[: len(outer)] == outer


def _with_current(options: Options, values: Iterable[str]) -> Options:
    """A name that no longer exists stays chosen, so that saving does not silently drop it."""
    known = {value for value, _label in options}
    return [*options, *((value, value) for value in dict.fromkeys(values) if value not in known)]


class Builder:
    """`opened` is the row that was just added."""

    def __init__(self, content: Mapping[str, Any], findings: Findings, opened: str = "") -> None:
        self.content, self.mistakes, self.opened = content, findings.mistakes, opened
        self.guide = Guide(findings.definition)

    def section(self, section: Section) -> Control:
        shape, values = shape_at(section.path), value_at(self.content, section.path)
        assert shape is not None
        members = [shape.members[key] for key in section.keys]
        return self._members(Control("group", section.path), shape.model, members, values)

    def _inside(self, path: Path) -> list[Mistake]:
        return [mistake for mistake in self.mistakes if _within(mistake.path, path)]

    def _draws_attention(self, path: Path) -> bool:
        return bool(self._inside(path)) or f"{self.opened}.".startswith(f"{field_name(path)}.")

    def _members(
        self, group: Control, model: type[BaseModel], members: list[Member], values: Any
    ) -> Control:
        for member in members:
            path, words = (*group.path, member.name), wording(model, member.name)
            value = (values or {}).get(member.name)
            is_set = value is not None and value != member.default
            if not (is_set or self.guide.applies(path)):
                continue
            control = self._control(member.shape, path, value if is_set else member.default)
            control.label, control.help = label_of(model, member.name), str(words.help)
            if words.is_unseen:
                control.widget = "hidden"
            if words.is_formula:
                control.style += " code"
            for one in (control.children or [control]) if words.is_long else ():
                one.widget, one.lines, control.style = (
                    "area",
                    max(one.lines, 4),
                    f"{control.style} wide",
                )
            if control.widget == "list" and not (control.children or control.buttons):
                continue
            is_usual = words.is_usual or is_set or self._draws_attention(path)
            is_usual = is_usual or self.guide.is_usual(path)
            (group.children if is_usual or words.is_unseen else group.folded).append(control)
        return group

    def _control(self, shape: Shape, path: Path, value: Any, slot: Slot | None = None) -> Control:
        if not is_composite(shape):
            options = slot.options if slot else self.guide.options(path)
            return self._field(shape, path, value, options)
        control = Control("group", path)
        control.errors = [mistake.text for mistake in self.mistakes if mistake.path == path]
        if shape.kind == "translated":
            control.widget = "pair"
            for language in LANGUAGES:
                one = self._field(
                    shape.members[language].shape,
                    (*path, language),
                    (value or {}).get(language),
                    None,
                )
                one.label = label_of(Text, language)
                control.children.append(one)
            if any(one.style for one in control.children):
                control.style = "wide"
        elif shape.kind == "list":
            self._rows(control, shape.item, value or [])
        elif shape.kind == "table":
            self._entries(control, shape.item, value or {})
        else:
            first = _FIRST.get(shape.model.__name__, ())
            members = sorted(shape.members.values(), key=lambda member: member.name not in first)
            self._members(control, shape.model, members, value)
        return control

    def _field(self, shape: Shape, path: Path, value: Any, options: Options | None) -> Control:
        mistakes = self._inside(path)
        text = cells_as_text(value or []) if holds_cells(path) else as_text(value, shape)
        control = Control("input", path, value=text)
        control.errors = list(dict.fromkeys(mistake.text for mistake in mistakes))
        control.offers = self._offers(path, mistakes)
        single = shape.item if shape.kind == "list" else shape
        if single.kind == "choice":
            options = [(one, choice_label(one, single.model) or one) for one in single.choices]
        elif single.kind == "flag" and shape.optional:
            options = [("true", _("yes")), ("false", _("no"))]
        if shape.kind == "flag" and options is None:
            control.widget = "check"
        elif options is not None and single.kind != "list":
            chosen = [control.value]
            if shape.kind == "list":
                spare = shape.length - len(value or []) if shape.length else _SPARE_CHOICES
                chosen = [*map(str, value or []), *[""] * spare]
            may_be_empty = shape.kind != "choice" and ("", "–") not in options
            control.options = _with_current([("", "–")] * may_be_empty + options, chosen)
            control.widget, control.value = "selects" if shape.kind == "list" else "select", chosen
            if any(len(str(label)) > 26 for _value, label in control.options):
                control.style = "double"
        elif (
            "\n" in control.value
            or "readings" in path[-2:-1]
            or shape.kind == "table"
            or single.kind == "list"
        ):
            is_readings = "readings" in path[-2:-1]
            control.widget, control.style = "area", "wide"
            control.lines = min(control.value.count("\n") + (1 if is_readings else 2), 24)
        elif len(control.value) > 20:
            control.style = "wide" if len(control.value) > 46 else "double"
        return control

    def _offers(self, path: Path, mistakes: list[Mistake]) -> list[tuple[str, Options]]:
        if section_of(path).kind != "model":
            return []
        kinds = {"readings": _("Readings"), "stated": _("Input with a stated uncertainty")}
        kinds = {**(kinds if path[-1] == "model" else {}), "parameter": _("Parameter")}
        names = dict.fromkeys(mistake.unknown for mistake in mistakes if mistake.unknown)
        return [(n, [(label, command(kind, n)) for kind, label in kinds.items()]) for n in names]

    def _rows(self, control: Control, shape: Shape, rows: list[Any]) -> None:
        control.widget = "list"
        control.buttons = [(add_label(shape.model), command("add", *control.path))]
        for index, values in enumerate(rows):
            row = self._control(shape, (*control.path, index), values)
            name = values.get("name") if "label" in shape.members else None
            row.widget, row.label = "row", str(name or f"{index + 1}.")
            details = [Text(**values.get("label", {})), *(values.get(key) for key in _SUMMARY)]
            row.help = " · ".join(str(detail) for detail in details if detail)
            is_one_of_few = not name and len(rows) <= _MOST_OPEN_ROWS
            row.is_open = is_one_of_few or self._draws_attention(row.path)
            row.buttons = [(_("Move up"), command("up", *row.path))] * bool(index)
            row.buttons.append((_("Remove"), command("remove", *row.path)))
            control.children.append(row)
            control.markers.append((control.name + ROWS, str(index)))

    def _entries(self, control: Control, shape: Shape, values: Mapping[str, Any]) -> None:
        slots = self.guide.slots(control.path)
        known = {slot.key for slot in slots}
        slots += [Slot(key, key, is_optional=True) for key in values if key not in known]
        is_equipment = control.path == ("example", "equipment")
        control.widget = "list" if is_equipment or not slots else "group"
        control.style = "" if is_equipment else "plain"
        for slot in slots:
            path = (*control.path, slot.key)
            if is_equipment and slot.is_optional and slot.key not in values:
                control.buttons.append((_("Add") + f": {slot.label}", command("add", *path)))
                continue
            value = values.get(slot.key)
            if value == [] and control.path[-1] == "equipment":
                value = [NO_PIECE]
            entry = self._control(shape, path, value, slot)
            entry.label = slot.label
            if is_equipment:
                entry.widget = "row"
                entry.is_open = len(values) <= _MOST_OPEN_ROWS or self._draws_attention(path)
                entry.buttons = [(_("Remove"), command("remove", *path))] * slot.is_optional
            is_usual = slot.is_usual or slot.key in values
            (control.children if is_usual else control.folded).append(entry)
            control.markers.append((control.name + KEYS, slot.key))
        for slot in self.guide.further_equipment() if is_equipment else ():
            control.buttons.append((slot.label, command("add", *control.path, slot.key)))
