"""A column's values: their digits, their decimal mark, their units, and what is an error code."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from ...numbers import canonical
from .. import numbers
from .log import Log
from .shapes import split_figure

_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]{0,20})(?:[.,][0-9]{1,25})?")
_BARE = re.compile(r"[+-]?[0-9]{1,20}(?:[.,][0-9]{1,25})?(?:[eE][+-]?[0-9]{1,2})?")
_SPACED = re.compile(r"-?[0-9]{1,3} [0-9]{3}")
_MASK = str.maketrans("023456789", "111111111")
# Beyond anything measured: SCPI's 9.9E+37 and 9.91E+37, and the largest float.
_OVERFLOW = 1e30
# What loggers write for "no value", in whatever unit.
_CODES = {
    *(-6999, -7999, -8888, -9999, -9999.9, -9999.99, -11111),
    *(-99999, -99999.9, -999999, -32768, -32767),
}
# These could be a pressure or a resistance, but no logged temperature or humidity.
_CODES_BY_UNIT = {
    *(-127, -999, -999.9, -999.99, -888.88, -888.8, -3276.8, -327.68),
    *(999, 999.9, 999.99, 6999, 7999),
    *(9999, 9999.9, 9999.99, 99999, 99999.9, 327.67, 3276.7, 32767, 655.35, 6553.5, 65535),
}
# Out of range, with either sign. These could be a resistance or a frequency.
_FAR_CODES = {99999, 999999, 9999999, 99999999, 999999999, 1e9, 9e9}
_POSSIBLE = {"°C": (-273.15, 5000), "°F": (-459.67, 9000), "%RH": (-50, 200)}
_MOST_CODES = 10
NEVER_GROUPED = ("°C", "°F", "K", "%RH", "%")


@dataclass
class Figures:
    """The different cells of a column that are numbers, each as its digits and what follows."""

    parts: dict[str, tuple[str, str]]

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Figures":
        parts = {}
        for cell in dict.fromkeys(cells):
            if _BARE.fullmatch(cell):
                parts[cell] = (cell, "")
            elif found := split_figure(cell):
                parts[cell] = found
        return cls(parts)

    @cached_property
    def evidence(self) -> numbers.Evidence:
        """One number of each pattern of digits shows as much as all of them."""
        patterns = {
            (digits.translate(_MASK), digits.lstrip("+-")[0] == "0"): digits
            for digits, _unit in self.parts.values()
        }
        return numbers.gather((0, digits) for digits in patterns.values())


def _ask_about_mark(log: Log, text: str, mark: str) -> str:
    question = _(
        "“%(text)s” is ambiguous: the mark may be decimal or separate thousands. How are "
        "such numbers meant?"
    )
    options = list(numbers.meanings(text, mark).items())
    key = {",": "number-comma", ".": "number-point", " ": "number-space"}[mark]
    return log.ask(key, question % {"text": text}, options)


def with_decimal_spaces(log: Log, figures: Figures, unit: str) -> Figures:
    """A program may let its user choose a space as the decimal mark: 21 500 for 21.5 °C."""
    found = [digits for digits, _unit in figures.parts.values()]
    if unit not in NEVER_GROUPED or not found or not all(map(_SPACED.fullmatch, found)):
        return figures
    if _ask_about_mark(log, found[0], " ") == "thousands":
        return figures
    parts = figures.parts.items()
    return Figures({cell: (digits.replace(" ", "."), own) for cell, (digits, own) in parts})


def thousands(log: Log, figures: Figures, unit: str, marks: set[str], separator: str) -> set[str]:
    """The marks that group digits in numbers such as 1,234. `marks` are the file's decimal ones."""
    found = set()
    for mark, (_row, text) in figures.evidence.doubtful.items():
        meaning = numbers.settle(mark, figures.evidence, marks, separator)
        if not meaning and (unit in NEVER_GROUPED or (mark == "." and not separator)):
            meaning = "decimal"
        if not meaning and mark == "." and "," not in marks and separator != ";":
            meaning = "decimal"
            log.note(_("The file has no decimal commas, so its points are read as decimal."))
        if not meaning:
            meaning = _ask_about_mark(log, text, mark)
        if meaning == "thousands":
            found.add(mark)
    return found


def _digits(text: str, grouping: frozenset[str]) -> str | None:
    if not grouping and _PLAIN.fullmatch(text):
        return text.replace(",", ".")
    if not grouping and _BARE.fullmatch(text):
        return canonical(Decimal(text.replace(",", ".")))
    # Some programs pad the exponent to three digits.
    number = numbers.to_decimal(re.sub(r"(?<=[eE][+-])0(?=\d\d)", "", text), grouping)
    return None if number is None else canonical(number)


def _error_codes(found: set[float], unit: str) -> set[float]:
    """A number is a code only where the channel's other values do not come near it."""
    low, high = _POSSIBLE.get(unit, (-_OVERFLOW, _OVERFLOW))
    codes = {number for number in found if not low <= number < high}
    suspects = found & (_CODES | _CODES_BY_UNIT)
    others = found - suspects - codes
    for number in suspects - codes:
        is_apart = all(abs(other - number) > abs(number) / 2 for other in others)
        if number in _CODES:
            is_code = all(abs(other - number) > abs(number) / 10 for other in others)
        elif unit in NEVER_GROUPED:
            is_code = is_apart and (bool(others) or abs(number) > 1000)
        else:
            is_code = not unit and is_apart and bool(others) and number < 0
        if is_code:
            codes.add(number)
    far = found & {sign * number for number in _FAR_CODES for sign in (1, -1)}
    if far and (rest := found - far - codes):
        codes |= {number for number in far if abs(number) > 1000 * max(map(abs, rest))}
    return codes


def _check_scale(name: str, unit: str, values: dict[str, str], codes: set[float]) -> None:
    """Error codes are few. Many impossible whole numbers are figures without their mark."""
    if unit in _POSSIBLE and len(codes) > _MOST_CODES and "." not in "".join(values.values()):
        problem = _(
            "“%(name)s” has values such as %(value)s %(unit)s, which cannot be. Export the file "
            "with a decimal point or comma."
        )
        raise ValidationError(problem % {"name": name, "value": f"{max(codes):.0f}", "unit": unit})


def read_values(
    log: Log, name: str, cells: Sequence[str], figures: Figures, unit: str, grouping: set[str]
) -> list[str | None]:
    marks = frozenset(grouping)
    values = {
        cell: digits
        for cell in set(cells)
        if cell in figures.parts and (digits := _digits(figures.parts[cell][0], marks))
    }
    if codes := _error_codes(set(map(float, values.values())), unit):
        _check_scale(name, unit, values, codes)
        values = {cell: digits for cell, digits in values.items() if float(digits) not in codes}
    if text := min((cell for cell in values if cell[0] == "(" or cell[-1] == "-"), default=""):
        log.note(_("Numbers such as “%(text)s” are read as negative.") % {"text": text})
    if errors := Counter(cell for cell in cells if cell and cell not in values):
        note = _("“%(name)s” has error codes in place of values (%(count)s): %(codes)s.")
        shown = ", ".join(cell[:20] for cell, _count in errors.most_common(5))
        log.note(note % {"name": name, "count": errors.total(), "codes": shown})
    return [*map(values.get, cells)]
