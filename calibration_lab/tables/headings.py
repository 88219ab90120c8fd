"""What a heading says of its column's unit: `Δt / mK`, `Sensor mV`, `Temp, °F (probe 456)`."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from .. import units
from .spellings import fits, is_unit, stated_unit

BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
# k = 2, 95 %, p = 0.95, 2σ and the 95 of U95.
COVERAGE = re.compile(
    r"(?<![^\W_])k\s*[=≈]\s*\d[\d.,]*(?<=\d)|(?<![^\W_])[pP]\s*[=≈]\s*0[.,]\d+|\b[123] ?(?:σ|sigma)"
    r"|(?:\b[pP]\s*[=≈]\s*|[~≈]\s*|(?<![\d.,]))(?:68|9[059])(?:[.,]\d+)?\s*%(?! ?[rR])"
    r"(?:\s*(?:CL|CI|conf\w*\.?(?: level)?|coverage))?|(?<=\bU)_?9[59]\b"
)
_PLUS_MINUS = re.compile(r"±|\+/-")
_SHARE = re.compile(
    r"(?:%|ppm)\s*(?:(?:of|ze?)\s+\w+|f\.? ?s\b|rdg|rng|MH\b|MR\b|span|range|reading|rozsah\w*)",
    re.IGNORECASE,
)
MILLIDEGREE = re.compile(
    r"(?<![^\W_])(?:m(?:[°º]|[dD]eg)C\b|[mM]ill?i-?(?:degree|stup)\w*(?: C\b| Celsi\w+)?)"
)
# "×1000" and "10⁻³", and at the start of brackets "0.001 mm".
_MULTIPLIER = re.compile(
    r"(?<![^\W\d])[x×·*] ?10+\b|\b10 ?(?:\^|\*\*|⁻|[²³⁶⁹])\S*|\b1[eE][-+−]?\d\b"
    rf"|{MILLIDEGREE.pattern}|(?<![^\W_])m°F|\b(?:tisícin|setin|thousandth|hundredth)\w*"
)
_STEP = re.compile(r"0[.,]0*1\b.*|1/10+\b.*|10 ?[-−–][1-9]\b.*|1 ?000(?: ?000)?(?: \D.*)?")
_WORD = re.compile(
    r"(?<![^\s_,;:(\[])/|/(?=\s)|[,;:]|°\s?[^\s_,;:°]*|[^\s_,;:°]+?(?=/?(?:[\s_,;:°]|$))"
)
_JOINED = re.compile(
    r"(?<=[a-z]{3})(?=(?:[CF]|Deg[CF])\b)|(?<=[^\W\d]{2})-(?=\S)|(?<=\w{3})(?=[%º])"
    r"|(?<=\w)\.?(?=(?:m[KVA]|[hkM]Pa|mbar)$)"
)
_NUMBER = re.compile(r"[-+−]?\d[\d.,]*(?:[-–…]+\d[\d.,]*)?")
_BEFORE_A_UNIT = ("/", ",", ":", "in", "v", "ve")
_BEFORE_A_CONDITION = ("at", "@", "při", "pri", "for", "pro", "to", "do", "až", "range", "rozsah")
# Among other words, a symbol is taken for a unit only if it measures what one of these does.
_COMMON = ("K", "V", "A", "Ω", "Pa", "m", "kg", "N", "Hz", "W", "l", "Nm", "F", "m/s", "l/s", "%")
_ALSO_WORDS = (
    "in",
    "at",
    "mil",
    "MV",
    "mb",
    "cc",
    "ct",
    "PS",
    "HP",
    "RH",
    "RV",
    "Mp",
    "rev",
    "imp",
)
_ALSO_WORDS_CASELESS = ("meter", "metr", "cycle", "cycles", "pcs", "deg", "degree", "rad", "pond")
_REMARKS = re.compile(
    "avg|average|mean|prumer|min|max|ref|reference|std|standard|etalon|uut|dut|actual|raw|abs"
    "|measured|calc|calculated|corr|corrected|nom|nominal|set|int|ext|internal|external|probe|sonda"
    "|sensor|logger|left|right|top|bottom|up|down|rising|falling|increasing|decreasing|ascending"
    "|descending|nahoru|dolu|vzestupne|sestupne|stoupajici|klesajici|zatezovani|odlehcovani"
    "|rozsirena|rounded|zaokrouhlen[oa]|display|displej|s?prt|rtd"
    "|expanded|optional|required|total|ac|dc|rms|its90|[a-eu-z]|i{1,3}|iv|"
)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Letters and digits alone, without case or accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def with_plain_brackets(heading: str) -> str:
    return re.sub("[（）［］]", lambda match: unicodedata.normalize("NFKC", match[0]), heading)


@dataclass
class Wording:
    """The parts of a heading.

    `units` are beyond doubt, and `possible` ones may as well be names, as the F of "Probe F".
    `unknown` looks like a unit but is none that we know, and `unusable` is certainly meant as one,
    as are "×1000" and "% FS". `words` are the rest, and `remarks` the rest of what is in brackets.
    """

    units: list[str] = field(default_factory=list)
    possible: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    unusable: list[str] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def split_multiplier(text: str) -> tuple[str, str]:
    """A sentence up to its "×1000" or "in 0.001 mm", and the rest."""
    found = _MULTIPLIER.search(text) or re.search(r"\b(?:in|ve?) (?=0[.,]0*1\b)", text)
    if not found:
        return text, ""
    before, rest = text[: found.start()], text[found.start() :]
    return re.sub(r"(?: in| ve?)?[ (\[×x:]*$", "", before), re.sub("^(?:in|ve?) ", "", rest)


def is_plain_remark(text: str) -> bool:
    """A serial number, or a word such as "avg", which nobody would take for a unit."""
    if re.fullmatch(r"[^\W\d]{1,4}[23]?/[^\W\d]{1,4}[23]?", text):
        return False
    return bool(re.search(r"\d", text) or _REMARKS.fullmatch(fold(text)))


def read_heading(
    heading: str, wanted: Sequence[str] = (), own: str = "", multiples: Collection[str] = ()
) -> Wording:
    """`wanted` are the units that the numbers may be converted to, if any is known. `own` is the
    part of the heading that names a field, and so no unit even if it is "t" or "Range (min)".
    `multiples` are folded words that stand in for units."""
    return _Reading(wanted, own, multiples).of(heading[:300])


class _Reading:
    def __init__(self, wanted: Sequence[str], own: str, multiples: Collection[str]) -> None:
        self.wanted, self.own, self.multiples = wanted, own, multiples
        self.own_words = {word for word in _words(own) if word[0].isalnum()}
        self.found = Wording()

    def of(self, heading: str) -> Wording:
        text = with_plain_brackets(heading)
        text = _PLUS_MINUS.sub(" ", COVERAGE.sub(" ", text))
        for pattern in (_SHARE, _MULTIPLIER):
            self.found.unusable += [one for one in pattern.findall(text) if one not in self.own]
        self.found.words = self._scan(BRACKETS.sub(self._bracket, text))
        return self.found

    def _fits(self, unit: str) -> bool:
        return fits(unit, self.wanted)

    def _unit(self, text: str) -> str:
        """As written if that is a proper spelling, because a register stores it so."""
        if fold(text) in self.multiples:
            return text
        spelled = [stated_unit(text, one) for one in self.wanted or [""]]
        unit = next(filter(self._fits, filter(None, spelled)), spelled[0])
        if text == "F" and len({*spelled}) == len(self.wanted) == 1:
            return unit
        is_kept = text == "F" or (unit not in ("", "°C", "°F") and is_unit(text))
        return text if is_kept else unit

    def _bracket(self, match: re.Match[str]) -> str:
        """Takes what the brackets say, and gives what is to stand in their place."""
        is_square, text = match[1] is not None, (match[1] or match[2] or "").strip(" ,;")
        before = match.string[: match.start()]
        is_end_of_unit = len(text) < 4 and _words(before)
        if is_end_of_unit and units.listed_unit(_words(before)[-1] + match[0]):
            return "\0" + text  # As in "bar (g)" and "dB(A)".
        if match[0] in self.own or (text == "s" and before[-1:].isalpha() and not self._fits("s")):
            return " "
        if text == "d" and not (self.multiples or self._fits("d")):
            return " "  # A balance's scale interval.
        unit = self._unit(text) or (text if is_square and text.isalpha() and is_unit(text) else "")
        if unit and (is_square or self._is_meant(text, unit)):
            self.found.units.append(unit)
        elif _STEP.fullmatch(text):
            self.found.unusable.append(text)
        elif unit and text.casefold() != "min":
            self.found.unknown.append(text)
        elif rest := " ".join(self._scan(text, is_bracketed=True)):
            self._remark(rest, is_square=is_square and rest == text)
        return " "

    def _is_meant(self, text: str, unit: str) -> bool:
        """Where they do not fit the column, "(A)" and "(min)" may be remarks."""
        is_doubtful = text.casefold() == "min" or (len(text) == 1 and text in "ACFHT")
        return not (is_doubtful and self.wanted) or self._fits(unit) or fold(text) in self.multiples

    def _remark(self, text: str, *, is_square: bool) -> None:
        self.found.remarks.append(text)
        if is_plain_remark(text):
            return
        if is_square and " " not in text:
            self.found.unusable.append(text)
        elif is_square or len(text) <= 6 or re.search("[°/·^]|^relativ", text):
            self.found.unknown.append(text)

    def _scan(self, text: str, *, is_bracketed: bool = False) -> list[str]:
        """Takes the units out of some words, and gives the others."""
        words = self._parted(_words(re.sub(" ?\0", "\0", text)))
        rest: list[str] = []
        place = 0
        while place < len(words):
            length, unit = self._unit_at(words, place)
            before, after = words[:place], words[place + length :]
            if unit and self._take(unit, " ".join(words[place : place + length]), before, after):
                if rest and rest[-1].casefold() in _BEFORE_A_UNIT:
                    rest.pop()
                place += length
                continue
            word = words[place]
            is_last_after_slash = before[-1:] == ["/"] and place + 1 == len(words) and len(word) < 6
            if (word.startswith("°") and not unit) or (is_last_after_slash and " / " in text):
                is_known = is_plain_remark(word) or word in self.own_words or is_bracketed
                self.found.unknown += [] if is_known and word[0] != "°" else [word]
            rest.append(word)
            place += 1
        return [word for word in rest if word not in ("/", ",", ";", ":")]

    def _parted(self, words: list[str]) -> list[str]:
        """Parts a quantity from its unit, as in "t/°C", but leaves "m/s" whole."""
        parted = []
        for place, word in enumerate(words):
            word = re.sub("\0(.*)", r"(\1)", word)
            head, slash, tail = word.partition("/")
            unit = self._unit(word) if slash and tail else word
            is_symbol = len(head) == 1 and (place == 0 or head.isupper()) and self._unit(tail)
            if (
                slash
                and tail
                and (not unit or (is_symbol and self._is_quantity(unit, tail, place)))
            ):
                parted += [*filter(None, [head]), slash, tail]
            else:
                parted.append(word)
        return parted

    def _is_quantity(self, unit: str, tail: str, place: int) -> bool:
        if not self.wanted:
            return place == 0 and not units.compatible(unit, "m/s")
        return not self._fits(unit) and self._fits(self._unit(tail))

    def _unit_at(self, words: list[str], place: int) -> tuple[int, str]:
        """The longest spelling that starts here, such as "Deg C" or "% r. v."."""
        for length in (3, 2):
            several = words[place : place + length]
            if several[0][0].isdigit():
                break
            if len(several) == length and all(fold(word) or word == "%" for word in several):
                text = " ".join(several)
                unit = self._unit(text)
                if unit and (" " not in stated_unit(text) or (place and self._fits(unit))):
                    return length, unit
        return 1, self._unit(words[place])

    def _take(self, unit: str, text: str, before: list[str], after: list[str]) -> bool:
        """Whether the word is dealt with as a unit."""
        previous = before[-1].casefold() if before else ""
        is_announced = previous in _BEFORE_A_UNIT and after[:1] in ([], [","], [";"])
        if fold(text) in self.multiples:
            if previous in ("per", "za"):  # So many times a year.
                self.found.unusable.append(f"{previous} {text}")
            elif is_announced or len(text) > 2:
                self.found.units.append(text)
            return is_announced or len(text) > 2
        is_preposition = text.casefold() in ("in", "v", "at") and after[:1] not in ([], [","])
        if text in self.own_words or is_preposition:
            return False
        is_fitting, is_plain = self._fits(unit), _is_plainly_a_unit(text, unit)
        if _NUMBER.fullmatch(previous) and not is_announced:
            is_condition = len(before) < 2 or before[-2].casefold() in _BEFORE_A_CONDITION
            if (
                is_plain
                and len(previous) == 1
                and not is_condition
                and (is_fitting or not self.wanted)
            ):
                self.found.units.append(unit)  # As in "Reading 1 mV".
                return True
            if is_fitting or (is_plain and not is_condition):
                self.found.possible.append(unit)
            return False
        is_letter = len(text) == 1 and text.isalpha()
        if is_plain or (is_announced and (is_fitting or not is_letter or not self.wanted)):
            if text.casefold() == "min" and not is_fitting:
                return False
            self.found.units.append(unit)
            return True
        is_usual_letter = bool(before) and text in ("C", "F", "K", "V", "g", "m", "N", "in")
        if is_fitting or (before and text == "V") or (is_usual_letter and not self.wanted):
            self.found.possible.append(unit)
        return False


def _words(text: str) -> list[str]:
    """A hyphen parts words, unless it is within a unit such as ft-lb."""
    words: list[str] = []
    for word in _WORD.findall(text):
        is_whole = "-" in word and stated_unit(word)
        words += [word] if is_whole else filter(None, _JOINED.split(word))
    return words


def _is_plainly_a_unit(text: str, unit: str) -> bool:
    if re.search("[°º%‰ΩΩµμ℃℉]", text):
        return True
    if len(text) == 1 or text in _ALSO_WORDS or text.casefold() in _ALSO_WORDS_CASELESS:
        return False
    return any(units.compatible(unit, common) for common in _COMMON)
