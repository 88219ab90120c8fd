"""One cell's date, time of day and offset from UTC, as programs write them."""

import re
from datetime import date, timedelta, timezone
from functools import lru_cache

from ..dates import to_date

_OFFSET = r"[+\-−]\d\d?(?::?\d\d)?"
# AM and PM, as Windows and Java write them in other languages.
_MORNING = r"a\.?\s?m\b\.?|a$|(?:dop|vorm|de|ap)\.|fm\b|π\.?μ\b\.?|ÖÖ|上午|午前|오전"
_AFTERNOON = r"p\.?\s?m\b\.?|p$|(?:odp|nachm|du|ip)\.|em\b(?! \d)|μ\.?μ\b\.?|ÖS|下午|午後|오후"
_IS_AFTERNOON = re.compile(_AFTERNOON, re.IGNORECASE).fullmatch
_CLOCK = re.compile(
    r"(?<![\d:])(?:(?P<before>[上下]午|午[前後]|오[전후]) ?)?"
    r"(?P<hours>\d{1,5}):(?P<minutes>[0-5]?\d)(?:[:'](?P<seconds>[0-6]?\d))?"
    r"(?:(?P<mark>[.,:])(?P<fraction>\d+))?(?![\d:])"
    rf"(?:\s*(?=[^\W\d])(?P<half>{_MORNING}|{_AFTERNOON}))?"
    rf"(?:\s*\(?(?P<zone>Z\b|(?:UTC|GMT)(?: ?{_OFFSET})?|[+-]\d\d(?::?\d\d)?(?!\d))\)?)?",
    re.IGNORECASE,
)
# Times that are written without colons, which only a date before them tells from numbers.
_OTHER_CLOCKS = [
    re.compile(r"(.*\d[ T_]+\d\d?)[.-](\d\d)[.-](\d\d(?:[.,]\d+)?(?: ?[AP]M)?)"),
    re.compile(r"(.*\d\d?) ?[h時时] ?(\d\d?) ?(?:m|min|分) ?(\d\d?) ?[s秒]"),
]
_COMPACT = re.compile(r"(20\d\d[01]\d[0-3]\d)[ T_-]?([0-2]\d)([0-5]\d)([0-5]\d)(Z?)")
_DAYS = re.compile(r"(\d{1,3})(?:\.| ?d ?| days?,? )")
_DAYS_TO_MILLISECONDS = re.compile(r"(\d{1,3}):([0-2]\d:[0-5]\d:[0-5]\d[:.,]\d{3})")
_ZONE = re.compile(rf"(?<![A-Za-z])(?:UTC|GMT)(?![A-Za-z])\s*({_OFFSET})?", re.IGNORECASE)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_ZONE_NAME = re.compile(r"\b(?!OCT|SEPT|AUGUST)[A-Z]{2,4}T\b|\bSE[L]?Č\b")
_NUMERIC_DATE = re.compile(r"(\d{4}|\d\d?) ?([./-]) ?(\d\d?) ?\2 ?(\d{4}|\d\d?)\.?")
_CJK_DATE = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_YEAR_MARK = re.compile(r"(?<=\d{4})\s?[гr]\.$")
_AROUND = " ,;-_/'@"


def zone_in(text: str) -> timezone | None:
    """The offset in "Date Time, GMT+01:00" or "Time (UTC)"."""
    found = _ZONE.search(text)
    if not found:
        return None
    return _offset(found[1] or "+0")


def _offset(text: str) -> timezone | None:
    digits = text[1:].replace(":", "")
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
    span = timedelta(hours=int(hours), minutes=int(minutes))
    if span > timedelta(hours=14):
        return None
    return timezone(span if text[0] == "+" else -span)


@lru_cache(maxsize=64)
def _zone(text: str) -> timezone | None:
    return _offset(text) if text[0] in "+-" else zone_in(text.upper().replace("Z", "UTC"))


