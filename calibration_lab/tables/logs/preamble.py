"""What a log says above its table: serial numbers, dates, the start and the interval."""

import re
from collections.abc import Iterator
from datetime import timezone

from ...numbers import parse_number
from ..numbers import gather, split_number
from . import words
from .headings import read_heading, serial_numbers_in
from .moments import looks_like_date, split_moment, zone_in
from .sheets import Row

_PARTS = re.compile(r"\t|;|,(?!\d)|(?<!\d),|=|(?<!\d):|:(?!\d)|\?\s|\s{2,}")
_SERIAL = re.compile(r"(?=.*\d)\w(?:[\w/.:-]*\w)?")
_IN_GROUPS = re.compile(r"[0-9A-F]{2,4}(?: [0-9A-F]{2,4})+")
# "Sample-T-470011" and "#E4711A", but not the name of a model, such as 34970A or TR-7100.
_OF_A_DEVICE = re.compile(
    r"^\W?(?:source )?(?:device|logger) ?[:=]? (?:\S+-(?=\d{5,}$)|[#$])(\w{5,})", re.I | re.M
)
# A VISA address has the maker's and the model's numbers, and then the serial number.
_IN_USB_ADDRESS = re.compile(r"\bUSB\d?::\w+::\w+::(\w+)::")
_DATE = re.compile(r"(?<![\d.])\d{1,4}([./-]) ?\d\d?\1 ?\d{2,4}(?!\d)")
_PLACEHOLDER = re.compile("[0 -]*")
_SPAN = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]*)")
_SECONDS = {
    r"ms|msec\w*|millis\w*": 0.001,
    r"s|secs?|second\w*|sekund\w*|sek": 1,
    r"m|mins?|minut\w*": 60,
    r"h|hrs?|hours?|hod\w*|std|stunde\w*": 3600,
    r"d|days?|dn[yuí]": 86400,
}


def seconds_in(unit: str) -> float | None:
    found = (factor for form, factor in _SECONDS.items() if re.fullmatch(form, unit.lower()))
    return next(found, None)


def _parts(cells: list[str]) -> list[str]:
    """A line may have a separator of its own, or "label: value" in one cell."""
    parts = (part.strip(' "#*') for cell in cells for part in _PARTS.split(cell[:500]))
    return [part for part in parts if part]


class Preamble:
    def __init__(self, rows: list[Row], separator: str) -> None:
        self.cells = [[" ".join(cells)] if separator == " " else cells for _number, cells in rows]
        self.lines = [parts for parts in map(_parts, self.cells) if parts]

    def _settings(self, label: re.Pattern[str]) -> Iterator[tuple[str, list[str]]]:
        """Each such label with what follows it, on its line or alone on the next."""
        for line, parts in enumerate(self.lines):
            for place, part in enumerate(parts):
                if label.search(words.plain(part)):
                    following = self.lines[line + 1 : line + 2] if len(parts) == 1 else []
                    alone = [other[0] for other in following if len(set(other)) == 1]
                    yield part, parts[place + 1 :] or alone

    def serial_numbers(self) -> list[str]:
        found = []
        for label, values in self._settings(words.SERIAL):
            if inside := serial_numbers_in(label):
                found += inside
            elif values and not re.search("port|baud|interface", words.plain(label)):
                is_grouped = _IN_GROUPS.fullmatch(values[0])
                found.append(values[0].replace(" ", "") if is_grouped else values[0].split()[0])
        found += [text for parts in self.lines for p in parts for text in serial_numbers_in(p)]
        found += self._in_tables()
        for cells in self.cells[:1]:
            # The first line of a TOA5 file: format, station, model and serial number.
            found += cells[3:4] if re.fullmatch(r"TO[AB]\d", cells[0]) else []
        # The answer to *IDN?: maker, model, serial number and firmware.
        found += [values[2] for _l, values in self._settings(re.compile("^idn$")) if values[3:]]
        found += _OF_A_DEVICE.findall(self.text()) + _IN_USB_ADDRESS.findall(self.text())
        valid = (text for text in (text.strip(".") for text in found) if _SERIAL.fullmatch(text))
        return [text for text in dict.fromkeys(valid) if not _PLACEHOLDER.fullmatch(text)]

    def _in_tables(self) -> Iterator[str]:
        """Under a heading, in a table of settings."""
        for cells, below in zip(self.cells, self.cells[1:], strict=False):
            if len(cells) > 2 and not re.search(r"\d|:", "".join(cells)):
                pairs = zip(cells, below, strict=False)
                yield from (text for top, text in pairs if words.SERIAL.fullmatch(words.plain(top)))

    def dates(self) -> list[str]:
        found = []
        for parts in self.lines:
            for part in parts:
                rest = split_moment(part)[0] if len(part) < 60 else ""
                found += [rest] if looks_like_date(rest) else [m[0] for m in _DATE.finditer(part)]
        return found

    def says_anything(self) -> bool:
        """Unlike the title of a page."""
        return bool(self.serial_numbers() or any(self._settings(words.UNIT)) or self.start()[0])

    def decimal_marks(self) -> set[str]:
        """Those that it names, or that its own numbers show."""
        for _label, values in self._settings(re.compile("decimal|desetinn")):
            if values[:1] in (["."], ["point"]):
                return {"."}
        found = (split_number(part) for parts in self.lines for part in parts[1:])
        return gather((0, number[0][0]) for number in found if number and number[1]).decimal

    def text(self) -> str:
        return "\n".join(" ".join(cells) for cells in self.cells)

    def zone(self) -> timezone | None:
        label = re.compile("time ?zone|casove pasmo|zeitzone|utc offset")
        for name, values in self._settings(label):
            text = " ".join(values)
            # "(UTC+01:00) Prague" names a zone, whose offset in summer is another.
            if re.fullmatch(r"(?:UTC|GMT)? ?(?:[+-][\d:]+)?", text or "?", re.IGNORECASE):
                return zone_in(f"UTC{text}" if text[0] in "+-" else text) or zone_in(name)
        return None

    def start(self) -> tuple[str, float | None]:
        """The date and the time of day at which the log begins, as far as they are stated."""
        day, seconds = "", None
        for label in (words.START, re.compile("^(?:date|time|date time|datum|cas|zeit)$")):
            for name, values in self._settings(label):
                if re.search("delay|mode|action|type|stop|end", words.plain(name)):
                    continue
                for text in (" ".join(values[:3]), " ".join(values[:2]), *values[:1]):
                    rest, found, _zone = split_moment(text)
                    if looks_like_date(rest) or (found is not None and not rest.strip()):
                        day = day or rest.strip()
                        seconds = found if seconds is None else seconds
                        break
                if day and seconds is not None:
                    return day, seconds
        return day, seconds

    def interval(self) -> float | None:
        for label, values in self._settings(words.INTERVAL):
            text = " ".join(values[:2])
            rest, seconds, _zone = split_moment(values[0] if values else "")
            if seconds and not rest and values[0].count(":") == 2:
                return seconds
            total = 0.0
            for digits, word in _SPAN.findall(text if seconds is None else ""):
                number = float(parse_number(digits) or 0)
                # A bare 0.500000 is in seconds, but a bare 5 could as well be minutes.
                unit = word or read_heading(label).unit or ("s" if "." in digits else "")
                if unit.lower() == "hz" and number:
                    return 1 / number
                total += number * (seconds_in(unit) or 0)
            if total:
                return total
        return None
