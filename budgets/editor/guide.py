"""What a procedure's own content puts into its forms: names to choose, and the example's fields."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from django.utils.translation import gettext as _

from instruments.standards.characteristics import CHARACTERISTICS

from ..procedures.checks.namespace import Namespace
from ..procedures.checks.references import pattern_of, placeholders, references, variants
from ..procedures.definition import CHANNEL, OF_THE_CHANNEL, Definition, Parameter, Quantity, named
from ..procedures.shapes import Path
from .labels import choice_label

Options = list[tuple[str, str]]
_MOST_VARIANTS = 24


@dataclass(frozen=True)
class Slot:
    """A key that one of the example's tables may have."""

    key: str
    label: str
    options: Options | None = None
    is_usual: bool = True
    is_optional: bool = False


def _titled(item: Quantity) -> str:
    return f"{item.title} ({item.unit})" if item.unit not in ("", CHANNEL) else str(item.title)


def _value_slots(parameters: Iterable[Parameter]) -> Iterator[Slot]:
    for one in parameters:
        options = [(choice.name, str(choice.title)) for choice in one.choices]
        yield Slot(one.name, _titled(one), options or None, not (one.hidden or one.source))


class Guide:
    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self._references = references(Namespace(definition))

    def options(self, path: Path) -> Options | None:
        """None where anything may be typed."""
        pattern, example = pattern_of(path), self.definition.example
        if pattern == "example.points.channel" and example:
            return [(str(i), c.channel_name or str(i + 1)) for i, c in enumerate(example.channels)]
        if path[-2:] == ("certificate", "characteristic"):
            return [(name, str(kind.label)) for name, kind in CHARACTERISTICS.items()]
        if pattern not in self._references:
            return None
        is_coded = pattern == "example.expected.verdict"
        names = self._references[pattern]
        return [(name, (is_coded and choice_label(name)) or name) for name in names]

    def applies(self, path: Path) -> bool:
        """False for a field that could mean nothing, which is then left out while it is empty."""
        if path[-1] == "certificate":
            role = named(self.definition.roles, str(path[-2]))
            return role is not None and role.standard
        return path[0] != "example" or self.options(path) != []

    def slots(self, path: Path) -> list[Slot]:
        definition, pattern = self.definition, pattern_of(path)
        found: Iterable[Slot] = ()
        if path[-1] == "properties":
            found = self._properties("instrument" if path[1] == "channels" else str(path[2]))
        elif pattern == "example.equipment":
            found = (Slot(r.name, str(r.title), is_optional=r.optional) for r in definition.roles)
        elif pattern == "example.values":
            found = _value_slots(one for one in definition.typed_values if one.per == "run")
        elif pattern == "example.points.readings":
            found = (Slot(item.name, _titled(item)) for item in definition.read_inputs)
        elif pattern == "example.points.values":
            found = self._point_values()
        return list({slot.key: slot for slot in found if slot.key}.values())

    def _point_values(self) -> Iterator[Slot]:
        yield from _value_slots(one for one in self.definition.typed_values if one.per == "point")
        for item in self.definition.read_inputs:
            for part, label in (("mean", _("mean")), ("s", "s"), ("n", "n")):
                yield Slot(f"{item.name}.{part}", f"{item.title}: {label}", is_usual=False)

    def _properties(self, owner: str) -> Iterator[Slot]:
        role, choices = named(self.definition.roles, owner), variants(self.definition)
        if role and role.standard:
            yield Slot("drift", _("Drift"))
            yield Slot("reading_unit", _("Unit in which it is read"), is_usual=False)
        for parameter in self.definition.typed_values:
            holder, _dot, name = parameter.source.partition(".")
            if holder != owner or name in OF_THE_CHANNEL:
                continue
            holes = placeholders(name)
            fillings = product(*(choices.get(hole, ()) for hole in holes))
            for _count, filling in zip(range(_MOST_VARIANTS), fillings, strict=False):
                key = name
                for hole, word in zip(holes, filling, strict=True):
                    key = key.replace(f"{{{hole}}}", word)
                yield Slot(key, ", ".join([str(parameter.title), *filling]), is_usual=not holes)
