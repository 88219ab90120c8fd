"""A calibration interval as people write it: "365 days", "2 roky", "6M", "2x ročně", "Annual"."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calibration_lab.tables import numbers
from calibration_lab.tables.cells import Source, excerpt
from calibration_lab.tables.fields import fold, split_heading, words
from calibration_lab.tables.grids import Cell, Figure

UNIT_LABELS = {"days": _("days"), "weeks": _("weeks"), "months": _("months"), "years": _("years")}
UNIT_WORDS = {
    "days": words("days, day, d, dy, dys, dny, dnů, dní, den, dne, dnech"),
    "weeks": words("weeks, week, wk, wks, w, týdny, týdnů, týden, týdne, týdnech, týd, t"),
    "months": words(
        "months, month, mo, mos, mon, mth, mths, mnth, mnths, m, měsíce, měsíců, měsíc, měsíci, "
        "měsících, měs, mesiac, mesiace, mesiacov"
    ),
    "years": words(
        "years, year, yrs, yr, y, a, annum, roky, roků, rok, roku, roce, let, letech, r, rokov"
    ),
}
DAYS_IN = {
    "days": Fraction(1),
    "weeks": Fraction(7),
    "months": Fraction(1461, 48),
    "years": Fraction(1461, 4),
}
# A column with such a heading is left out unless its cells are intervals.
VAGUE_INTERVAL_HEADINGS = words(
    "frequency, freq, cycle, četnost, frekvence, cyklus, doba platnosti, recal"
)
_UNITS = {fold(word): unit for unit, spellings in UNIT_WORDS.items() for word in spellings}


@dataclass(frozen=True, slots=True)
class Interval:
    """`text` is the cell's. Without `unit` it is a bare number, and without `amount` no interval.
    A `fault` is "ambiguous" or "unreadable"."""

    text: str
    amount: Fraction | None = None
    unit: str = ""
    fault: str = ""

    def __str__(self) -> str:
        return self.text

    @property
    def is_bare(self) -> bool:
        return self.amount is not None and not self.unit

    @property
    def stored(self) -> tuple[int | None, int | None]:
        """In months, or else in days. A part of a day is dropped, so nothing falls due late."""
        if self.amount is None or not self.unit:
            return None, None
        months = self.amount * {"months": 1, "years": 12}.get(self.unit, 0)
        if self.unit in ("months", "years") and months.denominator == 1:
            return int(months), None
        return None, math.floor(self.amount * DAYS_IN[self.unit])


def _by_word(meanings: dict[tuple[int, str], str]) -> dict[str, tuple[int, str]]:
    return {fold(word): meaning for meaning, text in meanings.items() for word in words(text)}


_PERIODS = _by_word(
    {
        (1, "days"): "daily, denně, denní",
        (1, "weeks"): "weekly, týdně, týdenní",
        (2, "weeks"): "fortnight, fortnightly, čtrnáctidenní",
        (1, "months"): "monthly, měsíčně, měsíční",
        (3, "months"): "quarter, quarters, quarterly, qtr, qtrly, čtvrtletí, čtvrtletně, "
        "čtvrtletní, čtvrt roku, čtvrtročně, kvartál, kvartálně, kvartální",
        (6, "months"): "semi-annual, semi-annually, semi-yearly, half-yearly, half-year, "
        "half a year, pololetí, pololetně, pololetní, půl roku, půlrok, půlročně, půlroční",
        (1, "years"): "annual, annually, yearly, ročně, roční, každoročně, jednoletý, jednoletá",
        (18, "months"): "rok a půl, year and a half",
        (2, "years"): "biennial, biennially, other year, obrok, dvouletý, dvouletá, dvouroční",
        (3, "years"): "triennial, triennially, tříletý, tříletá",
        (4, "years"): "quadrennial, quadrennially, čtyřletý, čtyřletá",
        (5, "years"): "quinquennial, quinquennially, pětiletý, pětiletá",
    }
)
# Twice in the period to some, and once in two periods to others.
_AMBIGUOUS = re.compile("bi(annual|annually|yearly|monthly|weekly)|tri(annual|annually|monthly)")
_NO_INTERVAL = re.compile(
    "|na|no|none|never|nil|null|unknown|tbd|ncr|npcr|cnr|cbu|ico|exempt|unlimited|indefinite"
    "|no(interval|cal|calibration)(required|needed)?|(cal|calibration)?not(required|applicable|set)"
    "|(cal|calibrate)?(before|priorto|at|on)?(each|every)?use|(as|when|if)(needed|required)"
    "|on(demand|request)|(for)?ref(erence)?(only)?|initial(cal|calibration)?(only)?|once|onetime"
    "|ne|neni|nema|nikdy|zadn[ya]|bez(intervalu|kalibrace|lhuty|omezeni)?|neomezen[aoey]?"
    "|ne(stanoven|uveden|urcen)[ao]?|nekalibruje(se)?|nekalibrovano|nepodleha(kalibraci)?"
    "|(pred|pri)(kazdym|kazdem)?(pouzitim?|merenim?)|(dle|podle)potreby|navyzadani"
    "|jednorazove|(jen|pouze)?prvotni(kalibrace)?|(jen|pouze)?(orientacni|informativni)(meridlo)?"
)
_NUMERALS = {
    word: str(number)
    for number, text in {
        1: "one jeden",
        2: "two dva dve dvou druhy",
        3: "three tri trech treti",
        4: "four ctyri ctyrech",
        5: "five pet peti",
        6: "six sest sesti",
        7: "seven sedm",
        8: "eight osm",
        9: "nine devet",
        10: "ten deset deseti",
        12: "twelve dvanact dvanacti",
        14: "fourteen ctrnact",
        18: "eighteen osmnact",
        24: "twentyfour",
        30: "thirty tricet",
        36: "thirtysix",
        60: "sixty sedesat",
        90: "ninety devadesat",
    }.items()
    for word in text.split()
} | {"once": "1x", "jednou": "1x", "jedenkrat": "1x", "twice": "2x", "dvakrat": "2x"}
_NUMERALS |= {"trikrat": "3x", "ctyrikrat": "4x"}
_NUMBER = r"\d+/[1-9]\d*|\d+(?:[.,]\d+)?"
_EVERY = r"(?:(?:every|each|per|an?|in|za|po|do|kazd[a-z]+)\b|/)"
_PERIOD = re.compile(rf"(?:{_EVERY} ?)*(?:({_NUMBER})[ .-]*)?([a-z][a-z .()-]*)")
_TIMES = re.compile(rf"(\d+) ?-?(?:x|times?\b|krat|(?={_EVERY} ?[a-z])|(?=rocne|mesicne)) ?(.+)")
_YEARS_AND_MONTHS = re.compile(r"(\d+) ?([a-z]+)[ ,.]*(?:and |a )?(\d+) ?([a-z]+)\.?")
_PADDING = re.compile(r"^p(?=\d+[ymwd])|^kalibrace | (?:cal|calibration|kalibrace|cycle|interval)$")
_BRACKETED = re.compile(r"([^()]+?) ?\(([^()]{2,})\)")
_SAID_OF_INTERVALS = re.compile(
    r"\b(?:interval|frequenc|period|cycle|lhut|cetnost)[a-z]*"
    r"(?: (?:are|is|given|stated|shown|of|calibration|units?|jsou|je|uveden[ya]?|kalibrac[ei]))*"
    r"(?::? (?:in|ve?) | ?[:=(\[] ?(?:(?:in|ve?) )?)([a-z]{2,})\b(?! ?\d)"
)
_RATE = re.compile(r"\b(?:per|times a|za|x) (year|annum|rok)\b|\b(?:times|pocet|number)\b.*rocne")


def _plain(text: str) -> str:
    """Small letters without accents, and digits for numerals."""
    text = re.sub(r"(\d*) ?½", lambda half: f" {half[1] or 0}.5", text)
    letters = unicodedata.normalize("NFKD", text.replace("×", "x").casefold())
    plain = "".join(c for c in letters if not unicodedata.combining(c)).replace("–", "-")
    plain = re.sub("(twenty|thirty)[ -](four|six)", r"\1\2", " ".join(plain.split()))
    return re.sub("[a-z]+", lambda word: _NUMERALS.get(word[0], word[0]), plain)


@lru_cache(maxsize=256)
def time_unit(text: str) -> str:
    """A key of `UNIT_LABELS` for a word such as "Month(s)", "dnů" or "Yearly", or else ""."""
    count, unit = _PERIODS.get(fold(text), (1, ""))
    return _UNITS.get(fold(text), unit if count == 1 else "")


def _period(text: str) -> tuple[Fraction, str] | None:
    found = _PERIOD.fullmatch(text)
    # Whether 1,095 days has a decimal mark is for the column to settle.
    if not found or re.search(r"[.,]\d{3}$", found[1] or ""):
        return None
    word = fold(found[2])
    if word not in _PERIODS and (word not in _UNITS or (len(word) == 1 and text == word)):
        return None
    count, unit = _PERIODS.get(word) or (1, _UNITS[word])
    return Fraction((found[1] or "1").replace(",", ".")) * count, unit


@lru_cache(maxsize=1024)
def _in_words(text: str) -> Interval:
    plain, shown = _PADDING.sub("", _plain(text)), excerpt(text)
    if _NO_INTERVAL.fullmatch(fold(text)):
        return Interval(shown)
    if _AMBIGUOUS.fullmatch(fold(text)):
        return Interval(shown, fault="ambiguous")
    if (times := _TIMES.fullmatch(plain)) and int(times[1]) and (period := _period(times[2])):
        return Interval(shown, period[0] / int(times[1]), period[1])
    if period := _period(plain):
        return Interval(shown, *period)
    both = _YEARS_AND_MONTHS.fullmatch(plain)
    if both and (time_unit(both[2]), time_unit(both[4])) == ("years", "months"):
        return Interval(shown, Fraction(int(both[1]) * 12 + int(both[3])), "months")
    if said := _BRACKETED.fullmatch(text):  # "12 (months)", or the same twice: "Annual (12 mo)".
        first, second = _in_words(said[1]), _in_words(said[2])
        if first.amount and first.stored == second.stored:
            return replace(first, text=shown)
        if said[1].isdigit():
            return replace(_in_words(f"{said[1]} {said[2]}"), text=shown)
    return Interval(shown, fault="unreadable")


def read_interval(cell: Cell, column: Source) -> Interval:
    """What the cell itself says. The unit that its column or its row gives is added later."""
    value, word, text = None, "", str(cell)
    if isinstance(cell, Figure):
        value, word = None if cell.problem else cell.value, cell.unit
    elif isinstance(cell, str) and (split := numbers.split_number(cell)):
        value, word = numbers.to_decimal(split[0][0], column.thousands), split[1]
    if value is not None and value.is_finite() and abs(value.adjusted()) < 40:
        if not word or fold(word) in _UNITS:
            return Interval(excerpt(cell), Fraction(value), time_unit(word))
        text = f"{value} {word}"
    if len(text) > 60:
        return Interval(excerpt(cell), fault="unreadable")
    return replace(_in_words(text), text=excerpt(cell))


def is_vague(column: Source) -> bool:
    return fold(split_heading(column.heading)[0]) in map(fold, VAGUE_INTERVAL_HEADINGS)


def not_an_interval(interval: Interval) -> str:
    return _("“%(text)s” is not an interval such as “90 days” or “2 years”.") % {"text": interval}


def parse_interval(cell: Cell, column: Source) -> Interval:
    """Refuses a bad cell at once, unless its whole column may be about something else."""
    interval = read_interval(cell, column)
    if interval.fault == "unreadable" and (column.is_chosen or not is_vague(column)):
        raise ValidationError(not_an_interval(interval))
    return interval


def unit_in_heading(heading: str) -> str:
    """As in "Cycle in years" or "Lhuta_dny". A single letter among words says nothing."""
    plain = _plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading))
    found = {_UNITS.get(word) for word in re.findall("[a-z]{2,}", plain)} - {None}
    return str(found.pop()) if len(found) == 1 else ""


def unit_in_sentence(text: str) -> str:
    """As in "All intervals are in days" or "Evidence měřidel (lhůty v letech)"."""
    found = _SAID_OF_INTERVALS.search(_plain(text[:300]))
    return _UNITS.get(found[1], "") if found else ""


def counts_per_year(heading: str) -> bool:
    """Under "Calibrations per year", 2 is six months."""
    return bool(_RATE.search(_plain(heading).replace("/year", " per year")))
