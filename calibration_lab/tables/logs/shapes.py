"""What a cell holds, going by its looks alone. A row's shape has a letter for each cell."""

import re
from collections.abc import Iterable, Sequence

from ..numbers import split_number
from .headings import known_unit
from .moments import is_blank, looks_like_date, split_moment

EMPTY, NUMBER, ERROR, WORD = " ", "N", "E", "W"
MOMENT, DATE, CLOCK = "M", "D", "C"
VALUE = NUMBER + ERROR
TIME = MOMENT + DATE + CLOCK

_ERROR = re.compile(
    r"[+-]? ?(?:nan|inf(?:inity)?|o\.?l\.?|ov(?:er|f|l|ld|rflw)?|under|(?:over|under) ?"
    r"(?:load|flow|range)|open(?: ?t/?c)?|otc|burn ?out|err(?:or)?[ .]?\d*|e\d\d?|n/?a|n\.a\.|nc"
    r"|null|none|invalid|fault|no ?(?:data|probe|sensor)|chyba ?\d*|1\.#\w+|∞)"
    r"|[-–—+*#?_.,]+(?: ?°?[CF%])?|#[A-Z/0]+[!?]?|[<>] ?[+-]?[\d.,]+.{0,5}",
    re.IGNORECASE,
)
_PADDING = re.compile(r"(?<=^[+-]) +")
_NEGATIVE = re.compile(r"\((\d+[., ]\d+)\)|(\d+[., ]\d+)-")
_MASK = str.maketrans("123456789", "000000000")


def split_figure(cell: str) -> tuple[str, str] | None:
    """The digits, and any unit after them.

    Some programs pad the digits away from their sign, or write -1.5 as (1.5) or 1.5-.
    """
    if negative := _NEGATIVE.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    found = split_number(_PADDING.sub("", cell).replace("'C", "°C").replace("'F", "°F"))
    if found and (not found[1] or known_unit(found[1])):
        return found[0][0], found[1]
    return None


def kind_of(cell: str) -> str:
    if not cell:
        return EMPTY
    if len(cell) > 60:
        return WORD
    rest, seconds, _zone = split_moment(cell)
    if seconds is not None and is_blank(rest):
        return CLOCK
    is_date = looks_like_date(rest) or (seconds is not None and rest.strip(" T").isdecimal())
    if is_date:
        return DATE if seconds is None else MOMENT
    if split_figure(cell):
        return NUMBER
    return ERROR if _ERROR.fullmatch(cell) else WORD


def shapes_of(rows: Iterable[Sequence[str]]) -> list[str]:
    """Rows and cells that differ only in their digits are looked at once."""
    of_row: dict[str, str] = {}
    of_cell: dict[str, str] = {}
    shapes = []
    for cells in rows:
        mask = "\x1f".join(cells).translate(_MASK)
        if (shape := of_row.get(mask)) is None:
            masks = mask.split("\x1f")
            for masked, cell in zip(masks, cells, strict=False):
                if masked not in of_cell:
                    of_cell[masked] = kind_of(cell)
            shape = of_row[mask] = "".join(map(of_cell.__getitem__, masks)).rstrip()
        shapes.append(shape)
    return shapes


def places(shape: str, kinds: str) -> list[int]:
    return [index for index, kind in enumerate(shape) if kind in kinds]
