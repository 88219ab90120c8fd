"""The names that a procedure's formulas may use, and their units, without any readings."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from django.utils.translation import gettext as _

from ...engine.messages import BudgetError
from ...engine.syntax import Equation, Node, names_in, parse_formula, parse_model
from ...engine.tape import Tape
from ...engine.units import Unit, parse_unit
from ..definition import BUILT_IN, CHANNEL, COUNT, GIVEN, POINT_COUNT, SPREAD, Definition, Quantity
from ..evaluation.card_figures import card_units
from ..shapes import Path, parts
from .mistakes import Mistakes

_DECLARING = ("conditions", "parameters", "formulas", "links", "inputs")


@dataclass(frozen=True)
class Entry:
    """A name, with the field that declares it and the formula, if any, that gives its value."""

    path: Path
    unit: str = ""
    formula_path: Path = ()
    formula: str = ""
    link_to: str = ""
    is_words: bool = False


def equations_of(definition: Definition) -> tuple[Equation, ...]:
    """None of them while the model cannot be read."""
    with suppress(BudgetError):
        return parse_model(definition.model)
    return ()


def names_of(node: Node) -> list[str]:
    return list(dict.fromkeys(name.name for name in names_in(node)))


def formula_needs(text: str) -> list[str]:
    with suppress(BudgetError):
        return names_of(parse_formula(text))
    return []


def declarations(definition: Definition) -> Iterator[tuple[str, Entry]]:
    """In the order of the format, so a name that is declared twice comes twice."""
    for key in _DECLARING:
        for path, item in parts(getattr(definition, key), (key,)):
            if len(path) == 2 and key == "links":
                yield item.name, Entry(path, "", (*path, "nominal"), item.nominal, item.of)
            elif len(path) == 4 and path[2] == "figures":
                yield item.name, Entry(path, item.unit)
            elif len(path) == 2:
                yield item.name, _entry(path, item)


def _entry(path: Path, item: Quantity) -> Entry:
    field = {"formulas": "formula", "inputs": "value"}.get(str(path[0]), "default")
    is_words = getattr(item, "free_text", False)
    has_formula = not (is_words or getattr(item, "choices", ()) or getattr(item, "readings", False))
    formula = getattr(item, field) if has_formula else ""
    return Entry(path, item.unit, (*path, field), formula, is_words=is_words)


class Namespace:
    """For an instrument that reads in `channel_unit`."""

    def __init__(self, definition: Definition, channel_unit: str = "") -> None:
        self.definition, self.channel_unit = definition, channel_unit
        units = {"nominal": definition.nominal.unit, "series": ""}
        self.entries = {name: Entry((), units.get(name, CHANNEL)) for name in BUILT_IN}
        for item in definition.read_inputs:
            self.entries[item.name + SPREAD] = Entry((), item.unit)
        for name, entry in declarations(definition):
            self.entries.setdefault(name, entry)
        self.entries.pop("", None)
        self.equations = {e.name: e for e in reversed(equations_of(definition))}
        counts = [item.name + COUNT for item in definition.read_inputs]
        for name in (POINT_COUNT, *counts, *(one.name + GIVEN for one in definition.typed_values)):
            if name not in self.equations:
                self.entries.setdefault(name, Entry(()))
        for name, unit in card_units(definition, channel_unit).items():
            if name not in self.equations:
                self.entries.setdefault(name, Entry((), unit))
        self._units: dict[str, Unit | None] = {}

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.entries, *reversed(self.equations)]))

    def parsed(self, unit: str) -> Unit | None:
        """None for no unit, and for a wrong one, which is reported at its own field."""
        unit = self.channel_unit if unit == CHANNEL else unit
        with suppress(BudgetError):
            return parse_unit(unit) if unit.strip() else None
        return None

    def needs(self, name: str) -> list[str]:
        """The names from which this one is worked out at the same point."""
        if name in self.entries:
            return formula_needs(self.entries[name].formula)
        return names_of(self.equations[name].expression) if name in self.equations else []

    def reach(self, *names: str) -> set[str]:
        """These names and all that they are worked out from."""
        found, waiting = set(), list(names)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self.needs(name)
        return found

    def unit_of(self, name: str) -> Unit | None:
        if name not in self._units:
            # Stands while the unit is being worked out, which ends a circle.
            self._units[name] = None
            if entry := self.entries.get(name):
                is_link = bool(entry.link_to)
                unit = self.unit_of(entry.link_to) if is_link else self.parsed(entry.unit)
                self._units[name] = unit
            elif equation := self.equations.get(name):
                with suppress(BudgetError):
                    self._units[name] = self.typed(self.definition.model, equation)
        return self._units[name]

    def typed(self, text: str, equation: Equation, wanted: Unit | None = None) -> Unit | None:
        """The unit of an expression, by the engine's own rules. Raises its refusals."""
        tape = Tape(text, [(name, self.unit_of(name)) for name in names_of(equation.expression)])
        tape.define(Equation("=", equation.expression, equation.text, equation.position))
        term = tape.terms["="]
        return (term if wanted is None else tape.convert(term, wanted, equation.position)).unit

    def check_names(self, path: Path, node: Node, mistakes: Mistakes, *, model: bool) -> bool:
        """Whether all names of an expression can be used. `model` allows the model's own."""
        is_usable = True
        for name in names_of(node):
            entry = self.entries.get(name)
            if entry and entry.is_words:
                text = _("“%(name)s” holds words, which no formula can use.")
                mistakes.add(path, "words", text % {"name": name})
            elif entry or (model and name in self.equations):
                continue
            elif name in self.equations:
                text = _("“%(name)s” is a result of the model, which this formula cannot use.")
                mistakes.add(path, "too_early", text % {"name": name})
            else:
                known = self.names if model else self.entries
                mistakes.unknown(path, name, known, declarable=True)
            is_usable = False
        return is_usable
