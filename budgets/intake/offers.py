"""What the procedures in use offer to the forms of orders and equipment."""

from collections.abc import Iterator
from unicodedata import normalize

from calibration_lab.numbers import labelled
from instruments.orders.agreement import Method

from ..procedures.definition import CHANNEL, Definition, named
from ..procedures.models import ProcedureVersion


def _definitions_in_use() -> list[Definition]:
    approved = ProcedureVersion.objects.filter(state="approved", procedure__is_active=True)
    latest = approved.order_by("procedure__code", "-number").distinct("procedure__code")
    definitions = [version.definition for version in latest]
    return sorted(definitions, key=lambda one: normalize("NFD", str(one.title).lower()))


def properties_in_use() -> Iterator[tuple[str, str]]:
    for definition in _definitions_in_use():
        for parameter in definition.typed_values:
            if (name := parameter.source.partition(".")[2]).isidentifier():
                unit = "" if parameter.unit == CHANNEL else parameter.unit
                yield name, labelled(parameter.title, unit)


def procedures_in_use() -> Iterator[Method]:
    for definition in _definitions_in_use():
        judged = named(definition.outputs, definition.judged_output)
        units = (definition.nominal.unit, judged.unit if judged else "")
        yield Method(
            definition.code,
            str(definition.title),
            {found.name: str(found.title) for found in definition.tolerance.classes},
            *(None if unit == CHANNEL else unit for unit in units),
        )
