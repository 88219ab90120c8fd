"""What a certificate, or a card's limits, state for a value at a frequency."""

from decimal import Decimal

from ...engine.messages import N_
from ..measurement import Calibration, Device, Limit
from .problems import Blocked


def is_within(value: Decimal, low: str | None, high: str | None) -> bool:
    return Decimal(low or value) <= value <= Decimal(high or value)


def is_in_band(frequency: Decimal | None, low: str | None, high: str | None) -> bool:
    """Where no band is stated, any frequency is, and so is none."""
    if low is None and high is None:
        return True
    return frequency is not None and is_within(frequency, low, high)


def certificates_at(certificate: Calibration, frequency: Decimal | None) -> list[Calibration]:
    """Each band that holds the frequency, as a certificate of its own. Two may share a boundary."""
    if not certificate.bands:
        return [certificate]
    cleared: dict[str, object] = {"bands": [], "polynomial": [], "quadrature_percent": None}
    return [
        certificate.model_copy(update=cleared | band.model_dump(exclude={"low", "high"}))
        for band in certificate.bands
        if is_in_band(frequency or Decimal(0), band.low, band.high)  # No frequency is 0 Hz.
    ]


def no_band(standard: Device, frequency: Decimal | None) -> Blocked:
    if frequency is None:
        template = N_(
            "The certificate of %(standard)s holds only at certain frequencies, and this point has "
            "none."
        )
        return Blocked("standard_frequency", template, standard=standard)
    template = N_("The certificate of %(standard)s has no band with %(frequency)s\u00a0Hz.")
    return Blocked("standard_frequency", template, standard=standard, frequency=frequency)


def _half_width(limit: Limit, device: Device, reading: float) -> float:
    width = float(limit.absolute or 0) + float(limit.percent_of_reading or 0) * abs(reading) / 100
    of_span = float(limit.percent_of_range or 0)
    of_end = float(limit.percent_of_full_scale or 0)
    if of_span or of_end:
        if device.range_min is None or device.range_max is None:
            template = N_("The limits of %(equipment)s need its measuring range, on its card.")
            raise Blocked("no_range", template, equipment=device)
        low, high = float(device.range_min), float(device.range_max)
        width += (of_span * (high - low) + of_end * max(abs(low), abs(high))) / 100
    if digits := float(limit.digits or 0):
        if device.resolution is None:
            template = N_("The limits of %(equipment)s need its resolution, on its card.")
            raise Blocked("no_resolution", template, equipment=device)
        width += digits * float(device.resolution)
    return width


def limits_at(
    device: Device, value: Decimal, reading: float, frequency: Decimal | None
) -> list[float]:
    """The half-width of each row that holds, all in the device's unit. `value` finds the rows, and
    `reading` is what their percentages are of."""
    return [
        _half_width(limit, device, reading)
        for limit in device.limits
        if is_within(value, limit.low, limit.high)
        if is_in_band(frequency, limit.frequency_low, limit.frequency_high)
    ]
