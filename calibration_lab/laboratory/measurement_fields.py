"""Fields of measurement, by which procedures are grouped and a laboratory says what it does."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from django.utils.translation import pgettext_lazy

from ..tables.fields import fold, in_every_language
from ..units import kind_named

GENERAL = "general"


@dataclass(frozen=True)
class MeasurementField:
    """`words` name a quantity of the field without telling its kind, as "pressure" does."""

    label: Any
    kinds: str = ""
    words: str = ""


FIELDS = {
    "temperature": MeasurementField(pgettext_lazy("field", "Temperature"), "temperature"),
    "humidity": MeasurementField(
        pgettext_lazy("field", "Humidity"), "relative_humidity absolute_humidity dew_point"
    ),
    "mass": MeasurementField(pgettext_lazy("field", "Mass"), "mass"),
    "volume": MeasurementField(pgettext_lazy("field", "Volume"), "volume"),
    "pressure": MeasurementField(
        pgettext_lazy("field", "Pressure"),
        "gauge_pressure absolute_pressure differential_pressure",
        "pressure tlak",
    ),
    "length": MeasurementField(pgettext_lazy("field", "Length"), "length area angle"),
    "electricity": MeasurementField(
        pgettext_lazy("field", "Electrical quantities"),
        "dc_voltage ac_voltage dc_current ac_current resistance conductance capacitance inductance "
        "charge voltage_ratio dc_power ac_power apparent_power reactive_power rf_power",
        "voltage current proud",
    ),
    "flow": MeasurementField(
        pgettext_lazy("field", "Flow and speed of fluids"),
        "speed volume_flow standard_flow mass_flow leak_rate",
        "flow prutok",
    ),
    "viscosity_density": MeasurementField(
        pgettext_lazy("field", "Viscosity and density"),
        "dynamic_viscosity kinematic_viscosity density",
        "viscosity viskozita",
    ),
    GENERAL: MeasurementField(pgettext_lazy("field", "General, for any quantity")),
}


def field_label(field: str) -> str:
    """A field of the laboratory's own is shown as it was typed."""
    return str(FIELDS[field].label) if field in FIELDS else field


def field_choices() -> list[tuple[str, str]]:
    return [(field, field_label(field)) for field in FIELDS]


def field_named(text: str) -> str:
    """The known field that has this name or label, and otherwise the text itself."""
    if text in FIELDS:
        return text
    for key, field in FIELDS.items():
        if fold(text) in map(fold, [key, *in_every_language(field.label)]):
            return key
    return text.strip()


def field_of_kind(kind: str) -> str:
    return next((key for key, field in FIELDS.items() if kind in field.kinds.split()), GENERAL)


def field_of_quantity(quantity: str) -> str:
    """Of free text, such as "gas flow"."""
    if kind := kind_named(quantity):
        return field_of_kind(kind)
    words = set(map(fold, re.findall(r"\w+", quantity)))
    found = [key for key, field in FIELDS.items() if words & set(field.words.split())]
    return found[0] if len(found) == 1 else GENERAL


def in_order(fields: Iterable[str]) -> list[str]:
    """Each once: the known ones as they are listed, and then the laboratory's own."""
    given = set(fields)
    return [field for field in FIELDS if field in given] + sorted(given - FIELDS.keys())


def is_worked(field: str, chosen: Collection[str]) -> bool:
    """A laboratory that chose none works in all, and always in a field that it named itself."""
    return not chosen or field in chosen or field not in FIELDS
