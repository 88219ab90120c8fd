"""Matching a point to the accredited scope (ILAC-P14, 5.3)."""

from collections.abc import Mapping
from decimal import Decimal

from ...engine.budget import Budget
from ...engine.messages import N_
from ...engine.model import evaluate_formula
from ...engine.units import compatible, conversion_factor, convert_reading
from ..measurement import ScopeLine
from ..schema import worded
from .problems import concerning
from .quantities import Quantities


def _stated(line: ScopeLine, value: Decimal, unit: str) -> tuple[float, str] | None:
    """The line's CMC at the value, and the CMC's unit; None outside the line's range."""
    at = convert_reading(value, unit, line.unit)
    if not Decimal(line.low) <= at <= Decimal(line.high):
        return None
    with concerning(worded(N_("Accredited scope"))):
        cmc = abs(evaluate_formula(line.cmc, {"x": (float(at), "")}))
    if line.cmc_unit == "%" and line.unit != "%":
        return cmc * abs(float(at)) / 100, line.unit
    return cmc, line.cmc_unit or line.unit


def capability_at(quantities: Quantities, value: Decimal, unit: str, cmc_unit: str) -> float | None:
    """The CMC in `cmc_unit` at any value in `unit`, such as a row of a curve's table, for the
    channel of `quantities`. None outside the scope, or where no CMC converts to `cmc_unit`."""
    lines = [line for line in quantities.measurement.scope or [] if compatible(line.unit, unit)]
    found = filter(None, (_stated(line, value, unit) for line in lines))
    return max(
        (cmc * conversion_factor(own, cmc_unit) for cmc, own in found if compatible(own, cmc_unit)),
        default=None,
    )


def capability(quantities: Quantities, budgets: Mapping[str, Budget]) -> tuple[str, float] | None:
    """The output that the CMC is of, and the CMC in its unit; None outside the scope.

    A line is of the nominal value, or else of the result, as with a viscosity measured at a
    nominal temperature. On a boundary that two lines share, the larger CMC holds.
    """
    places = [(quantities.nominal(), quantities.unit(quantities.definition.nominal.unit))]
    if result := budgets.get(quantities.definition.result):
        places.append((Decimal(f"{result.value:.12g}"), result.unit))
    found: list[tuple[str, float]] = []
    for line in quantities.measurement.scope or []:
        place = next((place for place in places if compatible(line.unit, place[1])), None)
        if place is None or (stated := _stated(line, *place)) is None:
            continue
        cmc, cmc_unit = stated
        name = next((name for name, b in budgets.items() if compatible(b.unit, cmc_unit)), None)
        if name is not None:
            found.append((name, cmc * conversion_factor(cmc_unit, budgets[name].unit)))
    return max(found, key=lambda e: e[1] / (budgets[e[0]].expanded_uncertainty or 1), default=None)
