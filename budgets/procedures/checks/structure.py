"""Everything but the formulas: names, texts, units, references, widths and correlations."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from instruments.equipment.kinds import fitting_kinds

from ...engine.inputs import from_distribution
from ...engine.syntax import is_name
from ...engine.units import parse_unit
from ..definition import (
    BUILT_IN,
    CHANNEL,
    SPREAD,
    Definition,
    Input,
    Named,
    Parameter,
    ProcedureTest,
    named,
)
from ..evaluation.standards import TERMS
from ..measurement import Band, Limit
from ..schema import Text
from ..shapes import Path, parts
from .formulas import DEVIATIONS, WIDTHS
from .mistakes import Mistakes
from .namespace import Namespace, declarations, formula_needs
from .one_test import check_test
from .references import names_itself, pattern_of, placeholders, references, variants

LONGEST_TITLE = 300
# In characters. The names that a document prints have to fit its heading and its labels.
_LONGEST = {"title": LONGEST_TITLE, "document_title": 80, "item_name": 60, "designation": 60}
_NEEDED = {"result", "links.of", "correlations.between", "outputs.name", "curves.x", "curves.y"}
_NEEDED |= {"tolerance.further.output"}
# Lists whose items a technician or a customer sees, and so must have a label.
_SEEN = {"series", "outcomes", "roles", "conditions", "checks", "inputs", "outputs", "curves"}
_SEEN |= {"tests", "reports", "reports.columns"}
_UNITS = ("unit", "argument_unit", "equivalent_unit", "instrument_units")


def _unique(names: Iterable[tuple[Path, str]], taken: set[str], mistakes: Mistakes) -> None:
    for path, name in names:
        if name and name in taken:
            text = _("The name “%(name)s” is already in use.")
            mistakes.add((*path, "name"), "duplicate", text % {"name": name})
        taken.add(name)


def _check_names(definition: Definition, mistakes: Mistakes) -> None:
    declared = [(entry.path, name) for name, entry in declarations(definition)]
    declared += [(("summaries", i), one.name) for i, one in enumerate(definition.summaries)]
    reserved = {*BUILT_IN, *(item.name + SPREAD for item in definition.read_inputs)}
    for item in definition.inputs:
        if item.measured_with:
            reserved |= {f"{item.name}_{suffix}" for suffix in ("obs", *TERMS)}
    _unique(declared, reserved, mistakes)
    roles = [(("roles", index), role.name) for index, role in enumerate(definition.roles)]
    _unique(roles, {"instrument"}, mistakes)
    tests = [(("tests", index), test.name) for index, test in enumerate(definition.tests)]
    for path, name in [*declared, *roles, *tests]:
        if name and not is_name(name):
            text = _("A name has only letters, digits and underscores, and starts with a letter.")
            mistakes.add((*path, "name"), "name", text)


def _check_text(path: Path, text: Text, mistakes: Mistakes) -> None:
    is_label = path[-1] == "label" and pattern_of(path[:-1]) in _SEEN
    if text or is_label or path[-1] in ("title", "message"):
        if not text.en.strip():
            mistakes.add((*path, "en"), "translation", _("The English text is missing."))
        if not text.cs.strip():
            mistakes.add((*path, "cs"), "translation", _("The Czech text is missing."))


def _check_length(path: Path, part: Any, mistakes: Mistakes) -> None:
    if len(path) == 1 and (limit := _LONGEST.get(str(path[0]))):
        texts = (part.en, part.cs) if isinstance(part, Text) else (part,)
        if max(map(len, texts)) > limit:
            mistakes.add(path, "long", _("Use at most %(limit)s characters.") % {"limit": limit})


def _check_range(path: Path, part: Any, mistakes: Mistakes) -> None:
    pairs = [("min", "max"), ("range_min", "range_max"), ("frequency_low", "frequency_high")]
    if isinstance(part, Band | Limit):
        pairs.append(("low", "high"))
    for low, high in pairs:
        ends = getattr(part, low, None), getattr(part, high, None)
        if ends[0] and ends[1] and Decimal(ends[0]) > Decimal(ends[1]):
            mistakes.add((*path, high), "range", _("The upper end is below the lower one."))


def _is_unit(pattern: str) -> bool:
    """One that the engine converts by. A coefficient's unit is only printed."""
    *outer, key = pattern.split(".")
    return key in _UNITS and not {"coefficients", "values", "readings"} & set(outer)