def _with_colons(text: str) -> str:
    if found := _COMPACT.fullmatch(text):
        return "{} {}:{}:{}{}".format(*found.groups())
    if found := _DAYS_TO_MILLISECONDS.fullmatch(text):
        return "{}d {}".format(*found.groups())
    for form in _OTHER_CLOCKS:
        if found := form.fullmatch(text):
            return ":".join(found.groups())
    return text


def split_moment(text: str) -> tuple[str, float | None, timezone | None]:
    """What stands beside the time, the time in seconds if there is one, and its offset."""
    # The hours end at a colon, so the search need not begin far before the first one.
    colon = text.find(":")
    found = _CLOCK.search(text, colon - (5 if text.isascii() else 8)) if colon > 0 else None
    if not found and len(text) < 40:
        found = _CLOCK.search(_with_colons(text))
    if not found:
        return text, None, None
    before, hours, minutes, seconds, mark, fraction, half, zone = found.groups()
    hour = int(hours)
    if half := half or before:
        hour = hour % 12 + (12 if _IS_AFTERNOON(half) else 0)
    total = hour * 3600.0 + int(minutes) * 60
    if seconds:
        total += int(seconds)
    elif fraction:
        total //= 60  # 12:34.5 is minutes and seconds.
    if fraction:
        # After a colon stands a count of milliseconds, which some programs do not pad.
        total += float(f"0.{fraction.zfill(3) if mark == ':' else fraction}")
    rest = found.string[: found.start()] + found.string[found.end() :]
    if 1 < len(rest) < 10 and (days := _DAYS.fullmatch(rest)):
        rest, total = "", total + int(days[1]) * 86400
    return rest, total, _zone(zone) if zone else None


def has_half(text: str) -> bool:
    """Whether it has a time by a 12-hour clock."""
    found = _CLOCK.search(text[:60])
    return bool(found and (found["half"] or found["before"]))


@lru_cache(maxsize=4096)
def _bare_date(text: str) -> str:
    text = _WEEKDAY.sub("", _ZONE_NAME.sub("", text).removesuffix("T").strip(_AROUND))
    text = _YEAR_MARK.sub("", text)
    text = _CJK_DATE.sub(r"\1-\2-\3", " ".join(text.split())).strip(_AROUND + "()")
    return re.sub("[/-]", " ", text) if re.search(r"[^\W\d]", text) else text


def date_mark(text: str) -> str:
    """The mark between the numbers of a date that does not begin with a whole year, or ""."""
    found = _NUMERIC_DATE.fullmatch(_bare_date(text))
    return found[2] if found and len(found[1]) < 4 else ""


def has_short_year(text: str) -> bool:
    return bool(date_mark(text)) and not re.search(r"\d{4}", text)


@lru_cache(maxsize=4096)
def read_date(text: str, order: str) -> date | None:
    """`order` is "dmy", "mdy" or "ymd", and counts only where the date leaves it open."""
    text = _bare_date(text)
    if found := _NUMERIC_DATE.fullmatch(text):
        order = "ymd" if len(found[1]) == 4 else order
        parts = dict(zip(order, (found[1], found[3], found[4]), strict=True))
        return to_date("{d}.{m}.{y}".format(**parts), "dmy") if len(parts["d"]) < 4 else None
    if found := re.fullmatch(r"(\d{4}) ([^\W\d]+) (\d\d?)", text):
        text = f"{found[3]} {found[2]} {found[1]}"
    elif found := re.fullmatch(r"([^\W\d]+) (\d\d?) (\d\d)", text):
        text = f"{found[2]} {found[1]} {found[3]}"
    return None if re.fullmatch(r"[\d.,]{1,7}|\d+[.,]\d+", text) else to_date(text, order)


def looks_like_date(text: str) -> bool:
    """By its shape: the numbers may be those of no day."""
    if found := _NUMERIC_DATE.fullmatch(_bare_date(text)):
        return len(found[1]) == 4 or len(found[4]) > 1
    return not text.isdecimal() and read_date(text, "dmy") is not None


def is_blank(text: str) -> bool:
    """Whether nothing but punctuation stands beside a time."""
    return not _bare_date(text)
