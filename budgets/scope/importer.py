"""Importing lines of the scope. What the table does not say is asked once for all its rows."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration_lab.imports.importers import Batch, Importer
from calibration_lab.numbers import canonical, parse_number
from calibration_lab.pages.forms import DateInput
from calibration_lab.people.access import Permission
from calibration_lab.tables.fields import Field, Kind, fold, is_unit, split_heading, words
from calibration_lab.tables.numbers import convert
from calibration_lab.tables.spellings import mended_unit, same_unit
from calibration_lab.tables.table import Row
from calibration_lab.units import compatible
from instruments.equipment.kinds import kind_of_name, read_kind

from ..procedures.models import Procedure, ShownTitle
from .bands import read_band
from .cmc_column import check_cmc
from .fitting import doubtful_per_cent
from .models import ScopeLine
from .services import save_line

_NUMBER_WITH_UNIT = re.compile(r"±?\s*([\d.,]*\d(?:[eE][+-]?\d+)?+)\s*([^\d\s.,*+/^-].*)?")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，", "0123456789.,")
_UNIT_NAMES = {"degC": "°C", "degF": "°F"}
# What tells one line from another. A second import changes the rest.
_IDENTITY = (
    "procedure",
    "range_min",
    "range_max",
    "unit",
    "valid_from",
    "frequency_low",
    "frequency_high",
)


def _end(name: str, label: Any, synonyms: str, example: int) -> Field:
    return Field(name, label, Kind.NUMBER, words(synonyms), unit=None, example=Decimal(example))


FIELDS = [
    Field(
        "quantity",
        gettext_lazy("Quantity"),
        synonyms=words("veličina, kalibrovaná veličina, měřená veličina, measurand"),
        max_length=200,
        example=gettext_lazy("Temperature"),
    ),
    Field(
        "procedure",
        gettext_lazy("Procedure"),
        synonyms=words("method, metoda, kalibrační postup, identifikace kalibračního postupu"),
        example="glass-thermometer",
        about=gettext_lazy("Its code or its title."),
    ),
    _end("range_min", gettext_lazy("Range from"), "from, od, min, dolní mez, from_degC", 0),
    _end("range_max", gettext_lazy("Range to"), "to, do, max, horní mez, to_degC", 100),
    Field(
        "range",
        gettext_lazy("Measuring range"),
        Kind.RANGE,
        words("rozsah, jmenovitý rozsah, rozsah měřené veličiny"),
        unit=None,
        in_template=False,
    ),
    Field("unit", gettext_lazy("Unit"), max_length=60, example="°C"),
    Field(
        "cmc",
        gettext_lazy("CMC"),
        synonyms=words(
            "cmc_degC, měřicí schopnost kalibrace, nejnižší udávaná rozšířená nejistota měření, "
            "nejistota, uncertainty, U"
        ),
        required=True,
        unit=None,
        max_length=200,
        example="0.02 + 0.0002*x",
    ),
    Field("cmc_unit", gettext_lazy("Unit of the CMC"), max_length=60),
    Field("valid_from", gettext_lazy("Valid from"), Kind.DATE, ["platnost od"]),
    Field("valid_until", gettext_lazy("Valid until"), Kind.DATE, ["platnost do"]),
    Field("note", gettext_lazy("Note"), max_length=500),
    Field(
        "quantity_kind",
        gettext_lazy("Kind of quantity"),
        max_length=100,
        about=gettext_lazy("Needed where the unit does not tell it, as with DC and AC voltage."),
    ),
    Field(
        "band",
        gettext_lazy("Frequency band"),
        synonyms=words("frequency, frekvence, kmitočet, kmitočtový rozsah, frekvenční rozsah"),
        unit=None,
        max_length=100,
        about=gettext_lazy("Such as “40 Hz to 1 kHz”. Empty for a line that is for any point."),
    ),
    Field(
        "frequency_low",
        gettext_lazy("Frequency from"),
        Kind.NUMBER,
        ["kmitočet od"],
        unit="Hz",
        in_template=False,
    ),
    Field(
        "frequency_high",
        gettext_lazy("Frequency to"),
        Kind.NUMBER,
        ["kmitočet do"],
        unit="Hz",
        in_template=False,
    ),
    Field(
        "parameters",
        gettext_lazy("Parameters of the measurand"),
        synonyms=words("parametr měřené veličiny, parametr měř. veličiny, parametry měř. veličiny"),
        in_template=False,
        about=gettext_lazy("Only a band of frequencies is taken from it."),
    ),
]


def details(target: None) -> dict[str, forms.Field]:
    unstated: dict[str, Any] = {"required": False, "help_text": _("Where the table gives none.")}
    return {
        "procedure": forms.ModelChoiceField(
            Procedure.objects.order_by(ShownTitle()), label=_("Procedure"), **unstated
        ),
        "quantity": forms.CharField(label=_("Quantity"), max_length=200, **unstated),
        "unit": forms.CharField(label=_("Unit"), max_length=60, **unstated),
        "valid_from": forms.DateField(label=_("Valid from"), widget=DateInput, **unstated),
    }


def _heading_unit(batch: Batch, name: str) -> str:
    """What the reader found, or else what follows an underscore, as in cmc_degC."""
    column = batch.table.column_of(name)
    text, unit = (split_heading(column.heading)[0], column.unit) if column else ("", "")
    spelled = next((u for u in _UNIT_NAMES if fold(text).endswith(fold(u))), "")
    _name, underscore, ending = text.rpartition("_")
    after = ending if underscore and text != name and is_unit(ending) else ""
    unit = unit or spelled or after
    return _UNIT_NAMES.get(unit, unit)


def _check_ends(batch: Batch, row: Row, ends: dict[str, Decimal], unit: str) -> None:
    """A range may be given both in one cell and by its ends."""
    for name, end in ends.items():
        stated = row.units.get(name) or _heading_unit(batch, name)
        if row[name] is not None and convert(row[name], stated, unit) != end:
            problem = _("This end differs from the range in the other column.")
            raise ValidationError({name: problem})


def _range(batch: Batch, row: Row) -> dict[str, Any]:
    names = ["range"] * 2 if row["range"] else ["range_min", "range_max"]
    ends = row["range"] or (row["range_min"], row["range_max"])
    if None in ends:
        raise ValidationError({"range_min": _("Give both ends of the range.")})
    stated = [row.units.get(name) or _heading_unit(batch, name) for name in names]
    unit = row["unit"] or stated[0] or stated[1] or batch.details["unit"]
    low, high = (convert(end, own, unit) for end, own in zip(ends, stated, strict=True))
    if row["range"]:
        _check_ends(batch, row, {"range_min": low, "range_max": high}, unit)
    row.values.update(range_min=low, range_max=high, unit=unit)
    row.units.update(range_min=unit, range_max=unit)
    return {"range_min": low, "range_max": high, "unit": unit}


def _band(batch: Batch, row: Row) -> dict[str, Decimal | None]:
    ends = (row["frequency_low"], row["frequency_high"])
    name = "band" if row["band"] or "Hz" not in row["parameters"] else "parameters"
    try:
        written = read_band(row[name], _heading_unit(batch, name))
    except ValidationError as error:
        raise ValidationError({name: error}) from None
    if (None, None) not in (ends, written) and ends != written:
        raise ValidationError({name: _("This band differs from its ends in the other columns.")})
    low, high = ends if written == (None, None) else written
    return {"frequency_low": low, "frequency_high": high}


def _sum_as_formula(text: str, unit: str) -> str:
    """Of x in the range's unit, from such as "0,002 % + 5 µV". Empty for any other text."""
    terms = []
    for part in text.split("+"):
        match = _NUMBER_WITH_UNIT.fullmatch(part.strip())
        number, own = (parse_number(match[1]), match[2] or "") if match else (None, "")
        if number is None or not own or not is_unit(own) or compatible(unit, "%"):
            return ""
        if compatible(own, "%"):
            terms.append(f"{canonical(convert(number, own, '', difference=True))}*abs(x)")
        else:
            terms.append(canonical(convert(number, own, unit, difference=True)))
    return " + ".join(terms)


