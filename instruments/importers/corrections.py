"""Importing the table of a standard's certificate, as corrections or as errors."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration_lab import units
from calibration_lab.database.fields import NumberFormField
from calibration_lab.imports.importers import Batch, Importer
from calibration_lab.numbers import canonical, format_number, last_place
from calibration_lab.pages.forms import DateInput
from calibration_lab.people.access import Permission
from calibration_lab.tables.fields import Field, Kind, fold, words
from calibration_lab.tables.numbers import convert
from calibration_lab.tables.reader import Progress
from calibration_lab.tables.roles import Roles
from calibration_lab.tables.table import Choices, Row, Table

from ..equipment.kinds import fitting_kinds, kind_choices
from ..equipment.models import Channel, Equipment
from ..standards.bands import cleaned_bands
from ..standards.forms import source_field
from ..standards.models import StandardCertificate
from ..standards.services import save_certificate
from .certificate_columns import Names
from .certificate_tables import read_certificate
from .ranges import Band, band_of, channel_of
from .uncertainties import settle_coverage

_STATED = ("number", "issuer", "calibrated_on", "valid_until")
_POINT = ("indication", "correction", "uncertainty", "coverage_factor")
_STAGES = words("as left, as found, po justáži, před justáží, po seřízení, před seřízením")
_SET_VALUE = words("nastaven, set value, set point, setting")
# The points by their indication, for each band of frequency or for none.
Tables = dict[Band | None, dict[Decimal, list[Decimal]]]


def figure_field(name: str, label: Any, synonyms: str, **options: Any) -> Field:
    """It is also known under a stage, as in a heading of two rows."""
    staged = [f"{stage} {word}" for stage in _STAGES for word in (name, *words(synonyms))]
    options["fallbacks"] = [*options.get("fallbacks", ()), *staged]
    return Field(name, label, Kind.NUMBER, words(synonyms), unit=None, **options)


UNCERTAINTY_HEADINGS = words(
    "U, rozšířená nejistota, rozšířená nejistota U, expanded uncertainty U, rozšířená nejistota "
    "měření, nejistota U, uncertainty U, nejistota měření, nejistota, uncertainty, "
    "measurement uncertainty, uncertainty of measurement, expanded measurement uncertainty, "
    "exp. uncertainty, exp. unc., unc."
)
COVERAGE_FACTOR = Field(
    "coverage_factor",
    gettext_lazy("Coverage factor"),
    Kind.NUMBER,
    words(
        "k, koeficient rozšíření, koeficient rozšíření k, coverage factor k, k factor, factor k, "
        "k value, cov. factor, koeficient k, činitel rozšíření"
    ),
    example=Decimal(2),
)
UNIT = Field(
    "unit",
    gettext_lazy("Unit"),
    max_length=60,
    in_template=False,
    about=gettext_lazy("Of the row's figures that have none of their own."),
)
FIELDS = [
    figure_field(
        "indication",
        gettext_lazy("Indication"),
        "indicated, indicated value, údaj, údaj měřidla, indikace, indikovaná hodnota, naměřená "
        "hodnota, reading, UUT reading, DUT reading, UUT indication, instrument reading, "
        "displayed value, UUT, DUT",
        fallbacks=words(
            "bod, kalibrační bod, point, nominal, nominal value, jmenovitá hodnota, test point, "
            "calibration point, set point, set value, setting, nastavená hodnota"
        ),
        example=Decimal("40.00"),
        about=gettext_lazy("Of a calibrator or another source, the value that was set."),
    ),
    figure_field(
        "correction",
        gettext_lazy("Correction"),
        "korekce, oprava",
        difference=True,
        example=Decimal("-0.012"),
        about=gettext_lazy("What is added to the indication."),
    ),
    figure_field(
        "error",
        gettext_lazy("Error of indication"),
        "chyba, chyba údaje, chyba měření, chyba měřidla, odchylka, deviation",
        fallbacks=words("measurement error, indication error"),
        difference=True,
        in_template=False,
        about=gettext_lazy("Instead of the correction, which is the error with its sign reversed."),
    ),
    figure_field(
        "reference",
        gettext_lazy("Reference value"),
        "referenční hodnota, etalon, hodnota etalonu, údaj etalonu, konvenčně pravá hodnota, "
        "skutečná hodnota, true value",
        fallbacks=words(
            "reference reading, standard reading, standard value, conventional true value, "
            "applied value, applied, standard, ref."
        ),
        in_template=False,
        about=gettext_lazy("Instead of the correction or of the indication."),
    ),
    figure_field(
        "uncertainty",
        gettext_lazy("Expanded uncertainty"),
        ", ".join(UNCERTAINTY_HEADINGS),
        difference=True,
        plus_minus=True,
        required=True,
        example=Decimal("0.020"),
        about=gettext_lazy("With [%] in its heading, in per cent of the indication."),
    ),
    COVERAGE_FACTOR,
    UNIT,
    Field(
        "channel",
        gettext_lazy("Channel"),
        synonyms=words("range, rozsah, měřicí rozsah"),
        in_template=False,
        about=gettext_lazy("For several channels in one file: its name, or the end of its range."),
    ),
    Field(
        "function",
        gettext_lazy("Function"),
        synonyms=words("funkce, quantity, veličina, kind of quantity, druh veličiny"),
        in_template=False,
        about=gettext_lazy("Such as DCV or AC voltage, where the range does not tell the channel."),
    ),
    Field(
        "frequency",
        gettext_lazy("Frequency"),
        unit=None,
        synonyms=words(
            "kmitočet, frekvence, f, freq, band, frequency band, pásmo, kmitočtové pásmo, "
            "frekvenční pásmo"
        ),
        in_template=False,
        about=gettext_lazy("One frequency, or a band such as “45 Hz to 1 kHz”."),
    ),
    *(
        Field(name, label, Kind.NUMBER, words(synonyms), unit="Hz", in_template=False)
        for name, label, synonyms in (
            ("frequency_low", gettext_lazy("Frequency from"), "kmitočet od, frekvence od"),
            ("frequency_high", gettext_lazy("Frequency to"), "kmitočet do, frekvence do"),
        )
    ),
]


def details(standard: Equipment) -> dict[str, forms.Field]:
    channel: Any = forms.ModelChoiceField(standard.channels.all(), empty_label=None, required=False)
    channel.label = _("Channel")
    channel.label_from_instance = lambda c: c.name_with_unit
    stated = forms.fields_for_model(StandardCertificate, _STATED)
    for name in ("calibrated_on", "valid_until"):
        stated[name].widget = DateInput()
    usual = NumberFormField(label=_("Coverage factor, where the table gives none"), initial="2")
    fitting = dict.fromkeys(k for c in standard.channels.all() for k in fitting_kinds(c.unit))
    stated["quantity_kind"] = forms.ChoiceField(
        label=_("Kind of quantity"),
        choices=[("", _("as its channel")), *kind_choices(fitting)],
        required=False,
    )
    return {"channel": channel, **stated, "source": source_field(), "usual_coverage_factor": usual}


def _in_unit(row: Row, name: str, unit: str, indication: Decimal | None = None) -> Decimal | None:
    value, stated = row[name], row.units.get(name) or row["unit"]
    if value is None:
        return None
    if stated == "%" and indication is not None and not units.compatible("%", unit):
        return (value * (abs(indication) if name == "uncertainty" else indication)).scaleb(-2)
    try:
        return convert(value, stated, unit, difference=name not in ("indication", "reference"))
    except ValidationError as error:
        raise ValidationError({name: error.messages}) from None


def _point(row: Row, unit: str, usual: Decimal) -> list[Decimal]:
    """Whatever the row gives twice over must agree, which catches a wrong sign."""
    indication, reference = (_in_unit(row, name, unit) for name in ("indication", "reference"))
    at = reference if indication is None else indication
    correction, error, expanded = (
        _in_unit(row, name, unit, at) for name in ("correction", "error", "uncertainty")
    )
    found = [
        value for value in (correction, None if error is None else -error) if value is not None
    ]
    if indication is not None and reference is not None:
        found.append(reference - indication)
    if at is None or not found:
        problem = _(
            "Give two of these: the indication, the reference value, the correction or error."
        )
        raise ValidationError(problem)
    if max(found) - min(found) > last_place(*found, at):
        problem = _("The row gives different corrections: %(values)s. Is a sign reversed?")
        name = "error" if correction is None else "correction"
        raise ValidationError({name: problem % {"values": "; ".join(map(format_number, found))}})
    factor = usual if row["coverage_factor"] is None else row["coverage_factor"]
    if expanded is None or expanded <= 0:
        raise ValidationError({"uncertainty": _("The uncertainty must be above zero.")})
    if factor < 1:
        raise ValidationError({"coverage_factor": _("The coverage factor must be at least 1.")})
    return [at - found[0] if indication is None else at, found[0], expanded, factor]


def channel_units(standard: Equipment) -> list[str]:
    return list(dict.fromkeys(standard.channels.values_list("unit", flat=True)))


def read(
    content: bytes,
    fields: Sequence[Field],
    choices: Choices,
    progress: Progress | None,
    standard: Equipment,
) -> Table:
    expected = channel_units(standard)
    roles = Roles(content, fields, choices, progress, expected)
    return read_certificate(roles, Names(), next(iter(expected), ""))


def usual_factor(batch: Batch) -> Decimal:
    return settle_coverage(batch.table) or Decimal(batch.details["usual_coverage_factor"])


def stated_details(batch: Batch) -> dict[str, Any]:
    """The fields of the certificate that the table does not give."""
    values = {name: batch.details[name] for name in _STATED}
    return {**values, "source": source} if (source := batch.details["source"]) else values


def _tables(batch: Batch, factor: Decimal) -> dict[Channel, Tables]:
    channels, table = list(batch.target.channels.all()), batch.table
    by_row = len(channels) > 1 and (table.column_of("channel") or table.column_of("function"))
    chosen = batch.details["channel"] or (channels[0] if len(channels) == 1 else None)
    if not (by_row or chosen):
        raise ValidationError({"channel": _("Say which channel the corrections are for.")})
    frequencies = table.column_of("frequency")
    found: dict[Channel, Tables] = {}
    for row in batch.each():
        with batch.checking(row):
            channel = channel_of(row, channels) if by_row or not chosen else chosen
            band = band_of(row, frequencies.unit if frequencies else "")
            point = _point(row, channel.unit, factor)
            points = found.setdefault(channel, {}).setdefault(band, {})
            if point[0] in points:
                raise ValidationError({"indication": _("A point is listed twice.")})
            points[point[0]] = point
            row.values.update(zip(_POINT, point, strict=True))
            row.units.update(dict.fromkeys(_POINT[:3], channel.unit))
    return found


def _figures(tables: Tables, factor: Decimal) -> dict[str, Any]:
    """Beside rows with a frequency, those without one are for direct current."""
    rows = {
        band: [[canonical(cell) for cell in points[at]] for at in sorted(points)]
        for band, points in tables.items()
    }
    if list(rows) == [None]:
        return {"points": rows[None]}
    bands = [dict(zip(("low", "high"), b or (0, 0), strict=True), points=rows[b]) for b in rows]
    return {"bands": cleaned_bands(bands, factor)}


def _save_certificate(
    batch: Batch, channel: Channel, tables: Tables, factor: Decimal, kind: str
) -> StandardCertificate:
    values, count = stated_details(batch) | _figures(tables, factor), sum(map(len, tables.values()))
    numbered = channel.standard_certificates.filter(number=values["number"], is_void=False)
    if kind:
        # One certificate of a calibrator has a table for each kind.
        values["quantity_kind"], numbered = kind, numbered.filter(quantity_kind__in=["", kind])
    same = numbered.first()
    if same is None:
        values |= {"channel": channel, "coverage_factor": factor}
        same = save_certificate(by=batch.by, values=values, reason=batch.reason)
        batch.created += count
    elif all(getattr(same, name) == value for name, value in values.items()):
        batch.unchanged += count
    else:
        problem = _("A certificate of this number is there with other figures. Edit or void it.")
        raise ValidationError({"number": problem})
    return same


def _note_a_set_value(batch: Batch) -> None:
    """A meter's "measured value" is its indication, but a source's is the reference value."""
    column = batch.table.column_of("reference")
    if column and fold(column.heading).startswith(tuple(map(fold, _SET_VALUE))):
        note = _(
            "Column %(column)s is read as the reference value. If this standard is a source, its "
            "set value is the indication and the measured one the reference: exchange them, or "
            "every correction gets the wrong sign."
        )
        batch.note(note % {"column": column})


def save(batch: Batch) -> None:
    factor = usual_factor(batch)
    found = _tables(batch, factor)
    if not batch.table.is_sound:
        return
    _note_a_set_value(batch)
    if batch.table.column_of("error"):
        batch.note(_("An error is the indication minus the reference value; its sign is reversed."))
    if any(band for tables in found.values() for band in tables):
        batch.note(_("Corrections hold only at their own frequency or in their band."))
    kind = batch.details.get("quantity_kind", "")
    if len(found) > 1:
        names = "; ".join(channel.name_with_unit for channel in found)
        batch.note(_("Each of these channels gets a certificate: %(names)s.") % {"names": names})
    saved = [_save_certificate(batch, c, tables, factor, kind) for c, tables in found.items()]
    batch.url = (saved[0] if len(saved) == 1 else batch.target).get_absolute_url()


CORRECTIONS = Importer(
    name="corrections",
    title=gettext_lazy("A standard's corrections"),
    about=gettext_lazy("The table of a standard's certificate, with one row for each point."),
    button=gettext_lazy("Import corrections"),
    permission=Permission.EDIT_REGISTERS,
    fields=FIELDS,
    target=Equipment,
    offered=lambda equipment: Equipment.Role.STANDARD in equipment.roles,
    details=details,
    save=save,
    read=read,
    expected_units=channel_units,
)
