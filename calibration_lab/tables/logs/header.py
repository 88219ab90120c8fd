"""The rows of names, units and serial numbers above a table, and each column's share of them."""

import re
from dataclasses import dataclass, field

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from . import words
from .headings import Heading, known_unit, read_heading, read_unit
from .sections import Section
from .shapes import EMPTY, ERROR, TIME, VALUE, WORD, kind_of, places
from .sheets import cell_at, width_of

_MOST_ROWS = 20
_PLAINLY_A_UNIT = re.compile(r"[°%(\[]")


@dataclass
class Header:
    """`start` is where it begins among the rows above the table."""

    start: int
    names: list[list[str]] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    serial_numbers: list[str] = field(default_factory=list)
    of_time: list[str] = field(default_factory=list)
    statistics: list[str] = field(default_factory=list)
    settings: list[list[str]] = field(default_factory=list)

    def heading(self, index: int) -> Heading:
        if of_time := cell_at(self.of_time, index):
            return read_heading(of_time)
        if statistic := cell_at(self.statistics, index):
            # MIN and MAX share the name and the unit that stand over the first of them.
            rows = [*self.names, self.units]
            filled = (i for i in range(index, 0, -1) if any(cell_at(cells, i) for cells in rows))
            heading = self._heading(next(filled, index))
            heading.name = f"{heading.name} {statistic}".strip()
            return heading
        return self._heading(index)

    def _heading(self, index: int) -> Heading:
        parts = [cell_at(cells, index) for cells in self.names]
        if len(parts) > 1 and not parts[0] and parts[1]:
            # A name that spans several columns stands over the first of them.
            parts[0] = next((cell for cell in self.names[0][index:0:-1] if cell), "")
        if not any(parts):
            # Only its settings may tell that a column counts messages or alarms.
            stated_in = (cell_at(cells, index) for cells in self.settings)
            parts = [text for text in stated_in if words.STATUS.fullmatch(words.plain(text))]
        heading = read_heading(" ".join(dict.fromkeys(filter(None, parts))))
        if stated := cell_at(self.units, index):
            add_unit(heading, stated)
            heading.name = heading.name or ("" if self.names else stated)
            heading.text = f"{heading.text} {stated}".strip()
        if re.search(r"\d", serial_number := cell_at(self.serial_numbers, index)):
            heading.serial_numbers.append(serial_number)
        return heading


def add_unit(heading: Heading, stated: str) -> None:
    """From a row of units, which goes before a word that only looks like one, as in WS_ms."""
    if stated == "C" and heading.words.startswith("pulse"):
        return  # Counts.
    unit, unknown = read_unit(stated)
    is_plain = heading.unit and heading.name != heading.text and re.search(r"[°(\[]", heading.text)
    if is_plain and unit and unit != heading.unit and {unit, heading.unit} != {"%", "%RH"}:
        problem = _("The column “%(name)s” has two units, %(first)s and %(second)s.")
        names = {"name": heading.name, "first": heading.unit, "second": unit}
        raise ValidationError(problem % names)
    if unit or (unknown and not is_plain):
        heading.unit, heading.unknown_unit = unit, unknown


def _is_bare_unit(text: str) -> bool:
    """Not "RH (%)", which names its quantity too, nor T2."""
    is_named = re.search(r"\w\s*[(\[](?![AD]C)|^[A-Z]+\d+$", text)
    return bool(known_unit(text)) and not is_named


def _is_label(cells: list[str]) -> bool:
    """As in "Operator:,Smith"."""
    return cell_at(cells, 0).endswith(":") and not words.CHANNEL.match(words.plain(cells[0]))


def _attribute(cell: str, name: str) -> str:
    """The last of that name, which is the sensor's where its device has one too."""
    return "".join(re.findall(rf"(?<![a-z]){name}=([^,;]*)", cell, re.IGNORECASE)[-1:]).strip()


def _is_of_time(texts: list[str]) -> bool:
    """A last row of headings with the fraction of a second, and no channel's name."""
    return texts[0] in ("sec", "ms") and all(text in ("MIN", "MAX") for text in texts[1:])


