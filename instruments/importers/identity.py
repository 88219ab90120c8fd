"""What tells one instrument from another, in a file and in the register."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from calibration_lab.tables.fields import Vocabulary, fold
from calibration_lab.tables.layout import listed
from calibration_lab.tables.table import Table

_NUMBER = "(sn|serial|ser|id|tag|asset|inventory)?(no|nr|num|number)?"
_CZECH_NUMBER = "(sn|(v|i|e|vyr|vyrobni(ho)?|ser|seriove(ho)?|inv|ev|evid)?c(islo|isla)?|oznaceni)"
_PLACEHOLDER = re.compile(
    "|na|nsn|none|nil|null|unk|unkn|unknown|tbd|tba|missing|illegible|unreadable|unavailable"
    "|unmarked|unassigned|unspecified|blank|empty|x{3,}"
    "|not(avail(able)?|applicable|known|given|stated|specified|marked|assigned|listed|legible"
    "|visible|found|provided|recorded|serialized|serialised)"
    f"|(no|without){_NUMBER}|(bez|nema|neni|chybi){_CZECH_NUMBER}?|zadne|nic"
    "|(neni)?(ne)?(uveden|zjisten|pridelen|oznacen)[aoy]?|neznam[eyao]|necitelne|nedostupne"
)
# These two could be real numbers, were it not for their punctuation.
_ABBREVIATED = re.compile(r"b[./] ?[cč]\.?|b\. ?v\. ?[cč]\.?|n/[sk]|n\. ?n\.", re.IGNORECASE)
_NUMBERS = ("serial_number", "inventory_number", "external_id")


class Key(NamedTuple):
    """`name` is empty where a number and the type say enough."""

    serial_number: str
    inventory_number: str
    owner: Any
    type: str
    manufacturer: str
    name: str


@lru_cache(maxsize=16)
def _number(text: str) -> str:
    is_placeholder = _PLACEHOLDER.fullmatch(fold(text)) or _ABBREVIATED.fullmatch(text)
    return "" if is_placeholder else text.casefold()


def key_of(owner: Any, values: dict[str, Any]) -> Key:
    """Of a row, or of a stored record, which may have been given a placeholder for a number."""
    numbers = _number(values["serial_number"]), _number(values["inventory_number"])
    name = "" if any(numbers) and values["type"] else fold(values["name"])
    return Key(*numbers, owner, fold(values["type"]), fold(values["manufacturer"]), name)


def fill_inventory_numbers(table: Table) -> None:
    """Programs export an "Asset No" that nobody fills in, beside the "Gage ID" that is in use."""
    empty = table.column_of("inventory_number")
    if empty is None or empty.target is None or empty.samples or empty.is_chosen:
        return
    known = Vocabulary([empty.target])
    for column in table.left_out:
        if not column.is_chosen and known.match(column.heading):
            numbers = table.values_of(column, empty.target)
            for row in table.rows:
                row.values["inventory_number"] = numbers.get(row.number, ("", ""))[0]
            note = _("Column %(empty)s is empty, so column %(column)s gives the inventory numbers.")
            table.notes.append(note % {"empty": empty, "column": column})
            return


def drop_placeholders(table: Table) -> None:
    """A certificate must not give "unknown" as a serial number."""
    for name in _NUMBERS:
        rows = [row for row in table.rows if row[name] and not _number(row[name])]
        if rows:
            note = _("Column %(column)s: “%(text)s” and the like in rows %(rows)s are no numbers.")
            shown = {"text": rows[0][name], "rows": listed([row.number for row in rows])}
            table.notes.append(note % {"column": table.column_of(name), **shown})
        for row in rows:
            row.values[name] = ""
