"""The points that a customer wants, as one line of text, and the limits to judge them by."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.database.fields import NumberFormField, to_decimal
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
    """Drops `unit`, and no other, from “0 °C; 20 °C”, “0 °C, 20 °C” or “(0; 20) °C”."""
    if not unit:
        return text
    after_figure = rf"(?<=[\d)])\s*{re.escape(unit)}"
    bare = re.sub(rf"{after_figure}\s*$", "", text)
    bare = re.sub(rf"{after_figure}(?:\s*;|,?\s)", ";", bare)
    return re.sub(r"^\s*\((.*)\)\s*$", r"\1", bare) if bare != text else text


def format_points(points: Sequence[str]) -> str:
    return "; ".join(format_number(point) for point in points)


class FigureField(NumberFormField):
    """May be typed with `unit`, which the form sets once it knows it."""

    unit = ""

    def to_python(self, value: Any) -> Decimal | None:
        return super().to_python(without_unit("" if value is None else str(value), self.unit))


class PointsField(forms.Field):
    unit = ""

    def prepare_value(self, value: Any) -> Any:
        return format_points(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[str]:
        return parse_points(without_unit(str(value or ""), self.unit))

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool(str(data or "").strip() != format_points(initial or []))
