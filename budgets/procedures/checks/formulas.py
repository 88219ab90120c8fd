"""The model and every other formula: syntax, names, units and circles."""

from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from django.utils.translation import gettext as _

from ...engine.fits.curve import compile_curve
from ...engine.messages import BudgetError
from ...engine.syntax import Equation, free_names, parse_formula, parse_model
from ...engine.units import Unit
from ..definition import Curve, named
from ..shapes import Path
from .mistakes import Mistakes
from .namespace import Namespace, declarations, equations_of, formula_needs, names_of

WIDTHS = ("half_width", "standard_uncertainty", "expanded_uncertainty")
DEVIATIONS = ("pooled_standard_deviation", "single_standard_deviation")


@dataclass(frozen=True)
class Place:
    """A field with a formula, the unit that it must give, and whether the model is known there."""

    path: Path
    text: str
    unit: Unit | None = None
    model: bool = False
    needed: bool = False


def _column_unit(space: Namespace, name: str) -> Unit | None:
    output = named(space.definition.outputs, name)
    return (space.parsed(output.unit) if output else None) or space.unit_of(name)


def _curve_places(space: Namespace, path: Path, curve: Curve) -> Iterator[Place]:
    for key in ("segments", "where", "minimum_points"):
        yield Place((*path, key), getattr(curve, key), model=True)
    for key in ("low", "high", "step"):
        yield Place((*path, key), getattr(curve, key), _column_unit(space, curve.x), True)
    for index, coefficient in enumerate(curve.coefficients):
        at = (*path, "coefficients", index)
        yield Place((*at, "when"), coefficient.when, model=True)
        for key in ("value", "usual", "usual_uncertainty"):
            yield Place((*at, key), getattr(coefficient, key), space.parsed(coefficient.unit), True)


def places(space: Namespace) -> Iterator[Place]:
    definition = space.definition
    nominal, judged = space.unit_of("nominal"), _column_unit(space, definition.judged_output)
    yield Place(("nominal", "spacing"), definition.nominal.spacing, nominal)
    for _name, entry in declarations(definition):
        unit = nominal if entry.path[0] == "links" else space.parsed(entry.unit)
        yield Place(entry.formula_path, entry.formula, unit, needed=entry.path[0] == "formulas")
    for index, role in enumerate(definition.roles):
        yield Place(("roles", index, "when"), role.when, needed=bool(role.stands_for))
    for index, item in enumerate(definition.inputs):
        for key in (*WIDTHS, *DEVIATIONS):
            yield Place(("inputs", index, key), getattr(item, key), space.parsed(item.unit))
        yield Place(("inputs", index, "coverage_factor"), item.coverage_factor)
    for index, requirement in enumerate(definition.requirements):
        yield Place(("requirements", index, "formula"), requirement.formula, None, True, True)
    tolerance = definition.tolerance
    yield Place(("tolerance", "reading"), tolerance.reading, model=True)
    yield Place(("tolerance", "step"), tolerance.step, judged, True)
    for index, one in enumerate(tolerance.classes):
        yield Place(("tolerance", "classes", index, "formula"), one.formula, judged, True, True)
        yield Place(("tolerance", "classes", index, "when"), one.when, model=True)
    for index, limit in enumerate(tolerance.further):
        unit = _column_unit(space, limit.output)
        yield Place(("tolerance", "further", index, "formula"), limit.formula, unit, True, True)
    for index, outcome in enumerate(tolerance.outcomes):
        yield Place(("tolerance", "outcomes", index, "above"), outcome.above, judged, needed=True)
    for index, curve in enumerate(definition.curves):
        yield from _curve_places(space, ("curves", index), curve)


def _check_place(space: Namespace, place: Place, mistakes: Mistakes) -> None:
    if not place.text.strip():
        if place.needed:
            mistakes.missing(place.path)
        return
    with mistakes.caught(place.path):
        node = parse_formula(place.text)
        if space.check_names(place.path, node, mistakes, model=place.model):
            space.typed(place.text, Equation("=", node, place.text.strip(), 0), place.unit)


def _check_circles(space: Namespace, mistakes: Mistakes) -> set[str]:
    """Reports each circle at every formula in it, and returns their names."""
    graph: dict[str, list[str]] = {name: space.needs(name) for name in space.names}
    circular: set[str] = set()
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return circular
        except CycleError as error:
            circle = error.args[1][::-1]
        text = _("The formulas go in a circle: %(names)s.") % {"names": " → ".join(circle)}
        for name in circle:
            entry = space.entries.get(name)
            mistakes.add(entry.formula_path if entry else ("model",), "circular", text)
            circular.add(name)
            graph[name] = []


def _check_model(space: Namespace, circular: set[str], mistakes: Mistakes) -> None:
    model, path = space.definition.model, ("model",)
    if not model.strip():
        return mistakes.missing(path)
    with mistakes.caught(path):
        parse_model(model)
    defined = set(space.entries)
    for equation in equations_of(space.definition):
        if equation.name in defined or equation.name == "pi":
            text = _("The name “%(name)s” is already in use.")
            mistakes.add(path, "duplicate", text % {"name": equation.name})
        for name in names_of(equation.expression):
            if name in space.equations and name not in defined | circular:
                text = _("Put the equation for “%(name)s” above the one that uses it.")
                mistakes.add(path, "order", text % {"name": name})
        defined.add(equation.name)
        if space.check_names(path, equation.expression, mistakes, model=True):
            with mistakes.caught(path):
                space.typed(model, equation)


def _curve_needs(formula: str) -> list[str]:
    try:
        return list(free_names(parse_model(formula)))
    except BudgetError:
        return formula_needs(formula)


def _check_along(
    space: Namespace, path: Path, curve: Curve, formula: str, mistakes: Mistakes
) -> list[str]:
    """A formula of the curve's variable and coefficients. Returns the names that it uses."""
    own, used = [curve.variable, *(one.name for one in curve.coefficients)], _curve_needs(formula)
    unknown = [name for name in used if name not in (*own, *space.names)]
    for name in unknown:
        mistakes.unknown(path, name, [*own, *space.names])
    if not unknown:
        with mistakes.caught(path):
            compile_curve(formula, list(dict.fromkeys([*own, *used])))
    return used


def _check_curve(space: Namespace, path: Path, curve: Curve, mistakes: Mistakes) -> None:
    if curve.model_error:
        _check_along(space, (*path, "model_error"), curve, curve.model_error, mistakes)
    for shape in curve.departures:
        _check_along(space, (*path, "departures"), curve, shape, mistakes)
    if not curve.formula:
        if curve.coefficients:
            mistakes.missing((*path, "formula"))
        return
    used = _check_along(space, (*path, "formula"), curve, curve.formula, mistakes)
    for index, one in enumerate(curve.coefficients):
        if used and one.name and one.name not in used and not one.value:
            text = _("The curve's formula does not use this coefficient.")
            mistakes.add((*path, "coefficients", index, "name"), "unused", text)


def _check_columns(space: Namespace, mistakes: Mistakes) -> None:
    for index, output in enumerate(space.definition.outputs):
        given, wanted = space.unit_of(output.name), space.parsed(output.unit)
        if given is not None and wanted is not None:
            with mistakes.caught(("outputs", index, "unit")):
                given.factor_to(wanted)


def check_formulas(space: Namespace, mistakes: Mistakes) -> None:
    _check_model(space, _check_circles(space, mistakes), mistakes)
    for place in places(space):
        _check_place(space, place, mistakes)
    for index, curve in enumerate(space.definition.curves):
        _check_curve(space, ("curves", index), curve, mistakes)
    _check_columns(space, mistakes)
