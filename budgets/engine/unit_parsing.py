"""Reads a typed unit. Our own list comes first; Pint knows the rest, and their sizes."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any

from . import limits
from .messages import N_, BudgetError, refusal
from .unit_list import Listed, alternatives, listed_symbol, listed_whole, takes_prefixes
from .unit_reading import cached_by_reading, current_reading

if TYPE_CHECKING:
    from pint import UnitRegistry

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_POWER = (
    r"(?:\s*(?:\^|\*\*)\s*(?P<open>\()?(?P<power>[-+]?\d{1,2}(?:\.\d+)?)(?(open)\))"
    r"|(?P<suffix>-?\d))?\s*"
)
_FACTOR = re.compile(r"\s*(?P<symbol>[%°][^\W\d]*|[‰′']+|[^\W\d]+(?:2O)?|1(?![\d.]))" + _POWER)
_FIRST_FACTOR = re.compile(r"\s*(?P<symbol>[%‰]|°[CF]?|[^\W\d]+(?:2O)?|1(?![\d.]))" + _POWER)
# All that release 1.0.0 had for a list. Its certificates are still worked out with it.
_FIRST_ALIASES = {
    "°C": "delta_degC",
    "degC": "delta_degC",
    "celsius": "delta_degC",
    "°F": "delta_degF",
    "degF": "delta_degF",
    "fahrenheit": "delta_degF",
    "°": "degree",
    "%": "percent",
    "‰": "permille",
    "Ohm": "ohm",
    "kOhm": "kiloohm",
    "mOhm": "milliohm",
    "MOhm": "megaohm",
    "Nm": "newton*meter",
    "mPas": "millipascal*second",
    "Pas": "pascal*second",
    "hod": "hour",
    "rpm": "1/minute",
    "ot": "dimensionless",
    "imp": "dimensionless",
    "rev": "dimensionless",
    "1": "dimensionless",
}
_FIRST_LEVELS = ("dB", "dBm")
_CANONICAL = {"delta_degC": "°C", "delta_degF": "°F", "degree": "°"}
# Pint puts any prefix before any unit, and so reads "RV" as 10²⁷ V and "pa" as a picoyear.
_UNUSED_PREFIXES = ("quetta", "ronna", "yotta", "zetta", "zepto", "yocto", "ronto", "quecto")
_SCALE = "[scale "
# What must be added to a temperature on each scale to count from absolute zero.
ZEROS = {"°C": Decimal("273.15"), "°F": Decimal("459.67")}


@dataclass(frozen=True, slots=True)
class Unit:
    """A product of powers of named units, with its size in SI base units.

    A radian and a turn both count as 1, so `angle` and `turns` keep their powers apart.
    """

    factors: tuple[tuple[str, float], ...] = ()
    scale: float = 1.0
    dimension: tuple[tuple[str, float], ...] = ()
    angle: float = 0
    turns: float = 0

    def __mul__(self, other: "Unit") -> "Unit":
        return Unit(
            _merge(self.factors + other.factors),
            self.scale * other.scale,
            tuple(sorted(_merge(self.dimension + other.dimension))),
            self.angle + other.angle,
            self.turns + other.turns,
        )

    def __pow__(self, power: float) -> "Unit":
        try:
            scale = self.scale**power
        except (OverflowError, ZeroDivisionError):
            scale = math.inf
        return Unit(
            _merge(tuple((name, exponent * power) for name, exponent in self.factors)),
            scale,
            _merge(tuple((name, exponent * power) for name, exponent in self.dimension)),
            self.angle * power,
            self.turns * power,
        )

    def __str__(self) -> str:
        above = [raised(name, power) for name, power in self.factors if power > 0]
        below = [raised(name, -power) for name, power in self.factors if power < 0]
        if not below:
            return "·".join(above)
        divisor = below[0] if len(below) == 1 else f"({'·'.join(below)})"
        return f"{'·'.join(above) or '1'}/{divisor}"

    @property
    def has_offset(self) -> bool:
        return str(self) in ZEROS

    @property
    def is_temperature(self) -> bool:
        return self.dimension == (("[temperature]", 1),)

    @property
    def is_on_a_scale(self) -> bool:
        """Whether it has a factor, such as pH or dB, that no SI unit can express."""
        return any(name.startswith(_SCALE) for name, _ in self.dimension)

    def factor_to(self, other: "Unit") -> float:
        """What a difference in this unit is multiplied by to be in the other."""
        if self.dimension != other.dimension or not 0 < other.scale < math.inf:
            raise inconvertible(str(self) or "1", str(other) or "1")
        factor = self.scale / other.scale
        # Prefixes multiply to 1000.0000000000001 and the like; the decimal factor is the true one.
        short = float(f"{factor:.12g}")
        return short if math.isclose(short, factor, rel_tol=2e-15) else factor


ONE = Unit()


def _merge(powers: tuple[tuple[str, float], ...]) -> tuple[tuple[str, float], ...]:
    total: dict[str, float] = {}
    for name, power in powers:
        total[name] = total.get(name, 0) + power
    return tuple((name, round(power, 9)) for name, power in total.items() if abs(power) > 1e-9)


def raised(name: str, power: float) -> str:
    if power == 1:
        return name
    return name + (f"{power:g}".translate(_SUPERSCRIPT) if power % 1 == 0 else f"^{power:g}")


@cache
def _registry() -> "UnitRegistry[Any]":
    import pint  # Takes a third of a second, which a budget without units need not pay.

    return pint.UnitRegistry()


def full_name(symbol: str) -> str:
    """Pint's English name for a symbol that is not on our list."""
    registry: Any = _registry()
    prefix, name, _ = next(iter(registry.parse_unit_name(symbol)), ("", symbol, ""))
    return str(prefix + name).replace("_", " ")


