"""A limit as data sheets write it: ±(35 ppm of reading + 0.5 mV + 2 digits)."""

import re
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration_lab.database.fields import to_decimal
from calibration_lab.numbers import canonical, format_number, format_range, parse_number, with_unit
from calibration_lab.tables.fields import fold, is_unit, words
from calibration_lab.tables.numbers import convert, split_number

from .frequencies import read_closed_band
from .limits import Row
from .models.bases import ChannelBase
from .pasted import with_heading_unit
from .specifications import limits_text

# Not a key of a limit: "range" may be the span or the full scale. See `part_of_range`.
OF_RANGE = "of_range"
# What a share may be of, without "of" or "z".
BASES = {
    "percent_of_reading": words(
        "reading, rdg, rd, value, measured value, mv, output, setting, hodnoty, měřené hodnoty, "
        "naměřené hodnoty, MH, údaje, čtení, odečtu, nastavené hodnoty"
    ),
    "percent_of_range": words("span, rozpětí, měřicího rozpětí"),
    "percent_of_full_scale": words(
        "full scale, FS, FSD, plného rozsahu, plné stupnice, horní meze, horní meze rozsahu, "
        "konce rozsahu"
    ),
    OF_RANGE: words("range, rng, rozsahu, měřicího rozsahu, MR"),
}
DIGITS = words(
    "digits, digit, dig, dgt, dgts, d, counts, count, LSD, digity, digitů, číslice, číslic, "
    "dílek, dílky, dílků"
)
_BASE_OF = {
    fold(before + word): key
    for key, spellings in BASES.items()
    for word in spellings
    for before in ("", "of", "of the", "z", "ze")
}
_SHARE = re.compile(r"(%|ppm)\s*(.*)", re.IGNORECASE)
_PLUS = re.compile(r"(?<!\d[eE])\+")


def percent_of_ppm(number: Decimal) -> Decimal:
    return number.scaleb(-4)


def part_of_range(channel: ChannelBase) -> str:
    """A multimeter's 10 V range has a span of 20 V, so the word tells only where the two agree."""
    if channel.range_min and channel.range_max:
        problem = _(
            "“Of range” is ambiguous for the range %(range)s. Write “of full scale” for its "
            "larger end, or “of span” for the difference between its ends."
        )
        raise ValidationError(problem % {"range": channel.range_text})
    return "percent_of_full_scale"


def _term(text: str, channel: ChannelBase) -> tuple[str, Decimal]:
    if found := split_number(text):
        number, rest = to_decimal(found[0][0]), found[1].strip()
        if rest in ("", channel.unit):
            return "absolute", number
        if (share := _SHARE.fullmatch(rest)) and (key := _BASE_OF.get(fold(share[2]))):
            percent = number if share[1] == "%" else percent_of_ppm(number)
            return part_of_range(channel) if key == OF_RANGE else key, percent
        if fold(rest) in map(fold, DIGITS):
            return "digits", number
        if is_unit(rest) and not (share and not share[2]):
            return "absolute", convert(number, rest, channel.unit, difference=True)
    problem = _(
        "“%(text)s” is not understood. Write a figure in the channel's unit, a number of digits, "
        "or %% or ppm “of reading”, “of span” or “of full scale”."
    )
    raise ValidationError(problem % {"text": text})


def add_part(parts: dict[str, Decimal], key: str, number: Decimal) -> None:
    if key in parts:
        raise ValidationError(_("The limit has two parts of the same kind. Give each once."))
    parts[key] = number


def _under_heading(term: str, heading: str) -> str:
    """Under "% of reading", "0.5 %" is as much as "0.5"."""
    share = _SHARE.fullmatch(heading)
    bare = term.removesuffix(share[1]) if share else term
    return term if parse_number(bare) is None else with_heading_unit(bare, heading)


def parse_limit(text: str, channel: ChannelBase, heading: str = "") -> dict[str, Decimal]:
    """The parts by their keys: shares in per cent, and a figure in the channel's unit.

    `heading` says what bare figures are: "mV", or "% of reading + digits" above "0.5 + 2".
    """
    bare = re.sub(r"^(±|\+/?-)\s*", "", text.strip())
    if bare.startswith("(") and bare.endswith(")"):
        bare = bare[1:-1]
    parts: dict[str, Decimal] = {}
    terms, units = _PLUS.split(bare) if bare else [], heading.split("+")
    if len(units) != len(terms):
        units = [heading] * len(terms)
    for term, unit in zip(terms, units, strict=True):
        add_part(parts, *_term(_under_heading(term.strip(), unit.strip()), channel))
    return parts


def parse_band(text: str, heading: str = "") -> tuple[str, str]:
    """Both ends in hertz, of "50 Hz", "45 Hz to 1 kHz" or "(1 až 20) kHz"."""
    low, high = read_closed_band(text, heading)
    return canonical(low), canonical(high)


def limit_text(row: Row, unit: str) -> str:
    """`parse_limit` reads it again."""
    return limits_text(row, None, unit)


def values_text(row: Row, unit: str) -> str:
    return format_range(row.get("low"), row.get("high"), unit)


def band_text(row: Row) -> str:
    low, high = row.get("frequency_low"), row.get("frequency_high")
    if low is not None and low == high:
        return with_unit(format_number(low), "Hz")
    return format_range(low, high, "Hz")


def figure_in(text: str, unit: str) -> str:
    """Canonical and in `unit`, from a figure that may be typed with any unit of its kind."""
    digits, stated = split_number(text.strip()) or ([text], "")
    return canonical(convert(to_decimal(digits[0]), stated.strip(), unit))
