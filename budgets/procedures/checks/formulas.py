"""The model and every other formula: syntax, names, units and circles."""

from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from django.utils.translation import gettext as _

from ...engine.fits.curve import compile_curve
from ...engine.messages import BudgetError
from ...engine.syntax import Equation, Node, free_names, parse_formula, parse_model
from ...engine.units import Unit
from ..definition import TOLERANCE_LIMIT, Curve, Output, Report, named
from ..shapes import Path
from .look_ups import check_look_ups
from .mistakes import Mistakes
from .namespace import DEVIATIONS as DEVIATIONS  # Released under this module.
from .namespace import WIDTHS as WIDTHS
from .namespace import Namespace, declarations, equations_of, formula_needs, names_of
from .several_tests import in_test, roles_of


@dataclass(frozen=True)
class Place:
    """A field with a formula, the unit that it must give, and whether the model is known there.
    A `late` one is worked out after the budget, and with `limit` after the point's limits too."""

    path: Path
    text: str
    unit: Unit | None = None
    model: bool = False
    needed: bool = False
    late: bool = False
    limit: bool = False


def _late(path: Path, text: str, unit: Unit | None = None, **more: bool) -> Place:
    return Place(path, text, unit, model=True, late=True, **more)


def _curve_places(space: Namespace, path: Path, curve: Curve) -> Iterator[Place]:
    for key in ("segments", "where", "minimum_points"):
        yield Place((*path, key), getattr(curve, key), model=True)
    for key in ("low", "high", "step"):
        yield Place((*path, key), getattr(curve, key), space.column_unit(curve.x), True)
    for index, coefficient in enumerate(curve.coefficients):
        at = (*path, "coefficients", index)
        yield Place((*at, "when"), coefficient.when, model=True)
        for key in ("value", "usual", "usual_uncertainty"):
            yield Place((*at, key), getattr(coefficient, key), space.parsed(coefficient.unit), True)


def _declared_places(space: Namespace) -> Iterator[Place]:
    definition, nominal = space.definition, space.unit_of("nominal")
    yield Place(("nominal", "spacing"), definition.nominal.spacing, nominal)
    for text in definition.nominal.formulas:
        yield Place(("nominal", "formulas"), text, nominal)
    for _name, entry in declarations(definition):
        if entry.path[0] != "formulas":
            unit = nominal if entry.path[0] == "links" else space.parsed(entry.unit)
            yield Place(entry.formula_path, entry.formula, unit)
    for index, formula in enumerate(definition.formulas):
        table = named(definition.tables, formula.table) if formula.table else None
        unit = space.parsed(table.argument_unit if table else formula.unit)
        yield Place(("formulas", index, "formula"), formula.formula, unit, needed=True)
        if table:
            yield Place(("formulas", index, "column"), formula.column, needed=True)
    own_roles = roles_of(space)
    for index, role in enumerate(definition.roles):
        if role.name in own_roles:
            yield Place(("roles", index, "when"), role.when, needed=bool(role.stands_for))
    for index, item in enumerate(definition.inputs):
        for key in (*WIDTHS, *DEVIATIONS):
            yield Place(("inputs", index, key), getattr(item, key), space.parsed(item.unit))
        yield Place(("inputs", index, "coverage_factor"), item.coverage_factor)
        yield Place(("inputs", index, "freedom"), item.freedom)


def _tolerance_places(space: Namespace) -> Iterator[Place]:
    tolerance, judged = (
        space.definition.tolerance,
        space.column_unit(space.definition.judged_output),
    )
    yield _late(("tolerance", "reading"), tolerance.reading)
    yield _late(("tolerance", "step"), tolerance.step, judged)
    for index, one in enumerate(tolerance.classes):
        yield _late(("tolerance", "classes", index, "formula"), one.formula, judged, needed=True)
        yield _late(("tolerance", "classes", index, "when"), one.when)
    for index, limit in enumerate(tolerance.further):
        at, unit = ("tolerance", "further", index), space.column_unit(limit.output)
        yield _late((*at, "formula"), limit.formula, unit, needed=True, limit=True)
        yield _late((*at, "when"), limit.when, limit=True)
    for index, outcome in enumerate(tolerance.outcomes):
        yield Place(("tolerance", "outcomes", index, "above"), outcome.above, judged, needed=True)


def _column_places(
    space: Namespace, path: Path, column: Output, is_formula: bool
) -> Iterator[Place]:
    """`is_formula` where a column without a formula has its own name for one."""
    unit = space.parsed(column.unit)
    if column.formula.strip():
        yield _late((*path, "formula"), column.formula, unit, limit=True)
    elif is_formula:
        yield _late((*path, "name"), column.name, unit, limit=True)
    yield _late((*path, "when"), column.when, limit=True)
    yield _late((*path, "step"), column.step, unit, limit=True)


