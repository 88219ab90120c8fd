"""Units as people type them. Pint knows the units; this module keeps offsets out of models.

Inside a model, °C is a unit the size of the kelvin. Only `convert_reading` applies an offset.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from . import limits
from .messages import N_, BudgetError, refusal

if TYPE_CHECKING:
    from pint import UnitRegistry

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_FACTOR = re.compile(
    r"\s*(?P<symbol>[%‰]|°[CF]?|[^\W\d]+(?:2O)?|1(?![\d.]))"
    r"(?:\s*(?:\^|\*\*)\s*(?P<open>\()?(?P<power>[-+]?\d{1,2}(?:\.\d+)?)(?(open)\))"
    r"|(?P<suffix>-?\d))?\s*"
)
# Spellings that Pint lacks or reads as something else (to Pint, "Nm" is a yarn count).
_ALIASES = {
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
# A revolution and a radian both count as 1, so converting one to the other would lose 2π.
_TURNS = re.compile(r"\b(ot|rev|rpm|[mkM]?Hz)\b")
_ANGLE = re.compile(r"\b([mµμu]?rad|deg|degree)\b|°(?!\s*[CF])")
# Levels add to each other and convert to nothing else.
_LEVELS = ("dB", "dBm")
_CANONICAL = {"delta_degC": "°C", "delta_degF": "°F", "degree": "°"}
# What must be added to a temperature on each scale to count from absolute zero.
_ZEROS = {"°C": Decimal("273.15"), "°F": Decimal("459.67")}


@dataclass(frozen=True, slots=True)
class Unit:
    """A product of powers of named units, with its size in SI base units."""

    factors: tuple[tuple[str, float], ...] = ()
    scale: float = 1.0
    dimension: tuple[tuple[str, float], ...] = ()

    def __mul__(self, other: "Unit") -> "Unit":
        return Unit(
            _merge(self.factors + other.factors),
            self.scale * other.scale,
            tuple(sorted(_merge(self.dimension + other.dimension))),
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
        )

    def __str__(self) -> str:
        above = [_raised(name, power) for name, power in self.factors if power > 0]
        below = [_raised(name, -power) for name, power in self.factors if power < 0]
        if not below:
            return "·".join(above)
        divisor = below[0] if len(below) == 1 else f"({'·'.join(below)})"
        return f"{'·'.join(above) or '1'}/{divisor}"

    @property
    def has_offset(self) -> bool:
        return str(self) in _ZEROS

    @property
    def is_temperature(self) -> bool:
        return self.dimension == (("[temperature]", 1),)

    def factor_to(self, other: "Unit") -> float:
        """What a difference in this unit is multiplied by to be in the other."""
        if self.dimension != other.dimension or not 0 < other.scale < math.inf:
            raise _inconvertible(str(self) or "1", str(other) or "1")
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


def _raised(name: str, power: float) -> str:
    if power == 1:
        return name
    return name + (f"{power:g}".translate(_SUPERSCRIPT) if power % 1 == 0 else f"^{power:g}")


@cache
def _registry() -> "UnitRegistry[Any]":
    import pint  # Takes a third of a second, which a budget without units need not pay.

    return pint.UnitRegistry()


def _named(symbol: str) -> Unit:
    import pint

    name = _ALIASES.get(symbol, symbol)
    if name == "dimensionless":
        return ONE
    if name in _LEVELS:
        return Unit(((symbol, 1),), 1.0, (("[level]", 1),))
    try:
        registry: Any = _registry()
        unit = registry.parse_units(name)
        scale = float(registry.get_base_units(unit)[0])
        if registry.Quantity(0.0, unit).to_base_units().magnitude != 0:
            raise ValueError("an offset or logarithmic unit")
    except (pint.PintError, ValueError, TypeError, AttributeError, AssertionError) as error:
        raise _unknown(symbol) from error
    dimension = tuple(sorted((key, float(power)) for key, power in unit.dimensionality.items()))
    return Unit(((_CANONICAL.get(name, symbol), 1),), scale, dimension)


def _unknown(text: str) -> BudgetError:
    return refusal("units", N_("“%(unit)s” is not a known unit."), unit=text[: limits.UNIT_LENGTH])


def _inconvertible(source: str, target: str) -> BudgetError:
    problem = N_("“%(source)s” cannot be converted to “%(target)s”.")
    return refusal("units", problem, source=source, target=target)


def _product(text: str, position: int) -> tuple[Unit, int]:
    """Read factors up to a closing bracket. All that follows a solidus divides: W/m·K."""
    unit, sign = ONE, 1
    while True:
        if text.startswith("(", position):
            factor, position = _product(text, position + 1)
            if not text.startswith(")", position):
                raise ValueError("unclosed bracket")
            position += 1
            if power := re.compile(r"\^(-?\d{1,2})").match(text, position):
                factor, position = factor ** int(power[1]), power.end()
        elif match := _FACTOR.match(text, position):
            factor = _named(match["symbol"]) ** float(match["power"] or match["suffix"] or 1)
            position = match.end()
        else:
            raise ValueError("no unit here")
        unit = unit * factor**sign
        if position == len(text) or text[position] == ")":
            return unit, position
        if separator := re.compile(r"\s*([/·⋅×*.])\s*").match(text, position):
            sign = -1 if separator[1] == "/" else sign
            position = separator.end()


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    if len(text) > limits.UNIT_LENGTH:
        raise _unknown(text)
    plain = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: "^" + match[0], text.strip())
    plain = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", plain)).replace("−", "-")
    plain = re.sub(r"°\s+(?=[CF]\b)", "°", re.sub(r"%\s*(RH|rh|r\.\s?v\.)$", "%", plain))
    if plain in ("", "-"):
        return ONE
    try:
        unit, end = _product(plain, 0)
    except ValueError as error:
        raise _unknown(text) from error
    if end != len(plain) or not 0 < unit.scale < math.inf:
        raise _unknown(text)
    return unit


def compatible(first: str, second: str) -> bool:
    """Whether both are known units that convert to each other."""
    try:
        conversion_factor(first, second)
    except BudgetError:
        return False
    return True


def conversion_factor(source: str, target: str) -> float:
    """For differences, errors and uncertainties: never an offset."""
    if source == target:
        return 1.0
    if any(_TURNS.search(a) and _ANGLE.search(b) for a, b in ((source, target), (target, source))):
        raise _inconvertible(source, target)
    return parse_unit(source).factor_to(parse_unit(target))


def convert_reading(value: Decimal, source: str, target: str) -> Decimal:
    """For a reading or a point on a scale: °C, °F and K convert with their offsets."""
    if source == target:
        return value
    start, end = (_ZEROS.get(str(parse_unit(unit)), Decimal(0)) for unit in (source, target))
    factor = conversion_factor(source, target)
    if factor == 1:
        return value + (start - end)
    absolute = (value + start) * Decimal(repr(factor))
    return Decimal(repr(float(f"{absolute:.15g}"))) - end
