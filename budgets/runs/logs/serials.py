"""Whether a log names a piece of equipment."""

import re
from collections.abc import Iterable

from calibration_lab.tables.fields import fold
from instruments.equipment.models import Equipment


def _plain(number: str) -> str:
    return fold(number).lstrip("0")


def numbers_of(equipment: Equipment) -> list[str]:
    parts = [part.serial_number for part in equipment.parts.all()]
    return [one for one in (equipment.serial_number, *parts, equipment.inventory_number) if one]


def has_number(equipment: Equipment, stated: Iterable[str]) -> bool:
    return bool({*map(_plain, numbers_of(equipment))} & {*map(_plain, stated)} - {""})


def is_named_in(equipment: Equipment, text: str) -> bool:
    """Three digits in a name are as likely those of a scanner's channel."""
    for number in numbers_of(equipment):
        pieces = map(re.escape, re.findall(r"[^\W_]+", number))
        pattern = rf"(?<![^\W_])(?:s/?n)?{'[-_ /.]?'.join(pieces)}(?![^\W_])"
        is_telling = len(fold(number)) >= (4 if fold(number).isdecimal() else 3)
        if is_telling and re.search(pattern, text, re.IGNORECASE):
            return True
    return False
