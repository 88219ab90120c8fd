"""What a DCC's refTypes and names say of a column: its role, and which measurand it belongs to."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from budgets.engine.units import parse_unit

from .dsi import from_dsi
from .quantities import Column

# By the end of a refType, whatever the community's prefix: basic_, temperature_, or none.
_ROLES = {
    "referencevalue": "reference",
    "measuredvalue": "indicated",
    "measurementvalue": "indicated",
    "indicationvalue": "indicated",
    "indicatedvalue": "indicated",
    "measurementerror": "error",
    "measurementerror_error": "error",
    "measurementerror_correction": "correction",
    "correction": "correction",
    "nominalvalue": "nominal",
    "expandeduncertainty": "uncertainty",
    "relativeexpandeduncertainty": "uncertainty",
    "relativeuncertainty": "uncertainty",
}
# In the order in which they tell what a table is about.
_RESULTS = ("indicated", "error", "correction", "reference")
CONVENTIONAL = re.compile("(?<!un)conventional|konventionell|konvenční", re.IGNORECASE)
# Numbers that tell measurands apart. Any other number in a name only tells the point.
_NUMBERED = re.compile(
    r"\b(?:ch|channel|kanal|kanál|sensor|senzor|snímač|čidlo|fühler|probe|sonda|input|vstup|axis"
    r"|range|rozsah|bereich|messbereich)\W*(?:\d+(?:[.,]\d+)?|[a-z]\b)|\d[\d.,]*\s*[km]?hz\b"
)
_FIGURE = re.compile(r"\d[\d.,]*\s*(?:°\s*\w|%\s*r[hvf]|([^\W\d]+))?")
_POINT = re.compile(r"point|punkt|\bbod\b")
_FILLER = re.compile(
    r"\w|at|of|the|for|no|nr|bei|der|při|pro|row|step|stufe|krok|run|series|reihe|série|cycle"
    r"|repeat|value|wert|hodnota|results?|ergebnis|výsledek|measure(d|ment)|mess(ung|wert)|měření"
    r"|naměřená|calibration|test|nominal|reference|indicat(ed|ion)|reading|údaj|error|chyba"
    r"|low(er)?|mid(dle)?|high(er)?|upper|(min|max)(imum)?|zero|span|full|scale|first|second|third"
    r"|medium|mittel|niedrig|hoch|dolní|střední|horní|cold|hot|ice|gallium|indium|tin|zinc"
    r"|last|up|down|rising|falling|(in|de)creasing|(a|de)scending|(auf|ab)wärts|(vze|se)stupně"
)


def role_of(ref_types: Iterable[str]) -> str:
    for name in (ref_type.lower() for ref_type in ref_types):
        if role := _ROLES.get(name) or _ROLES.get(name.partition("_")[2]):
            return role
    return ""


def dimension_of(column: Column) -> Any:
    symbol = from_dsi(column.unit)
    return column.unit if symbol is None else parse_unit(symbol).dimension


def words_of(column: Column) -> str:
    return " ".join([column.name, *column.ref_types])


def _without_figure(found: re.Match[str]) -> str:
    """A unit goes with its number, but not the AC of “10 VAC” or the word after “1.”."""
    word = found[1] or ""
    if word.endswith(("ac", "dc")):
        return f" {word[-2:]} "
    return f" {word} " if len(word) > 4 else " "


def _telling_words(text: str) -> set[str]:
    text = text.casefold()
    numbered = {re.sub(r"\W", "", part) for part in _NUMBERED.findall(text)}
    text = _FIGURE.sub(_without_figure, _NUMBERED.sub(" ", text))
    words = {word for word in re.findall(r"[^\W_]+|\*+", text) if not _FILLER.fullmatch(word)}
    if _POINT.search(text):
        words &= {"ac", "dc", "conventional"}
    return numbered | words


def marks_of(name: str, ref_types: Iterable[str]) -> frozenset[str]:
    """What is left of a name and refTypes without all that only tells the point or the role.

    “Point 1” and “Point 2” leave the same, “Channel 1” and “Channel 2” do not. What comes from a
    refType starts with a colon.
    """
    own = (one for one in ref_types if not role_of([one]) and not one.startswith("basic_"))
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z\d])|_", " ", one.partition("_")[2] or one) for one in own)
    typed = {f":{word}" for text in spaced for word in _telling_words(text)}
    return frozenset(typed | _telling_words(name))


def is_firm(mark: str) -> bool:
    """Whether it is sure to name a measurand. Other words may be the name of a point."""
    return bool(re.match(r":|.*\d|(ac|dc)$", mark) or CONVENTIONAL.match(mark))


def column_marks(column: Column) -> frozenset[str]:
    return marks_of(column.name, column.ref_types)


def first_with_role(columns: Sequence[Column], roles: Sequence[str] = _RESULTS) -> Column | None:
    return next((c for role in roles for c in columns if role_of(c.ref_types) == role), None)


def by_measurand(columns: Sequence[Column]) -> list[tuple[str, tuple[Column, ...]]]:
    """Measurands that stand side by side, each as its name and its columns.

    Each has a result with a U of its own, which repeated readings have not. Where a role comes
    once for each, they take one each in their order, and all other columns are common to them.
    """
    places: dict[str, list[int]] = {}
    for at, column in enumerate(columns):
        role = role_of(column.ref_types)
        if not role and column.has_uncertainty and any(map(_is_conventional, columns)):
            role = "mass"
        places.setdefault(role, []).append(at)
    results: list[int] = []
    for role in ("error", "correction", "indicated", "reference", "mass"):
        own = places.get(role, [])
        has_u_beside = len(places.get("uncertainty", ())) == len(own)
        if results := [at for at in own if columns[at].has_uncertainty or has_u_beside]:
            break
    sets = [at for role, at in places.items() if role and len(at) == len(results) and at != results]
    sets.append(results)
    for naming in sets[::-1]:
        if len({(column_marks(columns[at]), dimension_of(columns[at])) for at in naming}) > 1:
            break
    else:
        return [("", tuple(columns))]
    found = []
    for named, *own in zip(naming, *sets, strict=True):
        others = {at for positions in sets for at in positions} - set(own)
        kept = tuple(column for at, column in enumerate(columns) if at not in others)
        found.append((columns[named].name or " ".join(columns[named].ref_types), kept))
    return found


def _is_conventional(column: Column) -> bool:
    return bool(CONVENTIONAL.search(words_of(column)))
