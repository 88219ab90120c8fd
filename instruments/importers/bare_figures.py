"""Figures without a unit in a certificate whose unit changes from row to row.

They are in the channel's unit, unless the row shows them to be in a finer one of its own.
"""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.tables.numbers import convert, split_number, to_decimal
from calibration_lab.tables.spellings import fits
from calibration_lab.tables.table import Row, Table


def _is_finer(stated: str, unit: str) -> bool:
    return fits(stated, [unit]) and convert(Decimal(100), stated, unit, difference=True) <= 1


def _is_beyond_range(row: Row, unit: str, indication: Decimal) -> bool:
    """As 100 V is in a row of the range "200 mV"."""
    digits, stated = split_number(row["channel"]) or ([""], "")
    end = to_decimal(digits[0], frozenset())
    if not end or not _is_finer(stated, unit):
        return False
    return convert(end, stated, unit) * 2 < abs(indication)


def check_bare_figures(table: Table, row: Row, unit: str, point: list[Decimal]) -> None:
    """`point` is the row's indication, correction and U in the channel's `unit`."""
    indication, correction, expanded = point[:3]
    column = table.column_of("indication")
    if column is None or column.unit or row["unit"]:
        return
    problem = _("Give the unit of this figure, beside it or in its heading.")
    stated = row.units.get("indication", "")
    if not stated and _is_beyond_range(row, unit, indication):
        raise ValidationError({"indication": problem})
    if not indication or not _is_finer(stated, unit):
        return
    # Beside 100 mV, a correction of 0.012 is hardly in volts: no standard is off by over 1 %.
    for name, size in (
        ("correction", correction),
        ("error", correction),
        ("uncertainty", expanded),
    ):
        is_bare = row[name] is not None and not row.units.get(name)
        if is_bare and abs(size) * 100 > abs(indication):
            raise ValidationError({name: problem})
