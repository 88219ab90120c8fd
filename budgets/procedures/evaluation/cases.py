"""Builds a point's case: its own terms, the model per reading, and the points that it links to."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from itertools import combinations

import numpy as np

from calibration_lab.numbers import canonical

from ...engine.correlation import Correlation
from ...engine.inputs import SMALL_SAMPLE_FACTORS, Input, from_summary
from ...engine.messages import N_, BudgetError
from ...engine.model import formula_names
from ...engine.syntax import free_names, parse_model
from ...engine.units import convert_reading
from .. import definition as declared
from ..definition import (
    DEVIATION,
    EXPANDED,
    STANDARD,
    TOLERANCE_CLASS,
    TOLERANCE_LIMIT,
    Definition,
    Formula,
    Link,
    Output,
    named,
)
from ..joining import series_groups
from ..measurement import MeasuredPoint, Measurement
from ..results import FIRST_RULES, LATEST_RULES
from ..schema import worded
from ..sections import measurements_by_test, with_keys
from ..single_tests import MAIN, name_of_test, single_tests
from ..usage import keys_at
from .any_point import share_among
from .card_figures import card_figure
from .case import Case, Origin, needed_for
from .choosing import with_chosen_equipment
from .impossible import impossible_figures
from .links import Neighbours
from .names import Names
from .pairing import require_whole_rows
from .patterns import Pattern, keep_as_pattern
from .problems import Blocked, concerning
from .quantities import Quantities
from .sharing import shared
from .standards import with_implied_units
from .summaries import Summaries
from .terms import add_correlations, add_input, exact_input

# A name that is no function's, and no exponent of a number.
_NAME = re.compile(r"(?<![\w.])[^\W\d][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*+(?!\s*\()")


@lru_cache(maxsize=256)
def model_names(model: str) -> tuple[str, ...]:
    return free_names(parse_model(model))


def _average_per_reading(case: Case, output: Output) -> None:
    """JCGM 100, 4.1.4. The readings' own type A terms give way to one term for the results, whose
    estimate is what their mean differs by from the result of the means."""
    behind = case.names_behind(output.name)
    members = [item for item in case.inputs if item.name in behind and len(item.readings) > 1]
    if not members:
        return
    if len({len(item.readings) for item in members}) > 1:
        template = N_("%(label)s is worked out row by row, so its columns must be equally long.")
        raise Blocked("uneven_readings", template, label=output.title)
    of_means, unit = case.estimate(output)
    rows = [np.array(i.readings, dtype=float) if i in members else i.value for i in case.inputs]
    each = case.model(output).evaluate(rows)
    name, quantities = f"{output.name}_scatter", case.quantities
    scatter = from_summary(
        name,
        float(np.mean(each - of_means)),
        float(np.std(each - each[0], ddof=1)),
        len(each),
        unit=unit,
        small_sample=quantities.definition.policy.enlarges(len(each)),
    )
    case.inputs = [Input(i.name, i.value, unit=i.unit) if i in members else i for i in case.inputs]
    label = worded(N_("%(label)s: repeatability"), label=output.title)
    origin = Origin(quantities.point.key, name, "independent")
    case.add(scatter, label, f"δ{output.symbol or output.name}", origin)
    averaged = {item.name for item in members}
    case.simultaneous = [group for group in case.simultaneous if averaged.isdisjoint(group)]
    case.own_model = "\n".join(
        f"{e.name}_means{e.text[len(e.name) :]}\n{e.name} = {e.name}_means + {name}"
        if e.name == output.name
        else e.text
        for e in parse_model(case.own_model)
    )


def _deviation_per_reading(case: Case, output: Output) -> tuple[float, str]:
    """The s of the rows' results. Columns typed as a mean and s count as independent."""
    model, policy = case.model(output), case.quantities.definition.policy
    with np.errstate(all="ignore"):
        slopes = model.gradient(model.trace([np.float64(i.value) for i in case.inputs]), ())
    parts = []
    for item, slope in zip(case.inputs, slopes, strict=True):
        if (count := item.count or 0) > 1:
            enlarged = SMALL_SAMPLE_FACTORS.get(count, 1.0) if policy.enlarges(count) else 1.0
            parts.append(slope * item.standard_uncertainty * math.sqrt(count) / enlarged)
    return math.hypot(*parts), model.unit


def _only_feeds_formulas(definition: Definition, item: declared.Input) -> bool:
    """The readings of joined series are no sample of one value, so formulas may take them apart,
    and the column itself is then no row of the budget."""
    if not (definition.joins_series and item.readings) or item.measured_with:
        return False
    return not (item.name in model_names(definition.model) or named(definition.outputs, item.name))


@shared
def _averaged(_quantities: Quantities, definition: Definition) -> list[Output]:
    """An input is the mean of its rows already."""
    modelled = {equation.name for equation in parse_model(definition.model)}
    return [one for one in definition.outputs if one.per_reading and one.name in modelled]


