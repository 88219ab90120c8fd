"""Importing an instrument register. New records are written in bulk, changes by the services."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration_lab.audit.changes import change
from calibration_lab.imports.importers import Batch, Importer
from calibration_lab.people.access import Permission
from calibration_lab.tables.fields import fold, is_unit
from calibration_lab.tables.layout import listed
from calibration_lab.tables.table import Row, Table
from calibration_lab.units import certain_kind

from ..customers.models import Customer
from ..equipment.following import channels_like, counterpart, with_type_defaults
from ..equipment.intervals import INTERVAL_FIELDS, states_interval
from ..equipment.kinds import checked_kind, read_kind
from ..equipment.models import Channel, Equipment, EquipmentType
from ..equipment.services import AFTER_SAVING, save_detail, save_equipment
from .customers import CustomerIndex
from .differences import described, differences
from .fahrenheit import settle_fahrenheit
from .identity import drop_placeholders, fill_inventory_numbers, key_of
from .instrument_fields import FIELDS
from .matching import match
from .own_columns import OwnColumns, added_fields
from .type_index import TypeIndex

_IDENTITY = ("name", "type", "manufacturer", "serial_number", "inventory_number", "external_id")
_OWN = (*_IDENTITY, *INTERVAL_FIELDS, "last_calibrated", "roles", "notes")
_SCALE = ("unit", "range_min", "range_max", "resolution", "quantity_kind")
_CHUNK = 2000
# The rows of one instrument: one for each of its channels.
Item = list[Row]
Values = dict[str, Any]


def check_row(table: Table, row: Row) -> None:
    values = row.values
    if row["range"]:
        if any(
            row[name] not in (None, end)
            for name, end in zip(_SCALE[1:3], row["range"], strict=True)
        ):
            table.refuse(_("This differs from the range in the other columns."), row, "range")
        values["range_min"], values["range_max"] = row["range"]
    if row["unit"] and not is_unit(row["unit"]):
        table.refuse(_("“%(unit)s” is not a known unit.") % {"unit": row["unit"]}, row, "unit")
    if row["quantity_kind"]:
        try:
            values["quantity_kind"] = checked_kind(read_kind(row["quantity_kind"]), row["unit"])
        except ValidationError as error:
            table.refuse(error.messages[0], row, "quantity_kind")
    if None not in (row["range_min"], row["range_max"]) and row["range_min"] > row["range_max"]:
        name = "range" if row["range"] else "range_max"
        table.refuse(_("The range ends below its start."), row, name)
    if row["resolution"] is not None and row["resolution"] < 0:
        table.refuse(_("This cannot be negative."), row, "resolution")


def _items(table: Table, *, report: bool) -> list[Item]:
    """Rows without any number are so many instruments, however alike they are."""
    items: dict[Any, Item] = {}
    alike: Counter[Any] = Counter()
    repeated = []
    for row in table.rows:
        key: Any = key_of(fold(row["customer"]), row.values)
        if row["external_id"]:
            key = row["external_id"]
        elif not any(key[:2]):
            alike[key, row["channel"]] += 1
            key = key, alike[key, row["channel"]]
        item = items.setdefault(key, [])
        twin = next((other for other in item if other["channel"] == row["channel"]), None)
        if twin is None:
            item.append(row)
        elif twin.values == row.values:
            repeated.append(row.number)
        if not report or item[0] is row:
            continue
        first = twin or item[0]
        for name in ("customer", *_OWN, "equipment_type", "status", *(_SCALE if twin else ())):
            if row[name] not in (None, "", first[name]):
                problem = _("Row %(row)s has the same instrument with another value here.")
                table.refuse(problem % {"row": first.number}, row, name)
    if report and repeated:
        note = _("Rows that repeat an earlier one, and count once: %(rows)s.")
        table.notes.append(note % {"rows": listed(repeated)})
    return list(items.values())


def check(table: Table) -> None:
    today = timezone.localdate()
    fill_inventory_numbers(table)
    drop_placeholders(table)
    settle_fahrenheit(table)
    for row in table.rows:
        check_row(table, row)
    if ahead := [row.number for row in table.rows if (row["last_calibrated"] or today) > today]:
        note = _("The last calibration lies in the future in rows %(rows)s.")
        table.notes.append(note % {"rows": listed(ahead)})
    _items(table, report=True)


def _owners(batch: Batch) -> dict[str, int | None]:
    """The customers' keys by folded name. In a trial, a new customer has a negative stand-in."""
    index, owners, new = CustomerIndex(), dict[str, int | None]({"": None}), {}
    for row in batch.rows:
        if (key := fold(row["customer"])) in owners:
            continue
        found = index.named(row["customer"])
        if len(found) > 1:
            problem = _("Several customers have this name. Rename all but one of them first.")
            batch.table.refuse(problem, row, "customer")
        owners[key] = found[0].pk if found else -row.number
        if not found:
            new[key] = Customer(name=row["customer"])
    if new:
        names = {"count": len(new), "names": listed(list(new.values()))}
        batch.note(_("New customers (%(count)s): %(names)s") % names)
    if not batch.is_trial:
        Customer.objects.bulk_create(new.values(), batch_size=_CHUNK)
        owners.update((key, customer.pk) for key, customer in new.items())
    if any(not fold(row["customer"]) for row in batch.rows):
        batch.note(_("Rows without a customer are the laboratory's own equipment."))
    return owners


