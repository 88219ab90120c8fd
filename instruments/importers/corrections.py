"""Importing the table of a standard's certificate, as corrections or as errors."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration_lab import units
from calibration_lab.database.fields import NumberFormField
from calibration_lab.imports.importers import Batch, Importer
from calibration_lab.numbers import canonical, format_number, parse_number
from calibration_lab.pages.forms import DateInput
from calibration_lab.people.access import Permission
from calibration_lab.tables.fields import Field, Kind, split_heading, words
from calibration_lab.tables.numbers import convert
from calibration_lab.tables.table import Row

from ..equipment.kinds import fitting_kinds, kind_choices
from ..equipment.models import Equipment
from ..standards.forms import source_field
from ..standards.models import StandardCertificate
from ..standards.services import save_certificate

_STATED = ("number", "issuer", "calibrated_on", "valid_until")


def _figure(name: str, label: Any, synonyms: str, **options: Any) -> Field:
    return Field(name, label, Kind.NUMBER, words(synonyms), unit=None, **options)


FIELDS = [
    _figure(
        "indication",
        gettext_lazy("Indication"),
        "indicated, indicated value, údaj, údaj měřidla, indikace, indikovaná hodnota, naměřená "
        "hodnota, reading, bod, kalibrační bod, point, nominal, nominal value, jmenovitá hodnota",
        example=Decimal("40.00"),
    ),
    _figure(
        "correction",
        gettext_lazy("Correction"),
        "korekce, oprava",
        difference=True,
        example=Decimal("-0.012"),
        about=gettext_lazy("What is added to the indication."),
    ),
    _figure(
        "error",
        gettext_lazy("Error of indication"),
        "chyba, chyba údaje, chyba měření, chyba měřidla, odchylka, deviation",
        difference=True,
        in_template=False,
        about=gettext_lazy("Instead of the correction, which is the error with its sign reversed."),
    ),
    _figure(
        "reference",
        gettext_lazy("Reference value"),
        "referenční hodnota, etalon, hodnota etalonu, údaj etalonu, konvenčně pravá hodnota, "
        "skutečná hodnota, true value",
        in_template=False,
        about=gettext_lazy("Instead of the correction or of the indication."),
    ),
    _figure(
        "uncertainty",
        gettext_lazy("Expanded uncertainty"),
        "U, rozšířená nejistota, rozšířená nejistota U, expanded uncertainty U, rozšířená "
        "nejistota měření, nejistota U, uncertainty U, nejistota měření, nejistota",
        difference=True,
        required=True,
        example=Decimal("0.020"),
        about=gettext_lazy("With [%] in its heading, in per cent of the indication."),
    ),
    Field(
        "coverage_factor",
        gettext_lazy("Coverage factor"),
        Kind.NUMBER,
        words("k, koeficient rozšíření, koeficient rozšíření k, coverage factor k"),
        example=Decimal(2),
    ),
]


def details(standard: Equipment) -> dict[str, forms.Field]:
    channel: Any = forms.ModelChoiceField(standard.channels.all(), empty_label=None)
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
    value, stated = row[name], row.units.get(name, "")
    if value is None:
        return None
    if stated == "%" and indication is not None and not units.compatible("%", unit):
        return (value * (abs(indication) if name == "uncertainty" else indication)).scaleb(-2)
    try:
        return convert(value, stated, unit, difference=name not in ("indication", "reference"))
    except ValidationError as error:
        raise ValidationError({name: error.messages}) from None


def _last_place(*values: Decimal) -> Decimal:
    return Decimal(1).scaleb(max(int(value.as_tuple().exponent) for value in values))


def _point(row: Row, unit: str, usual_factor: Decimal) -> list[Decimal]:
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
    if max(found) - min(found) > _last_place(*found, at):
        problem = _("The row gives different corrections: %(values)s. Is a sign reversed?")
        name = "error" if correction is None else "correction"
        raise ValidationError({name: problem % {"values": "; ".join(map(format_number, found))}})
    factor = usual_factor if row["coverage_factor"] is None else row["coverage_factor"]
    if expanded is None or expanded <= 0:
        raise ValidationError({"uncertainty": _("The uncertainty must be above zero.")})
    if factor < 1:
        raise ValidationError({"coverage_factor": _("The coverage factor must be at least 1.")})
    return [at - found[0] if indication is None else at, found[0], expanded, factor]


def _usual_factor(batch: Batch) -> Decimal:
    column = batch.table.column_of("uncertainty")
    heading = column.heading if column else ""
    stated = re.search(r"\bk\s*=\s*([\d.,]*\d)", heading)
    if stated and (factor := parse_number(stated[1])) is not None:
        batch.note(_("The heading gives the coverage factor %(k)s.") % {"k": format_number(factor)})
        return factor
    if split_heading(heading)[0] == "u":
        batch.note(_("The column “u” is read as the expanded uncertainty U, not the standard one."))
    return Decimal(batch.details["usual_coverage_factor"])


def save(batch: Batch) -> None:
    channel, factor = batch.details["channel"], _usual_factor(batch)
    points: dict[Decimal, list[Decimal]] = {}
    for row in batch.each():
        with batch.checking(row):
            point = _point(row, channel.unit, factor)
            if point[0] in points:
                raise ValidationError({"indication": _("A point is listed twice.")})
            points[point[0]] = point
            row.values.update(
                zip(
                    ("indication", "correction", "uncertainty", "coverage_factor"),
                    point,
                    strict=True,
                )
            )
            row.units.update(
                dict.fromkeys(("indication", "correction", "uncertainty"), channel.unit)
            )
    if not batch.table.is_sound:
        return
    if batch.table.column_of("error"):
        batch.note(_("An error is the indication minus the reference value; its sign is reversed."))
    values = {name: batch.details[name] for name in _STATED}
    if source := batch.details["source"]:
        values["source"] = source
    values["points"] = [[canonical(cell) for cell in points[at]] for at in sorted(points)]
    numbered = channel.standard_certificates.filter(number=values["number"], is_void=False)
    if kind := batch.details.get("quantity_kind"):
        # One certificate of a calibrator has a table for each kind.
        values["quantity_kind"], numbered = kind, numbered.filter(quantity_kind__in=["", kind])
    same = numbered.first()
    if same is None:
        values |= {"channel": channel, "coverage_factor": factor}
        same = save_certificate(by=batch.by, values=values, reason=batch.reason)
        batch.created = len(points)
    elif all(getattr(same, name) == value for name, value in values.items()):
        batch.unchanged = len(points)
    else:
        problem = _("A certificate of this number is there with other figures. Edit or void it.")
        raise ValidationError({"number": problem})
    batch.url = same.get_absolute_url()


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
)
