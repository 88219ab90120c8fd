"""Every field of a test that holds a formula, with what that formula may use and must give."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...engine.units import Unit
from ..definition import Curve, Output, named
from ..shapes import Path
from .namespace import DEVIATIONS, WIDTHS, Namespace, declarations, formula_needs
from .several_tests import roles_of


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


def late_place(path: Path, text: str, unit: Unit | None = None, **more: bool) -> Place:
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
    yield late_place(("tolerance", "reading"), tolerance.reading)
    yield late_place(("tolerance", "step"), tolerance.step, judged)
    for index, one in enumerate(tolerance.classes):
        yield late_place(
            ("tolerance", "classes", index, "formula"), one.formula, judged, needed=True
        )
        yield late_place(("tolerance", "classes", index, "when"), one.when)
    for index, limit in enumerate(tolerance.further):
        at, unit = ("tolerance", "further", index), space.column_unit(limit.output)
        yield late_place((*at, "formula"), limit.formula, unit, needed=True, limit=True)
        yield late_place((*at, "when"), limit.when, limit=True)
    for index, outcome in enumerate(tolerance.outcomes):
        yield Place(("tolerance", "outcomes", index, "above"), outcome.above, judged, needed=True)


def column_places(
    space: Namespace, path: Path, column: Output, is_formula: bool
) -> Iterator[Place]:
    """`is_formula` where a column without a formula has its own name for one."""
    unit = space.parsed(column.unit)
    if column.formula.strip():
        yield late_place((*path, "formula"), column.formula, unit, limit=True)
    elif is_formula:
        yield late_place((*path, "name"), column.name, unit, limit=True)
    yield late_place((*path, "when"), column.when, limit=True)
    yield late_place((*path, "step"), column.step, unit, limit=True)


def _summary_places(space: Namespace) -> Iterator[Place]:
    for index, summary in enumerate(space.definition.summaries):
        at, is_count = ("summaries", index), summary.take == "count"
        unit = None if is_count else space.parsed(summary.unit)
        yield late_place((*at, "of"), summary.of, unit, needed=not is_count)
        yield late_place((*at, "where"), summary.where)
        yield late_place((*at, "alike"), summary.alike)


def places(space: Namespace) -> Iterator[Place]:
    """Of one test, without the columns of its reports."""
    definition = space.definition
    yield from _declared_places(space)
    for index, requirement in enumerate(definition.requirements):
        at = ("requirements", index, "formula")
        yield late_place(at, requirement.formula, needed=True, limit=True)
    yield from _tolerance_places(space)
    for index, curve in enumerate(definition.curves):
        yield from _curve_places(space, ("curves", index), curve)
    result = space.column_unit(definition.result)
    yield Place(("least_uncertainty",), definition.least_uncertainty, result, model=True)
    yield from _summary_places(space)
    for index, output in enumerate(definition.outputs):
        yield from column_places(space, ("outputs", index), output, space.is_side)
    for index, report in enumerate(definition.reports):
        yield late_place(("reports", index, "each"), report.each)
        yield late_place(("reports", index, "when"), report.when)


def used_names(space: Namespace) -> set[str]:
    """All that a test's formulas name."""
    definition = space.definition
    columns = [*definition.outputs, *(c for report in definition.reports for c in report.columns)]
    texts = [place.text for place in places(space)] + [one.of for one in definition.links]
    texts += [text for c in columns for text in (c.formula or c.name, c.when, c.step)]
    used = {name for text in texts for name in formula_needs(text)}
    return used | {name for equation in space.equations for name in space.needs(equation)}
