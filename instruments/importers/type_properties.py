"""The properties in an imported catalogue of types: a row for each, with its name and value."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration_lab.imports.importers import Batch
from calibration_lab.numbers import canonical, parse_number
from calibration_lab.tables.cells import Source
from calibration_lab.tables.fields import Field, is_unit, words
from calibration_lab.tables.grids import Cell, Figure
from calibration_lab.tables.numbers import gather, split_number
from calibration_lab.tables.spellings import stated_unit
from calibration_lab.tables.table import Row

from ..equipment.catalogue.services import save_type_detail
from ..equipment.models import EquipmentType, TypeProperty
from ..equipment.pasted import channel_named
from ..equipment.property_review import Reviewer
from ..equipment.wanted_properties import OF_THE_CHANNEL, Wanted


def _as_text(cell: Cell, _column: Source) -> str:
    """A workbook's 1.234 gets an exponent, so that it cannot be taken for thousands."""
    if isinstance(cell, Figure) and cell.problem:
        raise ValidationError(cell.problem)
    if isinstance(cell, Figure):
        text = canonical(cell.value)
        return f"{text}{'E0' if _is_doubtful(text) else ''} {cell.unit}".strip()
    return " ".join(str(cell).split())


def _is_doubtful(digits: str) -> bool:
    return bool(gather([(0, digits)]).doubtful)


FIELDS = [
    Field(
        "property",
        gettext_lazy("Property"),
        synonyms=words("property name, název vlastnosti"),
        max_length=200,
        about=gettext_lazy(
            "Its name or its label. It holds for the row's channel, if one is named."
        ),
    ),
    Field(
        "property_value",
        gettext_lazy("Value of the property"),
        parse=_as_text,
        about=gettext_lazy("With its unit, unless that is the one in which procedures ask for it."),
    ),
]


def _name(reviewer: Reviewer, typed: str) -> str:
    name = reviewer.certain_name(typed)
    if name and name not in OF_THE_CHANNEL:
        return name
    problem = _("No procedure in use reads a property “%(text)s”.") % {"text": typed}
    if name:
        problem = _("This belongs in the channel's own column.")
    elif likely := reviewer.likely(typed):
        names = "; ".join(f"{one.label} ({one.name})" for one in likely)
        problem += " " + _("It may be meant as: %(names)s.") % {"names": names}
    raise ValidationError({"property": problem})


def _value(row: Row, wanted: Sequence[Wanted], channels: Sequence[Any]) -> tuple[str, str]:
    """And its unit: the cell's, the heading's, or else the only one that procedures could mean."""
    text = row["property_value"]
    if option := next(filter(None, (one.option(text) for one in wanted)), None):
        return option.name, ""
    figures = [one for one in wanted if one.is_figure]
    if not figures or not (found := split_number(text.removeprefix("±").lstrip())):
        return text, ""
    (digits,), unit = found[0], found[1] or row.units.get("property_value", "")
    if _is_doubtful(digits):
        problem = _("Write it without a separator of thousands, or with one more decimal place.")
        raise ValidationError({"property_value": problem})
    usual = {unit for one in figures for unit in one.units(channels)}
    if not unit and len(usual) > 1:
        raise ValidationError({"property_value": _("Write it with its unit.")})
    unit = (unit if is_unit(unit) else stated_unit(unit) or unit) if unit else usual.pop()
    number = parse_number(digits)
    return digits if number is None else canonical(number), unit


def stated_property(reviewer: Reviewer, row: Row) -> dict[str, Any]:
    for field in FIELDS:
        if not row[field.name]:
            raise ValidationError({field.name: _("The cell is empty, but a value is needed.")})
    name = _name(reviewer, row["property"])
    channel = channel_named(row["channel"], reviewer.channels) if row["channel"] else None
    value, unit = _value(row, reviewer.named(name), [channel] if channel else reviewer.channels)
    if fault := reviewer.fault(name, value, unit, channel):
        raise ValidationError({"property_value": fault[1]})
    return {"name": name, "channel": channel, "value": value, "unit": unit, "table": []}


def save_property(
    batch: Batch, owner: EquipmentType, values: dict[str, Any]
) -> dict[str, tuple[str, str]]:
    """What has changed, by label."""
    stored = owner.properties.filter(name=values["name"], channel=values["channel"]).first()
    if stored and all(getattr(stored, name) == value for name, value in values.items()):
        return {}
    before = stored.value_text if stored else ""
    detail = stored or TypeProperty(equipment_type=owner)
    saved: Any = save_type_detail(by=batch.by, detail=detail, values=values)
    channel = values["channel"].name if values["channel"] else ""
    return {f"{channel} {saved.name}".strip(): (before, saved.value_text)}
