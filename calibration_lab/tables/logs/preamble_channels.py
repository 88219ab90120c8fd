"""The channels of a table without headings, from a numbered list of them above it."""

import re
from itertools import pairwise

from . import words
from .headings import Heading, read_heading, read_unit
from .preamble import Preamble
from .sections import Column

_ENTRY = re.compile(r"(?:channel|ch|kanal|series) ?(\d+)\b.*")
_NAME = re.compile("identification|name|nazev|parameter|quantity|velicina")
_NAMES = re.compile("(?:channel|signal|column) names")
_RANGE = re.compile("range|rozsah")


def _entry(parts: list[str]) -> tuple[int, list[str]] | None:
    """The number in "[Channel 1]" or "Series,1,Temp(°C)", and the parts after it."""
    if found := _ENTRY.fullmatch(words.plain(parts[0])):
        return int(found[1]), parts[1:]
    if len(parts) > 2 and parts[1].isdecimal() and _ENTRY.fullmatch(words.plain(parts[0]) + "1"):
        return int(parts[1][:9]), parts[2:]
    return None


def _in_one_line(parts: list[str]) -> Heading:
    heading = read_heading(parts[0] if parts else "")
    if len(parts) == 2 and not heading.unit:
        heading.unit = read_unit(parts[1])[0]
    return heading


def _add_setting(heading: Heading, label: str, value: str) -> None:
    if _NAME.fullmatch(label):
        heading.name = heading.text = value
    elif words.UNIT.fullmatch(label):
        heading.unit, heading.unknown_unit = read_unit(value)
    elif _RANGE.fullmatch(label) and not heading.unit:
        heading.unit = read_unit(value.lstrip("+-0123456789., "))[0]


def _listed(preamble: Preamble) -> list[Heading]:
    found: dict[int, Heading] = {}
    heading = None
    for parts in preamble.lines:
        if entry := _entry(parts):
            heading = found[entry[0]] = _in_one_line(entry[1])
        elif parts[0].startswith("["):
            heading = None
        elif heading and len(parts) > 1:
            _add_setting(heading, words.plain(parts[0]), " ".join(parts[1:]))
    return [found[number] for number in sorted(found)]


def _under_label(preamble: Preamble) -> list[Heading]:
    """The line after "channel names:"."""
    for label, cells in pairwise(preamble.cells):
        if _NAMES.fullmatch(words.plain(" ".join(label))):
            return [read_heading(cell) for cell in cells if cell]
    return []


def name_from_preamble(preamble: Preamble, measured: list[Column]) -> None:
    """Only where the list has as many channels as the table."""
    if any(column.heading.text for column in measured):
        return
    listed = _listed(preamble) or _under_label(preamble)
    if len(listed) == len(measured):
        for column, heading in zip(measured, listed, strict=True):
            column.heading = heading
