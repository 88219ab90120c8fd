"""What goes together within one test: columns, joined series, a frequency, having no result."""

from django.utils.translation import gettext as _

from ...engine.syntax import is_name
from ...engine.units import compatible
from ..definition import Definition, Output, named
from ..shapes import Path
from .mistakes import Mistakes
from .namespace import Namespace


def _check_column(path: Path, column: Output, is_formula: bool, mistakes: Mistakes) -> None:
    if is_formula:
        text = _(
            "This column is worked out by a formula, without a budget, so it cannot have this."
        )
        for key in ("uncertainty", "per_reading"):
            if getattr(column, key):
                mistakes.add((*path, key), "column", text)
    given = [
        key for key in ("decimals", "digits", "step") if getattr(column, key) not in (None, "")
    ]
    if len(given) > 1:
        text = _("Give only one of decimal places, significant digits and a step.")
        mistakes.add((*path, given[-1]), "column", text)


def _check_columns(space: Namespace, mistakes: Mistakes) -> None:
    definition = space.definition
    for index, output in enumerate(definition.outputs):
        is_formula = space.is_side or bool(output.formula.strip())
        # While a test has a model but no result yet, only that is reported.
        if not (space.is_side and definition.model.strip()):
            _check_column(("outputs", index), output, is_formula, mistakes)
        if output.when.strip() and output.name == definition.result:
            text = _("Every point must give the result, so it cannot have a condition.")
            mistakes.add(("outputs", index, "when"), "column", text)
    for index, report in enumerate(definition.reports):
        if not report.columns:
            mistakes.missing(("reports", index, "columns"))
        for position, column in enumerate(report.columns):
            _check_column(("reports", index, "columns", position), column, True, mistakes)


def _check_side_test(definition: Definition, mistakes: Mistakes) -> None:
    if definition.model.strip():
        text = _("A test with a model needs a result. For a side test, leave the model empty.")
        return mistakes.add(("result",), "result", text)
    for key in ("least_uncertainty", "curves", "correlations", "simultaneous"):
        if getattr(definition, key):
            text = _(
                "A side test has no budget. Remove this, or give the test a model and a result."
            )
            mistakes.add((key,), "side_test", text)


def _check_joining(definition: Definition, mistakes: Mistakes) -> None:
    if not definition.series:
        mistakes.add(("joins_series",), "series", _("There are no series to join. Add them first."))
    columns = {item.name for item in definition.read_inputs}
    for index, series in enumerate(definition.series):
        if not is_name(f"x_{series.name}"):
            text = _("A name has only letters, digits and underscores, and starts with a letter.")
            mistakes.add(("series", index, "name"), "name", text)
        for name in sorted(columns & {f"{column}_{series.name}" for column in columns}):
            text = _("The name “%(name)s” is already in use.") % {"name": name}
            mistakes.add(("series", index, "name"), "duplicate", text)
    for index, link in enumerate(definition.links):
        if link.series:
            text = _("Joined series are one point. Use INPUT_SERIES for the mean in one of them.")
            mistakes.add(("links", index, "series"), "series", text)


def _check_frequency(definition: Definition, mistakes: Mistakes) -> None:
    parameter = named(definition.typed_values, definition.frequency)
    if definition.frequency and parameter and not compatible(parameter.unit, "Hz"):
        text = _("“%(name)s” must be in a unit of frequency, such as Hz.")
        mistakes.add(("frequency",), "units", text % {"name": parameter.name})


def check_test(space: Namespace, mistakes: Mistakes) -> None:
    _check_columns(space, mistakes)
    _check_frequency(space.definition, mistakes)
    if space.is_side:
        _check_side_test(space.definition, mistakes)
    if space.definition.joins_series:
        _check_joining(space.definition, mistakes)
