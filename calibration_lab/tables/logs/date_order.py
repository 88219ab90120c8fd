"""Whether 03/04/26 begins with the day, the month or the year."""

import re
from datetime import date, timedelta
from itertools import pairwise

from django.utils.translation import gettext as _

from ...numbers import format_date
from .log import Log
from .moments import date_mark, has_short_year, read_date
from .preamble import Preamble

KEY = "date-order"
_FORMATS = {
    "ymd": re.compile(r"(?:yy|rr|jj)[./-]mm?[./-](?:dd?|tt)", re.IGNORECASE),
    "dmy": re.compile(r"\b(?:dd?|tt)[./-]mm?[./-](?:yy|rr|jj)", re.IGNORECASE),
    "mdy": re.compile(r"\bmm?[./-]dd?[./-]yy", re.IGNORECASE),
}
_RECENT = timedelta(days=730)
Readings = dict[str, list[date]]


def _possible(texts: list[str]) -> Readings:
    """The orders that make a date of the most texts, each with those dates."""
    found = {order: [read_date(text, order) for text in texts] for order in ("dmy", "mdy", "ymd")}
    valid = {order: [day for day in days if day] for order, days in found.items()}
    most = max(map(len, valid.values()))
    return {order: days for order, days in valid.items() if len(days) == most}


def _stated(readings: Readings, text: str) -> Readings:
    return {order: days for order, days in readings.items() if _FORMATS[order].search(text)}


def _steady(readings: Readings) -> Readings:
    """Where one day follows another over midnight."""
    return {
        order: days
        for order, days in readings.items()
        if any(abs((later - day).days) == 1 for day, later in pairwise(days))
    }


def _as_in_preamble(readings: Readings, texts: list[str], mark: str) -> Readings:
    for text in texts:
        possible = _possible([text])
        if date_mark(text) and any(possible.values()):
            possible = _customary(possible, text) or possible
        days = {day for found in possible.values() for day in found}
        if len(days) != 1:
            continue
        day = days.pop()
        if date_mark(text) == mark and len(possible) == 1 and not possible.keys() - readings.keys():
            return {order: readings[order] for order in possible}
        near = {o: d for o, d in readings.items() if min(abs((x - day).days) for x in d) <= 3}
        if len(near) == 1:
            return near
    return {}


def _customary(readings: Readings, sample: str, *, has_halves: bool = False) -> Readings:
    """Points follow the day. A short year comes first only where that makes the log a new one.

    A program that keeps a 12-hour clock may take the points from Windows, and keep its own order.
    """
    if date_mark(sample) == "." and "dmy" in readings and not has_halves:
        readings = {order: days for order, days in readings.items() if order != "mdy"}
    if sample.startswith("'") and date_mark(sample) == "-" and "ymd" in readings:
        return {"ymd": readings["ymd"]}

    def is_recent(order: str) -> bool:
        return timedelta(-2) <= date.today() - readings[order][0] <= _RECENT

    others = {order: days for order, days in readings.items() if order != "ymd"}
    if "ymd" in readings and is_recent("ymd") and not any(map(is_recent, others)):
        return readings
    return others


def settle_order(
    log: Log,
    texts: list[str],
    rows: int,
    heading: str,
    preamble: Preamble,
    *,
    has_halves: bool = False,
) -> str:
    """`texts` are the different dates of so many `rows`, in the order of the file.

    `has_halves` is whether their times have AM and PM.
    """
    texts = [text for text in texts if date_mark(text)]
    readings = _possible(texts)
    if not texts or not any(readings.values()):
        return "dmy"
    sample = texts[0]
    tests = [
        lambda found: _stated(found, heading),
        lambda found: _steady(found) if rows > len(texts) else {},
        lambda found: _stated(found, preamble.text()),
        lambda found: _as_in_preamble(found, preamble.dates(), date_mark(sample)),
        lambda found: _customary(found, sample, has_halves=has_halves),
    ]
    for test in tests:
        if len({tuple(days) for days in readings.values()}) > 1:
            readings = test(readings) or readings
    order = next(iter(readings))
    if len({tuple(days) for days in readings.values()}) > 1:
        labels = {"dmy": _("day first"), "mdy": _("month first"), "ymd": _("year first")}
        question = _("The date “%(text)s” is ambiguous. How are such dates meant?")
        options = [(o, f"{labels[o]}: {format_date(days[0])}") for o, days in readings.items()]
        return log.ask(KEY, question % {"text": sample.strip(" ,T")}, options) or order
    if has_short_year(sample):
        note = _("The years have two digits: “%(text)s” is read as %(day)s.")
        log.note(note % {"text": sample.strip(" ,T"), "day": format_date(readings[order][0])})
    return order