def _stored(items: Sequence[Item], owners: dict[str, int | None]) -> list[Values]:
    """Every record that a row might mean, with its channels, in two queries."""
    wanted = Q(customer__in=[pk for pk in owners.values() if pk and pk > 0]) | Q(customer=None)
    if any(item[0]["external_id"] for item in items):
        wanted |= ~Q(external_id="")
    records = Equipment.objects.filter(wanted).order_by("pk")
    rows = records.values("pk", "customer", "equipment_type", "own_fields", *_OWN).iterator(_CHUNK)
    stored: dict[int, Values] = {values["pk"]: {**values, "channels": []} for values in rows}
    channels = Channel.objects.filter(equipment__in=records.values("pk"))
    for channel in channels.values("pk", "equipment", "name", *_SCALE).iterator(_CHUNK):
        if channel["equipment"] in stored:
            stored[channel["equipment"]]["channels"].append(channel)
    return list(stored.values())


def _types(batch: Batch, items: list[Item], stored: dict[int, Values]) -> dict[int, EquipmentType]:
    """By the number of an item's first row. The type that a row names holds for any instrument.
    Maker and designation together tell it only for a new one, whose link nobody has decided."""
    index, found, alike = TypeIndex(), {}, []
    for first, *_rest in items:
        if first["equipment_type"]:
            try:
                found[first.number] = index.named(first["equipment_type"])
            except ValidationError as error:
                batch.refuse(error, first)
        elif first["manufacturer"] and first.number not in stored:
            known = index.of_maker(first["manufacturer"], first["type"])
            if known is not None:
                found[first.number] = known
                alike.append(first.number)
    if alike:
        note = _("Rows %(rows)s get the catalogue's type of the same maker and designation.")
        batch.note(note % {"rows": listed(alike)})
    return found


def _given(row: Row, names: Sequence[str]) -> Values:
    return {name: row[name] for name in names if row[name] not in (None, "")}


def _update(
    batch: Batch,
    item: Item,
    record: Values,
    owner: int | None,
    like: EquipmentType | None,
    added: OwnColumns,
) -> None:
    """An empty cell erases nothing, and the date of the last calibration never moves back."""
    first = item[0]
    values = _given(first, _OWN)
    if states_interval(values):
        values = dict.fromkeys(INTERVAL_FIELDS) | values
    if first["last_calibrated"] and record["last_calibrated"]:
        values["last_calibrated"] = max(first["last_calibrated"], record["last_calibrated"])
    if first["roles"]:
        values["roles"] = list(dict.fromkeys(record["roles"] + first["roles"]))
    if owner is not None and owner != record["customer"]:
        problem = _("This external identifier belongs to an instrument of another owner.")
        batch.table.refuse(problem, first, "external_id")
        return
    own = differences(record, values)
    if like and like.pk != record["equipment_type"]:
        own["equipment_type"] = (
            EquipmentType.objects.filter(pk=record["equipment_type"]).first(),
            like,
        )
    scales = []
    for row in item:
        named = (c for c in record["channels"] if not row["channel"] or c["name"] == row["channel"])
        channel = next(named, None)
        if (changed := differences(channel or {}, _given(row, _SCALE))) or channel is None:
            scales.append((row, channel, changed))
    of_added = added.changes(item, record["own_fields"])
    if not (own or of_added or scales):
        batch.unchanged += 1
        return
    equipment = Equipment.objects.get(pk=record["pk"])
    shown = described(Equipment, own) | added.described(record["own_fields"], of_added)
    if (own or of_added) and not batch.is_trial:  # These values have been validated.
        with batch.checking(first):
            new_values = {name: new for name, (_old, new) in own.items()} | {"own_fields": of_added}
            save_equipment(by=batch.by, equipment=equipment, values=new_values, reason=batch.reason)
    for row, channel, changed in scales:
        shown |= described(Channel, changed, row["channel"])
        with batch.checking(row):
            _update_channel(batch, equipment, row, channel, changed)
    batch.note_change(equipment, shown)


