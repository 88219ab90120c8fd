"""Our own list of units, with the spellings of the trade, as `unit_list.toml` gives it."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

_PREFIXES = {
    "p": (1e-12, "pico", "piko"),
    "n": (1e-9, "nano", "nano"),
    "µ": (1e-6, "micro", "mikro"),
    "m": (1e-3, "milli", "mili"),
    "c": (1e-2, "centi", "centi"),
    "d": (1e-1, "deci", "deci"),
    "da": (1e1, "deca", "deka"),
    "h": (1e2, "hecto", "hekto"),
    "k": (1e3, "kilo", "kilo"),
    "M": (1e6, "mega", "mega"),
    "G": (1e9, "giga", "giga"),
    "T": (1e12, "tera", "tera"),
}
_PREFIX_SPELLINGS = {"µ": ("µ", "u"), "k": ("k", "K")}
_SEPARATORS = re.compile(r"[\s·⋅*.^()\-]")


@dataclass(frozen=True, slots=True)
class Listed:
    """One unit of the list: `multiple` times what Pint calls `size`, or times the scale `of`."""

    symbol: str
    en: str
    cs: str
    size: str = ""
    multiple: float = 1.0
    of: str = ""
    like: str = ""
    kind: str = ""
    counts: bool = False


@cache
def _file() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _listed(symbol: str, entry: dict[str, Any]) -> Listed:
    en, cs = entry["words"]
    unit = Listed(symbol, en, cs, kind=entry.get("kind", ""), counts=entry.get("counts", False))
    if "of" in entry or "is" not in entry:
        of, like = entry.get("of", symbol), entry.get("like", "")
        return replace(unit, of=of, like=like, multiple=float(entry.get("is", 1)))
    return replace(unit, size=entry["is"], multiple=entry.get("times", 1.0))


def _with_prefix(unit: Listed, prefix: str) -> Listed:
    multiple, en, cs = _PREFIXES[prefix]
    return replace(
        unit,
        symbol=prefix + unit.symbol,
        en=en + unit.en,
        cs=cs + unit.cs,
        multiple=multiple * unit.multiple,
        like=unit.like and prefix + unit.like,
    )


@cache
def spellings() -> dict[str, Listed]:
    """Every spelling on the list, in Unicode's compatibility form."""
    plain: dict[str, Listed] = {}
    prefixed: dict[str, Listed] = {}
    for symbol, entry in _file()["units"].items():
        unit, written = _listed(symbol, entry), (symbol, *entry.get("also", ()))
        plain |= dict.fromkeys(written, unit)
        for prefix in entry.get("prefixes", "").split():
            starts = _PREFIX_SPELLINGS.get(prefix, (prefix,))
            multiple = _with_prefix(unit, prefix)
            prefixed |= {start + rest: multiple for start in starts for rest in written}
    return {unicodedata.normalize("NFKC", text): unit for text, unit in (prefixed | plain).items()}


@cache
def _phrases() -> dict[str, Listed]:
    return {_SEPARATORS.sub("", text): unit for text, unit in spellings().items() if " " in text}


def listed_symbol(symbol: str) -> Listed | None:
    """One factor of a unit, such as `cNm` in `cNm/°`."""
    symbol = unicodedata.normalize("NFKC", symbol)
    return spellings().get(symbol) or _phrases().get(symbol)


def listed_whole(text: str) -> Listed | None:
    """A spelling that counts only as the whole unit, such as `bar (g)`, `ft·lb` or `HV 10`."""
    if unit := spellings().get(text) or _phrases().get(_SEPARATORS.sub("", text)):
        return unit
    for entry in _file()["units"].values():
        if "pattern" in entry and re.fullmatch(entry["pattern"], text):
            return _listed(text.replace(" ", "").replace(",", "."), entry)
    return None


def alternatives(symbol: str) -> str:
    """What to write in place of a spelling that trades understand differently, if it is one."""
    return str(_file()["ambiguous"].get(symbol, ""))


def takes_prefixes(name: str) -> bool:
    """Whether people put prefixes before the unit that Pint knows by this name."""
    return name in _file()["prefixable"].split()
