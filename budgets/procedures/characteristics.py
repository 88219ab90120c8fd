"""What a calibration with a curve gives a thermometer, for use as a standard."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from calibration_lab.numbers import canonical
from instruments.standards.characteristics import CHARACTERISTICS, THERMOCOUPLE

from ..engine.reference.thermocouples import TYPE_NUMBERS
from ..engine.units import conversion_factor
from .results import FittedCurve, Results


def _name(curve: FittedCurve) -> str:
    if curve.characteristic != "thermocouple":
        return curve.characteristic
    letters = {str(number): letter.lower() for letter, number in TYPE_NUMBERS.items()}
    return THERMOCOUPLE + letters.get(curve.numbers.get("type", ""), "")


def _uncertainties(curve: FittedCurve) -> Iterator[tuple[Decimal, Decimal, str]]:
    """Each temperature, whichever axis that is, with U in °C and k."""
    for row in curve.table:
        factor = row.coverage_factor or curve.coverage_factor
        if curve.y.unit == "°C":
            yield Decimal(row.y), Decimal(row.expanded_uncertainty), factor
        elif curve.x.unit == "°C" and curve.equivalent_unit:
            ratio = Decimal(repr(conversion_factor(curve.equivalent_unit, "°C"))).normalize()
            yield Decimal(row.x), Decimal(row.equivalent_uncertainty or 0) * ratio, factor


def certified_characteristic(results: Results, channel: int, stage: str) -> dict[str, Any] | None:
    """The characteristic, its printed coefficients, and a table of U with no corrections, as a
    standard's certificate holds them. ITS-90's sub-ranges are joined into one."""
    curves = [c for c in results.curves if (c.channel, c.stage) == (channel, stage)]
    curves = [curve for curve in curves if _name(curve) in CHARACTERISTICS]
    if not curves:
        return None
    kind = CHARACTERISTICS[name := _name(curves[0])]
    coefficients: dict[str, str] = {}
    table: dict[Decimal, tuple[Decimal, str]] = {}
    for curve in (curve for curve in curves if _name(curve) == name):
        if kind.signal_unit not in (curve.x.unit, curve.y.unit) and name != "its90":
            return None
        stated = {one.name: one.value for one in curve.coefficients}
        coefficients |= {n: stated[n] for n in (*kind.required, *kind.optional) if n in stated}
        for at, expanded, factor in _uncertainties(curve):
            table[at] = max((expanded, factor), table.get(at, (expanded, factor)))
    if not table or not coefficients.keys() >= set(kind.required):
        return None
    points = [[canonical(at), "0", canonical(u), k] for at, (u, k) in sorted(table.items())]
    return {"characteristic": name, "coefficients": coefficients, "points": points}
