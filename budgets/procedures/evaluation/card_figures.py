"""What a formula may ask of a standard's certificate, and of a curved table on a card."""

import math
from decimal import Decimal

from ...engine.messages import N_
from ...engine.units import conversion_factor, convert_reading
from ..definition import (
    CHANNEL,
    DRIFT,
    GIVEN,
    OF_A_CERTIFICATE,
    OF_A_TABLE,
    SPECIFIED,
    Definition,
    Input,
    Parameter,
    named,
)
from .bands import limits_at
from .problems import Blocked, concerning
from .quantities import Quantities, curved_at
from .standards import terms_at


def _of_certificate(quantities: Quantities, item: Input, suffix: str) -> tuple[float, str]:
    """Both are zero while the role is empty."""
    value, unit = quantities[item.name]
    role, standard = quantities.filling(item.measured_with)
    if role is None or standard is None:
        return 0.0, unit
    term = terms_at(quantities, item.name, (value, unit), role, standard)["cal"]
    figure = term.value if suffix == "correction" else term.standard_uncertainty
    return figure * conversion_factor(term.unit, unit), unit


def _drift(quantities: Quantities, item: Input) -> float | None:
    """None where no card states one."""
    at = quantities[item.name]
    role, standard = quantities.filling(item.measured_with)
    if role is None or standard is None:
        return None
    if (term := terms_at(quantities, item.name, at, role, standard).get("drift")) is None:
        return None
    return term.standard_uncertainty * math.sqrt(3) * conversion_factor(term.unit, at[1])


def _specified(quantities: Quantities, item: Input) -> tuple[float, str]:
    """On the boundary of two rows, the wider limits."""
    value, unit = quantities[item.name]
    if (standard := quantities.filling(item.measured_with)[1]) is None:
        return 0.0, unit
    own = standard.unit or unit
    with concerning(standard):
        at = convert_reading(Decimal(f"{value:.12g}"), unit, own)
        if widths := limits_at(standard, at, float(at), quantities.frequency()):
            return max(widths) * conversion_factor(own, unit), unit
    template = N_(
        "%(standard)s has no limits for this point. Enter its specification on its card or its "
        "type, for this channel, value and frequency."
    )
    name = ", ".join(filter(None, (str(standard), standard.channel_name)))
    raise Blocked("standard_limits", template, standard=name)


def _of_table(quantities: Quantities, parameter: Parameter, suffix: str) -> tuple[float, str]:
    source, unit = quantities.source(parameter), quantities.unit(parameter.unit)
    if suffix == "rows":
        return (len({float(x) for x, _y in source.table}) or 1 if source else 0), ""
    figure = 0.0
    if source and source.table:
        found = curved_at(source, float(quantities.nominal()), parameter, unit)
        with concerning(parameter.title):
            factor = conversion_factor(source.unit or unit, unit)
        figure = factor * (found.slope if suffix == "slope" else found.limit)
    return figure, _slope_unit(unit, quantities["nominal"][1]) if suffix == "slope" else unit


def _slope_unit(unit: str, nominal_unit: str) -> str:
    return f"({unit or 1})/({nominal_unit or 1})"


def card_units(definition: Definition, channel_unit: str) -> dict[str, str]:
    """Every such name of a procedure, with its unit."""
    found = {
        f"{item.name}_{suffix}": item.unit
        for item in definition.inputs
        for suffix in (OF_A_CERTIFICATE if item.measured_with else ())
    }
    for item in definition.inputs:
        for suffix in (SPECIFIED, DRIFT) if item.measured_with else ():
            found |= {item.name + suffix: item.unit, item.name + suffix + GIVEN: ""}
    for parameter in definition.typed_values:
        if parameter.curvature:
            declared = (parameter.unit, definition.nominal.unit)
            slope = _slope_unit(*(channel_unit if unit == CHANNEL else unit for unit in declared))
            for suffix, unit in zip(OF_A_TABLE, (slope, parameter.unit, ""), strict=True):
                found[f"{parameter.name}_{suffix}"] = unit
    return found


def card_figure(quantities: Quantities, name: str) -> tuple[float, str] | None:
    """None for any other name."""
    for measured in quantities.definition.inputs:
        if measured.measured_with and name == measured.name + SPECIFIED:
            return _specified(quantities, measured)
        if measured.measured_with and name == measured.name + SPECIFIED + GIVEN:
            standard = quantities.filling(measured.measured_with)[1]
            return float(bool(standard and standard.limits)), ""
        if measured.measured_with and name == measured.name + DRIFT:
            return _drift(quantities, measured) or 0.0, quantities.unit(measured.unit)
        if measured.measured_with and name == measured.name + DRIFT + GIVEN:
            return float(_drift(quantities, measured) is not None), ""
    owner, _, suffix = name.rpartition("_")
    item = named(quantities.definition.inputs, owner)
    if item and item.measured_with and suffix in OF_A_CERTIFICATE:
        return _of_certificate(quantities, item, suffix)
    parameter = named(quantities.definition.typed_values, owner)
    if parameter and parameter.curvature and suffix in OF_A_TABLE:
        return _of_table(quantities, parameter, suffix)
    return None