@shared
def _links_in_model(_quantities: Quantities, definition: Definition) -> list[Link]:
    used = model_names(definition.model)
    return [link for link in definition.links if link.name in used]


def _with_rows(quantities: Quantities) -> Case:
    definition, names = quantities.definition, quantities.names
    case = Case(quantities, definition.model.strip())
    items = [item for item in definition.inputs if not _only_feeds_formulas(definition, item)]
    for item in items:
        add_input(case, item)
    used = model_names(definition.model)
    exact = [name for name in used if not (name in names.inputs or name in names.links)]
    case.inputs += [exact_input(quantities, name) for name in exact]
    add_correlations(case)
    keep_as_pattern(case, items, exact)
    return case


def _own_case(quantities: Quantities) -> Case:
    """Without what links bring."""
    definition, pattern = quantities.definition, quantities.common and quantities.common.pattern
    quantities.nominal()
    require_whole_rows(definition, quantities.point)
    case = pattern.case_at(quantities) if isinstance(pattern, Pattern) else _with_rows(quantities)
    for output in _averaged(quantities, definition):
        _average_per_reading(case, output)
    return case


def missing_figures(quantities: Quantities) -> Iterator[Blocked]:
    """Building a case stops at the first that it lacks, but the technician should hear of all."""
    definition = quantities.definition
    names = model_names(definition.model) if definition.model.strip() else ()
    needed = [(name, name) for name in names]
    for item in definition.inputs:
        for width in (item.half_width, item.standard_uncertainty, item.expanded_uncertainty):
            needed += [(name, width) for name in formula_names(width)] if width else ()
    for name, formula in needed:
        try:
            quantities.operand(name, formula)
        except (Blocked, BudgetError) as error:
            if isinstance(error, Blocked) and error.code == "missing":
                yield error


def _bring_along(case: Case, link: Link, other: Case, number: int) -> None:
    """Adds the other point's terms under names of their own, once for all links that lead to it."""
    equations, names = needed_for(other.text, link.of)
    new = {name: f"{name}_at{number}" for name in names}
    present = {item.name for item in case.inputs}
    there = other.quantities
    where = {"nominal": there.nominal(), "unit": there["nominal"][1]}
    for item in other.inputs:
        if item.name in names and new[item.name] not in present:
            copy = replace(item, name=new[item.name])
            if item.name not in other.labels:
                case.inputs.append(copy)
                continue
            label, symbol = other.labels[item.name]
            label = worded(N_("%(label)s, at %(nominal)s\u00a0%(unit)s"), label=label, **where)
            case.add(copy, label, symbol + "′" * number, other.origins[item.name])
    renamed = (_NAME.sub(lambda m: new.get(m[0], m[0]), text) for text in equations)
    case.equations += [text for text in renamed if text not in case.equations]
    case.equations.append(f"{link.name} = {new[link.of]}")


def _has_in_same_role(case: Case, row: Origin) -> bool:
    own = case.origins.get(row.name)
    return own is not None and own.role == row.role


def _correlate_points(case: Case, others: list[Case]) -> None:
    """Within a point its own correlations hold. Between points they hold for common terms only."""
    cases = {one.quantities.point.key: one for one in others}
    within = {
        key: {frozenset((c.first, c.second)): c.coefficient for c in one.correlations}
        for key, one in cases.items()
    }
    case.correlations = []
    for (first, a), (second, b) in combinations(case.origins.items(), 2):
        coefficient = within[a.point].get(frozenset((a.name, b.name)), 0.0)
        if a.point != b.point:
            is_same = _has_in_same_role(cases[a.point], b) and _has_in_same_role(cases[b.point], a)
            is_common = is_same and a.between_points == b.between_points == "common"
            coefficient = (1.0 if a.name == b.name else coefficient) * is_common
        if coefficient:
            case.correlations.append(Correlation(first, second, coefficient))
    for number, other in enumerate(others[1:], 1):
        for group in other.simultaneous:
            brought = (f"{name}_at{number}" for name in group)
            case.simultaneous.append(tuple(name for name in brought if name in case.origins))


