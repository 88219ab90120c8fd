"""Everything that feeds a run's results, as plain data. With a definition, it gives them again."""

from datetime import date
from typing import Literal

from .schema import Number, Schema

Stage = Literal["as_found", "as_left"]


class Property(Schema):
    """One number or word, or numbers by point."""

    value: str = ""
    table: list[tuple[Number, Number]] = []
    unit: str = ""


class Band(Schema):
    """What a certificate states for the frequencies from `low` to `high`, in hertz. The other
    fields mean what the certificate's own do, and take their place."""

    low: Number
    high: Number
    points: list[list[Number]] = []
    uncertainty_constant: Number | None = None
    uncertainty_percent: Number | None = None


class Limit(Schema):
    """± the sum of the parts, for values from `low` to `high` in the channel's unit and for a band
    of frequencies in hertz. An end that is not given is open."""

    low: Number | None = None
    high: Number | None = None
    frequency_low: Number | None = None
    frequency_high: Number | None = None
    absolute: Number | None = None
    percent_of_reading: Number | None = None
    percent_of_range: Number | None = None
    percent_of_full_scale: Number | None = None
    digits: Number | None = None


class Calibration(Schema):
    """A standard's certificate: see `instruments.standards.models.StandardCertificate`."""

    id: int | None = None
    number: str = ""
    issuer: str = ""
    calibrated_on: date | None = None
    valid_until: date | None = None
    points: list[list[Number]] = []
    polynomial: list[Number] = []
    range_min: Number | None = None
    range_max: Number | None = None
    uncertainty_constant: Number | None = None
    uncertainty_percent: Number | None = None
    quadrature_percent: Number | None = None
    coverage_factor: Number = "2"
    interpolation_uncertainty: Number | None = None
    margin: Number | None = None
    # For a standard read in ohms or microvolts: see `instruments.standards.characteristics`.
    characteristic: str = ""
    coefficients: dict[str, Number] = {}
    quantity_kind: str = ""  # Empty where it is that of the standard's channel.
    bands: list[Band] = []  # With these, it holds only at their frequencies.


class Device(Schema):
    """One channel of some equipment, with the properties and the certificate of the day."""

    equipment_id: int | None = None
    channel_id: int | None = None
    name: str = ""
    type: str = ""
    manufacturer: str = ""
    serial_number: str = ""
    channel_name: str = ""
    unit: str = ""
    range_min: Number | None = None
    range_max: Number | None = None
    resolution: Number | None = None
    properties: dict[str, Property] = {}
    certificate: Calibration | None = None
    quantity_kind: str = ""  # Empty where the unit tells it, or nobody has said.
    nominal_value: Number | None = None  # Of a piece of a set, such as a weight.
    limits: list[Limit] = []
    limits_of: Literal["", "type", "instrument"] = ""  # Whose the limits are.
    limits_source: str = ""  # The document that gives them, such as a data sheet.

    def __str__(self) -> str:
        return f"{self.name} ({self.serial_number})" if self.serial_number else self.name


class Specification(Schema):
    """As typed. The limits are a class of the procedure, the sum of the five parts, `lower` and
    `upper`, or each channel's own; a point's own limits come before them all."""

    tolerance_class: str = ""
    absolute: str = ""
    percent_of_reading: str = ""
    percent_of_range: str = ""  # Of the span.
    percent_of_full_scale: str = ""  # Of the end of the range that is further from zero.
    digits: str = ""
    lower: str = ""
    upper: str = ""
    rule: Literal["", "simple", "guard_band", "non_binary"] = ""
    guard: str = ""
    limits: Literal["", "card"] = ""  # Those of each channel, from its card or its type.


class ScopeLine(Schema):
    """`cmc` is a formula of x, the point in `unit`. A `cmc_unit` of "%" is per cent of x."""

    id: int | None = None
    low: Number
    high: Number
    unit: str = ""
    cmc: str
    cmc_unit: str = ""
    quantity: str = ""  # As the accreditation names it. It serves where no kind is given.
    quantity_kind: str = ""
    # In hertz. With either, the line covers only points that have a frequency within them.
    frequency_low: Number | None = None
    frequency_high: Number | None = None


class MeasuredPoint(Schema):
    """As typed, without struck readings. A summary stands for readings in `values`, as
    `NAME.mean`, `NAME.s` and `NAME.n`. `channel` is an index into the measurement's channels.
    `rows` numbers the readings of each column that has a struck one, or a gap between two."""

    key: str = ""
    channel: int = 0
    nominal: str = ""
    stage: Stage = "as_found"
    series: str = ""
    readings: dict[str, list[str]] = {}
    rows: dict[str, list[int]] = {}
    values: dict[str, str] = {}
    lower: str = ""
    upper: str = ""
    outcome: str = ""
    test: str = ""  # Empty for the one that applies to the channel.
    # For each role that is filled point by point, the keys of the equipment that fills it here.
    # A role that is left out gets what `evaluation.choosing` proposes.
    equipment: dict[str, list[str]] = {}


class Measurement(Schema):
    """`equipment` is by role, and `values` holds the conditions and the run's parameters.
    `scope` is None for work that is not accredited.

    A role that is filled point by point has a key ROLE.ANYTHING for each channel or piece.
    """

    channels: list[Device] = [Device()]
    equipment: dict[str, Device] = {}
    values: dict[str, str] = {}
    specification: Specification = Specification()
    scope: list[ScopeLine] | None = None
    points: list[MeasuredPoint] = []