def _update_channel(
    batch: Batch, equipment: Equipment, row: Row, channel: Values | None, changed: Values
) -> None:
    values = {name: new for name, (_old, new) in changed.items()}
    if channel is None:
        detail = Channel(equipment=equipment, name=row["channel"])
    else:
        detail = Channel.objects.get(pk=channel["pk"])
        kept = [name for name in _SCALE[1:4] if row[name] is None and channel[name] is not None]
        if "unit" in values and channel["unit"] and kept:
            problem = _("With another unit, give the range and the resolution as well.")
            raise ValidationError({"unit": problem})
    with change(by=batch.by, reason=batch.reason):
        save_detail(by=batch.by, detail=detail, values=values)


def _new_equipment(first: Row, owner: int | None, like: EquipmentType | None) -> Equipment:
    stated = _given(first, (*_OWN, "status", "own_fields"))
    values = {"roles": [Equipment.Role.INSTRUMENT], **stated}
    if like is not None:
        values = {**with_type_defaults(values, like), "equipment_type": like}
    return Equipment(customer_id=owner, **values)


def _new_channels(record: Equipment, item: Item) -> list[Channel]:
    """Those of its type, unless the file describes its own."""
    offered = list(record.equipment_type.channels.all()) if record.equipment_type else []
    if offered and not any(_given(row, ("channel", *_SCALE)) for row in item):
        return channels_like(offered, record)
    return [
        Channel(
            equipment_id=record.pk,
            name=row["channel"],
            type_channel=counterpart(row["channel"], offered, is_sole=len(item) == 1),
            **{"quantity_kind": certain_kind(row["unit"]), **_given(row, _SCALE)},
        )
        for row in item
    ]


def _create(
    batch: Batch,
    items: Iterator[Item],
    owners: dict[str, int | None],
    types: dict[int, EquipmentType],
) -> int:
    count = 0
    while chunk := list(islice(items, _CHUNK)):
        records = Equipment.objects.bulk_create(
            _new_equipment(first, owners[fold(first["customer"])], types.get(first.number))
            for first, *_rest in chunk
        )
        Channel.objects.bulk_create(
            channel
            for record, item in zip(records, chunk, strict=True)
            for channel in _new_channels(record, item)
        )
        for record in records:
            if record.status == Equipment.Status.SUSPENDED:  # The service records the suspension.
                save_equipment(by=batch.by, equipment=record, values={}, reason=batch.reason)
            else:
                for step in AFTER_SAVING:
                    step(record)
        count += len(chunk)
        if count in (_CHUNK, 10 * _CHUNK):
            _refresh_statistics()
    return count


def _refresh_statistics() -> None:
    """Plans made for small tables would check each foreign key with a scan of all the new rows."""
    tables = ", ".join(model._meta.db_table for model in (Customer, Equipment, Channel))
    with connection.cursor() as cursor:
        cursor.execute(f"ANALYZE {tables}")


def save(batch: Batch) -> None:
    items, owners = _items(batch.table, report=False), _owners(batch)
    stored = match(batch, [item[0] for item in items], _stored(items, owners), owners)
    types, added = _types(batch, items, stored), OwnColumns(batch)

    def new_items() -> Iterator[Item]:
        for item in batch.counting(items):
            if (record := stored.get(item[0].number)) is None:
                item[0].values["own_fields"] = added.changes(item, {})
                yield item
            else:
                owner = owners[fold(item[0]["customer"])]
                _update(batch, item, record, owner, types.get(item[0].number), added)

    new = new_items()
    batch.created = (
        sum(1 for _item in new) if batch.is_trial else _create(batch, new, owners, types)
    )


INSTRUMENTS = Importer(
    name="instruments",
    title=gettext_lazy("Instruments"),
    about=gettext_lazy(
        "One row for each instrument. One that is registered already, under the same customer and "
        "number, is brought up to date."
    ),
    permission=Permission.EDIT_REGISTERS,
    fields=FIELDS,
    added_fields=added_fields,
    check=check,
    save=save,
    listed_on="equipment_list",
)
