"""Running text, such as a letter or a manual, in which a few numbers may pass for readings."""

import re
from collections import Counter
from itertools import groupby

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from .sections import Block
from .shapes import CLOCK, MOMENT, WORD, places, shapes_of
from .sheets import Sheet

_SENTENCE = re.compile(r"(?<!\w)(?:[^\W\d]{1,30},? ){3}[^\W\d]")
_SAMPLE = 300
_RUN = 3


def _is_text(line: str, shape: str, separator: str, *, is_repeated: bool) -> bool:
    """Where only spaces or commas part the cells, any line of text has cells too."""
    if separator == " ":
        is_wordy = shape.count(WORD) * 2 > len(shape) and not is_repeated
        return is_wordy or bool(_SENTENCE.search(line))
    return separator == "," and bool(_SENTENCE.search(line))


def check_not_prose(sheet: Sheet, blocks: list[Block]) -> None:
    """A table has times, or several readings one under another, or little text around it."""
    if not sheet.lines:
        return
    numbers = {number for block in blocks for number in block.numbers[:_SAMPLE]}
    rows = [row for row in sheet.rows if row[0] in numbers]
    shapes = shapes_of(cells for _number, cells in rows)
    if sum(bool(places(shape, MOMENT + CLOCK)) for shape in shapes) > (sheet.separator == " "):
        return
    counts, most = Counter(shapes), max(len(shapes) * 0.8, _RUN)
    readings = {
        number
        for (number, _cells), shape in zip(rows, shapes, strict=True)
        if not _is_text(
            sheet.lines[number - 1], shape, sheet.separator, is_repeated=counts[shape] >= most
        )
    }
    runs = groupby(number in readings for number, _cells in sheet.rows)
    if any(are_readings and len(list(run)) >= _RUN for are_readings, run in runs):
        return
    sentences = sum(bool(_SENTENCE.search(line)) for line in sheet.lines)
    if sentences > len(readings) or (not readings and len(rows) == 1 < len(sheet.rows)):
        raise ValidationError(_("The file is running text, with no table of readings."))
