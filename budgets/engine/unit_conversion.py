"""Which units convert to each other, and by how much."""

import re
from decimal import Decimal

from .messages import BudgetError
from .unit_parsing import ONE, ZEROS, inconvertible, listed_unit, parse_unit, plain_spelling
from .unit_reading import cached_by_reading, current_reading

# How release 1.0.0 kept turns from radians.
_FIRST_TURNS = re.compile(r"\b(ot|rev|rpm|[mkM]?Hz)\b")
_FIRST_ANGLE = re.compile(r"\b([mµμu]?rad|deg|degree)\b|°(?!\s*[CF])")


def _is_slope(text: str) -> bool:
    """A length over a length, such as mm/m, which is what a radian is."""
    parts = plain_spelling(text).split("/")
    return len(parts) == 2 and all(compatible(part, "m") for part in parts)


def _measure_alike(source: str, target: str) -> bool:
    """Whether units of one dimension can also be readings of one thing."""
    pairs = ((source, target), (target, source))
    if current_reading().as_first_released:
        return not any(_FIRST_TURNS.search(a) and _FIRST_ANGLE.search(b) for a, b in pairs)
    first, second = parse_unit(source), parse_unit(target)
    if len({listed.kind for text in pairs[0] if (listed := listed_unit(text))} - {""}) > 1:
        return False
    if first.angle != second.angle:
        return any(
            parse_unit(a).angle == 1 and (_is_slope(b) or (a == "rad" and parse_unit(b) == ONE))
            for a, b in pairs
        )
    return bool(first.dimension) or first.turns == second.turns or ONE in (first, second)


@cached_by_reading(maxsize=1024)
def compatible(first: str, second: str) -> bool:
    """Whether both are known units that convert to each other."""
    try:
        conversion_factor(first, second)
    except BudgetError:
        return False
    return True


@cached_by_reading(maxsize=1024)
def conversion_factor(source: str, target: str) -> float:
    """For differences, errors and uncertainties: never an offset."""
    if source == target:
        return 1.0
    if not _measure_alike(source, target):
        raise inconvertible(source, target)
    return parse_unit(source).factor_to(parse_unit(target))


def convert_reading(value: Decimal, source: str, target: str) -> Decimal:
    """For a reading or a point on a scale: °C, °F and K convert with their offsets."""
    if source == target:
        return value
    start, end = (ZEROS.get(str(parse_unit(unit)), Decimal(0)) for unit in (source, target))
    factor = conversion_factor(source, target)
    if factor == 1:
        return value + (start - end)
    absolute = (value + start) * Decimal(repr(factor))
    return Decimal(repr(float(f"{absolute:.15g}"))) - end
