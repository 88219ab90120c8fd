"""What an evaluation will ask for, found before there are any readings."""

from collections.abc import Iterator
from contextlib import suppress

from ..engine.messages import BudgetError
from ..engine.model import formula_names
from ..engine.unit_reading import reading_units
from .definition import Definition, Parameter, named
from .evaluation.belonging import check_kind
from .evaluation.cases import model_names, points_of
from .evaluation.problems import Blocked
from .evaluation.quantities import Quantities
from .measurement import MeasuredPoint, Measurement
from .usage import keys_of


def _formulas(test: Definition) -> Iterator[str]:
    """Those that every point works out."""
    optional = {value.name for value in test.typed_values if value.optional}
    stated = (value.name for value in test.typed_values if value.printed or value.limits)
    yield from (name for name in stated if name not in optional)
    yield from model_names(test.model) if test.model.strip() else ()
    for item in test.inputs:
        yield from (item.value, item.half_width, item.standard_uncertainty)
        yield from (item.expanded_uncertainty, item.pooled_standard_deviation)
    yield from (output.formula for output in test.outputs if not output.when)
    for one in test.requirements:
        if not (one.classes or one.term) and optional.isdisjoint(formula_names(one.formula)):
            yield one.formula


def _is_known(point: Quantities, name: str, formula: str) -> bool:
    with suppress(Blocked, BudgetError):
        point.operand(name, formula)
        return True
    return False


def _may_come_from_a_card(point: Quantities, value: Parameter) -> bool:
    """Also where its equipment is not chosen yet, or something else decides which figure it is."""
    role = value.source.partition(".")[0]
    with suppress(Blocked, BudgetError):
        is_open = role not in ("", "instrument") and point.filling(role)[1] is None
        if not is_open and point.source(value) is None:
            return False
    return True


def _lacking_in(point: Quantities, formula: str, seen: set[str]) -> Iterator[str]:
    for name in formula_names(formula) if formula else ():
        if name in seen or _is_known(point, name, formula):
            continue
        seen.add(name)
        if own := named(point.definition.formulas, name):
            yield from _lacking_in(point, own.formula, seen)
        giving = (one for one in point.definition.typed_values if named([one, *one.figures], name))
        value = next(giving, None)
        if value is None or point.typed(value) or _may_come_from_a_card(point, value):
            continue
        if value.default and not (value.choices or value.free_text):
            yield from _lacking_in(point, value.default, seen)
        elif value.per == "run" and not (value.default or value.hidden):
            yield value.name


def sampled(planned: Measurement) -> Measurement:
    """One point stands for each test and channel. Without any, one on the first channel does."""
    samples = {(point.test, point.channel): point for point in reversed(planned.points)}
    return planned.model_copy(update={"points": [*samples.values()] or [MeasuredPoint()]})


@reading_units(stored=True)
def lacking(definition: Definition, planned: Measurement) -> tuple[list[str], list[str]]:
    """The names of the roles that are empty, and of the run's values that nothing supplies."""
    roles, values = [], []
    for point in points_of(definition, sampled(planned)):
        test, seen = point.definition, set[str]()
        roles += [
            one.name for one in test.roles if not (one.optional or keys_of(planned, one.name))
        ]
        values += [name for text in _formulas(test) for name in _lacking_in(point, text, seen)]
    return list(dict.fromkeys(roles)), list(dict.fromkeys(values))


@reading_units(stored=True)
def misfits(definition: Definition, planned: Measurement) -> list[Blocked]:
    """Why a channel will not be taken for its points' test, whatever is read there."""
    found = {}
    for point in points_of(definition, sampled(planned)):
        try:
            check_kind(point, definition)
        except Blocked as refusal:
            found[refusal.text.en] = refusal
    return list(found.values())
