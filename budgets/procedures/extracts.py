"""Tests and terms taken out of a procedure with all that they need, shaped like a shared part."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .checks.namespace import DEVIATIONS, WIDTHS, Namespace, formula_needs
from .checks.places import used_names
from .checks.references import placeholders
from .definition import Definition, ProcedureTest, Requirement, named
from .schema import Schema
from .single_tests import single_tests

# The lists that all tests share, and those whose items formulas know by name.
COMMON = ("roles", "conditions", "checks", "tables")
DECLARING = ("conditions", "parameters", "formulas", "links", "summaries", "inputs")
_FORMULAS = [*WIDTHS, *DEVIATIONS, "value", "coverage_factor", "freedom", "single_like", "default"]
_FORMULAS += ["formula", "column", "nominal", "of", "where", "alike", "otherwise", "when"]
_FORMULAS += ["junction"]

# An item, by its list and its name.
Item = tuple[str, str]


def _declaring(test: Definition, name: str) -> Iterator[Item]:
    """A name such as reference_spread leads to the longest declared one that it begins with."""
    owners = {one.name: (key, one.name) for key in DECLARING for one in getattr(test, key)}
    for parameter in test.typed_values:
        owners |= {figure.name: owners[parameter.name] for figure in parameter.figures}
    while name and name not in owners:
        name = name.rpartition("_")[0]
    if name:
        yield owners[name]


def _needs(test: Definition, item: Schema) -> Iterator[Item]:
    fields = dict(item)
    names = [name for key in _FORMULAS for name in formula_needs(fields.get(key, ""))]
    role, _dot, card_property = fields.get("source", "").partition(".")
    for name in (*names, *placeholders(card_property), *fields.get("signal_terms", ())):
        yield from _declaring(test, name)
    roles = {role, *(fields.get(k) for k in ("measured_with", "each_piece", "read_with"))}
    for one in test.roles:
        if one.name in roles or (one.stands_for and one.stands_for in roles):
            yield "roles", one.name
    if fields.get("table"):
        yield "tables", fields["table"]


def _closure(test: Definition, wanted: Iterable[Item], present: Collection[Item]) -> set[Item]:
    """What is `present` where it all goes has what it needs there already."""
    found, waiting = set(), list(wanted)
    while waiting:
        if (step := waiting.pop()) not in found:
            found.add(step)
            item = named(getattr(test, step[0]), step[1])
            if item and step not in present:
                waiting += _needs(test, item)
    return found


def _dumped(item: Schema) -> dict[str, Any]:
    return item.model_dump(mode="json", exclude_defaults=True)


def _as_lists(test: Definition, items: set[Item], keys: Iterable[str]) -> dict[str, Any]:
    lists = {k: [_dumped(one) for one in getattr(test, k) if (k, one.name) in items] for k in keys}
    return {key: listed for key, listed in lists.items() if listed}


def _test(definition: Definition, name: str) -> Definition:
    if (test := single_tests(definition).get(name)) is None:
        raise ValidationError(_("That procedure has no test “%(name)s”.") % {"name": name[:60]})
    return test


def extract_terms(
    definition: Definition, test_name: str, names: list[str], present: Collection[Item] = ()
) -> dict[str, Any]:
    """Inputs of one test, with the requirements that are about them."""
    test = _test(definition, test_name)
    for name in names:
        if named(test.inputs, name) is None:
            problem = _("That procedure has no input “%(name)s”.")
            raise ValidationError(problem % {"name": name[:60]})
    requirements: list[Requirement] = [one for one in test.requirements if one.term in names]
    wanted = [("inputs", name) for name in names]
    wanted += [item for one in requirements for item in _needs(test, one)]
    part = _as_lists(test, _closure(test, wanted, present), dict.fromkeys((*COMMON, *DECLARING)))
    return {**part, "requirements": [_dumped(one) for one in requirements]}


def extract_test(definition: Definition, name: str) -> dict[str, Any]:
    """As a further test. The main one is named after its procedure."""
    test = _test(definition, name)
    own = {key: value for key, value in _dumped(test).items() if key in ProcedureTest.model_fields}
    own["name"] = name or f"{'' if definition.code[0].isalpha() else 'test_'}{definition.code}"
    own["name"] = own["name"].replace("-", "_")
    own["label"] = _dumped(test.test_label or definition.title)
    wanted = [("roles", role.name) for role in test.roles]
    wanted += [("tables", formula.table) for formula in test.formulas]
    wanted += [item for used in used_names(Namespace(test)) for item in _declaring(test, used)]
    stated = _dumped(ProcedureTest.model_validate(own))
    return {**_as_lists(test, _closure(test, wanted, ()), COMMON), "tests": [stated]}
