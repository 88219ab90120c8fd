"""Units in the D-SI notation of a DCC, such as \\milli\\pascal\\second, to ours and back."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, lru_cache

from budgets.engine.messages import BudgetError
from budgets.engine.unit_list import Listed, listed_symbol
from budgets.engine.units import Unit, compatible, convert_reading, listed_unit, parse_unit

CELSIUS, ONE = r"\degreecelsius", r"\one"
# D-SI's mark for a unit that it does not define. Such a value stands beside one in SI units.
FOREIGN = "|"


def _pairs(text: str) -> dict[str, str]:
    return dict(pair.split("=") for pair in text.split())


PREFIXES = _pairs(
    "yocto=y zepto=z atto=a femto=f pico=p nano=n micro=µ milli=m centi=c deci=d deca=da hecto=h "
    "kilo=k mega=M giga=G tera=T peta=P exa=E zetta=Z yotta=Y"
)
PREFIXABLE = _pairs(
    "metre=m gram=g second=s ampere=A kelvin=K mole=mol candela=cd radian=rad steradian=sr "
    "hertz=Hz newton=N pascal=Pa joule=J watt=W coulomb=C volt=V farad=F ohm=Ω siemens=S weber=Wb "
    "tesla=T henry=H lumen=lm lux=lx becquerel=Bq gray=Gy sievert=Sv katal=kat litre=l "
    "electronvolt=eV bar=bar"
)
_PLAIN = _pairs(
    "kilogram=kg one=1 percent=% ppm=ppm degreecelsius=°C minute=min hour=h day=d degree=° "
    "arcminute=arcmin arcsecond=arcsec tonne=t hectare=ha dalton=Da mmhg=mmHg knot=knot "
    "decibel=dB"
)
# Read, but not written: the ninth SI Brochure no longer lists them.
_OBSOLETE = {"bar", "mmhg", "knot"}
_SPELLINGS = {"meter": "metre", "liter": "litre", "celsius": "degreecelsius", "deka": "deca"}
_POWER_BEFORE, _POWER_AFTER = {"square": 2, "cubic": 3}, {"squared": 2, "cubed": 3}
_BASE = _pairs(
    "[mass]=kilogram [length]=metre [time]=second [current]=ampere [temperature]=kelvin "
    "[substance]=mole [luminosity]=candela"
)
_TOKEN = re.compile(r"\s*\\([a-z]+)(?:\{\s*([-+]?\d{1,2}(?:\.\d+)?)(?:_([1-9]))?\s*\})?\s*")


@dataclass(frozen=True)
class Written:
    """`text` is what a DCC calls the unit. If D-SI lacks it, `si` names the coherent SI unit.

    On a scale, such as pH, nothing is converted: `si` is the unit of the very same numbers.
    """

    text: str
    si: str = ""
    is_scale: bool = False


def normalised(text: str) -> str:
    """Producers differ in letter case, which means nothing in D-SI and much in a symbol."""
    text = text.strip()
    return "".join(text.lower().split()) if text.startswith("\\") else text


def _symbol(prefix: str, name: str) -> str:
    if not prefix:
        return {**PREFIXABLE, **_PLAIN}[name]
    symbol = PREFIXES[prefix] + PREFIXABLE[name]
    # A few symbols mean something else to Pint: "hbar" is Planck's constant.
    named = prefix + name
    same = compatible(symbol, named) and parse_unit(symbol).factor_to(parse_unit(named)) == 1
    return symbol if same else named


def _product(text: str) -> Unit:
    factors: list[Unit] = []
    position, sign, prefix, power = 0, 1, "", 1
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            raise ValueError(text)
        position, name = token.end(), _SPELLINGS.get(token[1], token[1])
        if (name == "tothe") != bool(token[2]):
            raise ValueError(text)
        if name == "per":
            sign = -1
        elif name in PREFIXES and not prefix:
            prefix = name
        elif name in _POWER_BEFORE:
            power = _POWER_BEFORE[name]
        elif name == "tothe":
            factors[-1] **= float(token[2]) / int(token[3] or 1)
        elif name in _POWER_AFTER:
            factors[-1] **= _POWER_AFTER[name]
        else:
            factors.append(parse_unit(_symbol(prefix, name)) ** (sign * power))
            prefix, power = "", 1
    if prefix:
        raise ValueError(text)
    product = Unit()
    for factor in factors:
        product *= factor
    return product


@lru_cache(maxsize=512)
def from_dsi(text: str) -> str | None:
    """Our symbol for a unit in a DCC, or None if it is not one that we know."""
    text = normalised(text)
    try:
        if not text.startswith("\\"):
            symbol = text.removeprefix(FOREIGN)
            return symbol if symbol and parse_unit(symbol) else None
        unit = _product(text)
        # To the trade, kg/cm² is a pressure.
        if parse_unit(str(unit)).dimension != unit.dimension:
            return f"1·{unit}"
    except (ValueError, LookupError):
        return None
    if len(unit.factors) > 2:
        for symbol in ("Ω", "Pa", "V", "W", "N", "F", "H", "S"):
            if (named := parse_unit(symbol)).dimension == unit.dimension:
                return symbol if unit.factor_to(named) == 1 else str(unit)
    return str(unit)


def _raised(text: str, power: float) -> str:
    return text if power == 1 else rf"{text}\tothe{{{power:g}}}"


def _long_name(text: str) -> str | None:
    """From Pint's name for a unit, such as "centimeter", or its symbol."""
    for old, new in (("meter", "metre"), ("liter", "litre"), ("metric_ton", "tonne")):
        text = text.replace(old, new)
    return _names().get(text)


