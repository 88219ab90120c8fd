"""Importing a catalogue of types: a row for each channel, or for each of a channel's limits."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration_lab.audit.changes import change
from calibration_lab.imports.importers import Batch, Importer
from calibration_lab.numbers import canonical
from calibration_lab.people.access import Permission
from calibration_lab.tables.fields import Field, Kind, fold, words
from calibration_lab.tables.table import Row, Table

from ..equipment import limit_tables
from ..equipment.catalogue.points import UsualPoint, cleaned_point
from ..equipment.catalogue.services import ChannelRefused, save_type, save_type_detail
from ..equipment.following import SCALE
from ..equipment.intervals import INTERVAL_FIELDS, states_interval
from ..equipment.kinds import kind_label
from ..equipment.limit_text import limit_text
from ..equipment.limits import refuse_overlaps
from ..equipment.models import EquipmentType, TypeChannel
from ..equipment.pasted import note_heading_units, same_name, with_heading_unit
from ..equipment.property_review import Reviewer
from ..equipment.specifications import Method, methods
from ..equipment.wanted_properties import all_wanted
from . import instrument_fields, type_properties
from .differences import described, differences
from .instruments import check_row
from .type_index import TypeIndex, type_key

_OWN = ("name", *INTERVAL_FIELDS, "procedure", "limits_source", "external_id", "notes")
_OF_INSTRUMENTS = {field.name: field for field in instrument_fields.FIELDS}


def _as_for_instruments(name: str, **changes: Any) -> Field:
    """Beside a limit, a bare "from" or "upper limit" does not mean the channel's range."""
    field = _OF_INSTRUMENTS[name]
    synonyms = field.synonyms
    if name in ("range_min", "range_max"):
        synonyms = [word for word in synonyms if "rang" in word or "rozsah" in word]
    return replace(field, **{"synonyms": synonyms, "example": None, **changes})


FIELDS = [
    _as_for_instruments("manufacturer"),
    _as_for_instruments("type", required=True),
    _as_for_instruments("name", required=False),
    # Beside a limit, a bare "frequency" is in hertz.
    _as_for_instruments("interval_months", fallbacks=()),
    Field(
        "procedure",
        gettext_lazy("Usual procedure"),
        synonyms=words("postup, kalibrační postup, metoda, method"),
        max_length=300,
        about=gettext_lazy("Its code or its title."),
    ),
    Field(
        "tolerance_class",
        gettext_lazy("Tolerance class"),
        synonyms=words("class, accuracy class, třída, třída přesnosti"),
        max_length=100,
    ),
    Field(
        "limits_source",
        gettext_lazy("Source of the limits"),
        synonyms=words("source, data sheet, document, zdroj, katalogový list, dokument"),
        max_length=200,
    ),
    limit_tables.CHANNEL,
    *map(_as_for_instruments, ("unit", "quantity_kind", "range_min", "range_max", "range")),
    _as_for_instruments("resolution"),
    Field(
        "nominal_value",
        gettext_lazy("Nominal value"),
        Kind.NUMBER,
        unit_field="unit",
        about=gettext_lazy("Only for a piece of a set, such as a weight or a gauge block."),
    ),
    *limit_tables.FIELDS,
    Field(
        "points",
        gettext_lazy("Usual points"),
        synonyms=words("body, kalibrační body, calibration points"),
        about=gettext_lazy("On this row's channel, with semicolons between them: 1; 5; 10."),
    ),
    Field("points_frequency", gettext_lazy("Frequency of the points"), Kind.NUMBER, unit="Hz"),
    _as_for_instruments("external_id"),
    _as_for_instruments("notes"),
    *type_properties.FIELDS,
    _as_for_instruments("interval_days"),
    _as_for_instruments("interval_unit", fallbacks=()),
]


def _template_rows(_target: Any) -> list[list[Any]]:
    model = {"manufacturer": _("Sample Instruments"), "type": "DM-55", "unit": "V"}
    model |= {"name": _("Digital multimeter"), "limits_source": "DM-55/2025"}
    scale = {"interval_months": 12, "range_max": 10, "resolution": Decimal("0.001")}
    direct = {"channel": "DC 10 V", "quantity_kind": kind_label("dc_voltage"), "range_min": -10}
    ac = {"channel": "AC 10 V", "quantity_kind": kind_label("ac_voltage"), "range_min": 0}
    rows: list[dict[str, Any]] = [
        {**direct, "limit": _("35 ppm of reading + 2 digits"), "points": "-9; 1; 9"},
        {**ac, "frequency_low": 45, "frequency_high": 1000, "limit": "20 mV"},
        {**ac, "frequency_low": 1000, "frequency_high": 20000, "limit": "50 mV"},
    ]
    shown = [field.name for field in FIELDS if field.in_template]
    return [[{**model, **scale, **row}.get(name) for name in shown] for row in rows]