def _cmc(batch: Batch, row: Row, unit: str) -> dict[str, str]:
    text, own = row["cmc"].translate(_FULL_WIDTH), ""
    if "+" in text and (formula := _sum_as_formula(text, unit)):
        return {"cmc": formula, "cmc_unit": ""}
    match = _NUMBER_WITH_UNIT.fullmatch(text)
    stated = mended_unit(match[2] or "") if match else ""
    if match and is_unit(stated) and parse_number(match[1]) is not None:
        text, own = match[1], stated
    if (number := parse_number(text)) is not None:
        text = canonical(number)
    beside = mended_unit(row["cmc_unit"])
    above = row.units.get("cmc") or _heading_unit(batch, "cmc")
    if not own and beside and above and not same_unit(beside, above, difference=True):
        problem = _("The column of the CMC is in %(above)s, but the row says %(beside)s.")
        raise ValidationError({"cmc_unit": problem % {"above": above, "beside": beside}})
    return {"cmc": text, "cmc_unit": own or beside or above}


def _values(batch: Batch, row: Row, procedures: dict[str, Procedure]) -> dict[str, Any]:
    values = {name: row[name] or batch.details[name] for name in ("quantity", "valid_from")}
    named = row["procedure"]
    values["procedure"] = procedures.get(fold(named)) if named else batch.details["procedure"]
    if named and values["procedure"] is None:
        problem = _("There is no procedure “%(name)s”.") % {"name": named}
        raise ValidationError({"procedure": problem})
    if missing := [name for name, value in values.items() if not value]:
        raise ValidationError(dict.fromkeys(missing, _("Give this in the table or beside it.")))
    values |= _range(batch, row) | _band(batch, row)
    values |= _cmc(batch, row, values["unit"])
    if doubt := doubtful_per_cent(values["unit"], values["cmc_unit"]):
        batch.note(f"{row['cmc']}: {doubt}")
    if values["cmc_unit"] == values["unit"]:
        values["cmc_unit"] = ""
    row.values.update(cmc=values["cmc"], cmc_unit=values["cmc_unit"] or values["unit"])
    row.units.pop("cmc", None)
    if kind := read_kind(row["quantity_kind"]):
        values["quantity_kind"] = kind
    return values | {name: row[name] for name in ("valid_until", "note") if row[name]}


