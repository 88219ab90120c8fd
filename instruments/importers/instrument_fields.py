"""The columns of an instrument register, and the headings under which laboratories keep them."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration_lab.tables.fields import Field, Kind, words

from ..equipment.models import Equipment

_MONTHS = {
    **dict.fromkeys(words("months, month, mo, m, měsíce, měsíců, měsíc, měsících, měs"), 1),
    **dict.fromkeys(words("years, year, yrs, yr, y, a, roky, roků, rok, roku, let, letech, r"), 12),
}
_ROLES = {"instrument": "měřidlo, pracovní měřidlo", "standard": "etalon", "auxiliary": "pomocné"}
_STATUSES = {
    "in_use": "active, aktivní, v provozu, používá se, v používání",
    "suspended": "pozastaveno, pozastavený, mimo provoz",
    "retired": "vyřazeno, vyřazený, vyřazen, vyřazené",
}


def _code(name: str, label: Any, synonyms: str, **options: Any) -> Field:
    return Field(name, label, Kind.CODE, words(synonyms), **{"max_length": 100, **options})


def _figure(name: str, label: Any, synonyms: str, **options: Any) -> Field:
    return Field(name, label, Kind.NUMBER, words(synonyms), unit_field="unit", **options)


FIELDS = [
    Field(
        "customer",
        _("Customer"),
        synonyms=words(
            "zákazník, customer name, název zákazníka, client, owner, company, odběratel, "
            "objednatel, "
            "vlastník, majitel, klient, firma"
        ),
        max_length=300,
        example=_("Sample Refinery Ltd"),
        about=_("An unknown customer is created. Empty for the laboratory's own equipment."),
    ),
    Field(
        "name",
        _("Name"),
        synonyms=words(
            "název, název měřidla, název přístroje, název zařízení, instrument name, "
            "equipment name, "
            "instrument, měřidlo, přístroj, zařízení, equipment, device, druh měřidla, "
            "description, popis"
        ),
        required=True,
        max_length=300,
        example=_("Liquid-in-glass thermometer"),
    ),
    Field(
        "type",
        _("Type"),
        synonyms=words(
            "typ, typ měřidla, typ přístroje, typové označení, type/model, typ/model, "
            "instrument type, "
            "model, model number, model no"
        ),
        max_length=200,
        example="ČSN 25 8151",
    ),
    Field(
        "manufacturer",
        _("Maker"),
        synonyms=words("výrobce, výrobce měřidla, make, producer, brand, mfr"),
        max_length=200,
        example=_("Sample Glassworks"),
    ),
    _code(
        "serial_number",
        _("Serial number"),
        "výrobní číslo, serial no, serial nr, serial, s/n, ser no, výr. č., výr. číslo, "
        "výrobní č., v. č., "
        "sériové číslo, sériové č., sér. č., sér. číslo",
        example="00412",
    ),
    _code(
        "inventory_number",
        _("Inventory number"),
        "inventární číslo, evidenční číslo, inventární č., evidenční č., inv. č., ev. č., "
        "evid. č., inv. číslo, ev. číslo, evid. číslo, inventory no, asset number, asset no, "
        "asset id, asset tag",
    ),
    Field(
        "unit",
        _("Unit"),
        synonyms=words(
            "jednotka, units, jednotky, měřicí jednotka, měrná jednotka, unit of measure, MJ"
        ),
        max_length=60,
        example="°C",
    ),
    _figure(
        "range_min",
        _("Range from"),
        "rozsah od, rozsah min, měřicí rozsah od, měřicí rozsah min, min rozsah, min range, "
        "range minimum, range low, range start, measuring range from, dolní mez, "
        "dolní mez rozsahu, lower limit, lower range limit, minimum, min, od, from",
        example=Decimal("38.5"),
    ),
    _figure(
        "range_max",
        _("Range to"),
        "rozsah do, rozsah max, měřicí rozsah do, měřicí rozsah max, max rozsah, max range, "
        "range maximum, range high, range end, measuring range to, horní mez, "
        "horní mez rozsahu, upper limit, upper range limit, maximum, max, do, to",
        example=Decimal("41.5"),
    ),
    Field(
        "range",
        _("Measuring range"),
        Kind.RANGE,
        words("rozsah, měřicí rozsah, rozsah měření, measurement range"),
        unit_field="unit",
        in_template=False,
        about=_("Instead of the two columns above: -30 to 150 °C."),
    ),
    _figure(
        "resolution",
        _("Resolution"),
        "dílek, rozlišení, hodnota dílku, dílek stupnice, dělení, dělení stupnice, rozlišitelnost, "
        "rozlišení nebo dílek, dílek/rozlišení, rozlišení/dílek, resolution or division, "
        "division, scale division, scale interval, graduation",
        difference=True,
        example=Decimal("0.05"),
    ),
    Field(
        "interval_months",
        _("Interval in months"),
        Kind.INTEGER,
        words(
            "interval, kalibrační interval, interval kalibrace, calibration interval, "
            "calibration interval in months, calibration interval months, interval měsíce, "
            "interval měsíců, kalibrační interval v měsících, cal interval, kalibrační lhůta, "
            "lhůta, lhůta kalibrace, rekalibrační lhůta, perioda, perioda kalibrace, period"
        ),
        multiples=_MONTHS,
        example=24,
    ),
    Field(
        "last_calibrated",
        _("Last calibrated"),
        Kind.DATE,
        words(
            "poslední kalibrace, datum poslední kalibrace, posl. kalibrace, last calibration, "
            "last calibration date, date of last calibration, last calibrated on, last cal, "
            "last cal date, datum kalibrace, calibration date, date of calibration, cal date, "
            "kalibrováno, kalibrováno dne, calibrated, calibrated on"
        ),
        example=date(2025, 3, 14),
    ),
    Field(
        "channel",
        _("Channel"),
        max_length=100,
        about=_("For an instrument with several channels or ranges, give one row for each."),
    ),
    Field(
        "roles",
        _("Used as"),
        Kind.CHOICES,
        words("role"),
        options={role.value: [role.label, *words(_ROLES[role])] for role in Equipment.Role},
        about=_("Instrument (if empty), standard or auxiliary equipment."),
    ),
    Field(
        "status",
        _("Status"),
        Kind.CHOICE,
        options={s.value: [s.label, *words(_STATUSES[s])] for s in Equipment.Status},
        about=_("In use (if empty), suspended or retired. Only for new records."),
    ),
    _code("external_id", _("External identifier"), "externí id"),
    Field("notes", _("Notes"), Kind.LINES, words("poznámka, pozn, note, remarks, remark, comment")),
    Field(
        "quantity_kind",
        _("Kind of quantity"),
        max_length=100,
        about=_("Needed where the unit does not tell it, as with DC and AC voltage."),
    ),
    Field(
        "equipment_type",
        _("Type in the catalogue"),
        synonyms=words("catalogue type, catalog type, katalogový typ"),
        max_length=401,
        in_template=False,
        about=_("A new instrument also gets it where its maker and type are the catalogue's."),
    ),
]