def _from_pint(symbol: str, name: str) -> Unit:
    import pint

    try:
        registry: Any = _registry()
        unit = registry.parse_units(name)
        scale = float(registry.get_base_units(unit)[0])
        if registry.Quantity(0.0, unit).to_base_units().magnitude != 0:
            raise ValueError("an offset or logarithmic unit")
        roots = dict(registry.Quantity(1.0, unit).to_root_units().unit_items())
    except (pint.PintError, ValueError, TypeError, AttributeError, AssertionError) as error:
        raise _unknown(symbol) from error
    dimension = tuple(sorted((key, float(power)) for key, power in unit.dimensionality.items()))
    return Unit(((symbol, 1),), scale, dimension, angle=float(roots.get("radian", 0)))


def _as_first_released(symbol: str) -> Unit:
    name = _FIRST_ALIASES.get(symbol, symbol)
    if name == "dimensionless":
        return ONE
    if name in _FIRST_LEVELS:
        return Unit(((symbol, 1),), 1.0, (("[level]", 1),))
    return replace(_from_pint(symbol, name), factors=((_CANONICAL.get(name, symbol), 1),))


def _scale(symbol: str, of: str, multiple: float = 1.0) -> Unit:
    return Unit(((symbol, 1),), multiple, ((f"{_SCALE}{of}]", 1),))


def _from_list(symbol: str, listed: Listed) -> Unit:
    if listed.of:
        return _scale(symbol, listed.of, listed.multiple)
    symbol = _CANONICAL.get(listed.size, symbol)
    unit = _from_pint(symbol, listed.size)
    return replace(unit, scale=unit.scale * listed.multiple, turns=float(listed.counts))


def _is_far_fetched(symbol: str) -> bool:
    """Whether Pint finds a unit only by a prefix that nobody would put there."""
    registry: Any = _registry()
    prefix, name, _ = next(iter(registry.parse_unit_name(symbol)), ("", "", ""))
    if not prefix or symbol.startswith(prefix):
        return False
    return prefix in _UNUSED_PREFIXES or not takes_prefixes(name)