def _stored(values: dict[str, Any]) -> ScopeLine | None:
    """A line of another kind is another line, as DC and AC voltage over one range are."""
    kind = values.get("quantity_kind") or kind_of_name(values["quantity"], values["unit"])
    alike = ScopeLine.objects.filter(**{name: values[name] for name in _IDENTITY})
    named = alike.filter(quantity=values["quantity"]).first()
    if named and "quantity_kind" not in values:
        return named
    if kind:
        return alike.filter(quantity_kind=kind).first() or alike.filter(quantity_kind="").first()
    return alike.first()


def save(batch: Batch) -> None:
    procedures = {
        fold(name): procedure
        for procedure in Procedure.objects.all()
        for name in (procedure.title_en, procedure.title_cs, procedure.code)
    }
    seen: set[int] = set()
    for row in batch.each():
        with batch.checking(row):
            values = _values(batch, row, procedures)
            line = _stored(values)
            if line and line.pk in seen:
                raise ValidationError(_("An earlier row has the same procedure, range and date."))
            changed = {
                batch.labels[name]: (getattr(line, name), value)
                for name, value in values.items()
                if line and getattr(line, name) != value
            }
            if line is None:
                line = save_line(by=batch.by, values=values)
                batch.created += 1
            elif changed:
                batch.note_change(save_line(by=batch.by, line=line, values=values), changed)
            else:
                batch.unchanged += 1
            seen.add(line.pk)


SCOPE = Importer(
    name="scope",
    title=gettext_lazy("Accredited scope"),
    about=gettext_lazy("One row for each range, with its CMC as a number or a formula of x."),
    permission=Permission.MANAGE,
    fields=FIELDS,
    details=details,
    check=check_cmc,
    save=save,
    listed_on="scope",
)