def _summary_places(space: Namespace) -> Iterator[Place]:
    for index, summary in enumerate(space.definition.summaries):
        at, is_count = ("summaries", index), summary.take == "count"
        unit = None if is_count else space.parsed(summary.unit)
        yield _late((*at, "of"), summary.of, unit, needed=not is_count)
        yield _late((*at, "where"), summary.where)
        yield _late((*at, "alike"), summary.alike)


def places(space: Namespace) -> Iterator[Place]:
    """Of one test, without the columns of its reports."""
    definition = space.definition
    yield from _declared_places(space)
    for index, requirement in enumerate(definition.requirements):
        yield _late(("requirements", index, "formula"), requirement.formula, needed=True)
    yield from _tolerance_places(space)
    for index, curve in enumerate(definition.curves):
        yield from _curve_places(space, ("curves", index), curve)
    result = space.column_unit(definition.result)
    yield Place(("least_uncertainty",), definition.least_uncertainty, result, model=True)
    yield from _summary_places(space)
    for index, output in enumerate(definition.outputs):
        yield from _column_places(space, ("outputs", index), output, space.is_side)
    for index, report in enumerate(definition.reports):
        yield _late(("reports", index, "each"), report.each)
        yield _late(("reports", index, "when"), report.when)


def _check_timing(space: Namespace, place: Place, node: Node, mistakes: Mistakes) -> None:
    """An auxiliary formula may pass a late summary on: it is as late as the fields that use it."""
    for name in names_of(node):
        late = space.late_name(name)
        if name == late == TOLERANCE_LIMIT and not place.limit:
            text = _("“%(name)s” is known only in further limits and in the formulas of outputs.")
        elif not late or place.late or (late != name and place.path[0] == "formulas"):
            continue
        elif late == name:
            text = _("“%(name)s” is known only after the budget, so this formula cannot use it.")
        else:
            text = _(
                "“%(name)s” needs “%(late)s”, which is known only after the budget, so this "
                "formula cannot use it."
            )
        mistakes.add(place.path, "too_early", text % {"name": name, "late": late})


def _check_place(space: Namespace, place: Place, mistakes: Mistakes) -> None:
    if not place.text.strip():
        if place.needed:
            mistakes.missing(place.path)
        return
    with mistakes.caught(place.path):
        node = parse_formula(place.text)
        if space.check_names(place.path, node, mistakes, model=place.model):
            _check_timing(space, place, node, mistakes)
            space.typed(place.text, Equation("=", node, place.text.strip(), 0), place.unit)


def _check_report(space: Namespace, path: Path, report: Report, mistakes: Mistakes) -> None:
    """A column may use the earlier ones."""
    for index, column in enumerate(report.columns):
        for place in _column_places(space, (*path, "columns", index), column, True):
            _check_place(space, place, mistakes)
        if column.formula.strip():
            space = space.with_names({column.name: column.unit})


def used_names(space: Namespace) -> set[str]:
    """All that a test's formulas name."""
    definition = space.definition
    columns = [*definition.outputs, *(c for report in definition.reports for c in report.columns)]
    texts = [place.text for place in places(space)] + [one.of for one in definition.links]
    texts += [text for c in columns for text in (c.formula or c.name, c.when, c.step)]
    used = {name for text in texts for name in formula_needs(text)}
    return used | {name for equation in space.equations for name in space.needs(equation)}


def _check_asking(space: Namespace, mistakes: Mistakes) -> None:
    """These two formulas of a summary are worked out in each test that uses it."""
    used = used_names(space) if space.summaries else set()
    for name, (owner, summary) in space.summaries.items():
        if name not in used:
            continue
        other = space.of_test(owner)
        at: Path = ("summaries", other.definition.summaries.index(summary))
        found = Mistakes()
        unit = space.parsed(summary.unit)
        _check_place(space, _late((*at, "otherwise"), summary.otherwise, unit), found)
        if other is not space:
            _check_place(space, _late((*at, "alike"), summary.alike), found)
        for mistake in found:
            text = mistake.text if other is space else in_test(space, mistake.text)
            mistakes.within(other.path).add(mistake.path, mistake.code, text)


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
    if space.is_side and not model.strip():
        return None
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
            _check_timing(space, Place(path, model), equation.expression, mistakes)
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
        if given is not None and wanted is not None and not (output.formula or space.is_side):
            with mistakes.caught(("outputs", index, "unit")):
                given.factor_to(wanted)


def check_formulas(space: Namespace, mistakes: Mistakes) -> None:
    _check_model(space, _check_circles(space, mistakes), mistakes)
    for place in places(space):
        _check_place(space, place, mistakes)
    for index, curve in enumerate(space.definition.curves):
        _check_curve(space, ("curves", index), curve, mistakes)
    for index, report in enumerate(space.definition.reports):
        _check_report(space, ("reports", index), report, mistakes)
    _check_asking(space, mistakes)
    check_look_ups(space, mistakes)
    _check_columns(space, mistakes)
