"""A band of frequencies as people write it, and as it is shown."""

from contextlib import suppress
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.numbers import format_number, is_czech, with_unit
from instruments.equipment.frequencies import read_frequencies

_HERTZ = {"GHz": 10**9, "MHz": 10**6, "kHz": 10**3, "Hz": 1}

Band = tuple[Decimal | None, Decimal | None]


def read_band(text: str, unit: str = "") -> Band:
    """In hertz, from "40 Hz až 1 kHz", "(45 to 65) Hz" or "50 Hz". `unit` is for bare numbers."""
    text = " ".join(text.split())
    if not text or text.upper() in ("DC", "-", "–"):
        return None, None
    with suppress(ValidationError):  # The message below covers a separator of thousands too.
        if ends := read_frequencies(text, unit, strict=True):
            low, high = (None if end is None else Decimal(f"{end.normalize():f}") for end in ends)
            return low, high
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
