"""Numbers in cells: their decimal mark, which one cell may leave open, and their units."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .. import units
from ..numbers import format_number, last_place, parse_number
from .spellings import is_unit, mended_unit

_PLAIN = str.maketrans("−–‒‐‑－＋．，０１２３４５６７８９\u2007", "------+.,0123456789 ")
_DIGITS = r"(?:[0-9]|[.,](?=[0-9]))(?:[0-9.,]|[\s'’](?=[0-9]{3}|(?<=[0-9]{3}.)[0-9]))*"
_NUMBER = rf"(?:[+-] ?)?{_DIGITS}(?:[eE][+-]?[0-9]+)?"
_UNIT = r"(?:[^\W\d]|[°%‰℃℉*]|1/).*?"
_WITH_UNIT = re.compile(rf"({_NUMBER})\s*({_UNIT})?")
_RANGE = re.compile(
    rf"(?:od |from )?\(?\s*({_NUMBER})\s*({_UNIT})??\s*(?:až|az|do|to|\.{{2,3}}|…|÷|-|—)\s*"
    rf"({_NUMBER})\s*\)?\s*({_UNIT})?",
    re.IGNORECASE,
)
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,'’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
OTHER_MARK = {",": ".", ".": ","}


def split_number(text: str) -> tuple[list[str], str] | None:
    """The digits, and any unit after them."""
    found = _WITH_UNIT.fullmatch(text.translate(_PLAIN)) if len(text) < 100 else None
    return ([re.sub(r"^([+-]) ", r"\1", found[1])], found[2] or "") if found else None


def split_range(text: str) -> tuple[list[str], str] | None:
    """Both ends of "(0 až 100) °C", "-30...150" or "±5 Pa", and their unit."""
    if text.startswith("±") and (half := split_number(text[1:].strip())):
        return [f"-{half[0][0]}", half[0][0]], half[1]
    plain = re.sub(r"\.{2,3}", "…", text.translate(_PLAIN))
    found = _RANGE.fullmatch(plain) if len(text) < 100 else None
    if not found or (found[2] and found[2].strip() != found[4]):
        return None
    return [re.sub(r"^([+-]) ", r"\1", end) for end in (found[1], found[3])], found[4] or ""


@dataclass
class Evidence:
    """What the numbers of a column show: marks seen as decimal and as grouping, and by each mark
    the first number, with its row, that could have it either way."""

    decimal: set[str] = field(default_factory=set)
    grouping: set[str] = field(default_factory=set)
    doubtful: dict[str, tuple[int, str]] = field(default_factory=dict)


def gather(numbers: Iterable[tuple[int, str]]) -> Evidence:
    evidence = Evidence()
    for row, text in numbers:
        if found := _AMBIGUOUS.fullmatch(text):
            evidence.doubtful.setdefault(found[1], (row, text))
        elif (found := _GROUPED.fullmatch(text)) and found[1] in OTHER_MARK:
            evidence.grouping.add(found[1])
            evidence.decimal.add(OTHER_MARK[found[1]])
        elif parse_number(text) is not None:
            evidence.decimal.update(mark for mark in ",." if mark in text)
    return evidence


def settle(mark: str, column: Evidence, table: set[str], separator: str) -> str:
    """Whether the mark in 1,234 is "decimal" or for "thousands", or "" if that must be asked.

    `table` is the decimal marks of all columns. Thousands need more proof than a decimal mark,
    because a column typed by hand may well mix 5,07 with 5.068.
    """
    if mark in column.decimal:
        return "" if mark in column.grouping else "decimal"
    if mark in column.grouping or (mark == separator == "," and "." in column.decimal):
        return "thousands"
    if column.decimal:
        return ""
    return "decimal" if table == {mark} or (mark == "." and separator == ",") else ""


def meanings(text: str, mark: str) -> dict[str, str]:
    """What a number such as 1,234 may be, by the answer that says so."""
    as_decimal = format_number(Decimal(text.replace(mark, ".")))
    return {
        "decimal": _("a decimal number, %(number)s") % {"number": as_decimal},
        "thousands": _("a whole number, %(number)s") % {"number": text.replace(mark, "")},
    }


def to_decimal(text: str, thousands: frozenset[str]) -> Decimal | None:
    """`thousands` are the marks that group digits where they could do either."""
    found = _GROUPED.fullmatch(text)
    if found and (found[1] in thousands or not _AMBIGUOUS.fullmatch(text)):
        text = text.replace(found[1], "")
    return parse_number(text)


@lru_cache(maxsize=256)
def _conversion(source: str, target: str) -> tuple[Decimal, bool]:
    factor = Decimal(repr(units.conversion_factor(source, target))).normalize()
    return factor, units.compatible(source, "K")


def convert(value: Decimal, source: str, target: str, *, difference: bool = False) -> Decimal:
    """In the other unit, and between multiples with the same digits: 50 mK is 0.050 °C."""
    if not source or source == target:
        return value
    if not units.compatible(source, target):
        source = mended_unit(source, target)
    if not is_unit(source):
        raise ValidationError(_("“%(unit)s” is not a known unit.") % {"unit": source})
    if not units.compatible(source, target):
        names = {"source": source, "target": target or "1"}
        raise ValidationError(_("“%(source)s” cannot be converted to “%(target)s”.") % names)
    factor, is_temperature = _conversion(source, target)
    if is_temperature and not difference:
        converted = units.convert_reading(value, source, target)
        if converted == value and factor == 1:
            return value
        if "F" in source + target and last_place(converted) > last_place(value):
            return converted + 0 * value  # 68.000 °F is 20.000 °C, with its zeros.
        return converted
    product = value * factor
    return product if len(factor.as_tuple().digits) < 10 else Decimal(f"{float(product):.15g}")