class ModelledPoint(Quantities):
    """A point whose formulas may also use the model's names, and the run's summaries."""

    summaries = Summaries({})
    # The role of which it has only one piece, in place of its load.
    piece_of = ""
    # Kept by hand, as `cached_property` slows down every other attribute of the point.
    _own_case: Case | None = None
    _case: Case | None = None

    @property
    def own_case(self) -> Case:
        if self._own_case is None:
            self._own_case = _own_case(self)
        return self._own_case

    @property
    def case(self) -> Case:
        if self._case is None:
            self._case = self._linked_case()
        return self._case

    def _linked_case(self) -> Case:
        if not (links := _links_in_model(self, self.definition)):
            return self.own_case
        case, cases = _own_case(self), {self.index: self.own_case}
        for link in links:
            other = self.neighbours.linked(link, self)
            source = other.own_case if isinstance(other, ModelledPoint) else self.own_case
            is_modelled = link.of in source.labels or needed_for(source.text, link.of)[0]
            if other is None:
                case.absent.add(link.name)
            if other is not None and other is not self and is_modelled:
                cases[other.index] = source
                _bring_along(case, link, source, list(cases).index(other.index))
                continue
            with concerning(link.title):
                exact = source.estimate(Output(name=link.of)) if is_modelled else self[link.name]
            case.inputs.append(Input(link.name, exact[0], unit=exact[1]))
        _correlate_points(case, list(cases.values()))
        return case

    def paired_with(self, other: Quantities, parameter: str) -> "ModelledPoint":
        """This point as if the parameter named that one."""
        variant = self._variant(values={**self.point.values, parameter: other.point.nominal})
        variant.neighbours, variant.index = self.neighbours.without_repeats_of(other), self.index
        return variant

    def _variant(self, **changes: object) -> "ModelledPoint":
        point: MeasuredPoint = self.point.model_copy(update=changes)
        variant = ModelledPoint(
            self.definition, self.measurement, point, rules=self.rules, names=self.names
        )
        variant.test, variant.summaries = self.test, self.summaries
        return variant

    def _with_one_piece(self, role: str, key: str) -> "ModelledPoint":
        piece = self.measurement.equipment[key]
        with concerning(piece):
            own = convert_reading(Decimal(piece.nominal_value or 0), piece.unit, self["nominal"][1])
        equipment = {**self.point.equipment, role: [key]}
        variant = self._variant(nominal=canonical(own), equipment=equipment)
        variant.piece_of = role
        return variant

    def of_formula(self, formula: Formula) -> tuple[float, str]:
        if formula.each_piece in ("", self.piece_of):
            return super().of_formula(formula)
        keys = keys_at(self.measurement, self.point, formula.each_piece)
        each = [self._with_one_piece(formula.each_piece, key)[formula.name] for key in keys]
        return sum(value for value, _unit in each) + 0.0, self.unit(formula.unit)

    def _of_conformity(self, name: str) -> tuple[float, str] | None:
        definition = self.definition
        if name in self.late:
            return self.late[name]
        if name == TOLERANCE_CLASS:
            # A side test has no classes of its own to offer.
            classes = (
                definition.tolerance.classes
                or self.summaries.tests.get(MAIN, definition).tolerance.classes
            )
            names, chosen = (
                [one.name for one in classes],
                self.measurement.specification.tolerance_class,
            )
            return (names.index(chosen) + 1.0 if chosen in names else 0.0), ""
        if name == TOLERANCE_LIMIT:
            raise Blocked(
                "no_limit", N_("“%(name)s” is known only for a point with limits."), name=name
            )
        uncertain = (output.name for output in definition.outputs if output.uncertainty)
        if any(name in (one + STANDARD, one + EXPANDED) for one in uncertain):
            template = N_("“%(name)s” is known only once the point has its result.")
            raise Blocked("too_early", template, name=name)
        return None

    def of_model(self, name: str) -> tuple[float, str]:
        model = self.definition.model
        if not model.strip() or all(equation.name != name for equation in parse_model(model)):
            if name in self.summaries:
                return self.summaries.value(name, self)
            if (output := named(self.definition.outputs, name)) and output.formula:
                unit = self.unit(output.unit)
                return self.formula(output.formula, unit, output.title), unit
            for output in self.definition.outputs:
                if output.per_reading and name == output.name + DEVIATION:
                    return _deviation_per_reading(self.case, output)
            return card_figure(self, name) or self._of_conformity(name) or super().of_model(name)
        return self.case.estimate(named(self.definition.outputs, name) or Output(name=name))


def points_of(
    definition: Definition, measurement: Measurement, *, rules: int = LATEST_RULES
) -> list[ModelledPoint]:
    """Each with its own test as its definition, in the order in which they were measured. Points
    without a key of their own, as in an example, are numbered from 1."""
    tests, measurement = single_tests(definition), with_keys(measurement)
    for test in tests.values():
        measurement = with_implied_units(test, measurement)
    measurement, summaries = with_chosen_equipment(definition, measurement), Summaries(tests)
    points = []
    for name, own in measurements_by_test(definition, measurement).items():
        neighbours, names = Neighbours[Quantities](), Names(tests[name])
        made = [
            ModelledPoint(tests[name], own, one, neighbours, rules=rules, names=names)
            for one in own.points
        ]
        share_among(made)
        for one in made:
            one.test, one.summaries = name, summaries
        if tests[name].joins_series:
            its = [
                p for p in measurement.points if name_of_test(definition, measurement, p) == name
            ]
            for one, members in zip(made, series_groups(its), strict=True):
                one.members = members
        summaries.points[name] += made
        points += made
    for one in points if rules > FIRST_RULES else ():
        one.impossible = impossible_figures(one)
    if definition.tests:
        order = {point.key: index for index, point in enumerate(measurement.points)}
        points.sort(key=lambda one: order[one.point.key])
    return points
