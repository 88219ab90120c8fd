"""A band of frequencies as people write it, and as it is shown."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, is_czech, parse_number, with_unit

_HERTZ = {"GHz": 10**9, "MHz": 10**6, "kHz": 10**3, "Hz": 1}
_FIGURE = r"(\d[\d\s.,]*?)\s*"
_UNIT = r"(GHz|MHz|[kK]Hz|Hz)"
_ONE = re.compile(rf"{_FIGURE}{_UNIT}?")
_BAND = re.compile(
    rf"(?:od |from )?\(?{_FIGURE}{_UNIT}?\s*(?:až|az|do|to|\.{{2,3}}|[…÷–—-])\s*"
    rf"{_FIGURE}\)?\s*{_UNIT}?"
)
_UP_TO = re.compile(rf"(?:≤|<=|do|up to)\s*{_FIGURE}{_UNIT}?")
_FROM = re.compile(rf"(?:≥|>=|od|from)\s*{_FIGURE}{_UNIT}?")
_THOUSANDS_OR_NOT = re.compile(r"[1-9]\d{0,2}[.,]000")

Band = tuple[Decimal | None, Decimal | None]


def _hertz(figure: str, unit: str | None) -> Decimal:
    number = parse_number(figure)
    if number is None or not unit or _THOUSANDS_OR_NOT.fullmatch(figure):
        raise ValueError(figure)
    return Decimal(f"{(number * _HERTZ[unit.replace('K', 'k')]).normalize():f}")


def read_band(text: str, unit: str = "") -> Band:
    """In hertz, from "40 Hz až 1 kHz", "(45 to 65) Hz" or "50 Hz". `unit` is for bare numbers."""
    text, usual = " ".join(text.split()), unit if unit in _HERTZ else None
    if not text or text.upper() in ("DC", "-", "–"):
        return None, None
    try:
        if found := _BAND.fullmatch(text[:100]):
            last = found[4] or (None if found[2] else usual)
            return _hertz(found[1], found[2] or last), _hertz(found[3], last)
        for pattern in (_ONE, _UP_TO, _FROM):
            if found := pattern.fullmatch(text[:100]):
                end = _hertz(found[1], found[2] or usual)
                return None if pattern is _UP_TO else end, None if pattern is _FROM else end
    except ValueError:
        pass
    problem = _(
        "“%(text)s” is not one band of frequencies. Write it with units and without separators of "
        "thousands, such as “40 Hz to 1 kHz” or “50 Hz”."
    )
    raise ValidationError(problem % {"text": text})


def frequency_text(hertz: Decimal) -> str:
    unit = next((unit for unit, size in _HERTZ.items() if hertz >= size), "Hz")
    return with_unit(format_number(f"{(hertz / _HERTZ[unit]).normalize():f}"), unit)


def band_text(low: Decimal | None, high: Decimal | None) -> str:
    if low is None:
        return "" if high is None else f"≤ {frequency_text(high)}"
    if high is None:
        return f"≥ {frequency_text(low)}"
    ends = dict.fromkeys([frequency_text(low), frequency_text(high)])
    return (" až " if is_czech() else " to ").join(ends)


class FrequencyField(forms.Field):
    """In hertz, unless it is typed with kHz or MHz."""

    def prepare_value(self, value: Any) -> Any:
        return frequency_text(value) if isinstance(value, Decimal) else value

    def to_python(self, value: Any) -> Decimal | None:
        low, high = read_band(str(value or ""), "Hz")
        if low != high:
            raise ValidationError(_("Give one end of the band here, such as 40 Hz or 1 kHz."))
        return low
