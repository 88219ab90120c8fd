"""The model and every other formula: syntax, names, units and circles."""

from graphlib import CycleError, TopologicalSorter

from django.utils.translation import gettext as _

from ...engine.fits.curve import compile_curve
from ...engine.messages import BudgetError
from ...engine.syntax import Equation, Node, free_names, parse_formula, parse_model
from ..definition import TOLERANCE_LIMIT, Curve, Report
from ..shapes import Path
from .look_ups import check_look_ups
from .mistakes import Mistakes
from .namespace import DEVIATIONS as DEVIATIONS  # Released under this module.
from .namespace import WIDTHS as WIDTHS
from .namespace import Namespace, equations_of, formula_needs, names_of
from .places import Place, column_places, late_place, places, used_names
from .several_tests import in_test


def _check_timing(space: Namespace, place: Place, node: Node, mistakes: Mistakes) -> None:
    """An auxiliary formula may pass a late summary on: it is as late as the fields that use it."""
    for name in names_of(node):
        late = space.late_name(name)
        if name == late == TOLERANCE_LIMIT and not place.limit:
            text = _("“%(name)s” is known only in further limits, requirements and outputs.")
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
        for place in column_places(space, (*path, "columns", index), column, True):
            _check_place(space, place, mistakes)
        if column.formula.strip():
            space = space.with_names({column.name: column.unit})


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
        _check_place(space, late_place((*at, "otherwise"), summary.otherwise, unit), found)
        if other is not space:
            _check_place(space, late_place((*at, "alike"), summary.alike), found)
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
