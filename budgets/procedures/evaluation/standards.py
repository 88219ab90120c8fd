"""The budget rows that a standard adds to each input measured with it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from ...engine.corrections import CertifiedPoint, CertifiedTable, within_range
from ...engine.inputs import Input, from_distribution, from_resolution
from ...engine.messages import N_, BudgetError
from ...engine.units import compatible, conversion_factor, convert_reading
from ..definition import Definition, Role, named
from ..measurement import Calibration, Device, Measurement, Property
from ..schema import from_engine
from ..usage import devices_at, keys_of
from .bands import certificates_at, no_band
from .problems import Blocked, concerning
from .quantities import Quantities, property_at
from .sharing import shared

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


class _Certified:
    """A certificate's figures as numbers, for reading at many indications."""

    def __init__(self, certificate: Calibration) -> None:
        self._margin = None if certificate.margin is None else float(certificate.margin)
        self._range = _optional(certificate.range_min), _optional(certificate.range_max)
        self._polynomial = [float(term) for term in certificate.polynomial]
        self._constant = _optional(certificate.uncertainty_constant)
        self._percent = _optional(certificate.uncertainty_percent)
        self._quadrature = _optional(certificate.quadrature_percent)
        self._coverage_factor = float(certificate.coverage_factor)
        self._table = None
        if certificate.points:
            rows = [
                CertifiedPoint(row[0], row[1], row[2] / row[3] if row[2:] else 0.0)
                for row in ([float(cell) for cell in row] for row in certificate.points)
            ]
            between = _optional(certificate.interpolation_uncertainty)
            self._table = CertifiedTable(
                rows, interpolation_uncertainty=between, margin=self._margin
            )

    def _formula_uncertainty(self, indication: float) -> float:
        percent = abs(indication) / 100
        linear = self._constant + self._percent * percent
        return math.hypot(linear, self._quadrature * percent) / self._coverage_factor

    def at(self, indication: float) -> CertifiedPoint:
        if self._table is None:
            at = within_range(indication, *self._range, self._margin)
            terms = (term * at**power for power, term in enumerate(self._polynomial))
            return CertifiedPoint(at, math.fsum(terms), self._formula_uncertainty(at))
        found = self._table.at(indication)
        stated = self._formula_uncertainty(found.indication)
        uncertainty = math.hypot(found.standard_uncertainty, stated)
        return CertifiedPoint(found.indication, found.correction, uncertainty)


def certified_at(certificate: Calibration, indication: float) -> CertifiedPoint:
    """The correction and its standard uncertainty, in the standard's own unit."""
    return _Certified(certificate).at(indication)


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


def _drift(name: str, own: str, standard: Device, drift: Property, indication: float) -> Input:
    width = abs(float(property_at(drift, indication, standard)))
    with concerning(standard):
        if _is_relative(drift, own):
            width *= abs(indication) * conversion_factor(drift.unit, "%") / 100
        elif drift.unit:
            width *= conversion_factor(drift.unit, own)
    return from_distribution(f"{name}_drift", 0.0, "rectangular", half_width=width, unit=own)


def _is_relative(drift: Property, own: str) -> bool:
    return bool(drift.unit) and not compatible(drift.unit, own) and compatible(drift.unit, "%")


class _Standard:
    """Keeps what is the same at every indication."""

    def __init__(self, device: Device) -> None:
        self._device, self._certificate = device, _certificate(device)
        self._bands: dict[Decimal | None, list[_Certified]] = {}
        self._steady_terms: dict[tuple[str, str], dict[str, Input]] = {}

    def certified(self, indication: float, frequency: Decimal | None) -> CertifiedPoint:
        if frequency not in self._bands:
            certificates = certificates_at(self._certificate, frequency)
            self._bands[frequency] = [*map(_Certified, certificates)]
        found, refusal = None, None
        for band in self._bands[frequency]:
            try:
                point = band.at(indication)
            except BudgetError as error:
                refusal = error.message
                continue
            if found is None or point.standard_uncertainty > found.standard_uncertainty:
                found = point
        if found is not None:
            return found
        if refusal is None:
            raise no_band(self._device, frequency)
        template = N_("%(standard)s does not cover this point: %(reason)s")
        reason = from_engine(refusal)
        raise Blocked("standard_range", template, standard=self._device, reason=reason)

    def _further_terms(self, name: str, own: str, indication: float) -> dict[str, Input]:
        if (terms := self._steady_terms.get((name, own))) is not None:
            return terms
        terms = {}
        if drift := self._device.properties.get("drift"):
            terms["drift"] = _drift(name, own, self._device, drift, indication)
        if step := _optional(self._device.resolution):
            terms["res"] = from_resolution(f"{name}_res", 0.0, step, unit=own)
        if not (drift and (drift.table or _is_relative(drift, own))):
            self._steady_terms[name, own] = terms
        return terms

    def terms(
        self, name: str, mean: float, unit: str, frequency: Decimal | None
    ) -> dict[str, Input]:
        own, indication = self._device.unit or unit, float(mean)
        if own != unit:
            if not compatible(own, unit):
                template = N_("%(standard)s measures in %(own)s, but %(unit)s is needed.")
                units = {"own": own, "unit": unit or "1"}
                raise Blocked("standard_unit", template, standard=self._device, **units)
            indication = float(convert_reading(Decimal(repr(mean)), unit, own))
        found = self.certified(indication, frequency)
        calibration = Input(
            f"{name}_cal", found.correction, found.standard_uncertainty, "normal", unit=own
        )
        return {"cal": calibration, **self._further_terms(name, own, indication)}


def certified_in_band(
    standard: Device, indication: float, frequency: Decimal | None
) -> CertifiedPoint:
    """Where two bands share the frequency, the one with the larger uncertainty holds."""
    return _Standard(standard).certified(indication, frequency)


def standard_terms(
    name: str, mean: float, unit: str, standard: Device, frequency: Decimal | None = None
) -> dict[str, Input]:
    """Rows by suffix, in the standard's unit. Drift and resolution count where recorded."""
    return _Standard(standard).terms(name, mean, unit, frequency)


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


@shared
def _prepared(_quantities: Quantities, standard: Device) -> _Standard:
    return _Standard(standard)


def terms_at(
    quantities: Quantities, name: str, at: tuple[float, str], role: Role, standard: Device
) -> dict[str, Input]:
    """The rows of whatever fills the role at this point: a channel, or a load of pieces."""
    if role.pieces:
        pieces = devices_at(quantities.measurement, quantities.point, role.name)
        return _load_terms(name, at[1], pieces)
    has_bands = standard.certificate and standard.certificate.bands
    frequency = quantities.frequency() if has_bands else None
    return _prepared(quantities, standard).terms(name, at[0], at[1], frequency)
