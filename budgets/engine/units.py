"""Units as people type them, and the kinds of quantity that they measure.

Inside a model, °C is a unit the size of the kelvin. Only `convert_reading` applies an offset.
"""

from .messages import BudgetError
from .quantity_kinds import (
    KINDS,
    Kind,
    certain_kind,
    describe_unit,
    kind_named,
    kinds_match,
    kinds_of,
)
from .unit_conversion import compatible, conversion_factor, convert_reading
from .unit_list import spellings
from .unit_parsing import ONE, Unit, listed_unit, parse_unit
from .unit_reading import reading_units

__all__ = [
    "KINDS",
    "ONE",
    "BudgetError",
    "Kind",
    "Unit",
    "certain_kind",
    "compatible",
    "conversion_factor",
    "convert_reading",
    "describe_unit",
    "kind_named",
    "kinds_match",
    "kinds_of",
    "listed_unit",
    "parse_unit",
    "reading_units",
    "spellings",
]