class _RowRefused(ValidationError):
    def __init__(self, row: Row, cause: ValidationError) -> None:
        self.row, self.cause = row, cause
        super().__init__(cause.messages)


@contextmanager
def _at(row: Row, name: str = "") -> Iterator[None]:
    """Places a refusal at the row, and at the field `name` if one is given."""
    try:
        yield
    except _RowRefused:
        raise
    except ValidationError as error:
        cause = ValidationError({name: error.messages}) if name else error
        raise _RowRefused(row, cause) from None


def _agreed(rows: Sequence[Row], names: Sequence[str]) -> dict[str, Any]:
    """What any of the rows says. They may repeat it or leave it empty, but not contradict it."""
    first: dict[str, Row] = {}
    for row in rows:
        for name in (name for name in names if row[name] not in (None, "")):
            if first.setdefault(name, row)[name] != row[name]:
                problem = _("Row %(row)s has the same type or channel with another value here.")
                problem %= {"row": first[name].number}
                raise _RowRefused(row, ValidationError({name: problem}))
    return {name: row[name] for name, row in first.items()}


def _named(text: str, titles: Mapping[str, str]) -> str:
    """An unknown one is left for the service to refuse."""
    found = [name for name, title in titles.items() if fold(text) in (fold(name), fold(title))]
    return found[0] if len(found) == 1 and text not in titles else text


def _own_values(
    rows: Sequence[Row], stored: EquipmentType | None, offered: Mapping[str, Method]
) -> dict[str, Any]:
    values = _agreed(rows, (*_OWN, "tolerance_class"))
    if states_interval(values):
        values = dict.fromkeys(INTERVAL_FIELDS) | values
    if stored is None:
        values |= {"manufacturer": rows[0]["manufacturer"], "model": rows[0]["type"]}
    if "procedure" in values:
        titles = {code: method.title for code, method in offered.items()}
        values["procedure"] = _named(values["procedure"], titles)
    if text := values.pop("tolerance_class", ""):
        method = offered.get(values.get("procedure", stored.procedure if stored else ""))
        usual = stored.specification if stored else {}
        values["specification"] = {
            "tolerance_class": _named(text, method.classes if method else {}),
            **{key: usual[key] for key in ("rule", "guard") if key in usual},
        }
    return values


def _limits(rows: Sequence[Row], channel: TypeChannel) -> list[dict[str, str]]:
    """A row that only repeats a limit, as for points at another frequency, counts once."""
    found: dict[int, dict[str, str]] = {}
    for row in rows:
        with _at(row, "limit"):
            limit = limit_tables.limit_in(row, channel)
            if limit and limit not in found.values():
                found[row.number] = limit
                refuse_overlaps(found)
    return list(found.values())


def _channel_values(rows: Sequence[Row], stored: TypeChannel | None) -> dict[str, Any]:
    values = _agreed(rows, SCALE[1:])
    before = {name: getattr(stored, name) for name in SCALE[1:]} if stored else {}
    kept = [name for name in SCALE[3:] if name not in values and before.get(name) is not None]
    if kept and before["unit"] not in ("", values.get("unit", before["unit"])):
        problem = _("With another unit, give the range and the resolution as well.")
        raise _RowRefused(rows[0], ValidationError({"unit": problem}))
    if limits := _limits(rows, TypeChannel(**{**before, **values})):
        values["limits"] = limits
    return values if stored else {"name": rows[0]["channel"], **values}


def _points(row: Row, channel: TypeChannel, method: Method | None) -> list[UsualPoint]:
    values = {}
    if row["points_frequency"] is not None:
        if not (method and method.frequencies):
            raise ValidationError(_("A frequency needs a usual procedure that asks for one."))
        name = method.frequencies[0]
        values[name] = f"{canonical(row['points_frequency'])} Hz"
    unit = row.units.get("points", "")
    nominals = [with_heading_unit(cell, unit) for cell in row["points"].split(";") if cell.strip()]
    stated = ({"nominal": nominal, "values": values} for nominal in nominals)
    return [cleaned_point(point, [channel], method) for point in stated]


def _by_channel(rows: Sequence[Row], stored: Sequence[TypeChannel]) -> list[tuple[Any, list[Row]]]:
    """The stored channel, if there is one, and its rows. A row may be of the type alone."""
    of_channel = ("channel", *SCALE[1:], "points", *(field.name for field in limit_tables.FIELDS))
    groups: dict[str, list[Row]] = {}
    for row in rows:
        if any(row[name] not in (None, "") for name in of_channel):
            groups.setdefault(row["channel"], []).append(row)
    if "" in groups and (len(groups) > 1 or len(stored) > 1) and all(c.name for c in stored):
        problem = _("This type has several channels, so name the channel in each row.")
        raise _RowRefused(groups[""][0], ValidationError({"channel": problem}))
    if list(groups) == [""] and len(stored) == 1:
        return [(stored[0], groups[""])]
    return [
        (next((channel for channel in stored if same_name(channel.name, name)), None), own)
        for name, own in groups.items()
    ]


