"""The columns of an instrument register, and the headings under which laboratories keep them."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration_lab.tables.fields import Field, Kind, words

from ..equipment.models import Equipment
from .interval_text import DAYS_IN, UNIT_WORDS, VAGUE_INTERVAL_HEADINGS, parse_interval
from .intervals import settle_intervals

# The factors only tell the units apart: the arithmetic is left to `settle_intervals`.
_TIME_UNITS = {word: int(DAYS_IN[unit]) for unit in UNIT_WORDS for word in UNIT_WORDS[unit]}
_INTERVALS = words(
    "interval, cal interval, calibration interval, cal frequency, cal freq, "
    "calibration frequency, cycle, cal cycle, period"
)
_UNIT_WORDS = words("unit, units, uom")
_NUMBERED_THINGS = words("gage, gauge, asset, inventory, equipment, instrument, tool, control, tag")
_NUMBER_WORDS = words("id, no, nr, number, id no, id number")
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
            "vlastník, majitel, klient, firma, client name, company name, název firmy"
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
            "description, popis, gage name, gauge name, gage description, gauge description, "
            "instrument description, equipment description, asset name, asset description, "
            "item name, item description, device name, tool name, tool description, desc, "
            "nomenclature, popis měřidla, popis přístroje, popis zařízení"
        ),
        fallbacks=words(
            "name of instrument, name of equipment, name of the instrument, name of gauge, "
            "description of instrument, description of equipment, device description, gage, "
            "gauge, item, noun"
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
            "model, model number, model no, model nr, model num, model name, model/type, "
            "type no, type number, mfr model, mfg model, typ zařízení, označení typu"
        ),
        fallbacks=words("model/part no, model/part number, make/model, make and model"),
        max_length=200,
        example="ČSN 25 8151",
    ),
    Field(
        "manufacturer",
        _("Maker"),
        synonyms=words(
            "výrobce, výrobce měřidla, make, producer, brand, mfr, mfg, mfgr, manuf, "
            "manufacturer name, mfr name, mfg name, made by, výrobce přístroje, výrobce zařízení, "
            "manufactured by"
        ),
        max_length=200,
        example=_("Sample Glassworks"),
    ),
    _code(
        "serial_number",
        _("Serial number"),
        "výrobní číslo, serial no, serial nr, serial, s/n, ser no, výr. č., výr. číslo, "
        "výrobní č., v. č., "
        "sériové číslo, sériové č., sér. č., sér. číslo, serial num, ser nr, ser num, "
        "mfr serial no, mfg serial no, mfr s/n, mfg s/n, gage s/n, gauge s/n, gage serial number, "
        "gauge serial number, instrument serial number, equipment serial number, "
        "výrobní číslo měřidla, výrobní/sériové číslo",
        example="00412",
    ),
    _code(
        "inventory_number",
        _("Inventory number"),
        "inventární číslo, evidenční číslo, inventární č., evidenční č., inv. č., ev. č., "
        "evid. č., inv. číslo, ev. číslo, evid. číslo, inventory no, asset number, asset no, "
        "asset id, asset tag",
        fallbacks=[
            *(f"{thing} {number}" for thing in _NUMBERED_THINGS for number in _NUMBER_WORDS),
            *words(
                "id no, id number, asset, tag, asset tag no, asset tag number, inv no, inv nr, "
                "evidenční číslo měřidla, číslo měřidla, id měřidla, kód měřidla, "
                "označení měřidla, evidenční označení, metrologické číslo, interní číslo, "
                "identifikační číslo měřidla, číslo majetku, majetkové číslo"
            ),
        ],
    ),
    Field(
        "unit",
        _("Unit"),
        synonyms=words(
            "jednotka, units, jednotky, měřicí jednotka, měrná jednotka, unit of measure, MJ, "
            "unit of meas, unit of measurement, measuring unit, measurement unit"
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
        fallbacks=words("least count, readability"),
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
            "lhůta, lhůta kalibrace, rekalibrační lhůta, perioda, perioda kalibrace, period, "
            "calibration frequency, cal frequency, cal freq, calibration freq, calib interval, "
            "frequency of calibration, calibration cycle, cal cycle, calibration period, "
            "cal period, cal int, recalibration interval, recal interval, recall interval, "
            "recalibration period, kalibrační perioda, kalibrační cyklus, četnost kalibrace, "
            "četnost kalibrací, frekvence kalibrace, periodicita, periodicita kalibrace, "
            "rekalibrační interval, interval rekalibrace, lhůta rekalibrace, kal. interval, "
            "kal. lhůta, days between calibrations, months between calibrations, "
            "years between calibrations, cal interval days, cal interval months, "
            "calibration interval days, recalibration frequency"
        ),
        fallbacks=VAGUE_INTERVAL_HEADINGS,
        multiples=_TIME_UNITS,
        parse=parse_interval,
        settle=settle_intervals,
        example=24,
        about=_("Or with its unit, or in words: 90 days, 2 years, annual."),
    ),
    Field(
        "last_calibrated",
        _("Last calibrated"),
        Kind.DATE,
        words(
            "poslední kalibrace, datum poslední kalibrace, posl. kalibrace, last calibration, "
            "last calibration date, date of last calibration, last calibrated on, last cal, "
            "last cal date, datum kalibrace, calibration date, date of calibration, cal date, "
            "kalibrováno, kalibrováno dne, calibrated, calibrated on, date calibrated, "
            "date last calibrated, last calibrated date, calibrated date, date of last cal, "
            "date cal, last calib, last calib date, calib date, latest calibration, "
            "naposledy kalibrováno, poslední kalibrace dne, kalibrace dne, datum posl. kalibrace, "
            "datum poslední kal., poslední kal., datum kal."
        ),
        fallbacks=words(
            "date of cal, last cal'd, last cal on, calibration done on, cal done, calibration last"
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
    Field(
        "interval_days",
        _("Interval in days"),
        Kind.INTEGER,
        multiples=_TIME_UNITS,
        parse=parse_interval,
        settle=settle_intervals,
        in_template=False,
        about=_("In place of the months, for an interval such as 90 days or 6 weeks."),
    ),
    Field(
        "interval_unit",
        _("Unit of the interval"),
        synonyms=[
            *(f"{name} {unit}" for name in _INTERVALS for unit in _UNIT_WORDS),
            *words("jednotka lhůty, jednotka periody, jednotka kalibračního intervalu"),
        ],
        fallbacks=[f"{name} {unit}" for name in ("frequency", "freq") for unit in _UNIT_WORDS],
        max_length=60,
        in_template=False,
        about=_("Days, weeks, months or years, where the interval is a bare number."),
    ),
]
