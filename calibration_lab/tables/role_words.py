"""What the words of a heading suggest, where it is none that a field goes by."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto


class Role(Enum):
    """Of several in one heading the first counts, so "Error of the reading" is an error."""

    LIMIT = auto()
    UNCERTAINTY = auto()
    SCATTER = auto()  # and whatever else is neither a value nor its error
    CORRECTION = auto()
    ERROR = auto()
    DEVIATION = auto()  # an error by custom, but some write a correction under it
    DIFFERENCE = auto()  # an error or a correction
    REFERENCE = auto()
    INDICATION = auto()
    MEASURED = auto()  # a meter's indication, or a source's reference value
    NOMINAL = auto()


SIGNED = (Role.CORRECTION, Role.ERROR, Role.DEVIATION, Role.DIFFERENCE)
_VALUES = (Role.REFERENCE, Role.INDICATION, Role.MEASURED)
AS_FOUND, AS_LEFT = "as_found", "as_left"

_WORDS = {
    Role.LIMIT: r"limits?|toleranc\w*|tol|mpe|mez[ei]?|mezni|dovolen\w+|permi\w+|allow\w+"
    r"|accuracy|presnost\w*|spec\w*|min\w*|max\w*|lower|upper|low|high|dolni|horni",
    Role.UNCERTAINTY: r"uncert\w*|unc|nejistot\w+|u ?(?:95|c)",
    Role.SCATTER: r"(?:st|std|standard) ?dev\w*|sd|smerodatn\w+|hystere\w+|repeatab\w+|drift"
    r"|opakovateln\w+|resolution|rozliseni|range|rozsah\w*|previous|predchozi|ambient|okoli",
    Role.CORRECTION: r"corrections?|corr|korekce|oprava",
    Role.ERROR: r"errors?|err|chyba",
    Role.DEVIATION: r"deviation|dev|odchylka|uchylka",
    Role.DIFFERENCE: r"delta|diff|differen[cz]e|diference|rozdil|offset|bias",
    Role.REFERENCE: r"[tp]?(?:ref|std|et)|referen\w+|standard|etalon\w*|true|applied|master"
    r"|skutecn\w+|prava",
    Role.INDICATION: r"[tp]?(?:uut|dut|ind)|uuc|indi[ck]\w+|reading|rdg|display\w*|udaj|meridl\w+"
    r"|instrument|odecet|kalibrovan\w+|zkousen\w+",
    Role.MEASURED: r"measured|meas|actual|observed|namer\w+|zmeren\w+|meren[aye]",
    Role.NOMINAL: r"nominal\w*|nom|jmenovit\w+|set|setting|setpoint|nastaven\w+|target|point|bod",
}
_ROLES = {role: re.compile(rf"\b(?:{words})\b") for role, words in _WORDS.items()}
_STAGES = {
    AS_FOUND: re.compile(r"\b(?:as ?)?found\b|\bas received\b|^before$|\bbefore adj|\bpred [jsnk]"),
    AS_LEFT: re.compile(
        r"\bas ?left\b|\bas returned\b|^after$|\bafter adj|\bpo (?:just|seriz|nastav|kalibr)"
    ),
}
_BRACKETED = re.compile(r"[(\[].*?[)\]]")
_MINUS = re.compile(r"([^(\[=:]+?)(?:[-−–]|\bminus\b)([^)\]]+)")


def plain_words(text: str) -> str:
    """Small letters and digits without accents, with single spaces between the words."""
    letters = unicodedata.normalize("NFKD", re.sub("[Δ∆δ]", " delta ", text)).casefold()
    return " ".join(re.findall(r"[a-z0-9]+", re.sub("[\u0300-\u036f]", "", letters)))


def _role_in(text: str, among: Iterable[Role] = Role) -> Role | None:
    words = plain_words(text)
    return next((role for role in among if _ROLES[role].search(words)), None)


def sign_in(heading: str) -> Role | None:
    """From a formula: "UUT − Ref" is an error, and "Ref − UUT" a correction."""
    found = _MINUS.search(heading[:200])
    sides = [_role_in(side, _VALUES) for side in found.groups()] if found else []
    sides = [Role.INDICATION if side is Role.MEASURED else side for side in sides]
    if sides == [Role.INDICATION, Role.REFERENCE]:
        return Role.ERROR
    return Role.CORRECTION if sides == [Role.REFERENCE, Role.INDICATION] else None


def role_in(heading: str) -> Role | None:
    role = _role_in(_BRACKETED.sub(" ", heading[:200])) or _role_in(heading)
    if role in (Role.REFERENCE, Role.INDICATION, Role.DIFFERENCE):
        return sign_in(heading) or role
    return role


def stage_in(text: str) -> str:
    """Before or after adjustment, or "" if the text does not say."""
    words = plain_words(text)
    return next((stage for stage, pattern in _STAGES.items() if pattern.search(words)), "")
