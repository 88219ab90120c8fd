"""Fields that name another part of the procedure. The editor offers what the checks accept."""

import re
from collections.abc import Iterable
from operator import attrgetter

from ...engine.quantity_kinds import KINDS
from ..definition import Definition, Named
from ..presentation.words import VERDICTS
from ..shapes import Path
from .namespace import Namespace

_OF_SEGMENTS = ("a1", "b1", "a2", "b2", "a3", "b3")


def pattern_of(path: Path) -> str:
    """A path without its positions, such as `inputs.measured_with`."""
    return ".".join(key for key in path if isinstance(key, str))


def _names(items: Iterable[Named]) -> list[str]:
    return [item.name for item in items if item.name]


def _of_all_tests(whole: Definition) -> dict[str, list[str]]:
    """For the fields that lie outside the tests, and may name a part of any."""

    def names(key: str) -> list[str]:
        items = (item for test in (whole, *whole.tests) for item in attrgetter(key)(test))
        return list(dict.fromkeys(_names(items)))

    curves = [*whole.curves, *(curve for test in whole.tests for curve in test.curves)]
    reports = [*whole.reports, *(report for test in whole.tests for report in test.reports)]
    figures = names("outputs") + _names(one for curve in curves for one in curve.coefficients)
    if any(not curve.formula for curve in curves):
        figures += _OF_SEGMENTS
    figures += _names(column for report in reports for column in report.columns)
    return {
        "roles.junction": names("inputs"),
        "roles.signal_terms": names("inputs"),
        "example.specification.tolerance_class": names("tolerance.classes"),
        "example.points.test": _names(whole.tests),
        "example.points.series": names("series"),
        "example.points.outcome": names("outcomes"),
        "example.expected.output": list(dict.fromkeys(figures)),
        "example.expected.curve": names("curves"),
        "example.expected.report": names("reports"),
        "example.expected.verdict": [*VERDICTS, *names("outcomes")],
    }


def names_itself(space: Namespace, path: Path) -> bool:
    """Whether this is the name of an output that is a formula, and so may be any."""
    if pattern_of(path) != "outputs.name":
        return False
    outputs = space.definition.outputs[int(path[1]) :]
    return space.is_side or bool(outputs and outputs[0].formula.strip())


def references(space: Namespace) -> dict[str, list[str]]:
    """By the pattern of a path within the test."""
    definition = space.definition
    inputs, outputs = _names(definition.inputs), _names(definition.outputs)
    standards = _names(role for role in definition.roles if role.standard)
    uncertain = _names(output for output in definition.outputs if output.uncertainty)
    modelled = _names(output for output in definition.outputs if not output.formula)
    early = [name for name in space.names if not space.late_name(name)]
    early = [n for n in early if n in space.equations or not space.entries[n].is_output]
    columns = list(dict.fromkeys([*reversed(space.equations), *inputs, *early]))
    numbers = (one for one in definition.typed_values if not (one.free_text or one.choices))
    return {
        **_of_all_tests(space.whole),
        "applies_to": list(KINDS),
        "frequency": _names(numbers),
        "formulas.table": _names(definition.tables),
        "formulas.each_piece": _names(role for role in definition.roles if role.pieces),
        "result": uncertain,
        "roles.stands_for": _names(definition.roles),
        "roles.read_with": standards,
        "links.of": columns,
        "links.series": _names(definition.series),
        "inputs.measured_with": standards,
        "inputs.single_like": _names(definition.read_inputs),
        "correlations.between": inputs,
        "simultaneous": _names(definition.read_inputs),
        "outputs.name": columns,
        "curves.x": ["nominal", *modelled],
        "curves.y": modelled,
        "curves.breakpoints": _names(definition.parameters),
        "tolerance.output": uncertain,
        "tolerance.further.output": outputs,
        "tolerance.outcomes.outcome": _names(definition.outcomes),
        "tolerance.each_lower": _names(p for p in definition.parameters if p.per == "point"),
        "requirements.classes": _names(definition.tolerance.classes),
        "requirements.term": inputs,
    }


def placeholders(source: str) -> list[str]:
    """The names in braces, each of which a choice's or a series' name replaces."""
    return re.findall(r"\{([^{}]*)\}", source)


def variants(definition: Definition) -> dict[str, list[str]]:
    """What each placeholder of a parameter's source can become."""
    found = {one.name: _names(one.choices) for one in definition.typed_values if one.choices}
    return {**found, "series": _names(definition.series)}
