"""What a procedure's own content puts into its forms: names to choose, and the example's fields."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count, product

from django.utils.translation import gettext as _

from instruments.equipment.kinds import kind_label
from instruments.standards.characteristics import CHARACTERISTICS

from ..procedures.checks.namespace import Namespace
from ..procedures.checks.references import (
    names_itself,
    pattern_of,
    placeholders,
    references,
    variants,
)
from ..procedures.definition import (
    CHANNEL,
    OF_THE_CHANNEL,
    Definition,
    Example,
    Parameter,
    Quantity,
    Role,
    named,
)
from ..procedures.shapes import Path, split_test
from ..procedures.single_tests import MAIN, all_typed_values, name_of_test, single_tests
from ..procedures.usage import keys_of, role_of
from .labels import choice_label
from .typed import NO_PIECE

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
        self._example = definition.example or Example()
        self._tests = single_tests(definition)
        self._spaces = {space.test: space for space in Namespace(definition).of_all_tests()}
        self._references = {test: references(space) for test, space in self._spaces.items()}

    def _test_of_point(self, index: int) -> Definition:
        for point in self._example.points[index : index + 1]:
            if 0 <= point.channel < len(self._example.channels):
                return self._tests[name_of_test(self.definition, self._example, point)]
        return self._tests[MAIN]

    def options(self, path: Path) -> Options | None:
        """None where anything may be typed."""
        test, path = split_test(path)
        pattern, example = pattern_of(path), self.definition.example
        if pattern == "example.points.channel" and example:
            return [(str(i), c.channel_name or str(i + 1)) for i, c in enumerate(example.channels)]
        if path[-2:] == ("certificate", "characteristic"):
            return [(name, str(kind.label)) for name, kind in CHARACTERISTICS.items()]
        if pattern == "example.points.series":
            return [(one.name, one.name) for one in self._test_of_point(int(path[2])).series]
        if pattern not in self._references[test] or names_itself(self._spaces[test], path):
            return None
        is_coded = pattern == "example.expected.verdict"
        names = self._references[test][pattern]
        if pattern == "applies_to":
            return [(name, kind_label(name)) for name in names]
        return [(name, (is_coded and choice_label(name)) or name) for name in names]

    def applies(self, path: Path) -> bool:
        """False for a field that could mean nothing, which is then left out while it is empty."""
        if path[-1] == "certificate":
            role = named(self.definition.roles, role_of(str(path[-2])))
            return role is not None and role.standard
        if path[-1] == "test_label":
            return bool(self.definition.tests)
        is_choice = path[0] == "example" or path[-1] in ("table", "each_piece")
        return not is_choice or self.options(path) != []

    def is_usual(self, path: Path) -> bool:
        """True for a field that is rarely needed, but is in this procedure."""
        test, within = split_test(path)
        pattern = pattern_of(within)
        if pattern in ("formulas.table", "formulas.column"):
            return bool(self.definition.tables)
        if pattern == "example.points.channel":
            return len(self._example.channels) > 1
        if path[:2] == ("example", "equipment") and path[3:] == ("nominal_value",):
            role = named(self.definition.roles, role_of(str(path[2])))
            return role is not None and role.pieces
        return self._spaces[test].is_side and pattern in ("summaries", "outputs.formula")

    def further_equipment(self) -> Iterator[Slot]:
        """For each role that may be filled point by point, the key of one more channel or piece."""
        for role in self.definition.roles:
            taken = keys_of(self._example, role.name)
            if role.name and (role.pieces or (role.standard and self._is_filled(role))):
                keys = (f"{role.name}.{number}" for number in count(1 if role.pieces else 2))
                label = _("Add a piece: %(role)s") if role.pieces else _("Add a channel: %(role)s")
                yield Slot(next(k for k in keys if k not in taken), label % {"role": role.title})

    def _is_filled(self, role: Role) -> bool:
        return bool(keys_of(self._example, role.name)) or self._is_needed(role)

    def _is_needed(self, role: Role) -> bool:
        tests = map(self._test_of_point, range(len(self._example.points) or 1))
        return not role.optional and any(named(test.roles, role.name) for test in tests)

    def _equipment(self) -> Iterator[Slot]:
        for role in self.definition.roles:
            keys = keys_of(self._example, role.name)
            several = [key for key in keys if key != role.name]
            for key in several:
                yield Slot(key, f"{role.title}: {key.partition('.')[2]}", is_optional=True)
            if not (several or role.pieces):
                yield Slot(role.name, str(role.title), is_optional=not self._is_needed(role))

    def _choices_at_point(self, test: Definition) -> Iterator[Slot]:
        for role in test.roles:
            keys = [key for key in keys_of(self._example, role.name) if key != role.name]
            if keys:
                options = [*((key, key) for key in keys), (NO_PIECE, _("nothing at this point"))]
                yield Slot(role.name, str(role.title), options)

    def slots(self, path: Path) -> list[Slot]:
        definition, pattern = self.definition, pattern_of(path)
        found: Iterable[Slot] = ()
        if path[-1] == "properties":
            found = self._properties(
                "instrument" if path[1] == "channels" else role_of(str(path[2]))
            )
        elif pattern == "example.equipment":
            found = self._equipment()
        elif pattern == "example.values":
            found = _value_slots(one for one in all_typed_values(definition) if one.per == "run")
        elif pattern == "example.points.readings":
            inputs = self._test_of_point(int(path[2])).read_inputs
            found = (Slot(item.name, _titled(item)) for item in inputs)
        elif pattern == "example.points.equipment":
            found = self._choices_at_point(self._test_of_point(int(path[2])))
        elif pattern == "example.points.values":
            found = self._point_values(self._test_of_point(int(path[2])))
        return list({slot.key: slot for slot in found if slot.key}.values())

    def _point_values(self, test: Definition) -> Iterator[Slot]:
        yield from _value_slots(one for one in test.typed_values if one.per == "point")
        for item in test.read_inputs:
            for part, label in (("mean", _("mean")), ("s", "s"), ("n", "n")):
                yield Slot(f"{item.name}.{part}", f"{item.title}: {label}", is_usual=False)

    def _properties(self, owner: str) -> Iterator[Slot]:
        role = named(self.definition.roles, owner)
        choices = {
            k: words
            for test in self._tests.values()
            for k, words in variants(test).items()
            if words
        }
        if role and role.pieces:
            yield Slot("class", _("Class"))
        if role and role.standard:
            yield Slot("drift", _("Drift"))
            yield Slot("reading_unit", _("Unit in which it is read"), is_usual=False)
        for parameter in all_typed_values(self.definition):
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