def _known(symbol: str) -> Unit:
    if symbol in ("1", "dimensionless"):
        return ONE
    if instead := alternatives(symbol):
        problem = N_("“%(unit)s” can mean several things. Write one of: %(instead)s.")
        raise refusal("units", problem, unit=symbol, instead=instead)
    if listed := listed_symbol(symbol):
        return _from_list(symbol, listed)
    if _is_far_fetched(symbol):
        raise _unknown(symbol)
    return _from_pint(symbol, symbol)


def _or_own_scale(read: Callable[[str], Unit], text: str) -> Unit:
    try:
        return read(text)
    except BudgetError:
        reading, name = current_reading(), text.strip()
        if name in reading.scales or (reading.stored and not reading.as_first_released):
            return _scale(name, name)
        raise


@cached_by_reading(maxsize=1024)
def _named(symbol: str) -> Unit:
    if current_reading().as_first_released:
        return _as_first_released(symbol)
    return _or_own_scale(_known, symbol)


def _factor(match: re.Match[str]) -> Unit:
    symbol, power = match["symbol"], match["power"] or match["suffix"] or "1"
    # Nm³ is the normal cubic metre, and no cube of a torque.
    if power == "3" and not current_reading().as_first_released and listed_symbol(symbol + power):
        return _named(symbol + power)
    return _named(symbol) ** float(power)


def _unknown(text: str) -> BudgetError:
    return refusal("units", N_("“%(unit)s” is not a known unit."), unit=text[: limits.UNIT_LENGTH])


def inconvertible(source: str, target: str) -> BudgetError:
    problem = N_("“%(source)s” cannot be converted to “%(target)s”.")
    return refusal("units", problem, source=source, target=target)


def _product(text: str, position: int) -> tuple[Unit, int]:
    """Read factors up to a closing bracket. All that follows a solidus divides: W/m·K."""
    unit, sign = ONE, 1
    pattern = _FIRST_FACTOR if current_reading().as_first_released else _FACTOR
    while True:
        if text.startswith("(", position):
            factor, position = _product(text, position + 1)
            if not text.startswith(")", position):
                raise ValueError("unclosed bracket")
            position += 1
            if power := re.compile(r"\^(-?\d{1,2})").match(text, position):
                factor, position = factor ** int(power[1]), power.end()
        elif match := pattern.match(text, position):
            factor, position = _factor(match), match.end()
        else:
            raise ValueError("no unit here")
        unit = unit * factor**sign
        if position == len(text) or text[position] == ")":
            return unit, position
        if separator := re.compile(r"\s*([/·⋅×*.])\s*").match(text, position):
            sign = -1 if separator[1] == "/" else sign
            position = separator.end()


def plain_spelling(text: str) -> str:
    """Without the differences that a keyboard makes: m² is m^2, ℃ is °C."""
    plain = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: "^" + match[0], text.strip())
    plain = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", plain)).replace("−", "-")
    return re.sub(r"°\s+(?=[CFK]\b)", "°", plain)


def listed_unit(text: str) -> Listed | None:
    """The entry of our list that the whole text names."""
    plain = plain_spelling(text)
    return None if alternatives(plain) else listed_whole(plain)


@cached_by_reading(maxsize=1024)
def parse_unit(text: str) -> Unit:
    return _or_own_scale(_parsed, text)


def _parsed(text: str) -> Unit:
    if len(text) > limits.UNIT_LENGTH:
        raise _unknown(text)
    plain = plain_spelling(text)
    if not current_reading().as_first_released and (listed := listed_unit(text)):
        return _from_list(
            plain if listed_symbol(plain) and " " not in plain else listed.symbol, listed
        )
    plain = re.sub(r"%\s*(RH|rh|r\.\s?v\.)$", "%", plain)
    if plain in ("", "-"):
        return ONE
    try:
        unit, end = _product(plain, 0)
    except ValueError as error:
        if isinstance(error, BudgetError) and "instead" in error.message.params:
            raise
        raise _unknown(text) from error
    if end != len(plain) or not 0 < unit.scale < math.inf:
        raise _unknown(text)
    return unit