class _Search:
    """Goes up from the first reading for as long as the rows speak of the columns."""

    def __init__(self, section: Section) -> None:
        self.section = section
        self.times = places(section.shape, TIME)
        values = places(section.shape, VALUE)
        self.own = [i for i in values if not self.times or i > self.times[0]] or values
        self.header = Header(len(section.above))

    def run(self) -> Header:
        header, above = self.header, self.section.above
        for index in reversed(range(max(len(above) - _MOST_ROWS, 0), len(above))):
            is_begun = bool(header.names or header.units)
            if is_begun and above[index][0] < above[index + 1][0] - 1:
                break
            if texts := self._texts(above[index][1]):
                if not self._take(index, texts):
                    break
            elif header.names or (not is_begun and len(above) - index > 3):
                break
            elif re.fullmatch(r"\[\w+\]", "".join(above[index][1])):
                break  # "[Data]" ends the settings.
        self._look_past_settings()
        self._take_attributes()
        return header

    def _take_attributes(self) -> None:
        """A row above the names may describe each column: Type=float,Unit=°C,Serial=4711."""
        header = self.header
        cells = self.section.above[header.start - 1][1] if header.start else []
        units = [_attribute(cell, "unit") for cell in cells]
        if header.names and not header.units and sum(map(bool, units)) > 1:
            header.units, header.start = units, header.start - 1
            header.serial_numbers = [_attribute(cell, "serial(?:_number)?") for cell in cells]

    def _look_past_settings(self) -> None:
        """Rows that give each column's sensor or position may stand under the true names."""
        header, above = self.header, self.section.above
        names = [header.heading(index).name for index in self.own]
        is_poor = len(set(names)) < len(names) or not all(names)
        if not self.times or not is_poor or any(map(self._names_time, header.names)):
            return
        for index in reversed(range(max(len(above) - _MOST_ROWS, 0), header.start)):
            number, cells = above[index]
            if index + 1 < len(above) and number + 1 < above[index + 1][0]:
                return
            texts = [text for text in self._texts(cells) if kind_of(text) == WORD]
            is_time = words.TIME.fullmatch(words.plain(cell_at(cells, self.times[0])))
            is_setting = _is_label(cells) or any(kind_of(cell) in TIME for cell in cells)
            if is_time and len(texts) * 2 > len(self.own) and not is_setting:
                header.names, header.start = [cells], index
                return

    def _texts(self, cells: list[str]) -> list[str]:
        texts = (cell_at(cells, index) for index in self.own)
        return [text for text in texts if kind_of(text) not in EMPTY + ERROR]

    def _names_time(self, cells: list[str]) -> bool:
        return any(words.TIME.search(words.plain(cell_at(cells, i))) for i in self.times or [0])

    def _take(self, index: int, texts: list[str]) -> bool:
        """False for a row that belongs to the preamble."""
        header, cells = self.header, self.section.above[index][1]
        label = words.plain(next((cell for cell in cells[: self.own[0]] if cell), ""))
        is_time = self._names_time(cells)
        if words.SERIAL.fullmatch(label) and len(texts) == len(self.own) and not is_time:
            if header.names and len(texts) == 1:
                return False
            header.serial_numbers = cells
        elif is_time and not header.names and _is_of_time(texts) and len(self.own) > 1:
            end = cells.index(texts[0]) + 1
            header.of_time, header.statistics = cells[:end], [""] * end + cells[end:]
        elif not label and self._is_processing(index, texts):
            return True
        elif not header.units and self._are_units(index, texts, label):
            header.units = cells
        elif not is_time and (words.SUMMARY.search(label) or words.SETTING.search(label)):
            header.settings.append(cells)
            if {"min", "max"} <= {text.lower() for text in texts}:
                header.statistics = [c if c.lower() in ("min", "max") else "" for c in cells]
            return True
        elif not header.names and self._is_title(index):
            return True
        elif any(kind_of(text) in TIME for text in texts) or self._is_setting(cells):
            return False
        elif not header.names or self._continues(cells):
            header.names.insert(0, cells)
        else:
            return False
        header.start = index
        return True

    def _is_processing(self, index: int, texts: list[str]) -> bool:
        """Avg or Smp for each column. A TOA5 file without times has RN above its first cell."""
        is_under_units = index > 0 and self.section.above[index - 1][1][0] == "RN"
        is_each = all(words.PROCESSING.fullmatch(text.lower()) for text in texts)
        return is_each and bool(self.times or is_under_units)

    def _is_title(self, index: int) -> bool:
        """The word "Data" alone, between the names and the readings."""
        above = self.section.above
        is_under_names = index > 0 and width_of(above[index - 1][1]) > self.own[-1] > 0
        return is_under_names and words.plain(" ".join(above[index][1])) == "data"

    def _are_units(self, index: int, texts: list[str], label: str) -> bool:
        """Letters such as A, C and V are units only under a row of names."""
        if words.UNIT.fullmatch(label):
            return True
        number, cells = self.section.above[index]
        above = dict(self.section.above[max(index - 1, 0) : index]).get(number - 1, [])
        has_names = bool(cell_at(above, self.own[-1])) and not _is_label(above)
        if self._names_time(cells) and not self._names_time(above):
            has_names = False
        known = [text for text in texts if _is_bare_unit(text)]
        is_plain = any(map(_PLAINLY_A_UNIT.search, known))
        if has_names and (label == "ts" or cells[0] == "RN"):
            return True  # In a TOA5 file, the unit of the time stamp or of the record's number.
        if has_names and not self.header.names:
            return is_plain or len(known) * 2 > len(texts)
        return is_plain and len(known) == len(texts)

    def _is_setting(self, cells: list[str]) -> bool:
        """A line of the preamble, above a table that has no headings."""
        if self._names_time(cells):
            return False
        if words.SERIAL.match(words.plain(cells[0])) and width_of(cells) <= 2:
            return True
        if self.own[0]:
            return _is_label(cells)
        label, colon, _value = cells[0].partition(": ")
        return width_of(cells) == 1 and _is_label([label + colon.strip()])

    def _continues(self, cells: list[str]) -> bool:
        """Whether a row above the names holds the first part of them."""
        below, width = self.header.names[0], width_of(cells)
        if len(self.header.names) > 1 or not 1 < width <= width_of(below):
            return False
        if not cells[0]:
            return True
        return self._names_time(cells) and (width == width_of(below) or not below[0])


def find_header(section: Section) -> Header:
    return _Search(section).run()