@cache
def _names() -> dict[str, str]:
    names = {name: rf"\{name}" for name in (*PREFIXABLE, *_PLAIN)}
    names |= {short: rf"\{name}" for name, short in (PREFIXABLE | _PLAIN).items()}
    for prefix, start in PREFIXES.items():
        for name, short in PREFIXABLE.items():
            names.setdefault(prefix + name, rf"\{prefix}\{name}")
            names.setdefault(start + short, rf"\{prefix}\{name}")
    return names


def _spelled_out(listed: Listed) -> list[tuple[str | None, float]]:
    """The factors of a listed unit's size, with its prefix on the first."""
    parts = re.findall(r"([*/]?)([A-Za-z_]+)(?:\*\*(\d))?", listed.size)
    names = [
        (_long_name(name), int(n or 1) * (-1 if sign == "/" else 1)) for sign, name, n in parts
    ]
    if listed.multiple == 1 or not names:
        return [*names]
    (first, power), *others = names
    sizes = {prefix: parse_unit(prefix + "second").scale for prefix in PREFIXES}
    prefix = next((p for p, size in sizes.items() if math.isclose(size, listed.multiple)), "")
    return [(rf"\{prefix}{first}" if prefix and first else None, power), *others]


def _text(names: list[tuple[str | None, float]]) -> str:
    return "".join(_raised(name or "", power) for name, power in names) or ONE


def _names_of(symbol: str) -> list[tuple[str | None, float]] | None:
    """The D-SI factors of one of our symbols, found by its spelling and confirmed by its size."""
    unit, listed = parse_unit(symbol), listed_symbol(symbol)
    spelled = (listed.symbol if listed else symbol).replace("μ", "µ")
    spelled = re.sub("^u(?=.)", "µ", re.sub("L$", "l", spelled))
    candidates = [[(_long_name(spelled), 1.0)], *([_spelled_out(listed)] if listed else [])]
    for names in candidates:
        if not all(name and name.rpartition("\\")[2] not in _OBSOLETE for name, _ in names):
            continue
        try:
            meant = _product(_text(names))
        except LookupError:
            continue
        if meant.dimension == unit.dimension and unit.factor_to(meant) == 1:
            return names
    return None


def _in_dsi(unit: Unit) -> str | None:
    names: list[tuple[str | None, float]] = []
    for symbol, power in unit.factors:
        if (own := _names_of(symbol)) is None:
            return None
        names += [(name, power * exponent) for name, exponent in own]
    return _text(names)


def _without_scales(unit: Unit) -> Unit:
    """A level is in decibels whatever its reference, and most other scales are pure numbers."""
    plain = Unit()
    for symbol, power in unit.factors:
        if parse_unit(symbol).is_on_a_scale:
            listed = listed_unit(symbol)
            symbol = "dB" if symbol.startswith("dB") else listed.like if listed else ""
        plain *= parse_unit(symbol) ** power
    return plain


def _coherent(unit: Unit) -> str:
    powers = dict(unit.dimension)
    base = [_raised(rf"\{name}", powers[key]) for key, name in _BASE.items() if key in powers]
    angle = r"\steradian" if unit.angle == 2 else _raised(r"\radian", unit.angle)
    return "".join([*[angle] * bool(unit.angle), *base]) or ONE


def foreign(symbol: str) -> str:
    """Without spaces, which part the units of a list."""
    return FOREIGN + "".join(symbol.split())


@lru_cache(maxsize=512)
def to_dsi(symbol: str) -> Written:
    try:
        unit = parse_unit(symbol)
    except BudgetError:
        return Written(foreign(symbol))  # A laboratory's own scale, of which we know no more.
    if text := _in_dsi(unit):
        return Written(text)
    text = foreign(symbol if listed_unit(symbol) and not unit.has_offset else str(unit))
    if unit.is_on_a_scale:
        return Written(text, _in_dsi(_without_scales(unit)) or "", is_scale=True)
    return Written(text, _coherent(unit))


def converted(value: Decimal, source: str, target: str, *, difference: bool) -> Decimal:
    """Between our symbols. An error or an uncertainty is a `difference`, which takes no offset."""
    if source == target:
        return value
    if not difference:
        result = convert_reading(value, source, target)
    else:
        factor = parse_unit(source).factor_to(parse_unit(target))
        result = value * Decimal(repr(factor))
    # A power of ten moves the decimal point and keeps the digits, trailing zeros included.
    shift = Decimal(repr(parse_unit(source).factor_to(parse_unit(target)))).normalize()
    if shift.as_tuple().digits == (1,) and result == value * shift:
        return value * shift
    return result if shift == 1 else Decimal(f"{result:.12g}").normalize()