def _own_parts(space: Namespace) -> Iterator[tuple[Path, Any]]:
    """The main test answers for all that is common, and for the others' names and labels."""
    for key, value in space.definition:
        if key == "tests":
            yield (key,), value
            for index, test in enumerate(value):
                yield (key, index), test
                yield (key, index, "label"), test.label
        elif space.test is None or key in ProcedureTest.model_fields:
            yield from parts(value, (key,))


def _check_parts(space: Namespace, mistakes: Mistakes) -> None:
    known = references(space)
    needed = _NEEDED - {"result"} if space.is_side else _NEEDED
    for path, part in _own_parts(space):
        pattern = pattern_of(path)
        _check_range(path, part, mistakes)
        _check_length(path, part, mistakes)
        if isinstance(part, Text):
            _check_text(path, part, mistakes)
        elif isinstance(part, Named) and not part.name:
            mistakes.missing((*path, "name"))
        elif isinstance(part, list) and part and isinstance(part[0], Named):
            _unique((((*path, i), one.name) for i, one in enumerate(part)), set(), mistakes)
        elif not isinstance(part, str) or names_itself(space, path):
            continue
        elif pattern in ("result", "tolerance.output") and part and part not in known[pattern]:
            text = _("“%(name)s” is not an output with an uncertainty.")
            mistakes.add(path, "result", text % {"name": part})
        elif pattern in known:
            mistakes.refer(path, part, known[pattern], needed=pattern in needed)
        elif _is_unit(pattern) and part != CHANNEL:
            with mistakes.caught(path):
                parse_unit(part)


def _check_widths(path: Path, item: Input, mistakes: Mistakes) -> None:
    given = [key for key in WIDTHS if getattr(item, key).strip()]
    if item.readings:
        text = _("Readings give their own uncertainty. Make this a separate input.")
        for key in [*given, *["value"] * (item.value != "0")]:
            mistakes.add((*path, key), "width", text)
        return
    for key in DEVIATIONS:
        if getattr(item, key):
            mistakes.add((*path, key), "width", _("This applies only to an input with readings."))
    if not given and not item.measured_with:
        key = "standard_uncertainty" if item.distribution == "normal" else "half_width"
        text = _("Give a half-width, a standard uncertainty or an expanded uncertainty.")
        mistakes.add((*path, key), "width", text)
    elif given:
        widths: dict[str, Any] = dict.fromkeys(given, 1.0)
        if item.expanded_uncertainty:
            widths["coverage_factor"] = 2.0
        with mistakes.caught((*path, given[-1])):
            from_distribution(item.name, 0.0, item.distribution, beta=item.beta, **widths)


def _check_kind(path: Path, item: Input, mistakes: Mistakes) -> None:
    fitting = fitting_kinds("" if item.unit == CHANNEL else item.unit)
    if item.quantity_kind not in ("", *fitting):
        text = _("Leave this empty, or write one of: %(kinds)s.")
        mistakes.add(path, "quantity_kind", text % {"kinds": ", ".join(fitting)})


def _check_inputs(space: Namespace, mistakes: Mistakes) -> None:
    definition = space.definition
    # Only through these does an input's uncertainty reach a budget.
    counted = {name for equation in space.equations for name in space.needs(equation)}
    counted |= {output.name for output in definition.outputs}
    counted |= {link.of for link in definition.links}
    counted |= {name for role in definition.roles for name in (role.junction, *role.signal_terms)}
    for index, item in enumerate(definition.inputs):
        if not space.is_side:
            _check_widths(("inputs", index), item, mistakes)
        _check_kind(("inputs", index, "quantity_kind"), item, mistakes)
        if space.equations and item.name and item.name not in counted and not item.readings:
            text = _("The model does not use this input, so its uncertainty would not count.")
            mistakes.add(("inputs", index, "name"), "unused", text)


def _check_links(space: Namespace, mistakes: Mistakes) -> None:
    links = {link.name for link in space.definition.links}
    modelled = {name for equation in space.equations for name in space.needs(equation)}
    for index, link in enumerate(space.definition.links):
        if link.name and link.name in space.reach(link.of):
            text = _("The formulas go in a circle: %(names)s.")
            circle = {"names": f"{link.name} → {link.of} → {link.name}"}
            mistakes.add(("links", index, "of"), "circular", text % circle)
        elif (
            link.name in modelled
            and link.of in space.equations
            and space.reach(link.of) & links & modelled
        ):
            text = _("In the model, a value from another point cannot itself use such a value.")
            mistakes.add(("links", index, "of"), "link", text)
        if link.optional and link.name in modelled & space.reach(space.definition.result):
            text = _("The result uses this value, so its point cannot be missing.")
            mistakes.add(("links", index, "optional"), "link", text)


