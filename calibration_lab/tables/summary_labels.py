"""The words that name a statistic, such as "Avg" and "Sm. odch."."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from .fields import fold
from .headings import BRACKETS
from .spellings import stated_unit

# The first four are never the name of a point.
_LABELS = {
    "sum": "totals?|grand total|sub ?total|suma?|celkem|(?:mezi)?soucet",
    "mean": "means?|averages?|avg|ave|aver|(?:aritm\\w* )?prum(?:er\\w*)?|stredni hodnota|xbar"
    "|x bar|mittelwert",
    "median": "median",
    "deviation": "(?:vyb\\w* )?sm\\w* ?odch\\w*|st(?:d|and|andard)? ?dev\\w*(?: [sp]\\b)?|rsd"
    "|variance|rozptyl|std err\\w*|standard error|type a|typu? a|u ?a",
    "spread": "s|sd|s d|std|σ|sigma|s x|range|rozpeti|spread|span|max min|p p|repeatability"
    "|opakovatelnost",
    "count": "n|count|pocet",
    "least": "min|minim\\w+|lowest|nejmensi|nejnizsi",
    "greatest": "max|maxim\\w+|highest|nejvetsi|nejvyssi",
    "result": "errors?|corrections?|deviation|difference|uncertainty|chyba|korekce|odchylka|rozdil"
    "|nejistota",
}
CERTAIN = ("sum", "mean", "median", "deviation")
PATTERNS = {kind: re.compile(rf"\b(?:{words})\b") for kind, words in _LABELS.items()}
_FILLER = re.compile(
    r"of|the|all|at|for|in|values?|readings?|samples?|measurements?|point|series|arithmetic"
    r"|experimental|overall|hodnot[ay]?|mereni|udaju?|odectu|bodu?|serie|ze?|ve?|pro|pri|\d+|[nxcfk]"
)


@dataclass(frozen=True)
class Label:
    """`is_alone` if the cell says nothing else, but for a unit or words such as "of readings".
    `is_a_note` if it stands after the numbers."""

    text: str
    kind: str
    is_alone: bool
    is_a_note: bool = False

    @property
    def is_certain(self) -> bool:
        return self.is_alone and self.kind in CERTAIN


@lru_cache(maxsize=4096)
def label_in(text: str) -> Label | None:
    if len(text) > 80:
        return None
    plain = unicodedata.normalize("NFKD", BRACKETS.sub(" ", text).strip() or text)
    plain = re.sub("[A-Za-z][\u0304\u0305]|[Ø⌀ø∅](?! ?\\d)", " mean ", plain).replace("Σ", " sum ")
    words = [fold(word) for word in re.split(r"[\s.,:;=/_-]+", plain) if fold(word)]
    for kind, pattern in PATTERNS.items():
        found = (pattern.search if kind in CERTAIN else pattern.match)(" ".join(words))
        if found:
            rest = (found.string[: found.start()] + found.string[found.end() :]).split()
            units = {fold(word) for word in text.split() if rest and stated_unit(word.strip(",:"))}
            is_alone = all(_FILLER.fullmatch(word) or word in units for word in rest)
            if is_alone or len(found[0]) > 2:
                return Label(text, kind, is_alone)
    return None


def names_a_statistic(text: str) -> str:
    """The kind of statistic, such as "mean", that the text is the name of."""
    label = label_in(text)
    return label.kind if label and label.is_alone and len(fold(text)) != 1 else ""
