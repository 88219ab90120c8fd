"""What a column's heading says: a name, a unit and serial numbers."""

import re
from dataclasses import dataclass, field

from .. import headings
from ..spellings import stated_unit
from . import words

_SERIAL = re.compile(
    r"(?:\b(?:LGR|SEN) )?(?:\b(?:S/N|SN|serial(?: ?(?:number|no\.?))?|v\. ?č\.|výr\. ?č\.)"
    r"(?![^\W\d])[\s:#=.]*|(?<=[(,])\s*(?:(?:logger|probe|sensor|sonda) (?=\d{3})|#(?=\d{5})))"
    r"(?P<number>(?=[\w/.-]*\d)\w(?:[\w/.-]*\w)?)",
    re.IGNORECASE,
)
_BRACKET = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_TRAILING = [
    re.compile(form)
    for form in (
        r"(.*?\S)\s*[,;]\s*([^,;]+)",
        r"(.*?\S)\s+(?:/|in\s|v\s)\s*(.+)",
        r"([^\s,_]+)/\s*(.+)",
        r"(.*?\S)[\s_]*((?:[°º%℃℉]|(?<![a-z])[dD]eg|Deg).*)",
    )
]
_LAST_WORD = re.compile(r"(.*\S)[\s_]+(\S+)")
_LEADING = re.compile(r"(\S*[°%/³]\S*|kPa|mV|mm)\s+(.+)")
# A letter is a unit only after the name of its quantity: Temp C, but not Probe C.
_TEMPERATURE = re.compile(r"temp|tepl|^t\d*$|dew|rosn", re.IGNORECASE)
_QUANTITY_OF = {"V": re.compile("volt|batt|napet", re.I), "A": re.compile("curr|proud", re.I)}
_NO_UNITS = {"min", "ms", "in", "second", "seconds", "minute", "hour", "day", "rh", "ph", "pt"}
_SPELLINGS = {"%H": "%RH", "% H": "%RH", "%HR": "%RH", "% HR": "%RH", "ms/cm": "mS/cm"}
# A quantity's symbol over its unit: t/°C is a temperature, and no tonnes per degree.
_SYMBOL_OVER_UNIT = re.compile(
    r"[Tt] ?/ ?(?:°[CF]|K)|t ?/ ?(?:m?s|min)|m ?/ ?[mk]?g|[lLdh] ?/ ?[µmc]m|F ?/ ?k?N|V ?/ ?m?l"
    r"|(?:RH|RV|rF|rH|φ) ?/ ?%"
)
_NUMERO = re.compile(r"[Nn]\.? ?[°º]")
# Words that look like units: the "Of" of End Of File, a depth such as cm_50, and VAR_1.
_LOOKALIKE = re.compile(r"\b(?:Of|OF)\b(?= \w)|^(?:[cm]?m|VAR|[Vv]ar)_\d+$")

# What a user called the probe: 101 <Bath>, or (LBL: Bath).
_LABEL = re.compile(r"<[^<>]*>|\bLBL:[^()]*")


@dataclass
class Heading:
    text: str = ""
    name: str = ""
    unit: str = ""
    unknown_unit: str = ""
    serial_numbers: list[str] = field(default_factory=list)

    @property
    def words(self) -> str:
        return words.plain(self.name)

    def without_label(self) -> str:
        """The `words` that the program wrote, since a user's label may say anything."""
        return words.plain(_LABEL.sub("", self.name))


def known_unit(text: str) -> str:
    """As `stated_unit`, but "T1 °C" and "T (°C)" are headings and no products of units."""
    if text in _SPELLINGS:
        return _SPELLINGS[text]
    if _SYMBOL_OVER_UNIT.fullmatch(text):
        return ""
    unit = stated_unit(text if text.isascii() else headings.with_plain_brackets(text))
    return "" if unit == text and re.search(r"\w\s*\(|[^/·*]\s+[°%]", text) else unit


def serial_numbers_in(text: str) -> list[str]:
    return list(dict.fromkeys(found["number"] for found in _SERIAL.finditer(text)))