def _behind(space: Namespace, names: Iterable[str], *, bypassing: str = "") -> set[str]:
    """The names that the model's equations lead back to."""
    found, waiting = set(), list(names)
    while waiting:
        if (name := waiting.pop()) not in found and name != bypassing:
            found.add(name)
            waiting += space.needs(name) if name in space.equations else []
    return found


def _check_averaging(space: Namespace, mistakes: Mistakes) -> None:
    """An averaged output takes its columns' type A terms over, so nothing else has them."""
    definition = space.definition
    uncertain = {output.name for output in definition.outputs if output.uncertainty}
    uncertain |= {name for curve in definition.curves for name in (curve.x, curve.y)}
    uncertain |= {link.of for link in definition.links if link.name in _behind(space, uncertain)}
    for index, output in enumerate(definition.outputs):
        if not (output.per_reading and output.name in space.equations):
            continue
        twice = _behind(space, [output.name]) & _behind(space, uncertain, bypassing=output.name)
        if columns := [item.name for item in definition.read_inputs if item.name in twice]:
            text = _(
                "A result also uses %(names)s other than through this output, and would lose the "
                "scatter of those readings."
            )
            path = ("outputs", index, "per_reading")
            mistakes.add(path, "per_reading", text % {"names": ", ".join(columns)})


def _check_correlations(definition: Definition, mistakes: Mistakes) -> None:
    for index, role in enumerate(definition.roles):
        sharing = [item.name for item in definition.inputs if item.measured_with == role.name]
        if role.name and len(sharing) > 1 and role.correlation is None:
            text = _(
                "%(names)s are measured with this one standard. State their correlation: 1 if its "
                "errors are the same in all of them, 0 if they are independent."
            )
            path = ("roles", index, "correlation")
            mistakes.add(path, "correlation", text % {"names": ", ".join(sharing)})
    seen = []
    for index, correlation in enumerate(definition.correlations):
        pair = set(correlation.between)
        if all(pair) and (len(pair) < 2 or pair in seen):
            text = _("Choose two different inputs, and each pair only once.")
            mistakes.add(("correlations", index, "between"), "correlation", text)
        seen.append(pair)


def _check_parameter(definition: Definition, path: Path, item: Parameter, found: Mistakes) -> None:
    if item.source:
        owner, _dot, name = item.source.partition(".")
        if not (owner and name):
            text = _("Write this as instrument.PROPERTY or ROLE.PROPERTY.")
            found.add((*path, "source"), "source", text)
        else:
            owners = ["instrument", *(role.name for role in definition.roles)]
            found.refer((*path, "source"), owner, owners)
        for placeholder in placeholders(name):
            found.refer((*path, "source"), placeholder, variants(definition), needed=True)
    elif item.hidden and not item.default:
        found.add((*path, "hidden"), "source", _("A hidden value needs a source or a default."))
    if item.choices:
        found.refer((*path, "default"), item.default, [choice.name for choice in item.choices])
    elif item.figures:
        found.missing((*path, "choices"))
    if item.limits and (item.choices or item.free_text):
        found.add((*path, "limits"), "limits", _("Only a number can have limits."))
    for index, choice in enumerate(item.choices):
        if len(choice.figures) != len(item.figures):
            text = _("Give one number for each of the %(count)s further figures.")
            at = (*path, "choices", index, "figures")
            found.add(at, "figures", text % {"count": len(item.figures)})
    if item.per == "run" and not item.choices and not item.free_text:
        for name in formula_needs(item.default):
            other = named(definition.typed_values, name)
            if other and other.per == "point" and (item.printed or item.limits):
                text = _("“%(name)s” differs from point to point, so this value must too.")
                found.add((*path, "per"), "per", text % {"name": name})


def check_structure(space: Namespace, mistakes: Mistakes) -> None:
    """Of one test."""
    definition = space.definition
    _check_names(definition, mistakes)
    _check_parts(space, mistakes)
    _check_inputs(space, mistakes)
    _check_links(space, mistakes)
    _check_averaging(space, mistakes)
    check_test(space, mistakes)
    if not space.is_side:
        _check_correlations(definition, mistakes)
    for key in ("parameters",) if space.path else ("conditions", "parameters"):
        for index, item in enumerate(getattr(definition, key)):
            _check_parameter(definition, (key, index), item, mistakes)
