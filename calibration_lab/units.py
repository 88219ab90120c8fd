"""The engine's knowledge of units, for the apps that may not import it."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import get_language
from django.utils.translation import gettext as _

# The one import against the order of the packages. The engine imports none of them in return.
from budgets.engine import quantity_kinds, units

Kind = quantity_kinds.Kind
KINDS = quantity_kinds.KINDS
kinds_of = quantity_kinds.kinds_of
certain_kind = quantity_kinds.certain_kind
kind_named = quantity_kinds.kind_named
kinds_match = quantity_kinds.kinds_match


def describe_unit(text: str) -> str:
    """What a typed unit is taken to mean, in the user's language. Empty for an unknown one."""
    return quantity_kinds.describe_unit(text, get_language() or "en")


def validate_unit(text: str) -> None:
    # A channel's unit is locked once it is used, so a forgotten degree sign must not pass.
    if text.strip() == "C":
        raise ValidationError(_("“C” is the coulomb. Write °C for degrees Celsius, or else A·s."))
    try:
        units.parse_unit(text)
    except ValueError:
        raise ValidationError(_("“%(unit)s” is not a known unit.") % {"unit": text}) from None


def compatible(first: str, second: str) -> bool:
    return units.compatible(first, second)


def convert_reading(value: Decimal, source: str, target: str) -> Decimal:
    """With the offset between °C, °F and K. Raises ValueError for units that do not convert."""
    return units.convert_reading(value, source, target)


def conversion_factor(source: str, target: str) -> float:
    """For errors, resolutions and uncertainties, which take no offset."""
    return units.conversion_factor(source, target)
