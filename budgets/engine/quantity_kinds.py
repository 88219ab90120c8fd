"""Kinds of quantity (VIM 1.2), and what a unit or a name tells of them."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .messages import BudgetError
from .unit_conversion import compatible, conversion_factor
from .unit_list import listed_symbol
from .unit_parsing import full_name, listed_unit, parse_unit, raised
from .unit_reading import cached_by_reading


@dataclass(frozen=True, slots=True)
class Kind:
    key: str
    en: str
    cs: str
    units: tuple[str, ...]
    certain: tuple[str, ...] = ()
    names: tuple[str, ...] = ()

    def name(self, language: str) -> str:
        return self.cs if language.startswith("cs") else self.en


KINDS: dict[str, Kind] = {
    key: Kind(
        key,
        en=entry["words"][0],
        cs=entry["words"][1],
        units=tuple(entry["units"]),
        certain=tuple(entry.get("certain", ())),
        names=tuple(entry.get("names", ())),
    )
    for key, entry in tomllib.loads(
        Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    ).items()
}
# A tachometer is calibrated against a frequency.
_INTERCHANGEABLE = ({"frequency", "rotational_speed"},)
# These share a dimension, and only the unit's spelling tells them apart.
_TOLD_BY_SPELLING = ({"torque", "energy"}, {"absorbed_dose", "dose_equivalent"})
_OWN_SCALE = ("a scale that converts to nothing else", "stupnice, kterou nelze převést na jinou")
# Words that make a name one of another kind, such as "temperature coefficient".
_QUALIFIERS = {"coefficient", "koeficient", "soucinitel", "ratio", "pomer", "rate", "thermal"}
_QUALIFIERS |= {"tepelny", "tepelna", "heat", "colour", "color", "chromaticnosti", "flux"}


def kinds_match(first: str, second: str) -> bool:
    return first == second or {first, second} in _INTERCHANGEABLE


def _signature(text: str) -> tuple[frozenset[tuple[str, float]], float]:
    """What all spellings of one unit share, and another unit of the same size does not."""
    unit = parse_unit(text)
    symbols = [(getattr(listed_symbol(name), "symbol", name), n) for name, n in unit.factors]
    return frozenset(symbols), float(f"{unit.scale:.9g}")


@cached_by_reading(maxsize=1024)
def kinds_of(unit: str) -> tuple[str, ...]:
    """The kinds that a unit may be of. Empty if the list does not know."""
    try:
        parsed, signature = parse_unit(unit), _signature(unit)
    except BudgetError:
        return ()
    if not parsed.factors:
        return ()
    if (listed := listed_unit(unit)) and listed.kind:
        return (listed.kind,)
    naming = [key for key, kind in KINDS.items() if signature in map(_signature, kind.units)]
    fitting = [key for key, kind in KINDS.items() if any(_fits(unit, u) for u in kind.units)]
    if naming and (not parsed.dimension or set(fitting) in _TOLD_BY_SPELLING):
        return tuple(naming)
    return tuple(dict.fromkeys(naming + fitting))


def _fits(unit: str, usual: str) -> bool:
    listed = listed_unit(usual)
    return not (listed and listed.kind) and compatible(unit, usual)


def certain_kind(unit: str) -> str:
    """The kind that the unit alone tells, or else nothing."""
    kinds = kinds_of(unit)
    if len(kinds) == 1:
        return kinds[0]
    return next((k for k in kinds if _signature(unit) in map(_signature, KINDS[k].certain)), "")


def _words(text: str) -> frozenset[str]:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return frozenset(
        re.findall(r"[a-z]+", "".join(c for c in letters if not unicodedata.combining(c)))
    )


@cache
def _names() -> list[tuple[frozenset[str], str]]:
    return [
        (_words(name), key)
        for key, kind in KINDS.items()
        for name in (kind.en, kind.cs, *kind.names)
    ]


def kind_named(text: str) -> str:
    """The kind that free text names, such as "Teplota vzduchu", or nothing if that is unsure."""
    if text.strip() in KINDS and "_" in text:
        return text.strip()
    words = _words(text)
    found = [(name, key) for name, key in _names() if name <= words]
    # "Absolute humidity" contains "humidity", and is not that.
    longest = [(name, key) for name, key in found if not any(name < other for other, _ in found)]
    keys = {key for _, key in longest}
    others = words.difference(*(name for name, _ in longest))
    return keys.pop() if len(keys) == 1 and not others & _QUALIFIERS else ""


def _factor_words(symbol: str, power: float, czech: bool) -> str:
    listed = listed_symbol(symbol)
    words = (listed.cs if czech else listed.en) if listed else full_name(symbol)
    return raised(words, abs(power))


def describe_unit(text: str, language: str = "en") -> str:
    """Such as "cNm: centinewton metre, 0.01 N·m". Empty for no unit or an unknown one."""
    try:
        unit = parse_unit(text)
    except BudgetError:
        return ""
    if not unit.factors:
        return ""
    czech = language.startswith("cs")
    if listed := listed_unit(text):
        words = listed.cs if czech else listed.en
    else:
        above = [_factor_words(*factor, czech) for factor in unit.factors if factor[1] > 0]
        below = [_factor_words(*factor, czech) for factor in unit.factors if factor[1] < 0]
        words = " / ".join([" · ".join(above) or "1", *below])
    if text.strip() in ("C", "F"):
        words += f" (≠ °{text.strip()})"
    if unit.is_on_a_scale and len(unit.factors) == 1 and not (listed and listed.like):
        words += f" ({_OWN_SCALE[czech]})"
    return f"{text.strip()}: {words}{_size(text, czech)}"


def _size(text: str, czech: bool) -> str:
    unit, kinds = parse_unit(text), kinds_of(text)
    if not kinds or unit.has_offset or unit.is_on_a_scale:
        return ""
    base = KINDS[certain_kind(text) or kinds[0]].units[0] if unit.dimension or unit.angle else ""
    if not compatible(text, base):
        return ""
    factor = conversion_factor(text, base)
    if factor == 1 and _signature(text) == _signature(base):
        return ""
    digits, _, exponent = f"{factor:.7g}".partition("e")
    number = digits + (f" × {raised('10', int(exponent))}" if exponent else "")
    return f", {number.replace('.', ',') if czech else number} {base}".rstrip()
