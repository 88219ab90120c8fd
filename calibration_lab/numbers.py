"""Numbers and dates as people type them and as we print them."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString
from django.utils.translation import get_language

NBSP = "\u00a0"
MINUS = "−"
_SPACE = "[ \u00a0\u202f\u2009]"
_NUMBER = re.compile(
    rf"[+-]?(?:(?:[0-9]{{1,3}}(?:{_SPACE}[0-9]{{3}})+|[0-9]+)"
    rf"(?:[.,](?:(?:[0-9]{{3}}{_SPACE})+[0-9]{{1,3}}|[0-9]*))?|[.,][0-9]+)(?:[eE][+-]?[0-9]{{1,2}})?"
)
_LONGEST = 60
# How nearly all numbers are written. They need no cleaning.
_PLAIN = re.compile(r"-?[0-9]{1,25}(?:[.,][0-9]{1,25})?")
_PLAIN_LIST = re.compile(rf"(?:{_PLAIN.pattern};)*{_PLAIN.pattern}")


def parse_number(text: str) -> Decimal | None:
    """A decimal comma or point, spaces between groups of three, any minus sign.

    Trailing zeros are kept. None if the text is anything else.
    """
    if _PLAIN.fullmatch(text):
        return Decimal(text.replace(",", "."))
    cleaned = text.strip().replace("−", "-").replace("–", "-")
    if len(cleaned) > _LONGEST or not _NUMBER.fullmatch(cleaned):
        return None
    return Decimal("".join(cleaned.split()).replace(",", "."))


def parse_numbers(texts: Sequence[str]) -> list[Decimal] | None:
    """Each as `parse_number` reads it, but quicker for a column. None unless all are numbers."""
    joined = ";".join(texts)
    if _PLAIN_LIST.fullmatch(joined) and joined.count(";") == len(texts) - 1:
        return [*map(Decimal, joined.replace(",", ".").split(";"))]
    numbers = [number for number in map(parse_number, texts) if number is not None]
    return numbers if len(numbers) == len(texts) else None


def canonical(number: Decimal) -> str:
    """With a point and no exponent: the form that is stored and exchanged."""
    return format(number if number else number.copy_abs(), "f")


def is_czech(language: str | None = None) -> bool:
    return (language or get_language() or "en").startswith("cs")


def as_typed(figure: str) -> str:
    """A stored figure with the language's decimal mark. Any other text stays as it is."""
    return figure.replace(".", ",") if is_czech() and parse_number(figure) is not None else figure


def format_number(number: Decimal | str | int | None, language: str | None = None) -> str:
    """The same digits with the language's decimal mark and a true minus sign."""
    if number is None:
        return ""
    text = (canonical(number) if isinstance(number, Decimal) else str(number)).replace("-", MINUS)
    return text.replace(".", ",") if is_czech(language) else text


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def aligned(texts: Sequence[str]) -> list[SafeString]:
    """A column of formatted numbers, padded unseen so that their decimal marks line up."""
    tails = [match[0] if (match := re.search(r"[.,]\d+$", text)) else "" for text in texts]
    longest = re.sub(r"\d", "0", max(tails, key=len, default=""))
    return [
        format_html('{}<span class="pad" data-pad="{}"></span>', text, longest[len(tail) :])
        if text[-1:].isdigit() and len(tail) < len(longest)
        else conditional_escape(text)
        for text, tail in zip(texts, tails, strict=True)
    ]


def significant(number: float, digits: int, *, keep_zeros: bool = True) -> str:
    """A working figure, such as a budget's entry. Results are rounded by the engine instead."""
    if number == 0:
        return "0"
    rounded = Decimal(f"{number:.{digits - 1}e}")
    return canonical(rounded if keep_zeros else rounded.normalize())


def with_unit(text: str, unit: str) -> str:
    return f"{text}{'' if unit in ('', '°') else NBSP}{unit}" if text else ""


def labelled(label: object, unit: str) -> str:
    """A heading, label or axis with its unit."""
    return f"{label} ({unit})" if unit else str(label)


def format_range(
    low: Decimal | str | None, high: Decimal | str | None, unit: str, language: str | None = None
) -> str:
    if low is None and high is None:
        return ""
    if low is None or high is None:
        sign, limit = ("≤", high) if low is None else ("≥", low)
        return with_unit(f"{sign}{NBSP}{format_number(limit, language)}", unit)
    start, end = format_number(low, language), format_number(high, language)
    if is_czech(language):
        return with_unit(f"({start} až {end})", unit)
    return f"{with_unit(start, unit)} to {with_unit(end, unit)}"


def format_date(day: date | str | None, language: str | None = None) -> str:
    if not day:
        return ""
    day = date.fromisoformat(day[:10]) if isinstance(day, str) else day
    if is_czech(language):
        return f"{day.day}.{NBSP}{day.month}.{NBSP}{day.year}"
    return f"{day:%Y-%m-%d}"


def last_place(*values: Decimal) -> Decimal:
    """One unit of the last digit of the coarsest of them."""
    return Decimal(1).scaleb(max(int(value.as_tuple().exponent) for value in values))