def _save_properties(
    batch: Batch, rows: Sequence[Row], saved: EquipmentType
) -> dict[str, tuple[str, str]]:
    rows = [row for row in rows if row["property"] or row["property_value"]]
    if not rows:
        return {}
    reviewer = Reviewer(all_wanted(), EquipmentType.objects.get(pk=saved.pk))
    shown: dict[str, tuple[str, str]] = {}
    seen: dict[Any, tuple[Row, Any]] = {}
    for row in rows:
        with _at(row):
            values = type_properties.stated_property(reviewer, row)
            first, earlier = seen.setdefault((values["name"], values["channel"]), (row, values))
            if earlier != values:
                problem = _("Row %(row)s has the same type or channel with another value here.")
                raise ValidationError({"property_value": problem % {"row": first.number}})
            shown |= type_properties.save_property(batch, saved, values)
    return shown


def _save(
    batch: Batch, rows: Sequence[Row], stored: EquipmentType | None, offered: Mapping[str, Method]
) -> None:
    """An empty cell erases nothing. A channel's limits, or its points, are replaced together."""
    groups = _by_channel(rows, list(stored.channels.all()) if stored else [])
    wanted = [(channel, own, _channel_values(own, channel)) for channel, own in groups]
    values = _own_values(rows, stored, offered)
    changed = differences(vars(stored), values) if stored else {}
    shown = described(EquipmentType, changed)
    new = [(own, stated) for channel, own, stated in wanted if channel is None]
    try:
        saved = save_type(
            by=batch.by,
            equipment_type=stored,
            values=values,
            channels=[stated for _own, stated in new],
            reason=batch.reason,
        )
    except ChannelRefused as refusal:
        raise _RowRefused(new[refusal.position][0][0], refusal.cause) from None
    if new:
        shown[_("new channels")] = ("", ", ".join(stated["name"] for _own, stated in new))
    points: list[UsualPoint] = []
    for channel, own, stated in wanted:
        if channel and (changed := differences(vars(channel), stated)):
            shown |= _described_channel(channel, changed)
            with _at(own[0]), change(by=batch.by, reason=batch.reason):
                channel = save_type_detail(by=batch.by, detail=channel, values=stated)
        channel = channel or saved.channels.get(name=stated["name"])
        for row in (row for row in own if row["points"]):
            with _at(row, "points"):
                points += _points(row, channel, offered.get(saved.procedure))
    replaced = {point["channel"] for point in points}
    if points != [point for point in saved.points if point["channel"] in replaced]:
        points = [point for point in saved.points if point["channel"] not in replaced] + points
        shown[_("usual points")] = (str(len(saved.points)), str(len(points)))
        save_type(by=batch.by, equipment_type=saved, values={"points": points}, reason=batch.reason)
    shown |= _save_properties(batch, rows, saved)
    if stored is None:
        batch.created += 1
    elif shown:
        batch.note_change(saved, shown)
    else:
        batch.unchanged += 1


def _described_channel(
    channel: TypeChannel, changed: Mapping[str, tuple[Any, Any]]
) -> dict[str, tuple[str, str]]:
    if "limits" in changed:
        texts = ([limit_text(row, channel.unit) for row in rows] for rows in changed["limits"])
        changed = {**changed, "limits": (next(texts), next(texts))}
    return described(TypeChannel, changed, channel.name)


def check(table: Table) -> None:
    note_heading_units(table)
    for row in table.rows:
        check_row(table, row)


def save(batch: Batch) -> None:
    index, offered = TypeIndex(), methods()
    types: dict[tuple[str, str], list[Row]] = {}
    for row in batch.rows:
        types.setdefault(type_key(row["manufacturer"], row["type"]), []).append(row)
    models_with_a_maker = {model for maker, model in [*types, *index.known()] if maker}
    for key, rows in batch.counting(list(types.items())):
        stored = index.of_maker(*key)
        try:
            with _at(rows[0]), transaction.atomic():
                if stored is None and not key[0] and key[1] in models_with_a_maker:
                    problem = _("Give the maker in each row of this type.")
                    raise ValidationError({"manufacturer": problem})
                if stored is None and not any(row["name"] for row in rows):
                    raise ValidationError({"name": _("A new type needs a name.")})
                _save(batch, rows, stored, offered)
        except _RowRefused as refusal:
            batch.refuse(refusal.cause, refusal.row)


TYPES = Importer(
    name="types",
    title=gettext_lazy("Catalogue of types"),
    about=gettext_lazy(
        "One row for each channel of a type, or for each of a channel's limits. A type that is in "
        "the catalogue already, under the same maker, is brought up to date."
    ),
    permission=Permission.EDIT_REGISTERS,
    fields=FIELDS,
    check=check,
    save=save,
    listed_on="equipment_types",
    template_rows=_template_rows,
)
