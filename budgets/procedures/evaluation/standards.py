"""The budget rows that a standard adds to each input measured with it."""

import math
from decimal import Decimal

from ...engine.corrections import CertifiedPoint, interpolate, within_range
from ...engine.inputs import Input, from_distribution, from_resolution
from ...engine.messages import N_, BudgetError
from ...engine.units import compatible, conversion_factor, convert_reading
from ..definition import Definition, named
from ..measurement import Calibration, Device, Measurement
from ..schema import from_engine
from .problems import Blocked, concerning
from .quantities import property_at

# The suffix of each row's name, and its label.
TERMS = {
    "cal": N_("%(label)s: calibration"),
    "drift": N_("%(label)s: drift"),
    "res": N_("%(label)s: resolution"),
}
# Each reading is rounded on its own, so two inputs never share the resolution term.
CORRELATED_TERMS = ("cal", "drift")


def _optional(text: str | None) -> float:
    return float(text or 0)


def _formula_uncertainty(certificate: Calibration, indication: float) -> float:
    percent = abs(indication) / 100
    linear = _optional(certificate.uncertainty_constant)
    linear += _optional(certificate.uncertainty_percent) * percent
    expanded = math.hypot(linear, _optional(certificate.quadrature_percent) * percent)
    return expanded / float(certificate.coverage_factor)


def certified_at(certificate: Calibration, indication: float) -> CertifiedPoint:
    """The correction and its standard uncertainty, in the standard's own unit."""
    margin = None if certificate.margin is None else float(certificate.margin)
    if not certificate.points:
        low, high = _optional(certificate.range_min), _optional(certificate.range_max)
        at = within_range(indication, low, high, margin)
        terms = (float(term) * at**power for power, term in enumerate(certificate.polynomial))
        return CertifiedPoint(at, math.fsum(terms), _formula_uncertainty(certificate, at))
    table = [
        CertifiedPoint(row[0], row[1], row[2] / row[3] if row[2:] else 0.0)
        for row in ([float(cell) for cell in row] for row in certificate.points)
    ]
    between = _optional(certificate.interpolation_uncertainty)
    found = interpolate(table, indication, interpolation_uncertainty=between, margin=margin)
    stated = _formula_uncertainty(certificate, found.indication)
    return CertifiedPoint(
        found.indication, found.correction, math.hypot(found.standard_uncertainty, stated)
    )


def _with_factor(device: Device, factor: str) -> Device:
    def whole(unit: str) -> str:
        return f"{unit}·{factor}" if unit and compatible(unit, device.unit) else unit

    properties = {
        name: stated.model_copy(update={"unit": whole(stated.unit)})
        for name, stated in device.properties.items()
    }
    kindless = {"quantity_kind": ""}
    certificate = device.certificate and device.certificate.model_copy(update=kindless)
    changes = {"unit": whole(device.unit), "properties": properties, "certificate": certificate}
    return device.model_copy(update={**changes, **kindless})


def with_implied_units(definition: Definition, measurement: Measurement) -> Measurement:
    """Completes the unit of each standard whose card leaves out its role's `implied_unit`."""
    completed = {}
    for item in definition.inputs:
        role = named(definition.roles, item.measured_with)
        if role and role.implied_unit and (device := measurement.equipment.get(role.name)):
            whole = _with_factor(device, role.implied_unit)
            if compatible(whole.unit, item.unit):
                completed[role.name] = whole
    return measurement.model_copy(update={"equipment": measurement.equipment | completed})


def standard_terms(name: str, mean: float, unit: str, standard: Device) -> dict[str, Input]:
    """Rows by suffix, in the standard's unit. Drift and resolution count where recorded."""
    if standard.certificate is None:
        template = N_("%(standard)s had no valid certificate on the day of the calibration.")
        raise Blocked("standard_not_valid", template, standard=standard)
    own = standard.unit or unit
    if not compatible(own, unit):
        template = N_("%(standard)s measures in %(own)s, but %(unit)s is needed.")
        raise Blocked("standard_unit", template, standard=standard, own=own, unit=unit or "1")
    indication = float(convert_reading(Decimal(repr(mean)), unit, own))
    try:
        found = certified_at(standard.certificate, indication)
    except BudgetError as error:
        template = N_("%(standard)s does not cover this point: %(reason)s")
        reason = from_engine(error.message)
        raise Blocked("standard_range", template, standard=standard, reason=reason) from None
    terms = {
        "cal": from_distribution(
            f"{name}_cal",
            found.correction,
            "normal",
            standard_uncertainty=found.standard_uncertainty,
            unit=own,
        )
    }
    if drift := standard.properties.get("drift"):
        width = abs(float(property_at(drift, indication, standard)))
        with concerning(standard):
            if drift.unit and not compatible(drift.unit, own) and compatible(drift.unit, "%"):
                width *= abs(indication) * conversion_factor(drift.unit, "%") / 100
            elif drift.unit:
                width *= conversion_factor(drift.unit, own)
        terms["drift"] = from_distribution(
            f"{name}_drift", 0.0, "rectangular", half_width=width, unit=own
        )
    if step := _optional(standard.resolution):
        terms["res"] = from_resolution(f"{name}_res", 0.0, step, unit=own)
    return terms
