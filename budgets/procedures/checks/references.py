"""Fields that name another part of the procedure. The editor offers what the checks accept."""

import re
from collections.abc import Iterable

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


def references(space: Namespace) -> dict[str, list[str]]:
    definition = space.definition
    inputs, outputs = _names(definition.inputs), _names(definition.outputs)
    standards = _names(role for role in definition.roles if role.standard)
    uncertain = _names(output for output in definition.outputs if output.uncertainty)
    coefficients = _names(one for curve in definition.curves for one in curve.coefficients)
    if any(not curve.formula for curve in definition.curves):
        coefficients += _OF_SEGMENTS
    columns = list(dict.fromkeys([*reversed(space.equations), *inputs, *space.names]))
    return {
        "result": uncertain,
        "roles.stands_for": _names(definition.roles),
        "roles.read_with": standards,
        "roles.junction": inputs,
        "roles.signal_terms": inputs,
        "links.of": columns,
        "links.series": _names(definition.series),
        "inputs.measured_with": standards,
        "inputs.single_like": _names(definition.read_inputs),
        "correlations.between": inputs,
        "simultaneous": _names(definition.read_inputs),
        "outputs.name": columns,
        "curves.x": ["nominal", *outputs],
        "curves.y": outputs,
        "curves.breakpoints": _names(definition.parameters),
        "tolerance.output": uncertain,
        "tolerance.further.output": uncertain,
        "tolerance.outcomes.outcome": _names(definition.outcomes),
        "tolerance.each_lower": _names(p for p in definition.parameters if p.per == "point"),
        "requirements.classes": _names(definition.tolerance.classes),
        "requirements.term": inputs,
        "example.specification.tolerance_class": _names(definition.tolerance.classes),
        "example.points.series": _names(definition.series),
        "example.points.outcome": _names(definition.outcomes),
        "example.expected.output": list(dict.fromkeys([*outputs, *coefficients])),
        "example.expected.curve": _names(definition.curves),
        "example.expected.verdict": [*VERDICTS, *_names(definition.outcomes)],
    }


def placeholders(source: str) -> list[str]:
    """The names in braces, each of which a choice's or a series' name replaces."""
    return re.findall(r"\{([^{}]*)\}", source)


def variants(definition: Definition) -> dict[str, list[str]]:
    """What each placeholder of a parameter's source can become."""
    found = {one.name: _names(one.choices) for one in definition.typed_values if one.choices}
    return {**found, "series": _names(definition.series)}
