"""A piece as a person or a table states it: in mixed units, by its value or by its deviation."""

import re
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, last_place, parse_number
from calibration_lab.tables.numbers import convert

from .pieces import Piece

# A number, if there is one, and what stands after it.
Stated = tuple[Decimal | None, str]
_NOTHING: Stated = (None, "")
_MARKED_UNIT = re.compile(r"([*•]*)\s*([^\W\d_]*)\s*(.*)")
_ADDED = re.compile(r"([^\W\d_]*)\s*([-+−–])\s*(\d.*)")
_CELL = re.compile(r"([-+−–]?\s*\d[\d.,\s]*)(.*)")


def _in_unit(name: str, stated: Stated, unit: str, usual: str) -> Decimal | None:
    """`usual` is the unit of a bare number. Where there is none, it cannot be guessed."""
    value, own = stated
    try:
        if value is not None and not (own or usual):
            raise ValidationError(_("Give the unit of this figure, beside it or in its heading."))
        return None if value is None else convert(value, own or usual, unit, difference=True)
    except ValidationError as error:
        raise ValidationError({name: error.messages}) from None


def _certified(value: Stated, unit: str) -> Decimal | None:
    """Certificates of weights write it as a sum: 100 g + 0.21 mg."""
    if value[0] is None or not (parts := _ADDED.fullmatch(value[1])):
        return _in_unit("value", value, unit, unit)
    whole = _in_unit("value", (value[0], parts[1]), unit, unit)
    added = _in_unit("value", _cell(parts[2] + parts[3]), unit, "")
    return (whole or Decimal(0)) + (added or 0)


def piece_from(
    *,
    nominal: Stated,
    uncertainty: Stated,
    value: Stated = _NOTHING,
    deviation: Stated = _NOTHING,
    unit: str = "",
    unit_of_set: str = "",
    mark: str = "",
    coverage_factor: Decimal = Decimal(2),
    accuracy_class: str = "",
) -> Piece:
    """`unit` is that of bare numbers. Without it, they are in that of the set only if no figure
    has a unit: beside “20 g”, a bare 0.025 may as well be milligrams."""
    parts = _MARKED_UNIT.fullmatch(nominal[1])
    before, own, after = parts.groups() if parts else ("", nominal[1], "")
    has_units = own or any(stated[1] for stated in (value, deviation, uncertainty))
    usual = unit or ("" if has_units else unit_of_set)
    if nominal[0] is None or not (own := own or unit or unit_of_set):
        raise ValidationError({"nominal": _("Give the nominal value with its unit.")})
    # A certified value in another unit than the nominal one's is far from it, and is refused.
    certified = _certified(value, own)
    stated = _in_unit("deviation", deviation, own, usual)
    expanded = _in_unit("uncertainty", uncertainty, own, usual)
    if stated is None:
        if certified is None:
            problem = _("Give either the certified value or its deviation from the nominal one.")
            raise ValidationError(problem)
        stated = certified - nominal[0]
    elif certified is not None:
        both = (stated, certified - nominal[0])
        if abs(both[0] - both[1]) > last_place(stated, certified):
            problem = _("The row gives different corrections: %(values)s. Is a sign reversed?")
            shown = "; ".join(map(format_number, both))
            raise ValidationError({"deviation": problem % {"values": shown}})
    mark = "" if mark in ("-", "–", "—") else mark
    marks = dict.fromkeys(filter(None, [before + after, mark]))
    return Piece(
        nominal[0],
        stated,
        expanded or Decimal(0),
        coverage_factor,
        own,
        " ".join(marks),
        accuracy_class,
    )


def _cell(text: str) -> Stated:
    parts = _CELL.fullmatch(text)
    if parts is None or (number := parse_number(parts[1])) is None:
        raise ValidationError(_("“%(text)s” is not a number.") % {"text": text})
    return number, parts[2].strip()


def piece_of_line(line: str, unit_of_set: str) -> Piece:
    """From “nominal value and mark; value, or deviation with its sign; U; k; class”."""
    cells = [cell.strip() for cell in re.split("[;\t]", line)]
    if not 3 <= len(cells) <= 5:
        raise ValidationError(_("Give three to five entries, separated by semicolons."))
    nominal, figure, uncertainty, factor, accuracy_class = [*cells, "", ""][:5]
    if not nominal:
        raise ValidationError(_("Give the nominal value with its unit."))
    stated = _cell(figure)
    is_deviation = figure[0] in "+-−–" or not stated[0]
    return piece_from(
        nominal=_cell(nominal),
        value=_NOTHING if is_deviation else stated,
        deviation=stated if is_deviation else _NOTHING,
        uncertainty=_cell(uncertainty),
        unit_of_set=unit_of_set,
        coverage_factor=(_cell(factor)[0] or Decimal(0)) if factor else Decimal(2),
        accuracy_class=accuracy_class,
    )
