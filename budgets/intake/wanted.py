"""The properties that the procedures in use read from cards, as the cards' forms need them."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice, product
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from instruments.equipment.kinds import may_match, possible_kinds
from instruments.equipment.models import Equipment
from instruments.equipment.wanted_properties import Option, Wanted

from ..engine.units import compatible
from ..procedures.checks.references import placeholders
from ..procedures.definition import CHANNEL, Definition, Named, Parameter, Role, named
from ..procedures.evaluation.kinds import needs_of
from ..procedures.fitting import fields_of, fits, is_for_any
from ..procedures.measurement import Device
from ..procedures.offered import current_contents, definition_in
from ..procedures.schema import LANGUAGES, Text
from ..procedures.single_tests import single_tests

Suits = Callable[[Any], bool]
_MOST_VARIANTS = 200


def _calibrated_by(definition: Definition, test: Definition) -> Suits:
    """A side test that names no channels is for those of the main test."""
    telling = definition if is_for_any(test) and not test.result else test
    return lambda channel: (
        is_for_any(telling) or fits(telling, (channel.unit, channel.quantity_kind))
    )


def serving_as(role: Role, definition: Definition, test: Definition) -> Suits:
    """A standard measures what its role needs, and a bath what the points are of."""
    like_the_instrument = _calibrated_by(definition, test)

    def suits(channel: Any) -> bool:
        needs = [n for n in needs_of(test, Device(unit=CHANNEL)) if n.role == role.name]
        kinds = possible_kinds(channel.quantity_kind, channel.unit)
        units = {channel.unit, "·".join(filter(None, [channel.unit, role.implied_unit]))}
        if not needs:
            return like_the_instrument(channel) or compatible(channel.unit, test.nominal.unit)
        return any(
            like_the_instrument(channel)
            if need.unit == CHANNEL
            else any(compatible(unit, need.unit) for unit in units) and may_match(kinds, need.kinds)
            for need in needs
        )

    return suits


def _variants(test: Definition, parameter: Parameter) -> Iterator[tuple[str, Text]]:
    """The names that its source can take, each with a label that tells it from the others."""
    pattern = parameter.source.partition(".")[2]
    holes = placeholders(pattern)
    choosing = [named(test.typed_values, hole) for hole in holes]
    offers: list[Any] = [
        test.series if hole == "series" else chooser.choices if chooser else []
        for hole, chooser in zip(holes, choosing, strict=True)
    ]
    for filling in islice(product(*offers), _MOST_VARIANTS):
        name = pattern
        for hole, chosen in zip(holes, filling, strict=True):
            name = name.replace(f"{{{hole}}}", chosen.name)
        yield name, _joined([parameter, *filling])


def _joined(parts: list[Named]) -> Text:
    return Text(**{code: ", ".join(p.title.in_language(code) for p in parts) for code in LANGUAGES})


def _asker(definition: Definition, test: Definition, owner: str) -> dict[str, Any]:
    role = named(definition.roles, owner)
    if role is None:
        used_as, group = Equipment.Role.INSTRUMENT, str(definition.title)
        return {"role": used_as, "group": group, "suits": _calibrated_by(definition, test)}
    return {
        "role": Equipment.Role.STANDARD if role.standard else Equipment.Role.AUXILIARY,
        "group": f"{role.title} – {definition.title}",
        "suits": serving_as(role, definition, test),
    }


def _wanted_by(definition: Definition, test: Definition) -> Iterator[Wanted]:
    fields = fields_of(definition)
    for parameter in test.typed_values:
        if not parameter.source:
            continue
        options = [
            Option(one.name, str(one.title), (one.name, one.title.en, one.title.cs))
            for one in parameter.choices
        ]
        asker = _asker(definition, test, parameter.source.partition(".")[0])
        for name, label in _variants(test, parameter):
            yield Wanted(
                name,
                str(label),
                (label.en, label.cs),
                unit=None if parameter.unit == CHANNEL else parameter.unit,
                help=str(parameter.help),
                options=options,
                is_text=parameter.free_text,
                fields=fields,
                **asker,
            )
    for output in (*test.outputs, *(c for report in test.reports for c in report.columns)):
        if output.card_property:
            yield Wanted(
                output.card_property,
                str(output.title),
                (output.title.en, output.title.cs),
                Equipment.Role.STANDARD,
                str(definition.title),
                unit=None if output.unit == CHANNEL else output.unit,
                help=_("A calibration in this laboratory fills it in."),
                fields=fields,
                suits=_calibrated_by(definition, test),
            )


def wanted_by(definition: Definition) -> Iterator[Wanted]:
    for test in single_tests(definition).values():
        yield from _wanted_by(definition, test)


@lru_cache(maxsize=400)
def _wanted_in(content: str, language: str) -> tuple[Wanted, ...]:
    return tuple(wanted_by(definition_in(content)))


def wanted_properties() -> Iterator[Wanted]:
    for content in current_contents().values():
        yield from _wanted_in(content, get_language())
