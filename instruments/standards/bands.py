"""What a certificate states for each band of frequencies: a table, or U as a formula.

A band is `low` and `high` in hertz, and `points`, `uncertainty_constant` and `uncertainty_percent`,
which mean what the certificate's own do.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.database.fields import to_decimal
from calibration_lab.numbers import canonical, format_number, format_range, with_unit

FORMULA = ("uncertainty_constant", "uncertainty_percent")
_KEYS = ("low", "high", "points", *FORMULA)


def cleaned_table(points: Any, usual_factor: Decimal, *, has_formula: bool) -> list[list[str]]:
    """In order, and with k on every row that has U."""
    rows = sorted([to_decimal(cell) for cell in row] for row in points)
    for row in rows:
        if len(row) == 3:
            row.append(usual_factor)
        if len(row) != (2 if has_formula else 4) or (row[2:] and (row[2] <= 0 or row[3] < 1)):
            raise ValidationError(
                _(
                    "Give U above zero and k of at least 1 on every line, or else U as a formula "
                    "and on no line."
                )
            )
    if len({row[0] for row in rows}) < len(rows):
        raise ValidationError(_("A point is listed twice."))
    return [[canonical(cell) for cell in row] for row in rows]


def ends_of(band: Mapping[str, Any]) -> tuple[Decimal, Decimal]:
    return to_decimal(band["low"]), to_decimal(band["high"])


def band_text(band: Mapping[str, Any]) -> str:
    low, high = ends_of(band)
    return with_unit(format_number(low), "Hz") if low == high else format_range(low, high, "Hz")


def _cleaned_band(band: Mapping[str, Any], usual_factor: Decimal) -> dict[str, Any]:
    low, high = ends_of(band)
    if not 0 <= low <= high:
        raise ValidationError(_("Give the lower frequency first, and none below zero."))
    parts = {name: to_decimal(band[name]) for name in FORMULA if band.get(name) is not None}
    if any(part < 0 for part in parts.values()):
        raise ValidationError(_("This cannot be negative."))
    has_formula = any(parts.values())
    points = cleaned_table(band.get("points") or [], usual_factor, has_formula=has_formula)
    if not (points or has_formula):
        raise ValidationError(_("Without a table of corrections, give U as a formula."))
    formula = {name: canonical(parts[name]) if name in parts else None for name in FORMULA}
    return {"low": canonical(low), "high": canonical(high), "points": points, **formula}


def cleaned_bands(bands: Sequence[Any], usual_factor: Decimal) -> list[dict[str, Any]]:
    """In the order of their frequencies. Neighbours may share an end."""
    found = []
    for band in bands:
        if not isinstance(band, Mapping) or not {"low", "high"} <= set(band) <= set(_KEYS):
            problem = _("A band has the keys %(keys)s, and needs the first two.")
            raise ValidationError(problem % {"keys": ", ".join(_KEYS)})
        try:
            found.append(_cleaned_band(band, usual_factor))
        except ValidationError as error:
            raise ValidationError(f"{band_text(band)}: {error.messages[0]}") from None
    found.sort(key=ends_of)
    for first, second in pairwise(found):
        if ends_of(second)[0] < ends_of(first)[1] or ends_of(first) == ends_of(second):
            problem = _("The bands %(first)s and %(second)s overlap.")
            raise ValidationError(
                problem % {"first": band_text(first), "second": band_text(second)}
            )
    return found
