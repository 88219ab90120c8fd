"""The budget rows that a standard adds to each input measured with it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from ...engine.corrections import CertifiedPoint, interpolate, within_range
from ...engine.inputs import Input, from_distribution, from_resolution
from ...engine.messages import N_, BudgetError
from ...engine.units import compatible, conversion_factor, convert_reading
from ..definition import Definition, Role, named
from ..measurement import Calibration, Device, Measurement
from ..schema import from_engine
from ..usage import devices_at, keys_of
from .bands import certificates_at, no_band
from .problems import Blocked, concerning
from .quantities import Quantities, property_at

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
        if role is None or not role.implied_unit:
            continue
        for key in keys_of(measurement, role.name):
            whole = _with_factor(measurement.equipment[key], role.implied_unit)
            if compatible(whole.unit, item.unit):
                completed[key] = whole
    return measurement.model_copy(update={"equipment": measurement.equipment | completed})


def _certificate(standard: Device) -> Calibration:
    if standard.certificate is None:
        template = N_("%(standard)s had no valid certificate on the day of the calibration.")
        name = f"{standard}, {standard.channel_name}" if standard.nominal_value else standard
        raise Blocked("standard_not_valid", template, standard=name)
    return standard.certificate


def certified_in_band(
    standard: Device, indication: float, frequency: Decimal | None
) -> CertifiedPoint:
    """Where two bands share the frequency, the one with the larger uncertainty holds."""
    found, refusal = [], no_band(standard, frequency) if _certificate(standard).bands else None
    for certificate in certificates_at(_certificate(standard), frequency):
        try:
            found.append(certified_at(certificate, indication))
        except BudgetError as error:
            template = N_("%(standard)s does not cover this point: %(reason)s")
            reason = from_engine(error.message)
            refusal = Blocked("standard_range", template, standard=standard, reason=reason)
    if refusal and not found:
        raise refusal
    return max(found, key=lambda point: point.standard_uncertainty)


def standard_terms(
    name: str, mean: float, unit: str, standard: Device, frequency: Decimal | None = None
) -> dict[str, Input]:
    """Rows by suffix, in the standard's unit. Drift and resolution count where recorded."""
    _certificate(standard)
    own = standard.unit or unit
    if not compatible(own, unit):
        template = N_("%(standard)s measures in %(own)s, but %(unit)s is needed.")
        raise Blocked("standard_unit", template, standard=standard, own=own, unit=unit or "1")
    indication = float(convert_reading(Decimal(repr(mean)), unit, own))
    found = certified_in_band(standard, indication, frequency)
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


def _piece_terms(name: str, piece: Device) -> dict[str, Input]:
    at, rows = float(piece.nominal_value or 0), _certificate(piece).points
    if rows and not any(math.isclose(float(row[0]), at, rel_tol=1e-12) for row in rows):
        template = N_("The certificate of the piece “%(piece)s” has no row for its nominal value.")
        raise Blocked("standard_range", template, piece=piece.channel_name or piece)
    return standard_terms(name, at, piece.unit, piece)


def _load_terms(name: str, unit: str, pieces: Sequence[Device]) -> dict[str, Input]:
    """The pieces of a set were calibrated against the same standards, so their uncertainties add
    linearly (EURAMET cg-18, 7.1.2). A piece is not read, and so has no resolution."""
    totals = {
        "cal": from_distribution(f"{name}_cal", 0.0, "normal", standard_uncertainty=0.0, unit=unit)
    }
    for piece in pieces:
        for suffix, term in _piece_terms(name, piece).items():
            if suffix not in CORRELATED_TERMS:
                continue
            with concerning(piece):
                factor = conversion_factor(term.unit, unit)
            total = totals.get(suffix) or replace(term, value=0, standard_uncertainty=0, unit=unit)
            totals[suffix] = replace(
                total,
                value=total.value + factor * term.value,
                standard_uncertainty=total.standard_uncertainty
                + factor * term.standard_uncertainty,
            )
    return totals


def terms_at(
    quantities: Quantities, name: str, at: tuple[float, str], role: Role, standard: Device
) -> dict[str, Input]:
    """The rows of whatever fills the role at this point: a channel, or a load of pieces."""
    if role.pieces:
        pieces = devices_at(quantities.measurement, quantities.point, role.name)
        return _load_terms(name, at[1], pieces)
    has_bands = standard.certificate and standard.certificate.bands
    return standard_terms(name, *at, standard, quantities.frequency() if has_bands else None)
