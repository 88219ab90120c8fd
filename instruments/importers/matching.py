"""Finding the registered instrument that a row means."""

from collections import defaultdict
from typing import Any

from django.utils.translation import gettext as _

from calibration_lab.imports.importers import Batch
from calibration_lab.tables.fields import fold
from calibration_lab.tables.layout import listed
from calibration_lab.tables.table import Row

from .identity import Key, key_of

Record = dict[str, Any]


def _agrees(first: Key, second: Key, row: Row, record: Record) -> bool:
    """Whether two keys differ only in what one of them leaves empty."""
    if any(a and b and a != b for a, b in zip(first[:5], second[:5], strict=True)):
        return False
    return bool(first.type and second.type) or fold(row["name"]) == fold(record["name"])


class _Register:
    """The stored records, each of which is given to one row at most."""

    def __init__(self, stored: list[Record]) -> None:
        self.found: dict[int, Record] = {}
        self._taken: set[int] = set()
        self._exact: defaultdict[Key, list[Record]] = defaultdict(list)
        self._near: defaultdict[Any, list[tuple[Key, Record]]] = defaultdict(list)
        for record in reversed(stored):
            key = key_of(record["customer"], record)
            self._exact[key].append(record)
            for place in (0, 1):
                if key[place]:
                    self._near[place, key[place], key.owner].append((key, record))

    def give(self, row: Row, record: Record) -> None:
        self.found[row.number] = record
        self._taken.add(record["pk"])

    def _is_free(self, record: Record, row: Row) -> bool:
        is_another = record["external_id"] and row["external_id"]
        return record["pk"] not in self._taken and not is_another

    def give_exact(self, row: Row, key: Key) -> None:
        same = self._exact.get(key, [])
        while same and same[-1]["pk"] in self._taken:
            same.pop()
        if same and self._is_free(same[-1], row):
            self.give(row, same.pop())

    def sharing_a_number(self, row: Row, key: Key) -> list[tuple[Key, Record]]:
        near = (pair for at in (0, 1) for pair in self._near.get((at, key[at], key.owner), ()))
        return [(other, record) for other, record in near if self._is_free(record, row)]


def _give_agreeing(batch: Batch, register: _Register, row: Row, key: Key) -> None:
    near = register.sharing_a_number(row, key)
    agreeing = {record["pk"]: record for other, record in near if _agrees(key, other, row, record)}
    if len(agreeing) > 1:
        problem = _("Several registered instruments fit this row. Add its type or maker.")
        batch.table.refuse(problem, row, "serial_number")
    elif agreeing:
        register.give(row, agreeing.popitem()[1])


def _give_retagged(batch: Batch, register: _Register, keyed: list[tuple[Row, Key]]) -> None:
    """One that differs only by its inventory number has a new tag. Where several share a serial
    number, their tags are all that tells them apart, so nobody can say which one has changed."""
    claims: defaultdict[int, int] = defaultdict(int)
    fitting, doubtful = [], []
    for row, key in keyed:
        near, untagged = register.sharing_a_number(row, key), key._replace(inventory_number="")
        records = {
            record["pk"]: record
            for other, record in near
            if key.serial_number
            and key.serial_number == other.serial_number
            and _agrees(untagged, other, row, record)
        }
        for pk in records:
            claims[pk] += 1
        if records:
            fitting.append((row, list(records.values())))
        elif near:
            doubtful.append(row.number)
    unclear = []
    for row, (record, *others) in fitting:
        if others or claims[record["pk"]] > 1:
            unclear.append(row.number)
        else:
            register.give(row, record)
    if unclear:
        note = _(
            "Rows %(rows)s are new instruments: several have their serial number, and none has "
            "their inventory number."
        )
        batch.note(note % {"rows": listed(unclear)})
    if doubtful:
        note = _(
            "Rows %(rows)s are new instruments, although their owner has another kind of "
            "instrument with the same number."
        )
        batch.note(note % {"rows": listed(doubtful)})


def match(
    batch: Batch, rows: list[Row], stored: list[Record], owners: dict[str, int | None]
) -> dict[int, Record]:
    """The stored record for each row that has one, by the row's number. Closer fits go first."""
    if not stored:
        return {}
    register = _Register(stored)
    by_external_id = {record["external_id"]: record for record in stored if record["external_id"]}
    for row in rows:
        if row["external_id"] in by_external_id:
            register.give(row, by_external_id[row["external_id"]])
    keyed = [(row, key_of(owners[fold(row["customer"])], row.values)) for row in rows]

    def left() -> list[tuple[Row, Key]]:
        return [(row, key) for row, key in keyed if row.number not in register.found]

    for row, key in left():
        register.give_exact(row, key)
    for row, key in left():
        _give_agreeing(batch, register, row, key)
    _give_retagged(batch, register, left())
    return register.found
