"""The unit of a channel whose heading has none, from what stands above the table."""

import re

from . import words
from .headings import known_unit, read_heading, read_unit
from .preamble import Preamble, seconds_in

_TEMPERATURE = re.compile("temp|tepl")
# Unlike "Humidity", such names say nothing against any unit.
_GENERAL = re.compile(
    r"(?:ch|channel|kanal|probe|sensor|t|tc|cidlo|sonda|value|reading|hodnota)? ?\d*[a-h]?"
)
_SCALE = re.compile(r"(\d ?)?([°º] ?[CF]\b|\bdeg\w* ?[CF]\b|celsius|fahrenheit)", re.IGNORECASE)
_OF_THE_ROOM = re.compile("ambient|room|okol|junction|cjc", re.IGNORECASE)


def _in_own_line(preamble: Preamble, name: str) -> str:
    """As in a table of the channels' settings, or "Channel 1: Temperature (°F)"."""
    for first, *others in preamble.lines:
        if words.plain(first) == name and not words.LIMIT.search(words.plain(" ".join(others))):
            texts = [text for text in others if len(text) > 1 or text in "CFV"]
            named = [text for text in texts if not re.match(r"[-+\d]", text)]
            units = {known_unit(text) or read_heading(text).unit for text in named} - {""}
            if len(units) == 1:
                return units.pop()
    return ""


def _in_line_of_units(preamble: Preamble, name: str, *, is_alone: bool) -> str:
    """The text after "Unit": under the channel's name, with its quantity, or the only such."""
    stated = []
    is_named = False
    for parts in preamble.lines:
        labels = [words.plain(part) for part in parts]
        is_named = is_named or (bool(name) and name in labels[:2])
        if len(parts) < 2 or not words.UNIT.search(labels[0]):
            continue
        quantity = words.UNIT.sub("", labels[0]).strip()
        if quantity[:4] == name[:4] if quantity else is_named:
            return parts[1]
        is_of_time = words.TIME.search(quantity) or quantity in ("x", "h", "horz", "horizontal")
        if known_unit(parts[1]) and not is_of_time:
            stated.append(parts[1])
    if len(set(stated)) != 1:
        return ""
    is_temperature = _TEMPERATURE.search(name) and known_unit(stated[0]) in ("°C", "°F", "K")
    return stated[0] if is_alone or is_temperature or _GENERAL.fullmatch(name) else ""


def _names_other_quantities(preamble: Preamble) -> bool:
    """As "Humidity (%RH)" does. A channel without a name may then be of either."""
    parts = (part for line in preamble.lines for part in line if re.search(r"[)\]]$", part))
    units = {heading.unit or heading.unknown_unit for heading in map(read_heading, parts)}
    return any(unit not in ("", "°C", "°F") and not seconds_in(unit) for unit in units)


def _only_scale(preamble: Preamble, name: str) -> str:
    """A temperature is in the one scale that is mentioned, even if only in an alarm's limit."""
    is_temperature = bool(_TEMPERATURE.search(name))
    if not is_temperature and not _GENERAL.fullmatch(name):
        return ""
    lines = (line for line in preamble.text().splitlines() if not _OF_THE_ROOM.search(line))
    found = [pair for line in lines for pair in _SCALE.findall(line)]
    units = {known_unit(scale) for _digit, scale in found}
    is_meant = is_temperature or (
        not all(digit for digit, _scale in found) and not _names_other_quantities(preamble)
    )
    return units.pop() if len(units) == 1 and is_meant else ""


def unit_in_preamble(preamble: Preamble, name: str, *, is_alone: bool) -> tuple[str, str]:
    """The unit, or else the text of one that is not known. `is_alone` is the only channel."""
    name = words.plain(name)
    if name and (unit := _in_own_line(preamble, name)):
        return unit, ""
    if text := _in_line_of_units(preamble, name, is_alone=is_alone):
        return read_unit(text)
    return _only_scale(preamble, name), ""