def _unit_as_word(word: str, name: str) -> str:
    """A unit that no bracket or sign marks as one."""
    if word.upper() in ("C", "F", "K"):
        is_meant = _TEMPERATURE.search(name) and (word.upper() != "K" or "type" not in name.lower())
        return known_unit(word.upper()) if is_meant else ""
    if word.upper() in _QUANTITY_OF:
        return word.upper() if _QUANTITY_OF[word.upper()].search(name) else ""
    if word in ("s", "ms") and words.TIME.search(words.plain(name)):
        return word
    if len(word) < 2 or word.lower() in _NO_UNITS or re.fullmatch(r"[A-Z]{2}|.*\d", word):
        return ""
    return known_unit(word)


def _split_unit(text: str) -> tuple[str, str]:
    if _NUMERO.fullmatch(text):
        return text, ""
    for bracket in reversed(list(_BRACKET.finditer(text))):
        if unit := known_unit(bracket[bracket.lastindex or 0]):
            return f"{text[: bracket.start()]} {text[bracket.end() :]}", unit
    if unit := _unit_as_word(text, "") or (known_unit(text) if text in "%°" else ""):
        return text, unit
    brackets = " ".join(found[0] for found in _BRACKET.finditer(text))
    bare = _BRACKET.sub(" ", text).strip()
    for form in _TRAILING:
        if (found := form.fullmatch(bare)) and (unit := known_unit(found[2])):
            return f"{found[1]} {brackets}", unit
    if (found := _LAST_WORD.fullmatch(bare)) and (unit := _unit_as_word(found[2], found[1])):
        return f"{found[1]} {brackets}", unit
    if (found := _LEADING.fullmatch(bare)) and (unit := known_unit(found[1])):
        return f"{found[2]} {brackets}", unit
    if found := re.fullmatch(r"(.*[tT]emp(?:erature)?\d*)([CF])", bare):
        return found[1], known_unit(found[2])
    if found := re.search(r"[°º][CF]\b|(?<=_)(?:deg_?)?[CF](?=_)", text):
        before, after = text[: found.start()].removesuffix("_"), text[found.end() :]
        return before + after, known_unit(found[0])
    units = [] if _unknown_unit(text) else headings.read_heading(_LOOKALIKE.sub("", text)).units
    return text, known_unit(units[0]) if len(units) == 1 else ""


def _unknown_unit(name: str) -> str:
    """What stands where a unit would, and looks like one."""
    found = re.search(r"\[([^\]]*[^\W\d][^\]]*)\]$|(?:\(|, )([^\s()]*[/°%²³µ][^\s()]*)\)?$", name)
    return (found[1] or found[2]).strip() if found else ""


def _tidy(name: str) -> str:
    name = re.sub(r"\([\s,;]*\)|\[\s*\]|(?<=\()[\s,]+", "", name)
    return " ".join(name.split()).strip(" ,;:_-/")


def read_heading(text: str) -> Heading:
    text = headings.with_plain_brackets(" ".join(text.split())[:300])
    name, unit = _split_unit(_tidy(_SERIAL.sub("", text)))
    name = _tidy(name)
    if factors := headings.read_heading(re.sub(r"\bLBL:[^()]*", "", text)).unusable:
        return Heading(text, name, "", f"{factors[0]} {unit}".strip(), serial_numbers_in(text))
    # A column is often headed by nothing but its logger's number.
    serial_numbers = serial_numbers_in(text) or re.findall(r"(?<![\w.,-])[A-Z]{0,4}\d{5,}\b", name)
    return Heading(text, name, unit, "" if unit else _unknown_unit(name), serial_numbers)


def read_unit(text: str) -> tuple[str, str]:
    """From a cell that is meant for one: the unit if it is known, and otherwise the text."""
    if unit := known_unit(text) or known_unit(text.upper() if text in ("c", "f") else ""):
        return unit, ""
    if found := re.search(r"temp ([CF])$", text, re.IGNORECASE):
        return known_unit(found[1].upper()), ""  # After the input and its probe: T1 K Temp C.
    text = text.strip("[]() ")
    is_none = words.plain(text) in ("", "1", "none", "n a", "na", "unitless", "unit", "units")
    return "", "" if is_none else text
