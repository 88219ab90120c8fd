"""Which readings of joined series a run's settings call for, as its procedure's formulas tell."""

from collections.abc import Iterator

from ..engine.syntax import Call, Chain, Name, Node, names_in, parse_formula, parse_model
from ..procedures.definition import Definition, named
from ..procedures.evaluation.problems import Problems
from ..procedures.evaluation.quantities import Quantities


def _is_setting(test: Definition, name: str, behind: tuple[str, ...] = ()) -> bool:
    """Whether it follows from the choices that are made once for the run."""
    if formula := named(test.formulas, name):
        used = names_in(parse_formula(formula.formula))
        is_plain = not formula.table and name not in behind
        return is_plain and all(_is_setting(test, one.name, (*behind, name)) for one in used)
    chosen = (one for one in test.typed_values if one.choices and one.per == "run")
    return any(one.name == name or named(one.figures, name) for one in chosen)


def _decided(quantities: Quantities, condition: Node) -> bool | None:
    if isinstance(condition, Name) and _is_setting(quantities.definition, condition.name):
        with Problems().caught():
            return bool(quantities[condition.name][0])
    return None


def _names(quantities: Quantities, node: Node) -> Iterator[str]:
    """Without the branch of an `if` that a setting rules out."""
    parts: tuple[Node, ...] = ()
    if isinstance(node, Name):
        yield node.name
    elif isinstance(node, Chain):
        parts = (node.first, *(term for _operator, term, _position in node.rest))
    elif isinstance(node, Call):
        parts = node.arguments
        if node.function == "if" and (holds := _decided(quantities, parts[0])) is not None:
            parts = parts[1:2] if holds else parts[2:]
    for part in parts:
        yield from _names(quantities, part)


def _reached(quantities: Quantities) -> set[str]:
    """Every name that the model and the outputs use, directly or not."""
    test = quantities.definition
    texts = {item.name: [item.formula] for item in test.formulas}
    texts |= {item.name: [item.of, item.where] for item in test.summaries}
    texts |= {item.name: [item.of] for item in test.links}
    for item in test.inputs:
        widths = [item.half_width, item.standard_uncertainty, item.expanded_uncertainty]
        texts[item.name] = [item.value, *widths]
    waiting = [equation.expression for equation in parse_model(test.model)]
    for output in test.outputs:
        if not output.when or _decided(quantities, parse_formula(output.when)) is not False:
            waiting.append(parse_formula(output.formula or output.name))
    found: set[str] = set()
    while waiting:
        for name in set(_names(quantities, waiting.pop())) - found:
            found.add(name)
            waiting += [parse_formula(text) for text in texts.get(name, ()) if text]
    return found


def needed_readings(quantities: Quantities) -> dict[str, list[str]]:
    """By series, the inputs to be read in it. A series that needs none is left out."""
    test = quantities.definition
    inputs = [item.name for item in test.read_inputs]
    every = {series.name: inputs for series in test.series}
    if not (test.joins_series and test.model.strip()):
        return every
    reached, found = _reached(quantities), {}
    for series in every:
        # A name may go on, as INPUT_SERIES_s does.
        used = [
            name
            for name in inputs
            if name in reached or any(f"{one}_".startswith(f"{name}_{series}_") for one in reached)
        ]
        if used:
            found[series] = used
    return found or every
