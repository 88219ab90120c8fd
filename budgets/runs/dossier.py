"""A run and all that feeds its results and its certificate, as plain data.

Stored dossiers must open in every later release: add fields with defaults, and remove none.
A new field changes no fingerprint while it holds its default: see `first_format.py`.
"""

from datetime import date, datetime
from typing import Any, Literal

from calibration_lab.database.records import digest

from ..procedures.definition import Definition
from ..procedures.evaluation.stages import is_partial
from ..procedures.first_format import stable_dump
from ..procedures.measurement import Measurement
from ..procedures.results import Results
from ..procedures.schema import Schema, Text
from .layout import Layout

# The kinds of standards and of scope lines are not printed. What they decide is in the results.
_NOT_IN_THE_FINGERPRINT = {
    "results": True,
    "measurement": {
        "equipment": {"__all__": {"quantity_kind": True, "certificate": {"quantity_kind"}}},
        "scope": {"__all__": {"quantity", "quantity_kind"}},
    },
}


class Party(Schema):
    id: int | None = None
    name: str
    address: str = ""
    registration_number: str = ""
    # ISO 3166.
    country: str = ""
    vat_number: str = ""


class Issuer(Party):
    """Images are the SHA-256 of stored files. `wording` replaces the usual statements, by name."""

    email: str = ""
    phone: str = ""
    logo: str | None = None
    stamp: str | None = None
    accreditation_reference: str = ""
    accreditation_mark: str | None = None
    wording: dict[str, Text] = {}
    is_demo: bool = False


class Person(Schema):
    id: int
    name: str
    position: str = ""
    signature: str | None = None


class InstrumentPart(Schema):
    kind: str
    type: str
    serial_number: str = ""


class Instrument(Schema):
    id: int
    name: str
    type: str = ""
    manufacturer: str = ""
    serial_number: str = ""
    inventory_number: str = ""
    parts: list[InstrumentPart] = []


class StatedField(Schema):
    """A field of the laboratory's own, with its value worded for print."""

    id: int
    of: Literal["instrument", "order"]
    label: Text
    value: Text


class RecordedReading(Schema):
    point: str
    input: str
    position: int
    text: str
    author: str
    at: datetime
    struck_reason: str = ""
    logged_at: datetime | None = None


class LoggedWindow(Schema):
    """The stretch of a log that a point's readings of one input are from. See `LogExcerpt`."""

    point: str
    input: str
    file_name: str
    sha256: str
    column: str
    unit: str
    shift: int | None
    start: datetime
    end: datetime
    sample_count: int


class Dossier(Schema):
    """`customer` is None for the laboratory's own equipment."""

    format: Literal[1] = 1
    run_id: int
    document: str
    language: str
    laboratory: Issuer
    customer: Party | None
    instrument: Instrument
    procedure_version: int
    definition: Definition
    order_reference: str = ""
    received_on: date | None = None
    calibrated_on: date
    next_calibration: date | None = None
    place: str = ""
    condition: str = ""
    checks: dict[str, str] = {}
    deviation: str = ""
    supplied_data: str = ""
    remarks: str = ""
    prints_budgets: bool = False
    replaces_run_id: int | None = None
    revision_reason: str = ""
    calibrated_by: list[Person] = []
    readings: list[RecordedReading] = []
    logged_windows: list[LoggedWindow] = []
    # By key, the nominal value of each point that was given up by striking out its readings.
    struck_points: dict[str, str] = {}
    # The names of the instrument's channels that have no point, where the procedure is one for
    # a whole instrument.
    uncalibrated_channels: list[str] = []
    layout: Layout = Layout()
    # Only those that the layout prints.
    own_fields: list[StatedField] = []
    measurement: Measurement
    results: Results
    # Nothing uses it. It stays because stored dossiers have the key.
    extras: dict[str, Any] = {}

    def fingerprint(self) -> str:
        """Unrounded figures are left out, as their last bit may differ from machine to machine."""
        return digest([stable_dump(self, exclude=_NOT_IN_THE_FINGERPRINT), self.results.printed()])

    @property
    def verdict_is_partial(self) -> bool:
        """Whether there is a verdict, and some point or channel is not covered by it."""
        return is_partial(self.results) or bool(self.results.verdict and self.uncalibrated_channels)

    @property
    def is_accredited(self) -> bool:
        """Only a certificate with a result inside the scope may carry the mark."""
        return any(point.in_scope for point in self.results.points)
