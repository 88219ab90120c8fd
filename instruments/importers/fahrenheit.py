"""A bare F in a register's column of units, which is the farad but often means °F."""

import re

from django.utils.translation import gettext as _

from calibration_lab.tables.fields import fold
from calibration_lab.tables.layout import listed
from calibration_lab.tables.table import Row, Table

_THERMAL = re.compile("therm|temp|pyro|oven|furnace|freezer|bath|drywell|rtd|teplo|termo")
_ELECTRICAL = re.compile("capacit|kapacit|kondenz|lcr|rlc")
_MOST_FARADS = 10


def _may_be_temperature(row: Row) -> bool:
    if row["unit"] != "F" or _ELECTRICAL.search(fold(row["name"] + row["quantity_kind"])):
        return False
    ends = [end for end in row["range"] or (row["range_min"], row["range_max"]) if end is not None]
    is_wide = any(not 0 <= end <= _MOST_FARADS for end in ends)
    return is_wide or bool(_THERMAL.search(fold(row["name"])))


def settle_fahrenheit(table: Table) -> None:
    if not (rows := [row for row in table.rows if _may_be_temperature(row)]):
        return
    question = _("The unit F in rows %(rows)s is the farad. Is that meant?")
    question %= {"rows": listed([row.number for row in rows])}
    options = [("fahrenheit", _("no, degrees Fahrenheit (°F)")), ("farad", _("yes"))]
    if table.ask("unit-F", question, options) == "fahrenheit":
        for row in rows:
            row.values["unit"] = "°F"
