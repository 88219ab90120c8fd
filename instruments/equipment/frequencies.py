"""A frequency or a band of them, as certificates, data sheets and annexes write it."""

import re
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.numbers import parse_number
from calibration_lab.tables.numbers import convert
from calibration_lab.tables.spellings import stated_unit

# In hertz. None is an open end, and a single frequency is both ends.
Ends = tuple[Decimal | None, Decimal | None]

_USUAL_UNITS = ("Hz", "kHz", "MHz", "GHz")
_FIGURE = r"(\d[\d\s.,]*?(?:[eE][+-]?\d+)?|[.,]\d+)\s*"
_UNIT = r"([^\W\d]?H[zZ]|[kK]?hz|1/s|1/min|rpm)?"
_BAND = re.compile(
    rf"(?:od |from )?\(?\s*{_FIGURE}{_UNIT}\s*(?:až|az|do|to|\.{{2,3}}|[…÷–—−-])\s*"
    rf"{_FIGURE}{_UNIT}\s*\)?\s*{_UNIT}"
)
_ONE = re.compile(rf"\(?{_FIGURE}{_UNIT}\)?\s*{_UNIT}")
_UP_TO = re.compile(rf"(?:≤|<=|do|up to)\s*{_FIGURE}{_UNIT}()")
_FROM = re.compile(rf"(?:≥|>=|od|from)\s*{_FIGURE}{_UNIT}()")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def _hertz(figure: str, stated: str, *, strict: bool) -> Decimal:
    number, unit = parse_number(figure), stated_unit(stated.replace("K", "k"), "Hz")
    if number is None or not unit or (strict and unit not in _USUAL_UNITS):
        raise ValueError(figure)
    # A certificate pads a kilohertz with zeros, but nobody needs to do so in an annex.
    is_doubtful = unit == "Hz" or (strict and figure.endswith("000"))
    if is_doubtful and _MAY_BE_THOUSANDS.fullmatch(figure):
        problem = _(
            "“%(text)s” is not a frequency that is certain: the mark may be decimal or separate "
            "thousands. Write it without a separator of thousands, or with one more decimal place."
        )
        raise ValidationError(problem % {"text": f"{figure} {unit}"})
    return convert(number, unit, "Hz")


def read_frequencies(text: str, unit: str = "", *, strict: bool = False) -> Ends | None:
    """From "40 Hz až 1 kHz", "(45 to 65) Hz", "≤ 1 kHz" or "50 Hz"; None for any other text.

    `unit` is for bare numbers. If `strict`, the last figure must have a unit where the first has
    one. A figure that may have a separator of thousands raises ValidationError.
    """
    text = " ".join(text.split())
    if len(text) > 100:
        return None
    try:
        if found := _BAND.fullmatch(text):
            first, first_unit, last, last_unit, shared = found.groups("")
            last_unit = last_unit or shared or ("" if strict and first_unit else first_unit or unit)
            low = _hertz(first, first_unit or last_unit, strict=strict)
            return low, _hertz(last, last_unit, strict=strict)
        for pattern in (_ONE, _UP_TO, _FROM):
            if found := pattern.fullmatch(text):
                end = _hertz(found[1], found[2] or found[3] or unit, strict=strict)
                return None if pattern is _UP_TO else end, None if pattern is _FROM else end
    except ValueError:
        pass
    return None


def read_closed_band(text: str, unit: str = "") -> tuple[Decimal, Decimal]:
    """With both ends. A bare number is in `unit`, or else in hertz."""
    low, high = read_frequencies(text, unit or "Hz") or (None, None)
    if low is None or high is None:
        raise ValidationError(
            _("“%(text)s” is not a frequency such as “1 kHz”, or a band such as “45 Hz to 1 kHz”.")
            % {"text": text}
        )
    return low, high
