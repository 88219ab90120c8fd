"""The engine's knowledge of units, for the apps that may not import it."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

# The one import against the order of the packages. The engine imports none of them in return.
from budgets.engine import units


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
