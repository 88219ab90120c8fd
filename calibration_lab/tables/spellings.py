"""Units as files write them, which is more loosely than a form accepts: `Deg C`, `*F`, `OHM`."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from functools import cache

from django.core.exceptions import ValidationError

from .. import units

_LONGEST = 40
# "Â°" and "В°" are a degree sign that was read in the wrong encoding, and "?" one that was lost.
_DEGREE = r"[ÂВ]?[°º˚*^'?\ufffd]|o|deg(?:rees?|s)?|grad|st|stup(?:e[nň]|n[eěůu])"
_TEMPERATURE = re.compile(
    rf"(?P<degree>{_DEGREE})?[ ._]*"
    r"(?:(?P<letter>[CFK])|(?P<name>celsi(?:us|a)|centigrade|fahrenheita?|kelvin[sayů]?))°?",
    re.IGNORECASE,
)
_HUMIDITY = re.compile(r"% ?r\.? ?[hvf]\.?|r\.? ?[hv]\.? ?%|r\. ?[hv]\.|%? ?rel\.? ?%", re.I)
_CURRENT_KIND = re.compile(r"(.+?)[ _-]?\(?(AC|DC)\)?|(AC|DC)[ _-]?(.+)", re.IGNORECASE)
# Instruments write these in capitals throughout, and people in small letters.
_ANY_CASE = re.compile(
    r"[µmhkMG]?(?:Pa|bar)[ag]?|psi[agd]?|[mkMG]?(?:Hz|Ω)|[µmk]?V|[µm]?A|[mc]m|[mk]g|ml|k?Nm?|k?Wh?"
    r"|rpm|lx|Torr|(?:mm|in)Hg|(?:mm|in)H2O|pp[mb]|NTU|HRC"
)
_WORDS = {
    "amp": "A",
    "milliamp": "mA",
    "microamp": "µA",
    "kilohm": "kΩ",
    "megohm": "MΩ",
    "micron": "µm",
    "mikron": "µm",
    "percent": "%",
    "procent": "%",
    "pct": "%",
    "inche": "in",
    "feet": "ft",
}
_PLURAL = re.compile("(?:s|y|ů|u|ech)$")


def is_unit(text: str) -> bool:
    """Whether a form would accept it as it stands."""
    try:
        units.validate_unit(text)
    except ValidationError:
        return False
    return True


def stated_unit(text: str, wanted: str = "") -> str:
    """Our spelling of a unit that a file states, or "" if the text is no unit.

    `wanted` is the unit that the numbers will be converted to, if that is known. It settles what
    the spelling leaves open: a bare C or F is a temperature, except beside a charge or capacitance.
    """
    text = " ".join(text.replace("℃", "°C").replace("℉", "°F").split())
    if text[:1] + text[-1:] in ("()", "[]") and not re.search(r"[()\[\]]", text[1:-1]):
        text = text[1:-1].strip()
    if len(text) > _LONGEST or not re.search(r"[^\W\d_]|[%‰°′″]", text):
        return ""
    if text in ("C", "F") and wanted and units.compatible(text, wanted):
        return "A·s" if text == "C" else text
    if text == "MM" or (text == "G" and _fits("g", wanted)):  # In capitals, and no gauss.
        return text.lower()
    return (
        _temperature(text, wanted)
        or _listed(text)
        or ("%RH" if _HUMIDITY.fullmatch(text) else "")
        or _with_kind_of_current(text, wanted)
        or _in_words(text)
        or _in_another_case(text, wanted)
        or _unlisted(text, wanted)
    )


def _fits(unit: str, wanted: str) -> bool:
    return bool(wanted) and units.compatible(unit, wanted)


def _temperature(text: str, wanted: str) -> str:
    found = _TEMPERATURE.fullmatch(text)
    if not found or text in ("of", "Of", "OK", "Ok", "ok"):
        return ""
    if text in ("c", "f", "k") and (text == "k" or not _fits("K", wanted)):
        return ""
    letter = (found["letter"] or found["name"])[0].upper()
    return letter if letter == "K" else f"°{letter}"


def _listed(text: str) -> str:
    listed = units.listed_unit(text)
    if listed is None or not is_unit(text):
        return ""
    # "kg/cm²" and "lbf·ft" are plainer than the list's own names for them.
    return text if "/" in text or listed.kind == "torque" else listed.symbol


def _with_kind_of_current(text: str, wanted: str) -> str:
    found = _CURRENT_KIND.fullmatch(text)
    if not found:
        return ""
    base, kind = found[1] or found[4], (found[2] or found[3]).upper()
    base = _listed(base) or _in_words(base) or _in_another_case(base, wanted) or base.upper()
    return _listed(base + kind)


@cache
def _by_name() -> dict[str, str]:
    names: dict[str, str] = {}
    for listed in units.listed_spellings().values():
        american = listed.en.replace("metre", "meter").replace("litre", "liter")
        names |= dict.fromkeys(map(str.casefold, (listed.en, american, listed.cs)), listed.symbol)
    # In a heading these are ordinary words.
    for word in ("piece", "kus", "cycle", "cyklus", "pulse", "impulz", "var", "absorbance"):
        del names[word]
    return names | _WORDS


def _in_words(text: str) -> str:
    word = text.casefold()
    return _by_name().get(word) or _by_name().get(_PLURAL.sub("", word), "")


def _caseless(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace(" ", "")


@cache
def _by_caseless_spelling() -> dict[str, set[str]]:
    symbols = defaultdict(set)
    for spelling, listed in units.listed_spellings().items():
        if _ANY_CASE.fullmatch(listed.symbol):
            symbols[_caseless(spelling)].add(listed.symbol)
    return dict(symbols)


def _in_another_case(text: str, wanted: str) -> str:
    """Never where the case is all that tells milli from mega, as in MOHM or mpa."""
    symbols = _by_caseless_spelling().get(_caseless(text), set())
    if len(text) < 3:
        symbols = {symbol for symbol in symbols if _fits(symbol, wanted)}
    if len(symbols) != 1 or (text.startswith("M") and not text.isupper()):
        return ""
    return next(iter(symbols))


def _unlisted(text: str, wanted: str) -> str:
    """A product of units, or a scale of the laboratory's own. Pint also has units called "point",
    "count" and "U", which count only where they fit."""
    if not is_unit(text) or (re.match("(?:in|at|as|t) ", text) and not _fits(text, wanted)):
        return ""
    symbols = re.findall(r"[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹]+", text)
    is_product = all(map(units.listed_unit, symbols)) and not re.fullmatch(
        r"[^\W\d]+-?[014-9]", text
    )
    return text if is_product or _fits(text, wanted) or not units.is_built_in(text) else ""


def mended_unit(text: str, wanted: str = "") -> str:
    """For a text that is known to be meant as a unit. One that is right as it stands is kept, and
    so is one that cannot be mended, for the message that refuses it."""
    if is_unit(text) and (not wanted or units.compatible(text, wanted)):
        return text
    mended = stated_unit(text, wanted)
    return mended if mended and (_fits(mended, wanted) or not is_unit(text)) else text


def fits(text: str, wanted: Iterable[str]) -> bool:
    """Whether it is a unit that converts to any of these."""
    return any(_fits(mended_unit(text, one), one) for one in wanted)


def same_unit(first: str, second: str, *, difference: bool = False) -> bool:
    """Whether a number means the same in both. As differences, K and °C do."""
    first, second = mended_unit(first, second), mended_unit(second, first)
    if first == second:
        return True
    if not units.compatible(first, second) or units.conversion_factor(first, second) != 1:
        return False
    return difference or units.convert_reading(Decimal(1), first, second) == 1
