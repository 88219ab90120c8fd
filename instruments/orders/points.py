"""The points that a customer wants, as one line of text."""

import re
from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.database.fields import to_decimal
from calibration_lab.numbers import canonical, format_number


def parse_points(text: str) -> list[str]:
    """Semicolons part the points. Without any, spaces do, with or without a comma before them."""
    if re.search("[;\t\n]", text.strip()):
        cells = re.split("[;\t\n]", text)
    else:
        cells = [cell.removesuffix(",") for cell in text.split()]
        if any(re.match(r"0\d", cell) for cell in cells[1:]):
            raise ValidationError(_("Put semicolons between the points, as in 500; 1 000; 1 500."))
    return [canonical(to_decimal(cell.strip())) for cell in cells if cell.strip()]


def without_unit(text: str, unit: str) -> str:
    """Drops `unit`, and no other, from “0 °C; 20 °C” or “(0; 20) °C”."""
    bare = re.sub(rf"(?<=[\d)])\s*{re.escape(unit)}(?=\s*(?:;|$))", "", text) if unit else text
    return re.sub(r"^\s*\((.*)\)\s*$", r"\1", bare) if bare != text else text


def format_points(points: Sequence[str]) -> str:
    return "; ".join(format_number(point) for point in points)


class PointsField(forms.Field):
    def prepare_value(self, value: Any) -> Any:
        return format_points(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[str]:
        return parse_points(str(value or ""))

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool(str(data or "").strip() != format_points(initial or []))
