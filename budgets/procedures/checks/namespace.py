"""The names that a procedure's formulas may use, and their units, without any readings."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import cached_property

from django.utils.translation import gettext as _

from ...engine.messages import BudgetError
from ...engine.syntax import Equation, Node, names_in, parse_formula, parse_model
from ...engine.tape import Tape
from ...engine.units import Unit, parse_unit
from ..definition import (
    AS_LEFT,
    BUILT_IN,
    CHANNEL,
    COUNT,
    DEVIATION,
    EXPANDED,
    GIVEN,
    POINT_COUNT,
    SPREAD,
    STANDARD,
    TOLERANCE_CLASS,
    TOLERANCE_LIMIT,
    Definition,
    PointSummary,
    ProcedureTest,
    Quantity,
    named,
)
from ..evaluation.card_figures import card_units
from ..shapes import Path
from .mistakes import Mistakes

WIDTHS = ("half_width", "standard_uncertainty", "expanded_uncertainty")
DEVIATIONS = ("pooled_standard_deviation", "single_standard_deviation")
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
    column_of: str = ""  # The output whose unit it has. It is known only after the budget.
    is_output: bool = False  # An output's formula, which is known where the model's names are.


def equations_of(definition: Definition) -> tuple[Equation, ...]:
    """None of them while the model cannot be read."""
    with suppress(BudgetError):
        return parse_model(definition.model)
    return ()


def names_of(node: Node) -> list[str]:
    return list(dict.fromkeys(name.name for name in names_in(node)))


def formula_needs(text: str) -> list[str]:
    with suppress(BudgetError):
        return names_of(parse_formula(text)) if text else []
    return []


def declarations(definition: Definition) -> Iterator[tuple[str, Entry]]:
    """In the order of the format, so a name that is declared twice comes twice."""
    for key in _DECLARING:
        for index, item in enumerate(getattr(definition, key)):
            path = (key, index)
            if key == "links":
                yield item.name, Entry(path, "", (*path, "nominal"), item.nominal, item.of)
                continue
            yield item.name, _entry(path, item)
            for position, figure in enumerate(getattr(item, "figures", ())):
                yield figure.name, Entry((*path, "figures", position), figure.unit)


def _entry(path: Path, item: Quantity) -> Entry:
    field = {"formulas": "formula", "inputs": "value"}.get(str(path[0]), "default")
    is_words = getattr(item, "free_text", False)
    has_formula = not (is_words or getattr(item, "choices", ()) or getattr(item, "readings", False))
    formula = getattr(item, field) if has_formula else ""
    return Entry(path, item.unit, (*path, field), formula, is_words=is_words)


def _derived(definition: Definition) -> Iterator[tuple[str, Entry]]:
    """The names that follow from the declared ones, and give way to them."""
    for index, output in enumerate(definition.outputs):
        if output.name and output.formula.strip():
            at = ("outputs", index, "formula")
            yield output.name, Entry((), output.unit, at, output.formula, is_output=True)
    for name in (AS_LEFT, POINT_COUNT, TOLERANCE_CLASS):
        yield name, Entry(())
    for parameter in definition.typed_values:
        yield parameter.name + GIVEN, Entry(())
    for item in definition.series_inputs:
        yield item.name, Entry((), item.unit)
        yield item.name + SPREAD, Entry((), item.unit)
    for item in (*definition.read_inputs, *definition.series_inputs):
        yield item.name + COUNT, Entry(())
        yield item.name + DEVIATION, Entry((), item.unit)
    for output in definition.outputs:
        for suffix in (STANDARD, EXPANDED) if output.uncertainty else ():
            yield output.name + suffix, Entry((), column_of=output.name)
        if output.per_reading:
            yield output.name + DEVIATION, Entry((), column_of=output.name)
    if definition.result:
        yield TOLERANCE_LIMIT, Entry((), column_of=definition.judged_output)


def _as_procedure(whole: Definition, test: ProcedureTest) -> Definition:
    """Unlike in `single_tests` it keeps every role, so that their positions stay true."""
    own = {key: value for key, value in test if key in Definition.model_fields}
    return whole.model_copy(update={**own, "tests": [], "example": None})


class Namespace:
    """For an instrument that reads in `channel_unit`. It is that of the main test, or of the
    further test at the position `test`, which `definition` then holds as if it were the main one.
    """

    def __init__(
        self, definition: Definition, channel_unit: str = "", test: int | None = None
    ) -> None:
        self.whole, self.test = definition, test
        self.path: Path = () if test is None else ("tests", test)
        if test is not None:
            definition = _as_procedure(definition, definition.tests[test])
        self.definition, self.channel_unit = definition, channel_unit
        self.is_side = test is not None and not definition.result
        units = {"nominal": definition.nominal.unit, "series": ""}
        self.entries = {name: Entry((), units.get(name, CHANNEL)) for name in BUILT_IN}
        for item in definition.read_inputs:
            self.entries[item.name + SPREAD] = Entry((), item.unit)
        for name, entry in declarations(definition):
            self.entries.setdefault(name, entry)
        self.entries.pop("", None)
        self.equations = {e.name: e for e in reversed(equations_of(definition))}
        # The summaries that this test sees, each with the position of the test that declares it.
        self.summaries: dict[str, tuple[int | None, PointSummary]] = {}
        further = enumerate(one.summaries for one in self.whole.tests)
        for position, summaries in ((None, self.whole.summaries), *further):
            for summary in summaries:
                if summary.name and summary.name not in (*self.entries, *self.equations):
                    self.entries[summary.name] = Entry((), summary.unit)
                    self.summaries[summary.name] = (position, summary)
        for name, entry in _derived(definition):
            if name not in self.equations:
                self.entries.setdefault(name, entry)
        for name, unit in card_units(definition, channel_unit).items():
            if name not in self.equations:
                self.entries.setdefault(name, Entry((), unit))
        self._units: dict[str, Unit | None] = {}
        self._late: dict[str, str] = {}
        self._tests: dict[int | None, Namespace] = {test: self}

    def of_test(self, test: int | None) -> "Namespace":
        if test not in self._tests:
            self._tests[test] = Namespace(self.whole, self.channel_unit, test)
            self._tests[test]._tests = self._tests
        return self._tests[test]

    def of_all_tests(self) -> list["Namespace"]:
        return [self.of_test(test) for test in (None, *range(len(self.whole.tests)))]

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
            formula = named(self.definition.formulas, name)
            column = formula_needs(formula.column) if formula and formula.table else []
            return [*formula_needs(self.entries[name].formula), *column]
        return names_of(self.equations[name].expression) if name in self.equations else []

    def reach(self, *names: str) -> set[str]:
        """These names and all that they are worked out from."""
        found, waiting = set(), list(names)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self.needs(name)
        return found

    def needs_anywhere(self, name: str) -> list[tuple[int | None, str]]:
        """As `needs`, but also through a summary. Each name comes with its test's position."""
        if name not in self.summaries:
            return [(self.test, needed) for needed in self.needs(name)]
        owner, summary = self.summaries[name]
        there = [
            n for text in (summary.of, summary.where, summary.alike) for n in formula_needs(text)
        ]
        here = [n for text in (summary.alike, summary.otherwise) for n in formula_needs(text)]
        return [*((owner, needed) for needed in there), *((self.test, needed) for needed in here)]

    def late_name(self, name: str) -> str:
        """This name or one behind it that is known only after the budget. Empty for none."""
        if name not in self._late:
            self._late[name] = self._first_late(name)
        return self._late[name]

    def _first_late(self, name: str) -> str:
        seen, waiting = set(), [(self.test, name)]
        while waiting:
            if (step := waiting.pop()) not in seen:
                seen.add(step)
                space = self.of_test(step[0])
                if (entry := space.entries.get(step[1])) and entry.column_of:
                    return step[1]
                if step[1] not in space.equations:
                    waiting += space.needs_anywhere(step[1])
        return ""

    def column_unit(self, name: str) -> Unit | None:
        output = named(self.definition.outputs, name)
        return (self.parsed(output.unit) if output else None) or self.unit_of(name)

    def with_names(self, units: Mapping[str, str]) -> "Namespace":
        """With further names, which hide any that it has."""
        wider = copy(self)
        wider._late = self._late | dict.fromkeys(units, "")
        wider.entries = self.entries | {name: Entry((), unit) for name, unit in units.items()}
        wider.summaries = {k: one for k, one in self.summaries.items() if k not in units}
        wider._units = {name: self.unit_of(name) for name in self.equations if name not in units}
        return wider

    def unit_of(self, name: str) -> Unit | None:
        if name not in self._units:
            # Stands while the unit is being worked out, which ends a circle.
            self._units[name] = None
            if (entry := self.entries.get(name)) and entry.column_of:
                self._units[name] = self.column_unit(entry.column_of)
            elif entry:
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
            elif entry and entry.is_output and (not model or path == ("model",)):
                text = _(
                    "“%(name)s” is known only after the budget, so this formula cannot use it."
                )
                mistakes.add(path, "too_early", text % {"name": name})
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
